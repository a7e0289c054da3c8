"""Reruns through real notebook kernels."""

import json
import os
import signal
import subprocess
import sys

import nbformat
import pandas as pd
import psutil
import pytest
from jupyter_client.manager import run_kernel
from matplotlib.image import imread
from support import GOMPERTZ, ROOT, papermill, snapshot

from predprey.book import notebooks
from predprey.cli import main
from predprey.errors import InputError
from predprey.publish import runner, site

GOMPERTZ_BOOK = ROOT / "book" / "gompertz.ipynb"


def test_all_routes_give_the_same_changed_figure(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    words = "figures gompertz --only 5 --set sigma1=0.8 rho=1e-1 --format svg --format pdf --out"
    assert main([*words.split(), "mes résultats"]) == 0
    folder = tmp_path / "mes résultats" / "gompertz"
    first = snapshot(folder)
    assert set(first) == {"fig05.png", "fig05.csv", "fig05.svg", "fig05.pdf", "gompertz.ipynb", "parameters.json"}
    assert "σ₁ = 0.8 (was 0.5)" in first["fig05.svg"].decode()
    drawn = pd.read_csv(folder / "fig05.csv").query("panel == 'prey' and series == 'mean' and x == 5").y.item()
    assert drawn == pytest.approx(GOMPERTZ.replace(gamma=0.6, eta=0.5, rho=0.1, sigma1=0.8).means((15, 10), [5])[0, 0])
    assert {"seed", "versions"} < set(json.loads(first["parameters.json"]))
    assert main(["figures", "--params", str(folder / "parameters.json"), "--out", "again"]) == 0
    assert (
        papermill(GOMPERTZ_BOOK, tmp_path, "-p", "σ₁", "0,8", "-y", "{rho: 1e-1, only: 5, out: typed}").returncode == 0
    )
    assert papermill(GOMPERTZ_BOOK, tmp_path, "-f", folder / "parameters.json").returncode == 0
    for other in ("again", "typed", "output"):
        assert snapshot(tmp_path / other)["fig05.png"] == first["fig05.png"]


@pytest.mark.parametrize(("name", "message"), [("sigam1", "Did you mean 'sigma1'"), ("sigma12", "too large")])
def test_plain_papermill_refuses_a_bad_value(tmp_path, name, message):
    done = papermill(GOMPERTZ_BOOK, tmp_path, "-p", name, "0.8")
    assert done.returncode and message in done.stderr
    assert not (tmp_path / "output").exists()


def test_a_reader_edits_the_parameters_and_adds_cells_of_their_own(tmp_path):
    notebook = notebooks.without(notebooks.read("primer"), "solution", "check")
    next(cell for cell in notebook.cells if notebooks.has_tag(cell, "parameters")).source += """
horizon = 4
only = [1, "mine"]"""
    readers = ["# Parameters\nsize = 3", "@figure('mine', 'Mine')\ndef mine(horizon=1):\n    plt.plot([size, horizon])"]
    notebook.cells[-1:-1] = map(nbformat.v4.new_code_cell, readers)
    notebook.cells.append(nbformat.v4.new_code_cell("mine(horizon=7)"))
    nbformat.write(notebook, tmp_path / "edited.ipynb")
    assert (done := papermill("edited.ipynb", tmp_path)).returncode == 0, done.stderr
    drawn = {file.stem: pd.read_csv(file) for file in (tmp_path / "output" / "primer").glob("*.csv")}
    assert drawn["fig01"].x.max() == 4 and len(drawn) == 3
    assert (drawn["mine"].y.tolist(), drawn["mine_redrawn"].y.tolist()) == ([3, 4], [3, 7])


def test_a_live_notebook_shows_each_figure_once_and_writes_it_at_once(tmp_path):
    cells = [
        "from predprey.book import describe\ndescribe(top='', k='')\nk = 5",
        "import os\nimport matplotlib.pyplot as plt\nimport predprey as pp\nfrom predprey import book\n"
        "k, helper = pp.parameters('k helper')",
        "book.begin('mine')",
        "@book.figure(1, 'Mine')\ndef mine(top=1, k=2):\n    plt.plot([k, top])\n    if top == 1: plt.show()",
        "mine(top=3)",
        "kept = mine(top=4)\nplt.savefig('after.png')",
        "kept",
        "describe(top='', k='')\ntop = 6",
        "again = book.figure(2, 'Again', mine)",
    ]
    pictures = []
    with run_kernel(cwd=tmp_path) as client:
        for cell in cells:
            messages = []
            reply = client.execute_interactive(cell, allow_stdin=True, output_hook=messages.append, timeout=120)
            assert reply["content"]["status"] == "ok", reply
            pictures.append(sum("image/png" in message["content"].get("data", {}) for message in messages))
    assert pictures == [0, 0, 0, 1, 1, 1, 1, 0, 1]
    drawn = {file.stem: pd.read_csv(file).y.tolist() for file in (tmp_path / "output" / "mine").glob("*.csv")}
    assert drawn == {"fig01": [5, 1], "fig01_redrawn": [2, 4], "fig02": [2, 6]}
    assert imread(tmp_path / "after.png").std() > 0


def test_papermill_writes_nothing_if_a_later_cell_fails(tmp_path):
    notebook = notebooks.read("own_model")
    first = next(n for n, cell in enumerate(notebook.cells) if cell.source.startswith("@figure"))
    notebook.cells[first + 1 :] = [nbformat.v4.new_code_cell("1 / 0")]
    nbformat.write(notebook, tmp_path / "broken.ipynb")
    assert "ZeroDivisionError" in papermill("broken.ipynb", tmp_path).stderr
    assert not (tmp_path / "output").exists()


def test_values_arrive_although_the_parameters_cell_lacks_its_tag(tmp_path, monkeypatch):
    notebook = notebooks.without(notebooks.read("own_model"), "solution")
    next(cell for cell in notebook.cells if notebooks.has_tag(cell, "parameters")).metadata.tags = []
    nbformat.write(notebook, tmp_path / "untagged.ipynb")
    assert papermill("untagged.ipynb", tmp_path, "-p", "K", "4", "-p", "horizon", "7").returncode == 0
    assert pd.read_csv(tmp_path / "output" / "own_model" / "fig01.csv").x.max() == 7

    monkeypatch.setattr(notebooks, "read", lambda _: notebook)
    assert main(["figures", "own_model", "--only", "1", "--set", "horizon=5", "--out", str(tmp_path / "output")]) == 0
    assert pd.read_csv(tmp_path / "output" / "own_model" / "fig01.csv").x.max() == 5
    # The other figure stays from the first run, at other values.
    assert json.loads(snapshot(tmp_path / "output")["parameters.json"])["cannot_repeat"] == ["fig02"]


def test_an_interrupted_command_ends_only_its_own_kernels(tmp_path, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(runner, "_as_they_end", interrupt)
    before = set(psutil.Process().children())
    with subprocess.Popen([sys.executable, "-c", "input()"], stdin=subprocess.PIPE) as bystander:
        assert main(["figures", "own_model", "--out", str(tmp_path)]) == 130
        assert {child.pid for child in set(psutil.Process().children()) - before} == {bystander.pid}
        bystander.communicate(b"\n")
    assert bystander.returncode == 0


def test_a_rerun_twelve_times_as_fast_is_still_right(tmp_path):
    values = ["a1=12", "b=12", "c=6", "f=6", "horizon=150", "paths=256"]
    assert main(["figures", "lotka_volterra", "--only", "energy_law", "--set", *values, "--out", str(tmp_path)]) == 0
    bins = pd.read_csv(tmp_path / "lotka_volterra" / "energy_law.csv").query("series == 'full system'")
    mean, spread = (bins.x * bins.y).sum() / bins.y.sum(), (bins.x * bins.error).sum() / bins.y.sum()
    assert abs(mean - 0.90) < 4 * spread < abs(mean - 1.22)  # the cell's own step gives the latter


def test_meaningless_figures_are_skipped_and_no_verdict_is_given(tmp_path, capsys):
    (tmp_path / "gompertz").mkdir()
    for name in ("fig09.png", "my notes.txt"):
        (tmp_path / "gompertz" / name).touch()
    values = ["rho=0", "paths=100", "noise_scaling=k", "horizon=10"]
    assert main(["figures", "gompertz", "--set", *values, "--out", str(tmp_path)]) == 0
    report, files = capsys.readouterr().err, set(snapshot(tmp_path))
    assert "fig09 is skipped. There is no steady state" in report and "This figure sweeps noise_scaling" in report
    assert {"fig01.png", "fig08.png", "my notes.txt"} < files and not {"fig09.png", "claims.json"} & files


@pytest.mark.parametrize(("fault", "message"), [("1 / 0", "ZeroDivisionError"), ("import os; os._exit(1)", "died")])
def test_a_failing_cell_fails_the_run_and_keeps_earlier_output(tmp_path, monkeypatch, capsys, fault, message):
    (tmp_path / "primer").mkdir()
    (tmp_path / "primer" / "fig01.png").write_text("earlier")
    broken = notebooks.read("primer")
    broken.cells[-1].source += f"\n{fault}"
    monkeypatch.setattr(notebooks, "read", lambda _: broken)
    assert main(["figures", "primer", "--only", "1", "--out", str(tmp_path)]) == 2
    assert message in capsys.readouterr().err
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
