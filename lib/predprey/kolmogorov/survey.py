"""A first look at the whole quadrant, through a coarse Markov chain that mimics the diffusion."""

from typing import Any

import numpy as np
import scipy

from predprey.kolmogorov.factors import factorise
from predprey.kolmogorov.grid import Axis, Density, Grid, Sizes
from predprey.kolmogorov.scheme import Scheme
from predprey.kolmogorov.walls import Walls

COARSE = [(place, 1 + abs(place) / 10) for place in np.arange(-30.0, 31)]  # cells of a few e-folds
LEAK = 1e-14  # the chance at each jump that the chain is stopped, which keeps its systems regular


def coarse_chain(walls: Walls, sizes: list[Sizes]) -> Scheme:
    """The chain on the whole range of the logarithms, with cells no wider than `sizes`."""
    return Scheme(walls, Grid(*(Axis(part + COARSE) for part in sizes)), monotone=True)


def occupation(chain: Scheme, sources: np.ndarray) -> Density:
    """Where the chain spends its time, from a start at one of the rows `sources`."""
    visits = _factors(chain, 1).solve(1.0 * np.bincount(sources, minlength=chain.size), "T")
    return Density(chain.grid, chain.field(abs(visits) / chain.total_rate))


def is_trapped(chain: Scheme, is_away: np.ndarray) -> np.ndarray:
    """Whether, from each row, the chain is likely to leak before it leaves those that are away."""
    return _factors(chain, is_away).solve(LEAK * is_away) > 1 / 2


def _factors(chain: Scheme, moving: Any) -> Any:
    """Those of I − P, where P holds the chances of the jumps from the rows that are `moving`."""
    jumps = scipy.sparse.diags_array(moving / chain.total_rate) @ chain.matrix
    return factorise(scipy.sparse.diags_array(np.ones(chain.size) - moving + LEAK) - jumps)
