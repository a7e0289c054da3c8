"""The backward equation on one grid, and what its solution says of the next grid."""

import numpy as np
import scipy

from predprey.kolmogorov.diffusion import HIGHEST, LOWEST
from predprey.kolmogorov.grid import WHOLE, profiles
from predprey.kolmogorov.interpolation import interpolation
from predprey.kolmogorov.scheme import SIXTH, Anchored, Scheme


class Backward:
    """With one wall, L T = −1 and T = 0 on it. With two, L h = 0, with h = 1 on the first and 0 on the second.

    `value` is the solution at the starts, and `time` the mean time that their paths spend at each node. An error in
    the equation at a node reaches the starts in proportion to that time.
    """

    def __init__(
        self, scheme: Scheme, busiest: tuple[int, np.ndarray], starts: np.ndarray, regime: int
    ) -> None:
        assert scheme.walls
        timed = len(scheme.walls.conditions) == 1
        system = Anchored(
            scheme, scheme.nearest(busiest[1][None], busiest[0])[0], -scheme.exits.sum(axis=1)
        )
        differences, level = system.differences(
            -np.ones(scheme.size) if timed else -scheme.exits[:, 0]
        )
        on_walls = np.array([0.0 if timed else 1.0, 0.0])
        solution = np.r_[differences + level, on_walls]
        source = np.bincount(scheme.nearest(starts, regime), minlength=scheme.size) / len(starts)
        self.scheme, self.value = scheme, interpolation(scheme, starts, regime) @ solution
        self.time = np.abs(system.adjoint(-source, -1.0))
        self._solution, self._field = solution, np.r_[differences, on_walls - level][scheme.number]
        self._traffic = [scheme.field(self.time * rate) for rate in scheme.traffic]

    def near(self, place: np.ndarray, regime: int) -> float:
        """The solution at one place."""
        return float((interpolation(self.scheme, place[None], regime) @ self._solution)[0])

    def need(self, i: int) -> np.ndarray:
        """Of nodes, along axis `i`."""
        filters, free = scipy.ndimage, self.scheme.free
        clear = filters.minimum_filter1d(free, len(SIXTH), 1 + i)
        ripple = self._traffic[i] * clear * np.abs(filters.convolve1d(self._field, SIXTH, 1 + i))
        stake = (
            self._traffic[i] * clear * filters.convolve1d(np.abs(self._field), np.abs(SIXTH), 1 + i)
        )
        # A coarse grid misjudges where a rare passage is decided, so ripples count relative to the solution's size.
        need = profiles(ripple)[i] / (profiles(stake)[i] + stake.max() + 1e-300)
        # Nodes beside a wall have no ripple of their own, and take their neighbour's.
        lender = filters.distance_transform_edt(
            profiles(clear)[i] == 0, return_distances=False, return_indices=True
        )
        return need[lender[0]] * (filters.maximum_filter1d(profiles(free)[i], 5) > 0)

    def _risk(self, i: int) -> np.ndarray:
        """The most that the value could change by whatever happens beyond each line of the grid."""
        return profiles(self._traffic[i])[i] * np.abs(self._solution).max()

    def range_error(self) -> float:
        """The effect on the value of the ends of the whole range."""
        total = 0.0
        for i, axis in enumerate(self.scheme.axes):
            # A species may sink that far and no longer matter. The solution is then flat there.
            slope = scipy.ndimage.minimum_filter1d(self.scheme.free, 3, 1 + i) * np.gradient(
                self._field, axis=1 + i
            )
            total += profiles(self._traffic[i] * np.abs(slope))[i] @ _far(axis.nodes)
        return total

    def trimming_error(self) -> float:
        """The effect on the value of ends that were drawn in."""
        return sum(
            self._risk(i)[[0, -1]] @ ~_far(axis.nodes[[0, -1]])
            for i, axis in enumerate(self.scheme.axes)
        )

    def ends(self, i: int, allowed: float, starts: np.ndarray) -> np.ndarray:
        """Ends for axis `i` that leave out only what paths all but never reach."""
        axis, risk = self.scheme.axes[i], self._risk(i)
        matters = np.r_[
            np.flatnonzero(risk > allowed / 1000), axis.index(starts).round().astype(int)
        ]
        ends = axis.nodes[np.clip([matters.min() - 4, matters.max() + 4], 0, axis.size - 1)]
        return np.where((risk[[0, -1]] > allowed) | _far(ends), WHOLE, ends)


def _far(logs: np.ndarray) -> np.ndarray:
    return (logs < LOWEST / 2) | (logs > HIGHEST * 3 / 4)
