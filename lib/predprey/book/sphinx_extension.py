"""The Sphinx extension named in `_config.yml`: gathered results, explorers, downloads and a tidy PDF."""

import re
import shutil
from pathlib import Path
from typing import Any

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.util.docutils import SphinxDirective

from predprey.book import notebooks, pages
from predprey.book.explorers import EXPLORERS
from predprey.book.javascript import explorer_script
from predprey.book.settings import CHAPTERS

RUNTIME = ("explorer-numerics.js", "explorer-chart.js", "explorer.js")
GATHERED: dict[str, Any] = {
    "verdict-counts": pages.verdict_counts,
    "disagreements": pages.disagreements,
    "gallery": pages.gallery,
    "student-links": pages.student_links,
}


class Gathered(SphinxDirective):
    optional_arguments = 1

    def run(self) -> list[nodes.Node]:
        self.env.note_reread()
        return self.parse_text_to_nodes(GATHERED[self.name](Path(self.env.srcdir), *self.arguments))


def _configure(app: Sphinx, config: Any) -> None:
    options = config.html_theme_options
    linked = bool(options.get("repository_url"))
    options.update(use_repository_button=linked, use_issues_button=linked)
    options["launch_buttons"] = (
        {"binderhub_url": "https://mybinder.org", "notebook_interface": "jupyterlab"} if linked else {}
    )


def _mark_figures(app: Sphinx, document: nodes.document) -> None:
    """Give each figure its alternative text, and an anchor for the gallery."""
    chapter = Path(app.env.docname).name
    if chapter in CHAPTERS:
        outputs = notebooks.marked_outputs(notebooks.read(chapter, Path(app.srcdir)))
        figures = [(marks["figure"], output) for _, output, marks in outputs if "figure" in marks]
        for image, (name, output) in zip(list(document.findall(nodes.image)), figures, strict=True):
            image["alt"] = output.metadata["image/png"]["alt"]
            anchor = f'<span id="{chapter}-{name}"></span>'
            image.parent.insert(image.parent.index(image), nodes.raw("", anchor, format="html"))


def _tidy_for_print(app: Sphinx, document: nodes.document, _: str) -> None:
    if app.builder.format != "latex":
        return
    for cell in list(document.findall(nodes.container)):
        if {"tag_hide-input", "tag_hide_input"} & set(cell["classes"]):
            cell.children = [part for part in cell.children if "cell_input" not in part["classes"]]  # type: ignore[index]
        # A framed output cannot break around a picture or hold a long table.
        cell["classes"] = [name for name in cell["classes"] if name != "cell_output"]
    for image in document.findall(nodes.image):
        image["width"] = f"{int(re.sub('[^0-9]', '', image.get('width', '720'))) * 100 // 720}%"
    for raw in list(document.findall(nodes.raw)):
        if "<summary>Solution" in raw.astext():
            raw.replace_self(nodes.paragraph("", "", nodes.emphasis(text="Solution.")))


def _add_scripts(app: Sphinx, page: str, *_: Any) -> None:
    if (chapter := Path(page).name) in EXPLORERS:
        for script in (*RUNTIME, f"explorer-{chapter}.js"):
            app.add_js_file(script)


def _write_downloads(app: Sphinx, failure: Exception | None) -> None:
    if failure or app.builder.format != "html":
        return
    root, site = Path(app.srcdir), Path(app.outdir)
    for file in Path(__file__).with_name("static").iterdir():
        shutil.copyfile(file, site / "_static" / file.name)
    for chapter in EXPLORERS:
        (site / "_static" / f"explorer-{chapter}.js").write_text(explorer_script(chapter), encoding="utf-8")
    shutil.copytree(
        root / "figures",
        site / "figures",
        dirs_exist_ok=True,
        ignore=shutil.ignore_patterns("*.ipynb", "parameters.json"),
    )
    (site / "student").mkdir(exist_ok=True)
    for chapter in pages.student_chapters(root):
        (site / "student" / f"{chapter}.ipynb").write_bytes(
            notebooks.to_bytes(notebooks.for_students(notebooks.read(chapter, root)))
        )


def _drop_stock_docstring(app: Sphinx, kind: str, name: str, member: Any, options: Any, lines: list[str]) -> None:
    """Python gives each field of a named tuple a docstring that tells a reader nothing."""
    if lines and lines[0].startswith("Alias for field number"):
        lines.clear()


def setup(app: Sphinx) -> dict[str, Any]:
    for name in GATHERED:
        app.add_directive(name, Gathered)
    app.add_css_file("book.css")
    app.connect("config-inited", _configure)
    app.connect("autodoc-process-docstring", _drop_stock_docstring)
    app.connect("doctree-read", _mark_figures)
    app.connect("doctree-resolved", _tidy_for_print)
    app.connect("html-page-context", _add_scripts)
    app.connect("build-finished", _write_downloads)
    return {"parallel_read_safe": True}
