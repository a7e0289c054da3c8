"""The notebooks that the site hands out."""

import re

import nbformat
import pytest
from support import ROOT

from predprey.book import notebooks
from predprey.publish import downloads, pages

TAUGHT = pages.student_chapters(ROOT)


@pytest.fixture(scope="module")
def offered():
    return downloads.files(ROOT, "")


def cells(content):
    notebook = nbformat.reads(content.decode(), 4)
    nbformat.validate(notebook)
    return notebook.cells


@pytest.mark.parametrize("chapter", TAUGHT)
def test_students_get_starter_code_and_neither_solutions_nor_checks(offered, chapter):
    student = cells(offered[f"student/{chapter}.ipynb"])
    text = "\n".join(cell.source for cell in student)
    numbers = [int(number) for number in re.findall(r"(?m)^### Exercise (\d+)\. ", text)]
    assert numbers == list(range(1, len(numbers) + 1)) and len(numbers) >= (2 if chapter == "comparison" else 4)
    assert sum(notebooks.has_tag(cell, "starter") for cell in student) == len(numbers)
    assert not re.search(r"Solution<|@claim|answer_key|Right\.\\n", offered[f"student/{chapter}.ipynb"].decode())


@pytest.mark.parametrize("chapter", TAUGHT)
def test_each_starters_key_is_met_by_its_solution(chapter):
    code = [cell for cell in notebooks.read(chapter).cells if cell.cell_type == "code"]
    starters, solutions = ([cell for cell in code if notebooks.has_tag(cell, tag)] for tag in ("starter", "solution"))
    keys = [re.findall(r'"[\d.]+%:\w{8}"', cell.source) for cell in starters]
    assert all(keys) and keys == [re.findall(r'"[\d.]+%:\w{8}"', cell.source) for cell in solutions]
    for wanted, cell in zip(keys, solutions, strict=True):
        assert "".join(output.get("text", "") for output in cell.outputs).count("Right.") == len(wanted)


@pytest.mark.parametrize("chapter", notebooks.chapters())
def test_a_download_says_what_to_install_and_has_no_dead_link(offered, chapter):
    for place in {f"_sources/book/{chapter}.ipynb", f"student/{chapter}.ipynb"} & offered.keys():
        first, *rest = cells(offered[place])
        assert f"pip install {downloads.WHEEL}" in first.source
        outputs = [
            output.get("data", {}).get("text/markdown", "") for cell in rest for output in cell.get("outputs", [])
        ]
        text = "\n".join([*outputs, *(cell.source for cell in (first, *rest) if cell.cell_type == "markdown")])
        anchors = {"#" + heading.replace(" ", "-") for heading in re.findall(r"(?m)^#+ (.*)$", text)}
        links = re.findall(r"\]\(((?:\\.|[^)\s])+)\)", re.sub(r"\$[^$]+\$", "", text))
        assert {link.replace("\\", "") for link in links if not link.startswith("https:")} <= anchors


def test_links_lead_to_a_notebook_beside_it_or_to_the_site():
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_markdown_cell("[a](one.ipynb#part) [b](two.md#part)")])
    linked = cells(downloads.standalone(notebook, "https://example.org/mine/", beside=["one"]))[1].source
    assert linked == "[a](one.ipynb) [b](https://example.org/mine/book/two.html#part)"
