"""The rules of interval arithmetic: bounds on a function's values, from bounds on its arguments.

Each rule takes the NumPy function, and then a pair (low, high) for each argument. The table in
`functions.py` says which rule holds for which function.
"""

from collections.abc import Callable
from functools import reduce
from itertools import product
from typing import Any

import numpy as np

Bounds = tuple[np.ndarray, np.ndarray]
Rule = Callable[..., Bounds]

GAMMA_MINIMUM = 1.4616321449683623  # where Γ is least on the positive axis


def monotone(function: Any, *arguments: Bounds) -> Bounds:
    """For a function that is monotone in each argument: the extremes lie at corners."""
    ends = ([low] if low is high else [low, high] for low, high in arguments)
    values = [function(*corner) for corner in product(*ends)]
    return reduce(np.fmin, values), reduce(np.fmax, values)


def monotone_on(first: float, last: float = np.inf) -> Rule:
    """For a monotone function that has values only from `first` to `last`."""

    def rule(function: Any, argument: Bounds, *others: Bounds) -> Bounds:
        low, high = argument
        inside = np.maximum(low, np.minimum(high, first)), np.minimum(high, np.maximum(low, last))
        return monotone(function, inside, *others)

    return rule


def valley(function: Any, argument: Bounds, bottom: float = 0.0) -> Bounds:
    """For a function that falls until `bottom`, and then rises."""
    return function(np.clip(bottom, *argument)), np.maximum(*map(function, argument))


def gamma(function: Any, argument: Bounds) -> Bounds:
    return _unbounded_where(argument[0] <= 0, valley(function, argument, GAMMA_MINIMUM))


def wave(crest: float) -> Rule:
    """For a sine wave that reaches 1 at `crest`."""

    def rule(function: Any, angle: Bounds) -> Bounds:
        low, high = monotone(function, angle)
        low = np.where(_passes(angle, crest + np.pi, 2 * np.pi), -1.0, low)
        high = np.where(_passes(angle, crest, 2 * np.pi), 1.0, high)
        return low, high

    return rule


def tangent(function: Any, angle: Bounds) -> Bounds:
    return _unbounded_where(_passes(angle, np.pi / 2, np.pi), monotone(function, angle))


def polar_angle(function: Any, rise: Bounds, run: Bounds) -> Bounds:
    """For atan2, which jumps across the negative axis."""
    low, high = monotone(function, rise, run)
    jumps = _has_zero(rise) & (run[0] <= 0)
    return np.where(jumps, -np.pi, low), np.where(jumps, np.pi, high)


def divide(function: Any, top: Bounds, bottom: Bounds) -> Bounds:
    return _unbounded_where(_has_zero(bottom), monotone(function, top, bottom))


def power(function: Any, base: Bounds, exponent: Bounds) -> Bounds:
    number = exponent[0]
    if np.ndim(number) or number % 1:
        return monotone_on(0)(function, base, exponent)
    if number % 2 == 0:
        return monotone(function, valley(np.abs, base), exponent)
    return _unbounded_where((number < 0) & _has_zero(base), monotone(function, base, exponent))


def _has_zero(value: Bounds) -> np.ndarray:
    return (value[0] <= 0) & (value[1] >= 0)


def _passes(angle: Bounds, phase: float, period: float) -> np.ndarray:
    return np.floor((angle[1] - phase) / period) >= np.ceil((angle[0] - phase) / period)


def _unbounded_where(pole: np.ndarray, value: Bounds) -> Bounds:
    return np.where(pole, -np.inf, value[0]), np.where(pole, np.inf, value[1])


ARITHMETIC: dict[str, Rule] = {
    "add": lambda _, a, b: (a[0] + b[0], a[1] + b[1]),
    "subtract": lambda _, a, b: (a[0] - b[1], a[1] - b[0]),
    "negative": monotone,
    "positive": monotone,
    "multiply": monotone,
    "divide": divide,
    "power": power,
    "sqrt": monotone_on(0),
}
