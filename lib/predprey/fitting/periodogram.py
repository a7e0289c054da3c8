"""The periodogram of the counts, set against those of series simulated from the fit."""

import math
from dataclasses import dataclass

import numpy as np

from predprey.fitting.coordinates import period_at
from predprey.fitting.search import LOGARITHM, Series, median_gap
from predprey.system.blas import one_thread

REPLICATES = 499  # so that p-values are multiples of 0.002
MOST_COUNTS = 400  # of each species; the cost grows with its square
OVERSAMPLING = 6  # trial frequencies within the width of a peak
AGREEMENT = 0.15  # a peak within this share of the fitted frequency agrees with it
TINY = 1e-20  # a smaller sum of squares is rounding error


@dataclass(frozen=True, eq=False)
class Periodogram:
    """The share of the variance of the detrended logarithms that one sine wave explains.

    `power` is that share at each of the `periods`, averaged over the two species. `expected` is its
    mean, and `upper` its 95% point, in series simulated from the fit. `peak` is the period of the
    greatest power. `p_value` is the share of the simulated series with a peak as unexpected, away
    from the fitted period; it is 1 if the peak agrees with that period.
    """

    periods: np.ndarray
    power: np.ndarray
    expected: np.ndarray
    upper: np.ndarray
    peak: float
    p_value: float


def _power(times: np.ndarray, logs: np.ndarray, frequencies: np.ndarray) -> np.ndarray:
    """The least-squares (Lomb) periodogram of each column of `logs`: (frequencies, series)."""
    phases = math.tau * np.outer(frequencies, times)
    terms = np.broadcast_arrays(1, times, np.cos(phases), np.sin(phases))
    # At each frequency, two orthonormal columns span the trend, and two what the wave adds to it.
    trends, waves = np.split(np.linalg.qr(np.dstack(terms)).Q, 2, axis=2)
    logs = logs - trends[0] @ (trends[0].T @ logs)
    explained = np.tensordot(waves, logs, (1, 0)) ** 2
    return explained.sum(axis=1) / np.maximum((logs**2).sum(axis=0), TINY)


def periodogram(series: Series, point: np.ndarray) -> Periodogram:
    """The periodogram, with a parametric bootstrap test of its peak against the fitted period."""
    series = series.excerpt(point, MOST_COUNTS)
    shocks = np.random.default_rng(0).normal(size=(REPLICATES, *series.logs.shape))
    # Shape (2, times, series), with the real series first
    logs = np.vstack([[series.logs], series.record(point, shocks)[LOGARITHM]]).T

    shortest = 2 * median_gap(series.times, series.logs)
    # One stray time must not blow up the grid.
    span = min(np.ptp(series.times), shortest * len(series.times))
    cycles = np.arange(OVERSAMPLING, max(OVERSAMPLING * span / shortest, OVERSAMPLING + 1))
    cycles = cycles / OVERSAMPLING  # in the whole span
    with one_thread():
        prey, predator = (
            _power(series.times[rows], values[rows], cycles / span)
            for values, rows in zip(logs, np.isfinite(series.logs).T, strict=True)
        )
    power = (prey + predator) / 2

    expected = power[:, 1:].mean(axis=1)
    peaks = power.argmax(axis=0)
    fitted = span / period_at(point)
    # Peaks within half a cycle cannot be told apart, and one with under two cycles is only a drift.
    disagrees = (abs(cycles - fitted) > max(AGREEMENT * fitted, 0.5)) & (cycles >= 2)
    surprise = power.max(axis=0) * (disagrees / expected)[peaks]
    periods = series.gap * span / cycles
    return Periodogram(
        periods,
        power[:, 0],
        expected,
        upper=np.quantile(power[:, 1:], 0.95, axis=1),
        peak=float(periods[peaks[0]]),
        p_value=float(np.mean(surprise >= surprise[0])),
    )
