"""The formulas of Liu, Zhong, Zhong and Liu, as our copy prints them.

The expressions are for one regime, where the paper's stars make no difference.
"""

import numpy as np
import sympy as sp

from predprey.declaration import x, y
from predprey.models.holling_ii import (
    HollingII,
    Stability,
    a11,
    a12,
    a21,
    a22,
    b1,
    b2,
    mu1,
    mu2,
    sigma1,
    sigma2,
    starred,
    x_rest,
    y_rest,
)

F = 1 - a11 * x - a12 * y / (1 + x)
G = -1 + a21 * x / (1 + x) - a22 * y
S1 = sigma1**2 + mu1**2
S2 = sigma2**2 + mu2**2

# Section II
EQ2_1 = sp.Matrix([b1 * F - S1 * F**2 / 2, b2 * G - S2 * G**2 / 2])
A1 = b1 - S1 * a11 / 2
A2 = b2 - (S2 * a22 + S1 * a12**2 / a22) / 2
EQ2_3 = (x - 1) * F * b1 + (y - 1) * G * b2 + F**2 * S1 / 2 + G**2 * S2 / 2
# The terms of (2.4) in x alone, for x > 1
EQ2_4_PREY = b1 * (x - 1) * (1 - a11 * x) + S1 * (1 - a11 * x) ** 2
EQ2_5_PREY = (x + 1) * F * sigma1  # the prey's part of the coefficient of dB₁

# Section III, at θ = 1: the second estimate of Lx + x, and the first of Ly + y
SECTION3_BOUND = x * (1 + b1 * (1 - a11 * x - a12 * y))
SECTION3_PREDATOR = y * (1 + b2 * (-1 - a21 * x / (1 + x) - a22 * y))

# Section IV
EQ4_2 = b1 - S1 * a11 * x_rest
WEIGHT = EQ4_2 * a21 * (1 + x_rest) / (b2 * a21)  # c₁/c₂
w = sp.Symbol("w")  # stands for that weight, or another
P = (
    -a11 * b1
    + b1 * a12 * y_rest / (1 + x_rest)
    + S1 * a11**2 * x_rest / 2
    + S1 * a12**2 * x_rest * y_rest**2 / (2 * (1 + x_rest) ** 2)
    + w * S2 * a21**2 * y_rest / (2 * (1 + x_rest) ** 2)
)
Q_FROM_PREY = S1 * a12**2 / 2
Q = w * (-b2 * a22 + S2 * a22**2 * y_rest / 2) + Q_FROM_PREY
H = S1 * a12**2 * x_rest * y_rest / (1 + x_rest) + w * S2 * a21 * a22 * y_rest / (1 + x_rest)
EQ4_8_Q = -b2 * a22 + S1 * a22**2 * y_rest / 2

# Section V: the drifts, and the factors of σ²(ζ² − 1)Δt
SCHEME_DRIFT = sp.Matrix([b1 * x * F, b2 * x * G])
SCHEME_CORRECTION = sp.Matrix([x**2 * F**2 / 2, y**2 * G**2 / 2])


def stability(model: HollingII, weight: sp.Expr = WEIGHT) -> Stability:
    """The conditions of Theorem 4.1, with the printed c₁/c₂ or another."""
    values = model.coefficients()
    values[x_rest], values[y_rest] = model.equilibrium
    values[w] = weight.xreplace(values)
    return Stability(*(float(term.xreplace(values)) for term in (EQ4_2, P, Q, H)))


def starred_stability(model: HollingII, mended: bool = False) -> Stability:
    """The conditions of Theorem 4.1 with its stars, for regimes that share an equilibrium.

    `mended` puts a₁₂ in c₁, and restores the factor x̃ in Q.
    """
    prey, predator = model.in_regime(0).equilibrium
    low = starred(model, np.min)
    high = starred(model, np.max)
    least_noise, _ = low.total_noise
    S1, S2 = high.total_noise
    c1 = (high.b1 - least_noise * low.a11 * prey) * (high.a12 if mended else high.a21) * (1 + prey)
    weight = c1 / (high.b2 * high.a21)
    p = high.a12 * predator / (1 + prey)
    q = high.a21 / (1 + prey)
    return Stability(
        margin=min(stability(model.in_regime(n)).margin for n in range(model.regimes)),
        P=high.b1 * p
        - low.a11 * low.b1
        + S1 * prey * (high.a11**2 + p**2) / 2
        + weight * S2 * predator * q**2 / 2,
        Q=weight * (S2 * high.a22**2 * predator / 2 - low.b2 * low.a22)
        + S1 * high.a12**2 * (prey if mended else 1) / 2,
        H=S1 * prey * high.a12 * p + weight * S2 * predator * q * high.a22,
    )


@np.errstate(all="ignore")
def scheme_leaves_quadrant(
    model: HollingII, start: tuple[float, float], dt: float, steps: int, paths: int, seed: int
) -> np.ndarray:
    """For each path of Section V's scheme, whether a population is ever not positive."""
    terms = list(map(model.function, [*SCHEME_DRIFT, *SCHEME_CORRECTION, x * F, y * G]))
    noise = np.array([[model.sigma1, model.mu1], [model.mu2, model.sigma2]])
    random = np.random.default_rng(seed)
    state = np.outer(start, np.ones(paths))
    left = np.zeros(paths, bool)
    for _ in range(steps):
        draws = random.standard_normal((2, paths))
        # Sums, since the rounding of a matrix product depends on the processor
        shocks = (noise[..., None] * draws).sum(axis=1)
        squares = (noise[..., None] ** 2 * (draws**2 - 1)).sum(axis=1)
        drift, correction, amplitude = np.reshape([term(*state) for term in terms], (3, 2, -1))
        state += (drift + correction * squares) * dt + amplitude * shocks * dt**0.5
        left |= ~(state > 0).all(axis=0)
    return left
