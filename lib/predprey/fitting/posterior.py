"""Draw the parameters that the counts leave plausible, for a forecast that allows for the errors of the estimates."""

import math

import numpy as np

from predprey.fitting.search import BOUNDS, Series, gompertz, period_at

WALKERS, SWEEPS, MOST_COUNTS = 64, 400, 300


def _flat(points: np.ndarray) -> np.ndarray:
    """From the search's coordinates to (α, β, γ, η, ϱ, σ₁, σ₂, correlation, τ₁, τ₂), in which the prior is flat."""
    flat = points.copy()
    flat[:, [0, 1, 5, 6]], flat[:, 8:] = np.exp(points[:, [0, 1, 5, 6]]), np.sqrt(points[:, 8:])
    flat[:, 2], flat[:, 3] = (
        flat[:, 4] * points[:, 3] + flat[:, 0] * points[:, 2],
        flat[:, 1] * points[:, 3],
    )
    return flat


def _searched(flat: np.ndarray) -> np.ndarray:
    """The inverse of `_flat`: NaN, or out of bounds, where a sign is wrong."""
    points = flat.copy()
    with np.errstate(invalid="ignore", divide="ignore"):
        points[:, [0, 1, 5, 6]], points[:, 8:] = (
            np.log(flat[:, [0, 1, 5, 6]]),
            flat[:, 8:] * np.abs(flat[:, 8:]),
        )
        points[:, 3] = flat[:, 3] / flat[:, 1]
        points[:, 2] = (flat[:, 2] - flat[:, 4] * points[:, 3]) / flat[:, 0]
    return points


def draws(series: Series, point: np.ndarray) -> np.ndarray:
    """Points of the search from the posterior around the estimate `point`, by differential-evolution Metropolis."""
    random, size = np.random.default_rng(0), len(point)
    series, (low, high) = series.excerpt(period_at(point), MOST_COUNTS), BOUNDS[:size].T
    fastest = max(
        2 * math.log(math.pi), point[0] + point[1] + 0.5
    )  # beyond it lie aliases of the same cycle

    def density(flat: np.ndarray) -> np.ndarray:
        points, result = _searched(flat), np.full(len(flat), -np.inf)
        allowed = ((points >= low) & (points <= high)).all(axis=1) & (
            points[:, 0] + points[:, 1] < fastest
        )
        result[allowed] = series.logliks(gompertz(points[allowed]))
        return result

    # Reflected at the bounds, so that the walkers differ in every coordinate
    near = point + random.normal(0, 0.01, (WALKERS, size)) * np.where(np.arange(size) < 8, 1, 0.01)
    walkers = _flat(high - np.abs(high - low - np.abs(near - low)))
    heights, kept = density(walkers), []
    halves = np.arange(WALKERS).reshape(2, -1)
    for sweep in range(SWEEPS):
        for moving, resting in (halves, halves[::-1]):
            stride = 2.38 / math.sqrt(2 * size) * random.uniform(0.1, 1.2, (len(moving), 1))
            first, second = (walkers[random.permutation(resting)] for _ in range(2))
            proposed = walkers[moving] + stride * (first - second)
            reached = density(proposed)
            accepted = reached > heights[moving] - random.exponential(size=len(moving))
            walkers[moving[accepted]], heights[moving[accepted]] = (
                proposed[accepted],
                reached[accepted],
            )
        if sweep >= SWEEPS // 2 and sweep % 25 == 24:
            kept.append(walkers.copy())
    return _searched(np.vstack(kept))
