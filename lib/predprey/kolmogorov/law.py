"""The stationary law, as the reader meets it."""

import contextlib
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any

import numpy as np
import scipy
import sympy as sp
from numpy.typing import ArrayLike

from predprey.errors import InputError, Undefined
from predprey.kolmogorov.box import Solution
from predprey.kolmogorov.diffusion import CEILING, Diffusion
from predprey.kolmogorov.grid import profiles
from predprey.kolmogorov.marginal import Marginal
from predprey.kolmogorov.refinement import checked_tolerance
from predprey.kolmogorov.stationary import measure, solve
from predprey.model import Model


def stationary_law(model: Model, *, tolerance: float = 1e-4) -> "StationaryLaw":
    """The long-run law of (x, y), from the Fokker-Planck equation. Raises `Undefined` where there is none.

    :param tolerance: the relative error allowed in the means and the covariance matrix.
    """
    diffusion, tolerance = Diffusion(model), checked_tolerance(tolerance)
    return StationaryLaw(
        diffusion, solve(diffusion, _moments, tolerance, "The means and variances"), tolerance
    )


def _moments(solution: Solution) -> tuple[np.ndarray, np.ndarray]:
    u, v = (axis.nodes for axis in solution.axes)
    x, y, _ = np.broadcast_arrays(np.exp(u)[:, None], np.exp(v), solution.mass)
    dx, dy = x - (x * solution.mass).sum(), y - (y * solution.mass).sum()
    functions = np.array([x, y, dx * dx, dy * dy, dx * dy])
    scales = np.abs((functions[:4] * solution.mass).sum(axis=(1, 2, 3))) + 1e-300
    return functions, np.r_[scales, np.sqrt(scales[2]) * np.sqrt(scales[3])]


class StationaryLaw:
    """The long-run law of (x, y), over all regimes.

    `mean` has shape (2,), and `covariance` (2, 2). `error` estimates their relative error; that of Cov(x, y) is
    relative to the product of the standard deviations.
    """

    def __init__(
        self, diffusion: Diffusion, solutions: Sequence[Solution], tolerance: float
    ) -> None:
        self._diffusion, self._solutions, self._tolerance = diffusion, solutions, tolerance
        values, self.error = measure(solutions, _moments)
        self.mean, self.covariance = values[:2], values[[[2, 4], [4, 3]]]

    def __repr__(self) -> str:
        mean, covariance = (
            np.array2string(a, precision=5, separator=", ") for a in (self.mean, self.covariance)
        )
        return " ".join(
            f"StationaryLaw(mean={mean}, covariance={covariance}, error={self.error:.1g})".split()
        )

    def expect(self, expression: Any) -> float:
        """The mean of text such as "x*y", or of a SymPy expression, to within the tolerance times its mean size."""
        stated = self._diffusion.read("expression", expression)
        if not isinstance(stated, sp.Expr):
            raise InputError(
                f"{stated} is a condition. For a probability, use the cdf of one of marginals()."
            )

        def goal(solution: Solution) -> tuple[np.ndarray, np.ndarray]:
            values = self._diffusion.on_grid(stated, *(axis.nodes for axis in solution.axes))
            if np.isnan(values).any():
                raise Undefined(f"{stated} has no value at some populations, so it has no mean.")
            if np.abs(values).max() >= CEILING:
                raise Undefined(
                    f"The mean of {stated} may be infinite: it passes {CEILING:g} within the law's reach."
                )
            return values[None], np.array([abs((np.abs(values) * solution.mass).sum()) + 1e-300])

        value, error = measure(self._solutions, goal)
        if not error <= self._tolerance:
            value, _ = measure(
                solve(self._diffusion, goal, self._tolerance, f"The mean of {stated}"), goal
            )
        return float(value[0])

    def _resolved(
        self, what: str, doubt: Callable[[Solution, Solution], float], allowed: float
    ) -> Solution:
        """A solution that differs from the one before it by no more than is `allowed`."""
        solutions = self._solutions
        # Moments settle before a density does, so a near miss earns a finer grid.
        if allowed < doubt(*solutions[-2:]) < 4 * allowed:
            with contextlib.suppress(Undefined):
                solutions = solve(self._diffusion, _moments, self.error / 30, "The moments")
        if not (misplaced := doubt(*solutions[-2:])) <= allowed:
            raise Undefined(
                f"The moments have settled, but the {what} is too sharp for the grid: {misplaced:.1%} of it moved in "
                "the last refinement. Where the noise vanishes it can be infinite. Draw a histogram from simulate()."
            )
        return solutions[-1]

    @cached_property
    def _joint(self) -> Solution:
        return self._resolved("joint density", _joint_doubt, 0.03)

    @cached_property
    def _marginal(self) -> Solution:
        return self._resolved("law of a species", _marginal_doubt, 0.005)

    def pdf(self, x: ArrayLike, y: ArrayLike) -> np.ndarray:
        """The joint density. Its arguments broadcast, and it is zero far out, where the law is negligible."""
        x, y = np.broadcast_arrays(np.asarray(x, dtype=float), np.asarray(y, dtype=float))
        with np.errstate(all="ignore"):
            return np.where(
                (x <= 0) | (y <= 0), 0, _log_density(self._joint, np.log(x), np.log(y)) / x / y
            )[()]

    def marginals(self) -> tuple[Marginal, Marginal]:
        """The laws of the prey and of the predator, with `pdf`, `cdf`, `sf`, `ppf`, `median`, `mean`, `var`, `std`."""
        prey, predator = map(Marginal, self._marginal.axes, profiles(self._marginal.mass))
        return prey, predator


def _joint_doubt(coarse: Solution, fine: Solution) -> float:
    """The total variation between two solutions."""
    u, v = fine.axes
    other = _log_density(coarse, *np.meshgrid(u.nodes, v.nodes, indexing="ij")) * np.outer(
        u.spacing, v.spacing
    )
    return float(np.abs(other - fine.mass.sum(axis=0)).sum() / 2)


def _marginal_doubt(coarse: Solution, fine: Solution) -> float:
    """The largest gap between two solutions' distribution functions."""
    gaps = []
    for i, axis in enumerate(fine.axes):
        first, second = (
            Marginal(axes[i], profiles(mass)[i]).cdf(np.exp(axis.nodes))
            for axes, mass in (coarse, fine)
        )
        gaps.append(np.abs(first - second).max())
    return max(gaps)


def _log_density(solution: Solution, u: np.ndarray, v: np.ndarray) -> np.ndarray:
    """The density of (ln x, ln y)."""
    first, second = solution.axes
    density = solution.mass.sum(axis=0) / np.outer(first.spacing, second.spacing)
    spline = scipy.interpolate.RectBivariateSpline(
        np.arange(first.size), np.arange(second.size), density, kx=5, ky=5
    )
    outside = (
        (u < first.nodes[0])
        | (u > first.nodes[-1])
        | (v < second.nodes[0])
        | (v > second.nodes[-1])
    )
    return np.where(outside, 0, np.maximum(spline.ev(first.index(u), second.index(v)), 0))
