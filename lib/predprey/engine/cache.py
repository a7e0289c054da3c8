"""Compile source text with Numba, and keep the machine code between processes.

An entry is one zip file, named by a hash of all that the code depends on. It is written atomically, and unpacked
into a private folder, where its checksums are verified. So a damaged, shared or read-only cache costs only time.
"""

import contextlib
import hashlib
import os
import shutil
import sys
import tempfile
import threading
import types
import uuid
import zipfile
from pathlib import Path
from typing import Any

import platformdirs

_lock = threading.Lock()
_loaded: dict[tuple[str, str], Any] = {}


def cache_folder() -> Path:
    return Path(os.environ.get("PREDPREY_CACHE") or platformdirs.user_cache_dir("predprey"))


def compiled(source: str, name: str, signature: str) -> Any:
    """The function `name` of the module `source`, compiled for one signature. It releases the GIL."""
    with _lock:
        if (source, name) not in _loaded:
            _loaded[source, name] = _load(source, name, signature)
        return _loaded[source, name]


def _fingerprint(*texts: str) -> str:
    import numba
    from llvmlite import binding

    helpers = [Path(__file__).with_name(file).read_text(encoding="utf-8") for file in ("vector_math.py", "layout.py")]
    target = [numba.config.CPU_NAME, numba.config.CPU_FEATURES, binding.get_host_cpu_name()]
    with contextlib.suppress(RuntimeError):  # not every platform reports its features
        target.append(binding.get_host_cpu_features().flatten())
    return hashlib.sha256(repr([texts, helpers, target, numba.__version__, sys.version]).encode()).hexdigest()[:32]


def _load(source: str, name: str, signature: str) -> Any:
    import numba  # slow to import, and closed forms do without it

    module = types.ModuleType(f"predprey_kernel_{_fingerprint(source, name, signature)}")
    entry = cache_folder() / f"{module.__name__}.zip"
    with tempfile.TemporaryDirectory(prefix="predprey-") as private:
        file, machine_code = Path(private, "kernel.py"), Path(private, "__pycache__")
        file.write_text(source, encoding="utf-8")
        os.utime(file, (1e9, 1e9))  # Numba's index records the time of the source
        _unpack(entry, machine_code)
        sys.modules[module.__name__] = module
        exec(compile(source, file, "exec"), vars(module))
        configured, numba.config.CACHE_DIR = numba.config.CACHE_DIR, ""
        try:
            function = numba.njit(signature, cache=True, nogil=True, error_model="numpy", _nrt=False)(
                getattr(module, name)
            )
        finally:
            numba.config.CACHE_DIR = configured
        if function.stats.cache_misses:
            _pack(machine_code, entry)
    return function


def _unpack(entry: Path, folder: Path) -> None:
    try:
        # An entry is code: never run one that another user planted.
        if hasattr(os, "getuid") and entry.stat().st_uid not in (0, os.getuid()):
            return
        with zipfile.ZipFile(entry) as archive:
            archive.extractall(folder)
    except Exception:  # damage shows up as many different errors, and the remedy is always to compile
        shutil.rmtree(folder, ignore_errors=True)


def _pack(folder: Path, entry: Path) -> None:
    draft = entry.with_name(f"{uuid.uuid4().hex}.part")
    try:
        entry.parent.mkdir(parents=True, exist_ok=True)
        with zipfile.ZipFile(draft, "w") as archive:
            for file in folder.iterdir():
                archive.write(file, file.name)
        draft.replace(entry)
    except OSError:
        with contextlib.suppress(OSError):
            draft.unlink()
