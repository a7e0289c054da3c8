"""Find single counts that the rest of the series contradicts."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy

from predprey.fitting.search import INNOVATION, Series, best_gompertz, climb, gompertz

MOST_OUTLIERS, GROSS_FACTOR = 5, 1.5
ROBUST_SIZE = 600  # in so many counts, a few wrong ones hardly move the estimates
Cell = tuple[int, int]  # a row and a species


@dataclass(frozen=True)
class Outlier:
    """A count of the prey (`species` 0) or the predator (1), and the value that the other counts suggest."""

    time: float
    species: int
    count: float
    expected: float
    p_value: float


def _mended(series: Series, point: np.ndarray, cell: Cell) -> tuple[Series, float]:
    """The series with the likeliest value in one cell, and its log-likelihood, which is a parabola in that value."""
    values, value = gompertz(point), series.logs[cell]
    below, here, above = (
        series.with_count(cell, value + step).logliks(values)[0] for step in (-1, 0, 1)
    )
    mended = series.with_count(
        cell, value + (above - below) / (2 * max(2 * here - above - below, 1e-6))
    )
    return mended, mended.logliks(values)[0]


def _suspect(series: Series, point: np.ndarray) -> Cell:
    """A wrong count spoils its own prediction and the next, so look at the worst residuals and just before them."""
    sizes = np.nan_to_num(np.abs(series.record(gompertz(point))[0, ..., INNOVATION])).max(axis=1)
    cells = [
        (int(row), species)
        for worst in np.argsort(-sizes)[:4]
        for species in (0, 1)
        for row in np.flatnonzero(np.isfinite(series.logs[: worst + 1, species]))[-2:]
    ]
    return max(cells, key=lambda cell: _mended(series, point, cell)[1])


def _refitted(series: Series, point: np.ndarray, cell: Cell) -> tuple[Series, np.ndarray]:
    """Mend a cell and estimate again, since a gross error inflates the noise and so hides itself."""
    if series.size < ROBUST_SIZE:
        found: Any = best_gompertz(series.with_count(cell, math.nan), len(point) > 8)
        point = climb(_mended(series, found.x, cell)[0], found.x).x
    return _mended(series, point, cell)[0], point


def outliers(
    times: np.ndarray, series: Series, point: np.ndarray, significance: float
) -> tuple[list[Outlier], float]:
    """The gross outliers in order of time, and the least p-value of a suspect, allowing for the number of counts."""
    suspects: list[Outlier] = []
    confirmed = 0
    # One step past the last outlier, where there are counts enough: two errors can hide each other.
    while len(suspects) < MOST_OUTLIERS and len(suspects) <= confirmed + (series.size >= 36):
        row, species = cell = _suspect(series, point)
        mended, moved = _refitted(series, point, cell)
        ratio = 2 * (mended.logliks(gompertz(moved))[0] - series.logliks(gompertz(point))[0])
        # The likelihood ratio as Student's t, as in a regression with this many counts and parameters
        size = int(np.isfinite(series.logs[:, species]).sum()) - 1
        freedom = max(size - len(point) / 2 - 1 - len(suspects), 1)
        score = math.sqrt(freedom * math.expm1(min(max(ratio, 0) / size, 500)))
        count, expected = (
            np.exp(min(one.logs[cell] + one.centre[species], 700)) for one in (series, mended)
        )
        is_gross = abs(series.logs[cell] - mended.logs[cell]) > math.log(GROSS_FACTOR)
        if not is_gross or any(
            (other.time, other.species) == (times[row], species) for other in suspects
        ):
            break
        p_value = min(1.0, 2 * series.size * float(scipy.special.stdtr(freedom, -score)))
        suspects.append(Outlier(float(times[row]), species, float(count), float(expected), p_value))
        confirmed = len(suspects) if p_value < significance else confirmed
        series, point = mended, moved
    least = min((suspect.p_value for suspect in suspects), default=1.0)
    return sorted(suspects[:confirmed], key=lambda outlier: outlier.time), least
