"""Refuse a result that would not fit in memory, be it the machine's or a container's."""

import math
import os
from pathlib import Path

import psutil

from predprey.errors import InputError

# For versions 2 and 1 of Linux's control groups: the folder, the limit, the usage, and the part of it that can be freed
CONTROL_GROUPS = {
    "": ("", "memory.max", "memory.current", "inactive_file"),
    "memory": ("memory", "memory.limit_in_bytes", "memory.usage_in_bytes", "total_inactive_file"),
}


def _read(file: Path) -> str:
    try:
        return file.read_text(encoding="utf-8", errors="replace").strip()
    except OSError:
        return ""


def container_room(root: Path = Path("/")) -> float:
    """The bytes left under the tightest limit on this process's control group or its ancestors. psutil ignores them."""
    room = math.inf
    groups = dict(line.split(":", 2)[1:] for line in _read(root / "proc/self/cgroup").splitlines())
    for controller, (mount, limit_file, usage_file, cache) in CONTROL_GROUPS.items():
        group = Path(groups.get(controller, "").lstrip("/"))
        for level in (group, *group.parents):  # a container may see its own group as the top one
            folder = root / "sys/fs/cgroup" / mount / level
            if (limit := _read(folder / limit_file)).isdigit() and int(limit) < 2**60:
                words = _read(folder / "memory.stat").split()
                freeable = int(words[words.index(cache) + 1]) if cache in words else 0
                room = min(
                    room, max(int(limit) - int(_read(folder / usage_file) or 0) + freeable, 0)
                )
    return room


def require_memory(size: float, remedy: str) -> None:
    available = min(psutil.virtual_memory().available, container_room()) if size > 1e6 else math.inf
    if size > 0.8 * available:
        raise InputError(
            f"The result would take {size / 1e9:,.1f} GB, and {available / 1e9:.1f} GB is free. {remedy}"
        )


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
