"""Compile source text with Numba, and keep the machine code between processes.

An entry is one zip file, named by a hash of all that the code depends on. It is written atomically,
and unpacked into a private folder, where its checksums are verified. So a damaged or read-only
cache costs only time. Loading an entry unpickles it and runs its machine code, so one that another
user could have written is ignored.
"""

import contextlib
import gc
import hashlib
import os
import shutil
import stat
import sys
import tempfile
import threading
import types
import uuid
import zipfile
from pathlib import Path
from typing import Any

import platformdirs

# Numba's settings that cannot change the machine code. Any other is taken to change it.
UNRELATED_SETTINGS = ("CACHE", "THREAD", "CUDA", "COLOR", "DISABLE_JIT")

# Compiled code is made from these files too, so a change in one must change every entry's name.
HELPERS = ("system/cache.py", "engine/layout.py", "engine/tracing.py", "engine/vector_math.py")

_lock = threading.Lock()
_loaded: dict[tuple[str, str], Any] = {}


def compiled(source: str, name: str, signature: str) -> Any:
    """The function `name` in the module `source`, compiled for one signature, without the GIL."""
    with _lock:
        if (source, name) not in _loaded:
            collecting = gc.isenabled()
            gc.disable()  # searching Numba's many lasting objects takes a tenth of its time
            try:
                _loaded[source, name] = _load(source, name, signature)
            finally:
                if collecting:
                    gc.enable()
        return _loaded[source, name]


def _fingerprint(*texts: str) -> str:
    import llvmlite
    import numba
    from llvmlite import binding

    helpers = [(Path(__file__).parents[1] / file).read_bytes() for file in HELPERS]
    settings = {
        name: value
        for name, value in vars(numba.config).items()
        if name.isupper()
        and isinstance(value, int | str)
        and not any(word in name for word in UNRELATED_SETTINGS)
    }
    target = [binding.get_process_triple(), binding.get_host_cpu_name()]
    with contextlib.suppress(RuntimeError):  # not every platform reports its features
        target.append(binding.get_host_cpu_features().flatten())
    versions = [numba.__version__, llvmlite.__version__, binding.llvm_version_info, sys.version]
    everything = repr([texts, helpers, sorted(settings.items()), target, versions])
    return hashlib.sha256(everything.encode()).hexdigest()[:32]


def _load(source: str, name: str, signature: str) -> Any:
    import numba  # slow to import, and closed forms do without it

    config = numba.config
    config.reload_config()
    module = types.ModuleType(f"predprey_kernel_{_fingerprint(source, name, signature)}")
    folder = os.environ.get("PREDPREY_CACHE") or platformdirs.user_cache_dir("predprey")
    entry = Path(folder, f"{module.__name__}.zip")
    with tempfile.TemporaryDirectory(prefix="predprey-") as private:
        file = Path(private, "kernel.py")
        machine_code = Path(private, "__pycache__")
        file.write_text(source, encoding="utf-8")
        os.utime(file, (1e9, 1e9))  # Numba's index records the time of the source
        _unpack(entry, machine_code)
        sys.modules[module.__name__] = module
        exec(compile(source, file, "exec"), vars(module))
        jit = numba.njit(signature, cache=True, nogil=True, error_model="numpy")
        configured = config.CACHE_DIR, config.DISABLE_JIT
        config.CACHE_DIR = ""  # beside the source
        config.DISABLE_JIT = 0  # a kernel has no meaning as plain Python
        try:
            function = jit(getattr(module, name))
        finally:
            config.CACHE_DIR, config.DISABLE_JIT = configured
        if function.stats.cache_misses:
            _pack(machine_code, entry)
    return function


def _unpack(entry: Path, folder: Path) -> None:
    try:
        with entry.open("rb") as file:
            status = os.fstat(file.fileno())
            writable = status.st_mode & (stat.S_IWGRP | stat.S_IWOTH)
            if hasattr(os, "getuid") and (writable or status.st_uid not in (0, os.getuid())):
                return
            with zipfile.ZipFile(file) as archive:
                archive.extractall(folder)
    except Exception:  # damage shows as many different errors, and the remedy is always to compile
        shutil.rmtree(folder, ignore_errors=True)


def _pack(folder: Path, entry: Path) -> None:
    draft = entry.with_name(f"{uuid.uuid4().hex}.part")
    try:
        entry.parent.mkdir(parents=True, exist_ok=True)
        with zipfile.ZipFile(draft, "w") as archive:
            for file in folder.iterdir():
                archive.write(file, file.name)
        draft.chmod(0o644)
        draft.replace(entry)
    except OSError:
        with contextlib.suppress(OSError):
            draft.unlink()
