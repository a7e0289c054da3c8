"""The package works away from the checkout. Slow, and the PDF needs TeX: `make test-install` runs these."""

import os
import shutil
import subprocess
import sys
import zipfile

import pytest
from committed import assert_same_chapter
from support import ROOT

from predprey.book import notebooks
from predprey.publish import downloads
from predprey.publish.publishing import same_numbers

pytestmark = pytest.mark.install
CLEAN = {name: value for name, value in os.environ.items() if not name.startswith(("PYTHON", "JUPYTER", "VIRTUAL_ENV"))}


def run(*command, **options):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, **{"env": CLEAN} | options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done


@pytest.fixture(scope="module")
def reader(tmp_path_factory):
    """The folder of someone who has only the site, and a way to run modules in their new, empty environment."""
    home = tmp_path_factory.mktemp("reader")
    with zipfile.ZipFile(ROOT / "_build" / "html" / downloads.KIT) as kit:
        kit.extractall(home)
    run(sys.executable, "-m", "venv", home / "venv")
    scripts = home / "venv" / ("Scripts" if os.name == "nt" else "bin")
    environment = CLEAN | {"PATH": f"{scripts}{os.pathsep}{CLEAN['PATH']}"}

    def module(*arguments):
        return run(scripts / "python", "-m", *arguments, cwd=home / "predprey", env=environment)

    module("pip", "install", "--no-compile", "--constraint", ROOT / "requirements.txt", downloads.WHEEL)
    return home / "predprey", module


def assert_as_published(folder, chapter, figure):
    fresh, stored = (place / chapter / f"{figure}.csv" for place in (folder, ROOT / "figures"))
    assert same_numbers(fresh.read_bytes(), stored.read_bytes())


def test_the_sites_wheel_runs_a_students_notebook_and_a_whole_one(reader):
    folder, module = reader
    shutil.copy(ROOT / "_build" / "html" / "student" / "primer.ipynb", folder / "student.ipynb")
    for notebook, chapter in (("student", "primer"), ("comparison", "comparison")):
        module("papermill", f"{notebook}.ipynb", "out.ipynb")
        assert_as_published(folder / "output", chapter, "fig02")


def test_a_built_wheel_builds_the_site_and_the_pdf(reader, tmp_path):
    folder, module = reader
    run(sys.executable, "-m", "build", "--outdir", tmp_path, ROOT)
    module("pip", "uninstall", "--yes", "predprey")
    module("pip", "install", next(tmp_path.glob("*.whl")))
    report, count = module("predprey", "book", "--pdf", "--out", "my book").stderr, len(notebooks.chapters())
    assert f"[{count}/{count}]" in report and (folder / "my book" / "html" / downloads.WHEEL).exists()
    for chapter in notebooks.chapters():
        assert_same_chapter(folder / "my book" / "html" / "figures" / chapter, chapter)
    assert (folder / "my book" / "predprey.pdf").stat().st_size > 2e6  # it holds the figures


def test_a_git_url_draws_figures(reader, tmp_path):
    folder, module = reader
    copy = tmp_path / "copy"
    shutil.copytree(ROOT, copy, ignore=shutil.ignore_patterns(".*", "_build", "figures", "output", "__pycache__"))
    for command in ("init", "add .", "-c user.name=test -c user.email=test@example.invalid commit -m copy"):
        run("git", *command.split(), cwd=copy)
    module("pip", "uninstall", "--yes", "predprey")
    module("pip", "install", f"git+{copy.as_uri()}")
    module("predprey", "figures", "holling_ii", "--only", "3", "--out", "mine")
    assert_as_published(folder / "mine", "holling_ii", "fig03")
