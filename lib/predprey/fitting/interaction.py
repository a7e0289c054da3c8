"""Likelihood-ratio tests of the drift matrix [[−ϱ, −α], [β, −δ]].

Each test sets the model with all four entries free against one that it contains: α = β = 0 for no
interaction, α, β ≥ 0 for the signs of predation, and δ ≤ 0 for a predator that does not limit
itself. So no model wins by a freedom that has nothing to do with the question.
"""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
import scipy

from predprey.fitting.coordinates import ALPHA, BETA, BOUNDS, DELTA, LINKS, RHO, gompertz, has_error
from predprey.fitting.search import POLISH, Maximum, Series, climb, first_guesses

FASTEST = 20  # per gap: the limit of each entry, as in the Gompertz model
ENTRIES = {"alpha": ALPHA, "beta": BETA, "rho": RHO, "delta": DELTA}

# These three were matched to the upper tail of the ratio in simulations where the null was true.
INFLATION = 10
LEAST_RETURNS = 5
CHANCE_GAIN = 35


class DriftTests(NamedTuple):
    """The free drift matrix in the counts' unit of time, two log-likelihoods, and the p-values."""

    drift: dict[str, float]
    free_loglik: float
    apart_loglik: float
    interaction: float
    signs: float
    self_limitation: float


def chance_gain(series: Series) -> float:
    """What a model with counting error adds by chance to the likelihood ratio of a short series."""
    return CHANCE_GAIN / math.sqrt(series.size)


def chi_bar_tail(ratio: float, one: float = 0, two: float = 0) -> float:
    """The p-value of a ratio that is χ² with `one` or `two` degrees by these chances, or else 0."""
    return float(scipy.special.chdtrc([1, 2], ratio) @ [one, two]) if ratio > 0 else 1.0


def drift_tests(series: Series, excerpt: Series, point: np.ndarray) -> DriftTests:
    """Test the drift, with counting error if the Gompertz estimate `point` has it.

    Each search tries its starts on `excerpt`, and ends on the whole series.
    """
    fitted = gompertz(point)

    def maximum(starts: Iterable, entries: slice | int, limits: tuple[float, float]) -> Maximum:
        """The best drift matrix that has some `entries` within `limits`."""
        bounds = np.zeros((len(fitted), 2))
        bounds[: len(point)] = BOUNDS[: len(point)]
        bounds[[*ENTRIES.values()]] = -FASTEST, FASTEST
        bounds[entries] = limits
        ends = [climb(excerpt, start, bounds, np.asarray).point for start in starts]
        # The starts compete too, since the maximum of an excerpt may be far from that of the whole.
        points = np.clip([*starts, *ends], *bounds.T)
        return climb(series, points[series.logliks(points).argmax()], bounds, np.asarray, POLISH)

    guesses = first_guesses(excerpt, has_error(point))
    apart = maximum(gompertz(guesses[::2]), LINKS, (0, 0))
    free = maximum([apart.point, fitted], LINKS, (-FASTEST, FASTEST))
    # An inequality that the free estimate obeys needs no search.
    predation = unlimited = free
    if free.point[LINKS].min() < 0:
        predation = maximum([apart.point, free.point, fitted], LINKS, (0, FASTEST))
    if free.point[DELTA] > 0:
        unlimited = maximum([free.point, fitted], DELTA, (-FASTEST, 0))

    # A Bartlett correction. The ratio runs high if there are few counts, or if the species have had
    # time for few returns to their levels: two random walks often seem to drive each other.
    returns = series.times[-1] * max(apart.point[RHO] + apart.point[DELTA], 0)
    inflation = 1 + INFLATION / series.size + INFLATION / (LEAST_RETURNS + returns)

    def ratio(restricted: Maximum) -> float:
        allowance = chance_gain(series) if has_error(point) else 0
        return (2 * (free.loglik - restricted.loglik) - allowance) / inflation

    return DriftTests(
        {name: float(free.point[index] / series.gap) for name, index in ENTRIES.items()},
        free.loglik,
        apart.loglik,
        interaction=chi_bar_tail(ratio(apart), two=1),
        signs=chi_bar_tail(ratio(predation), one=0.5, two=0.5),  # an upper bound
        self_limitation=chi_bar_tail(ratio(unlimited), one=0.5),
    )
