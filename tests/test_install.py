"""The package works away from the checkout. Slow, and the PDF needs TeX: `make test-install` runs these."""

import os
import re
import shutil
import subprocess
import sys
import tomllib
import zipfile

import pytest
from committed import assert_same_chapter
from packaging.requirements import Requirement
from support import ROOT

from predprey.book import notebooks
from predprey.publish import downloads
from predprey.publish.publishing import same_numbers

pytestmark = pytest.mark.install
CLEAN = {name: value for name, value in os.environ.items() if not name.startswith(("PYTHON", "JUPYTER", "VIRTUAL_ENV"))}
UV = (sys.executable, "-m", "uv", "--quiet")  # fills an environment in a fraction of pip's time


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

    pins = ("--constraint", ROOT / "requirements.txt")
    run(*UV, "pip", "install", "--python", home / "venv", *pins, home / "predprey" / downloads.WHEEL)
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


FLOORS = ROOT / ".ci" / "floors.txt"


def test_the_floors_are_those_that_the_package_declares():
    pins = dict(re.findall(r"^([\w-]+)==(\S+)", FLOORS.read_text(), re.MULTILINE))
    for text in tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]:
        requirement = Requirement(text)
        floor = next(bound.version for bound in requirement.specifier if bound.operator == ">=")
        assert f"{pins[requirement.name]}.".startswith(f"{floor}."), text


@pytest.mark.skipif(
    sys.version_info[:2] != (3, 11), reason="the oldest versions have wheels only for the oldest Python"
)
def test_the_oldest_versions_run_the_readme_and_a_chapter(tmp_path):
    scripts = tmp_path / "venv" / ("Scripts" if os.name == "nt" else "bin")
    run(*UV, "venv", "--python", sys.executable, tmp_path / "venv")
    run(*UV, "pip", "install", "--python", tmp_path / "venv", "--no-deps", "--requirement", FLOORS, ROOT)
    options = {"cwd": tmp_path, "env": CLEAN | {"PATH": f"{scripts}{os.pathsep}{CLEAN['PATH']}"}}
    readme = (ROOT / "README.md").read_text(encoding="utf-8")

    example = re.search(r"```python\n(.*?)```", readme, re.DOTALL)[1]
    example += """
import sympy as sp
class Harvested(pp.Model):
    drift = (1 - pp.x - sp.Max(pp.x - 1, 0), 1 - pp.y)
    noise = ((0.2, 0), (0, 0.2))
print(pp.stationary_law(Harvested()).mean, pp.simulate(Harvested(), (1, 1), [1], 1).prey)
"""
    numbers = [
        [float(number) for number in re.findall(r"-?\d+\.\d*", run(python, "-c", example, **options).stdout)]
        for python in (scripts / "python", sys.executable)
    ]
    assert len(numbers[0]) > 10 and numbers[0] == pytest.approx(numbers[1], rel=1e-4)

    counts = "".join(f"{year},{40 + 30 * (year % 10 < 5) + year % 7},{20 + year % 10}\n" for year in range(1900, 1930))
    (tmp_path / "counts.csv").write_text(f"year,hare,lynx\n{counts}")
    commands = re.findall(r"^predprey ((?:figures|fit) .*?) +#", readme, re.MULTILINE)
    for command in (*commands, "figures foraging_arena --out chapter"):
        run(scripts / "predprey", *command.split(), **options)
    assert len(commands) == 3 and (tmp_path / "mine" / "gompertz" / "fig05.png").exists()
    for figure in (ROOT / "figures" / "foraging_arena").glob("*.csv"):
        assert_as_published(tmp_path / "chapter", "foraging_arena", figure.stem)
