"""Rearrange the book's pages for the PDF."""

import re
from statistics import mean
from typing import Any

from docutils import nodes
from sphinx.addnodes import start_of_file

PAGE_WIDTH = 720  # pixels of a full-width figure on the site
LONG_ROW = 120  # characters; a longer row of a table does not fit on one line


def _fit_cells(document: Any) -> None:
    for part in list(document.findall(nodes.container)):
        cell = part.parent
        folded = cell.get("hide_mode") == "input" or "tag_check" in cell["classes"]
        if "tag_starter" in part["classes"] or (folded and "cell_input" in part["classes"]):
            cell.remove(part)
        if "cell_output" in part["classes"]:
            part["classes"].remove("cell_output")  # its frame cannot hold a picture or a long table
    for image in document.findall(nodes.image):
        pixels = int(image.get("width", PAGE_WIDTH))
        image["width"] = f"{min(100, 100 * pixels // PAGE_WIDTH)}%"


def _wrap_tables(document: Any) -> None:
    """A table of sentences needs its columns' widths, and may run over several pages."""
    for table in document.findall(nodes.table):
        lengths = [[len(entry.astext()) for entry in row] for row in table.findall(nodes.row)]
        if max(map(sum, lengths)) > LONG_ROW:
            table["classes"] += ["colwidths-given", "longtable"]
            for n, column in enumerate(table.findall(nodes.colspec)):
                column["colwidth"] = round(10 * mean(row[n] for row in lengths) ** 0.5)


def _open_the_folds(document: Any) -> None:
    """Label each fold, but move a solution, which runs to the end of its section, to the back."""
    back = nodes.section("", nodes.title(text="Solutions to the exercises"))
    for page in document.findall(start_of_file):
        solutions = []
        for fold in list(page.findall(nodes.raw)):
            if "<summary>Solution" in fold.astext():
                exercise = fold.parent
                start = exercise.index(fold)
                solutions += [nodes.rubric(text=exercise[0].astext()), *exercise[start:]]
                del exercise[start:]
            elif summary := re.search("<summary>(.*?)</summary>", fold.astext()):
                fold.replace_self(nodes.paragraph("", "", nodes.emphasis(text=f"{summary[1]}:")))
        if solutions:
            title = nodes.title(text=page.next_node(nodes.title).astext())
            # LaTeX's labels hold the name of their page, so the solutions take it with them.
            back += start_of_file("", nodes.section("", title, *solutions), docname=page["docname"])
    document.next_node(nodes.section).append(back)


def tidy(app: Any, document: Any, _: str) -> None:
    if app.builder.format == "latex":
        _fit_cells(document)
        _wrap_tables(document)
        _open_the_folds(document)
