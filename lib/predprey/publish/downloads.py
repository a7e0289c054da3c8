"""The site's downloads, for a reader with no checkout: notebooks that stand alone, and a wheel."""

import base64
import hashlib
import io
import re
import zipfile
from collections.abc import Collection
from importlib.metadata import distribution
from pathlib import Path

from myst_parser.mdit_to_docutils.base import default_slugify
from nbformat import NotebookNode
from nbformat.v4 import new_markdown_cell

from predprey.book import notebooks
from predprey.publish import pages

INSTALLED = distribution("predprey")
WHEEL = f"predprey-{INSTALLED.version}-py3-none-any.whl"
KIT = "predprey-notebooks.zip"
OPENING = f"""**To run this notebook**, get `{WHEEL}` from the book's page
[Run the notebooks](install.md). Then, in its folder:

    python -m pip install {WHEEL} jupyterlab
    python -m jupyterlab"""
# A Markdown link within the book: its words, its page and its fragment
LINK = re.compile(r"\[([^\][]+)\]\((?=[\w#])(?:(\w+)\.(?:md|ipynb))?(#[^)\s]*)?\)")


def _zip(files: dict[str, bytes]) -> bytes:
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, content in files.items():
            entry = zipfile.ZipInfo(name)
            entry.external_attr = 0o100644 << 16  # a plain file that anyone may read
            archive.writestr(entry, content, zipfile.ZIP_DEFLATED)
    return buffer.getvalue()


def wheel(root: Path) -> bytes:
    """The running package, packed again with the book in `root`: it may have no sources."""
    package = Path(__file__).parents[1]
    files = {}
    for path in sorted(package.rglob("*")):
        inside = path.relative_to(package)
        if path.is_file() and {"__pycache__", "_source"}.isdisjoint(inside.parts):
            files[f"predprey/{inside.as_posix()}"] = path.read_bytes()
    for path in sorted(
        [*root.glob("_*.yml"), *root.glob("book/*.md"), *root.glob("book/outlines/*")]
    ):
        files[f"predprey/_source/{path.relative_to(root).as_posix()}"] = path.read_bytes()
    for chapter in notebooks.chapters(root):
        # Every use of these runs them afresh.
        notebook = notebooks.cleared(notebooks.read(chapter, root))
        files[f"predprey/_source/book/{chapter}.ipynb"] = notebooks.to_bytes(notebook)
    info = f"predprey-{INSTALLED.version}.dist-info"
    for name in ("METADATA", "entry_points.txt", "licenses/LICENSE"):
        files[f"{info}/{name}"] = (INSTALLED.read_text(name) or "").encode()
    files[f"{info}/WHEEL"] = (
        b"Wheel-Version: 1.0\nGenerator: predprey\nRoot-Is-Purelib: true\nTag: py3-none-any\n"
    )
    record = ""
    for name, content in files.items():
        digest = base64.urlsafe_b64encode(hashlib.sha256(content).digest()).decode()
        record += f"{name},sha256={digest.rstrip('=')},{len(content)}\n"
    files[f"{info}/RECORD"] = f"{record}{info}/RECORD,,\n".encode()
    return _zip(files)


def standalone(notebook: NotebookNode, site: str, beside: Collection[str] = ()) -> bytes:
    """The notebook with a first cell on what to install, and with no link that leads nowhere.

    A link to another page goes to a notebook that lies `beside` it, or else to the `site`. If the
    site's address is not known, only the link's words stay.
    """
    copy = notebooks.without(notebook)
    copy.cells.insert(0, new_markdown_cell(OPENING, id="install"))
    prose = [cell for cell in copy.cells if cell.cell_type == "markdown"]
    jupyter_anchors = {
        f"#{default_slugify(heading)}": "#" + re.sub(r"[()]", r"\\\g<0>", heading.replace(" ", "-"))
        for cell in prose
        for heading in re.findall(r"(?m)^#+ (.*)$", cell.source)
    }

    def relink(link: re.Match[str]) -> str:
        words, page, fragment = link.groups("")
        if not page:
            target = jupyter_anchors.get(fragment)
        elif page in beside:
            target = f"{page}.ipynb"
        else:
            target = site and f"{site.rstrip('/')}/book/{page}.html{fragment}"
        return f"[{words}]({target})" if target else words

    for cell in prose:
        cell.source = LINK.sub(relink, cell.source)
    return notebooks.to_bytes(copy)


def files(root: Path, site: str) -> dict[str, bytes]:
    """Each download, by its place in the site."""
    chapters = pages.chapters(root)
    found = {WHEEL: wheel(root)}
    kit = {f"predprey/{WHEEL}": found[WHEEL]}
    for name, notebook in chapters.items():
        kit[f"predprey/{name}.ipynb"] = standalone(notebook, site, chapters)
        found[f"_sources/book/{name}.ipynb"] = standalone(notebook, site)
    for name in pages.student_chapters(root):
        unsolved = notebooks.without(chapters[name], "solution", "check")
        found[f"student/{name}.ipynb"] = standalone(unsolved, site)
    return found | {KIT: _zip(kit)}
