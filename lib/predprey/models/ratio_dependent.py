"""The ratio-dependent model of Nguyen Thi Hoai Linh and Ta Viet Ton, and its bounds.

Suprema over time are taken on 0 ≤ t ≤ `horizon`.
"""

import math
from typing import NamedTuple

import numpy as np
import sympy as sp
from numpy.typing import ArrayLike

from predprey.analysis import supremum
from predprey.declaration import parameters, x, y
from predprey.errors import InputError, Undefined
from predprey.model import Model

a1, b1, c1, e, a2, b2, c2 = parameters("a1 b1 c1 e a2 b2 c2", "positive")
sigma1, sigma2, rho1, rho2 = parameters("sigma1 sigma2 rho1 rho2")
Exponents = tuple[float, float]


def growth_ceiling(theta: Exponents) -> sp.Expr:
    """Under (H1), LV ≤ (this − θ₁b₁x − θ₂b₂y) V for V = x^θ₁ y^θ₂. Its supremum is d₁."""
    p, q = theta
    return (
        p * a1
        + q * (c2 - a2)
        + (p * (p - 1) * sigma1**2 + q * (q - 1) * rho1**2) / 2
        + p * q * sigma1 * rho1
    )


class MomentConstants(NamedTuple):
    d1: float
    d2: float
    lambda1: float
    d: float  # what the weighted AM-GM inequality gives in place of d₂


class RatioDependent(Model):
    """RatioDependent(a1, b1, c1, e, a2, b2, c2, sigma1, rho1, sigma2=0, rho2=0, generator=None)

    dx = x (a₁ − b₁x − c₁y/(x + ey)) dt + x (σ₁ + σ₂x) dB, and
    dy = y (−a₂ − b₂y + c₂x/(x + ey)) dt + y (ρ₁ + ρ₂y) dB

    The noise is Itô's, with one Brownian motion. Every value may be a formula in t. With a
    `generator`, any value may be a list, and the bounds take their suprema over the regimes too.
    """

    drift = (a1 - b1 * x - c1 * y / (x + e * y), -a2 - b2 * y + c2 * x / (x + e * y))
    noise = ((sigma1 + sigma2 * x,), (rho1 + rho2 * y,))
    defaults = {"sigma2": 0, "rho2": 0}

    def _require_h1(self, horizon: float) -> None:
        if supremum(self, sigma2 + rho2, horizon) > 0:
            raise Undefined(
                "This bound assumes (H1), noise in the growth rates alone. Give sigma2 = rho2 = 0."
            )

    def moment_constants(self, theta: Exponents, horizon: float = 100.0) -> MomentConstants:
        """The constants of Theorem 3.1, and of its sharper form."""
        self._require_h1(horizon)
        if min(theta) <= 0:
            raise InputError(f"theta = {theta} is not allowed. Give two positive exponents.")
        total = sum(theta)
        d1 = supremum(self, growth_ceiling(theta), horizon)
        lowest = np.array([-supremum(self, -crowding, horizon) for crowding in (b1, b2)])
        d2 = float(min(theta * lowest))
        d = total * float(np.prod(lowest**theta)) ** (1 / total)
        return MomentConstants(d1, d2, d1 / d2 - total * (1 - math.log(total)), d)

    def moment_bound(
        self, theta: Exponents, start: Exponents, times: ArrayLike, horizon: float = 100.0
    ) -> np.ndarray:
        """Theorem 3.1's bound on E x^θ₁ y^θ₂. Times may be infinite."""
        constants = self.moment_constants(theta, horizon)
        lambda2 = _log_product(theta, start) - constants.lambda1
        with np.errstate(over="ignore"):
            return np.exp(constants.lambda1 + lambda2 * np.exp(-constants.d2 * np.asarray(times)))

    def sharper_moment_bound(
        self, theta: Exponents, start: Exponents, times: ArrayLike, horizon: float = 100.0
    ) -> np.ndarray:
        """The solution of v′ = v (d₁ − d v^(1/Θ)), with Θ = θ₁ + θ₂. It bounds the same mean."""
        d1, _, _, d = self.moment_constants(theta, horizon)
        total = sum(theta)
        moments = np.asarray(times, dtype=float)
        # w = v^(−1/Θ) obeys the linear equation Θ w′ = d − d₁ w.
        first = math.exp(-_log_product(theta, start) / total)
        if d1 == 0:
            return (first + d * moments / total) ** -total
        with np.errstate(over="ignore"):
            return (first + (first - d / d1) * np.expm1(-d1 * moments / total)) ** -total

    def _finite(self, expression: sp.Expr, horizon: float) -> float:
        bound = supremum(self, expression, horizon)
        if math.isinf(bound):
            raise Undefined(
                "The supremum that gives this bound is infinite. "
                "Lower the exponents, or raise sigma2 and rho2."
            )
        return bound

    def mean_bound(self, theta: Exponents, horizon: float = 100.0) -> float:
        """K₁ of Theorem 3.2, sup (LV + V). It bounds the long-run mean of V = x^θ₁ + y^θ₂."""
        total = power_sum(theta)
        return self._finite(self.declaration.generator(total) + total, horizon)

    def average_moment_bound(
        self, theta: Exponents, power: Exponents, horizon: float = 100.0
    ) -> float:
        """K₂ of Theorem 3.2, for ϱ = `power` below 2 + θ.

        It bounds the long-run time average of E (x^ϱ₁ + y^ϱ₂).
        """
        drift = self.declaration.generator(power_sum(theta))
        return self._finite(drift + power_sum(power), horizon)

    def path_average_bound(self, theta: Exponents, horizon: float = 100.0) -> float:
        """A K for Theorem 4.1, sup (L ln(1 + S) + S).

        It bounds the long-run average of S = x^θ₁ + y^θ₂ on each path.
        """
        self._require_h1(horizon)
        total = power_sum(theta)
        return self._finite(self.declaration.generator(sp.log(1 + total)) + total, horizon)

    def starvation_rate(self, horizon: float = 100.0) -> float:
        """Theorem 4.3's bound on (ln y)/t without prey."""
        self._require_h1(horizon)
        return supremum(self, -a2 - rho1**2 / 2, horizon)

    def lone_prey_rate(self, horizon: float = 100.0) -> float:
        """sup (a₁ − σ₁²/2), whose sign picks the case of Theorem 4.4."""
        self._require_h1(horizon)
        return supremum(self, a1 - sigma1**2 / 2, horizon)


def power_sum(theta: Exponents) -> sp.Expr:
    """x^θ₁ + y^θ₂."""
    return x ** sp.nsimplify(theta[0], rational=True) + y ** sp.nsimplify(theta[1], rational=True)


def _log_product(theta: Exponents, start: Exponents) -> float:
    if min(start) <= 0:
        raise Undefined(
            f"start = {start} lacks a species, so the moment is zero. Give a positive start."
        )
    return theta[0] * math.log(start[0]) + theta[1] * math.log(start[1])
