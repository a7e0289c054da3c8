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


NODES, WEIGHTS = np.polynomial.legendre.leggauss(96)
NODES = (NODES + 1) / 2  # Gauss's rule, moved to the interval from 0 to 1
WEIGHTS = WEIGHTS / 2
PERIOD_DEGREE = 60  # of the Chebyshev series that stands for T(r) in a waiting time
NEGLIGIBLE = 40  # exp(−40) is below rounding
NEWTON_STEPS = 5  # enough from the starts in `_branches`, at any height
SERIES_BELOW = 1e-4  # for smaller roots, Newton's method loses more digits than a short series


class LotkaVolterra(Model):
    """LotkaVolterra(a1, s, b, c, f, D1, D2, generator=None)

    dx = x (a₁ − s x − b y) dt + √D₁ x ∘ dB₁, and
    dy = y (−c + f x) dt + √D₂ y ∘ dB₂

    The noise is Stratonovich's. With a `generator`, any value may be a list; the closed forms then
    need one regime, from `in_regime`.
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
                f"With s = {self.s:g} the predator dies out. "
                f"Keep s below f a1/c = {self.f * self.a1 / self.c:g}."
            )
        return rate

    @property
    def equilibrium(self) -> tuple[float, float]:
        predator = self.a / self.b  # first, since `a` refuses a model with several regimes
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
        """The period T(r), and the area A(r) inside the orbit in (ln x, ln y).

        The prey's share of R is written r sin²θ and the predator's r cos²θ, which removes the
        singular ends of the integrals. Each θ stands for four points of the orbit.
        """
        self._require_one_regime()
        r = _levels(level)[..., None]
        angle = NODES * np.pi / 2
        left, right = _branches(r * np.sin(angle) ** 2 / self.c)
        bottom, top = _branches(r * np.cos(angle) ** 2 / self.a)
        dv = r * np.sin(2 * angle) * np.pi / 2 * _slowness(bottom, top) / self.a
        period = (dv * _slowness(left, right) / self.c) @ WEIGHTS
        area = (dv * (right - left)) @ WEIGHTS
        return period, area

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
        """The gamma laws of prey and predator, as SciPy's frozen distributions.

        They are exact for D₂ = 0, and the averaged approximation otherwise.
        """
        self._require_one_regime()
        if self.s == 0:
            raise Undefined(
                "There is no stationary law when s = 0: the cycles grow for ever. Give s > 0."
            )
        prey = scipy.stats.gamma(self.beta * self.c, scale=1 / (self.beta * self.f))
        predator = scipy.stats.gamma(self.beta * self.a, scale=1 / (self.beta * self.b))
        return prey, predator

    def energy_density(self, level: ArrayLike) -> np.ndarray:
        """The stationary density of R, C T(r) exp(−βr)."""
        prey, predator = self.stationary_marginals()
        x0, y0 = self.equilibrium
        # C is the density of (ln x, ln y) at the equilibrium, where R = 0.
        constant = x0 * prey.pdf(x0) * y0 * predator.pdf(y0)
        return constant * self.period(level) * np.exp(-self.beta * np.asarray(level))

    @property
    def stationary_covariance(self) -> float:
        """Cov(x, y) of the full system, exactly."""
        return -self.a * self.D2 / (2 * self.b * self.f)

    def log_mean_first_passage(self, r_critical: float, r0: float = 0) -> float:
        """The logarithm of `mean_first_passage`, which stays finite when that overflows."""
        if not 0 <= r0 <= r_critical < math.inf:
            raise InputError(
                f"r0 = {r0} and r_critical = {r_critical} are not allowed. "
                "Give 0 ≤ r0 ≤ r_critical."
            )
        if r0 == r_critical:
            return -math.inf
        beta = self.beta
        period = np.polynomial.Chebyshev.interpolate(self.period, PERIOD_DEGREE, [0, r_critical])
        area = period.integ(lbnd=0)
        # Behind a high barrier, only one end of each integral counts.
        reach = NEGLIGIBLE / beta if beta else math.inf
        width = min(r_critical - r0, reach)
        r = r_critical - width * NODES
        span = np.minimum(r, reach)
        w = np.outer(span, NODES)
        inner = span * ((period(w) * np.exp(-beta * w)) @ WEIGHTS)
        outer = width * (np.exp(-beta * width * NODES) * inner / area(r)) @ WEIGHTS
        return beta * r_critical + math.log(2 * outer / self.noise_strength)

    def mean_first_passage(self, r_critical: float, r0: float = 0) -> float:
        """μ(r₀), the mean time for the averaged R to climb to `r_critical`.

        It is infinite beyond the range of floats.
        """
        with np.errstate(over="ignore"):
            return float(np.exp(self.log_mean_first_passage(r_critical, r0)))


def _levels(level: ArrayLike) -> np.ndarray:
    r = np.asarray(level, dtype=float)
    if not ((r >= 0) & np.isfinite(r)).all():
        raise InputError(
            f"r = {level!r:.60} is not allowed. Give levels that are finite and not negative."
        )
    return np.maximum(r, 1e-100)  # so that r = 0 gives the limit, and not 0/0


def _branches(height: np.ndarray) -> list[np.ndarray]:
    """The negative and the positive root p of eᵖ − 1 − p = height.

    Lambert's W would lose their digits near 0, and underflow far out.
    """
    size = np.sqrt(2 * height)
    roots = []
    for q, p in ((-size, -size - height), (size, np.log1p(height + size))):
        for _ in range(NEWTON_STEPS):
            slope = np.expm1(p)
            p = p - (slope - p - height) / np.where(p == 0, 1, slope)
        roots.append(np.where(size < SERIES_BELOW, q - q**2 / 6 + q * q**2 / 36, p))
    return roots


def _slowness(low: np.ndarray, high: np.ndarray) -> np.ndarray:
    """|dp/d height|, summed over the two branches."""
    return 1 / np.expm1(high) - 1 / np.expm1(low)
