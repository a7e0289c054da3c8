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
            f"The PDF needs TeX, and latexmk or xelatex was not found. On Debian or Ubuntu: apt install {TEX_PACKAGES}."
            " Elsewhere, install TeX Live or MacTeX."
        )
    require_writable(out / "html")
    if any((out / "html").glob("*")) and not (out / "html" / ".buildinfo").exists():
        raise InputError(
            f"{out / 'html'} holds files that are not a built book. Move them, or choose another folder."
        )
    source = notebooks.source_folder()
    with tempfile.TemporaryDirectory(prefix="predprey-") as folder:
        root = Path(folder).resolve()
        shutil.copytree(
            source / "book",
            root / "book",
            copy_function=shutil.copyfile,
            ignore=shutil.ignore_patterns("output", ".*"),
        )
        (root / "book").chmod(0o755)
        for name in ("_config.yml", "_toc.yml"):
            shutil.copyfile(source / name, root / name)
        store(
            runner.execute(
                [Request.read(name) for name in notebooks.chapters()], report, solutions=True
            ),
            root,
        )
        report("Building the site ...")
        jupyter_book(root, "html")
        if pdf:
            report("Typesetting the PDF ...")
            write_together(out, {"predprey.pdf": typeset(root).read_bytes()})
            report(f"The PDF is {out / 'predprey.pdf'}")
        shutil.copytree(root / "_build" / "html", out / "html", dirs_exist_ok=True)
    report(f"The site is {out / 'html' / 'index.html'}")


def jupyter_book(root: Path, builder: str) -> None:
    command = [
        sys.executable,
        "-c",
        "from jupyter_book.cli.main import main; main()",
        "build",
        ".",
        "--builder",
        builder,
    ]
    _run([*command, "-W", "-n", "--keep-going", "-q"], root)


def typeset(root: Path) -> Path:
    jupyter_book(root, "latex")
    quicker = "$xdvipdfmx = 'xdvipdfmx -E -z 3 -o %D %O %S'"  # it packs every picture again, by default at level 9
    command = [
        "latexmk",
        "-xelatex",
        "-e",
        quicker,
        "-interaction=nonstopmode",
        "-halt-on-error",
        "predprey.tex",
    ]
    _run(command, root / "_build" / "latex")
    return root / "_build" / "latex" / "predprey.pdf"


def _run(command: list[str], folder: Path) -> None:
    done = subprocess.run(
        command,
        cwd=folder,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        errors="replace",
    )
    if done.returncode:
        advice = (
            f"\nIf a TeX file or a font is missing, install {TEX_PACKAGES}."
            if command[0] == "latexmk"
            else ""
        )
        raise InputError(f"The build failed. Its last words were:\n{done.stdout[-2500:]}{advice}")
