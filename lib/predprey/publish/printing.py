"""Rearrange the book's pages for the PDF."""

import re

from docutils import nodes

PAGE_WIDTH = 720  # pixels of a full-width figure on the site


def _fit_cells(document: nodes.document) -> None:
    for cell in list(document.findall(nodes.container)):
        if {"tag_check", "tag_hide-input"} & set(cell["classes"]):
            cell.children = [part for part in cell.children if "cell_input" not in part["classes"]]  # type: ignore[index]
        if "tag_starter" in cell["classes"]:
            cell.children = []
        # A framed output cannot break around a picture or hold a long table.
        cell["classes"] = [name for name in cell["classes"] if name != "cell_output"]
    for image in document.findall(nodes.image):
        image["width"] = (
            f"{min(100, int(re.sub('[^0-9]', '', image.get('width', '999'))) * 100 // PAGE_WIDTH)}%"
        )


def _wrap_tables(document: nodes.document) -> None:
    """A table of sentences needs its columns' widths, and may run over several pages."""
    for table in document.findall(nodes.table):
        lengths = [
            [len(entry.astext()) for entry in row.children] for row in table.findall(nodes.row)
        ]
        if max(map(sum, lengths)) > 120:
            table["classes"] += ["colwidths-given", "longtable"]
            for column, sizes in zip(
                table.findall(nodes.colspec), zip(*lengths, strict=True), strict=True
            ):
                column["colwidth"] = round((sum(sizes) / len(sizes)) ** 0.5 * 10)


def _label_the_folds(document: nodes.document) -> None:
    for raw in list(document.findall(nodes.raw)):
        if summary := re.search(r"<summary>(?!Solution)(.*?)</summary>", raw.astext()):
            raw.replace_self(nodes.paragraph("", "", nodes.emphasis(text=f"{summary[1]}:")))


def _move_solutions_to_the_back(document: nodes.document) -> None:
    """A solution runs from its fold to the end of its exercise's section."""
    back = nodes.section("", nodes.title(text="Solutions to the exercises"))
    by_chapter: dict[str, nodes.section] = {}
    for fold in [raw for raw in document.findall(nodes.raw) if "<summary>Solution" in raw.astext()]:
        exercise = chapter = fold.parent
        while isinstance(chapter.parent, nodes.section):
            chapter = chapter.parent
        if (title := chapter[0].astext()) not in by_chapter:
            by_chapter[title] = nodes.section("", nodes.title(text=title))
            back += by_chapter[title]
        start = exercise.index(fold)
        solution, exercise[start:] = exercise[start:], []
        by_chapter[title] += [nodes.rubric(text=exercise[0].astext()), *solution]
    if by_chapter:
        document.next_node(nodes.section).append(back)


def tidy(document: nodes.document) -> None:
    _fit_cells(document)
    _wrap_tables(document)
    _label_the_folds(document)
    _move_solutions_to_the_back(document)
