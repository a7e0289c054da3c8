"""Find single counts that the rest of the series contradicts."""

import math
from dataclasses import dataclass

import numpy as np
import scipy

from predprey.fitting.coordinates import has_error
from predprey.fitting.search import INNOVATION, Series, best_gompertz, climb

MOST_OUTLIERS = 5  # more than this are a fault of the model, not slips
GROSS_FACTOR = 1.5  # a count nearer than this to its expected value is not worth a warning
WORST_ROWS = 4  # the largest residuals near which a suspect is sought
ROBUST_SIZE = 600  # in so many counts, a few wrong ones hardly move the estimates
MASKING_SIZE = 36  # so many counts can spare one more, to see whether two errors hide each other
LARGEST_EXPONENT = 500  # safely short of overflow
Cell = tuple[int, int]  # a row and a species


@dataclass(frozen=True, order=True)
class Outlier:
    """A count of the prey (`species` 0) or the predator (1), and what the other counts suggest."""

    time: float
    species: int
    count: float
    expected: float
    p_value: float


def _mended(series: Series, point: np.ndarray, cell: Cell) -> Series:
    """The series with the likeliest value in one cell: the top of the likelihood's parabola."""
    value = series.logs[cell]
    below, here, above = (
        series.with_count(cell, value + step).loglik(point) for step in (-1, 0, 1)
    )
    curvature = max(2 * here - above - below, 1e-6)
    return series.with_count(cell, value + (above - below) / (2 * curvature))


def _suspect(series: Series, point: np.ndarray) -> Cell:
    """A wrong count spoils its own prediction and the next, so try the two before a bad one."""
    sizes = np.nan_to_num(abs(series.record(point)[INNOVATION])).max(axis=1)
    cells = [
        (row, species)
        for worst in np.argsort(-sizes)[:WORST_ROWS]
        for species in (0, 1)
        for row in np.flatnonzero(np.isfinite(series.logs[: worst + 1, species]))[-2:]
    ]
    return max(cells, key=lambda cell: _mended(series, point, cell).loglik(point))


def _refitted(series: Series, point: np.ndarray, cell: Cell) -> np.ndarray:
    """Estimate again with a cell mended, since a gross error inflates the noise and so hides."""
    if series.size >= ROBUST_SIZE:
        return point
    point = best_gompertz(series.with_count(cell, math.nan), has_error(point))
    return climb(_mended(series, point, cell), point).point


def _p_value(ratio: float, size: int, parameters: float) -> float:
    """A likelihood ratio as Student's t, as in a regression: t² = ν (exp(ratio / size) − 1)."""
    freedom = max(size - parameters, 1)
    score = math.sqrt(freedom * math.expm1(np.clip(ratio / size, 0, LARGEST_EXPONENT)))
    return 2 * float(scipy.special.stdtr(freedom, -score))


def outliers(
    times: np.ndarray, series: Series, point: np.ndarray, significance: float
) -> tuple[tuple[Outlier, ...], float]:
    """The additive outliers in order of time, and the least p-value of any suspect.

    Each suspect in turn is set free, and its likelihood ratio is tested with Bonferroni's allowance
    for the number of counts.
    """
    suspects: dict[Cell, Outlier] = {}
    confirmed = 0
    spare = series.size >= MASKING_SIZE
    while len(suspects) < MOST_OUTLIERS and len(suspects) <= confirmed + spare:
        row, species = cell = _suspect(series, point)
        moved = _refitted(series, point, cell)
        mended = _mended(series, moved, cell)
        if cell in suspects or abs(series.logs[cell] - mended.logs[cell]) <= math.log(GROSS_FACTOR):
            break
        p_value = _p_value(
            ratio=2 * (mended.loglik(moved) - series.loglik(point)),
            size=np.isfinite(series.logs[:, species]).sum() - 1,
            parameters=len(point) / 2 + len(suspects) + 1,
        )
        p_value = min(1.0, series.size * p_value)
        count, expected = (
            math.exp(min(one.logs[cell] + one.centre[species], LARGEST_EXPONENT))
            for one in (series, mended)
        )
        suspects[cell] = Outlier(float(times[row]), species, count, expected, p_value)
        if p_value < significance:
            confirmed = len(suspects)
        series = mended
        point = moved
    found = list(suspects.values())
    least = min((suspect.p_value for suspect in found), default=1.0)
    return tuple(sorted(found[:confirmed])), least
