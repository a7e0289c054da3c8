"""Execute notebooks through papermill, away from the output folder, and deliver their files once all have passed."""

import logging
import os
import re
import tempfile
import time
from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import psutil

from predprey.book import notebooks
from predprey.book.notebooks import NotebookNode
from predprey.book.request import Request
from predprey.errors import InputError
from predprey.publish import standby
from predprey.system.files import write_together
from predprey.system.resources import available_cores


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
        chapter = outcome.request.chapter.name
        made = outcome.files | {f"{chapter}.ipynb": notebooks.to_bytes(outcome.notebook)}
        files |= {f"{chapter}/{name}": content for name, content in made.items()}
        outdated += [f"{chapter}/{name}" for name in outcome.request.outdated_files()]
    write_together(out, files, outdated)


def _prepared(request: Request, solutions: bool) -> NotebookNode:
    """The notebook without the cells that this run has no use for, and with those that a new chapter may lack."""
    idle = ["solution", "starter"] * (not solutions) + ["check"] * (not request.checks_claims)
    notebook = notebooks.without(notebooks.cleared(notebooks.read(request.chapter.name)), *idle)
    if (request.overrides or request.only or request.formats) and (
        request.chapter.undescribed() or not request.chapter.meanings
    ):
        if not any(notebooks.has_tag(cell, "parameters") for cell in notebook.cells):
            notebook.cells.insert(0, notebooks.code_cell("", "parameters", "parameters"))
        cell = next(cell for cell in notebook.cells if notebooks.has_tag(cell, "parameters"))
        cell.source += (
            f"\nfrom predprey.book import describe\n\ndescribe(**{request.chapter.names!r})"
        )
    if not any(cell.cell_type == "code" and "save()" in cell.source for cell in notebook.cells):
        notebook.cells.append(
            notebooks.code_cell("from predprey.book import save\n\nsave()", "save", "remove-cell")
        )
    return notebook


def _kernel_manager(folder: str) -> Any:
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
    if (
        os.name == "posix" and len(folder.encode()) < 90
    ):  # a socket's path is limited to about 100 bytes
        manager.transport, manager.ip = "ipc", str(Path(folder, "kernel"))
    return manager


def _execute(request: Request, solutions: bool) -> Outcome:
    import papermill
    from nbclient.exceptions import DeadKernelError

    name, began = request.chapter.name, time.perf_counter()
    with tempfile.TemporaryDirectory(prefix="predprey-", ignore_cleanup_errors=True) as folder:
        source = Path(folder, f"{name}.ipynb")
        source.write_bytes(notebooks.to_bytes(_prepared(request, solutions)))
        manager = _kernel_manager(folder)
        options: dict[str, Any] = {"km": manager, "progress_bar": False}
        try:
            executed = papermill.execute_notebook(
                source, None, request.parameters() | {"out": "output"}, **options
            )
        except papermill.PapermillExecutionError as error:
            raise InputError(
                f"The notebook {name} stopped in cell {error.exec_count}. {error.ename}: {error.evalue}"
            ) from None
        except RuntimeError as error:
            if not isinstance(error, DeadKernelError) and "Kernel d" not in str(
                error
            ):  # died, or didn't respond
                raise
            raise InputError(
                f"The Python process that ran {name} died. It may have run out of memory: close other programs, or run"
                " one chapter at a time. Earlier output is unchanged."
            ) from None
        finally:
            _stop(getattr(manager.provisioner, "pid", None))
        executed.metadata.pop("papermill", None)
        if not Path(folder, "output", name).is_dir():
            raise InputError(
                f"The notebook {name} saved nothing. Call book.begin({name!r}) after its imports."
            )
        files = {file.name: file.read_bytes() for file in Path(folder, "output", name).iterdir()}
    return Outcome(request, executed, files, time.perf_counter() - began)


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


def _stop(pid: int | None) -> None:
    for child in psutil.Process().children():
        if child.pid == pid:
            child.kill()


def _as_they_end(
    futures: list[Future[Outcome]], report: Callable[[str], None], advice: str
) -> Iterator[Future[Outcome]]:
    pending, began = set(futures), time.perf_counter()
    while pending:
        ended, pending = wait(pending, timeout=20, return_when=FIRST_COMPLETED)
        if not ended:
            report(f"Still working after {time.perf_counter() - began:.0f} s.{advice}")
        yield from ended


def execute(
    requests: list[Request], report: Callable[[str], None], solutions: bool = False
) -> list[Outcome]:
    """Run the notebooks side by side, and report on each as it ends."""
    logging.getLogger("papermill").setLevel(logging.CRITICAL)
    report(f"Running {', '.join(request.chapter.name for request in requests)} ...")
    pool = ThreadPoolExecutor(min(available_cores(), 4))
    futures = [pool.submit(_execute, request, solutions) for request in requests]
    advice = (
        " Fewer paths or a shorter horizon is quicker."
        if any(request.changed for request in requests)
        else ""
    )
    try:
        for done, future in enumerate(_as_they_end(futures, report, advice), 1):
            outcome = future.result()
            drawn = sum(f"{name}.png" in outcome.files for name in outcome.request.figures)
            report(
                f"[{done}/{len(futures)}] {outcome.request.chapter.name}: {drawn} drawn in {outcome.seconds:.1f} s"
            )
            for remark in _remarks(outcome.notebook):
                report(f"    {remark}")
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
        while not all(future.done() for future in futures):
            for child in psutil.Process().children():
                _stop(child.pid)
            time.sleep(0.1)
    return [future.result() for future in futures]
