"""Run every notebook under papermill, and compare what it writes with what is committed."""

import json
import re

import pytest
from support import ROOT, assert_same_numbers

from predprey.book import notebooks, runner
from predprey.book.explorers import EXPLORERS
from predprey.book.settings import CHAPTERS, Request, chapter_spec

FINDINGS = {
    "refuted": (
        "gompertz/density-varying-k gompertz/steady-state-any-k lotka_volterra/independence"
        " lotka_volterra/d1-matters-more holling_ii/stability-under-switching"
        " ratio_dependent/deterministic-prey-survives"
    ),
    "corrected": (
        "gompertz/lambda2 gompertz/drift holling_ii/fig3-condition holling_ii/fig3-extinction holling_ii/scheme"
        " holling_ii/c1"
    ),
    "reproduced": (
        "lotka_volterra/passage-time ratio_dependent/moment-bound ratio_dependent/critical-mean "
        "foraging_arena/prey-moments foraging_arena/biomass foraging_arena/threshold foraging_arena/balance"
    ),
}


def verdicts(folder):
    return {
        claim["id"]: claim["verdict"] for file in folder.rglob("claims.json") for claim in json.loads(file.read_bytes())
    }


@pytest.mark.parametrize("chapter", CHAPTERS)
def test_a_fresh_run_gives_the_committed_numbers_and_verdicts(chapter, tmp_path):
    (outcome,) = runner.execute([Request.read(chapter)], print, solutions=True)
    outcome.deliver(tmp_path)
    fresh, stored = tmp_path / chapter, ROOT / "figures" / chapter
    for kind in ("png", "csv"):
        for folder in (fresh, stored):
            assert {file.stem for file in folder.glob(f"*.{kind}")} == set(chapter_spec(chapter).figures)
    for file in stored.glob("*.csv"):
        assert_same_numbers(fresh / file.name, file)
    assert verdicts(fresh) == verdicts(stored)


def test_the_comparison_notices_a_small_change(tmp_path):
    stored = ROOT / "figures" / "gompertz" / "fig01.csv"
    (tmp_path / "changed.csv").write_text(
        stored.read_text(encoding="utf-8").replace(",3.444", ",3.445"), encoding="utf-8"
    )
    with pytest.raises(AssertionError):
        assert_same_numbers(tmp_path / "changed.csv", stored)


def test_the_known_findings_have_their_verdicts():
    found = verdicts(ROOT / "figures")
    assert len(found) >= 50
    for verdict, names in FINDINGS.items():
        assert {name: found[name] for name in names.split()} == dict.fromkeys(names.split(), verdict)


@pytest.mark.parametrize("chapter", [*EXPLORERS, "hare_lynx"])
def test_students_get_the_exercises_without_the_solutions(chapter):
    full = notebooks.read(chapter)
    student = notebooks.to_bytes(notebooks.for_students(full)).decode()
    assert student.count("# Your answer") >= 4 and "**4. " in student
    assert "Solution" in notebooks.to_bytes(full).decode() and "Solution<" not in student


@pytest.mark.parametrize("chapter", CHAPTERS)
def test_stored_outputs_hold_no_warning_and_no_local_path(chapter):
    outputs = [output for cell in notebooks.read(chapter).cells for output in cell.get("outputs", [])]
    assert outputs and not any(output.get("name") == "stderr" for output in outputs)
    texts = [output.get("text") or output["data"]["text/plain"] for output in outputs]
    assert not re.search(r"site-packages|/tmp/|/home/| at 0x", "".join(texts))


def test_our_own_statements_and_repairs_all_hold():
    claims = [claim for file in (ROOT / "figures").rglob("claims.json") for claim in json.loads(file.read_bytes())]
    ours = [
        (claim["id"], check) for claim in claims for check in claim["evidence"] if claim["own"] or check["of_repair"]
    ]
    assert ours and not [name for name, check in ours if not check["holds"]]
