"""The reported quantities in the units of the counts, and their intervals."""

import math
from itertools import compress

import numpy as np
import scipy

from predprey.fitting.coordinates import (
    CORRELATION,
    ERRORS,
    ETA,
    GAMMA,
    RHO,
    SIGMA1,
    SIGMA2,
    from_natural,
    gompertz,
    period_at,
    squared_frequency,
    to_natural,
)
from predprey.fitting.search import Series

MODEL_NAMES = ("alpha", "beta", "gamma", "eta", "rho", "sigma1", "sigma2", "sigma12")
NAMES = (*MODEL_NAMES, "tau1", "tau2")
TIME_POWERS = np.array([1, 1, 1, 1, 1, 0.5, 0.5, 0, 0, 0])  # each is per this power of time
POSITIVE = ("alpha", "beta", "sigma1", "sigma2", "period", "tau1", "tau2")
NON_NEGATIVE = ("rho", "damping")
NO_INTERVAL = (math.nan, math.nan)
STEP = 1e-4  # the fourth root of the machine's precision, which suits a second difference
SMALL_VARIANCE = 1e-3  # below this, the step in τ² shrinks with it, so that τ² stays positive
FLAT = 1e-11  # a second difference of the log-likelihood below this is rounding error


def estimates_at(series: Series, point: np.ndarray) -> dict[str, float]:
    """The parameters, the period and the damping at a point."""
    point = point.copy()
    point[[ETA, GAMMA]] += series.centre
    values = to_natural(point) / series.gap ** TIME_POWERS[: len(point)]
    values[CORRELATION] *= values[SIGMA1] * values[SIGMA2]
    slowest = point[RHO] / 2 - math.sqrt(max(-squared_frequency(point), 0))
    return dict(
        zip(NAMES, values.tolist(), strict=False),
        period=period_at(point) * series.gap,
        damping=float(slowest / series.gap),
    )


def point_of(series: Series, estimates: dict[str, float]) -> np.ndarray:
    """The inverse of `estimates_at`."""
    values = np.array([estimates[name] for name in NAMES if name in estimates])
    values[CORRELATION] /= values[SIGMA1] * values[SIGMA2]
    point = from_natural(values * series.gap ** TIME_POWERS[: len(values)])
    point[[ETA, GAMMA]] -= series.centre
    return point


def wald_intervals(
    series: Series, point: np.ndarray, free: np.ndarray, level: float
) -> dict[str, tuple[float, float]]:
    """Wald intervals by the delta method: an estimate g has the variance ∇gᵀ H⁻¹ ∇g.

    H is minus the Hessian of the log-likelihood in the coordinates that the mask `free` selects.
    The quantile is Student's, and a positive quantity's interval is symmetric in its logarithm.
    """
    steps = STEP * np.eye(len(point))[free]
    steps[:, ERRORS] *= np.minimum(1, point[ERRORS] / SMALL_VARIANCE)
    # Both H and ∇g are left as differences, since the steps cancel in the variance.
    curvature = np.zeros((len(steps), len(steps)))
    for sign in (1, -1):
        for row, step in enumerate(sign * steps):
            curvature[row] += sign * series.logliks(gompertz(point + step - steps))
            curvature[row] -= sign * series.logliks(gompertz(point + step + steps))
    estimates = estimates_at(series, point)
    intervals = dict.fromkeys(estimates, NO_INTERVAL)
    if np.linalg.eigvalsh(curvature).min() <= FLAT:
        return intervals

    freedom = max((series.size - 2 - len(point)) / 2, 1)
    quantile = scipy.special.stdtrit(freedom, (1 + level) / 2)
    sides = [(estimates_at(series, point + h), estimates_at(series, point - h)) for h in steps]
    fixed = set(compress(NAMES, ~free))
    for name, value in estimates.items():
        slope = np.array([above[name] - below[name] for above, below in sides])
        if name in fixed or not np.isfinite(slope).all():
            continue
        half = quantile * math.sqrt(slope @ np.linalg.solve(curvature, slope))
        if name in POSITIVE:
            factor = math.exp(min(half / value, 500))  # short of overflow
            intervals[name] = (value / factor, value * factor)
        else:
            least = 0.0 if name in NON_NEGATIVE else -math.inf
            intervals[name] = (max(value - half, least), value + half)
    return intervals
