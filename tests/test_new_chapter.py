"""Follow docs/adding-a-paper.md in a copy of the checkout."""

import os
import re
import shutil
import subprocess
import sys

import nbformat
import pandas as pd
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook
from support import ROOT

from predprey.book import notebooks
from predprey.publish import site


def test_a_notebook_and_a_line_in_the_contents_make_a_chapter(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "lib", tmp_path / "lib")
    (tmp_path / "book").mkdir()
    for name in ("pyproject.toml", "_config.yml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, tmp_path / name)
    without_papers = re.sub(r"(?m)^\|.*\n", "", (ROOT / "book" / "what_holds.md").read_text("utf-8"))
    (tmp_path / "book" / "what_holds.md").write_text(without_papers, "utf-8")
    (tmp_path / "_toc.yml").write_text("format: jb-book\nroot: book/what_holds\nchapters:\n  - file: book/harvest\n")
    blocks = re.findall(r"```python\n(.*?)```", (ROOT / "docs" / "adding-a-paper.md").read_text("utf-8"), re.DOTALL)
    cells = [new_markdown_cell("# Taking a share: harvest"), *map(new_code_cell, blocks)]
    cells[1].metadata.tags = ["parameters"]
    cells.insert(-1, new_code_cell("@figure('own', 'Mine')\ndef own(shift=1):\n    plt.plot([shift])"))
    metadata = {"kernelspec": notebooks.read("primer").metadata.kernelspec, "language_info": {"name": "python"}}
    nbformat.write(new_notebook(cells=cells, metadata=metadata), tmp_path / "book" / "harvest.ipynb")
    monkeypatch.setitem(os.environ, "PYTHONPATH", str(tmp_path / "lib"))

    def figures(*arguments):
        command = [sys.executable, "-m", "predprey", "figures", *arguments]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return done.stdout

    figures("harvest", "--publish")
    assert "A harvested path" in (listing := figures("harvest", "--list")) and "effort = 0.2" in listing
    figures("--set", "effort=0.4", "shift=-2")
    output = tmp_path / "output" / "harvest"
    assert "effort = 0.4 (was 0.2)" in (output / "harvest.ipynb").read_text("utf-8")
    assert (output / "fig01.csv").read_bytes() != (tmp_path / "figures" / "harvest" / "fig01.csv").read_bytes()
    assert pd.read_csv(output / "own.csv").y.item() == -2
    site.jupyter_book(tmp_path, "html")
    pages = tmp_path / "_build" / "html" / "book"
    assert 'href="../figures/harvest/fig01.csv"' in (pages / "harvest.html").read_text("utf-8")
    verdicts = (pages / "what_holds.html").read_text("utf-8")
    assert "Harvest paper" in verdicts and "noise costs only half" in verdicts and "fig01.png" in verdicts


def test_the_publishing_code_names_no_chapter():
    files = [file for part in ("book/*", "publish/**/*", "cli") for file in ROOT.glob(f"lib/predprey/{part}.[pj][ys]")]
    named = {(file.name, name) for file in files for name in notebooks.chapters() if name in file.read_text("utf-8")}
    assert len(files) > 10 and not {(file, name) for file, name in named if name not in ("numerics", "comparison")}
