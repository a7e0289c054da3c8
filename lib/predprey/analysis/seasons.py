"""Coefficients in time: their integrals, their peaks, and what is left of them in the long run."""

import math
from collections.abc import Callable
from fractions import Fraction

import numpy as np
import sympy as sp

from predprey.analysis.fields import at_zero, is_finite
from predprey.declaration import t, x, y
from predprey.errors import Undefined
from predprey.model import Model

MAX_CYCLES = 400  # of the shortest season, in a common period
Curve = Callable[[np.ndarray], np.ndarray]


def gauss(low: np.ndarray, high: np.ndarray, order: int) -> tuple[np.ndarray, np.ndarray]:
    """Nodes and weights on each cell, shape (cells, order)."""
    nodes, weights = np.polynomial.legendre.leggauss(order)
    half = (high - low)[:, None] / 2
    return low[:, None] + half * (nodes + 1), half * weights


def integrals(curve: Curve, times: np.ndarray) -> np.ndarray:
    """The integral over each cell of a grid that resolves the curve. Cells are halved until two rules agree."""
    totals = np.zeros(len(times) - 1)
    for first in range(0, len(totals), 50_000):
        owner = np.arange(first, min(first + 50_000, len(totals)))
        low, high, allowance = times[owner], times[owner + 1], None
        for remaining in reversed(range(50)):
            rough, fine = (
                (curve(n) * w).sum(axis=1) for n, w in (gauss(low, high, 4), gauss(low, high, 7))
            )
            # Far from t = 0, the rounding of t itself limits a narrow cell's accuracy.
            allowance = (
                np.abs(fine) * (1e-10 + 1e-14 * high / (high - low))
                if allowance is None
                else allowance
            )
            again = np.abs(fine - rough) > allowance + 1e-15 * np.abs(fine).mean()
            if (
                not np.isfinite(fine).all()
                or again.sum() > 500_000
                or (again.any() and not remaining)
            ):
                raise Undefined(
                    f"The coefficients cannot be integrated up to t = {times[-1]:g}. Stop earlier."
                )
            np.add.at(totals, owner[~again], fine[~again])
            if not again.any():
                break
            middle = (low + high)[again] / 2
            low, high = np.append(low[again], middle), np.append(middle, high[again])
            owner, allowance = np.tile(owner[again], 2), np.tile(allowance[again], 2)
    return totals


def peak(curve: Curve, times: np.ndarray) -> tuple[float, float]:
    """The time and height of a curve's maximum, given a grid that resolves it."""
    times = np.union1d(times, np.linspace(times[0], times[-1], 65))
    values = np.nan_to_num(curve(times), nan=-np.inf, posinf=np.inf, neginf=-np.inf)
    padded = np.pad(values, 1, constant_values=-np.inf)
    tops = np.flatnonzero((values >= padded[:-2]) & (values >= padded[2:]))
    low, high = times[np.maximum(tops - 1, 0)], times[np.minimum(tops + 1, len(times) - 1)]
    best = float(times[values.argmax()]), float(values.max())
    for round_number in range(14):
        samples = np.linspace(low, high, 17, axis=1)
        values = np.nan_to_num(curve(samples), nan=-np.inf, posinf=np.inf, neginf=-np.inf)
        rows = np.argsort(-values.max(axis=1))[: 2000 if round_number < 2 else 20]
        columns = values[rows].argmax(axis=1)
        if values[rows[0], columns[0]] > best[1]:
            best = float(samples[rows[0], columns[0]]), float(values[rows[0], columns[0]])
        low, high = (
            samples[rows, np.maximum(columns - 1, 0)],
            samples[rows, np.minimum(columns + 1, 16)],
        )
    return best


def _waves(
    model: Model, expression: sp.Basic
) -> tuple[sp.Basic, dict[sp.Dummy, tuple[sp.Expr, float]]]:
    """The expression with a symbol for each periodic part, and each symbol's part and period."""
    found: dict[sp.Dummy, tuple[sp.Expr, float]] = {}
    turns = {sp.sin: 2 * sp.pi, sp.cos: 2 * sp.pi, sp.tan: sp.pi, sp.frac: sp.S.One}

    def named(wave: sp.Expr) -> sp.Expr:
        length = turns.get(wave.func, wave.args[-1]) / wave.args[0].diff(t)
        if length.has(x, y, t, *found) or not is_finite(length):
            return wave
        symbol = sp.Dummy(real=True)
        part = wave.xreplace({inner: known for inner, (known, _) in found.items()})
        found[symbol] = part, abs(float(model.substitute(length)))
        return symbol

    return expression.replace(
        lambda part: part.func in (*turns, sp.Mod) and part.has(t), named
    ), found


def periods(model: Model, expression: sp.Basic) -> list[float] | None:
    """The periods of the parts that depend on time, or None if some part is not periodic."""
    rest, waves = _waves(model, expression)
    return None if rest.has(t) else [period for _, period in waves.values()]


def common_period(lengths: list[float]) -> float | None:
    """The shortest time that is a whole number of each period, or None if that is too many cycles."""
    ratios = [length / min(lengths) for length in lengths]
    fractions = [Fraction(ratio).limit_denominator(MAX_CYCLES) for ratio in ratios]
    cycles = math.lcm(*(fraction.numerator for fraction in fractions))
    exact = all(math.isclose(*pair, rel_tol=1e-12) for pair in zip(ratios, fractions, strict=True))
    return cycles * min(lengths) if exact and cycles <= MAX_CYCLES else None


def settled(model: Model, expression: sp.Expr) -> sp.Expr:
    """What remains as t → ∞: the seasons, without the pulses and trends that have died away."""
    rest, waves = _waves(model, expression)
    if not rest.has(t):
        return expression
    inverse = sp.Dummy(positive=True)
    # The limit may depend on the sign of any parameter, so all go in.
    limit = at_zero(model.substitute(rest).xreplace({t: 1 / inverse}), inverse)
    if not is_finite(limit):
        raise Undefined(
            "The coefficients neither settle nor repeat as t → ∞, so there is no long-run rate. "
            "Write seasons with sin, cos or Mod of a multiple of t."
        )
    return limit.xreplace({symbol: part for symbol, (part, _) in waves.items()})
