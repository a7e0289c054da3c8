"""Find the book's notebooks, and make their stored and student forms."""

import json
import re
from collections.abc import Iterator
from copy import deepcopy
from functools import cache
from pathlib import Path
from typing import Any

import yaml

NotebookNode = Any  # nbformat is slow to import, and a notebook's own kernel never needs it


def source_folder() -> Path:
    """The folder with `book/` and `_toc.yml`: in the installed package, or else the checkout."""
    package = Path(__file__).parents[1]
    return package / "_source" if (package / "_source").is_dir() else package.parents[1]


@cache
def chapters(root: Path | None = None) -> tuple[str, ...]:
    """The notebooks that `_toc.yml` lists, in its order."""
    root = root or source_folder()
    contents = yaml.safe_load((root / "_toc.yml").read_bytes())
    # As JSON, each entry has one form, however it was nested or quoted.
    files = re.findall(r'"(?:root|file)": "(.*?)"', json.dumps(contents, ensure_ascii=False))
    names = (Path(file).stem for file in files)
    return tuple(name for name in names if (root / "book" / f"{name}.ipynb").exists())


def load(chapter: str, root: Path | None = None) -> dict[str, Any]:
    """The notebook as plain JSON."""
    return json.loads(((root or source_folder()) / "book" / f"{chapter}.ipynb").read_bytes())


def read(chapter: str, root: Path | None = None) -> NotebookNode:
    import nbformat

    return nbformat.v4.to_notebook(load(chapter, root))


def to_bytes(notebook: NotebookNode) -> bytes:
    import nbformat

    return (nbformat.v4.writes(notebook) + "\n").encode()


def code_cell(source: str, tag: str) -> NotebookNode:
    import nbformat

    return nbformat.v4.new_code_cell(source, id=tag, metadata={"tags": [tag]})


def has_tag(cell: NotebookNode, *tags: str) -> bool:
    return bool(set(tags) & set(cell["metadata"].get("tags", [])))


def without(notebook: NotebookNode, *tags: str) -> NotebookNode:
    copy = deepcopy(notebook)
    copy.cells = [cell for cell in copy.cells if not has_tag(cell, *tags)]
    return copy


def cleared(notebook: NotebookNode) -> NotebookNode:
    """Empty the notebook's outputs, in place."""
    for cell in notebook.cells:
        cell.get("outputs", []).clear()
    return notebook


def short_title(notebook: NotebookNode) -> str:
    """The chapter's heading, or the part of it after a colon."""
    headings = (
        re.match(r"# (?:.*: )?(.*)", cell.source)
        for cell in notebook.cells
        if cell.cell_type == "markdown"
    )
    title = next((heading[1] for heading in headings if heading), "Untitled").removeprefix("the ")
    return title[0].upper() + title[1:]


def pictures(notebook: NotebookNode) -> Iterator[tuple[str, str]]:
    """Each figure's name and alternative text. A cell's metadata wins over the caption."""
    for cell in notebook.cells:
        for output in cell.get("outputs", []):
            if "image/png" in output.get("data", {}):
                name = output.metadata.get("predprey", {}).get("figure", "")
                yield (
                    name,
                    cell.metadata.get("alt") or output.metadata.get("image/png", {}).get("alt", ""),
                )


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
    notebook = without(executed, "command")
    notebook.metadata = {
        "kernelspec": notebook.metadata.kernelspec,
        "language_info": {"name": "python"},
    }
    count = 0
    for cell in notebook.cells:
        cell.metadata = {
            key: value
            for key, value in cell.metadata.items()
            if value and key not in ("papermill", "execution")
        }
        if cell.cell_type == "code":
            cell.execution_count = count = count + 1
            cell.outputs = _with_streams_joined(cell.outputs)
            for output in cell.outputs:
                if "execution_count" in output:
                    output.execution_count = count
    return notebook
