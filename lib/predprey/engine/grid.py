"""The times at which a simulation steps, held in memory that does not grow with their number."""

from typing import NamedTuple

import numpy as np

from predprey.errors import InputError

MAX_COUNT = 2**32 - 1  # paths and steps each index the random numbers with 32 bits
# Step number n always gets the same noise, so one step more gives other paths. Rounding must
# therefore never decide a count: numbers that differ by this fraction are taken as equal.
TIE = 1e-9
SAME_TIME = 1e-14  # the same for two times, which a jump or a near wall may put very close


class StepLimit(NamedTuple):
    """A piecewise constant bound on the step: from `edges[n]` on, it is `steps[n]`.

    An infinite bound marks the sliver of time that holds a jump in a coefficient.
    """

    edges: np.ndarray
    steps: np.ndarray

    def edges_between(self, knots: np.ndarray) -> np.ndarray:
        """The edges that fall between the `knots`. Only a jump's may be within rounding of one."""
        below, above = np.searchsorted(knots, np.outer([1 - SAME_TIME, 1 + SAME_TIME], self.edges))
        jump = np.isinf(self.steps)
        edges = self.edges[(below == above) | jump | np.roll(jump, 1)]
        return edges.clip(knots[0], knots[-1])


class Grid(NamedTuple):
    """Equal steps from each knot to the next."""

    knots: np.ndarray  # times, from the start on
    numbers: np.ndarray  # the steps taken on reaching each knot
    saves: np.ndarray  # the steps after which the state is kept; the last of them ends the run
    dt: float  # the step to report

    @property
    def steps(self) -> int:
        return int(self.saves[-1])

    def times(self, points: np.ndarray) -> np.ndarray:
        """The times after these numbers of steps."""
        after = np.searchsorted(self.numbers, points)
        before = np.maximum(after - 1, 0)
        between = np.maximum(self.numbers[after] - self.numbers[before], 1)
        to_go = (self.numbers[after] - points) / between
        return self.knots[after] - (self.knots[after] - self.knots[before]) * to_go


def make_grid(start: float, times: np.ndarray, dt: float, *limits: StepLimit) -> Grid:
    """The fewest steps that meet each of `times`, and exceed neither `dt` nor any of `limits`."""
    knots = np.union1d(start, times)
    for limit in limits:
        knots = np.union1d(knots, limit.edges_between(knots))
    widths = np.diff(knots)
    longest = dt
    for edges, steps in limits:
        cell = np.searchsorted(edges, knots[:-1] + widths / 2, "right") - 1
        longest = np.minimum(longest, steps[cell])
    counts = np.ceil(widths / longest * (1 - TIE)).clip(1)
    require_countable(counts.sum(), times[-1])
    numbers = np.append(0, counts.cumsum()).astype(np.int64)
    return Grid(knots, numbers, numbers[np.searchsorted(knots, times)], dt)


def require_countable(events: float, end: float) -> None:
    if not events <= MAX_COUNT:
        raise InputError(
            f"Reaching t = {end:g} takes {events:.2g} steps and jumps, and the limit is "
            f"{MAX_COUNT:.2g}. Stop earlier, raise dt, or lower the rates."
        )
