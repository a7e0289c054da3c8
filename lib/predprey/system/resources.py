"""The memory and the cores that this process may use, be they a machine's or a container's.

psutil and `os` ignore the limits of Linux's control groups, so their files are read here. The
kernel describes them in `admin-guide/cgroup-v2.rst` and, for version 1, in `sched-bwc.rst` and
`cgroup-v1/memory.rst`.
"""

import math
import os
from collections.abc import Iterator
from pathlib import Path

import psutil

from predprey.errors import InputError

UNLIMITED = 2**60  # version 1 writes "no limit" as a number above this
USABLE_SHARE = 0.8  # of the free memory; the rest is for the work itself
SMALL_RESULT = 1e6  # bytes; below this, looking takes longer than the run


def _read(folder: Path, *names: str) -> list[str]:
    """The words in those of the files that exist. Each version has names of its own."""
    files = [folder / name for name in names]
    texts = [file.read_text(errors="replace") for file in files if os.access(file, os.R_OK)]
    return " ".join(texts).split()


def _control_groups(root: Path, controller: str) -> Iterator[Path]:
    """The folders of this process's group and its ancestors, whose limits all apply."""
    for line in _read(root, "proc/self/cgroup"):
        mount, _, path = line.partition(":")[2].partition(":")  # version 2 names no controller
        if not mount or controller in mount.split(","):
            group = Path(path.lstrip("/"))
            for level in (group, *group.parents):  # a container may see its group as the top one
                yield root / "sys/fs/cgroup" / mount / level


def container_room(root: Path = Path("/")) -> float:
    """The bytes left under the tightest limit. File cache is free: the kernel reclaims it."""
    room = math.inf
    for group in _control_groups(root, "memory"):
        match _read(group, "memory.max", "memory.limit_in_bytes"):
            case [limit] if limit.isdigit() and int(limit) < UNLIMITED:
                used = sum(map(int, _read(group, "memory.current", "memory.usage_in_bytes")))
                words = _read(group, "memory.stat")
                sizes = dict(zip(words[::2], map(int, words[1::2]), strict=True))
                for cache in ("active_file", "inactive_file"):
                    # Version 1 counts the descendants only in its totals.
                    used -= sizes.get(f"total_{cache}", sizes.get(cache, 0))
                room = min(room, max(int(limit) - used, 0))
    return room


def require_memory(size: float, remedy: str) -> None:
    if size <= SMALL_RESULT:
        return
    available = min(psutil.virtual_memory().available, container_room())
    if size > USABLE_SHARE * available:
        raise InputError(
            f"The result would take {size / 1e9:,.1f} GB, and {available / 1e9:.1f} GB is free. "
            f"{remedy}"
        )


def available_cores(root: Path = Path("/")) -> int:
    """Those that we may run on, or fewer if a quota of CPU time would throttle them."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    limits = [cores or 1]
    for group in _control_groups(root, "cpu"):
        match _read(group, "cpu.max", "cpu.cfs_quota_us", "cpu.cfs_period_us"):
            case [quota, period] if quota.isdigit():  # no quota is "max" or −1
                limits.append(math.ceil(int(quota) / int(period)))
    return min(limits)
