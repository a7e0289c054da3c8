"""A first look at the whole quadrant, with the rough scheme: where the populations go, and whether they come back."""

from collections.abc import Sequence

import numpy as np
import scipy

from predprey.kolmogorov.diffusion import HIGHEST, LOWEST, Diffusion
from predprey.kolmogorov.grid import Axis, Wish, profiles, share_out
from predprey.kolmogorov.scheme import Scheme, factorise
from predprey.kolmogorov.walls import Walls

LEAK = 1e-14  # the chance, at each jump, that the chain is stopped: it keeps every system regular
PATIENCE = 1e4  # a return from the edge may take this many times as long as drift would
NEAR = (LOWEST / 50, HIGHEST / 2)  # the logarithms that count as a return
HOME = (
    0.0,
    3.0,
)  # keeps nodes at ordinary populations, even when all the time is spent far from them
FATES = (
    "the prey dies out",
    "the prey grows without limit",
    "the predator dies out",
    "the predator grows without limit",
)


def _jumps(chain: Scheme) -> "scipy.sparse.sparray":
    """The identity less the matrix of jump probabilities."""
    return (
        LEAK * scipy.sparse.eye_array(chain.size)
        - scipy.sparse.diags_array(1 / chain.pace) @ chain.matrix
    ).tocsr()


def survey(
    diffusion: Diffusion,
    wishes: Sequence[list[Wish]] = ([], []),
    walls: Walls | None = None,
    starts: np.ndarray | None = None,
    regime: int = 0,
) -> tuple[Scheme, np.ndarray]:
    """Close in on where time is spent, from `starts` or from anywhere. Returns the chain, and each node's share."""
    wanted: Sequence[list[Wish]] = [[(place, 1 + abs(place) / 10) for place in range(-30, 31)]] * 2
    finest = np.full(2, np.inf)
    for _ in range(8):
        axes = [Axis([*fixed, *more, HOME]) for fixed, more in zip(wishes, wanted, strict=True)]
        chain = Scheme(diffusion, axes, walls, rough=True)
        source = (
            np.ones(chain.size)
            if starts is None
            else np.bincount(chain.nearest(starts, regime), None, chain.size)
        )
        factors = factorise(_jumps(chain))
        visits = np.abs(factors.solve(source.astype(float), "T"))
        if starts is None:
            visits = np.abs(factors.solve(visits, "T"))  # forget the way in
        time = chain.field(visits / chain.pace)
        time /= time.sum()
        needs = profiles(
            time + chain.field(visits * chain.exits.sum(axis=1) / chain.pace / source.sum())
        )
        spacing = np.array(
            [
                np.exp(need @ np.log(axis.spacing) / need.sum())
                for axis, need in zip(axes, needs, strict=True)
            ]
        )
        if (spacing > finest / 1.5).all():
            break
        finest = np.minimum(finest, spacing)
        wanted = share_out(axes, needs, 1 / 3)
    return chain, time


def escape(chain: Scheme, sources: np.ndarray | None = None) -> str | None:
    """How the populations can leave for good from the rows `sources`, if they can, however unlikely that is.

    They can if, from some place on the grid's edge, the chain takes far longer to return than drift would.
    """
    logs = [axis.nodes[k] for axis, k in zip(chain.axes, chain.nodes[1:], strict=True)]
    near = np.all([(NEAR[0] < part) & (part < NEAR[1]) for part in logs], axis=0)
    ends = np.array([chain.nodes[1 + i] == k for i in (0, 1) for k in (0, chain.axes[i].size - 1)])
    # Along an edge that a wall touches, the other species may still meet the wall.
    touched = np.array([not chain.free.take(k, 1 + i).all() for i in (0, 1) for k in (0, -1)])
    gone = ends[~touched].any(axis=0) | (ends.sum(axis=0) == 2)
    if not gone.any():
        return None
    # An edge that is reached in a finite time, as under demographic noise, has a clock of its own.
    speed = np.full(chain.size, np.quantile(chain.speeds.sum(axis=0)[gone], 0.1))
    for k in np.flatnonzero(ends.any(axis=1)):
        speed[ends[k]] = np.maximum(speed[ends[k]], np.quantile(chain.speeds[k // 2, ends[k]], 0.1))
    stopping = gone * speed / (PATIENCE * -LOWEST * chain.pace)
    system = scipy.sparse.diags_array(1.0 * ~near) @ _jumps(chain) + scipy.sparse.diags_array(
        near + stopping
    )
    chances = factorise(system).solve((stopping * np.r_[[gone], ends]).T)
    lost = chances[:, 0] > 0.9
    if sources is not None:
        lost &= reachable(chain, sources)
    if not lost.any():
        return None
    shares = chances[lost, 1:].mean(axis=0)
    return " or ".join(
        fate for fate, share in zip(FATES, shares, strict=True) if share > shares.max() / 2
    )


def reachable(chain: Scheme, sources: np.ndarray, backwards: bool = False) -> np.ndarray:
    """The rows that the chain can reach from `sources`, or those from which it can reach them."""
    links = (chain.matrix.T if backwards else chain.matrix) > 0
    return np.isfinite(
        scipy.sparse.csgraph.dijkstra(links, indices=np.unique(sources), min_only=True)
    )
