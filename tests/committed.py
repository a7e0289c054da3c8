"""Compare a run's files with those in `figures/`."""

import json

from support import ROOT

from predprey.book.outline import outline
from predprey.publish.publishing import same_numbers, same_picture


def verdicts(folder):
    return {
        claim["id"]: claim["verdict"] for file in folder.rglob("claims.json") for claim in json.loads(file.read_bytes())
    }


def assert_same_figures(fresh, chapter):
    stored, names = ROOT / "figures" / chapter, set(outline(chapter).figures)
    for kind, same in (("csv", same_numbers), ("png", same_picture)):
        assert {file.stem for file in stored.glob(f"*.{kind}")} == names
        for file in stored.glob(f"*.{kind}"):
            assert same((fresh / file.name).read_bytes(), file.read_bytes()), f"{file} changed: run `make book`"


def assert_same_chapter(fresh, chapter):
    stored = ROOT / "figures" / chapter
    assert_same_figures(fresh, chapter)
    assert verdicts(fresh) == verdicts(stored)
    assert [file.read_bytes() for file in fresh.glob("*.js")] == [file.read_bytes() for file in stored.glob("*.js")]
