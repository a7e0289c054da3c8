"""Where to cut off a stationary law's tails, and what that costs."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from predprey.kolmogorov.diffusion import HIGHEST, LOWEST
from predprey.kolmogorov.grid import Axis, Wish, profiles


class Solution(NamedTuple):
    """The probability at each node, shape (regimes, nu, nv). Far out, it can dip a little below zero."""

    axes: Sequence[Axis]
    mass: np.ndarray


class Tail(NamedTuple):
    """One axis, read from one end inwards. `load` is the probability, weighted by how much it matters."""

    nodes: np.ndarray
    mass: np.ndarray
    load: np.ndarray
    centre: float

    @property
    def cornered(self) -> bool:
        """Whether the end can go no further."""
        return not 0.99 * LOWEST < self.nodes[0] < 0.99 * HIGHEST

    def rim(self, amounts: np.ndarray) -> float:
        """The amount in the outer tenth. That exceeds what lies beyond, if the tail falls as a small one must."""
        return float(
            amounts[
                np.abs(self.nodes - self.nodes[0]) <= abs(self.nodes[0] - self.centre) / 10
            ].sum()
        )

    def better_end(self, allowed: float, basins: list[Wish], may_shrink: bool) -> float | None:
        """A new end, if the rim holds more than is `allowed`, or if the end is needlessly far out."""
        side, reach = np.sign(self.nodes[0] - self.centre), abs(self.nodes[0] - self.centre)
        if self.rim(self.load) > allowed and not self.cornered:
            wanted = reach * (3 if self.rim(self.mass) > 1e-3 else 1.4)
        else:
            enough = np.interp(
                np.log(allowed / 30), np.log(self.load.cumsum() + 1e-300), self.nodes
            )
            needed = [side * (place - self.centre) + 4 * width for place, width in basins]
            wanted = 1.25 * max(abs(enough - self.centre), reach / 10, *needed)
            if not may_shrink or wanted > reach / 1.3:
                return None
        return float(np.clip(self.centre + side * wanted, LOWEST, HIGHEST))


def tails(solution: Solution, weight: np.ndarray) -> list[Tail]:
    """The prey's low and high tails, then the predator's."""
    found = []
    masses, loads = profiles(np.abs(solution.mass)), profiles(solution.mass * weight)
    for axis, mass, load in zip(solution.axes, masses, loads, strict=True):
        median = np.interp(mass.sum() / 2, mass.cumsum() - mass / 2, axis.nodes)
        # Near extinction the median sinks without limit, while the high tail stays where it was.
        mean = np.log(np.exp(axis.nodes) @ mass / mass.sum() + 1e-300)
        for way, centre in ((1, median), (-1, min(max(median, mean), axis.nodes[-4]))):
            found.append(Tail(axis.nodes[::way], mass[::way], np.abs(load[::way]), float(centre)))
    return found


def without_ripples(solution: Solution) -> Solution:
    """Cut each tail where it first turns negative. Beyond is the scheme's error, which powers of x would magnify."""
    inside = []
    for mass in profiles(solution.mass):
        below, index = np.abs(mass).cumsum() / np.abs(mass).sum(), np.arange(len(mass))
        low, high = index[(mass < 0) & (below < 1e-3)], index[(mass < 0) & (below > 1 - 1e-3)]
        inside.append((index >= low.max(initial=0)) & (index <= high.min(initial=len(mass))))
    return Solution(solution.axes, solution.mass * np.outer(*inside))
