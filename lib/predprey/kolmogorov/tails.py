"""Where to cut off the tails of a solution, and what that costs."""

from typing import NamedTuple

import numpy as np

from predprey.kolmogorov.diffusion import HIGHEST, LOWEST, TINY
from predprey.kolmogorov.grid import Density, profiles

RIM = 0.1  # the outer share of a tail, which stands for what lies beyond it
BULK = 1e-3  # a probability above this is part of the law's bulk, and not of its tail
LEAP = 3  # how many times as far an end goes if it cuts the bulk
STRIDE = 1.4  # and if it cuts only the tail
SAFETY = 30  # an end is drawn in only as far as this many times less than the load allowed
SLACK = 1.25  # and then let out by this, so that the next grid need not move it back
MIN_GAIN = 1.3  # drawing an end in by less is not worth another solve


class Tail(NamedTuple):
    """One axis, read from one `end` inwards.

    `mass` is the probability on each line of the grid, and `load` the relative error that losing
    that line could cause.
    """

    end: float
    nodes: np.ndarray
    mass: np.ndarray
    load: np.ndarray
    centre: float

    def rim(self, amounts: np.ndarray) -> float:
        """The amount in the rim. That exceeds what lies beyond, if the tail falls as it should."""
        return amounts[abs(self.nodes - self.nodes[0]) <= RIM * abs(self.end - self.centre)].sum()

    def better_end(self, allowed: float, keep: list[np.ndarray]) -> float:
        """Further out if the rim's load is over `allowed`, and further in if there is room.

        The logarithms in `keep` stay inside.
        """
        reach = self.end - self.centre
        if self.rim(self.load) > allowed:
            factor = LEAP if self.rim(self.mass) > BULK else STRIDE
        else:
            # A cell further out than the loads ask for, which keeps a wall there inside
            beyond = np.log(self.load.cumsum()[1:] + TINY)
            enough = np.interp(np.log(allowed / SAFETY), beyond, self.nodes[:-1])
            factor = SLACK * np.max(
                (np.append(keep, enough) - self.centre) / reach, initial=0 if keep else RIM
            )
            if factor > 1 / MIN_GAIN:
                return self.end
        return np.clip(self.centre + factor * reach, LOWEST, HIGHEST)


def tails(density: Density, loads: list[np.ndarray]) -> list[Tail]:
    """The prey's low and high tails, then the predator's. `loads` are given along each axis."""
    found = []
    for axis, mass, load in zip(density.grid, profiles(abs(density.mass)), loads, strict=True):
        median = np.interp(mass.sum() / 2, mass.cumsum() - mass / 2, axis.nodes)
        # Near extinction the median sinks without limit, while the high tail stays where it was.
        mean = np.log(np.average(np.exp(axis.nodes), weights=mass) + TINY)
        centres = np.clip([median, max(median, mean)], axis.nodes[3], axis.nodes[-4])
        for end, centre, way in zip(axis.ends, centres, (1, -1), strict=True):
            found.append(Tail(end, axis.nodes[::way], mass[::way], abs(load[::way]), centre))
    return found


def without_ripples(density: Density) -> Density:
    """Cut each tail where it first turns negative.

    What lies beyond is the scheme's error, which powers of x would magnify.
    """
    inside = []
    for mass in profiles(density.mass):
        below = abs(mass).cumsum() / abs(mass).sum()
        low = below[(mass < 0) & (below < BULK)].max(initial=0)
        high = np.flatnonzero((mass < 0) & (below > 1 - BULK)).min(initial=len(mass))
        inside.append((below >= low) & (np.arange(len(mass)) <= high))
    return Density(density.grid, density.mass * np.outer(*inside))
