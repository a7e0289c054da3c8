"""The Sphinx extension named in `_config.yml`: gathered results, explorers, downloads and a tidy PDF."""

import re
import shutil
from pathlib import Path
from typing import Any

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.util.docutils import SphinxDirective

from predprey.book import notebooks
from predprey.book.explorers import SCRIPT
from predprey.publish import downloads, pages, printing
from predprey.system.files import write_together

RUNTIME = ("explorer-numerics.js", "explorer-chart.js", "explorer.js")
GATHERED: dict[str, Any] = {
    "verdict-counts": pages.verdict_counts,
    "findings": pages.findings,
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
        {"binderhub_url": "https://mybinder.org", "notebook_interface": "jupyterlab"}
        if linked
        else {}
    )


def _mark_figures(app: Sphinx, document: nodes.document) -> None:
    """Give each figure its alternative text, an anchor for the gallery, and a link to its numbers."""
    chapter, root = Path(app.env.docname).name, Path(app.srcdir)
    if chapter not in notebooks.chapters(root):
        return
    outputs = [
        image for image in document.findall(nodes.image) if "jupyter_execute" in image["uri"]
    ]
    for image, (name, alt) in zip(
        outputs, notebooks.pictures(notebooks.read(chapter, root)), strict=True
    ):
        image["alt"] = alt
        if (root / "figures" / chapter / f"{name}.csv").exists():
            image.parent.insert(
                image.parent.index(image), _html(f'<span id="{chapter}-{name}"></span>')
            )
    for code in list(document.findall(nodes.literal)):
        if (
            re.fullmatch(r"\w+\.csv", name := code.astext())
            and (root / "figures" / chapter / name).exists()
        ):
            place = code.parent.index(code)
            code.parent[place : place + 1] = [
                _html(f'<a href="../figures/{chapter}/{name}">'),
                code,
                _html("</a>"),
            ]


def _mark_exercises(app: Sphinx, document: nodes.document) -> None:
    """#exercise-3 outlasts a change of the exercise's title."""
    for title in document.findall(nodes.title):
        if number := re.match(r"Exercise (\d+)\b", title.astext()):
            title.parent["ids"].insert(0, f"exercise-{number[1]}")


def _free_the_tags(app: Sphinx, document: nodes.document) -> None:
    """Sphinx wraps an equation in `split`, where no \\tag is allowed."""
    for block in document.findall(nodes.math_block):
        if r"\tag{" in (text := block.astext().strip()):
            block[:] = [nodes.Text(f"\\begin{{equation*}}{text}\\end{{equation*}}")]
            block["nowrap"] = block["no-wrap"] = True  # its name before Sphinx 8.2, and since


def _name_the_wheel(app: Sphinx, page: str, source: list[str]) -> None:
    source[0] = source[0].replace("predprey-VERSION-py3-none-any.whl", downloads.WHEEL)


def _html(text: str) -> nodes.raw:
    return nodes.raw("", text, format="html")


def _tidy_for_print(app: Sphinx, document: nodes.document, _: str) -> None:
    if app.builder.format == "latex":
        printing.tidy(document)


def _add_scripts(app: Sphinx, page: str, *_: Any) -> None:
    """A chapter shows its own explorer. Another page may name one in its front matter, for its container `still`."""
    chapter = app.env.metadata.get(page, {}).get("explorer", Path(page).name)
    if Path(app.srcdir, "figures", chapter, SCRIPT).exists():
        for script in (*RUNTIME, f"explorer-{chapter}.js"):
            app.add_js_file(script)


def _write_downloads(app: Sphinx, failure: Exception | None) -> None:
    if failure or app.builder.format != "html":
        return
    root, site = Path(app.srcdir), Path(app.outdir)
    for file in Path(__file__).with_name("static").iterdir():
        shutil.copyfile(file, site / "_static" / file.name)
    for script in root.glob(f"figures/*/{SCRIPT}"):
        shutil.copyfile(script, site / "_static" / f"explorer-{script.parent.name}.js")
    shutil.copytree(
        root / "figures",
        site / "figures",
        dirs_exist_ok=True,
        ignore=shutil.ignore_patterns("*.ipynb", "parameters.json"),
    )
    write_together(site, downloads.files(root, app.config.html_baseurl))


def _drop_stock_docstring(
    app: Sphinx, kind: str, name: str, member: Any, options: Any, lines: list[str]
) -> None:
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
    app.connect(
        "doctree-read", _mark_exercises, priority=400
    )  # before the page's contents are listed
    app.connect("doctree-read", _free_the_tags)
    app.connect("source-read", _name_the_wheel)
    app.connect("doctree-resolved", _tidy_for_print)
    app.connect("html-page-context", _add_scripts)
    app.connect("build-finished", _write_downloads)
    return {"parallel_read_safe": True}
