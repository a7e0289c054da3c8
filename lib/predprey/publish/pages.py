"""Markdown for the parts of pages that gather results from all the chapters."""

import html
import json
import re
from collections import Counter
from functools import cache
from itertools import groupby
from pathlib import Path
from typing import Any

from predprey.book import notebooks
from predprey.book.outline import outline
from predprey.book.prose import table
from predprey.claims import VERDICTS


@cache
def _notebooks(root: Path) -> dict[str, Any]:
    return {chapter: notebooks.read(chapter, root) for chapter in notebooks.chapters(root)}


def anchor(heading: str) -> str:
    return re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-")


def _claims(root: Path) -> list[dict[str, Any]]:
    found = []
    for chapter, notebook in _notebooks(root).items():
        marked = list(notebooks.marked_outputs(notebook))
        sections = {
            marks.get("claim") or marks.get("figure"): anchor(heading)
            for heading, _, marks in marked
        }
        if any("claim" in marks for _, _, marks in marked):
            for record in json.loads(
                (root / "figures" / chapter / "claims.json").read_text(encoding="utf-8")
            ):
                figure = record.get("figure")
                record |= {"chapter": chapter, "title": notebooks.short_title(notebook)}
                record |= {"alt": dict(notebooks.pictures(notebook)).get(figure, "")}
                for link, key in (("working", record["id"]), ("lesson", figure or record["id"])):
                    record[link] = f"{chapter}.ipynb#{sections[key]}".removesuffix("#")
                found.append(record)
    return found


def verdict_counts(root: Path) -> str:
    claims = _claims(root)
    groups: dict[str, list[str]] = {}
    for claim in sorted(claims, key=lambda claim: claim["own"]):
        groups.setdefault(
            "The book's own" if claim["own"] else f"{claim['title']} paper", []
        ).append(claim["verdict"])
    groups["All"] = [claim["verdict"] for claim in claims]
    rows = [
        (name, len(verdicts), *(Counter(verdicts)[verdict] for verdict in VERDICTS))
        for name, verdicts in groups.items()
    ]
    return table(["Source", "Claims", *(verdict.capitalize() for verdict in VERDICTS)], rows)


def findings(root: Path) -> str:
    """The disagreements that change a conclusion, each with its figure."""
    parts = []
    for claim in (claim for claim in _claims(root) if claim["impact"] == "conclusion"):
        source = "Our own claim" if claim["own"] else "The paper's claim, in our words"
        parts.append(f"**{claim['title']}.** {claim['finding']} [See why]({claim['lesson']}).")
        parts.append(f"> {source}: {claim['statement']} *{claim['where']}; {claim['verdict']}.*")
        if claim["figure"]:
            parts.append(f"![{claim['alt']}](../figures/{claim['chapter']}/{claim['figure']}.png)")
    return "\n\n".join(parts)


def disagreements(root: Path, impact: str) -> str:
    """A list for each paper."""
    claims = (claim for claim in _claims(root) if claim["impact"] == impact)
    return "\n\n".join(
        f"**{title}**\n\n"
        + "\n".join(
            f"- [{'This book, on ' * claim['own']}{claim['where']}]({claim['working']}). {claim['finding']}"
            for claim in group
        )
        for title, group in groupby(claims, key=lambda claim: claim["title"])
    )


def gallery(root: Path) -> str:
    parts = []
    for chapter, notebook in _notebooks(root).items():
        figures = outline(chapter, root).figures
        cards = [
            f'<a href="{chapter}.html#{chapter}-{name}"><img src="../figures/{chapter}/{name}.png" loading="lazy" '
            f'alt="{html.escape(alt)}">{html.escape(figures[name].title)}</a>'
            for name, alt in notebooks.pictures(notebook)
            if name in figures and name != "explorer"
        ]
        title = html.escape(notebooks.short_title(notebook))
        parts.append(f'<h3>{title}</h3><div class="gallery">{"".join(cards)}</div>' * bool(cards))
    return "\n\n".join(parts)


def student_chapters(root: Path) -> list[str]:
    return [
        name
        for name, notebook in _notebooks(root).items()
        if any(notebooks.has_tag(cell, "solution") for cell in notebook.cells)
    ]


def student_links(root: Path) -> str:
    titles = {
        name: html.escape(notebooks.short_title(_notebooks(root)[name]))
        for name in student_chapters(root)
    }
    links = (
        f'<li><a href="../student/{name}.ipynb" download>{title}</a></li>'
        for name, title in titles.items()
    )
    return f"<ul>{''.join(links)}</ul>"
