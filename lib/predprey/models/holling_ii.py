"""The Holling II model of Liu, Zhong, Zhong and Liu, with Markov switching."""

from typing import NamedTuple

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
PREY_NOISE, PREDATOR_NOISE = sigma1**2 + mu1**2, sigma2**2 + mu2**2
LYAPUNOV = (
    x - x_rest - x_rest * sp.log(x / x_rest) + weight * (y - y_rest - y_rest * sp.log(y / y_rest))
)
CANCELLING_WEIGHT = (b1 - PREY_NOISE * a11 * x_rest) * a12 * (1 + x_rest) / (b2 * a21)
# sup of x + Lx and of y + Ly: they bound the long-run means
MEAN_BOUNDS = ((1 + b1) ** 2 / (4 * b1 * a11), sp.Max(0, 1 + b2 * (a21 - 1)) ** 2 / (4 * b2 * a22))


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
    F = 1 − a₁₁x − a₁₂y/(1 + x) and G = −1 + a₂₁x/(1 + x) − a₂₂y. With a `generator`, any value may be a list.
    """

    drift = (b1 * PREY_BRACKET, b2 * PREDATOR_BRACKET)
    noise = (
        (sigma1 * PREY_BRACKET, mu1 * PREY_BRACKET),
        (mu2 * PREDATOR_BRACKET, sigma2 * PREDATOR_BRACKET),
    )
    may_vary = ()

    @property
    def equilibrium(self) -> tuple[float, float]:
        """The one point where both brackets vanish, in a model with one regime."""
        self.require_constant("An equilibrium")
        predator = np.polynomial.Polynomial([1, -self.a11]) * [1, 1] / self.a12
        roots = ((self.a22 * predator + 1) * [1, 1] - [0, self.a21]).roots()
        inside = [
            root.real
            for root in roots
            if abs(root.imag) < 1e-9 and 0 < root.real < (1 - 1e-12) / self.a11
        ]
        if len(inside) != 1:
            fix = "Lower a12." if inside else "Give a21 > 1 + a11."
            raise Undefined(
                f"There are {len(inside)} equilibria with both species, and this needs just one. {fix}"
            )
        return float(inside[0]), float(predator(inside[0]))

    def _over_regimes(self, expression: sp.Expr) -> np.ndarray:
        return np.array(
            [float(expression.xreplace(self.coefficients(n))) for n in range(self.regimes)]
        )

    def existence_margins(self) -> tuple[float, float]:
        """The left sides of (A1) and (A2). If both are positive, solutions stay positive and finite for ever."""
        low, high = (
            {name: pick(getattr(self, name)) for name in self.symbols()}
            for pick in (np.min, np.max)
        )
        prey, predator = (
            high["sigma1"] ** 2 + high["mu1"] ** 2,
            high["sigma2"] ** 2 + high["mu2"] ** 2,
        )
        second = predator * high["a22"] + prey * high["a12"] ** 2 / low["a22"]
        return float(low["b1"] - prey * high["a11"] / 2), float(low["b2"] - second / 2)

    def stability(self) -> Stability:
        """The conditions of Theorem 4.1 in one regime, with c₁ and Q as the calculation gives them."""
        prey, predator = self.equilibrium
        s1, s2 = self.sigma1**2 + self.mu1**2, self.sigma2**2 + self.mu2**2
        w = float(CANCELLING_WEIGHT.xreplace(self.coefficients() | {x_rest: prey}))
        relief, gain = self.a12 * predator / (1 + prey), self.a21 / (1 + prey)
        return Stability(
            margin=self.b1 - s1 * self.a11 * prey,
            P=self.b1 * (relief - self.a11)
            + s1 * prey * (self.a11**2 + relief**2) / 2
            + w * s2 * predator * gain**2 / 2,
            Q=w * self.a22 * (s2 * self.a22 * predator / 2 - self.b2) + s1 * prey * self.a12**2 / 2,
            H=s1 * prey * self.a12 * relief + w * s2 * predator * gain * self.a22,
        )

    def mean_bounds(self) -> tuple[float, float]:
        """K₁ and K₂, with E x ≤ K₁ + (x₀ − K₁) e⁻ᵗ and likewise for y, for any noise and any switching."""
        prey, predator = (float(self._over_regimes(bound).max()) for bound in MEAN_BOUNDS)
        return prey, predator
