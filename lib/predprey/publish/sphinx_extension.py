"""The Sphinx extension named in `_config.yml`. `docs/writing-a-chapter.md` says what it does."""

import re
import shutil
from pathlib import Path
from typing import Any

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.util.docutils import SphinxDirective

from predprey.book import notebooks
from predprey.book.explorers import SCRIPT
from predprey.publish import downloads, pages, printing, references
from predprey.system.files import write_together

RUNTIME = ("explorer-numerics.js", "explorer-chart.js", "explorer.js")


class Gathered(SphinxDirective):
    """A directive such as `verdict-counts`, whose text comes from `pages.verdict_counts`."""

    optional_arguments = 1

    def run(self) -> list[nodes.Node]:
        self.env.note_reread()
        write = getattr(pages, self.name.replace("-", "_"))
        return self.parse_text_to_nodes(write(self.env.srcdir, *self.arguments))


def _configure(app: Sphinx, config: Any) -> None:
    config.html_static_path.append(str(Path(__file__).with_name("static")))
    options = config.html_theme_options
    linked = bool(options.get("repository_url"))
    options.update(use_repository_button=linked, use_issues_button=linked, launch_buttons={})
    if linked:
        options["launch_buttons"].update(
            binderhub_url="https://mybinder.org", notebook_interface="jupyterlab"
        )


def _html(text: str) -> nodes.raw:
    return nodes.raw("", text, format="html")


def _insert_before(node: Any, new: nodes.Node) -> None:
    node.parent.insert(node.parent.index(node), new)


def _fold(cell: Any) -> None:
    """Do as the tag `hide-input` does, unless the cell's own tags say otherwise."""
    if "hide_mode" not in cell and "tag_show-input" not in cell["classes"]:
        cell.attributes.update(
            hide_mode="input", prompt_show="Show the code", prompt_hide="Hide the code"
        )


def _mark_figures(env: Any, document: Any, chapter: str) -> None:
    """Fold each figure's code, and add its alternative text, anchor and link to its numbers."""
    captions = pages.captions(env.srcdir, chapter)
    images = [image for image in document.findall(nodes.image) if "jupyter_execute" in image["uri"]]
    pictures = notebooks.pictures(pages.chapters(env.srcdir)[chapter])
    for image, (name, alt) in zip(images, pictures, strict=True):
        image["alt"] = alt
        if name in captions:
            target = references.define(env, captions[name]["number"], f"{chapter}-{name}")
            _insert_before(image, target)
            output = image.parent.parent.parent  # past its format, and its bundle of formats
            output["classes"].append("captioned")
            _fold(output.parent)
    for code in list(document.findall(nodes.literal)):
        file = code.astext()
        if file in [f"{name}.csv" for name in captions]:
            link = _html(f'<a href="../figures/{chapter}/{file}">')
            code.parent.replace(code, [link, code, _html("</a>")])


def _mark_exercises(env: Any, document: Any) -> None:
    """#exercise-3 outlasts a change of the exercise's title."""
    for title in document.findall(nodes.title):
        if exercise := re.match(r"Exercise (\d+)\b", title.astext()):
            anchor = f"exercise-{exercise[1]}"
            title.parent["ids"].insert(0, anchor)
            references.define(env, exercise[0], anchor)
            document.myst_slugs[anchor] = (0, anchor, exercise[0])  # for a link from another page


def _mark_equations(env: Any, document: Any) -> None:
    for block in list(document.findall(nodes.math_block)):
        text = block.astext().strip()
        if isinstance(block.parent, nodes.block_quote):
            text = re.sub(r"\n *>", "\n", text)  # the parser leaves a quotation's marks in
        if tag := re.search(r"\\tag\{(.*?)\}", text):
            _insert_before(block, references.define(env, f"({tag[1]})", f"equation-{tag[1]}"))
            # Sphinx would wrap it in `split`, where no \tag is allowed.
            text = f"\\begin{{equation*}}{text}\\end{{equation*}}"
            block["nowrap"] = block["no-wrap"] = True  # its name before Sphinx 8.2, and since
        block[:] = [nodes.Text(text)]


def _mark_page(app: Sphinx, document: Any) -> None:
    env = app.env
    chapter = Path(env.docname).name
    if chapter in pages.chapters(app.srcdir):
        imports = document.next_node(nodes.container)
        _fold(imports)
        _insert_before(imports, _html(pages.strip(app.srcdir, chapter)))
        _mark_figures(env, document, chapter)
    _mark_exercises(env, document)
    _mark_equations(env, document)
    references.link(env, document)


def _name_the_wheel(app: Sphinx, page: str, source: list[str]) -> None:
    source[0] = source[0].replace("predprey-VERSION-py3-none-any.whl", downloads.WHEEL)


def _add_scripts(app: Sphinx, page: str, *_: Any) -> None:
    """A chapter shows its own explorer. Another page may name one in its front matter."""
    chapter = app.env.metadata[page].get("explorer", Path(page).name)
    own = f"figures/{chapter}/{SCRIPT}"
    if (app.srcdir / own).exists():
        for script in (*RUNTIME, f"../{own}"):
            app.add_js_file(script)


def _write_downloads(app: Sphinx, failure: Exception | None) -> None:
    if failure or app.builder.format != "html":
        return
    unpublished = shutil.ignore_patterns("*.ipynb", "parameters.json")
    site = Path(app.outdir)
    shutil.copytree(
        app.srcdir / "figures", site / "figures", dirs_exist_ok=True, ignore=unpublished
    )
    write_together(site, downloads.files(app.srcdir, app.config.html_baseurl))


def setup(app: Sphinx) -> None:
    for name in ("verdict-counts", "findings", "disagreements", "gallery", "student-links"):
        app.add_directive(name, Gathered)
    app.add_config_value("papers_labels", [], "env")
    app.add_css_file("book.css")
    app.connect("config-inited", _configure)
    app.connect("source-read", _name_the_wheel)
    app.connect("doctree-read", _mark_page, priority=400)  # before the page's contents are listed
    app.connect("doctree-resolved", printing.tidy)
    app.connect("html-page-context", _add_scripts)
    app.connect("build-finished", _write_downloads)
