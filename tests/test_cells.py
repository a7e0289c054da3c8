"""Hold every chapter's cells to docs/adding-a-paper.md. Nothing is run."""

import ast
import builtins
import re
from symtable import symtable

import pytest

from predprey.book import notebooks
from predprey.book.outline import outline

MAX_LINES = 40


def code(chapter):
    return [cell.source for cell in notebooks.read(chapter).cells if cell.cell_type == "code"]


def figure_calls(source):
    calls = (node for node in ast.walk(ast.parse(source)) if isinstance(node, ast.Call))
    return [call for call in calls if ast.unparse(call.func) in ("figure", "book.figure")]


def defined(source):
    symbols = symtable(source, "cell", "exec").get_symbols()
    return {symbol.get_name() for symbol in symbols if symbol.is_assigned() or symbol.is_imported()}


def read_from_outside(source):
    def global_names(scope):
        own = {symbol.get_name() for symbol in scope.get_symbols() if symbol.is_referenced() and symbol.is_global()}
        return own.union(*map(global_names, scope.get_children()))

    return global_names(symtable(source, "cell", "exec")) - defined(source)


def wanting(cells):
    """The names that a figure reads from any cell but the first, its own, and one whose drawing it names."""
    start = next(n for n, source in enumerate(cells) if re.search(r"\bbegin\(", source))
    # The first cell itself must need no other.
    found = read_from_outside(cells[start]) - set(vars(builtins))
    home = {}  # the latest cell to define each name
    for n, source in enumerate(cells[start:], start):
        if calls := figure_calls(source):
            named = {home.get(ast.unparse(call.args[2])) for call in calls if call.args[2:]} - {None}
            allowed = {start, *named}
            for cell in (source, *(cells[other] for other in named)):
                for name in read_from_outside(cell):
                    if home.get(name, start if name in vars(builtins) else None) not in allowed:
                        found.add(name)
        home |= dict.fromkeys(defined(source), n)
    return found


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["@figure(1, '')\ndef one(model=PAPER):\n    return [len(k) for k in model]"], set()),
        (["def helper(): pass", "@figure(1, '')\ndef one():\n    return [helper() for _ in ()]"], {"helper"}),
        (["PAPER = 2", "@figure(1, '')\ndef one(model=PAPER): pass"], {"PAPER"}),
        (["@figure(1, '')\ndef one(): pass", "two = figure(2, '', one)"], set()),
        (["@figure(1, '')\ndef one(): pass", "two = figure(2, '', one)", "figure(3, '', two)"], {"one"}),
    ],
)
def test_the_check_of_names_sees_a_cell_that_needs_another(cells, expected):
    assert wanting(["from predprey.book import begin, figure\nPAPER = 1\nbegin('a')", *cells]) == expected


@pytest.mark.parametrize("chapter", notebooks.chapters())
def test_the_first_cell_and_its_own_draw_each_figure(chapter):
    assert not wanting(code(chapter))


@pytest.mark.parametrize("chapter", notebooks.chapters())
def test_cells_are_short_and_bear_no_formatter_marks(chapter):
    for source in code(chapter):
        assert not re.search(r"#\s*fmt:", source), source
        assert not figure_calls(source) or len(source.splitlines()) <= MAX_LINES, source


@pytest.mark.parametrize("chapter", notebooks.chapters())
def test_each_figure_has_a_number_of_its_own(chapter):
    numbers = [sketch.number for sketch in outline(chapter).figures.values()]
    assert numbers and None not in numbers and len(set(map(str, numbers))) == len(numbers)
    own = [number for number in numbers if isinstance(number, str)]
    text = " ".join(cell.source for cell in notebooks.read(chapter).cells)
    letters = {number[0] for number in own} | set(re.findall(r"\\tag\{([A-Z])", text))
    assert len(letters) <= 1
    assert [int(number[1:]) for number in own] == list(range(1, len(own) + 1))


@pytest.mark.parametrize("chapter", notebooks.chapters())
def test_a_figure_names_only_values_that_it_uses(chapter):
    drawings = [ast.parse(source).body[0] for source in code(chapter) if source.startswith("@figure")]
    assert drawings
    for drawing in drawings:
        used = {part.id for line in drawing.body for part in ast.walk(line) if isinstance(part, ast.Name)}
        assert {argument.arg for argument in drawing.args.args} <= used, drawing.name
