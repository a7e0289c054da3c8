"""Solving a problem on ever finer grids, until the results agree."""

import numbers
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import ClassVar, NamedTuple

import numpy as np

from predprey.errors import InputError, Undefined
from predprey.kolmogorov.diffusion import TINY
from predprey.kolmogorov.grid import CELLS, WHOLE_RANGE, Axis, Density, Grid, Place, Sizes
from predprey.kolmogorov.scheme import Scheme
from predprey.kolmogorov.tails import BULK, tails
from predprey.kolmogorov.walls import FREE, Walls
from predprey.system.blas import one_thread

MAX_NODES = 120_000  # with one regime; the factors then take about 1 GB
FILL = 1.6  # the limit falls as this power of the number of regimes, since their factors fill in
STEP = 2**0.5  # the ratio of one grid's spacing to the next one's
MAX_TRIALS = 14  # coarse solves that move the ends, before refinement begins regardless
MAX_REMAINDER = 3  # times the last change, which slow convergence may leave still to come
WAIT_TOLERANCE = 0.25  # on the time to leave a basin, which a leak changes many times over
TAIL_SHARE = 0.1  # of the tolerance, which each of the four tails may use
KEPT_CELLS = np.array([-4, 4])  # on either side of a place with a fixed size, for a stencil
MAX_TOLERANCE = 0.1  # beyond this the coarsest grids agree by chance


class Layout(NamedTuple):
    """The plan of a grid. `anchor` is the busiest place, and `ends` has shape (axes, 2)."""

    sizes: list[Sizes]
    ends: np.ndarray
    anchor: Place


class Measurement(NamedTuple):
    """Some values from one grid, and the scale of each one's error.

    `density` is where paths spend their time, and `loads` are those of its tails along each axis.
    """

    value: np.ndarray
    scale: np.ndarray
    density: Density
    loads: list[np.ndarray]


class Solution(NamedTuple):
    """What one grid gives."""

    measurement: Measurement
    waits: list[float]  # the mean time to leave each basin
    layout: Layout  # for the next grid


@dataclass(frozen=True)
class Problem:
    """An equation, and what is asked of its solution.

    `fixed` holds the sizes that every grid keeps to, and `basins` the stable rest points.
    `subject` and `advice` are the first and last words of a refusal.
    """

    order: ClassVar[int]  # of convergence, as far as it is trusted
    walls: Walls
    fixed: list[Sizes]
    basins: list[Place]
    tolerance: float
    subject: str
    advice: str

    def solve(self, scheme: Scheme, anchor: int) -> Solution:
        """Solve on one grid, with the row `anchor` as the busiest."""
        raise NotImplementedError

    def error(self, measurements: Sequence[Measurement]) -> float:
        """An estimate of the largest relative error in the last of three measurements."""
        _, scale, density, loads = measurements[-1]
        truncation = sum(tail.rim(tail.load) for tail in tails(density, loads))
        return self._remainder([each.value / scale for each in measurements]) + float(truncation)

    def plan(
        self, density: Density, loads: list[np.ndarray], monitors: list[np.ndarray], power: float
    ) -> Layout:
        """The next grid, whose cells share out monitor ** power, and whose ends suit the loads."""
        ends = []
        for k, tail in enumerate(tails(density, loads)):
            keep = [place + width * KEPT_CELLS for place, width in self.fixed[k // 2]]
            keep += [basin.logs[[k // 2] * 2] for basin in self.basins]
            ends.append(tail.better_end(TAIL_SHARE * self.tolerance, keep))
        sizes = density.grid.equidistribute(monitors, power)
        return Layout(sizes, np.reshape(ends, (2, 2)), density.mode)

    def _remainder(self, values: list[np.ndarray]) -> float:
        """The most that any of some values may yet change, from their last two changes."""
        before, last = abs(np.diff(values, axis=0)).max(axis=1, initial=0)
        # The sum of the changes to come, if they shrink geometrically
        remainder = last * np.clip(last / max(before - last, TINY), 1, MAX_REMAINDER)
        # Two grids can agree by luck, so the change before is trusted to shrink only so fast.
        return float(np.maximum(remainder, before / STEP**self.order))

    def refine(
        self, layout: Layout, accept: Callable[[list[Solution]], bool] = bool
    ) -> list[Solution]:
        """The last three solutions, once they meet the tolerance and `accept` takes them."""
        limit = round(MAX_NODES / self.walls.diffusion.model.regimes**FILL)
        history: list[Solution] = []
        least = np.inf
        weighed = True
        with one_thread(), np.errstate(all="ignore"):
            for solution in self._solutions(layout, limit):
                history = [*history[-2:], solution]
                if len(history) < 3:
                    continue
                error = self.error([each.measurement for each in history])
                # A coarse grid leaks out of a deep basin, however much that basin matters.
                waits = [np.log(np.abs(each.waits)) for each in history]
                weighed = self._remainder(waits) <= WAIT_TOLERANCE
                if weighed and error <= self.tolerance and accept(history):
                    return history
                if weighed:
                    least = min(least, error)
                self._require_range(solution.measurement)
        if self.tolerance < least <= MAX_TOLERANCE:
            # Another tolerance leads to other grids, so it is tried before it is advised.
            looser = replace(self, tolerance=float(f"1e{np.ceil(np.log10(least)):.0f}"))
            looser.refine(layout)
            reason = f"The relative error came to {least:.1g}. Give tolerance={looser.tolerance:g}."
        elif not weighed:
            reason = "Paths can settle in a basin that they leave too seldom for it to be weighed."
        else:
            reason = (
                "The solver could not tell why: paths may gather on a point or a curve, roam too "
                "far, or pass too rarely."
            )
        raise Undefined(
            f"{self.subject} did not settle within the limit of {limit:,} nodes. {reason} "
            + self.advice
        )

    def _require_range(self, measurement: Measurement) -> None:
        """Refuse if a tail matters at an end that can go no further. No finer grid would help."""
        for k, tail in enumerate(tails(measurement.density, measurement.loads)):
            if tail.end in WHOLE_RANGE and tail.rim(tail.load) > max(self.tolerance, BULK):
                raise Undefined(
                    f"{self.subject} may be infinite or undefined, and the solver could not tell: "
                    f"paths still matter at ln {'xy'[k // 2]} = {tail.end:.0f}, where its range "
                    f"ends. {self.advice}"
                )

    def trial(self, layout: Layout) -> Solution:
        """Solve on the coarsest grids, each laid out by the one before, until the ends stay put."""
        for count in range(MAX_TRIALS):
            solution = self._solve(self._grid(layout, 1), layout.anchor)
            if count and (solution.layout.ends == layout.ends).all():
                break
            layout = solution.layout
        return solution

    def _solutions(self, layout: Layout, limit: int) -> Iterator[Solution]:
        """On grids that double their nodes. They are counted down from the limit, to use it all."""
        if limit < 3 * CELLS**2:  # no room for three grids
            return
        solution = self.trial(layout)
        yield solution
        doublings = np.log2(limit / self._free_nodes(solution.measurement.density.grid) / STEP)
        fineness = 1.0
        for nodes in limit / 2 ** np.arange(np.floor(doublings), -1, -1):
            layout = solution.layout
            fineness *= np.sqrt(nodes / self._free_nodes(self._grid(layout, fineness)))
            solution = self._solve(self._grid(layout, fineness), layout.anchor)
            yield solution

    def _grid(self, layout: Layout, fineness: float) -> Grid:
        return Grid(
            *(Axis(self.fixed[i] + layout.sizes[i], layout.ends[i], fineness) for i in (0, 1))
        )

    def _free_nodes(self, grid: Grid) -> int:
        """In the regime that has the most."""
        return (self.walls.met(grid.points) == FREE).sum(axis=(1, 2)).max(initial=1)

    def _solve(self, grid: Grid, anchor: Place) -> Solution:
        scheme = Scheme(self.walls, grid)
        return self.solve(scheme, scheme.nearest(anchor)[0])


def read_tolerance(tolerance: float) -> float:
    """A relative error. Below 10⁻⁸, rounding would count."""
    if not isinstance(tolerance, numbers.Real) or not 1e-8 <= tolerance <= MAX_TOLERANCE:
        raise InputError(
            f"tolerance = {tolerance!r:.40} is not allowed. Give a relative error from 1e-8 to 0.1."
        )
    return float(tolerance)
