"""Run every notebook under papermill, and compare what it writes with what is committed."""

import base64
import io
import json
import re
import subprocess
import sys

import pytest
from committed import assert_same_chapter, assert_same_figures, verdicts
from nbformat.v4 import new_code_cell, new_output
from PIL import Image
from support import ROOT

from predprey.book import notebooks
from predprey.book.outline import RECORD, outline
from predprey.book.request import Request
from predprey.publish import runner
from predprey.publish.publishing import store

CHAPTERS = notebooks.chapters()
SHORT = ("primer", "comparison", "own_model")
FINDINGS = {
    "corrected": (
        "gompertz/density-varying-k gompertz/lambda2 gompertz/drift lotka_volterra/independence holling_ii/c1"
        " holling_ii/stability-under-switching holling_ii/shared-equilibrium holling_ii/scheme"
        " holling_ii/fig3-condition ratio_dependent/deterministic-prey-survives"
    ),
    "reproduced": (
        "lotka_volterra/passage-time lotka_volterra/d1-matters-more holling_ii/fig3-extinction"
        " ratio_dependent/moment-bound ratio_dependent/critical-mean foraging_arena/prey-moments"
        " foraging_arena/biomass foraging_arena/threshold foraging_arena/balance"
        " holling_ii/necessity gompertz/periodic-medians ratio_dependent/rare-predator few_animals/diffusion"
    ),
}


@pytest.mark.repeats_the_book
@pytest.mark.parametrize("chapter", CHAPTERS)
def test_a_fresh_run_gives_the_committed_numbers_pictures_and_verdicts(chapter, tmp_path):
    (outcome,) = runner.execute([Request.read(chapter)], print, solutions=True)
    outcome.deliver(tmp_path)
    assert_same_chapter(tmp_path / chapter, chapter)
    recorded = ROOT / "book" / "outlines" / f"{chapter}.json"
    assert json.loads(outcome.files[RECORD]) == json.loads(recorded.read_bytes()), "publish the chapter again"


@pytest.mark.parametrize("chapter", CHAPTERS)
def test_the_notebook_stores_the_committed_pictures(chapter):
    stored = ROOT / "figures" / chapter
    for _, output, marks in notebooks.marked_outputs(notebooks.read(chapter)):
        if marks.get("figure") in outline(chapter).figures:
            assert base64.b64decode(output.data["image/png"]) == (stored / f"{marks['figure']}.png").read_bytes()


@pytest.mark.parametrize(
    "chapter", [pytest.param(name, marks=() if name in SHORT else pytest.mark.repeats_the_book) for name in CHAPTERS]
)
def test_the_visible_cells_pasted_into_a_script_draw_every_figure(chapter, tmp_path):
    unseen = ("remove-cell", "remove-input", "hide-cell", "hide-input")
    cells = notebooks.without(notebooks.read(chapter), *unseen).cells
    (tmp_path / "pasted.py").write_text("\n\n".join(c.source for c in cells if c.cell_type == "code"), "utf-8")
    done = subprocess.run([sys.executable, "pasted.py"], cwd=tmp_path, capture_output=True)
    assert (done.returncode, done.stderr) == (0, b"")
    assert_same_figures(tmp_path / "output" / chapter, chapter)


def picture(shade):
    buffer = io.BytesIO()
    Image.new("RGB", (4, 4), (shade, 0, 0)).save(buffer, "png")
    return buffer.getvalue()


@pytest.mark.parametrize(("shade", "number", "kept"), [(101, "3.4440001", True), (110, "3.445", False)])
def test_publishing_keeps_a_figure_that_differs_by_rounding_alone(tmp_path, shade, number, kept):
    versions = [
        {"fig01.png": picture(100), "fig01.csv": b"x,y\n1,3.444\n"},
        {"fig01.png": picture(shade), "fig01.csv": f"x,y\n1,{number}\n".encode()},
    ]
    notebook = notebooks.read("comparison")
    notebook.cells = [cell for cell in notebook.cells if re.match(r"@figure\(\s*1,", cell.source)]
    for files in versions:
        store([runner.Outcome(Request.read("comparison"), notebook, files, 0.0)], tmp_path)
    expected = versions[0 if kept else 1]
    assert {name: (tmp_path / "figures" / "comparison" / name).read_bytes() for name in expected} == expected
    assert base64.b64encode(expected["fig01.png"]) in (tmp_path / "book" / "comparison.ipynb").read_bytes()


def test_printed_text_is_stored_alike_however_it_arrived():
    notebook = notebooks.read("comparison")
    pieces = [new_output("stream", name="stdout", text=text) for text in ("one\n", "two\n")]
    notebook.cells = [new_code_cell(outputs=pieces)]
    assert [output.text for output in notebooks.for_storage(notebook).cells[0].outputs] == ["one\ntwo\n"]


def test_the_known_findings_have_their_verdicts():
    found = verdicts(ROOT / "figures")
    assert len(found) >= 50
    for verdict, names in FINDINGS.items():
        assert {name: found[name] for name in names.split()} == dict.fromkeys(names.split(), verdict)


@pytest.mark.parametrize("chapter", CHAPTERS)
def test_stored_outputs_hold_no_warning_and_no_local_path(chapter):
    outputs = [output for cell in notebooks.read(chapter).cells for output in cell.get("outputs", [])]
    assert outputs and not any(output.get("name") == "stderr" for output in outputs)
    texts = [output.get("text") or output["data"]["text/plain"] for output in outputs]
    assert not re.search(r"site-packages|/tmp/|/home/| at 0x", "".join(texts))


def test_our_own_statements_and_repairs_all_hold():
    claims = [claim for file in (ROOT / "figures").rglob("claims.json") for claim in json.loads(file.read_bytes())]
    repairs = [(claim["id"], check) for claim in claims for check in claim["evidence"] if check["of_repair"]]
    assert repairs and not [name for name, check in repairs if not check["holds"]]
    # The book keeps one guess of its own that proved false, and shows why.
    failed = [claim["id"] for claim in claims if claim["own"] and claim["verdict"] != "reproduced"]
    assert failed == ["holling_ii/shared-equilibrium"]


def test_every_claim_has_its_controls_or_its_finding():
    for file in (ROOT / "figures").rglob("claims.json"):
        for claim in json.loads(file.read_bytes()):
            assert claim["controls"] if claim["verdict"] == "reproduced" else claim["finding"], claim["id"]
            assert claim["figure"] or claim["impact"] != "conclusion", claim["id"]
