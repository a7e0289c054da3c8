"""What the site offers to someone who has no checkout: notebooks that stand alone, and the package as a wheel."""

import base64
import hashlib
import io
import re
import zipfile
from collections.abc import Collection
from importlib.metadata import distribution, version
from pathlib import Path

from predprey.book import notebooks
from predprey.book.notebooks import NotebookNode
from predprey.publish import pages

WHEEL = f"predprey-{version('predprey')}-py3-none-any.whl"
KIT = "predprey-notebooks.zip"


def _zip(files: dict[str, bytes]) -> bytes:
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, content in files.items():
            entry = zipfile.ZipInfo(name)
            entry.external_attr = 0o100644 << 16
            archive.writestr(entry, content, zipfile.ZIP_DEFLATED)
    return buffer.getvalue()


def wheel(root: Path) -> bytes:
    """The running package, packed again with the book in `root`. An installed copy has no sources to build from."""
    package, installed = Path(__file__).parents[1], distribution("predprey")
    files = {
        f"predprey/{path.relative_to(package).as_posix()}": path.read_bytes()
        for path in sorted(package.rglob("*"))
        if path.is_file() and not {"__pycache__", "_source"} & set(path.relative_to(package).parts)
    }
    for path in sorted([*root.glob("_*.yml"), *root.glob("book/*.md")]):
        files[f"predprey/_source/{path.relative_to(root).as_posix()}"] = path.read_bytes()
    for chapter in notebooks.chapters(root):
        notebook = notebooks.cleared(
            notebooks.read(chapter, root)
        )  # every use of these runs them afresh
        files[f"predprey/_source/book/{chapter}.ipynb"] = notebooks.to_bytes(notebook)
    info = f"predprey-{installed.version}.dist-info"
    for name in ("METADATA", "entry_points.txt", "licenses/LICENSE"):
        files[f"{info}/{name}"] = (installed.read_text(name) or "").encode()
    files[f"{info}/WHEEL"] = (
        b"Wheel-Version: 1.0\nGenerator: predprey\nRoot-Is-Purelib: true\nTag: py3-none-any\n"
    )
    hashes = (
        base64.urlsafe_b64encode(hashlib.sha256(content).digest()).decode()
        for content in files.values()
    )
    lines = [
        f"{name},sha256={code.rstrip('=')},{len(files[name])}\n"
        for name, code in zip(files, hashes, strict=True)
    ]
    return _zip(files | {f"{info}/RECORD": "".join([*lines, f"{info}/RECORD,,\n"]).encode()})


def _jupyter_anchors(notebook: NotebookNode) -> dict[str, str]:
    texts = (cell.source for cell in notebook.cells if cell.cell_type == "markdown")
    headings = [heading for text in texts for heading in re.findall(r"(?m)^#+ (.*)$", text)]
    return {
        pages.anchor(heading): "#" + re.sub(r"[()]", r"\\\g<0>", heading.replace(" ", "-"))
        for heading in headings
    }


def standalone(notebook: NotebookNode, site: str, beside: Collection[str] = ()) -> bytes:
    """The notebook with a first cell on what to install, and with no link that leads nowhere.

    A link to another page goes to a notebook that lies `beside` it, or else to the `site`. If the site's address is not
    known, only the link's words stay.
    """
    anchors = _jupyter_anchors(notebook)

    def relink(link: re.Match[str]) -> str:
        words, page, fragment = link[1], Path(link[2]).stem, link[3] or ""
        if not page:
            target = anchors.get(fragment[1:])
        else:
            target = (
                f"{page}.ipynb"
                if page in beside
                else site and f"{site.rstrip('/')}/book/{page}.html{fragment}"
            )
        return f"[{words}]({target})" if target else words

    opening = (
        f"**To run this notebook**, get `{WHEEL}` from the book's page [Run the notebooks](install.md). Then, in its"
        f" folder:\n\n    python -m pip install {WHEEL} jupyterlab\n    python -m jupyterlab"
    )
    copy = notebooks.without(notebook)
    copy.cells.insert(
        0, type(notebook)(cell_type="markdown", id="install", metadata={}, source=opening)
    )
    for cell in copy.cells:
        if cell.cell_type == "markdown":
            cell.source = re.sub(
                r"\[([^\][]+)\]\((?=[\w#])(\w+\.(?:md|ipynb)|)(#[^)\s]*)?\)", relink, cell.source
            )
    return notebooks.to_bytes(copy)


def files(root: Path, site: str) -> dict[str, bytes]:
    """Each download, by its place in the site."""
    chapters = {name: notebooks.read(name, root) for name in notebooks.chapters(root)}
    packed = wheel(root)
    kit = {
        f"predprey/{name}.ipynb": standalone(notebook, site, chapters)
        for name, notebook in chapters.items()
    }
    found = {
        f"_sources/book/{name}.ipynb": standalone(notebook, site)
        for name, notebook in chapters.items()
    }
    for name in pages.student_chapters(root):
        found[f"student/{name}.ipynb"] = standalone(
            notebooks.without(chapters[name], "solution", "check"), site
        )
    return found | {WHEEL: packed, KIT: _zip(kit | {f"predprey/{WHEEL}": packed})}
