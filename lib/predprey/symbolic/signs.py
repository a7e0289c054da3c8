"""Find a time at which a typed formula has no value, or the wrong sign, however briefly."""

import math
from collections.abc import Callable, Iterator
from functools import lru_cache

import numpy as np

from predprey.symbolic.formula import Formula
from predprey.symbolic.intervals import Interval

CHECKED_UNTIL = 1000.0
SAMPLES = 5001
HALVINGS = 40  # they take a cell from 0.2 down to the rounding of a time near 1000
MAX_DOUBTFUL_CELLS = 2000  # the widest bounds are kept in each round
# A formula such as exp(−t) is followed to EXTREME, if it got there by way of LARGE.
EXTREME = 1e200
LARGE = 1e30
# Each relative to the largest sample
POLE = 1e4  # sin(t − 1)/(t − 1) stays below this, and 1/(t − 1) does not
ROUNDING = 1e-12
ZERO = 1e-6  # what is left of √|t − 1| after the last halving


@lru_cache(maxsize=256)
@np.errstate(all="ignore")
def lowest_point(formula: Formula, sign: int = 1) -> tuple[float, float]:
    """A time up to `CHECKED_UNTIL`, and the formula's value there, by interval bisection.

    The value is NaN if the formula has a pole or a gap. Otherwise sign × value is negative if it
    can be, or else zero if it can be, or else the lowest sample.
    """
    times, values = _samples(formula)
    if not np.isfinite(values).all():
        return times[np.argmin(np.isfinite(values))], math.nan
    size = abs(values).max()
    for middles, found, is_last in _bisect(formula, times, _may_be_undefined):
        faulty = ~np.isfinite(found) | (is_last & (abs(found) > POLE * size))
        if faulty.any():
            return middles[faulty][0], math.nan

    negative = sign * values < 0
    if negative.any():
        return times[negative][0], values[negative][0]
    lowest = np.argmin(sign * values)
    for middles, found, is_last in _bisect(formula, times, lambda bounds: (sign * bounds).low <= 0):
        negative = sign * found < -ROUNDING * size
        if negative.any():
            return middles[negative][0], found[negative][0]
        zero = abs(found) < ZERO * size
        if is_last and values[lowest] and zero.any():
            return middles[zero][0], 0.0
    return times[lowest], values[lowest]


def _samples(formula: Formula) -> tuple[np.ndarray, np.ndarray]:
    """exp(t) and exp(−t) are healthy, though their far ends leave the range of floats."""
    times = np.linspace(0, CHECKED_UNTIL, SAMPLES)
    values = formula(times)
    decades = abs(np.log10(abs(values)))
    last = np.flatnonzero(~(decades > math.log10(EXTREME))).max(initial=0)
    if last and decades[last] >= math.log10(LARGE):
        return times[: last + 1], values[: last + 1]
    return times, values


def _may_be_undefined(bounds: Interval) -> np.ndarray:
    doubt = ~(np.isfinite(bounds.low) & np.isfinite(bounds.high))
    for name, ((least, _), *others), _ in bounds.history:
        is_root = name == "power" and np.any(others[0][0] % 1)
        if is_root or name in ("sqrt", "log"):
            doubt |= least < 0
    return doubt


def _bisect(
    formula: Formula, times: np.ndarray, is_doubtful: Callable[[Interval], np.ndarray]
) -> Iterator[tuple]:
    """Halve the cells whose bounds leave a doubt, down to rounding.

    Each round yields their middles, the values there, and whether it is the last.
    """
    low = times[:-1]
    high = times[1:]
    for halving in range(1, HALVINGS + 1):
        bounds = formula.over(Interval(low, high))
        kept = np.flatnonzero(is_doubtful(bounds) & (bounds.low != bounds.high))
        if not len(kept):
            return
        widest_first = np.argsort(bounds.low[kept] - bounds.high[kept], kind="stable")
        kept = np.sort(kept[widest_first[:MAX_DOUBTFUL_CELLS]])
        middle = (low[kept] + high[kept]) / 2
        yield middle, formula(middle), halving == HALVINGS
        low = np.ravel([low[kept], middle], "F")
        high = np.ravel([middle, high[kept]], "F")
