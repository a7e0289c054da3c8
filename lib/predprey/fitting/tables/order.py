"""What order and spacing reveal of a column: whether it is a clock, its century, and its slips."""

import re
from collections.abc import Iterable
from itertools import product

import numpy as np
import pandas as pd

from predprey.fitting.tables.cells import as_number, is_date

NEARLY_ALL = 0.85  # allows one slip among the seven counts of the shortest series
MOST_DISORDER = 0.1  # with more steps back, the order of the rows settles nothing
LAST_YEAR = 2049  # the latest that two digits may stand for
YEAR_PARTS = 400  # more than a year's days, so any part of a year divided by it is a fraction
EVEN_GAPS = 0.12  # the relative spread of the gaps in an even grid, which lets months vary
FAR_GAP = 5  # times the upper quartile of the gaps; a few missed visits give less
SUDDEN_GAP = 3  # times the gap beside it; a design that doubles its gaps gives less


def rough_numbers(texts: Iterable[str]) -> np.ndarray:
    """The numbers among the texts. A date stands as its year, or else as its place."""
    numbers = []
    for place, text in enumerate(texts):
        if is_date(text):
            year = re.search(r"\d{4}", text)
            numbers.append(int(year[0]) if year else place)
        else:
            numbers.append(np.fmin(as_number(text), as_number(text, "comma")))
    return np.extract(np.isfinite(numbers), numbers)


def gaps_of(values: np.ndarray) -> np.ndarray:
    """The gaps between the distinct values, from the lowest up."""
    return np.diff(np.unique(values))


def _share_against(steps: np.ndarray) -> float:
    """The share of the steps that go against the main direction."""
    share = sum(steps > 0) / len(steps) if len(steps) else 0.5
    return min(share, 1 - share)


def disorder(values: np.ndarray) -> float:
    """The share of steps back, with each value counted where it first appears."""
    return _share_against(np.diff(pd.unique(values)))


def is_in_order(values: np.ndarray) -> bool:
    """Whether the values rise or fall, but for a slip or a fresh start."""
    steps = np.diff(values)
    return len(set(values)) > 2 and _share_against(steps[steps != 0]) <= 1 - NEARLY_ALL


def is_even(values: np.ndarray) -> bool:
    """Whether, once sorted, the values fill an even grid."""
    gaps = gaps_of(values)
    return np.allclose(gaps, gaps[:1], rtol=EVEN_GAPS, atol=0)


def are_years(values: np.ndarray) -> bool:
    return len(values) > 0 and bool(np.mean((values >= 1600) & (values < 2100)) >= NEARLY_ALL)


def with_century(years: np.ndarray, within: np.ndarray | float = 0.0) -> np.ndarray | None:
    """Two-digit years in full, or None if they might or might not cross a century.

    :param within: a fraction that orders the rows of one year.
    """
    distinct = np.unique(years)
    gaps = np.diff(distinct, prepend=distinct[-1] - 100)
    # The series begins after its widest gap.
    readings = [years + 100 * (years < first) for first in distinct[gaps == gaps.max()]]
    best = min([years, *readings], key=lambda reading: disorder(reading + within))
    if best is years or disorder(best + within) > MOST_DISORDER:
        if any(gaps[1:] > 50):  # so the way round through 00 is the shorter
            return None
        best = years
    return best + (LAST_YEAR - best.max()) // 100 * 100


def is_coded(times: np.ndarray) -> bool:
    """Whether numbers leap as a calendar's digits do: 9912 to 10001, or 2000.4 to 2001.1."""
    distinct = np.unique(times)
    for tenths in (distinct, np.round(10 * distinct, 6)):
        if are_years(tenths // 10) and set(tenths % 10) == {1, 2, 3, 4}:
            return True
    hundreds, rest = np.divmod(distinct, 100)
    carries = np.diff(hundreds) > 0
    # Months, days, weeks and minutes are all whole numbers below 60.
    if hundreds[0] < 1 or set(rest) - set(range(60)) or len(set(carries)) < 2:
        return False
    gaps = np.diff(distinct)
    return gaps[carries].min() > 2 * np.median(gaps[~carries])


def steps_back(times: np.ndarray) -> np.ndarray:
    """The places on both sides of each step against the main direction, shape (steps, 2)."""
    places = np.flatnonzero(~pd.Index(times).duplicated())
    steps = np.sign(np.diff(times[places]))
    direction = 1 if steps.sum() >= 0 else -1
    pairs = np.column_stack([places[:-1], places[1:]])[steps != direction]
    starts_again = len(pairs) == 1 and direction * (times[-1] - times[0]) < 0
    # Times that fill an even grid were only shuffled.
    return pairs[:0] if is_even(times) and not starts_again else pairs


def strays(times: np.ndarray) -> np.ndarray:
    """Which times lie so far from the rest that they look mistyped."""
    is_stray = np.zeros(len(times), bool)
    if len(set(times)) < 6:  # too few gaps to show what is usual
        return is_stray
    for signed, n in product((times, -times), (0, 1)):  # one or two strays at either end
        gaps = gaps_of(signed)
        if gaps[n] > max(FAR_GAP * np.quantile(gaps, 0.75), SUDDEN_GAP * gaps[n + 1]):
            is_stray |= signed <= np.unique(signed)[n]
    return is_stray
