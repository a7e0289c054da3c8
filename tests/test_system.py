"""A container's limits, and the limit on BLAS's threads."""

import os
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import threadpoolctl

from predprey.system import blas, resources


def mock_system(root, groups, files):
    contents = {f"sys/fs/cgroup/{name}": text for name, text in files.items()} | {"proc/self/cgroup": groups}
    for name, text in contents.items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_text(f"{text}\n")
    return root


CACHE = "anon 1\nfile 800\nshmem 100\nactive_file 300\ninactive_file 400"
OLD_LIMIT = {"memory/memory.limit_in_bytes": 2000, "memory/memory.usage_in_bytes": 900}


@pytest.mark.parametrize(
    ("groups", "files", "room"),
    [
        ("0::/", {"memory.max": 2000, "memory.current": 900, "memory.stat": CACHE}, 1800),
        ("0::/a/b", {"a/b/memory.max": "max", "a/memory.max": 2000, "a/memory.current": 900}, 1100),
        ("4:memory:/docker/1\n0::/", OLD_LIMIT, 1100),
        ("4:memory:/", OLD_LIMIT | {"memory/memory.stat": "active_file 1\ntotal_active_file 500"}, 1600),
        ("4:memory:/", {"memory/memory.limit_in_bytes": 9223372036854771712}, np.inf),
        ("", {}, np.inf),
    ],
)
def test_file_cache_counts_as_free_and_shared_memory_does_not(tmp_path, groups, files, room):
    assert resources.container_room(mock_system(tmp_path, groups, files)) == room


def old_quota(quota):
    return {"cpu,cpuacct/cpu.cfs_quota_us": quota, "cpu,cpuacct/cpu.cfs_period_us": 100000}


@pytest.mark.parametrize(
    ("groups", "files", "cores"),
    [
        ("0::/", {"cpu.max": "150000 100000"}, 2),
        ("0::/", {"cpu.max": "10000 100000"}, 1),
        ("0::/", {"cpu.max": "max 100000"}, 64),
        ("0::/", {"cpu.max": "9900000 100000"}, 64),
        ("0::/a/b", {"a/b/cpu.max": "800000 100000", "a/cpu.max": "150000 50000"}, 3),
        ("3:cpu,cpuacct:/docker/1\n2:cpuset:/", old_quota(400000), 4),
        ("3:cpu,cpuacct:/", old_quota(-1), 64),
    ],
)
def test_a_quota_of_cpu_time_limits_the_cores(tmp_path, monkeypatch, groups, files, cores):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64), raising=False)
    assert resources.available_cores(mock_system(tmp_path, groups, files)) == cores


def test_callers_that_overlap_leave_blas_as_they_found_it():
    def threads():
        return {pool["num_threads"] for pool in threadpoolctl.threadpool_info() if pool["user_api"] == "blas"}

    entered, may_leave = threading.Event(), threading.Event()

    def second_caller():
        with blas.one_thread():
            entered.set()
            may_leave.wait()

    def first_caller():
        with blas.one_thread():
            other.start()
            entered.wait()
            during.append(threads())

    with blas.one_thread():  # loads SciPy's own BLAS
        pass
    first, other, during = threading.Thread(target=first_caller), threading.Thread(target=second_caller), []
    with ThreadPoolExecutor(1) as pool:  # a thread that has set a limit keeps others from changing it
        two_threads = pool.submit(threadpoolctl.threadpool_limits, 2, "blas").result()
    with two_threads:
        first.start()
        first.join()
        may_leave.set()
        other.join()
        assert during == [{1}] and threads() == {2}
