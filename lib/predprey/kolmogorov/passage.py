"""Mean passage times, and the chance of meeting one condition before another."""

import numpy as np
import sympy as sp
from numpy.typing import ArrayLike

from predprey.arguments import read_condition, read_regime, read_starts, require_model
from predprey.kolmogorov.backward import pose_passage
from predprey.kolmogorov.diffusion import Diffusion
from predprey.kolmogorov.grid import Place
from predprey.kolmogorov.refinement import read_tolerance
from predprey.kolmogorov.walls import FREE, Walls
from predprey.model import Model
from predprey.results import Estimate

LEAST_ERROR = 0.25  # of the tolerance: closer agreement between grids may be luck
SAFETY = 2  # on the error: each grid is stretched anew, so convergence can falter for a step


def mean_passage_time(
    model: Model,
    start: ArrayLike,
    condition: str | sp.Basic,
    *,
    regime: int = 0,
    tolerance: float = 1e-2,
) -> Estimate:
    """The mean time until `condition` first holds, with an estimate of its error.

    Raises `Undefined` if the time is infinite, or if the solver cannot find it.

    :param start: (prey, predator), or an array of shape (..., 2); the result then has shape (...).
        A dict, Series or DataFrame is read by its labels, "prey" and "predator".
    :param condition: text such as "x < 0.01 or y < 0.01", or SymPy inequalities in `x`, `y` and
        the parameters. Under demographic noise, "x <= 0" is the prey's extinction.
    :param regime: the regime at the start, counted from 0.
    :param tolerance: the error allowed, relative to the longest of the times.
    """
    words = "The mean time", "The mean time is infinite"
    return _passage(model, start, [condition], regime, tolerance, words)


def passage_probability(
    model: Model,
    start: ArrayLike,
    condition: str | sp.Basic,
    before: str | sp.Basic,
    *,
    regime: int = 0,
    tolerance: float = 1e-2,
) -> Estimate:
    """The probability that `condition` holds before `before` does, with an estimate of its error.

    Where both hold, `condition` counts. The arguments are those of `mean_passage_time`, and
    `tolerance` is relative to the largest of the probabilities.
    """
    words = "The probability", "Neither condition need ever hold"
    return _passage(model, start, [condition, before], regime, tolerance, words)


@np.errstate(all="ignore")
def _passage(
    model: Model,
    start: ArrayLike,
    conditions: list,
    regime: int,
    tolerance: float,
    words: tuple[str, str],
) -> Estimate:
    require_model(model)
    tolerance = read_tolerance(tolerance)
    regime = read_regime(model, regime)
    conditions = [read_condition(model, condition) for condition in conditions]
    is_race = len(conditions) == 2
    starts = read_starts(model, start)
    absences = np.isinf(starts)
    starts[absences] = 0
    value = np.zeros(starts.shape[:-1])
    error = np.zeros_like(value)
    # Starts that lack the same species share one equation.
    for absent in np.unique(absences.reshape(-1, 2), axis=0):
        group = np.array((absences == absent).all(axis=-1))
        diffusion = Diffusion(model, tuple(absent)).with_speed_limit(starts[group])
        walls = Walls(diffusion, conditions)
        met = walls.met(starts[group].T)[regime]
        value[group] = is_race * (met == 0)
        group[group.copy()] = met == FREE
        if group.any():
            problem, layout = pose_passage(walls, Place(regime, starts[group]), tolerance, *words)
            measurements = [solution.measurement for solution in problem.refine(layout)]
            value[group] = measurements[-1].value.clip(0, 1 if is_race else None)
            # The grid serves the largest value, so all the starts are given its error.
            share = np.clip(SAFETY * problem.error(measurements) / tolerance, LEAST_ERROR, 1)
            error[group] = share * tolerance * measurements[-1].scale
    return Estimate(value[()], error[()])
