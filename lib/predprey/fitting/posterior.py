"""Draw the parameters that the counts leave plausible, for a forecast that doubts the estimates."""

import math

import numpy as np

from predprey.fitting.coordinates import BOUNDS, ERRORS, LINKS, from_natural, gompertz, to_natural
from predprey.fitting.search import Series

WALKERS = 64
SWEEPS = 400  # the first half is the burn-in
THINNING = 25  # sweeps between draws, which leaves 512 draws in all
MOST_COUNTS = 300  # of each species; with more, the errors of the estimates hardly matter
SCATTER = 0.01  # of the walkers' starts; its square for the variances, which are small
OPTIMAL_SCALE = 2.38  # of a random walk's proposals for a normal law, times √dimension
JITTER = (0.1, 1.2)  # the range of a random factor on that scale, for laws far from normal
ALIAS_MARGIN = 0.5  # in ln(αβ), above an estimate that is itself near the Nyquist frequency


def draws(series: Series, point: np.ndarray) -> np.ndarray:
    """Points from the posterior around the estimate `point`, shape (draws, coordinates).

    The method is differential-evolution Metropolis: a walker proposes to move by a multiple of the
    difference between two others. The prior is flat in the natural parameters, within the bounds.
    """
    random = np.random.default_rng(0)
    series = series.excerpt(point, MOST_COUNTS)
    size = len(point)
    low, high = BOUNDS[:size].T
    # Beyond αβ = π² lie aliases of the same cycle.
    fastest = max(2 * math.log(math.pi), point[LINKS].sum() + ALIAS_MARGIN)

    def log_density(natural: np.ndarray) -> np.ndarray:
        points = from_natural(natural)
        allowed = ((points >= low) & (points <= high)).all(axis=1)
        allowed &= points[:, LINKS].sum(axis=1) < fastest
        result = np.full(len(points), -np.inf)
        result[allowed] = series.logliks(gompertz(points[allowed]))
        return result

    offsets = random.normal(0, SCATTER, (WALKERS, size))
    offsets[:, ERRORS] *= SCATTER
    # The moves amplify a difference a billion times, so the last digits of the search and then
    # of exp are dropped. Reflection at the bounds lets the walkers differ in every coordinate.
    starts = point.round(4) + offsets
    walkers = to_natural(high - abs(high - low - abs(starts - low))).round(10)
    heights = log_density(walkers)
    halves = np.arange(WALKERS).reshape(2, -1)
    scale = OPTIMAL_SCALE / math.sqrt(2 * size)
    kept = []
    for sweep in range(1, SWEEPS + 1):
        for moving, resting in (halves, halves[::-1]):
            stride = scale * random.uniform(*JITTER, (len(moving), 1))
            difference = walkers[random.permutation(resting)] - walkers[random.permutation(resting)]
            proposed = walkers[moving] + stride * difference
            reached = log_density(proposed)
            accepted = reached > heights[moving] - random.exponential(size=len(moving))
            walkers[moving[accepted]] = proposed[accepted]
            heights[moving[accepted]] = reached[accepted]
        if sweep > SWEEPS / 2 and sweep % THINNING == 0:
            kept.append(from_natural(walkers))
    return np.vstack(kept)
