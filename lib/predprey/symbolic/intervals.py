"""Interval arithmetic: bounds that hold between samples, so that no pulse can hide there."""

import warnings
from collections.abc import Callable
from functools import reduce
from typing import Any, NamedTuple

import numpy as np
import sympy as sp
from sympy.codegen.cfunctions import expm1, log1p

from predprey.errors import AccuracyWarning
from predprey.symbolic.evaluation import numeric

Bounds = tuple[np.ndarray, np.ndarray]


class Operation(NamedTuple):
    name: str
    arguments: list[Bounds]
    result: Bounds


class Interval(np.lib.mixins.NDArrayOperatorsMixin):
    """Lower and upper bounds on many cells at once. NumPy's functions apply, and each is noted in `history`."""

    def __init__(
        self, low: np.ndarray, high: np.ndarray, history: list[Operation] | None = None
    ) -> None:
        self.low, self.high, self.history = low, high, [] if history is None else history

    def __array_ufunc__(self, function: np.ufunc, method: str, *operands: Any) -> "Interval":
        name, arguments = function.__name__, [bounds(operand) for operand in operands]
        # Any other function is bounded by its ends, which is exact if it is monotone.
        low, high = RULES[name](*arguments) if name in RULES else _corners(function, *arguments)
        return self.noted(name, arguments, low, high)

    def noted(
        self, name: str, arguments: list[Bounds], low: np.ndarray, high: np.ndarray
    ) -> "Interval":
        self.history.append(Operation(name, arguments, (low, high)))
        return Interval(low, high, self.history)


class Rounded(Interval):
    """Bounds that also cover rounding errors, and so show where cancellation has left no digits."""

    def noted(
        self, name: str, arguments: list[Bounds], low: np.ndarray, high: np.ndarray
    ) -> Interval:
        if name in ("sign", "floor", "ceil", "absolute", "minimum", "maximum", "negative"):
            return Rounded(low, high)
        low, high = (
            np.minimum(low, 1e308),
            np.maximum(high, -1e308),
        )  # an overflow is only a large number
        return Rounded(low - 3e-16 * np.abs(low), high + 3e-16 * np.abs(high))


def bounds(value: Any) -> Bounds:
    return (value.low, value.high) if isinstance(value, Interval) else (value, value)


def _corners(
    function: Callable[..., np.ndarray], first: Bounds, second: Bounds | None = None
) -> Bounds:
    if second is None:
        values = [function(end) for end in first]
    else:
        values = [function(a, b) for a in first for b in second[: 1 + (second[0] is not second[1])]]
    low = high = values[0]
    for value in values[1:]:
        low, high = np.fmin(low, value), np.fmax(high, value)
    return low, high


def _absolute(a: Bounds) -> Bounds:
    return np.maximum(np.maximum(a[0], -a[1]), 0), np.maximum(-a[0], a[1])


def _from_zero(a: Bounds) -> Bounds:
    return np.maximum(a[0], np.minimum(a[1], 0)), a[1]


def _unbounded_where(pole: np.ndarray, a: Bounds) -> Bounds:
    return np.where(pole, -np.inf, a[0]), np.where(pole, np.inf, a[1])


def _divide(a: Bounds, b: Bounds) -> Bounds:
    return _unbounded_where((b[0] <= 0) & (b[1] >= 0), _corners(np.divide, a, b))


def _power(base: Bounds, exponent: Bounds) -> Bounds:
    if np.ndim(exponent[0]) or exponent[0] % 1:
        return _corners(np.power, _from_zero(base), exponent)
    if exponent[0] % 2 == 0:
        return _corners(np.power, _absolute(base), exponent)
    return _unbounded_where(
        (exponent[0] < 0) & (base[0] <= 0) & (base[1] >= 0), _corners(np.power, base, exponent)
    )


def _passes(a: Bounds, phase: float, period: float) -> np.ndarray:
    return np.floor((a[1] - phase) / period) >= np.ceil((a[0] - phase) / period)


def _wave(function: np.ufunc, crest: float, a: Bounds) -> Bounds:
    low, high = _corners(function, a)
    return np.where(_passes(a, crest + np.pi, 2 * np.pi), -1.0, low), np.where(
        _passes(a, crest, 2 * np.pi), 1.0, high
    )


RULES: dict[str, Callable[..., Bounds]] = {
    "add": lambda a, b: (a[0] + b[0], a[1] + b[1]),
    "subtract": lambda a, b: (a[0] - b[1], a[1] - b[0]),
    "divide": _divide,
    "power": _power,
    "absolute": _absolute,
    "sqrt": lambda a: _corners(np.sqrt, _from_zero(a)),
    "log": lambda a: _corners(np.log, _from_zero(a)),
    "cosh": lambda a: _corners(np.cosh, _absolute(a)),
    "sin": lambda a: _wave(np.sin, np.pi / 2, a),
    "cos": lambda a: _wave(np.cos, 0.0, a),
    "tan": lambda a: _unbounded_where(_passes(a, np.pi / 2, np.pi), _corners(np.tan, a)),
}

UFUNCS: dict[Any, Any] = {
    sp.Add: np.add, sp.Mul: np.multiply, sp.Pow: np.power, sp.Min: np.minimum, sp.Max: np.maximum,
    sp.And: np.minimum, sp.Or: np.maximum, sp.Abs: np.absolute, sp.sign: np.sign, sp.floor: np.floor,
    sp.ceiling: np.ceil, sp.exp: np.exp, sp.log: np.log, sp.sin: np.sin, sp.cos: np.cos, sp.tan: np.tan,
    sp.sinh: np.sinh, sp.cosh: np.cosh, sp.tanh: np.tanh, sp.asin: np.arcsin, sp.acos: np.arccos,
    sp.atan: np.arctan, sp.asinh: np.arcsinh, expm1: np.expm1, log1p: np.log1p,
}  # fmt: skip


def enclose(part: Any, known: dict[Any, Any], like: Interval) -> Any:
    """Bounds on a SymPy expression, or a number if it is constant. A condition is 1 where it holds and 0 elsewhere.

    `known` holds each symbol's number or bounds, and gains those of the parts.
    """
    if part not in known:
        known[part] = _combine(part, known, like)
    return known[part]


def _combine(part: Any, known: dict[Any, Any], like: Interval) -> Any:
    if part.is_Atom:
        return np.float64(bool(part) if part.is_Boolean else part)
    if isinstance(part, sp.Piecewise):
        return _select([[enclose(half, known, like) for half in pair] for pair in part.args], like)
    inner = [enclose(argument, known, like) for argument in part.args]
    if isinstance(part, sp.Rel):
        side = np.sign(inner[0] - inner[1])
        holds = {
            "==": 1 - abs(side),
            "!=": abs(side),
            ">": side,
            "<": -side,
            ">=": side + 1,
            "<=": 1 - side,
        }
        return np.minimum(np.maximum(holds[part.rel_op], 0.0), 1.0)
    if isinstance(part, sp.Not):
        return 1 - inner[0]
    if isinstance(part, sp.ITE):
        return _select([[inner[1], inner[0]], [inner[2], np.float64(1)]], like)
    if isinstance(part, sp.Heaviside):
        return (np.sign(inner[0]) + 1) / 2
    if isinstance(part, sp.Mod | sp.frac):
        period = inner[1] if len(inner) > 1 else 1.0
        return inner[0] - period * np.floor(inner[0] / period)
    if part.func in UFUNCS:
        return reduce(UFUNCS[part.func], inner) if len(inner) > 1 else UFUNCS[part.func](inner[0])
    if hasattr(part, "_imp_"):
        message = f"{part.func} is Python code, in which a change faster than its argument's unit may be missed."
        warnings.warn(
            f"{message} Write it in SymPy to have it resolved.", AccuracyWarning, stacklevel=1
        )
    slots = sp.symbols(f"slot:{len(inner)}", real=True)
    function, arguments = numeric(part.func(*slots), slots), [bounds(value) for value in inner]
    ends = [function(*side) for side in zip(*arguments, strict=True)]
    if not np.ndim(ends[0]):
        return np.float64(ends[0])
    return like.noted(
        "erf" if part.func in (sp.erf, sp.erfc) else "unknown",
        arguments,
        np.fmin(*ends),
        np.fmax(*ends),
    )


def _select(branches: list[list[Any]], like: Interval) -> Interval:
    low, high, undecided = (
        np.full_like(like.low, np.inf),
        np.full_like(like.low, -np.inf),
        np.ones(1, bool),
    )
    for value, condition in branches:
        (surely, perhaps), (least, most) = bounds(condition), bounds(value)
        taken = undecided & (perhaps > 0.5)
        low, high = (
            np.where(taken, np.fmin(low, least), low),
            np.where(taken, np.fmax(high, most), high),
        )
        undecided = undecided & (surely < 0.5)
    return type(like)(low, high, like.history)
