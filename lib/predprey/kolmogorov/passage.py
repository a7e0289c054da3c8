"""Mean passage times, and the chance of meeting one condition before another."""

import itertools
from collections.abc import Sequence
from typing import Any

import numpy as np
import sympy as sp
from numpy.typing import ArrayLike

from predprey.arguments import read_regime, read_starts
from predprey.errors import Undefined
from predprey.kolmogorov.backward import Backward
from predprey.kolmogorov.diffusion import HIGHEST, LOWEST, Diffusion
from predprey.kolmogorov.grid import WHOLE, Axis, densest, profiles, share_out
from predprey.kolmogorov.refinement import STEP, checked_tolerance, node_limit, refinement_error
from predprey.kolmogorov.rests import Rest, rests, standstill
from predprey.kolmogorov.scheme import Scheme
from predprey.kolmogorov.survey import escape, reachable, survey
from predprey.kolmogorov.walls import Walls
from predprey.model import Model
from predprey.results import Estimate
from predprey.system.blas import one_thread

WARM_UP = 3  # coarse solves, which only shape the grid
INSTEAD = "Use first_passage(), with a horizon."


def mean_passage_time(
    model: Model,
    start: ArrayLike,
    condition: str | sp.Basic,
    *,
    regime: int = 0,
    tolerance: float = 1e-2,
) -> Estimate:
    """The mean time until `condition` first holds, with an estimate of its error. Raises `Undefined` if it is infinite.

    :param start: (prey, predator), or an array of shape (..., 2); the result then has shape (...).
    :param condition: text such as "x < 0.01 or y < 0.01", or SymPy inequalities in `x`, `y` and the parameters.
    :param regime: the regime at the start, counted from 0.
    :param tolerance: the error allowed, relative to the longest of the times.
    """
    return _passage(model, start, [condition], regime, tolerance)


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

    Where both hold, `condition` counts. The arguments are those of `mean_passage_time`, and `tolerance` is relative
    to the largest of the probabilities.
    """
    return _passage(model, start, [condition, before], regime, tolerance)


def _passage(
    model: Model, start: ArrayLike, conditions: list[Any], regime: int, tolerance: float
) -> Estimate:
    Diffusion(model)
    tolerance, regime = checked_tolerance(tolerance), read_regime(model, regime)
    starts = read_starts(model, start)
    logs = starts.reshape(-1, 2)
    value, error = np.zeros((2, len(logs)))
    for absent in np.unique(np.isinf(logs), axis=0):
        walls = Walls(Diffusion(model, tuple(absent)), conditions)
        rows = np.flatnonzero((np.isinf(logs) == absent).all(axis=1))
        points = np.where(absent, 0, logs[rows])
        met = walls.met(points.T, regime)
        value[rows] = (met == 0) * (len(conditions) - 1)
        if (met < 0).any():
            with one_thread(), np.errstate(all="ignore"):
                value[rows[met < 0]], error[rows[met < 0]] = _refine(
                    walls, points[met < 0], regime, tolerance
                )
    return Estimate(value.reshape(starts.shape[:-1])[()], error.reshape(starts.shape[:-1])[()])


def _require_an_end(chain: Scheme, sources: np.ndarray, timed: bool) -> None:
    """Refuse if some paths meet no wall."""
    ending = (
        reachable(chain, np.flatnonzero(chain.exits.any(axis=1)), backwards=True)
        if chain.exits.any()
        else np.False_
    )
    fate = escape(chain, sources)
    if fate or (reachable(chain, sources) & ~ending).any():
        reason = f"on some paths {fate} first" if fate else "some paths can never get there"
        if timed:
            raise Undefined(
                f"The mean time is infinite: {reason}. Add that outcome to the condition with 'or'. {INSTEAD}"
            )
        raise Undefined(
            f"Neither condition need ever hold: {reason}. Add that outcome to `before` with 'or'. {INSTEAD}"
        )


def _basins(chain: Scheme, walls: Walls, sources: np.ndarray) -> list[Rest]:
    """The stable rest points that paths can reach. Refuses if the noise vanishes at one, since paths then stay."""
    regimes, reached = walls.diffusion.model.regimes, reachable(chain, sources)
    found = [
        rest
        for regime in range(regimes)
        for rest in rests(walls.diffusion, regime)
        if rest.stable
        and walls.met(rest.place, regime) < 0
        and reached[chain.nearest(rest.place[None], regime)[0]]
    ]
    if (place := standstill(found, regimes)) is not None:
        raise Undefined(
            f"The noise vanishes at the stable equilibrium {place}, so a path may settle there and wait for ever. "
            f"Add a small disc round it to the {'condition' if len(walls.conditions) == 1 else 'condition `before`'}, "
            f"with 'or'. {INSTEAD}"
        )
    return found


def _free_nodes(walls: Walls, axes: Sequence[Axis]) -> float:
    return max(int((walls.on_grid(axes) < 0).sum(axis=(1, 2)).max()), 1)


def _refine(
    walls: Walls, starts: np.ndarray, regime: int, tolerance: float
) -> tuple[np.ndarray, np.ndarray]:
    diffusion, timed = walls.diffusion, len(walls.conditions) == 1
    subject, limit = (
        "The mean time" if timed else "The probability",
        node_limit(diffusion.model.regimes),
    )
    if starts.min() < LOWEST / 2 or starts.max() > HIGHEST / 2:
        raise Undefined(
            f"The solver takes starts from e^{LOWEST / 2:.0f} to e^{HIGHEST / 2:.0f}. Change the unit."
        )
    fixed = walls.wishes(starts, regime)
    scheme, time = survey(diffusion, fixed, walls, starts, regime)
    sources = scheme.nearest(starts, regime)
    _require_an_end(scheme, sources, timed)
    basins = _basins(scheme, walls, sources)
    held = np.array([*starts, *(rest.place for rest in basins)])
    wishes, busiest = share_out(scheme.axes, profiles(time), 1 / 6), densest(scheme.axes, time)
    ends = [WHOLE, WHOLE]
    ladder: list[np.ndarray] = []
    error, fineness, nodes, waits = np.array(np.inf), 1.0, 0.0, np.zeros(len(basins))
    for attempt in itertools.count():
        axes = [Axis(fixed[i] + wishes[i], ends[i], fineness) for i in (0, 1)]
        if attempt < WARM_UP:
            ladder, nodes = [], _free_nodes(walls, axes)
        elif nodes * STEP**2 > 1.001 * limit:
            break
        else:
            # Rungs are counted down from the limit, so that the last one uses all of it.
            nodes = limit / STEP ** (2 * np.floor(np.log(limit / nodes / STEP) / np.log(STEP**2)))
            fineness *= np.sqrt(nodes / _free_nodes(walls, axes))
            axes = [Axis(fixed[i] + wishes[i], ends[i], fineness) for i in (0, 1)]
        solution = Backward(Scheme(diffusion, axes, walls), busiest, starts, regime)
        ladder.append(solution.value)
        scale = max(np.abs(solution.value).max(), 1e-300)
        far = solution.range_error() / scale
        error = refinement_error(ladder, scale, order=4) + far + solution.trimming_error() / scale
        # A deep basin can dominate the mean although few paths enter it, and a coarse grid leaks out of it.
        before, waits = waits, np.array([solution.near(rest.place, rest.regime) for rest in basins])
        if timed and (np.abs(waits - before) > 0.3 * np.abs(waits)).any():
            error = np.maximum(error, 0.3)
        if error.max() <= tolerance and solution.value.min() >= -tolerance * scale:
            value = np.clip(solution.value, 0, np.inf if timed else 1)
            # Agreement far within the tolerance may be luck, above all at one start among many.
            return value, np.maximum(error * scale, value * max(tolerance / 10, error.max() / 3))
        if len(ladder) > 2 and far > 0.1:
            raise Undefined(
                f"{subject} {'is infinite, or too long to resolve' if timed else 'cannot be found'}: it depends on "
                f"paths that go ever nearer to zero or infinity. Add a wall there with 'or'. {INSTEAD}"
            )
        wishes = share_out(
            axes, [solution.need(i) for i in (0, 1)], 1 / 6 if error.max() < 0.3 else 1 / 4
        )
        busiest = densest(axes, solution.scheme.field(solution.time))
        if attempt:
            ends = [solution.ends(i, tolerance * scale / 30, held[:, i]) for i in (0, 1)]
    raise Undefined(
        f"{subject} did not settle within the limit of {limit:,} nodes: the relative error is {error.max():.1g}, "
        f"against a tolerance of {tolerance:g}. The passage may be too rare, or paths may come to rest where the noise "
        f"vanishes. Raise the tolerance if that error will do. {INSTEAD}"
    )
