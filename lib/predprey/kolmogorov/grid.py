"""Smoothly stretched grids, which put their nodes where an earlier solution needs them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import scipy

from predprey.kolmogorov.diffusion import HIGHEST, LOWEST, TINY

CELLS = 32  # shared out along each axis of the coarsest grid; the tails add to them
MIN_NODES = 12  # on an axis, so that a stencil of seven fits with room to spare
MAX_ASPECT = 3  # an axis gets at most this many times its even share of the cells
MIN_SIZE = 1e-9  # of a cell, so that rounding leaves its width six digits
GROWTH = 0.4  # of the size, from one cell of the coarsest grid to the next
SAMPLES = 4  # of the stretching, in each such cell
SMOOTHING = 5  # in samples: differences of high order need a smooth stretching
MARGIN = 24  # samples beyond each end, which the smoothing uses up
WHOLE_RANGE = np.array([LOWEST, HIGHEST])

# A mesh size function along one axis: pairs of a logarithm and the widest cell allowed there.
Sizes = list[tuple[float, float]]


class Place(NamedTuple):
    """A regime, and one point or several in it. `logs` has shape (2,) or (n, 2)."""

    regime: int
    logs: np.ndarray


class Axis:
    """Nodes u(ξ) at ξ = 0, 1, ... that span `ends`, with `fineness` cells to each one allowed.

    `at` is the spline u(ξ). `nodes`, `spacing` and `curvature` are u, u′ and u″ at the nodes.
    """

    def __init__(self, sizes: Sizes, ends: np.ndarray = WHOLE_RANGE, fineness: float = 1) -> None:
        self.ends = ends
        places, widths = np.transpose(sizes)
        widths = np.maximum(widths, MIN_SIZE)

        def march(end: float, direction: int) -> list[float]:
            path = [ends[0]]
            while len(path) < MARGIN or direction * (path[-MARGIN] - end) <= 0:
                width = (widths + GROWTH * abs(places - path[-1])).min()
                path.append(path[-1] + direction * width / SAMPLES)
            return path

        path = march(ends[0], -1)[:0:-1] + march(ends[1], 1)
        path = scipy.ndimage.gaussian_filter1d(path, SMOOTHING)
        steps = np.arange(len(path))
        first, last = np.interp(ends, path, steps)
        self.size = max(MIN_NODES, round((last - first) / SAMPLES * fineness) + 1)
        indices = (steps - first) * (self.size - 1) / (last - first)
        self._inverse = scipy.interpolate.make_interp_spline(path, indices, k=5)
        self.at = scipy.interpolate.make_interp_spline(indices, path, k=5)
        self.nodes, self.spacing, self.curvature = (
            self.at(range(self.size), order) for order in range(3)
        )

    def index(self, logs: np.ndarray) -> np.ndarray:
        """The ξ at which u(ξ) = logs, held within the axis."""
        return self._inverse(np.clip(logs, self.nodes[0], self.nodes[-1]))

    def excludes(self, logs: np.ndarray) -> np.ndarray:
        """Whether logarithms lie beyond the ends."""
        return (logs < self.nodes[0]) | (logs > self.nodes[-1])


class Grid(NamedTuple):
    """The product of two axes. A field on it has shape (regimes, nu, nv)."""

    u: Axis
    v: Axis

    @property
    def points(self) -> tuple[np.ndarray, np.ndarray]:
        """The logarithms at the nodes, shapes (nu, 1) and (nv,)."""
        return self.u.nodes[:, None], self.v.nodes

    @property
    def areas(self) -> np.ndarray:
        """Of the cells, shape (nu, nv)."""
        return np.outer(self.u.spacing, self.v.spacing)

    def indices(self, logs: np.ndarray) -> np.ndarray:
        """The (ξ, η) of points of shape (n, 2)."""
        return np.c_[self.u.index(logs[..., 0]), self.v.index(logs[..., 1])]

    def equidistribute(self, monitors: Sequence[np.ndarray], power: float) -> list[Sizes]:
        """Sizes that give each cell an equal share of monitor ** power, given along each axis."""
        shares = [scipy.ndimage.maximum_filter1d(part + TINY, 3) ** power for part in monitors]
        totals = np.array([share.sum() for share in shares])
        cells = CELLS * np.clip(totals / np.sqrt(totals.prod()), 1 / MAX_ASPECT, MAX_ASPECT)
        return [
            list(zip(axis.nodes, axis.spacing * per_cell / share, strict=True))
            for axis, share, per_cell in zip(self, shares, totals / cells, strict=True)
        ]


class Density(NamedTuple):
    """The probability at each node, shape (regimes, nu, nv). Far out, it can dip below zero."""

    grid: Grid
    mass: np.ndarray

    @property
    def mode(self) -> Place:
        """Where the density is greatest."""
        regime, i, j = np.unravel_index((self.mass / self.grid.areas).argmax(), self.mass.shape)
        return Place(regime, np.r_[self.grid.u.nodes[i], self.grid.v.nodes[j]])


def profiles(field: np.ndarray) -> list[np.ndarray]:
    """Sum a field on to each axis."""
    return [field.sum(axis=(0, 2)), field.sum(axis=(0, 1))]


def uniform(low: float, high: float, least: float = 0) -> Sizes:
    """`CELLS` equal cells from `low` to `high`, or fewer if they would be narrower than `least`."""
    width = max(least, (high - low) / CELLS)
    return [(place, width) for place in np.linspace(low, high, CELLS)]
