"""A model as a diffusion in the logarithms, evaluated on arrays."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import sympy as sp

from predprey.errors import Undefined
from predprey.model import Model
from predprey.symbolic.evaluation import numeric
from predprey.symbolic.symbols import STATE, t

LOWEST = -5000.0  # of the logarithms: 1/x² is still a long double
HIGHEST = 80.0  # of the logarithms: x² is far below CEILING
CEILING = 1e100  # on values, so that a product of three is finite
TINY = 1e-300  # keeps a denominator from zero
SPEED_RATIO = 1e10  # of the fastest motion to the usual one, which rounding then still leaves


class Coefficients(NamedTuple):
    """Of the generator L = Σ driftᵢ ∂ᵢ + Σ diffusivityᵢ ∂ᵢ² + 2 cross ∂u ∂v."""

    drift: np.ndarray  # shape (2, regimes, ...)
    diffusivity: np.ndarray  # shape (2, regimes, ...)
    cross: np.ndarray  # shape (regimes, ...)

    @property
    def speed(self) -> np.ndarray:
        """How fast each logarithm changes, by drift and by noise."""
        return abs(self.drift) + self.diffusivity


@dataclass(frozen=True)
class Diffusion:
    """The process (ln x, ln y). A `point` is a pair of arrays of logarithms, which broadcast.

    An `absent` species is held at zero. Its coordinate is an idle one, on which nothing depends.
    """

    model: Model
    absent: tuple[bool, ...] = (False, False)
    speed_limit: float = CEILING

    def __post_init__(self) -> None:
        if self.model.depends_on_time:
            raise Undefined(
                "The solver needs coefficients that do not depend on time. Give numbers, or "
                "simulate."
            )

    @np.errstate(all="ignore")
    def evaluate(self, expression: sp.Basic, point: Any) -> np.ndarray:
        """An expression in every regime, as long doubles of shape (regimes, ...)."""
        if expression.has(t):
            raise Undefined(
                f"The solver needs {expression} not to depend on time. Leave out t, or simulate."
            )
        floor = 0.45 * np.log(np.finfo(np.longdouble).tiny)  # a product of two levels is not zero
        levels = [
            np.exp(np.maximum(logs, floor, dtype=np.longdouble)) * (logs > -np.inf) * (not absent)
            for logs, absent in zip(point, self.absent, strict=True)
        ]
        result = np.empty((self.model.regimes, *np.broadcast(*point).shape), np.longdouble)
        for regime in range(self.model.regimes):
            values = self.model.coefficients(regime)
            result[regime] = numeric(expression, (*STATE, *values))(*levels, *values.values())
        return result

    def coefficients(self, point: Any) -> Coefficients:
        """As the model has them, however large. Those of an absent species are zero."""
        declaration = self.model.declaration
        covariance = declaration.covariance
        terms = *declaration.log_drift(), *covariance.diagonal(), covariance[0, 1]
        values = np.array([self.evaluate(term, point) for term in terms])
        values[[*self.absent, *self.absent, any(self.absent)]] = 0
        return Coefficients(values[:2], values[2:4] / 2, values[4] / 2)

    def bounded_coefficients(self, point: Any) -> np.ndarray:
        """The three fields of `Coefficients` stacked as doubles, shape (5, regimes, nu, nv).

        A species that moves faster than the limit is slowed to it. This changes its clock and not
        its route, and only where it spends next to no time. So one species can reach zero under
        demographic noise, and the other can go on, in one matrix.
        """
        terms = self.coefficients(point)
        missing = np.argwhere(np.isnan(terms.speed))
        if len(missing):
            *_, i, j = missing[0]
            raise Undefined(
                f"The model has no value at ln x = {point[0][i, 0]:.3g}, ln y = {point[1][j]:.3g}. "
                "The solver needs one for all positive populations: extend the formula, or "
                "simulate."
            )
        drift, diffusivity, cross = map(np.nan_to_num, terms)
        clock = 1 / (1 + abs(drift) / self.speed_limit + diffusivity / self.speed_limit)
        drift *= clock
        diffusivity *= clock
        cross *= np.sqrt(clock).prod(axis=0)
        for i in np.flatnonzero(self.absent):
            diffusivity[i] = np.median(abs(drift[1 - i]) + diffusivity[1 - i])
            drift[i] = -2 * diffusivity[i] * point[i]
        return np.array([*drift, *diffusivity, cross], dtype=float)

    def with_speed_limit(self, starts: np.ndarray) -> "Diffusion":
        """Limited in proportion to the speed near `starts`, logarithms of shape (n, 2)."""
        nearby = starts.T[..., None] + np.array([[[-1, 0, 1, 0]], [[0, -1, 0, 1]]])
        usual = self.coefficients(nearby).speed.max(axis=(0, 1, 3)).min()
        return replace(self, speed_limit=np.fmin(SPEED_RATIO * usual + TINY, CEILING))
