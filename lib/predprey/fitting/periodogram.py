"""The periodogram of the counts, set against those of series simulated from the fit."""

import math
from dataclasses import dataclass

import numpy as np

from predprey.fitting.search import LOGARITHM, Series, gompertz, period_at
from predprey.system.blas import one_thread

REPLICATES, MOST_COUNTS, FINENESS = 499, 400, 6


@dataclass(frozen=True, eq=False)
class Periodogram:
    """For each of the `periods`, the share of the variance of the detrended logarithms that one sine wave explains.

    `power` is the mean over the two species. `expected` is its mean, and `upper` its 95% point, in series simulated
    from the fit. `peak` is the period of the greatest power. `p_value` is the share of the simulated series with a peak
    as unexpected, away from the fitted period; it is 1 if the peak agrees with that period.
    """

    periods: np.ndarray
    power: np.ndarray
    expected: np.ndarray
    upper: np.ndarray
    peak: float
    p_value: float


def _power(times: np.ndarray, logs: np.ndarray, frequencies: np.ndarray) -> np.ndarray:
    """Least squares, as in Lomb's periodogram, for many series at once. The shape is (frequencies, series)."""
    trend = np.linalg.qr(np.column_stack([np.ones_like(times), times - times.mean()]))[0]
    phases = 2 * math.pi * np.outer(times, frequencies)
    logs, cosines, sines = (
        part - trend @ (trend.T @ part) for part in (logs, np.cos(phases), np.sin(phases))
    )
    cosines /= np.maximum(np.linalg.norm(cosines, axis=0), 1e-6)
    sines -= cosines * (cosines * sines).sum(axis=0)
    sines /= np.maximum(np.linalg.norm(sines, axis=0), 1e-6)
    return ((cosines.T @ logs) ** 2 + (sines.T @ logs) ** 2) / np.maximum(
        (logs**2).sum(axis=0), 1e-20
    )


def periodogram(series: Series, point: np.ndarray) -> Periodogram:
    period = period_at(point)
    series = series.excerpt(period, MOST_COUNTS)
    shocks = np.random.default_rng(0).normal(size=(REPLICATES, *series.logs.shape))
    simulated = series.record(gompertz(np.tile(point, (REPLICATES, 1))), shocks)[..., LOGARITHM]
    everything, counted = np.concatenate([series.logs[None], simulated]), np.isfinite(series.logs).T
    gap = np.mean([np.median(np.diff(series.times[rows])) for rows in counted])
    span = min(
        np.ptp(series.times), 2 * gap * len(series.times)
    )  # one stray time must not blow up the grid
    frequencies = np.arange(FINENESS, max(FINENESS * span / (2 * gap), FINENESS + 1)) / (
        FINENESS * span
    )
    with one_thread():
        power = np.mean(
            [
                _power(series.times[rows], everything[:, rows, n].T, frequencies)
                for n, rows in enumerate(counted)
            ],
            axis=0,
        )
    expected, peaks = power[:, 1:].mean(axis=1), power.argmax(axis=0)
    is_away = np.abs(frequencies[peaks] - 1 / period) > max(0.15 / period, 0.5 / span)
    # A peak with fewer than two whole cycles is a drift, and contradicts no period.
    surprise = power.max(axis=0) / expected[peaks] * (is_away & (frequencies[peaks] * span >= 2))
    periods, upper = series.gap / frequencies, np.quantile(power[:, 1:], 0.95, axis=1)
    p_value = float(np.mean(surprise >= surprise[0]))
    return Periodogram(periods, power[:, 0], expected, upper, float(periods[peaks[0]]), p_value)
