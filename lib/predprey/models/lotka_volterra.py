"""The Lotka-Volterra model of Cai and Lin, and its stochastic averaging."""

import math
from functools import cached_property
from typing import Any

import numpy as np
import scipy
import sympy as sp
from numpy.typing import ArrayLike

from predprey.declaration import parameters, x, y
from predprey.errors import InputError, Undefined
from predprey.model import Model

a1, b, c, f = parameters("a1 b c f", "positive")
s, D1, D2 = parameters("s D1 D2")
a = a1 - s * c / f

ENERGY = f * x - c - c * sp.log(f * x / c) + b * y - a - a * sp.log(b * y / a)
BETA = 2 * s * c / (f * (c * D1 + a * D2))


def _gauss(count: int) -> tuple[np.ndarray, np.ndarray]:
    nodes, weights = np.polynomial.legendre.leggauss(count)
    return (nodes + 1) / 2, weights / 2


NODES, WEIGHTS = _gauss(96)


class LotkaVolterra(Model):
    """LotkaVolterra(a1, s, b, c, f, D1, D2, generator=None)

    dx = x (a₁ − s x − b y) dt + √D₁ x ∘ dB₁, and dy = y (−c + f x) dt + √D₂ y ∘ dB₂, in Stratonovich's sense.
    With a `generator`, any value may be a list; the closed forms then need one regime, from `in_regime`.
    """

    drift = (a1 - s * x - b * y, -c + f * x)
    noise = ((sp.sqrt(D1), 0), (0, sp.sqrt(D2)))
    calculus = "stratonovich"
    may_vary = ()

    @cached_property
    def a(self) -> float:
        """a₁ − sc/f, the prey's growth rate at its equilibrium density without predators."""
        rate = float(self.substitute(a))
        if rate <= 0:
            raise Undefined(
                f"With s = {self.s:g} the predator dies out. Keep s below f a1/c = {self.f * self.a1 / self.c:g}."
            )
        return rate

    @property
    def equilibrium(self) -> tuple[float, float]:
        predator = self.a / self.b
        return self.c / self.f, predator

    @property
    def noise_strength(self) -> float:
        """cD₁ + aD₂, the only form in which noise enters the averaged equation."""
        return self.a * self.D2 + self.c * self.D1

    @property
    def beta(self) -> float:
        """The stationary law falls off as exp(−βR)."""
        if self.noise_strength == 0:
            raise Undefined(
                "Without noise there is no stationary density and no escape. Give D1 > 0 or D2 > 0."
            )
        return 2 * self.s * self.c / (self.f * self.noise_strength)

    def energy(self, prey: ArrayLike, predator: ArrayLike) -> np.ndarray:
        """R, the first integral of the model without competition or noise."""
        _ = self.a  # refuses values at which R has no meaning
        return self.function(ENERGY)(prey, predator)

    def orbit(self, level: float, points: int = 201) -> np.ndarray:
        """The closed curve R = level, shape (2, points)."""
        self._require_one_regime()
        angle = np.linspace(0, 2 * np.pi, points)
        logs = []
        for wave, rate in ((np.cos(angle), self.c), (np.sin(angle), self.a)):
            low, high = _branches(_levels(level) * wave**2 / rate)
            logs.append(np.where(wave < 0, low, high))
        return np.exp(logs) * np.array(self.equilibrium)[:, None]

    def _around_orbit(self, level: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
        """The period and the area in logarithms. The prey's share of R is R sin²θ, which removes the singular ends."""
        self._require_one_regime()
        r, angle = _levels(level)[..., None], NODES * np.pi / 2
        prey, predator = (
            _branches(r * np.sin(angle) ** 2 / self.c),
            _branches(r * np.cos(angle) ** 2 / self.a),
        )
        measure = r * np.sin(2 * angle) * WEIGHTS * np.pi / 2 * _slowness(*predator) / self.a
        return (measure * _slowness(*prey)).sum(axis=-1) / self.c, (
            measure * (prey[1] - prey[0])
        ).sum(axis=-1)

    def period(self, level: ArrayLike) -> np.ndarray:
        """T(r), the period of the orbit R = r."""
        return self._around_orbit(level)[0]

    def action(self, level: ArrayLike) -> np.ndarray:
        """The paper's g(r): ac times the area of the orbit in (ln x, ln y)."""
        return self.a * self.c * self._around_orbit(level)[1]

    def averaged_drift(self, level: ArrayLike) -> np.ndarray:
        """m(r)."""
        period, area = self._around_orbit(level)
        return self.noise_strength / 2 - self.s * self.c / self.f * area / period

    def averaged_diffusion(self, level: ArrayLike) -> np.ndarray:
        """σ²(r)."""
        period, area = self._around_orbit(level)
        return self.noise_strength * area / period

    def stationary_marginals(self) -> tuple[Any, Any]:
        """The frozen gamma laws of prey and predator: exact for D₂ = 0, and the averaged approximation otherwise."""
        self._require_one_regime()
        if self.s == 0:
            raise Undefined(
                "There is no stationary law when s = 0: the cycles grow for ever. Give s > 0."
            )
        gamma, beta = scipy.stats.gamma, self.beta
        return gamma(beta * self.c, scale=1 / (beta * self.f)), gamma(
            beta * self.a, scale=1 / (beta * self.b)
        )

    def energy_density(self, level: ArrayLike) -> np.ndarray:
        """The stationary density of R, C T(r) exp(−βr)."""
        prey, predator = self.stationary_marginals()
        x0, y0 = self.equilibrium
        return (
            x0
            * prey.pdf(x0)
            * y0
            * predator.pdf(y0)
            * self.period(level)
            * np.exp(-self.beta * np.asarray(level))
        )

    @property
    def stationary_covariance(self) -> float:
        """Cov(x, y) of the full system, exactly."""
        return -self.a * self.D2 / (2 * self.b * self.f)

    def log_mean_first_passage(self, r_critical: float, r0: float = 0) -> float:
        """The logarithm of `mean_first_passage`, which stays finite when that overflows."""
        if not 0 <= r0 <= r_critical < math.inf:
            raise InputError(
                f"r0 = {r0} and r_critical = {r_critical} are not allowed. Give 0 ≤ r0 ≤ r_critical."
            )
        if r0 == r_critical:
            return -math.inf
        beta = self.beta
        reach = (
            40 / beta if beta else math.inf
        )  # exp(−40) is below rounding, so each integral has a short range
        period = np.polynomial.Chebyshev.interpolate(self.period, 60, domain=[0, r_critical])
        width = min(r_critical - r0, reach)
        outer = r_critical - width * NODES
        span = np.minimum(outer, reach)[:, None]
        inner = (span * period(span * NODES) * np.exp(-beta * span * NODES)) @ WEIGHTS
        integral = (
            width * (np.exp(-beta * width * NODES) * inner / self._around_orbit(outer)[1]) @ WEIGHTS
        )
        return beta * r_critical + math.log(2 * integral / self.noise_strength)

    def mean_first_passage(self, r_critical: float, r0: float = 0) -> float:
        """μ(r₀), the mean time for the averaged R to climb to `r_critical`; infinite beyond the range of floats."""
        with np.errstate(over="ignore"):
            return float(np.exp(self.log_mean_first_passage(r_critical, r0)))


def _levels(level: ArrayLike) -> np.ndarray:
    r = np.asarray(level, dtype=float)
    if not ((r >= 0) & np.isfinite(r)).all():
        raise InputError(
            f"r = {level!r:.60} is not allowed. Give levels that are finite and not negative."
        )
    return np.maximum(r, 1e-100)


def _branches(height: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The two roots p of eᵖ − 1 − p = height. Lambert's W would lose their digits near 0, and underflow far out."""
    root = np.sqrt(2 * height)
    found = []
    for sign, p in ((-1, -root - height), (1, np.log1p(height + root))):
        for _ in range(7):
            p = p - (np.expm1(p) - p - height) / np.where(p == 0, 1, np.expm1(p))
        found.append(np.where(root < 1e-4, sign * root - root**2 / 6 + sign * root**3 / 36, p))
    return found[0], found[1]


def _slowness(low: np.ndarray, high: np.ndarray) -> np.ndarray:
    return 1 / np.expm1(high) - 1 / np.expm1(low)
