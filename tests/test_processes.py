"""Workers, memory, interruption and the kernel cache."""

import multiprocessing
import os
import re
import signal
import subprocess
import sys
import uuid
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pytest
from jupyter_client.manager import start_new_kernel
from support import LOTKA, ROOT, STRONG, WEAK, python

import predprey as pp
from predprey.engine import dispatch
from predprey.system import cache, resources

posix_only = pytest.mark.skipif(os.name != "posix", reason="needs signals and resource usage")


def results(executor):
    models = [LOTKA, STRONG, LOTKA.replace(s=0.02)]
    runs = pp.sweep(models, (0.6, 0.5), [1, 2], 700, executor=executor)
    runs.append(pp.simulate(STRONG, (0.6, 0.5), [1, 2], 700, executor=executor))
    summary = pp.summarise(LOTKA, (1, 1), [1], 3000, executor=executor)
    return [run.log_predator.tobytes() for run in runs] + [summary.variance.tobytes()]


def test_a_process_pool_gives_the_same_bytes():
    expected = results(None)
    assert expected[1] == expected[3] and expected[0] != expected[2]
    with ProcessPoolExecutor(3, multiprocessing.get_context("spawn")) as pool:
        assert results(pool) == expected


def test_a_dask_cluster_gives_the_same_bytes():
    distributed = pytest.importorskip("distributed")
    options = {"host": "127.0.0.1", "dashboard_address": None, "n_workers": 2, "threads_per_worker": 1}
    with distributed.LocalCluster(**options) as cluster, distributed.Client(cluster) as client:
        expected = results(None)
        assert results(client) == expected
        # Pure tasks that are equal share a key, so that cancelling one cancels the other.
        for executor in (client, client.get_executor()):
            submit = dispatch._submitter(executor)
            assert len({future.result() for future in [submit(uuid.uuid4), submit(uuid.uuid4)]}) == 2
        assert len({future.key for future in [client.submit(uuid.uuid4), client.submit(uuid.uuid4)]}) == 1
        with ThreadPoolExecutor(2) as callers:
            assert list(callers.map(results, [client, client.get_executor()])) == [expected] * 2


def test_a_run_too_large_for_the_container_is_refused(monkeypatch):
    monkeypatch.setattr(resources, "container_room", lambda: 1e8)
    with pytest.raises(pp.InputError, match="0.1 GB is free"):
        pp.simulate(LOTKA, (1, 1), np.arange(1000), 10_000)


@pytest.mark.skipif(sys.platform != "linux", reason="reads the peak memory from /proc")
def test_memory_follows_neither_paths_nor_steps():
    peak = python(
        "summary = pp.summarise(LOTKA, (1, 1), [0.1, 0.2], 10_000_000, dt=0.05, bins=np.linspace(0, 3, 50))\n"
        "assert summary.histogram.sum() == 4 * 10**7\n"
        "pp.simulate(LOTKA, (1, 1), [1e5], 1, dt=0.0025)\n"
        "print(Path('/proc/self/status').read_text().split('VmHWM:')[1].split()[0])"
    )
    assert int(peak) < 500_000


@posix_only
@pytest.mark.parametrize("model", ["LOTKA", "WEAK.replace(generator=[[-300, 300], [300, -300]])"])
def test_ctrl_c_stops_a_run_that_shows_its_progress(model):
    code = (
        "import signal; signal.signal(signal.SIGINT, signal.default_int_handler)\n"
        f"from support import *\npp.simulate({model}, (1, 1), [1], 1, dt=1)\n"
        f"pp.simulate({model}, (1, 1), [1e7], 10_000, dt=0.05, progress=True)"
    )
    with subprocess.Popen([sys.executable, "-c", code], cwd=ROOT / "tests", stderr=subprocess.PIPE) as process:
        try:
            assert b"%|" in process.stderr.read(20)
            process.send_signal(signal.SIGINT)
            assert b"KeyboardInterrupt" in process.communicate(timeout=60)[1]  # left alone, it would run for hours
        finally:
            process.kill()


def test_the_bar_stays_out_of_captured_output(monkeypatch, capsys):
    monkeypatch.setattr(dispatch, "BAR_DELAY", 0)
    pp.simulate(LOTKA, (1, 1), [1])
    assert capsys.readouterr().err == ""
    pp.simulate(LOTKA, (1, 1), [1], progress=True)
    assert "%|" in capsys.readouterr().err


def test_new_values_compile_nothing():
    pp.first_passage(LOTKA, (1, 1), "x < 0.5", 1, 1)
    pp.simulate(STRONG, (1, 1), [1], 1)
    before = len(cache._loaded)
    pp.first_passage(LOTKA.replace(s=0, D1=0.3), (1, 1), "x < 0.25", 1, 1)
    pp.simulate(STRONG.in_regime(1).replace(mu1=0), (1, 1), [1], 1)
    assert len(cache._loaded) == before


PROBE = """
from predprey.system.cache import compiled
function = compiled("def twice(value):\\n    return 2 * value", "twice", "(f8,)")
print(function(21.0), "compiled" if function.stats.cache_misses else "cached")
"""


def probe(folder):
    return python(PROBE, env=os.environ | {"PREDPREY_CACHE": str(folder)})


def test_a_shared_cache_serves_and_a_damaged_one_is_replaced(tmp_path):
    with ThreadPoolExecutor(3) as pool:
        assert {answer.split()[0] for answer in pool.map(probe, [tmp_path] * 3)} == {"42.0"}
    (entry,) = tmp_path.iterdir()
    whole = entry.read_bytes()
    for damaged in (whole[:100], whole[:2000] + bytes(byte ^ 1 for byte in whole[2000:2020]) + whole[2020:]):
        entry.write_bytes(damaged)
        assert probe(tmp_path) == "42.0 compiled"
    assert probe(tmp_path) == "42.0 cached"


@posix_only
def test_an_entry_that_others_can_write_is_not_loaded(tmp_path):
    entry = tmp_path / "entry.zip"
    (tmp_path / "code").mkdir()
    (tmp_path / "code" / "kernel.nbc").touch()
    cache._pack(tmp_path / "code", entry)
    cache._unpack(entry, tmp_path / "trusted")
    entry.chmod(0o666)
    cache._unpack(entry, tmp_path / "open")
    assert (tmp_path / "trusted").exists() and not (tmp_path / "open").exists()


@pytest.mark.parametrize(
    ("setting", "value", "matters"),
    [
        ("numba.config.OPT", 0, True),
        ("numba.config.LOOP_VECTORIZE", 0, True),
        ("numba.config.BOUNDSCHECK", 1, True),
        ("numba.config.CPU_FEATURES", "+sse2", True),
        ("llvmlite.__version__", "0.0", True),
        ("numba.config.NUMBA_NUM_THREADS", 77, False),
    ],
)
def test_the_key_holds_what_changes_the_machine_code(monkeypatch, setting, value, matters):
    before = cache._fingerprint("source")
    monkeypatch.setattr(setting, value)
    assert (cache._fingerprint("source") != before) == matters


def test_a_cache_that_cannot_be_written_does_no_harm(tmp_path):
    (tmp_path / "file").touch()  # unlike a missing permission, this stops root too
    assert probe(tmp_path / "file" / "cache") == "42.0 compiled"


def test_a_cpu_without_fma_calls_no_emulation_and_agrees_to_rounding(tmp_path):
    code = (
        "print(*pp.simulate(WEAK, (0.6, 0.5), [3], 20, dt=0.05).log_predator.ravel())\n"
        "(kernel,) = pp.system.cache._loaded.values()\n"
        "print(kernel.inspect_asm(kernel.signatures[0]))"
    )
    # NUMBA_DISABLE_JIT rides along, to spare a process.
    settings = {"NUMBA_CPU_NAME": "generic", "NUMBA_DISABLE_JIT": "1", "PREDPREY_CACHE": str(tmp_path)}
    values, assembly = python(code, env=os.environ | settings).split("\n", 1)
    expected = pp.simulate(WEAK, (0.6, 0.5), [3], 20, dt=0.05).log_predator.ravel()
    np.testing.assert_allclose(np.array(values.split(), float), expected, rtol=1e-12)
    assert "sqrt" in assembly and not re.search(r"\b_?fma\b|NRT_(in|de)cref", assembly)


def test_mathematics_imports_no_plotting_and_no_printed_formulas():
    loaded = python("import predprey.fitting; print(*sys.modules)").split()
    assert "predprey.models.gompertz" in loaded
    assert not {"matplotlib", "predprey.printed", "predprey.cli", "numba"} & set(loaded)


@pytest.mark.parametrize("live", [True, False])
def test_only_a_live_notebook_shows_the_bar_and_it_ends_empty(live):
    manager, client = start_new_kernel(cwd=ROOT / "tests")
    messages = []
    code = "from support import *\nfrom predprey.engine import dispatch\ndispatch.BAR_DELAY = 0\n"
    code += "run = pp.simulate(LOTKA, (1, 1), [1])"
    try:
        reply = client.execute_interactive(code, allow_stdin=live, output_hook=messages.append, timeout=120)
    finally:
        client.stop_channels()
        manager.shutdown_kernel(now=True)
    shown = [message["content"].get("data") for message in messages if message["msg_type"].endswith(("data", "stream"))]
    assert reply["content"]["status"] == "ok"
    assert ("%|" in shown[0]["text/plain"] and shown[-1] == {}) if live else not shown
