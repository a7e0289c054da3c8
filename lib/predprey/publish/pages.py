"""Markdown and HTML for the parts of pages that are gathered from the chapters' outputs."""

import json
import re
from functools import cache
from html import escape
from pathlib import Path
from typing import Any

from myst_parser.mdit_to_docutils.base import default_slugify

from predprey.book import notebooks
from predprey.book.prose import table
from predprey.claims import VERDICTS

# The bold words that begin a caption: "The paper's Fig. 3. Title." or "Figure L4. Title."
CAPTION = re.compile(
    r"\*\*(?:The paper.s )?(?P<number>Fig\. \d+|Figure ?\w*|)\.? ?(?P<title>.*?)\.?\*\*"
)


@cache
def chapters(root: Path) -> dict[str, Any]:
    """Each chapter's notebook. They are shared, so copy one before you change it."""
    return {chapter: notebooks.read(chapter, root) for chapter in notebooks.chapters(root)}


def captions(root: Path, chapter: str) -> dict[str, Any]:
    """The match of CAPTION for each published figure, by its name."""
    return {
        marks["caption"]: CAPTION.match(output.data["text/markdown"])
        for _, output, marks in notebooks.marked_outputs(chapters(root)[chapter])
        if Path(root, f"figures/{chapter}/{marks.get('caption')}.csv").exists()
    }


def _claims(root: Path) -> list[dict[str, Any]]:
    found = []
    for chapter, notebook in chapters(root).items():
        sections = {
            marks.get("claim") or marks.get("figure"): default_slugify(heading)
            for heading, _, marks in notebooks.marked_outputs(notebook)
        }
        file = root / f"figures/{chapter}/claims.json"
        for claim in json.loads(file.read_bytes()) if file.exists() else []:
            claim.update(
                chapter=chapter,
                title=notebooks.short_title(notebook),
                alt=dict(notebooks.pictures(notebook)).get(claim["figure"]),
                working=f"{chapter}.ipynb#{sections[claim['id']]}".rstrip("#"),
                lesson=f"{chapter}.ipynb#{sections[claim['figure'] or claim['id']]}".rstrip("#"),
            )
            found.append(claim)
    return found


def verdict_counts(root: Path) -> str:
    claims = _claims(root)
    groups: dict[str, list[str]] = {}
    for claim in sorted(claims, key=lambda claim: claim["own"]):
        source = "The book's own" if claim["own"] else f"{claim['title']} paper"
        groups.setdefault(source, []).append(claim["verdict"])
    groups["All"] = [claim["verdict"] for claim in claims]
    rows = [(source, len(found), *map(found.count, VERDICTS)) for source, found in groups.items()]
    return table(["Source", "Claims", *map(str.capitalize, VERDICTS)], rows)


def findings(root: Path) -> str:
    """The disagreements that change a conclusion, each with its figure."""
    text = ""
    for claim in _claims(root):
        if claim["impact"] == "conclusion":
            source = "Our own claim" if claim["own"] else "The paper's claim, in our words"
            text += f"**{claim['title']}.** {claim['finding']} [See why]({claim['lesson']}).\n\n"
            text += f"> {source}: {claim['statement']} *{claim['where']}; {claim['verdict']}.*\n\n"
            if claim["figure"]:
                text += (
                    f"![{claim['alt']}](../figures/{claim['chapter']}/{claim['figure']}.png)\n\n"
                )
    return text


def disagreements(root: Path, impact: str) -> str:
    """A list for each paper."""
    text = ""
    for claim in _claims(root):
        if claim["impact"] == impact:
            heading = f"\n**{claim['title']}**\n\n"
            if heading not in text:
                text += heading
            source = "This book, on " if claim["own"] else ""
            text += f"- [{source}{claim['where']}]({claim['working']}). {claim['finding']}\n"
    return text


def _thumbnail(root: Path, chapter: str, name: str, words: str) -> str:
    alt = dict(notebooks.pictures(chapters(root)[chapter]))[name]
    return (
        f'<a href="{chapter}.html#{chapter}-{name}"><img src="../figures/{chapter}/{name}.png" '
        f'loading="lazy" alt="{escape(alt)}">{escape(words)}</a>'
    )


def gallery(root: Path) -> str:
    page = ""
    for chapter, notebook in chapters(root).items():
        cards = ""
        for name, caption in captions(root, chapter).items():
            if name != "explorer":
                cards += _thumbnail(root, chapter, name, caption["title"])
        if cards:
            title = escape(notebooks.short_title(notebook))
            page += f'<h3>{title}</h3><div class="gallery">{cards}</div>\n\n'
    return page


def strip(root: Path, chapter: str) -> str:
    """Thumbnails of the paper's figures, in its order. With none, the style sheet hides the box."""
    cards = ""
    for name, caption in sorted(captions(root, chapter).items()):
        if "Fig." in caption["number"]:
            cards += _thumbnail(root, chapter, name, caption["number"])
    return f'<div class="gallery strip">{cards}</div>'


def student_chapters(root: Path) -> list[str]:
    return [
        name
        for name, notebook in chapters(root).items()
        if any(notebooks.has_tag(cell, "solution") for cell in notebook.cells)
    ]


def student_links(root: Path) -> str:
    items = ""
    for name in student_chapters(root):
        title = escape(notebooks.short_title(chapters(root)[name]))
        items += f'<li><a href="../student/{name}.ipynb" download>{title}</a></li>'
    return f"<ul>{items}</ul>"
