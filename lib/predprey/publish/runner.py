"""Execute notebooks through papermill, and deliver their files once all have passed."""

import json
import logging
import os
import re
import tempfile
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from predprey.book import notebooks
from predprey.book.figures import REDRAWN
from predprey.book.notebooks import NotebookNode
from predprey.book.request import Request
from predprey.errors import InputError
from predprey.publish import standby
from predprey.system.files import write_together
from predprey.system.resources import available_cores

MAX_SOCKET_FOLDER = 90  # a socket's path is limited to about 100 bytes


@dataclass(frozen=True)
class Outcome:
    request: Request
    notebook: NotebookNode
    files: dict[str, bytes]
    seconds: float

    def deliver(self, out: Path) -> None:
        deliver([self], out)


def deliver(outcomes: list[Outcome], out: Path) -> None:
    """Replace the files of all the chapters, or of none."""
    files: dict[str, bytes] = {}
    outdated: list[str] = []
    for outcome in outcomes:
        request = outcome.request
        chapter = request.chapter.name
        made = outcome.files | {f"{chapter}.ipynb": notebooks.to_bytes(outcome.notebook)}
        # The notebook ran elsewhere, and could not see which earlier figures will stay.
        staying = {path.name for path in (out / chapter).glob("*.csv")}
        if staying := staying.difference(request.outdated_files(), made):
            missed = json.loads(made["parameters.json"]).get("cannot_repeat", [])
            repeatable = {Path(name).stem for name in made}.difference(missed)
            made["parameters.json"] = request.parameter_file([*staying, *made], repeatable)
        files |= {f"{chapter}/{name}": content for name, content in made.items()}
        outdated += [f"{chapter}/{name}" for name in request.outdated_files()]
    write_together(out, files, outdated)


def _prepared(request: Request, publishing: bool) -> NotebookNode:
    """The notebook with the request as its first cell, and no cell that the run has no use for."""
    idle = ["solution", "starter"] * (not publishing) + ["check"] * (not request.checks_claims)
    notebook = notebooks.without(notebooks.cleared(notebooks.read(request.chapter.name)), *idle)
    # The seed that all figures share is worth a record, but only one that was set is an order.
    values = request.parameters() | {"seed": request.overrides.get("seed"), "out": "output"}
    order = f"from predprey.book.session import by_command\n\nby_command({values!r}, {publishing})"
    notebook.cells.insert(0, notebooks.code_cell(order, "command"))
    if not any(cell.cell_type == "code" and "save()" in cell.source for cell in notebook.cells):
        save = "from predprey.book import save\n\nsave()"
        notebook.cells.append(notebooks.code_cell(save, "remove-cell"))
    # The kernel may have run another chapter. Clearing is slow, so its last one is left uncleared.
    notebook.cells.insert(0, notebooks.code_cell("%reset -f", "reset"))
    return notebook


def _kernel_manager(folder: str) -> Any:
    """A manager whose kernel works in `folder`."""
    from jupyter_client.kernelspec import KernelSpecManager
    from jupyter_client.manager import AsyncKernelManager
    from jupyter_client.provisioning import LocalProvisioner

    class FromStandby(LocalProvisioner):
        async def launch_kernel(self, cmd: list[str], **_: Any) -> Any:
            self.process = standby.kernel(manager.connection_file, folder)
            self.pid = self.process.pid
            return self.connection_info

    manager = AsyncKernelManager(
        kernel_name="python3", kernel_spec_manager=KernelSpecManager(kernel_dirs=[])
    )
    manager.provisioner = FromStandby(kernel_spec=manager.kernel_spec, parent=manager)
    if os.name == "posix" and len(folder.encode()) < MAX_SOCKET_FOLDER:
        manager.transport = "ipc"
        manager.ip = str(Path(folder, f"k{threading.get_native_id()}"))
    return manager


def _execute(request: Request, publishing: bool, folder: str, managers: dict[int, Any]) -> Outcome:
    """Run one notebook in this thread's kernel. A new one would spend seconds on imports."""
    import papermill
    from nbclient.exceptions import DeadKernelError

    name = request.chapter.name
    began = time.perf_counter()
    source = Path(folder, f"{name}.ipynb")
    source.write_bytes(notebooks.to_bytes(_prepared(request, publishing)))
    manager = managers.setdefault(threading.get_ident(), _kernel_manager(folder))
    try:
        executed = papermill.execute_notebook(source, None, km=manager, progress_bar=False)
    except papermill.PapermillExecutionError as error:
        opening = error.source.strip().partition("\n")[0]
        raise InputError(
            f"The notebook {name} stopped in the cell that begins {opening!r}. "
            f"{error.ename}: {error.evalue}"
        ) from None
    except RuntimeError as error:
        # "Kernel died", or "Kernel didn't respond"
        if not isinstance(error, DeadKernelError) and "Kernel d" not in str(error):
            raise
        raise InputError(
            f"The Python process that ran {name} died. It may have run out of memory: close "
            "other programs, or run one chapter at a time. Earlier output is unchanged."
        ) from None
    executed.metadata.pop("papermill", None)
    files = {file.name: file.read_bytes() for file in Path(folder, "output", name).glob("*")}
    if not files:
        raise InputError(
            f"The notebook {name} saved nothing. Call book.begin({name!r}) after its imports."
        )
    return Outcome(
        request, notebooks.without(executed, "reset"), files, time.perf_counter() - began
    )


def _remarks(notebook: NotebookNode) -> list[str]:
    """What a user who never opens the executed notebook must still be told."""
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    errors = "".join(output.text for output in outputs if output.get("name") == "stderr")
    said = [
        line
        for _, _, marks in notebooks.marked_outputs(notebook)
        for line in marks.get("remarks", [])
    ]
    return list(dict.fromkeys(said + re.findall(r"Warning: .*", errors)))


def _as_they_end(
    futures: list[Future[Outcome]], report: Callable[[str], None], advice: str
) -> Iterator[Future[Outcome]]:
    pending = set(futures)
    began = time.perf_counter()
    while pending:
        ended, pending = wait(pending, timeout=20, return_when=FIRST_COMPLETED)
        if not ended:
            report(f"Still working after {time.perf_counter() - began:.0f} s.{advice}")
        yield from ended


def execute(
    requests: list[Request], report: Callable[[str], None], solutions: bool = False
) -> list[Outcome]:
    """Run the notebooks side by side, and report on each as it ends.

    A run with `solutions` is one to publish: it takes the cells as they are, and records them.
    """
    logging.getLogger("papermill").setLevel(logging.CRITICAL)
    report(f"Running {', '.join(request.chapter.name for request in requests)} ...")
    pool = ThreadPoolExecutor(min(available_cores(), 4))
    folder = tempfile.TemporaryDirectory(prefix="predprey-", ignore_cleanup_errors=True)
    managers: dict[int, Any] = {}
    futures = [pool.submit(_execute, one, solutions, folder.name, managers) for one in requests]
    changed = any(request.changed for request in requests)
    advice = " Fewer paths or a shorter horizon is quicker." if changed else ""
    try:
        for done, future in enumerate(_as_they_end(futures, report, advice), 1):
            outcome = future.result()
            drawn = sum(name.endswith(".png") and REDRAWN not in name for name in outcome.files)
            report(
                f"[{done}/{len(futures)}] {outcome.request.chapter.name}: "
                f"{drawn} drawn in {outcome.seconds:.1f} s"
            )
            for remark in _remarks(outcome.notebook):
                report(f"    {remark}")
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
        while True:  # a thread may be just about to start its kernel
            for manager in list(managers.values()):
                if process := manager.provisioner.process:
                    process.kill()
                    process.wait()
            if all(future.done() for future in futures):
                break
            time.sleep(0.1)
        folder.cleanup()
    return [future.result() for future in futures]
