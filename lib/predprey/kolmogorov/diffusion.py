"""A model as a diffusion in the logarithms, evaluated on arrays."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import sympy as sp

from predprey.arguments import read_condition, read_expression, require_model
from predprey.declaration import t, x, y
from predprey.errors import Undefined
from predprey.model import Model, numeric

LOWEST, HIGHEST = -5000.0, 80.0  # the range of the logarithms
# Formulas see no smaller logarithm. Long doubles, where the platform has them, put this below LOWEST.
FLOOR = 0.45 * float(np.log(np.finfo(np.longdouble).tiny))
CEILING = 1e100  # on any value, so that products stay finite


@dataclass(frozen=True)
class Diffusion:
    """`absent` marks a species held at zero. Its coordinate is then an idle one, which nothing depends on."""

    model: Model
    absent: tuple[bool, ...] = (False, False)

    def __post_init__(self) -> None:
        require_model(self.model)
        if self.model.depends_on_time:
            raise Undefined(
                "The solver needs coefficients that do not depend on time. Give numbers, or simulate."
            )

    def read(self, label: str, given: Any) -> sp.Basic:
        """Text or SymPy, in the model's own symbols."""
        is_condition = label == "condition"
        stated = (
            read_condition(self.model, given)
            if is_condition
            else read_expression(self.model, label, given)
        )
        if stated.has(t):
            raise Undefined(
                f"The solver needs the {label} not to depend on time. Leave out t, or simulate."
            )
        return stated

    def evaluate(self, expression: sp.Basic, point: Any, regime: int) -> np.ndarray:
        """At `point`, a pair of arrays of logarithms that broadcast."""
        values = self.model.coefficients(regime)
        logs = [np.asarray(part, dtype=np.longdouble) for part in point]
        with np.errstate(all="ignore"):
            levels = [
                np.exp(np.maximum(part, FLOOR)) * (not gone)
                for part, gone in zip(logs, self.absent, strict=True)
            ]
            result = numeric(expression, (x, y, *values))(*levels, *values.values())
            return np.clip(result, -CEILING, CEILING).astype(float) + np.zeros(
                np.broadcast(*logs).shape
            )

    def on_grid(self, expression: sp.Basic, u: np.ndarray, v: np.ndarray) -> np.ndarray:
        """Shape (regimes, len(u), len(v))."""
        return np.array(
            [self.evaluate(expression, (u[:, None], v), n) for n in range(self.model.regimes)]
        )

    def coefficients(self, u: np.ndarray, v: np.ndarray) -> list[np.ndarray]:
        """The factors of ∂u, ∂v, ∂uu, ∂vv and 2∂uv in the generator, each of shape (regimes, len(u), len(v))."""
        drift, spread = self.model.declaration.log_drift(), self.model.declaration.covariance
        terms = [
            self.on_grid(term, u, v) for term in (*drift, spread[0, 0], spread[1, 1], spread[0, 1])
        ]
        for i in np.flatnonzero(self.absent):
            pace = float(np.median(np.abs(terms[1 - i]) + terms[3 - i]))
            terms[i][:], terms[2 + i][:], terms[4][:] = -pace * (u[:, None], v)[i], pace, 0
        for term in terms:
            if np.isnan(term).any():
                _, i, j = np.argwhere(np.isnan(term))[0]
                raise Undefined(
                    f"The model has no value at ln x = {u[i]:.3g}, ln y = {v[j]:.3g}. "
                    "The solver needs one for all positive populations: extend the formula, or simulate."
                )
        return [*terms[:2], *(term / 2 for term in terms[2:])]
