"""`@figure`, as a reader's own script uses it."""

import inspect
import io
import json

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import LOTKA, WEAK

import predprey as pp
from predprey import book, plot
from predprey.book import figure, session
from predprey.book.outline import Outline
from predprey.book.request import Request
from predprey.publish.publishing import same_picture


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    plt.switch_backend("agg")
    book.begin("mine")
    yield tmp_path / "output" / "mine"
    plt.close("all")


def rerun(model=None, **overrides):
    session.start(session.Session(Request(Outline("mine", model), overrides)))


def line(slope=2, labels=("prey", "predator"), blank=False):
    """A straight line."""
    _, axes = plt.subplots(1, 2)
    for ax, label in zip(axes[: 1 if blank else 2], labels, strict=False):
        ax.plot([0, 1], [0, slope], label=label)


def test_a_readers_figure_is_saved_with_its_numbers(folder, capsys):
    drawn = figure("mine", "My line", chosen="labels blank")(line)
    assert pd.read_csv(folder / "mine.csv").query("series == 'predator'").y.tolist() == [0, 2]
    assert "A straight line." in (said := capsys.readouterr().out) and "*From the paper:* slope = 2." in said
    first = (folder / "mine.png").read_bytes()
    drawn(slope=5)
    assert pd.read_csv(folder / "mine_redrawn.csv").y.max() == 5 and (folder / "mine.png").read_bytes() == first
    assert "slope = 5 (was 2)" in capsys.readouterr().out
    with pytest.raises(pp.InputError, match="Did you mean 'slope'"):
        drawn(slop=5)


def test_a_second_figure_shares_the_drawing(folder):
    steep = figure(2, "Steep", figure(1, "Gentle")(line), slope=9)
    assert steep.values["slope"] == 9 and pd.read_csv(folder / "fig02.csv").y.max() == 9


@pytest.mark.parametrize("fault", [{"labels": ("predator", "prey")}, {"labels": ("prey", "predater")}, {"blank": True}])
def test_the_comparison_of_pictures_sees_a_wrong_label_and_a_blank_panel(folder, fault):
    for number, values in enumerate(({}, {"slope": 2 + 1e-9}, fault), 1):
        figure(number, "A line", line, **values)
    first, rounded, faulty = (path.read_bytes() for path in sorted(folder.glob("*.png")))
    assert same_picture(first, rounded) and not same_picture(first, faulty)


@pytest.mark.parametrize(
    ("name", "drawing", "message"),
    [("../up", line, "cannot name"), (1, lambda: None, "opened 0 figures"), (1, lambda a: None, "no value for a")],
)
def test_a_cell_that_draws_nothing_says_so(folder, name, drawing, message):
    with pytest.raises(pp.InputError, match=message):
        figure(name, "Title")(drawing)


def test_a_rerun_that_changes_the_model_gives_up_the_cells_step(folder):
    steps = []

    def drawing(a1=1, seed=0, dt=0.05):
        steps.append(dt)
        plt.subplots()

    for overrides in ({}, {"seed": 3}, {"a1": 12}, {"a1": 12, "dt": 0.05}):
        rerun(**overrides)
        drawn = figure(1, "Steps")(drawing)
    drawn(a1=12)
    assert steps == [0.05, 0.05, None, 0.05, None]


def test_a_sweep_keeps_the_steps_that_a_rerun_allows(folder, capsys):
    seen = []

    def drawing(alpha=1, beta=1, gamma=1, eta=1, rho=1, sigma1=1, sigma2=1, sigma12=(0, 0.2, 0.8)):
        seen.append(sigma12)
        plt.subplots()

    rerun(pp.Gompertz, sigma1=0.5, sigma12=0.1)
    swept = figure(1, "Sweep")(drawing)
    assert seen == [(0, 0.2)] and [model.sigma12 for model in swept.models()] == [0, 0.2, 0.8]
    assert "A curve is left out" in (said := capsys.readouterr().out) and "sweeps sigma12" in said


def test_an_edited_copy_of_a_cell_is_drawn_as_a_change(folder, capsys):
    book.begin("primer")
    seen = []

    @figure(2, "One equation, two readings")
    def edited(growth=12, noise=0.8, dt=0.02):
        seen.append((growth, dt))
        plt.subplots()

    edited(noise=0.1)
    assert seen == [(12, None)] * 2 and edited.values["growth"] == 1
    assert "growth = 12 (was 1)" in capsys.readouterr().out
    assert cannot_repeat(folder.parent / "primer") == ["fig02", "fig02_redrawn"]


def cannot_repeat(folder):
    return json.loads((folder / "parameters.json").read_bytes()).get("cannot_repeat")


def test_only_the_books_own_cell_speaks_for_the_paper(folder, capsys):
    def drawing(a1=1, b=1):
        plt.subplots()

    def another(a1=2, b=1):
        plt.subplots()

    def caption(name, title, function):
        figure(name, title, function, numbered=3, chosen="")
        return capsys.readouterr().out

    assert "**The paper's Fig. 3. Law.**" in caption(3, "Law", drawing)
    published = session.current().request.chapter
    session.start(session.Session(Request(Outline("mine")), published=published))
    assert "*From the paper:* a₁ = 1, b = 1." in (said := caption(3, "Law", drawing)) and "differs" not in said
    assert cannot_repeat(folder) is None
    assert "*From the paper:* b = 1. *Yours:* a₁ = 2." in caption(3, "Law", another)
    assert "paper" not in caption(12, "My copy", another)
    assert "This cell differs from the book's" in caption(3, "Law", lambda a1=1, b=1: plt.plot([a1, b]))
    assert cannot_repeat(folder) == ["fig03", "fig12"]


@pytest.mark.parametrize(
    ("name", "numbered", "heading"),
    [("crash", "L4", "**Figure L4. Title.**"), (2, None, "**Figure 2. Title.**"), ("a", None, "**Figure. Title.**")],
)
def test_a_caption_begins_with_the_figures_number(folder, capsys, name, numbered, heading):
    figure(name, "Title", line, numbered=numbered)
    assert f"\n{heading} A straight line." in capsys.readouterr().out


def test_a_default_may_be_a_model_or_a_start(folder):
    seen = []

    def drawing(model=LOTKA, start=(1, 2), D2=(0.02, 0.03)):
        seen.append((model, start, D2))
        plt.subplots()

    rerun(D1=0.05, D2=1, y0=4)
    drawn = figure(1, "Title")(drawing)
    assert drawn.values == LOTKA.arguments() | {"x0": 1, "y0": 2, "D2": (0.02, 0.03)}
    drawn(s=0.2, x0=3, D2=0.01)
    rerun()
    figure(2, "Title", drawn, s=0.3, x0=7)(model=LOTKA.replace(b=2), start=[5, 6])
    first = LOTKA.replace(D2=0.02)
    assert seen == [
        (first.replace(D1=0.05), (1, 4), (0.02, 0.03)),
        (LOTKA.replace(s=0.2), (3, 2), (0.01,)),
        (first.replace(s=0.3), (7, 2), (0.02, 0.03)),
        (first.replace(b=2), (5, 6), (0.02, 0.03)),
    ]
    with pytest.raises(pp.InputError, match="Did you mean 'a1'"):
        drawn(aa1=1)


def test_a_tuple_of_models_is_a_sweep(folder):
    seen = []
    pair = (WEAK, WEAK.replace(b1=[0.5, 0.6]))

    def drawing(models=pair):
        seen.append(models)
        plt.subplots()

    rerun(b2=[0.1, 0.2], b1=9)
    drawn = figure(1, "Title")(drawing)
    rerun()
    figure(2, "Title", drawn, b1=1, mu1=(0, 1))
    assert drawn.values["b1"] == ([0.8, 0.82], [0.5, 0.6]) and tuple(drawn.models()) == pair
    assert seen[0] == tuple(model.replace(b2=[0.1, 0.2]) for model in pair)
    assert seen[1] == tuple(WEAK.replace(b1=1, mu1=level) for level in (0, 1))
    with pytest.raises(pp.InputError, match="as a tuple"):
        figure(3, "Title", lambda one=WEAK, other=WEAK: None)


def test_a_call_gives_matplotlibs_figure_and_leaves_it_current(folder):
    drawn = figure(1, "Title", line)
    canvas = drawn(slope=3)
    plt.savefig(folder / "after.png")
    assert canvas is plt.gcf()
    assert plt.imread(folder / "after.png").std() == pytest.approx(
        plt.imread(folder / "fig01_redrawn.png").std(), rel=0.01
    )
    # ipywidgets.interact needs a name, and would try to make a slider of every default
    assert drawn.__name__ == "line" and inspect.getcallargs(drawn, slope=1) == {"changes": {"slope": 1}}
    assert [option.kind.name for option in inspect.signature(drawn).parameters.values()] == ["VAR_KEYWORD"]


@pytest.mark.filterwarnings("error")
def test_savefig_and_tight_layout_in_the_cell_keep_the_legend(folder):
    def with_habits():
        line()
        plt.tight_layout()
        plt.savefig(folder.parents[1] / "inside.svg")

    canvas = figure(1, "Title", with_habits)()
    assert "<!-- predator -->" in (folder.parents[1] / "inside.svg").read_text("utf-8")
    assert [ax.get_title("left") for ax in canvas.axes] == ["(a) ", "(b) "]
    assert all(ax.get_legend().get_window_extent().y0 >= 0 for ax in canvas.axes)


def test_a_readers_settings_win_over_the_books_style(folder):
    with plt.rc_context({"lines.linewidth": 4, "axes.facecolor": "red"}):
        ax = figure(1, "Title", line)().axes[0]
    assert (ax.lines[0].get_linewidth(), ax.get_facecolor()) == (4, (1, 0, 0, 1))
    assert not ax.spines["top"].get_visible()


def read_back(draw):
    _, (ax,) = plot.panels(1)
    draw(ax)
    table = pd.read_csv(io.BytesIO(plot.numbers([ax]))).astype({"series": object}).fillna({"series": ""})
    return [tuple(value for value in row[2:] if value == value) for row in table.itertuples()]


@pytest.mark.parametrize(
    ("draw", "expected"),
    [
        (lambda ax: ax.scatter([1], [2], label="a"), [("a", 1, 2)]),
        (lambda ax: ax.bar([1, 2], [3, 4], label="a"), [("a", 1, 3), ("a", 2, 4)]),
        (lambda ax: ax.barh([1], [3]), [("", 3, 1)]),
        (lambda ax: ax.hist([0, 2, 2], 2, label="a"), [("a", 0.5, 1), ("a", 1.5, 2)]),
        (lambda ax: ax.stairs([5], [0, 2]), [("", 1, 5)]),
        (lambda ax: ax.errorbar([1], [2], [0.5], capsize=2, label="a"), [("a", 1, 2, 0.5)]),
        (lambda ax: ax.fill_between([0], [1], [2], label="a"), [("a, lower", 0, 1), ("a, upper", 0, 2)]),
        (lambda ax: (ax.axhline(3, label="a"), ax.axvline(0)), [("a", 3)]),
        (lambda ax: (ax.axvline(4, label="a"), ax.plot([0, 1], transform=ax.transAxes, label="b")), [("a", 4)]),
        (lambda ax: (ax.plot(1, 2), ax.plot(3, 4)), [("series 1", 1, 2), ("series 2", 3, 4)]),
        (lambda ax: ax.plot(1, 2, label="_quiet"), [("quiet", 1, 2)]),
        (lambda ax: ax.plot(1, 2, label="=1+1"), [("'=1+1", 1, 2)]),
        (lambda ax: ax.imshow([[7], [8]]), [("", 0, 0, 7), ("", 0, 1, 8)]),
        (lambda ax: ax.pcolormesh([0, 2, 4], [0, 2], [[7, 8]]), [("", 1, 1, 7), ("", 3, 1, 8)]),
        (lambda ax: plot.points(ax, [1], pp.estimate([[1], [3]]), "a"), [("a", 1, 2, 1)]),
    ],
)
def test_ordinary_matplotlib_is_read_back(draw, expected):
    assert read_back(draw) == expected


@given(st.lists(st.floats(1e-30, 1e30), min_size=1, max_size=5))
def test_numbers_survive_a_logarithmic_axis(values):
    assert [row[2] for row in read_back(lambda ax: ax.semilogy(values))] == pytest.approx(values, rel=1e-7)


def test_a_figure_gives_its_model_to_the_checks(folder):
    def drawing(a1=1, s=0.1, b=1, c=0.5, f=0.5, D1=0.01, D2=0.01, x0=1, y0=2):
        plt.plot(np.arange(3))

    rerun(pp.LotkaVolterra, s=0.3)
    drawn = figure(1, "Title")(drawing)
    assert (drawn.model(), drawn.start) == (LOTKA, (1, 2))
