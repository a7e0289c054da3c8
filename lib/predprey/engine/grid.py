"""The times at which a simulation steps, held in memory that does not grow with their number."""

from dataclasses import dataclass, replace

import numpy as np

from predprey.errors import InputError

MAX_COUNT = 2**32 - 1  # paths and steps each index the random numbers with 32 bits


@dataclass(frozen=True)
class Grid:
    """Equal steps from each knot to the next."""

    knots: np.ndarray  # times, from the start on
    numbers: np.ndarray  # the steps taken on reaching each knot
    saves: np.ndarray  # the steps after which the state is kept; the last of them ends the run
    dt: float  # the step to report

    @classmethod
    def uniform(cls, start: float, times: np.ndarray, dt: float) -> "Grid":
        """Steps no longer than `dt`, which meet each of `times`."""
        return cls.graded(np.array([start]), np.array([dt]), times, dt)

    @classmethod
    def graded(cls, edges: np.ndarray, steps: np.ndarray, times: np.ndarray, dt: float) -> "Grid":
        """From each of `edges` on, steps no longer than its entry in `steps`."""
        knots = np.union1d(edges[edges <= times[-1]], times)
        longest = steps[np.searchsorted(edges, knots[:-1], side="right") - 1]
        numbers = np.append(
            0, np.cumsum(np.maximum(np.ceil(np.diff(knots) / longest * (1 - 1e-9)), 1))
        )
        require_countable(numbers[-1], times[-1])
        numbers = numbers.astype(np.int64)
        return cls(knots, numbers, numbers[np.searchsorted(knots, times)], dt)

    @property
    def steps(self) -> int:
        return int(self.saves[-1])

    def times(self, points: np.ndarray) -> np.ndarray:
        """The times after these numbers of steps."""
        after = np.searchsorted(self.numbers, points)
        before = np.maximum(after - 1, 0)
        to_go = (self.numbers[after] - points) / np.maximum(
            self.numbers[after] - self.numbers[before], 1
        )
        return self.knots[after] - (self.knots[after] - self.knots[before]) * to_go

    def steps_until(self, time: float) -> int:
        return int(np.interp(time, self.knots, self.numbers))

    def halved(self) -> "Grid":
        return replace(self, numbers=2 * self.numbers, saves=2 * self.saves, dt=self.dt / 2)


def require_countable(events: float, end: float) -> None:
    if not events <= MAX_COUNT:
        raise InputError(
            f"Reaching t = {end:g} takes {events:.2g} steps and jumps, and the limit is {MAX_COUNT:.2g}. "
            "Stop earlier, raise dt, or lower the rates."
        )
