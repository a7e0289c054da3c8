"""Interval arithmetic: bounds that hold between samples, so that no pulse can hide there."""

from functools import reduce
from typing import Any, NamedTuple

import numpy as np
import sympy as sp

from predprey.errors import warn
from predprey.symbolic.bounds import ARITHMETIC, Bounds, Rule, monotone
from predprey.symbolic.evaluation import numeric
from predprey.symbolic.functions import FUNCTIONS, array_function, defined_as, entry_for

RELATIVE_ROUNDING = 3e-16  # a little over one unit in the last place
LARGEST_FLOAT = 1e308
EXACT_OPERATIONS = ("sign", "floor", "ceil", "absolute", "minimum", "maximum", "negative")

# A condition is 1 where it holds and 0 elsewhere, so "and" is the lesser and "or" the greater.
OPERATORS = {
    sp.Add: np.add,
    sp.Mul: np.multiply,
    sp.Pow: np.power,
    sp.And: np.minimum,
    sp.Or: np.maximum,
}
UFUNC_RULES = ARITHMETIC | {
    array_function(entry.array).__name__: entry.rule
    for entry in FUNCTIONS.values()
    if entry.rule and entry.array.startswith("numpy")
}


class Operation(NamedTuple):
    name: str
    arguments: list[Bounds]
    result: Bounds


class Interval(np.lib.mixins.NDArrayOperatorsMixin):
    """Lower and upper bounds on many cells at once.

    NumPy's operators and functions apply, and each use is noted in `history`.
    """

    def __init__(
        self, low: np.ndarray, high: np.ndarray, history: list[Operation] | None = None
    ) -> None:
        self.low = low
        self.high = high
        self.history = [] if history is None else history

    def __array_ufunc__(self, function: np.ufunc, method: str, *operands: Any) -> "Interval":
        return self.apply(function.__name__, function, UFUNC_RULES[function.__name__], operands)

    def apply(self, name: str, function: Any, rule: Rule, operands: Any) -> "Interval":
        arguments = [bounds(operand) for operand in operands]
        result = rule(function, *arguments)
        self.history.append(Operation(name, arguments, result))
        return Interval(*result, self.history)


class Rounded(Interval):
    """Bounds that also cover rounding errors, and so show where cancellation has left no digits."""

    def apply(self, name: str, function: Any, rule: Rule, operands: Any) -> Interval:
        low, high = rule(function, *map(bounds, operands))
        if name in EXACT_OPERATIONS:
            return Rounded(low, high)
        # An overflow is only a large number.
        low = np.minimum(low, LARGEST_FLOAT)
        high = np.maximum(high, -LARGEST_FLOAT)
        return Rounded(low - RELATIVE_ROUNDING * abs(low), high + RELATIVE_ROUNDING * abs(high))


def bounds(value: Any) -> Bounds:
    return (value.low, value.high) if isinstance(value, Interval) else (value, value)


def enclose(part: Any, known: dict, like: Interval) -> Any:
    """Bounds on a SymPy expression, or a number if it is constant.

    `known` holds each symbol's number or bounds, and gains those of the parts. The result shares
    the shape and the history of `like`.
    """
    if part not in known:
        known[part] = _combine(part, known, like)
    return known[part]


def _combine(part: Any, known: dict, like: Interval) -> Any:
    if part.is_Atom:
        return np.float64(bool(part) if part.is_Boolean else part)
    if isinstance(part, sp.Piecewise):
        return _select([[enclose(half, known, like) for half in pair] for pair in part.args], like)
    inner = [enclose(argument, known, like) for argument in part.args]
    if isinstance(part, sp.Rel):
        return _compare(part.rel_op, np.sign(inner[0] - inner[1]))
    if isinstance(part, sp.Not):
        return 1 - inner[0]
    if isinstance(part, sp.ITE):
        condition, chosen, otherwise = inner
        return _select([[chosen, condition], [otherwise, np.float64(1)]], like)
    if part.func in OPERATORS:
        return reduce(OPERATORS[part.func], inner)

    entry = entry_for(part)
    if entry.rule and entry.array.startswith("numpy"):
        function = array_function(entry.array)
        return reduce(function, inner) if len(inner) > 1 else function(*inner)
    slots = sp.symbols(f"slot:{len(inner)}", real=True)
    function = numeric(part.func(*slots), slots)
    if not any(isinstance(value, Interval) for value in inner):
        return np.float64(function(*inner))
    if entry.rule:
        return like.apply(part.func.__name__, function, entry.rule, inner)
    if hasattr(part, "_imp_"):
        warn(
            f"{part.func} is Python code, in which a change faster than its argument's unit may "
            "be missed. Write it in SymPy to have it resolved."
        )
        return like.apply("unknown", function, monotone, inner)
    return enclose(defined_as(part, "Interval arithmetic"), known, like)


def _compare(relation: str, side: Any) -> Any:
    """Whether a relation holds, from the sign of its left side less its right."""
    holds = {
        "==": 1 - abs(side),
        "!=": abs(side),
        ">": side,
        "<": -side,
        ">=": side + 1,
        "<=": 1 - side,
    }
    return np.minimum(np.maximum(holds[relation], 0.0), 1.0)


def _select(branches: list[list], like: Interval) -> Interval:
    """Bounds that cover every branch that may be the first whose condition holds."""
    low = np.full_like(like.low, np.inf)
    high = np.full_like(like.low, -np.inf)
    undecided: Any = True
    for value, condition in branches:
        surely, perhaps = bounds(condition)
        least, most = bounds(value)
        taken = undecided & (perhaps > 0.5)
        low = np.where(taken, np.fmin(low, least), low)
        high = np.where(taken, np.fmax(high, most), high)
        undecided = undecided & (surely < 0.5)
    return type(like)(low, high, like.history)
