"""Run tasks on threads or on the caller's executor, in order, with a progress bar and a prompt Ctrl-C."""

import sys
from collections import deque
from collections.abc import Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import ExitStack
from functools import partial
from itertools import islice
from typing import Any

from predprey.engine.job import Control
from predprey.errors import InputError
from predprey.system.resources import available_cores

BAR_DELAY = 2.0  # seconds


class _NotebookLine:
    """A display that the bar overwrites and finally empties, so that nothing of it is saved."""

    handle: Any = None

    def write(self, text: str) -> None:
        from IPython.display import display

        content = {"text/plain": text.strip()} if text.strip() else {}
        if self.handle:
            self.handle.update(content, raw=True)
        elif content:
            self.handle = display(content, raw=True, display_id=True)

    def flush(self) -> None:
        """tqdm calls this; a display needs no flushing."""


def _bar(total: int, progress: bool | None) -> Any:
    from tqdm import tqdm

    kernel = (
        getattr(sys.modules["IPython"].get_ipython(), "kernel", None)
        if "IPython" in sys.modules
        else None
    )
    if progress is None:
        # Only a live front end allows input; papermill and nbval do not.
        progress = getattr(kernel, "_allow_stdin", False) if kernel else sys.stderr.isatty()
    file: Any = _NotebookLine() if kernel else sys.stderr
    return tqdm(
        total=total,
        file=file,
        disable=not progress,
        delay=BAR_DELAY,
        leave=False,
        unit="step",
        unit_scale=True,
    )


def _submitter(executor: Any) -> Any:
    # Dask gives equal calls one key unless they are impure, and cancelling that key in one run would end it in all.
    if dask := sys.modules.get("distributed"):
        executor = executor.get_executor() if isinstance(executor, dask.Client) else executor
        if isinstance(executor, dask.cfexecutor.ClientExecutor):
            return partial(executor.submit, pure=False)
    if not hasattr(executor, "submit"):
        raise InputError(
            f"executor = {executor!r:.80} is not allowed. Give a concurrent.futures executor or a Dask Client."
        )
    return executor.submit


def in_order(
    tasks: Iterable[tuple[Any, ...]], threads: int | None, executor: Any = None,
    progress: bool | None = None, path_steps: int = 0, task_count: int = 1,
) -> Iterator[Any]:  # fmt: skip
    """Yield the results of (function, *arguments). Few are in flight at once, which bounds the memory."""
    control = Control()
    workers = threads or available_cores()
    with ExitStack() as stack:
        bar = stack.enter_context(_bar(path_steps, progress))
        submit = _submitter(executor or stack.enter_context(ThreadPoolExecutor(workers)))
        shared = () if executor else (control,)
        submitted = (submit(*task, *shared) for task in tasks)
        flying: deque[Future[Any]] = deque()
        try:
            flying.extend(islice(submitted, 256 if executor else 2 * workers))
            finished = 0
            while flying:
                if wait([flying[0]], timeout=0.1).done:
                    result = flying.popleft().result()
                    flying.extend(islice(submitted, 1))
                    finished += 1
                    yield result
                bar.update(max(control.path_steps, path_steps * finished // task_count) - bar.n)
        finally:
            control.cancel[0] = 1
            for future in flying:
                future.cancel()
