"""What the order and spacing of a column reveal: whether it is a clock, its century, and its slips."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from predprey.fitting.tables.cells import as_number, is_date


def rough_numbers(texts: Sequence[str]) -> np.ndarray:
    """The numbers among the texts, with a date or a season standing as its year, or else as its place."""
    numbers = []
    for place, text in enumerate(texts):
        if is_date(text):
            numbers.append(
                float(year[0]) + place * 1e-6 if (year := re.search(r"\d{4}", text)) else place
            )
        elif (value := as_number(text, "point")) is not None or (
            value := as_number(text, "comma")
        ) is not None:
            numbers.append(value)
    return np.array([number for number in numbers if abs(number) < 1e300], dtype=float)


def disorder(values: np.ndarray) -> float:
    """The share of steps against the main direction, counting each value where it first appears."""
    steps = np.diff(pd.unique(values))
    return float(min((steps < 0).mean(), (steps > 0).mean())) if len(steps) else 1.0


def is_in_order(values: np.ndarray) -> bool:
    """Whether the values rise or fall, but for a slip or a fresh start."""
    steps = np.diff(values)
    rises, falls = (steps > 0).sum(), (steps < 0).sum()
    return bool(rises + falls >= 2 and min(rises, falls) <= 0.15 * (rises + falls))


def is_even(values: np.ndarray) -> bool:
    """Whether, once sorted, most of the values lie one fixed step apart."""
    gaps = np.diff(np.unique(values))
    return bool(
        len(gaps) >= 3 and np.isclose(gaps, np.median(gaps), rtol=0.02, atol=0).mean() >= 0.75
    )


def are_years(values: np.ndarray) -> bool:
    return bool(len(values) and ((values >= 1600) & (values < 2100)).mean() >= 0.85)


def with_century(years: np.ndarray, within: np.ndarray | float = 0.0) -> np.ndarray | None:
    """Two-digit years in full, or None if they might or might not cross a century. `within` orders a year's rows."""
    distinct = np.unique(years)
    gaps = np.diff(distinct, prepend=distinct[-1] - 100)
    readings = [years + 100 * (years < first) for first in distinct[gaps == gaps.max()]]
    best = min([years, *readings], key=lambda reading: disorder(reading + within))
    if best is years or disorder(best + within) > 0.1:
        if gaps[1:].max(initial=0) > 50:
            return None
        best = years
    return best + next(century for century in (2000, 1900, 1800) if best.max() + century < 2050)


def is_coded(times: np.ndarray) -> bool:
    """Whether numbers leap as digits do that stand for a calendar: 9912 to 10001, 830 to 900, or 2000.4 to 2001.1."""
    distinct = np.unique(times)
    for tenths in (distinct, np.round(10 * distinct, 6)):
        if are_years(tenths // 10) and set(tenths % 10) == {1, 2, 3, 4}:
            return True
    gaps, carries = np.diff(distinct), np.diff(distinct // 100) > 0
    if (
        distinct[0] < 100
        or (distinct % 1).any()
        or (distinct % 100).max() >= 60
        or len(set(carries)) < 2
    ):
        return False
    return bool(gaps[carries].min() > 2 * np.median(gaps[~carries]))


def first_step_back(times: np.ndarray) -> int | None:
    """The place of the first time that runs against the rest, as when a count of weeks starts again."""
    places = np.sort(np.unique(times, return_index=True)[1])
    steps = np.sign(np.diff(times[places]))
    direction = 1 if steps.sum() >= 0 else -1
    against, gaps = places[1:][steps != direction], np.diff(np.unique(times))
    starts_again = len(against) == 1 and direction * (times[-1] - times[0]) < 0
    # Times that fill an even grid were only shuffled.
    is_sound = not len(against) or np.allclose(gaps, gaps[0], rtol=1e-6) and not starts_again
    return None if is_sound else int(against[0])


def strays(times: np.ndarray) -> list[int]:
    """The places of times that look mistyped: far from all others, or out of order with a hole where they stand."""
    distinct = np.unique(times)
    if len(distinct) < 6:
        return []
    gaps = np.diff(distinct)
    is_far = gaps > 5 * np.quantile(gaps, 0.75)
    # Steadily widening gaps are a design, so a far gap must also dwarf the one before it.
    early = [distinct[n] for n in (0, 1) if is_far[n] and gaps[n] > 3 * gaps[n + 1]]
    late = [distinct[n] for n in (-1, -2) if is_far[n] and gaps[n] > 3 * gaps[n - 1]]
    odd = (times <= max(early, default=-np.inf)) | (times >= min(late, default=np.inf))
    rising = times * np.sign(np.median(np.diff(times)))
    if is_in_order(times):
        before, here, after = rising[:-2], rising[1:-1], rising[2:]
        has_hole = (after - before > 1.5 * np.median(gaps)) & ~np.isin((before + after) / 2, rising)
        odd[1:-1] |= has_hole & ((here < before) | (here > after))
    return np.flatnonzero(odd).tolist()
