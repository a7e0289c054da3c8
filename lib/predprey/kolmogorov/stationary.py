"""The stationary Fokker-Planck equation, on a box and a grid that follow the solution."""

import itertools
from collections.abc import Callable, Sequence

import numpy as np
import scipy

from predprey.errors import Undefined
from predprey.kolmogorov.box import Solution, tails, without_ripples
from predprey.kolmogorov.diffusion import Diffusion
from predprey.kolmogorov.grid import CELLS, Axis, Wish, densest, profiles, share_out
from predprey.kolmogorov.refinement import STEP, node_limit, refinement_error
from predprey.kolmogorov.rests import Rest, rests, standstill
from predprey.kolmogorov.scheme import SIXTH, Anchored, Scheme
from predprey.kolmogorov.survey import FATES, escape, survey
from predprey.system.blas import one_thread

MAX_MOVES = 14  # of the box, before refinement begins regardless
INSTEAD = "Use simulate() or summarise() for the law at a given time."
UNWEIGHED = f"The populations can settle in several places, and pass between them too seldom to weigh them. {INSTEAD}"

# Gives functions on a solution's grid, shape (n, regimes, nu, nv), and the scale of each one's error.
Goal = Callable[[Solution], tuple[np.ndarray, np.ndarray]]


def measure(solutions: Sequence[Solution], goal: Goal) -> tuple[np.ndarray, float]:
    """The goal's expectations on the last grid, and their relative error from refinement and truncation."""
    values = []
    for solution in solutions:
        functions, scales = goal(solution)
        values.append((functions * solution.mass).sum(axis=(1, 2, 3)))
    rim = sum(tail.rim(tail.load) for tail in tails(solution, _weight(functions, scales)))
    return values[-1], float(refinement_error(values, scales, order=3).max() + rim)


def _weight(functions: np.ndarray, scales: np.ndarray) -> np.ndarray:
    """How much a unit of probability at each node matters to the goal."""
    return 1 + (np.abs(functions) / scales[:, None, None, None]).max(axis=0)


def solve(diffusion: Diffusion, goal: Goal, tolerance: float, subject: str) -> list[Solution]:
    """Refine until the goal is met. Returns the last three solutions."""
    with one_thread(), np.errstate(all="ignore"):
        found = _first_look(diffusion)
        stable = [rest.regime for rest in found if rest.stable]
        rivals = [rest for rest in found if rest.stable and stable.count(rest.regime) > 1]
        (ends, wishes), basins = _first_grid(found), [_basins(rivals, i) for i in (0, 1)]
        busiest, limit = (found[0].regime, found[0].place), node_limit(diffusion.model.regimes)
        ladder: list[Solution] = []
        waits: list[float] = []
        fineness, error = 1.0, np.inf
        for attempt in itertools.count():
            axes = [Axis(wishes[i] + basins[i], ends[i], fineness) for i in (0, 1)]
            if axes[0].size * axes[1].size > limit:
                break
            scheme = Scheme(diffusion, axes)
            solution, system, wait = _solve_on(scheme, busiest, rivals)
            ladder, busiest = [*ladder[-2:], solution], densest(*solution)
            error = measure(ladder, goal)[1]
            # A coarse grid leaks out of a deep basin, which then looks empty, even if it holds most of the law.
            waits = [*waits[-2:], wait]
            if error <= tolerance and max(waits) < 1.3 * min(waits):
                return ladder
            trusted = without_ripples(solution)
            functions, scales = goal(trusted)
            # The order suggests a power of 1/7, but a more even grid serves cycles better.
            wishes = share_out(axes, _needs(scheme, system, trusted, functions, scales), 1 / 10)
            moved = False
            for k, tail in enumerate(tails(trusted, _weight(functions, scales))):
                if tail.cornered and tail.rim(tail.mass) > max(tolerance, 1e-3) / 10:
                    raise Undefined(
                        f"There is no stationary law with both species: {FATES[k]}, or is too near doing so to tell. "
                        + INSTEAD
                    )
                if tail.cornered and tail.rim(tail.load) > max(tolerance, 1e-3):
                    raise Undefined(
                        f"{subject} may be infinite: the law's tail in {'xy'[k // 2]} is heavy. {INSTEAD}"
                    )
                end = tail.better_end(tolerance / 10, basins[k // 2], may_shrink=fineness == 1)
                if end is not None:
                    ends[k // 2, k % 2], moved = end, True
            if fineness == 1 and attempt < MAX_MOVES and (moved or attempt == 0):
                ladder = []
            else:
                fineness *= STEP
    if error <= tolerance:
        raise Undefined(UNWEIGHED)
    raise Undefined(
        f"{subject} did not settle within the limit of {limit:,} nodes: the relative error is {error:.1g}, against a "
        f"tolerance of {tolerance:g}. The law may gather on a point or a curve, have too heavy a tail, or not exist. "
        f"Raise the tolerance if that error will do. {INSTEAD}"
    )


def _first_look(diffusion: Diffusion) -> list[Rest]:
    """The places round which to lay the first grid."""
    chain, mass = survey(diffusion)
    if fate := escape(chain):
        raise Undefined(
            f"There is no stationary law with both species: sooner or later {fate}. {INSTEAD}"
        )
    regimes = diffusion.model.regimes
    found = [rest for regime in range(regimes) for rest in rests(diffusion, regime)]
    if (point := standstill(found, regimes)) is not None:
        raise Undefined(
            f"The noise vanishes at the stable equilibrium {point}, so a law gathered on that point is stationary, "
            f"and has no density. {INSTEAD}"
        )
    found.sort(
        key=lambda rest: -mass[rest.regime].sum()
    )  # the first solve is anchored on the first
    if len({rest.regime for rest in found}) < regimes:
        regime, place = (found[0].regime, found[0].place) if found else densest(chain.axes, mass)
        found.append(Rest(regime, place, np.full(2, 0.4), stable=False))
    return found


def _first_grid(found: list[Rest]) -> tuple[np.ndarray, list[list[Wish]]]:
    """Each axis's ends and spacings."""
    places, widths = (
        np.array([rest.place for rest in found]),
        np.array([rest.width for rest in found]),
    )
    widths = np.maximum(widths, np.maximum(np.ptp(places, axis=0) / 30, 1e-7))
    ends = np.c_[(places - 7 * widths).min(axis=0), (places + 5 * widths).max(axis=0)]
    return ends, [
        [(place, (high - low) / CELLS) for place in np.linspace(low, high, CELLS)]
        for low, high in ends
    ]


def _basins(rivals: list[Rest], i: int) -> list[Wish]:
    """Spacings along axis `i` that resolve rival basins, and the passes between them."""
    if not rivals:
        return []
    places = [rest.place[i] for rest in rivals]
    spacing = max(min(rest.width[i] for rest in rivals), np.ptp(places) / CELLS)
    return [(place, spacing) for place in np.linspace(min(places), max(places), CELLS)]


def _solve_on(
    scheme: Scheme, busiest: tuple[int, np.ndarray], rivals: list[Rest]
) -> tuple[Solution, Anchored, float]:
    """The law, its factors, and the longest mean time from a rival basin to the busiest place."""
    anchor = scheme.nearest(busiest[1][None], busiest[0])[0]
    system = Anchored(scheme, anchor, np.ones(scheme.size))
    differences, share = system.differences(1.0 * (np.arange(scheme.size) == anchor))
    waits = np.abs(differences / share)
    if (
        not waits.max() * scheme.pace[anchor] < 1e12
    ):  # rounding alone could then move weight between basins
        raise Undefined(UNWEIGHED)
    wait = max(
        (waits[scheme.nearest(rest.place[None], rest.regime)[0]] for rest in rivals), default=1.0
    )
    return (
        Solution(scheme.axes, scheme.field(system.adjoint(np.zeros(scheme.size), 1.0))),
        system,
        wait,
    )


def _needs(
    scheme: Scheme, system: Anchored, solution: Solution, functions: np.ndarray, scales: np.ndarray
) -> list[np.ndarray]:
    """Each axis's need of nodes: half to resolve the density, half to resolve what a displacement does to the goal."""

    def ripple(field: np.ndarray, i: int) -> np.ndarray:
        return np.abs(scipy.ndimage.convolve1d(field, SIXTH, axis=1 + i))

    sources = [
        function[*scheme.nodes] / scale for function, scale in zip(functions, scales, strict=True)
    ]
    effects = [scheme.field(system.differences(source)[0]) for source in sources]
    density, goal = [], []
    for i in (0, 1):
        density.append(profiles(ripple(solution.mass, i) * _weight(functions, scales))[i])
        traffic = np.abs(solution.mass) * scheme.field(scheme.traffic[i])
        goal.append(profiles(traffic * sum(ripple(effect, i) for effect in effects))[i])
    totals = [np.concatenate(need).sum() + 1e-300 for need in (density, goal)]
    return [density[i] / totals[0] + goal[i] / totals[1] for i in (0, 1)]
