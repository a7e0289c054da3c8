"""Stationary and quasi-stationary laws, as the reader meets them."""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
import scipy
import sympy as sp
from numpy.typing import ArrayLike

from predprey.arguments import (
    read_condition,
    read_expression,
    read_regime,
    read_start,
    require_model,
)
from predprey.errors import InputError, Undefined
from predprey.kolmogorov.backward import pose_passage
from predprey.kolmogorov.diffusion import CEILING, TINY, Diffusion
from predprey.kolmogorov.eigenproblem import QuasiStationary
from predprey.kolmogorov.forward import ADVICE, Integrands, Stationary, pose_stationary
from predprey.kolmogorov.grid import Density, Place, profiles
from predprey.kolmogorov.marginal import Marginal
from predprey.kolmogorov.refinement import Solution, read_tolerance
from predprey.kolmogorov.walls import FREE, Walls
from predprey.model import Model

JOINT_TOLERANCE = 0.03  # in total variation between two grids: too little to see in a map
MARGINAL_TOLERANCE = 0.005  # in a distribution function: about the width of a drawn line


def stationary_law(model: Model, *, tolerance: float = 1e-4) -> "StationaryLaw":
    """The long-run law of (x, y), from the Fokker-Planck equation.

    Raises `Undefined` if there is none, or if the solver cannot find it.

    :param tolerance: the relative error allowed in the means and the covariance matrix.
    """
    require_model(model)
    return StationaryLaw(*_solve_stationary(Diffusion(model), read_tolerance(tolerance)))


@lru_cache(maxsize=16)  # several figures often draw on one law
@np.errstate(all="ignore")
def _solve_stationary(diffusion: Diffusion, tolerance: float) -> tuple[Stationary, list[Solution]]:
    problem, layout = pose_stationary(diffusion, tolerance)
    return problem, problem.refine(layout)


@np.errstate(all="ignore")
def quasi_stationary_law(
    model: Model,
    start: ArrayLike,
    condition: str | sp.Basic,
    *,
    regime: int = 0,
    tolerance: float = 1e-2,
) -> "QuasiStationaryLaw":
    """The law, long after `start`, of the paths that have not yet met `condition`.

    Its `rate` is the chance per unit time that such a path meets the condition.

    :param start: (prey, predator). It matters only if the condition divides the quadrant.
    :param condition: as for `mean_passage_time`. Under demographic noise, "x <= 0 or y <= 0" is
        the loss of either species.
    :param regime: the regime at the start, counted from 0.
    :param tolerance: the relative error allowed in the rate, the means and the covariance matrix.
    """
    require_model(model)
    tolerance = read_tolerance(tolerance)
    starts = Place(read_regime(model, regime), read_start(model, start)[None])
    diffusion = Diffusion(model).with_speed_limit(starts.logs)
    walls = Walls(diffusion, [read_condition(model, condition)])
    if np.isinf(starts.logs).any() or walls.met(starts.logs.T)[starts.regime] != FREE:
        raise Undefined(
            f"start = {start!r:.80} lacks a species, or already meets the condition. Give a start "
            "with both species, at which the condition does not hold."
        )
    subject = "The rate and the moments"
    verdict = "There is no rate at which all paths meet the condition"
    passage, layout = pose_passage(walls, starts, tolerance, subject, verdict)
    advice = f"If a species can be lost first, add that to the condition with 'or'. {ADVICE}"
    problem = QuasiStationary(
        walls, passage.fixed, passage.basins, tolerance, subject, advice, start=starts
    )
    return QuasiStationaryLaw(problem, problem.refine(passage.trial(layout).layout))


class StationaryLaw:
    """The long-run law of (x, y), over all regimes.

    `mean` has shape (2,), and `covariance` (2, 2). `error` estimates their relative error; that of
    Cov(x, y) is relative to the product of the standard deviations.
    """

    def __init__(self, problem: Stationary, solutions: list[Solution]) -> None:
        self._problem = problem
        self._solutions = solutions
        self._values = solutions[-1].measurement.value
        self.mean = self._values[[0, 1]]
        self.covariance = self._values[[[2, 4], [4, 3]]]
        self.error = problem.error([solution.measurement for solution in solutions])

    def __repr__(self) -> str:
        shown = (
            f"{name}={np.array2string(np.array(value), precision=5, separator=', ')}, "
            for name, value in vars(self).items()
            if name in ("mean", "covariance", "rate")
        )
        return " ".join(f"{type(self).__name__}({''.join(shown)}error={self.error:.1g})".split())

    def expect(self, expression: Any) -> float:
        """The mean of text such as "x*y", or of SymPy, to the tolerance times its mean size."""
        diffusion = self._problem.walls.diffusion
        stated = read_expression(diffusion.model, "expression", expression)
        if not isinstance(stated, sp.Expr):
            raise InputError(
                f"{stated} is a condition. For a probability, use the cdf of one of marginals()."
            )

        def goal(density: Density) -> Integrands:
            values = np.where(density.mass, diffusion.evaluate(stated, density.grid.points), 0)
            if not abs(values).max() < CEILING:
                raise Undefined(
                    f"The mean of {stated} may be infinite or undefined: within the law's reach, "
                    f"it has no value or passes {CEILING:g}."
                )
            values = values.astype(float)
            size = abs(np.vdot(abs(values), density.mass)) + TINY
            return values[None], np.array([size])

        problem = replace(self._problem, goal=goal, subject=f"The mean of {stated}")
        measurements = [
            problem.measure(solution.measurement.density) for solution in self._solutions
        ]
        if problem.error(measurements) <= problem.tolerance:
            return float(measurements[-1].value[0])
        return float(problem.refine(self._solutions[-1].layout)[-1].measurement.value[0])

    def _resolved(self, name: str, agree: Callable[[Density, Density], bool]) -> Density:
        """A density that agrees with the one before it, on finer grids if need be."""

        def accept(solutions: list[Solution]) -> bool:
            return agree(solutions[-2].measurement.density, solutions[-1].measurement.density)

        if accept(self._solutions):
            return self._solutions[-1].measurement.density
        try:
            return self._problem.refine(self._solutions[-1].layout, accept)[-1].measurement.density
        except Undefined:
            raise Undefined(
                f"The moments have settled, but the {name} is too sharp for the finest grid. "
                "Where the noise vanishes it can be infinite. Draw a histogram from simulate()."
            ) from None

    @cached_property
    def _joint(self) -> Density:
        return self._resolved("joint density", _joints_agree)

    @cached_property
    def _marginal(self) -> Density:
        return self._resolved("law of a species", _marginals_agree)

    @np.errstate(all="ignore")
    def pdf(self, x: ArrayLike, y: ArrayLike) -> np.ndarray:
        """The joint density. The arguments broadcast. Far out, where it is negligible, it is 0."""
        x, y = np.array(np.broadcast_arrays(x, y), dtype=float)
        point = np.log([x, y])
        is_outside = (x <= 0) | (y <= 0) | (self._problem.walls.met(point) != FREE).all(axis=0)
        return np.where(is_outside, 0, _density_of_logs(self._joint, *point) / x / y)[()]

    def marginals(self) -> tuple[Marginal, ...]:
        """The laws of the prey and of the predator.

        Each has `pdf`, `cdf`, `sf`, `ppf`, `median`, `mean`, `var` and `std`.
        """
        return _marginals(self._marginal)


class QuasiStationaryLaw(StationaryLaw):
    """The long-run law of the paths that have not yet met a condition.

    `rate` is the chance per unit time that such a path meets it, and `error` covers the rate too.
    The rest is as for a `StationaryLaw`.
    """

    def __init__(self, problem: Stationary, solutions: list[Solution]) -> None:
        super().__init__(problem, solutions)
        self.rate = float(1 / self._values[-1])


def _marginals(density: Density) -> tuple[Marginal, ...]:
    return tuple(map(Marginal, density.grid, profiles(density.mass)))


def _joints_agree(coarse: Density, fine: Density) -> bool:
    mass = _density_of_logs(coarse, *fine.grid.points) * fine.grid.areas
    return abs(mass - fine.mass.sum(axis=0)).sum() / 2 <= JOINT_TOLERANCE


def _marginals_agree(coarse: Density, fine: Density) -> bool:
    levels = np.exp(np.concatenate([axis.nodes for axis in fine.grid]))
    before, after = ([law.cdf(levels) for law in _marginals(each)] for each in (coarse, fine))
    return abs(np.subtract(before, after)).max() <= MARGINAL_TOLERANCE


def _density_of_logs(density: Density, u: np.ndarray, v: np.ndarray) -> np.ndarray:
    """That of (ln x, ln y), by a quintic spline."""
    first, second = density.grid
    values = density.mass.sum(axis=0) / density.grid.areas
    spline = scipy.interpolate.RectBivariateSpline(
        range(first.size), range(second.size), values, kx=5, ky=5
    )
    inside = spline.ev(*np.broadcast_arrays(first.index(u), second.index(v))).clip(0)
    return np.where(first.excludes(u) | second.excludes(v), 0, inside)
