"""The coordinates in which a model is fitted.

Time is in median gaps and the logarithms of the counts are centred, so units play no part.
The filter takes eleven *parameters*, for the drift matrix [[−ϱ, −α], [β, −δ]]:

    α, β, the predator's and the prey's log-equilibria, ϱ, ln σ₁, ln σ₂, the noises' correlation,
    τ₁², τ₂², δ.

A *point* of the Gompertz model has ln α and ln β in place of α and β. It stops before δ, or before
τ₁² if the counts are taken as exact. Each function here works along the last axis.
"""

import math

import numpy as np

ALPHA, BETA, GAMMA, ETA, RHO, SIGMA1, SIGMA2, CORRELATION, TAU1, TAU2, DELTA = range(11)
LINKS = slice(ALPHA, BETA + 1)
ERRORS = slice(TAU1, TAU2 + 1)
LOGGED = [ALPHA, BETA, SIGMA1, SIGMA2]

# Of a point. They are wide enough that counts which reach one cannot tell it from the limit.
BOUNDS = np.array(
    [(-9, 3)] * 2 + [(-50, 50)] * 2 + [(0, 20)] + [(-7, 3)] * 2 + [(-0.999, 0.999)] + [(0, 25)] * 2
)


def gompertz(points: np.ndarray) -> np.ndarray:
    """The filter's parameters at points of the Gompertz model."""
    parameters = np.zeros((*points.shape[:-1], DELTA + 1))
    parameters[..., : points.shape[-1]] = points
    parameters[..., LINKS] = np.exp(points[..., LINKS])
    return parameters


def has_error(point: np.ndarray) -> bool:
    """Whether a point includes the errors of counting."""
    return len(point) > TAU1


def to_natural(points: np.ndarray) -> np.ndarray:
    """From points to (α, β, γ, η, ϱ, σ₁, σ₂, correlation, τ₁, τ₂)."""
    natural = points.T.copy()
    natural[LOGGED] = np.exp(natural[LOGGED])
    natural[ERRORS] **= 0.5
    natural[GAMMA] = natural[RHO] * natural[ETA] + natural[ALPHA] * natural[GAMMA]
    natural[ETA] *= natural[BETA]
    return natural.T


@np.errstate(invalid="ignore", divide="ignore")
def from_natural(natural: np.ndarray) -> np.ndarray:
    """The inverse of `to_natural`. A wrong sign gives NaN, or a point out of bounds."""
    points = natural.T.copy()
    points[ETA] /= points[BETA]
    points[GAMMA] = (points[GAMMA] - points[RHO] * points[ETA]) / points[ALPHA]
    points[ERRORS] *= abs(points[ERRORS])
    points[LOGGED] = np.log(points[LOGGED])
    return points.T


def squared_frequency(point: np.ndarray) -> float:
    """ω² = αβ − ϱ²/4, where the drift matrix has the eigenvalues −ϱ/2 ± iω."""
    return math.exp(point[ALPHA] + point[BETA]) - point[RHO] ** 2 / 4


def period_at(point: np.ndarray) -> float:
    """The period in gaps, which is infinite if there is no cycle."""
    square = squared_frequency(point)
    return math.tau / math.sqrt(square) if square > 0 else math.inf
