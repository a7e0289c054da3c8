"""What the site makes of a chapter's plain words and cells, in a book of two small chapters."""

import base64
import io
import shutil

import nbformat
import pytest
from bs4 import BeautifulSoup
from matplotlib.image import imsave
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_output
from support import ROOT

from predprey.errors import InputError
from predprey.publish import site

LINKS = {
    "By (A2), (L1) and (B1).": {"(L1)": "#equation-L1", "(B1)": "two.html#equation-B1"},
    "See Figure\nL1.": {"Figure\nL1": "#one-own"},
    "Figures B1 and L1 agree.": {"Figures B1": "two.html#two-own", "L1": "#one-own"},
    "The paper's Figs 2–10, but not its Fig. 7.": {"Figs 2": "#one-fig02", "10": "#one-fig10"},
    "Fig. 2 and 10 paths, and Fig. 2.1.": {"Fig. 2": "#one-fig02"},
    "Do exercise 1.": {"exercise 1": "#exercise-1"},
    "Not exercises 1 and 2 of the primer, nor the primer's exercise 1.": {},
    "Nor `(L1)` or $f(L1)$.": {},
    "Do [exercise 1](two.ipynb#exercise-1) there.": {"exercise 1": "two.html#exercise-1"},
}
THEOREM = "> **Theorem.** If so,\n>\n> $$a\n> = b. \\tag{L2}$$"


def figure_cell(name, heading, *tags):
    picture = io.BytesIO()
    imsave(picture, [[0]])
    image = {"image/png": base64.b64encode(picture.getvalue()).decode()}
    caption = {"text/markdown": f"**{heading}. A title.** More."}
    outputs = [
        new_output("display_data", image, metadata={"predprey": {"figure": name}}),
        new_output("display_data", caption, metadata={"predprey": {"caption": name}}),
    ]
    return new_code_cell(f"draw_{name}", outputs=outputs, metadata={"tags": list(tags)})


def write_chapter(root, name, letter, *more):
    cells = [
        new_markdown_cell(f"# {name}"),
        new_code_cell("imports"),
        new_markdown_cell(f"$$x = 1 \\tag{{{letter}1}}$$\n\n## Exercise 1. Think"),
        figure_cell("own", f"Figure {letter}1"),
        *more,
    ]
    metadata = {"language_info": {"name": "python"}}
    nbformat.write(new_notebook(cells=cells, metadata=metadata), root / "book" / f"{name}.ipynb")
    (root / "figures" / name).mkdir(parents=True)
    for figure in ("own", "fig02", "fig10"):
        (root / "figures" / name / f"{figure}.csv").touch()


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    """The first chapter's page, and the build's complaint about the second."""
    root = tmp_path_factory.mktemp("book")
    (root / "book").mkdir()
    shutil.copy(ROOT / "_config.yml", root)
    (root / "_toc.yml").write_text("format: jb-book\nroot: book/one\nchapters:\n  - file: book/two\n")
    write_chapter(
        root,
        "one",
        "L",
        figure_cell("fig10", "The paper's Fig. 10"),
        figure_cell("fig02", "The paper's Fig. 2", "show-input"),
        new_code_cell("mathematics"),
        new_markdown_cell(THEOREM),
        new_markdown_cell("\n".join(["## Words", *(f"\n{words}" for words in LINKS)])),
    )
    write_chapter(root, "two", "B", new_markdown_cell("Neither (L9) nor Figure B9 exists."))
    with pytest.raises(InputError) as failure:
        site.jupyter_book(root, "html")
    return BeautifulSoup((root / "_build/html/book/one.html").read_bytes(), "html.parser"), str(failure.value)


def test_plain_words_become_links_and_a_missing_target_fails_the_build(built):
    page, complaint = built
    for paragraph, (words, links) in zip(page.select("#words > p"), LINKS.items(), strict=True):
        assert {link.text: link["href"] for link in paragraph.select("a")} == links, words
    assert complaint.count("WARNING") == 2
    assert "'equation L9'" in complaint and "'figure B9'" in complaint


def test_the_folds_the_strip_and_a_quoted_equation(built):
    page, _ = built
    assert [code.text.strip() for code in page.select(".cell > .cell_input")] == ["draw_fig02", "mathematics"]
    assert [code.text.strip() for code in page.select("details .cell_input")] == ["imports", "draw_own", "draw_fig10"]
    strip = [(link.text, link["href"]) for link in page.select(".strip a")]
    assert strip == [("Fig. 2", "one.html#one-fig02"), ("Fig. 10", "one.html#one-fig10")]
    assert "a = b." in " ".join(page.select_one("blockquote .math").text.split())
