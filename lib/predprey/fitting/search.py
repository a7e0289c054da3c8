"""Evaluate the likelihood for many sets of parameters at once, and maximise it."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
import scipy

from predprey.fitting.coordinates import BOUNDS, gompertz, period_at
from predprey.system.blas import one_thread
from predprey.system.cache import compiled

MEAN, VARIANCE, INNOVATION, LOGARITHM = range(4)  # the parts of the filter's record
NO_SHOCKS = np.empty((0, 0, 2))
NO_RECORD = np.empty((0, 0, 2, 4))
IMPOSSIBLE = -1e15  # stands for a log-likelihood that overflowed; the search needs a finite one
COUNTS_PER_PERIOD = 20  # an excerpt is thinned no further
FREQUENCIES = (0.05, 0.2, 0.6, 1.5)  # of the first guesses: periods from 125 gaps down to 4
ERROR_SHARE = 0.05  # of the variance, in the first guess at the errors of counting
STEP = 6e-6  # the cube root of the machine's precision, which suits a central difference
PRECISE = 1e-8  # the slope per count at which a search for estimates stops
ROUGH = 1e-5  # the same where only the height of the maximum is wanted
POLISH = 1e-4  # the same on a whole series, from the maximum of an excerpt


@cache
def _kernel() -> Callable[..., None]:
    source = Path(__file__).with_name("kalman.py").read_text(encoding="utf-8")
    signature = "(f8[:, ::1], f8[::1], f8[:, ::1], f8[:, :, ::1], f8[:, :, :, ::1], f8[::1])"
    return compiled(source, "run_filters", signature)


def median_gap(times: np.ndarray, logs: np.ndarray) -> float:
    """The median time between counts, averaged over the two species."""
    return float(np.mean([np.median(np.diff(times[rows])) for rows in np.isfinite(logs).T]))


@dataclass(frozen=True, eq=False)
class Series:
    """Logarithms of counts, shape (times, 2), with the `gap` and `centre` that were taken out."""

    times: np.ndarray
    logs: np.ndarray
    gap: float
    centre: np.ndarray

    @classmethod
    def scaled(cls, times: np.ndarray, logs: np.ndarray) -> "Series":
        gap = median_gap(times, logs)
        centre = np.nanmean(logs, axis=0)
        return cls((times - times[0]) / gap, np.ascontiguousarray(logs - centre), gap, centre)

    @property
    def size(self) -> int:
        """The number of counts of both species."""
        return int(np.isfinite(self.logs).sum())

    def logliks(self, parameters: np.ndarray) -> np.ndarray:
        """The log-likelihood of the logarithms, for each row of the filter's parameters."""
        logliks = np.zeros(len(parameters))
        _kernel()(parameters, self.times, self.logs, NO_SHOCKS, NO_RECORD, logliks)
        return np.fmax(logliks, IMPOSSIBLE)

    def loglik(self, point: np.ndarray) -> float:
        """The same at one point of the Gompertz model."""
        return self.logliks(gompertz(point[None])).item()

    def record(self, point: np.ndarray, shocks: np.ndarray = NO_SHOCKS) -> np.ndarray:
        """The filter's record at a point, shape (4, times, 2).

        With `shocks` of shape (series, times, 2), it is that of simulated series, shape
        (4, series, times, 2).
        """
        parameters = np.tile(gompertz(point), (len(shocks) or 1, 1))
        record = np.full((len(parameters), *self.logs.shape, 4), np.nan)
        _kernel()(parameters, self.times, self.logs, shocks, record, np.zeros(len(record)))
        return np.moveaxis(record if len(shocks) else record[0], -1, 0)

    def with_count(self, cell: tuple[int, int], value: float) -> "Series":
        """A copy with another logarithm at one row and species."""
        logs = self.logs.copy()
        logs[cell] = value
        return replace(self, logs=logs)

    def excerpt(self, point: np.ndarray, most: int) -> "Series":
        """The latest `most` counts of each species, thinned as far as the fitted cycle allows."""
        logs = np.full_like(self.logs, np.nan)
        for species, column in enumerate(self.logs.T):
            rows = np.flatnonzero(np.isfinite(column))
            stride = min(math.ceil(len(rows) / most), period_at(point) / COUNTS_PER_PERIOD)
            kept = rows[:: -int(max(1, stride))][:most]
            logs[kept, species] = column[kept]
        counted = np.isfinite(logs).any(axis=1)
        return replace(self, times=self.times[counted], logs=logs[counted])


class Maximum(NamedTuple):
    """Where a search ended, the log-likelihood there, and minus its gradient per count."""

    point: np.ndarray
    loglik: float
    slope: np.ndarray


def climb(
    series: Series,
    start: np.ndarray,
    bounds: np.ndarray = BOUNDS,
    to_parameters: Callable[[np.ndarray], np.ndarray] = gompertz,
    tolerance: float = ROUGH,
    iterations: int = 500,
) -> Maximum:
    """The nearest maximum of the likelihood, by L-BFGS-B. Equal bounds fix a coordinate."""
    size = series.size
    bounds = bounds[: len(start)]
    low, high = bounds.T
    directions = np.eye(len(start))[low < high]
    stencil = STEP * np.vstack([0 * start, directions, -directions])

    def cost_and_slope(point: np.ndarray) -> tuple[float, np.ndarray]:
        # Central differences, one-sided at a bound, in one call of the filter
        points = (point + stencil).clip(low, high)
        costs = series.logliks(to_parameters(points)) / -size
        above, below = costs[1:].reshape(2, -1)
        widths = directions @ np.ptp(points, axis=0)
        return costs[0], (above - below) / widths @ directions

    with one_thread():
        found = scipy.optimize.minimize(
            cost_and_slope,
            start.clip(low, high),
            method="L-BFGS-B",
            jac=True,
            bounds=bounds,
            # Only the slope stops it, since the height settles long before the point does.
            options={"ftol": 0, "gtol": tolerance, "maxiter": iterations, "maxcor": 30},
        )
    return Maximum(found.x, float(-found.fun * size), found.jac)


def first_guesses(series: Series, with_error: bool) -> np.ndarray:
    """Points of the Gompertz model with the spread of the counts, from slow cycles to fast ones."""
    spread = np.maximum(np.nanstd(series.logs, axis=0), 1e-12)
    errors = ERROR_SHARE * spread**2 if with_error else []
    guesses = []
    for frequency in FREQUENCIES:
        links = np.log(frequency * spread / spread[::-1])
        noise = np.log(spread * math.sqrt(frequency / 2))
        guesses.append([*links, 0, 0, frequency / 2, *noise, 0, *errors])
    return np.array(guesses)


def best_gompertz(series: Series, with_error: bool, iterations: int = 500) -> np.ndarray:
    """The best point that a rough climb from one of the first guesses reaches."""
    guesses = first_guesses(series, with_error)
    maxima = [climb(series, guess, iterations=iterations) for guess in guesses]
    # A cycle shorter than two gaps can mimic a longer one, so it wins only if there is no other.
    return max(maxima, key=lambda found: (period_at(found.point) >= 2, found.loglik)).point
