"""Evaluate the likelihood at many points at once, and climb it."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import scipy

from predprey.system.blas import one_thread
from predprey.system.cache import compiled

# The search's coordinates and their bounds. Time is in median gaps and logarithms are centred, so units play no part.
COORDINATES = {
    "alpha": (-9.0, 3.0),  # logarithm
    "beta": (-9.0, 3.0),  # logarithm
    "gamma": (-50.0, 50.0),  # the predator's log-equilibrium
    "eta": (-50.0, 50.0),  # the prey's log-equilibrium
    "rho": (0.0, 20.0),
    "sigma1": (-7.0, 3.0),  # logarithm
    "sigma2": (-7.0, 3.0),  # logarithm
    "sigma12": (-0.999, 0.999),  # correlation
    "tau1": (0.0, 25.0),  # square
    "tau2": (0.0, 25.0),  # square
}
BOUNDS = np.array(list(COORDINATES.values()))
MEAN, VARIANCE, INNOVATION, LOGARITHM = range(4)  # the last axis of the filter's record
NO_SHOCKS, NO_RECORD = np.empty((0, 0, 2)), np.empty((0, 0, 2, 4))


@cache
def _kernel() -> Any:
    source = Path(__file__).with_name("kalman.py").read_text(encoding="utf-8")
    signature = "(f8[:, ::1], f8[::1], f8[:, ::1], f8[:, :, ::1], f8[:, :, :, ::1], f8[::1])"
    return compiled(source, "run_filters", signature)


def gompertz(points: np.ndarray) -> np.ndarray:
    """The filter's parameters at points of the search, a row for each."""
    points = np.atleast_2d(points)
    values = np.zeros((len(points), 11))
    values[:, :2], values[:, 2] = np.exp(points[:, :2]), points[:, 4]
    values[:, 4], values[:, 6] = np.exp(2 * points[:, 5]), np.exp(2 * points[:, 6])
    values[:, 5] = points[:, 7] * np.exp(points[:, 5] + points[:, 6])
    values[:, 7 : points.shape[1] - 1] = np.maximum(points[:, 8:], 0)
    values[:, 9], values[:, 10] = points[:, 3], points[:, 2]
    return values


def apart(points: np.ndarray) -> np.ndarray:
    """The same for species that do not interact. The first two coordinates are their rates of return."""
    values = gompertz(points)
    values[:, 2:4], values[:, :2] = values[:, :2], 0
    return values


def period_at(point: np.ndarray) -> float:
    square = math.exp(point[0] + point[1]) - point[4] ** 2 / 4
    return 2 * math.pi / math.sqrt(square) if square > 0 else math.inf


@dataclass(frozen=True, eq=False)
class Series:
    """Logarithms of counts in the search's units, with the `gap` and `centre` that were taken out."""

    times: np.ndarray
    logs: np.ndarray
    gap: float
    centre: np.ndarray

    @classmethod
    def scaled(cls, times: np.ndarray, logs: np.ndarray) -> "Series":
        gap = float(np.mean([np.median(np.diff(times[np.isfinite(column)])) for column in logs.T]))
        centre = np.nanmean(logs, axis=0)
        return cls((times - times[0]) / gap, np.ascontiguousarray(logs - centre), gap, centre)

    @property
    def size(self) -> int:
        return int(np.isfinite(self.logs).sum())

    def logliks(self, values: np.ndarray) -> np.ndarray:
        """The log-likelihood of the logarithms for each row of the filter's parameters."""
        totals = np.empty(len(values))
        _kernel()(values, self.times, self.logs, NO_SHOCKS, NO_RECORD, totals)
        return np.where(np.isfinite(totals), totals, -1e15)

    def record(self, values: np.ndarray, shocks: np.ndarray = NO_SHOCKS) -> np.ndarray:
        """The filter's record, shape (rows of values, times, species, 4)."""
        record = np.full((len(values), *self.logs.shape, 4), np.nan)
        _kernel()(values, self.times, self.logs, shocks, record, np.empty(len(values)))
        return record

    def with_count(self, cell: tuple[int, int], value: float) -> "Series":
        logs = self.logs.copy()
        logs[cell] = value
        return replace(self, logs=logs)

    def excerpt(self, period: float, most: int) -> "Series":
        """At most `most` counts of each species, the latest, thinned to no fewer than 20 in a period."""
        logs = np.full_like(self.logs, np.nan)
        for species, column in enumerate(self.logs.T):
            rows = np.flatnonzero(np.isfinite(column))
            stride = int(max(1, min(math.ceil(len(rows) / most), period / 20)))
            kept = rows[::-stride][:most]
            logs[kept, species] = column[kept]
        counted = np.isfinite(logs).any(axis=1)
        return replace(self, times=self.times[counted], logs=logs[counted])


def climb(
    series: Series,
    start: Iterable[float],
    model: Callable[[np.ndarray], np.ndarray] = gompertz,
    iterations: int = 500,
) -> Any:
    """SciPy's result for the nearest maximum. Its `fun` is minus the log-likelihood per count."""
    guess, size = np.array(list(start)), series.size
    low, high = BOUNDS[: len(guess)].T

    def cost_and_slope(point: np.ndarray) -> tuple[float, np.ndarray]:
        # Three-point differences, one-sided at a bound, in one call of the filter
        step = np.finfo(float).eps ** (1 / 3) * np.maximum(1, np.abs(point))
        central = (point - step >= low) & (point + step <= high)
        step = np.where(point + step > high, -step, step)
        points = point + np.vstack(
            [0 * step, np.diag(step), np.diag(np.where(central, -step, 2 * step))]
        )
        costs = -series.logliks(model(points)) / size
        near, far = costs[1:].reshape(2, -1)
        return costs[0], np.where(central, near - far, 4 * near - far - 3 * costs[0]) / (2 * step)

    options = {"ftol": 1e-14, "gtol": 1e-8, "maxiter": iterations, "maxcor": 30}
    with one_thread():
        return scipy.optimize.minimize(
            cost_and_slope, np.clip(guess, low, high), method="L-BFGS-B", jac=True, bounds=BOUNDS[: len(guess)],
            options=options,
        )  # fmt: skip


def best_gompertz(series: Series, with_error: bool, iterations: int = 500) -> Any:
    """The best of four climbs, from slow cycles to fast ones."""
    spread = np.maximum(np.nanstd(series.logs, axis=0), 1e-12)

    def search(frequency: float) -> Any:
        rates, noise = (
            np.log(frequency * spread / spread[::-1]),
            np.log(spread * math.sqrt(frequency / 2)),
        )
        errors = spread**2 / 20 if with_error else []
        return climb(
            series, [*rates, 0, 0, frequency / 2, *noise, 0, *errors], iterations=iterations
        )

    # A cycle shorter than two gaps can mimic a longer one, so it wins only if there is no other.
    return min(
        map(search, (0.05, 0.2, 0.6, 1.5)), key=lambda found: (period_at(found.x) < 2, found.fun)
    )


def best_apart(series: Series, with_error: bool) -> Any:
    """The best fit of two species that each return to their own level, and share nothing but correlated noise."""
    spread = np.maximum(np.nanstd(series.logs, axis=0), 1e-12)

    def search(rate: float) -> Any:
        noise, errors = np.log(spread * math.sqrt(2 * rate)), spread**2 / 20 if with_error else []
        return climb(series, [math.log(rate), math.log(rate), 0, 0, 0, *noise, 0, *errors], apart)

    return min(map(search, (0.05, 0.7)), key=lambda found: found.fun)
