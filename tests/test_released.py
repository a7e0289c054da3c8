"""Notebooks, parameter files and pickles of earlier releases. `released/` holds copies."""

import json
import pickle
import re
import sys

import nbformat
import pytest
from support import ROOT, papermill, snapshot

import predprey as pp
from predprey.book import notebooks
from predprey.book.outline import RELEASED as RELEASED_OUTLINES
from predprey.book.outline import outline, read_outline
from predprey.book.settings import CHAPTERS, Request, chapter_spec
from predprey.cli import main
from predprey.publish.publishing import same_numbers

RELEASED = ROOT / "tests" / "released"


def test_a_downloaded_notebook_draws_its_figures_and_checks_its_claims(tmp_path):
    notebook = notebooks.without(nbformat.read(RELEASED / "foraging_arena.ipynb", 4), "solution")
    readers = ["# Parameters\nmine = 3", "chapter.draw('mine', lambda p, a, b: a.plot([mine, p.h]) and None, '', '')"]
    notebook.cells[-1:-1] = map(nbformat.v4.new_code_cell, readers)
    nbformat.write(notebook, tmp_path / "downloaded.ipynb")
    done = papermill("downloaded.ipynb", tmp_path)
    assert done.returncode == 0, done.stderr
    files = snapshot(tmp_path / "output")
    assert {f"{name}.png" for name in chapter_spec("foraging_arena").figures} < set(files)
    assert same_numbers(files["fig03.csv"], (RELEASED / "foraging_arena_fig03.csv").read_bytes())
    assert files["mine.csv"].splitlines()[1:] == [b"a,,0,3,,", b"a,,1,0.9,,"]
    assert {claim["verdict"] for claim in json.loads(files["claims.json"])} == {"reproduced"}


def test_a_saved_file_drives_a_downloaded_notebook_and_todays_alike(tmp_path):
    saved = {"format": 1, "chapter": "own_model", "seed": 3, "σ₁": 0.4, "paths": 64, "only": ["fig01"], "versions": {}}
    (tmp_path / "saved.json").write_text(json.dumps(saved))
    for out, notebook in (("then", RELEASED), ("now", ROOT / "book")):
        done = papermill(notebook / "own_model.ipynb", tmp_path, "-f", "saved.json", "-p", "out", out)
        assert done.returncode == 0, done.stderr
    then, now = snapshot(tmp_path / "then"), snapshot(tmp_path / "now")
    assert set(then) == set(now) == {"fig01.png", "fig01.csv", "parameters.json"}
    assert then["fig01.csv"] == now["fig01.csv"] and json.loads(now["parameters.json"])["sigma1"] == 0.4


def test_a_notebook_and_a_saved_file_of_the_second_release_give_its_numbers(tmp_path):
    saved, expected = RELEASED / "parameters_0_2.json", (RELEASED / "own_model_0_2_fig01.csv").read_bytes()
    done = papermill(RELEASED / "own_model_0_2.ipynb", tmp_path, "-f", saved)
    assert done.returncode == 0, done.stderr
    assert main(["figures", "--params", str(saved), "--out", str(tmp_path / "today")]) == 0
    for folder in ("output", "today"):
        rows = snapshot(tmp_path / folder)["fig01.csv"].splitlines(keepends=True)
        assert same_numbers(b"".join(rows[::25]), expected)  # only every 25th row is stored
    assert "This cell differs" not in (tmp_path / "out.ipynb").read_text("utf-8")


@pytest.mark.skipif(sys.version_info[:2] != (3, 11), reason="a class that is stored by value needs its own Python")
def test_pickles_of_the_second_release_open_and_their_runs_go_on_as_they_did():
    """A formula in time, labelled regimes, and a class that was declared in a script."""
    stored = pickle.loads((RELEASED / "models_and_runs_0_2.pickle").read_bytes())
    assert [type(model).__name__ for model, _, _ in stored] == ["Gompertz", "ForagingArena", "Harvested"]
    for model, run, later in stored:
        assert pp.simulate(model, (1, 0.5), run.times, 4, seed=1).prey == pytest.approx(run.prey, rel=1e-9)
        assert pp.simulate(model, run, later.times, seed=2).prey == pytest.approx(later.prey, rel=1e-9)
    assert stored[1][0].replace(a={"dry": 1, "wet": 2}).a == (2, 1)


@pytest.mark.parametrize("chapter", CHAPTERS)
def test_every_released_figure_and_parameter_is_still_there(chapter):
    released, today = chapter_spec(chapter), outline(chapter)
    assert released.figures.keys() <= today.figures.keys() and released.defaults.keys() <= today.meanings.keys()
    for figure, spec in released.figures.items():
        Request.read(chapter, [*spec.values.items(), ("only", figure)])


@pytest.mark.parametrize("chapter", CHAPTERS)
def test_every_figure_and_parameter_of_the_second_release_is_still_there(chapter):
    released, today = read_outline(chapter, RELEASED_OUTLINES), outline(chapter)
    assert released.figures and released.figures.keys() <= today.figures.keys()
    assert released.meanings.keys() <= today.meanings.keys()


def test_every_released_claim_keeps_its_id():
    ids = {claim["id"] for file in ROOT.glob("figures/*/claims.json") for claim in json.loads(file.read_bytes())}
    assert set((RELEASED / "claims.txt").read_text().split()) <= ids


def test_nothing_new_imports_the_layer():
    doors = {"__init__.py"}
    sources = [*(ROOT / "lib").rglob("*.py"), *(ROOT / "book").glob("*.ipynb"), *(ROOT / "benchmarks").glob("*.py")]
    users = {file for file in sources if re.search(rb"predprey\.(compat|book\.(chapter|settings))", file.read_bytes())}
    assert {file.name for file in users if "compat" not in file.parts} == doors
