"""Find the book's notebooks, and make their stored and student forms."""

import re
from collections.abc import Iterator
from copy import deepcopy
from pathlib import Path
from typing import Any

import nbformat
from nbformat import NotebookNode


def source_folder() -> Path:
    """The folder that holds `book/` and `_toc.yml`: inside the installed package, or else the checkout."""
    package = Path(__file__).parents[1]
    return package / "_source" if (package / "_source").is_dir() else package.parents[1]


def read(chapter: str, root: Path | None = None) -> NotebookNode:
    return nbformat.read((root or source_folder()) / "book" / f"{chapter}.ipynb", as_version=4)


def to_bytes(notebook: NotebookNode) -> bytes:
    return (nbformat.writes(notebook) + "\n").encode()


def has_tag(cell: NotebookNode, tag: str) -> bool:
    return tag in cell.metadata.get("tags", [])


def without(notebook: NotebookNode, tag: str) -> NotebookNode:
    copy = deepcopy(notebook)
    copy.cells = [cell for cell in copy.cells if not has_tag(cell, tag)]
    return copy


def meanings(notebook: NotebookNode) -> dict[str, str]:
    """The comment beside each name in the parameters cell."""
    (cell,) = (cell for cell in notebook.cells if has_tag(cell, "parameters"))
    return dict(re.findall(r"^(\w+) = .*?  # (.*)$", cell.source, re.MULTILINE))


def marked_outputs(notebook: NotebookNode) -> Iterator[tuple[str, NotebookNode, dict[str, Any]]]:
    """Each output that carries our metadata, with the heading above it and that metadata."""
    heading = ""
    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            heading = [heading, *re.findall(r"^#{2,3} (.*)$", cell.source, re.MULTILINE)][-1]
        for output in cell.get("outputs", []):
            if marks := output.get("metadata", {}).get("predprey"):
                yield heading, output, marks


def _with_streams_joined(outputs: list[NotebookNode]) -> list[NotebookNode]:
    """The kernel sends printed text in pieces whose number depends on timing."""
    joined: list[NotebookNode] = []
    for output in outputs:
        if joined and output.output_type == "stream" and joined[-1].get("name") == output.name:
            joined[-1].text += output.text
        else:
            joined.append(output)
    return joined


def for_storage(executed: NotebookNode) -> NotebookNode:
    """Drop all that differs between runs or machines."""
    notebook = without(executed, "injected-parameters")
    notebook.metadata = {"kernelspec": notebook.metadata.kernelspec, "language_info": {"name": "python"}}
    count = 0
    for cell in notebook.cells:
        cell.metadata = {
            key: value for key, value in cell.metadata.items() if value and key not in ("papermill", "execution")
        }
        if cell.cell_type == "code":
            cell.execution_count = count = count + 1
            cell.outputs = _with_streams_joined(cell.outputs)
            for output in cell.outputs:
                if "execution_count" in output:
                    output.execution_count = count
    return notebook


def for_students(notebook: NotebookNode) -> NotebookNode:
    """An empty cell in place of each solution."""
    student = deepcopy(notebook)
    cells = []
    for cell in student.cells:
        if not has_tag(cell, "solution"):
            cells.append(cell)
        elif cell.cell_type == "code":
            cells.append(nbformat.v4.new_code_cell("# Your answer", id=cell.id))
    student.cells = cells
    return student
