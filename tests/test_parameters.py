import contextlib

import matplotlib.pyplot as plt
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import ROOT

from predprey import InputError, plot
from predprey.book import Figure, notebooks
from predprey.book.outline import outline
from predprey.book.request import CONTROLS, Request
from predprey.book.values import read_assignments, read_parameter_file
from predprey.cli import main

CHAPTERS = notebooks.chapters()


def overrides(*assignments, chapter="gompertz"):
    return Request.read(chapter, read_assignments(assignments)).overrides


@pytest.mark.parametrize(
    ("typed", "expected"),
    [
        (" sigma1 = 0.8 ", {"sigma1": 0.8}),
        ("σ₁=0,8", {"sigma1": 0.8}),
        ("ϱ=1e-3", {"rho": 0.001}),
        ("σ₁₂=−0.1", {"sigma12": -0.1}),
        ("\\sigma_{2}='1'", {"sigma2": 1}),
        ("paths=1e5", {"paths": 100_000}),
        ("paths=100 000", {"paths": 100_000}),
        ("seed=9007199254740993", {"seed": 9007199254740993}),
        ("k(t)=1 + t^2", {"k": "1 + t**2"}),
        ("start=(3, 4)", {"x0": 3, "y0": 4}),
    ],
)
def test_values_as_people_type_them(typed, expected):
    assert overrides(typed) == expected


@pytest.mark.parametrize("typed", ["[0.8, 0.9]", "0.8,0.9", "[0,8; 0,9]", "[0,8, 0,9]", "(0.8, 0.9)"])
def test_lists_as_people_type_them(typed):
    assert overrides(f"b1={typed}", chapter="holling_ii") == {"b1": [0.8, 0.9]}


@given(st.floats(0.21, 1e6), st.sampled_from(["{!r}", "{:.17e}", " {!r} "]))
def test_numbers_survive_exactly(value, form):
    assert overrides(f"sigma1={form.format(value)}") == {"sigma1": value}


FILES = {
    "p.yaml": "# mine\nσ₁: 0,8\nrho: 1e-3\npaths: 1e5\nk: 1 + t^2\n",
    "p.json": '{"sigma1": 0.8, "ϱ": 1e-3, "paths": 1e5, "k": "1 + t^2",}\n',
    "p.toml": 'σ₁ = 0,8\nrho = 1e-3  # small\npaths = 100_000\nk = "1 + t^2"\n',
}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("name", FILES)
def test_files_as_people_save_them(tmp_path, name, encoding):
    (tmp_path / name).write_bytes(FILES[name].replace("\n", "\r\n").encode(encoding))
    read = Request.read("gompertz", read_parameter_file(tmp_path / name)).overrides
    assert read == {"sigma1": 0.8, "rho": 0.001, "paths": 100_000, "k": "1 + t**2"}


def test_a_saved_file_of_format_one_still_opens(tmp_path):
    saved = (
        '{"format": 1, "chapter": "holling_ii", "seed": 3, "b1": [1, 2], "only": ["fig02"], "versions": {"predprey":'
        ' "0.1.0"}}'
    )
    (tmp_path / "parameters.json").write_text(saved)
    request = Request.read("holling_ii", read_parameter_file(tmp_path / "parameters.json"))
    assert (request.overrides, request.only) == ({"seed": 3, "b1": [1, 2]}, ["fig02"])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("gompertz --set sigam1=1", "Did you mean 'sigma1'"),
        ("gompretz", "Did you mean 'gompertz'"),
        ("gompertz --only 12", "fig12"),
        ("gompertz --set alpha=-1", "positive"),
        ("gompertz --set rho=NaN", "finite"),
        ("gompertz --set sigma12=0.9", "σ₁₂² ≤ σ₁²σ₂²"),
        ("gompertz --set σ₁²=0.1", "square"),
        ("gompertz --set k=sin(t)", "positive"),
        ("gompertz --set k=9**9**9", "too large"),
        ("gompertz --set paths=1,000", "decimal comma"),
        ("gompertz --set paths=2.5", "whole number"),
        ("gompertz --set horizon=0", "above 0"),
        ("gompertz --set x0=0", "positive start"),
        ("gompertz --set rho=1 ϱ=2", "twice"),
        ("gompertz --set rho", "NAME=VALUE"),
        ("gompertz --params absent.yaml", "Cannot read"),
        ("gompertz --format gif", "format"),
        ("own_model --set K=-1", "above 0"),
        ("primer --set noise=abc", "not allowed"),
        ("holling_ii --set b1=1,2", "decimal comma"),
        ("holling_ii --set b1=[1,2,3]", "length 3"),
        ("holling_ii --set generator=[[-1,2],[1,-1]]", "sum to zero"),
    ],
)
def test_mistakes_stop_the_command_with_one_line(arguments, message, tmp_path, capsys):
    assert main(["figures", *arguments.split(), "--out", str(tmp_path / "out")]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert message in line and not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("p.json", '{"sigma1": 0,8}', "decimal comma"),
        ("p.yaml", "rho: 1\nrho: 2", "twice"),
        ("p.yaml", "- 1", "no parameters"),
        ("p.toml", "", "no parameters"),
        ("p.json", '{"rho": NaN}', "finite"),
        ("p.yaml", "format: 2", "format 1"),
        ("p.yaml", "chapter: primer", "chapter 'primer'"),
        ("p.yaml", "rho: &a [&b [[1]], *b]", "too deep"),
        ("p.yaml", "#" * 100_001, "limit"),
    ],
    ids=lambda value: value[:20],
)
def test_bad_files_are_named(tmp_path, name, text, message):
    (tmp_path / name).write_text(text)
    with pytest.raises(ValueError, match=message):
        Request.read("gompertz", read_parameter_file(tmp_path / name))


def test_a_value_that_suits_part_of_a_sweep_is_taken():
    assert Request.read("gompertz", [("only", 9), ("sigma12", 0.2)]).changed


def test_changed_figures_cannot_replace_the_published_ones(tmp_path):
    (tmp_path / "_toc.yml").touch()
    with pytest.raises(ValueError, match="published figures"):
        Request.read("gompertz", [("rho", 1), ("out", str(tmp_path / "x" / ".." / "figures"))])


@pytest.mark.parametrize("chapter", CHAPTERS)
def test_the_listing_and_papermill_know_every_value(chapter, capsys):
    import papermill

    found = outline(chapter)
    assert not found.undescribed()
    assert {*found.meanings, *CONTROLS} == set(papermill.inspect_notebook(ROOT / "book" / f"{chapter}.ipynb"))
    assert main(["figures", chapter, "--list"]) == 0
    listing = capsys.readouterr().out
    assert all(text in listing for text in (*found.meanings.values(), *found.figures))


def test_the_command_does_not_write_over_its_parameter_file(tmp_path, capsys):
    saved = tmp_path / "primer" / "parameters.json"
    saved.parent.mkdir()
    saved.write_text('{"noise": 0.3}')
    assert main(["figures", "primer", "--params", str(saved), "--out", str(tmp_path)]) == 2
    assert "would replace the input" in capsys.readouterr().err and saved.read_text() == '{"noise": 0.3}'


def test_a_saved_file_warns_of_what_it_cannot_repeat():
    with pytest.warns(UserWarning, match="may not repeat fig01, mine"):
        Request.read("primer", [("cannot_repeat", ["fig01", "mine"])])


def other_value(name, value):
    if name in (special := {"noise_scaling": "k", "dt": 0.013, "generator": [[-1, 1], [1, -1]]}):
        return special[name]
    if name == "regime":
        return 3 - value
    if name in ("paths", "seed"):
        return value // 2 + 3
    if isinstance(value, list):
        return [1.05 * entry for entry in value]
    return f"1.05*({value})" if isinstance(value, str) else 1.05 * value or 0.05


@pytest.mark.parametrize("chapter", CHAPTERS)
def test_every_parameter_changes_some_numbers(chapter, monkeypatch, tmp_path):
    figures = []
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(Figure, "run", lambda figure: figures.append(figure))
    plt.switch_backend("agg")
    cells = notebooks.without(notebooks.read(chapter), "parameters", "solution", "check", "remove-cell").cells
    script = tmp_path / "chapter.py"  # a file, since a cell may list a function's source
    script.write_text("\n\n".join(cell.source for cell in cells if cell.cell_type == "code"), "utf-8")
    exec(compile(script.read_text("utf-8"), script, "exec"), {})
    assert {figure.name: figure.values | figure.edits for figure in figures} == {
        name: sketch.values for name, sketch in outline(chapter).figures.items()
    }

    def numbers(figure, **changes):
        canvas, _, _ = figure.draw(changes)
        plt.close(canvas)
        return plot.numbers(canvas.axes)

    idle = set(outline(chapter).meanings)
    for figure in figures:
        if names := {name for name in idle if not isinstance(figure.values.get(name, ()), tuple)}:
            before = numbers(figure)
            for name in names:
                with contextlib.suppress(InputError):  # then a later figure must respond
                    if numbers(figure, **{name: other_value(name, figure.values[name])}) != before:
                        idle.remove(name)
    assert not idle
