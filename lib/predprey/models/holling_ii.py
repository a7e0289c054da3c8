"""The Holling II model of Liu, Zhong, Zhong and Liu, with Markov switching."""

from typing import Any, NamedTuple

import numpy as np
import sympy as sp

from predprey.declaration import parameters, x, y
from predprey.errors import Undefined
from predprey.model import Model

a11, a12, a21, a22, b1, b2 = parameters("a11 a12 a21 a22 b1 b2", "positive")
sigma1, sigma2, mu1, mu2 = parameters("sigma1 sigma2 mu1 mu2")
x_rest, y_rest, weight = parameters("x_rest y_rest weight", "positive")

PREY_BRACKET = 1 - a11 * x - a12 * y / (1 + x)
PREDATOR_BRACKET = -1 + a21 * x / (1 + x) - a22 * y
PREY_NOISE = sigma1**2 + mu1**2

# The function V of Theorem 4.1, and the weight at which the gain and the loss from predation cancel
LYAPUNOV = (
    x - x_rest - x_rest * sp.log(x / x_rest) + weight * (y - y_rest - y_rest * sp.log(y / y_rest))
)
CANCELLING_WEIGHT = (b1 - PREY_NOISE * a11 * x_rest) * a12 * (1 + x_rest) / (b2 * a21)

# The suprema of Lx + x and of Ly + y, which bound the long-run means
MEAN_BOUNDS = (
    (1 + b1) ** 2 / (4 * b1 * a11),
    sp.Max(0, 1 + b2 * (a21 - 1)) ** 2 / (4 * b2 * a22),
)

ROUNDING = 1e-9  # a root with a smaller imaginary part is real
INSIDE = 1 - 1e-12  # a root at the prey's capacity, within rounding, has no predators


class Stability(NamedTuple):
    """LV ≤ P ξ² + Q η² + H |ξη|, where (ξ, η) is the displacement from equilibrium."""

    margin: float  # the left side of (4.2)
    P: float
    Q: float
    H: float

    @property
    def determinant(self) -> float:
        return 4 * self.P * self.Q - self.H**2

    @property
    def satisfied(self) -> bool:
        return self.margin > 0 and self.P < 0 and self.determinant > 0


class HollingII(Model):
    """HollingII(a11, a12, a21, a22, b1, b2, sigma1, sigma2, mu1, mu2, generator=None)

    dx = x F (b₁ dt + σ₁ dB₁ + μ₁ dB₂) and dy = y G (b₂ dt + μ₂ dB₁ + σ₂ dB₂), in Itô's sense, where
    F = 1 − a₁₁x − a₁₂y/(1 + x) and G = −1 + a₂₁x/(1 + x) − a₂₂y. With a `generator`, any value may
    be a list.
    """

    drift = (b1 * PREY_BRACKET, b2 * PREDATOR_BRACKET)
    noise = (
        (sigma1 * PREY_BRACKET, mu1 * PREY_BRACKET),
        (mu2 * PREDATOR_BRACKET, sigma2 * PREDATOR_BRACKET),
    )
    may_vary = ()

    @property
    def total_noise(self) -> tuple[float, float]:
        """S₁ = σ₁² + μ₁² and S₂ = σ₂² + μ₂², in a model with one regime."""
        self.require_constant("The total noise")
        return self.sigma1**2 + self.mu1**2, self.sigma2**2 + self.mu2**2

    @property
    def equilibrium(self) -> tuple[float, float]:
        """The one point where both brackets vanish, in a model with one regime."""
        self.require_constant("An equilibrium")
        # F = 0 makes y a polynomial in x, and then (1 + x) G = 0 is a cubic. [1, 1] is 1 + x.
        predator = np.polynomial.Polynomial([1, -self.a11]) * [1, 1] / self.a12
        cubic = (self.a22 * predator + 1) * [1, 1] - [0, self.a21]
        inside = [
            float(root.real)
            for root in cubic.roots()
            if abs(root.imag) < ROUNDING and 0 < root.real < INSIDE / self.a11
        ]
        if len(inside) != 1:
            fix = "Lower a12." if inside else "Give a21 > 1 + a11."
            raise Undefined(
                f"There are {len(inside)} equilibria with both species, "
                f"and this needs just one. {fix}"
            )
        return inside[0], float(predator(inside[0]))

    def existence_margins(self) -> tuple[float, float]:
        """The left sides of (A1) and (A2). If both are positive, solutions last for ever."""
        low = starred(self, np.min)
        high = starred(self, np.max)
        S1, S2 = high.total_noise
        return (
            low.b1 - S1 * high.a11 / 2,
            low.b2 - (S2 * high.a22 + S1 * high.a12**2 / low.a22) / 2,
        )

    def stability(self) -> Stability:
        """The conditions of Theorem 4.1 in one regime, with its constants c₁ and Q mended."""
        prey, predator = self.equilibrium
        S1, S2 = self.total_noise
        w = float(CANCELLING_WEIGHT.xreplace(self.coefficients() | {x_rest: prey}))
        p = self.a12 * predator / (1 + prey)
        q = self.a21 / (1 + prey)
        return Stability(
            margin=self.b1 - S1 * self.a11 * prey,
            P=self.b1 * (p - self.a11)
            + S1 * prey * (self.a11**2 + p**2) / 2
            + w * S2 * predator * q**2 / 2,
            Q=w * self.a22 * (S2 * self.a22 * predator / 2 - self.b2) + S1 * prey * self.a12**2 / 2,
            H=S1 * prey * self.a12 * p + w * S2 * predator * q * self.a22,
        )

    def mean_bounds(self) -> tuple[float, ...]:
        """K₁ and K₂: E x ≤ K₁ + (x₀ − K₁) e⁻ᵗ and likewise for y, for any noise and switching."""
        return tuple(
            max(float(bound.xreplace(self.coefficients(n))) for n in range(self.regimes))
            for bound in MEAN_BOUNDS
        )


def starred(model: HollingII, extreme: Any) -> HollingII:
    """One regime with each value at an extreme: the paper's f* for np.max, and f⁎ for np.min."""
    return HollingII(**{name: extreme(getattr(model, name)) for name in HollingII.symbols()})
