"""Execute notebooks through papermill, away from the output folder, and deliver their files once all have passed."""

import logging
import os
import tempfile
import time
from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import psutil
from nbformat import NotebookNode

from predprey.book import notebooks
from predprey.book.settings import Request
from predprey.engine.dispatch import available_cores
from predprey.errors import InputError
from predprey.files import write_together


@dataclass(frozen=True)
class Outcome:
    request: Request
    notebook: NotebookNode
    files: dict[str, bytes]
    seconds: float

    def deliver(self, out: Path) -> None:
        name = self.request.chapter.name
        files = self.files | {f"{name}.ipynb": notebooks.to_bytes(self.notebook)}
        write_together(out / name, files, self.request.outdated_files())


def _execute(request: Request, solutions: bool) -> Outcome:
    import papermill
    from jupyter_client.kernelspec import KernelSpecManager
    from jupyter_client.manager import AsyncKernelManager

    name, began = request.chapter.name, time.perf_counter()
    notebook = notebooks.read(name)
    with tempfile.TemporaryDirectory(prefix="predprey-", ignore_cleanup_errors=True) as folder:
        source = Path(folder, f"{name}.ipynb")
        source.write_bytes(notebooks.to_bytes(notebook if solutions else notebooks.without(notebook, "solution")))
        # With no folders to search, Jupyter falls back on this very interpreter, which is sure to have the library.
        manager = AsyncKernelManager(kernel_name="python3", kernel_spec_manager=KernelSpecManager(kernel_dirs=[]))
        if os.name == "posix" and len(folder.encode()) < 90:  # a socket's path is limited to about 100 bytes
            manager.transport, manager.ip = "ipc", str(Path(folder, "kernel"))
        options: dict[str, Any] = {"km": manager, "resources": {"metadata": {"path": folder}}, "progress_bar": False}
        try:
            executed = papermill.execute_notebook(source, None, request.parameters() | {"out": "output"}, **options)
        except papermill.PapermillExecutionError as error:
            raise InputError(
                f"The notebook {name} stopped in cell {error.exec_count}. {error.ename}: {error.evalue}"
            ) from None
        finally:
            _stop(getattr(manager.provisioner, "pid", None))
        executed.metadata.pop("papermill", None)
        files = {file.name: file.read_bytes() for file in Path(folder, "output", name).iterdir()}
    return Outcome(request, executed, files, time.perf_counter() - began)


def _stop(pid: int | None) -> None:
    for child in psutil.Process().children():
        if child.pid == pid:
            child.kill()


def _as_they_end(futures: list[Future[Outcome]], report: Callable[[str], None]) -> Iterator[Future[Outcome]]:
    pending, began = set(futures), time.perf_counter()
    while pending:
        ended, pending = wait(pending, timeout=20, return_when=FIRST_COMPLETED)
        if not ended:
            report(
                f"Still working after {time.perf_counter() - began:.0f} s. Fewer paths or a shorter horizon is quicker."
            )
        yield from ended


def execute(requests: list[Request], report: Callable[[str], None], solutions: bool = False) -> list[Outcome]:
    """Run the notebooks side by side, and report on each as it ends."""
    logging.getLogger("papermill").setLevel(logging.CRITICAL)
    report(f"Running {', '.join(request.chapter.name for request in requests)} ...")
    pool = ThreadPoolExecutor(min(available_cores(), 4))
    futures = [pool.submit(_execute, request, solutions) for request in requests]
    try:
        for done, future in enumerate(_as_they_end(futures, report), 1):
            outcome = future.result()
            drawn = sum(name.endswith(".png") for name in outcome.files)
            report(f"[{done}/{len(futures)}] {outcome.request.chapter.name}: {drawn} drawn in {outcome.seconds:.1f} s")
            for _, _, marks in notebooks.marked_outputs(outcome.notebook):
                for remark in marks.get("remarks", []):
                    report(f"    {remark}")
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
        while not all(future.done() for future in futures):
            for child in psutil.Process().children():
                _stop(child.pid)
            time.sleep(0.1)
    return [future.result() for future in futures]
