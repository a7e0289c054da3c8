"""Build the site and the PDF from freshly executed notebooks."""

import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

from predprey.book import notebooks
from predprey.book.request import Request
from predprey.errors import InputError
from predprey.publish import runner
from predprey.publish.publishing import store
from predprey.system.files import require_writable, write_together

TEX_PACKAGES = (
    "latexmk texlive-xetex texlive-latex-extra texlive-fonts-recommended fonts-freefont-otf"
)


def build(out: Path, pdf: bool, report: Callable[[str], None]) -> None:
    """Run every notebook, and write the site to `out`/html. The source is left as it is."""
    if pdf and not (shutil.which("latexmk") and shutil.which("xelatex")):
        raise InputError(
            "The PDF needs TeX, and latexmk or xelatex was not found. On Debian or Ubuntu: "
            f"apt install {TEX_PACKAGES}. Elsewhere, install TeX Live or MacTeX."
        )
    site = out / "html"
    require_writable(site)
    if any(site.glob("*")) and not (site / ".buildinfo").exists():
        raise InputError(
            f"{site} holds files that are not a built book. Move them, or choose another folder."
        )
    source = notebooks.source_folder()
    with tempfile.TemporaryDirectory(prefix="predprey-") as folder:
        root = Path(folder).resolve()
        # An installed book may be read-only, and its copy must not be.
        shutil.copytree(
            source / "book",
            root / "book",
            copy_function=shutil.copyfile,
            ignore=shutil.ignore_patterns("output", ".*"),
        )
        (root / "book").chmod(0o755)
        for name in ("_config.yml", "_toc.yml"):
            shutil.copyfile(source / name, root / name)
        requests = [Request.read(name) for name in notebooks.chapters()]
        store(runner.execute(requests, report, solutions=True), root)
        report("Building the site ...")
        jupyter_book(root, "html")
        if pdf:
            report("Typesetting the PDF ...")
            write_together(out, {"predprey.pdf": typeset(root).read_bytes()})
            report(f"The PDF is {out / 'predprey.pdf'}")
        shutil.copytree(root / "_build/html", site, dirs_exist_ok=True)
    report(f"The site is {site / 'index.html'}")


def jupyter_book(root: Path, builder: str) -> None:
    program = "from jupyter_book.cli.main import main; main()"
    arguments = f"build . --builder {builder} -W -n --keep-going -q".split()
    _run([sys.executable, "-c", program, *arguments], root)


def typeset(root: Path) -> Path:
    jupyter_book(root, "latex")
    # This program packs every picture again, by default at the slow level 9.
    quicker = "$xdvipdfmx = 'xdvipdfmx -E -z 3 -o %D %O %S'"
    options = ["-xelatex", "-e", quicker, "-interaction=nonstopmode", "-halt-on-error"]
    advice = f"If a TeX file or a font is missing, install {TEX_PACKAGES}."
    _run(["latexmk", *options, "predprey.tex"], root / "_build/latex", advice)
    return root / "_build/latex/predprey.pdf"


def _run(command: list[str], folder: Path, advice: str = "") -> None:
    done = subprocess.run(
        command, cwd=folder, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, errors="replace"
    )
    if done.returncode:
        raise InputError(f"The build failed. Its last words were:\n{done.stdout[-2500:]}{advice}")
