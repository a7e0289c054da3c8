"""Reruns through real notebook kernels."""

import json
import os
import signal
import subprocess
import sys

import pandas as pd
import pytest
from support import GOMPERTZ, ROOT

from predprey.book import notebooks, site
from predprey.cli import main
from predprey.errors import InputError


def snapshot(folder):
    return {file.name: file.read_bytes() for file in folder.rglob("*") if file.is_file()}


def papermill(folder, *arguments):
    command = [sys.executable, "-m", "papermill", ROOT / "book" / "gompertz.ipynb", "out.ipynb", *arguments]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True)


def test_all_routes_give_the_same_changed_figure(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert (
        main(
            [
                "figures",
                "gompertz",
                "--only",
                "5",
                "--set",
                "sigma1=0.8",
                "rho=1e-1",
                "--format",
                "svg",
                "--format",
                "pdf",
                "--out",
                "mes résultats",
            ]
        )
        == 0
    )
    folder = tmp_path / "mes résultats" / "gompertz"
    first = snapshot(folder)
    assert set(first) == {"fig05.png", "fig05.csv", "fig05.svg", "fig05.pdf", "gompertz.ipynb", "parameters.json"}
    assert "σ₁ = 0.8 (was 0.5)" in first["fig05.svg"].decode()
    drawn = pd.read_csv(folder / "fig05.csv").query("panel == 'prey' and series == 'mean' and x == 5").y.item()
    assert drawn == pytest.approx(GOMPERTZ.replace(gamma=0.6, eta=0.5, rho=0.1, sigma1=0.8).means((15, 10), [5])[0, 0])
    assert {"seed", "versions"} < set(json.loads(first["parameters.json"]))
    assert main(["figures", "--params", str(folder / "parameters.json"), "--out", "again"]) == 0
    assert papermill(tmp_path, "-p", "σ₁", "0,8", "-y", "{rho: 1e-1, only: 5, out: typed}").returncode == 0
    assert papermill(tmp_path, "-f", folder / "parameters.json").returncode == 0
    for other in ("again", "typed", "output"):
        assert snapshot(tmp_path / other)["fig05.png"] == first["fig05.png"]


def test_plain_papermill_refuses_an_unknown_name(tmp_path):
    done = papermill(tmp_path, "-p", "sigam1", "0.8")
    assert done.returncode and "Did you mean 'sigma1'" in done.stderr
    assert not (tmp_path / "output").exists()


def test_meaningless_figures_are_skipped_and_no_verdict_is_given(tmp_path, capsys):
    (tmp_path / "gompertz").mkdir()
    for name in ("fig09.png", "my notes.txt"):
        (tmp_path / "gompertz" / name).touch()
    assert (
        main(
            [
                "figures",
                "gompertz",
                "--set",
                "rho=0",
                "paths=100",
                "noise_scaling=k",
                "horizon=10",
                "--out",
                str(tmp_path),
            ]
        )
        == 0
    )
    report, files = capsys.readouterr().err, set(snapshot(tmp_path))
    assert "fig09 is skipped. There is no steady state" in report and "This figure sweeps noise_scaling" in report
    assert {"fig01.png", "fig08.png", "my notes.txt"} < files and not {"fig09.png", "claims.json"} & files


def test_a_failing_cell_fails_the_run_and_keeps_earlier_output(tmp_path, monkeypatch, capsys):
    (tmp_path / "primer").mkdir()
    (tmp_path / "primer" / "fig01.png").write_text("earlier")
    broken = notebooks.read("primer")
    broken.cells[-1].source += "\n1 / 0"
    monkeypatch.setattr(notebooks, "read", lambda _: broken)
    assert main(["figures", "primer", "--only", "1", "--out", str(tmp_path)]) == 2
    assert "ZeroDivisionError" in capsys.readouterr().err
    assert snapshot(tmp_path) == {"fig01.png": b"earlier"}


@pytest.mark.skipif(os.name != "posix", reason="needs signals")
def test_an_interrupted_run_keeps_earlier_output(tmp_path):
    (tmp_path / "own_model").mkdir()
    (tmp_path / "own_model" / "fig01.png").write_text("earlier")
    command = [sys.executable, "-m", "predprey", "figures", "own_model", "gompertz", "primer", "--out", tmp_path]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        assert any(line.startswith("[1/3]") for line in process.stderr)
        process.send_signal(signal.SIGTERM)
        assert "Traceback" not in process.stderr.read()
    assert process.returncode == 130 and snapshot(tmp_path) == {"fig01.png": b"earlier"}


def test_without_tex_the_pdf_says_what_to_install(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(InputError, match="apt install latexmk"):
        site.build(tmp_path, pdf=True, report=print)
