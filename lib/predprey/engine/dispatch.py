"""Share jobs out among threads or other workers, with a progress bar and a prompt Ctrl-C."""

import sys
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from functools import partial
from itertools import islice
from typing import Any

from predprey.arguments import whole_number
from predprey.engine.job import Control, Job
from predprey.engine.layout import BLOCK
from predprey.errors import InputError
from predprey.system.resources import available_cores

BAR_DELAY = 2.0  # seconds; a shorter run shows no bar
EXECUTOR_WORKERS = 16  # a guess, since an executor does not tell
EXECUTOR_QUEUE = 256  # tasks sent ahead, enough to keep a cluster busy
TASKS_PER_WORKER = 8  # so that the workers finish at about the same time
# A task's limits, in blocks: about 12 MB of output, half a second of work, and 16,384 paths
TASK_SAVES = 2048
TASK_STEPS = 200_000
TASK_BLOCKS = 64


def run_jobs(
    jobs: list[Job],
    threads: int | None = None,
    executor: Any = None,
    progress: bool | None = None,
    task: Callable = Job.run,
    split_for: int | None = None,
) -> Iterator:
    """Split the jobs by paths, and yield `task(part)` for each part in order.

    Few tasks are queued at once, which bounds the memory. The parts are sized for the number of
    workers `split_for`, or else for the real number.
    """
    if threads is None:
        threads = EXECUTOR_WORKERS if executor else available_cores()
    threads = whole_number("threads", threads, 1, 1024)
    parts = (part for job in jobs for part in job.split(_task_size(job, split_for or threads)))
    control = Control()
    total = sum(job.path_steps for job in jobs)
    with _bar(total, progress) as bar, ThreadPoolExecutor(threads) as pool:
        submit = _submitter(executor or pool)
        shared = () if executor else (control,)  # only our own threads share memory with us
        submitted = ((submit(task, part, *shared), part.path_steps) for part in parts)
        queue: deque = deque()
        finished = 0
        try:
            queue.extend(islice(submitted, EXECUTOR_QUEUE if executor else 2 * threads))
            while queue:
                future, path_steps = queue[0]
                if wait([future], timeout=0.1).done:
                    queue.popleft()
                    queue.extend(islice(submitted, 1))
                    finished += path_steps
                    yield future.result()
                bar.update(max(control.path_steps, finished) - bar.n)
        finally:
            control.cancel[0] = 1
            for future, _ in queue:
                future.cancel()


def _task_size(job: Job, workers: int) -> int:
    """The paths in a task: a whole number of blocks."""
    blocks = min(
        job.paths // (BLOCK * TASKS_PER_WORKER * workers),
        TASK_SAVES // len(job.grid.saves),
        TASK_STEPS // max(job.grid.steps, 1),
        TASK_BLOCKS,
    )
    return BLOCK * max(blocks, 1)


def _submitter(executor: Any) -> Callable:
    dask = sys.modules.get("distributed")
    if dask and isinstance(executor, dask.Client):
        executor = executor.get_executor()
    if dask and isinstance(executor, dask.cfexecutor.ClientExecutor):
        # Equal pure calls share a key, so cancelling one run would cancel its twins.
        return partial(executor.submit, pure=False)
    if not hasattr(executor, "submit"):
        raise InputError(
            f"executor = {executor!r:.80} is not allowed. Give a concurrent.futures executor or a "
            "Dask Client."
        )
    return executor.submit


def _bar(total: int, progress: bool | None) -> Any:
    from tqdm import tqdm

    ipython = sys.modules.get("IPython")
    kernel = ipython and getattr(ipython.get_ipython(), "kernel", None)
    if progress is None:
        # Only a live front end allows input; papermill and nbval do not.
        progress = getattr(kernel, "_allow_stdin", False) if kernel else sys.stderr.isatty()
    return tqdm(
        total=total,
        file=_NotebookLine() if kernel else sys.stderr,
        disable=not progress,
        delay=BAR_DELAY,
        leave=False,
        unit="step",
        unit_scale=True,
    )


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
