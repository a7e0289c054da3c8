"""Formulas typed by users. The text is parsed into a tree and walked; it is never executed."""

import ast
import keyword
import math
import operator
import re
import unicodedata
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
import sympy as sp
from numpy.typing import ArrayLike

from predprey.errors import InputError
from predprey.symbolic.evaluation import with_whole_exponents
from predprey.symbolic.intervals import Interval

MAX_LENGTH = 300
MAX_DEPTH = 30
MAX_EXPONENT = 1000
CHECKED_UNTIL = 1000.0
MAX_DOUBTFUL_CELLS = 2000

FUNCTIONS: dict[str, tuple[Any, Any]] = {
    "sin": (np.sin, sp.sin),
    "cos": (np.cos, sp.cos),
    "tanh": (np.tanh, sp.tanh),
    "exp": (np.exp, sp.exp),
    "log": (np.log, sp.log),
    "ln": (np.log, sp.log),
    "sqrt": (np.sqrt, sp.sqrt),
    "abs": (np.abs, sp.Abs),
}
OPERATORS: dict[type, Callable[..., Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: operator.pow,
    ast.USub: operator.neg,
    ast.UAdd: operator.pos,
}
COMPARISONS: dict[type, Any] = {ast.Lt: sp.Lt, ast.LtE: sp.Le, ast.Gt: sp.Gt, ast.GtE: sp.Ge}
TYPOGRAPHY = str.maketrans(
    {
        "−": "-",
        "–": "-",
        "×": "*",
        "·": "*",
        "⋅": "*",
        "^": "**",
        "π": "pi",
        "≤": "<=",
        "≥": ">=",
        "\ufeff": "",
    }
)


def tidy(text: str) -> str:
    """Rewrite typeset mathematics in ASCII."""
    # Before NFKC, which would turn t² into t2 and 10⁻³ into 10-3.
    text = re.sub("[⁻⁰¹²³⁴⁵⁶⁷⁸⁹]+", lambda power: f"^({power[0]})", text)
    return " ".join(unicodedata.normalize("NFKC", text).translate(TYPOGRAPHY).split())


@lru_cache(maxsize=256)
def _parse(label: str, text: str) -> ast.expr:
    if len(text) > MAX_LENGTH:
        raise InputError(
            f"{label} is {len(text)} characters long. Shorten it to {MAX_LENGTH} or fewer."
        )
    source = tidy(text)
    if ambiguous := re.search(r"(?<![\d.])[1-9]\d{0,2}(,\d{3})+(?!\d)", source):
        raise InputError(
            f"{label} = {text!r}: the comma in {ambiguous[0]} could be a decimal comma or a thousands separator. "
            "Use a decimal point, and no separator."
        )
    # No function takes two arguments, so a comma between digits is a decimal comma.
    source = re.sub(r"(?<=\d),(?=\d)", ".", source)
    try:
        if "#" in source or re.search(r"(?<![\w.])[\d.]+(?![eE][-+]?\d)[a-zA-Z]", source):
            raise SyntaxError
        return ast.parse(re.sub(r"(?<![\w.])0+(?=\d)", "", source), mode="eval").body
    except (SyntaxError, ValueError, MemoryError, RecursionError):
        raise InputError(
            f"{label} = {text!r} cannot be read. Write a number such as 0.8, or a formula with * for each product, "
            "such as 1 + 0.8*sin(t)."
        ) from None


def _walk(node: ast.expr, names: Mapping[str, Any], symbolic: bool, depth: int = 0) -> Any:
    """Evaluate the allowed nodes. Constants stay floats, so that no power can run away."""
    if depth > MAX_DEPTH:
        raise InputError(f"it is nested more than {MAX_DEPTH} deep. Simplify it.")

    def value(child: ast.expr) -> Any:
        return _walk(child, names, symbolic, depth + 1)

    match node:
        case ast.Constant(int() | float() as number) if not isinstance(number, bool):
            return np.float64(number)
        case ast.Name(name) if name in names:
            return names[name]
        case ast.Name("pi"):
            return np.float64(math.pi)
        case ast.Name(name) if name.lower() in ("nan", "inf", "infinity"):
            raise InputError("it is not a finite number. Give a finite value.")
        case ast.UnaryOp(op, operand) if type(op) in OPERATORS:
            return OPERATORS[type(op)](value(operand))
        case ast.BinOp(left, op, right) if type(op) in OPERATORS:
            first, second = value(left), value(right)
            if isinstance(op, ast.Pow) and isinstance(second, float) and abs(second) > MAX_EXPONENT:
                raise InputError(
                    f"the exponent {second:g} is too large. The limit is {MAX_EXPONENT}."
                )
            if isinstance(first, sp.Basic) or isinstance(second, sp.Basic):
                first, second = _symbolic(first), _symbolic(second, exact=isinstance(op, ast.Pow))
            return OPERATORS[type(op)](first, second)
        case ast.Call(ast.Name(name), [argument], []) if name in FUNCTIONS:
            inner = value(argument)
            return FUNCTIONS[name][isinstance(inner, sp.Basic)](inner)
        case ast.Compare(left, [op], [right]) if symbolic and type(op) in COMPARISONS:
            return COMPARISONS[type(op)](
                _symbolic(value(left)), _symbolic(value(right)), evaluate=False
            )
        case ast.BoolOp(op, parts) if symbolic:
            return (sp.And if isinstance(op, ast.And) else sp.Or)(*map(value, parts))
    allowed = ", ".join(["numbers", *names, "pi", "+ - * / ^", *FUNCTIONS])
    raise InputError(f"{ast.unparse(node)[:40]!r} is not allowed. Use only {allowed}.")


def _symbolic(value: Any, exact: bool = False) -> sp.Basic:
    if isinstance(value, sp.Basic):
        return value
    return sp.Integer(int(value)) if exact and float(value).is_integer() else sp.Float(float(value))


def _evaluate(label: str, text: str, names: Mapping[str, Any], symbolic: bool = False) -> Any:
    tree = _parse(label, text)
    try:
        with np.errstate(all="ignore"):
            return _walk(tree, names, symbolic)
    except (InputError, TypeError, OverflowError) as error:
        raise InputError(f"{label} = {text!r}: {error}") from None


@dataclass(frozen=True)
class Formula:
    """A function of the time `t`, given as text such as `"1 + 0.8*sin(t)"`."""

    text: str

    def __call__(self, times: ArrayLike) -> np.ndarray:
        return np.asarray(_evaluate("formula", self.text, {"t": np.asarray(times, dtype=float)}))

    def over(self, cells: Interval) -> Interval:
        """Bounds on the formula over cells of time."""
        return _evaluate("formula", self.text, {"t": cells})

    def __repr__(self) -> str:
        return repr(self.text)

    def __str__(self) -> str:
        return self.text

    def expression(self, time: sp.Symbol) -> sp.Expr:
        return with_whole_exponents(
            _symbolic(_evaluate("formula", self.text, {"t": time}, symbolic=True))
        )


def read_coefficient(label: str, text: str) -> float | Formula:
    """Read a number, a constant such as `2*sqrt(0.06)`, or a formula in `t`."""
    value = _evaluate(label, text, {"t": np.zeros(1)})
    return float(value) if np.ndim(value) == 0 else Formula(tidy(text))


def read_formula(label: str, text: str, symbols: Mapping[str, sp.Symbol]) -> Any:
    """Read an expression such as `x*y`, or a condition such as `x < 0.01 or y < 0.01`."""
    names = {tidy(name): symbol for name, symbol in symbols.items()}
    for word in names.keys() & (set(keyword.kwlist) - {"and", "or"}):
        # Python's parser would refuse a parameter called lambda.
        alias = word + "_" * max(map(len, names))
        text = re.sub(rf"\b{word}\b", alias, tidy(text))
        names[alias] = names[word]
    return _evaluate(label, text, names, symbolic=True)


@lru_cache(maxsize=256)
def lowest_point(formula: Formula, sign: int = 1) -> tuple[float, float]:
    """Search [0, CHECKED_UNTIL] for a time at which sign × formula is NaN (a pole or a gap), negative or zero.

    Returns the first kind that is found, with the formula's value there; failing all three, the lowest sample.
    """
    times = np.linspace(0, CHECKED_UNTIL, 5001)
    values = formula(times)
    # exp(t) and exp(-t) are healthy, though their far ends leave the range of floats.
    extreme = (np.abs(values) > 1e200) | (np.abs(values) < 1e-200)
    if extreme[-1] and not extreme.all():
        last = np.flatnonzero(~extreme)[-1]
        if last and not 1e-30 < abs(values[last]) < 1e30:
            times, values = times[: last + 1], values[: last + 1]
    if not np.isfinite(values).all():
        return float(times[np.argmin(np.isfinite(values))]), math.nan
    size = np.abs(values).max()
    with np.errstate(all="ignore"):
        for middle, found, last_round in _doubts(formula, times, _may_be_undefined):
            # At the end, a pole is what still dwarfs the rest; sin(t - 1)/(t - 1) has none.
            if (faulty := ~np.isfinite(found) | (last_round & (np.abs(found) > 1e4 * size))).any():
                return float(middle[faulty][0]), math.nan
        best = (
            np.argmax(sign * values < 0) if (sign * values < 0).any() else np.argmin(sign * values)
        )
        lowest = float(times[best]), float(values[best])
        if sign * values[best] < 0:
            return lowest
        for middle, found, last_round in _doubts(
            formula, times, lambda b: (b.low if sign > 0 else -b.high) <= 0
        ):
            if (negative := sign * found < -1e-12 * size).any():
                return float(middle[negative][0]), float(found[negative][0])
            if last_round and lowest[1] and (zero := np.abs(found) < 1e-6 * size).any():
                lowest = float(middle[zero][0]), 0.0
    return lowest


def _may_be_undefined(bounds: Interval) -> np.ndarray:
    doubt = ~(np.isfinite(bounds.low) & np.isfinite(bounds.high))
    for name, arguments, _ in bounds.history:
        if name in ("sqrt", "log") or (name == "power" and np.any(arguments[1][0] % 1)):
            doubt = doubt | (arguments[0][0] < 0)
    return doubt


def _doubts(
    formula: Formula, times: np.ndarray, doubtful: Callable[[Interval], np.ndarray]
) -> Iterator[tuple[np.ndarray, np.ndarray, bool]]:
    """Halve the cells whose bounds leave a doubt, down to rounding. Yields their middles and the values there."""
    low, high = times[:-1], times[1:]
    for remaining in reversed(range(40)):
        bounds = formula.over(Interval(low, high))
        kept = np.flatnonzero(doubtful(bounds) & (bounds.low != bounds.high))
        if not len(kept):
            return
        kept = np.sort(
            kept[
                np.argsort(bounds.low[kept] - bounds.high[kept], kind="stable")[:MAX_DOUBTFUL_CELLS]
            ]
        )
        middle = (low[kept] + high[kept]) / 2
        yield middle, formula(middle), not remaining
        low, high = np.ravel([low[kept], middle], "F"), np.ravel([middle, high[kept]], "F")
