"""Markdown for the parts of pages that gather results from all the chapters."""

import html
import json
import re
from collections import Counter
from pathlib import Path
from typing import Any

from predprey.book import notebooks
from predprey.book.chapter import table
from predprey.book.settings import CHAPTERS, chapter_spec
from predprey.claims import VERDICTS

NAMES = {
    "gompertz": "Gompertz",
    "lotka_volterra": "Lotka-Volterra",
    "holling_ii": "Holling II",
    "ratio_dependent": "Ratio-dependent",
    "foraging_arena": "Foraging arena",
    "comparison": "Comparison",
    "hare_lynx": "Hares and lynx",
    "primer": "Primer",
    "own_model": "Your own model",
    "numerics": "Numerics",
}


def _anchor(heading: str) -> str:
    return re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-")


def _claims(root: Path) -> list[dict[str, Any]]:
    found = []
    for chapter in CHAPTERS:
        outputs = notebooks.marked_outputs(notebooks.read(chapter, root))
        if links := {
            marks["claim"]: f"{chapter}.ipynb#{_anchor(heading)}" for heading, _, marks in outputs if "claim" in marks
        }:
            records = json.loads((root / "figures" / chapter / "claims.json").read_text(encoding="utf-8"))
            found += [record | {"chapter": NAMES[chapter], "link": links[record["id"]]} for record in records]
    return found


def verdict_counts(root: Path) -> str:
    claims = _claims(root)
    groups: dict[str, list[str]] = {}
    for claim in sorted(claims, key=lambda claim: claim["own"]):
        groups.setdefault("The book's own" if claim["own"] else f"{claim['chapter']} paper", []).append(
            claim["verdict"]
        )
    groups["All"] = [claim["verdict"] for claim in claims]
    rows = [
        (name, len(verdicts), *(Counter(verdicts)[verdict] for verdict in VERDICTS))
        for name, verdicts in groups.items()
    ]
    return table(["Source", "Claims", *(verdict.capitalize() for verdict in VERDICTS)], rows)


def disagreements(root: Path, impact: str) -> str:
    return "\n".join(
        f"- **{claim['chapter']}, {claim['where']}.** Claim: {claim['statement']} "
        f"[{claim['verdict'].capitalize()}: see the working]({claim['link']})."
        for claim in _claims(root)
        if claim["impact"] == impact
    )


def gallery(root: Path) -> str:
    parts = []
    for chapter in CHAPTERS:
        cards = [
            f'<a href="{chapter}.html#{chapter}-{name}"><img src="../figures/{chapter}/{name}.png" loading="lazy" '
            f'alt="{html.escape(output.metadata["image/png"]["alt"])}">{html.escape(chapter_spec(chapter).figures[name].title)}</a>'
            for _, output, marks in notebooks.marked_outputs(notebooks.read(chapter, root))
            if (name := marks.get("figure")) and name != "explorer"
        ]
        parts.append(f'<h3>{NAMES[chapter]}</h3><div class="gallery">{"".join(cards)}</div>')
    return "\n\n".join(parts)


def student_chapters(root: Path) -> list[str]:
    return [
        name
        for name in CHAPTERS
        if any(notebooks.has_tag(cell, "solution") for cell in notebooks.read(name, root).cells)
    ]


def student_links(root: Path) -> str:
    links = (
        f'<li><a href="../student/{name}.ipynb" download>{NAMES[name]}</a></li>' for name in student_chapters(root)
    )
    return f"<ul>{''.join(links)}</ul>"
