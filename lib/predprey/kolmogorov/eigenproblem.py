"""The quasi-stationary law: the leading eigenvector of the generator of paths that walls stop."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import scipy

from predprey.errors import Undefined
from predprey.kolmogorov.backward import POWER, monitor, sensitivities
from predprey.kolmogorov.factors import AnchoredSystem
from predprey.kolmogorov.forward import Stationary
from predprey.kolmogorov.grid import Density, Place
from predprey.kolmogorov.interpolation import interpolate
from predprey.kolmogorov.refinement import Measurement, Solution
from predprey.kolmogorov.scheme import Scheme
from predprey.kolmogorov.tails import without_ripples

# Of Arnoldi's method: a small basis, since a few steps are enough if the passage is rare.
ARNOLDI = {"k": 1, "ncv": 8, "tol": 1e-10, "maxiter": 100}


@dataclass(frozen=True, kw_only=True)
class QuasiStationary(Stationary):
    """The goal's means under the p with Lᵀ p = −λ p and the least λ, and then 1/λ.

    The law is judged as a stationary one is. 1/λ is judged as a mean passage time is, with
    the solution of L φ = −λ φ in place of that time.
    """

    start: Place

    def solve(self, scheme: Scheme, anchor: int) -> Solution:
        system = AnchoredSystem(scheme, anchor, -scheme.exits.sum(axis=1))
        # Walls may divide the quadrant, and only the start's part counts.
        reached = 1.0 * scheme.reachable(scheme.nearest(self.start))

        def mean_time(source: np.ndarray) -> np.ndarray:
            return np.add(*system.solve(-source))

        def occupation(source: np.ndarray) -> np.ndarray:
            return system.solve_adjoint(-source, -source.sum())

        lifetime, mass = self._leading(occupation, reached)
        _, survival = self._leading(mean_time, reached)
        differences, level = system.solve(-survival / (survival @ mass))
        solution = np.r_[differences, -level, -level] / lifetime
        risks, loads, monitors = sensitivities(scheme, solution, mass * lifetime)
        # The rate may need a box that reaches far beyond the law.
        law = self.measure(without_ripples(Density(scheme.grid, scheme.field(mass))))
        measurement = Measurement(
            np.r_[law.value, lifetime],
            np.r_[law.scale, lifetime],
            law.density,
            [loads[i] + abs(law.loads[i]) for i in (0, 1)],
        )
        times = np.r_[mean_time(reached), 0, 0]
        waits = [interpolate(scheme, times, at)[0] for at in self.basins]
        risks = [risks[i] + abs(law.loads[i]) for i in (0, 1)]
        monitors = [monitors[i] + monitor(scheme.free, scheme.field(mass), 1, i) for i in (0, 1)]
        return Solution(measurement, waits, self.plan(law.density, risks, monitors, POWER))

    def _leading(self, inverse: Callable, reached: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The largest eigenvalue of `inverse` on the rows reached, and its vector with sum 1."""
        operator = scipy.sparse.linalg.LinearOperator(
            (len(reached),) * 2, lambda vector: reached * inverse(vector), dtype=float
        )
        try:
            value, vector = scipy.sparse.linalg.eigs(operator, v0=reached, **ARNOLDI)
        except scipy.sparse.linalg.ArpackError:
            raise Undefined(
                "The solver could not tell what the law is: no eigenvalue stands out, as when "
                f"paths drift straight to the condition. {self.advice}"
            ) from None
        return abs(value), (vector[:, 0] / vector.sum()).real
