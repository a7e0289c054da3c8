"""A Python process that does a notebook's slow imports, and then waits to become its kernel.

The command starts one before its own imports, so that the two run side by side.
Only the standard library is used here.
"""

import gc
import json
import os
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager

Kernel = subprocess.Popen[bytes]
_waiting: list[Kernel] = []


def _start() -> Kernel:
    # For this process too: ipykernel 6.29 loads a debugger on import, which warns.
    os.environ.setdefault("PYDEVD_DISABLE_FILE_VALIDATION", "1")
    environment = {
        "MPLBACKEND": "module://matplotlib_inline.backend_inline",
        "OPENBLAS_NUM_THREADS": "1",  # notebooks run side by side, and its idle threads spin
    }
    if os.name == "posix":
        environment["JPY_PARENT_PID"] = str(os.getpid())  # the kernel ends if we are killed
    command = [sys.executable, "-P", "-m", __name__]
    return subprocess.Popen(
        command, stdin=subprocess.PIPE, env=environment | dict(os.environ), start_new_session=True
    )


@contextmanager
def head_start() -> Iterator[None]:
    _waiting.append(_start())
    try:
        yield
    finally:
        while _waiting:
            with _waiting.pop() as unused:
                unused.kill()


def kernel(connection_file: str, folder: str) -> Kernel:
    """A kernel that works in `folder`. It is this interpreter, so it has the library."""
    try:
        process = _waiting.pop()
    except IndexError:
        process = _start()
    assert process.stdin
    with process.stdin as orders:
        orders.write(json.dumps([connection_file, folder]).encode())
    return process


def _serve() -> None:
    gc.disable()  # imports make many objects and little garbage
    from ipykernel import kernelapp

    import predprey.book.canvas  # noqa: F401

    gc.freeze()
    gc.set_threshold(50_000)  # SymPy and Matplotlib spend a twentieth of their time on the default
    gc.enable()
    if orders := sys.stdin.read():
        connection_file, folder = json.loads(orders)
        os.chdir(folder)
        kernelapp.launch_new_instance(
            ["-f", connection_file, "--HistoryManager.hist_file=:memory:"]
        )


if __name__ == "__main__":
    _serve()
