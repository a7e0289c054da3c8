"""A model with a foraging-arena response, and the bounds that the book derives for it."""

from typing import Any

import numpy as np
import scipy
from numpy.typing import ArrayLike

from predprey.declaration import parameters, x, y
from predprey.errors import Undefined
from predprey.model import Model

a, b, s, beta, h, c = parameters("a b s beta h c", "positive")
f, sigma1, sigma2 = parameters("f sigma1 sigma2")

BIOMASS = h * x + s * y
BIOMASS_CEILING = h * (a + c) ** 2 / (4 * b * c)


class ForagingArena(Model):
    """ForagingArena(a, b, s, beta, h, c, f, sigma1, sigma2, generator=None)

    dx = x (a − b x − s y/(β + y)) dt + σ₁ x dB₁, and
    dy = y (h x/(β + y) − c − f y) dt + σ₂ y dB₂

    The noise is Itô's. With a `generator`, any value may be a list; the closed forms then need one
    regime, from `in_regime`.
    """

    drift = (a - b * x - s * y / (beta + y), h * x / (beta + y) - c - f * y)
    noise = ((sigma1, 0), (0, sigma2))
    may_vary = ()

    @property
    def prey_rate(self) -> float:
        """The growth rate of ln x while both species are rare."""
        self.require_constant("This closed form")
        return self.a - self.sigma1**2 / 2

    @property
    def predator_rate(self) -> float:
        """λ, the long-run growth rate of ln y while the predator is rare."""
        return max(self.prey_rate, 0) * self.h / (self.b * self.beta) - self.c - self.sigma2**2 / 2

    def lone_prey_law(self) -> Any:
        """The frozen gamma law of the prey without predators."""
        if self.prey_rate <= 0 or self.sigma1 == 0:
            raise Undefined(
                f"The prey alone has no stationary density at sigma1 = {self.sigma1:g}. "
                "Give 0 < sigma1² < 2a."
            )
        variance = self.sigma1**2
        return scipy.stats.gamma(2 * self.a / variance - 1, scale=variance / (2 * self.b))

    @property
    def biomass_ceiling(self) -> float:
        """M, the long-run bound on the mean of W = hx + sy."""
        return float(self.substitute(BIOMASS_CEILING))

    def biomass_bound(self, start: tuple[float, float], times: ArrayLike) -> np.ndarray:
        """M + (W₀ − M) exp(−ct), a bound on the mean of W."""
        excess = self.function(BIOMASS)(*start) - self.biomass_ceiling
        return self.biomass_ceiling + excess * np.exp(-self.c * np.asarray(times))
