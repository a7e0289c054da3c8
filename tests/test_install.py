"""The package works away from the checkout. Slow, and the PDF needs TeX: `make test-install` runs these."""

import os
import shutil
import subprocess
import sys

import pytest
from support import ROOT

from predprey.book.publishing import same_numbers

pytestmark = pytest.mark.install


def run(*command, **options):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done


def installed(source, tmp_path):
    """Install just our package into a folder that shadows the checkout, and return a way to run it in an empty one."""
    run(sys.executable, "-m", "pip", "install", "--no-deps", "--target", tmp_path / "site", source)
    (tmp_path / "empty").mkdir()
    options = {"cwd": tmp_path / "empty", "env": os.environ | {"PYTHONPATH": str(tmp_path / "site")}}
    where = run(sys.executable, "-c", "from predprey.book.notebooks import *; print(source_folder())", **options)
    assert where.stdout.startswith(str(tmp_path))
    return lambda *arguments: run(sys.executable, "-m", "predprey", *arguments, **options)


def test_a_wheel_builds_the_site_and_the_pdf(tmp_path):
    run(sys.executable, "-m", "build", "--outdir", tmp_path, ROOT)
    report = installed(next(tmp_path.glob("*.whl")), tmp_path)("book", "--pdf", "--out", "my book").stderr
    out = tmp_path / "empty" / "my book"
    assert "[10/10]" in report and (out / "html" / "book" / "gompertz.html").exists()
    assert (out / "predprey.pdf").stat().st_size > 2e6  # it holds the figures


def test_a_git_url_draws_figures(tmp_path):
    copy = tmp_path / "copy"
    shutil.copytree(ROOT, copy, ignore=shutil.ignore_patterns(".*", "_build", "figures", "__pycache__"))
    for command in ("init", "add .", "-c user.name=test -c user.email=test@example.invalid commit -m copy"):
        run("git", *command.split(), cwd=copy)
    installed(f"git+{copy.as_uri()}", tmp_path)("figures", "holling_ii", "--only", "3", "--out", "mine")
    fresh, stored = (folder / "holling_ii" / "fig03.csv" for folder in (tmp_path / "empty" / "mine", ROOT / "figures"))
    assert same_numbers(fresh.read_bytes(), stored.read_bytes())
