"""The backward equation, for mean passage times and the chance of one wall before another."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy

from predprey.errors import Undefined
from predprey.kolmogorov.basins import find_basins, require_noise
from predprey.kolmogorov.diffusion import HIGHEST, TINY
from predprey.kolmogorov.existence import require_passage
from predprey.kolmogorov.factors import AnchoredSystem
from predprey.kolmogorov.grid import WHOLE_RANGE, Density, Place, profiles
from predprey.kolmogorov.interpolation import interpolate
from predprey.kolmogorov.refinement import Layout, Measurement, Problem, Solution
from predprey.kolmogorov.scheme import SIXTH, Scheme, ripple
from predprey.kolmogorov.survey import coarse_chain, occupation
from predprey.kolmogorov.walls import FREE, Walls

ADVICE = "Use first_passage(), with a horizon."
MAX_START = HIGHEST / 2  # leaves paths room to roam
FAR = 3 / 4  # of the way to an end of the whole range: its rim lies beyond this
SLOPE_SAFETY = 10  # on the slope beside a reflecting edge, which flattens it
POWER = 1 / 4  # of the monitor: the inverse of the order near a wall


@dataclass(frozen=True)
class Passage(Problem):
    """The mean time T to one wall, or the chance h of the first of two, from each of `starts`.

    L T = −1, with T = 0 on the wall. L h = 0, with h = 1 on the first wall and 0 on the second.
    """

    order = 4
    starts: Place

    def solve(self, scheme: Scheme, anchor: int) -> Solution:
        system = AnchoredSystem(scheme, anchor, -scheme.exits.sum(axis=1))
        is_race = len(self.walls.conditions) == 2
        differences, level = system.solve(-scheme.exits[:, 0] if is_race else -np.ones(scheme.size))
        differences = np.r_[differences, is_race - level, -level]
        start = np.bincount(scheme.nearest(self.starts), minlength=scheme.size)
        time = system.solve_adjoint(-start / start.sum(), -1)
        value = interpolate(scheme, differences + level, self.starts)
        scale = abs(value).max(keepdims=True) + TINY
        density = Density(scheme.grid, scheme.field(time / time.sum()))
        risks, loads, monitors = sensitivities(scheme, differences / scale, time)
        layout = self.plan(density, risks, monitors, POWER)
        waits = [
            interpolate(scheme, differences + level, at)[0] for at in self.basins if not is_race
        ]
        return Solution(Measurement(value, scale, density, loads), waits, layout)


def sensitivities(scheme: Scheme, solution: np.ndarray, time: np.ndarray) -> Any:
    """The risks, the loads and the monitors, each as a pair of arrays along the axes.

    A line's risk is how often paths cross it, times the whole range of the solution. That is its
    load too, except near an end that can go no further. A species may sink that far and no longer
    matter, so there only the solution's slope counts.

    `solution` is given at the rows and then on the walls, less a constant, and in units of the
    error's scale. `time` is the mean time that paths spend at each row: an error in the equation
    there reaches the result in proportion to it.
    """
    field = solution[scheme.rows]
    found = []
    for i, axis in enumerate(scheme.grid):
        traffic = scheme.field(abs(time) * scheme.traffic[i])
        risk = profiles(traffic)[i] * np.ptp(solution)
        slope = abs(np.gradient(field, axis=1 + i)) * _is_clear(scheme.free, 3, i)
        is_far = (axis.nodes[:, None] / WHOLE_RANGE > FAR) @ (axis.ends == WHOLE_RANGE)
        load = np.where(is_far, SLOPE_SAFETY * profiles(traffic * slope)[i], risk)
        found.append((risk, load, monitor(scheme.free, field, traffic, i)))
    return zip(*found, strict=True)


def _is_clear(free: np.ndarray, points: int, i: int) -> np.ndarray:
    """Whether a stencil of so many points along axis `i` meets no wall."""
    return scipy.ndimage.minimum_filter1d(free, points, 1 + i)


def monitor(free: np.ndarray, field: np.ndarray, traffic: Any, i: int) -> np.ndarray:
    """Axis `i`'s need of nodes: a field's sixth difference, weighted by `traffic`."""
    is_clear = _is_clear(free, len(SIXTH), i)
    # A coarse grid misjudges where a rare passage is decided, so ripples count relative to the
    # solution's size.
    size = is_clear * traffic * scipy.ndimage.convolve1d(abs(field), abs(SIXTH), 1 + i)
    need = profiles(is_clear * traffic * ripple(field, i))[i] / (
        profiles(size)[i] + size.max() + TINY
    )
    # Lines beside a wall have no ripple of their own, and take their neighbour's.
    _, (neighbour,) = scipy.ndimage.distance_transform_edt(
        profiles(is_clear)[i] == 0, return_indices=True
    )
    return need[neighbour] * (scipy.ndimage.maximum_filter1d(profiles(free)[i], 5) > 0)


def pose_passage(
    walls: Walls, starts: Place, tolerance: float, subject: str, verdict: str
) -> tuple[Passage, Layout]:
    """The problem and its first grid. `verdict` is what to say if paths need never meet a wall."""
    if starts.logs.max() > MAX_START:
        raise Undefined(f"The solver takes starts up to e^{MAX_START:.0f}. Change the unit.")
    last = "`before`" if len(walls.conditions) == 2 else "the condition"
    advice = f"Add that outcome to {last} with 'or'. {ADVICE}"
    fixed = walls.sizes(starts)
    chain = coarse_chain(walls, fixed)
    sources = np.unique(chain.nearest(starts))
    require_passage(chain, sources, verdict, advice)
    reached = chain.reachable(sources)
    basins = [
        basin
        for basin in find_basins(walls.diffusion)
        if basin.stable
        and walls.met(basin.place.logs)[basin.place.regime] == FREE
        and reached[chain.nearest(basin.place)[0]]
    ]
    require_noise(
        basins,
        walls.diffusion.model.regimes,
        f"a path may settle there. Add a small disc round it to {last} with 'or'. {ADVICE}",
    )
    places = [basin.place for basin in basins]
    problem = Passage(walls, fixed, places, tolerance, subject, ADVICE, starts)
    # A second chain closes in on where paths spend their time.
    sizes = chain.grid.equidistribute(profiles(occupation(chain, sources).mass), 1 / 3)
    chain = coarse_chain(walls, [fixed[i] + sizes[i] for i in (0, 1)])
    time = occupation(chain, chain.nearest(starts))
    sizes = chain.grid.equidistribute(profiles(time.mass), 1 / 6)
    return problem, Layout(sizes, np.array([WHOLE_RANGE] * 2), time.mode)
