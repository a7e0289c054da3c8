"""The generator of the diffusion as a sparse matrix, by finite differences.

Every derivative is taken along a line of the grid: the two axes, and a diagonal for correlated
noise. A stencil that meets a wall ends on the wall itself, as in the method of Shortley and Weller.
The edges of the grid reflect.
"""

import numpy as np
import scipy
from numpy.typing import ArrayLike

from predprey.kolmogorov.diffusion import TINY
from predprey.kolmogorov.grid import Grid, Place
from predprey.kolmogorov.walls import FREE, Walls

# Central differences on seven points: ∂ and ∂² to sixth order, and ∂⁶.
FIRST = np.array([-1, 9, -45, 0, 45, -9, 1]) / 60
SECOND = np.array([2, -27, 270, -490, 270, -27, 2]) / 180
SIXTH = np.array([1, -6, 15, -20, 15, -6, 1])
MIN_GAP = 0.3  # in cells: a node nearer than this to a wall would amplify errors in a stencil


class Scheme:
    """L f ≈ `matrix` @ f + `exits` @ (the values on the two walls), at the free nodes.

    The differences are of sixth order. If `monotone`, they are upwind and of first order, so that
    no rate is negative and the matrix is the generator of a Markov chain.

    Attributes:
        free: whether no wall holds at a node, shape (regimes, nu, nv).
        nodes: the regime and the two indices of each row of the matrix, shape (3, size).
        rows: the inverse of `nodes`, shape (regimes, nu, nv). The walls follow the last row.
        wall_points: arrays whose columns are a regime, ξ, η and the row of a wall that is there.
        traffic: how many cells a path crosses in unit time along each axis, shape (2, size).
        noise: the diffusivity in cells, summed over the axes, shape (size,).
        total_rate: the sum of the magnitudes of each row's rates, shape (size,).
    """

    def __init__(self, walls: Walls, grid: Grid, monotone: bool = False) -> None:
        self.walls = walls
        self.grid = grid
        self._reach = 1 if monotone else 3
        met = walls.met(grid.points)
        self.free = met == FREE
        numbers = np.arange(met.size).reshape(met.shape)
        order = _nested_dissection(np.moveaxis(numbers, 0, -1), self._reach)
        self.nodes = np.array(np.unravel_index(order[self.free.flat[order]], met.shape))
        self.size = self.nodes.shape[1]
        self.rows = self.size + met
        self.rows[*self.nodes] = range(self.size)
        self.wall_points = [np.empty((4, 0))]

        # The chain rule, from (u, v) to the indices (ξ, η)
        regime, i, j = self.nodes
        terms = walls.diffusion.bounded_coefficients(grid.points)[:, regime, i, j]
        spacing = np.array([grid.u.spacing[i], grid.v.spacing[j]])
        diffusivity = terms[2:4] / spacing**2
        drift = (terms[:2] - diffusivity * [grid.u.curvature[i], grid.v.curvature[j]]) / spacing
        cross = terms[4] / spacing.prod(axis=0)
        self.noise = diffusivity.sum(axis=0)
        self.traffic = abs(drift) + 2 * diffusivity

        # 2 ∂ξ ∂η = ±((∂ξ ± ∂η)² − ∂ξ² − ∂η²)
        entries = [
            self._line((1, 0), drift[0], diffusivity[0] - abs(cross)),
            self._line((0, 1), drift[1], diffusivity[1] - abs(cross)),
            self._line((1, 1), 0 * cross, cross.clip(0)),
            self._line((1, -1), 0 * cross, (-cross).clip(0)),
        ]
        for other, switching in enumerate(np.transpose(walls.diffusion.model.generator or [])):
            entries.append((np.arange(self.size), self.rows[other, i, j], switching[regime]))
        rows, columns, rates = map(np.concatenate, zip(*entries, strict=True))
        keep = (rows != columns) & (rates != 0)
        # SciPy 1.14's graphs take no wider index
        places = np.array([rows, columns], np.int32)[:, keep]
        jumps = scipy.sparse.csr_array((rates[keep], places), shape=(self.size, self.size + 2))
        self.total_rate = abs(jumps).sum(axis=1) + TINY
        self.matrix = jumps[:, : self.size] - scipy.sparse.diags_array(jumps.sum(axis=1))
        self.exits = jumps[:, self.size :].toarray()

    def _line(
        self, step: tuple[int, int], drift: np.ndarray, diffusivity: np.ndarray
    ) -> tuple[np.ndarray, ...]:
        """The rows, columns and rates of drift ∂ + diffusivity ∂² in the direction `step`."""
        rows = np.flatnonzero((drift != 0) | (diffusivity != 0))
        drift = drift[rows, None]
        diffusivity = diffusivity[rows, None]
        offsets = np.arange(-self._reach, self._reach + 1)
        # The nodes of each stencil, shape (3, rows, offsets)
        stencils = self.nodes[:, rows, None] + np.outer((0, *step), offsets)[:, None]
        stencils = stencils.clip(0, np.reshape(self.free.shape, (3, 1, 1)) - 1)
        columns = self.rows[*stencils]
        cut = (columns >= self.size).any(axis=1)
        places, used, columns[cut] = self._end_on_walls(stencils[:, cut], offsets)
        if self._reach == 1:
            gaps = np.ones(columns.shape)
            gaps[cut, ::2] = abs(places[:, ::2])
            span = gaps[:, :1] + gaps[:, 2:]
            rates = ((drift * offsets).clip(0) + 2 * diffusivity.clip(0) / span) / gaps
        else:
            # Where drift swamps noise, a sawtooth would go undamped. There this term turns the
            # central difference into the upwind one of fifth order.
            damping = drift**2 / (np.hypot(drift, 2 * self.noise[rows, None]) + TINY) / 60
            rates = drift * FIRST + diffusivity * SECOND + damping * SIXTH
            # The drift takes no value from a wall that it leaves: without noise, it is never met.
            ahead = offsets * np.sign(drift[cut])
            behind = (used & (ahead > 0)).any(axis=1, keepdims=True) + 1
            upwind = (ahead >= 0) | ((-ahead <= behind) & (columns[cut] < self.size))
            rates[cut] = drift[cut] * _taylor_weights(places, used & upwind)[1]
            rates[cut] += 2 * diffusivity[cut] * _taylor_weights(places, used)[2]
        return rows.repeat(len(offsets)), columns.ravel(), rates.ravel()

    def _end_on_walls(self, stencils: np.ndarray, offsets: np.ndarray) -> tuple[np.ndarray, ...]:
        """Move the first point past a wall on to the wall, and drop those beyond it.

        Returns each point's offset, whether it is used, and its column, shapes (rows, offsets).
        """
        columns = self.rows[*stencils]
        places = offsets + np.zeros(columns.shape)
        used = np.ones(columns.shape, dtype=bool)
        for side in (-1, 1) if len(columns) else ():
            blocked = columns[:, self._reach :: side] >= self.size
            used[:, self._reach :: side] &= blocked.cumsum(axis=1).cumsum(axis=1) <= 1
            rows = np.flatnonzero(blocked.any(axis=1))
            distance = blocked[rows].argmax(axis=1)
            past = self._reach + side * distance
            inner = stencils[:, rows, past - side]
            outer = stencils[:, rows, past]
            share, wall = self.walls.crossing(self.grid, inner[0], inner[1:], outer[1:])
            places[rows, past] -= side * (1 - share)
            columns[rows, past] = self.size + wall
            used[rows, past - side] &= (distance == 1) | (share > MIN_GAP)
            points = np.vstack([inner + share * (outer - inner), self.size + wall])
            self.wall_points.append(points[:, distance == 1])
        return places, used, columns

    def nearest(self, place: Place) -> np.ndarray:
        """The row of the free node nearest to a place, or to each of several."""
        rows = np.flatnonzero(self.nodes[0] == place.regime)
        _, found = scipy.spatial.KDTree(self.nodes[1:, rows].T).query(self.grid.indices(place.logs))
        return rows[found]

    def reachable(self, sources: np.ndarray, backwards: bool = False) -> np.ndarray:
        """Whether each row can be reached from the rows `sources`, or can reach them."""
        links = (self.matrix.T if backwards else self.matrix) > 0
        return scipy.sparse.csgraph.dijkstra(links, indices=sources, min_only=True) < np.inf

    def field(self, values: np.ndarray) -> np.ndarray:
        """Lay a value for each row out on the grid, with zeros past the walls."""
        return np.r_[values, 0, 0][self.rows]


def ripple(field: ArrayLike, i: int) -> np.ndarray:
    """The size of a field's sixth difference along the grid's axis `i`."""
    return abs(scipy.ndimage.convolve1d(field, SIXTH, i - 2))


def _nested_dissection(block: np.ndarray, reach: int) -> np.ndarray:
    """An order of the nodes that keeps LU factors sparse: each half, then the strip between them.

    `block` holds the nodes' numbers, shape (nu, nv, regimes).
    """
    if block.shape[0] < block.shape[1]:
        block = block.swapaxes(0, 1)
    if len(block) <= 2 * reach + 2:
        return block.ravel()
    middle = (len(block) - reach) // 2
    first = _nested_dissection(block[:middle], reach)
    second = _nested_dissection(block[middle + reach :], reach)
    return np.concatenate([first, second, block[middle : middle + reach].ravel("F")])


def _taylor_weights(places: np.ndarray, used: np.ndarray) -> np.ndarray:
    """The weights of the used places in f(0), f′(0) and f″(0)/2, shape (3, *places.shape).

    They are the first Taylor coefficients of Lagrange's polynomials, built a factor at a time.
    """
    series = np.zeros((3, *places.shape))
    series[0] = used
    for k, root in enumerate(places.T[..., None]):
        has_factor = used & used[:, k, None] & (places != root)
        product = -root * series
        product[1:] += series[:-1]
        np.divide(product, places - root, out=series, where=has_factor)
    return series
