"""The generator as a sparse matrix.

Every derivative is taken along a line of the grid: the two axes, and a diagonal for correlated noise. A line that meets
a wall ends on the wall itself. The edges of the grid reflect.
"""

from collections.abc import Sequence

import numpy as np
import scipy

from predprey.errors import Undefined
from predprey.kolmogorov.diffusion import Diffusion
from predprey.kolmogorov.grid import Axis, dissection
from predprey.kolmogorov.walls import Walls

FIRST = np.array([-1, 9, -45, 0, 45, -9, 1]) / 60
SECOND = np.array([2, -27, 270, -490, 270, -27, 2]) / 180
SIXTH = np.array([1, -6, 15, -20, 15, -6, 1])


class Scheme:
    """L f ≈ `matrix` @ f + `exits` @ (the value on each wall), at the nodes that are `free`.

    The differences are of sixth order, or, if `rough`, of first order with no negative rate: a Markov chain.
    `free` and `number`, each node's row in the matrix, have shape (regimes, nu, nv).
    """

    def __init__(
        self,
        diffusion: Diffusion,
        axes: Sequence[Axis],
        walls: Walls | None = None,
        rough: bool = False,
    ) -> None:
        self.axes, self.walls, self.reach = axes, walls, 1 if rough else 3
        u, v = (axis.nodes for axis in axes)
        regimes = diffusion.model.regimes
        met = walls.on_grid(axes) if walls else np.full((regimes, len(u), len(v)), -1)
        self.free = met < 0
        order = (
            dissection(len(u), len(v), self.reach)[:, None] + np.arange(regimes) * len(u) * len(v)
        ).ravel()
        self.nodes = np.array(np.unravel_index(order[self.free.ravel()[order]], self.free.shape))
        self.size = self.nodes.shape[1]
        self.number = self.size + met  # the walls are numbered after the nodes
        self.number[*self.nodes] = np.arange(self.size)
        self.wall_points: list[np.ndarray] = []  # rows of regime, ξ, η and the wall's number

        regime, i, j = self.nodes
        bu, bv, auu, avv, auv = (term[*self.nodes] for term in diffusion.coefficients(u, v))
        self.speeds = np.array([np.abs(bu) + auu, np.abs(bv) + avv])
        du, dv = axes[0].spacing[i], axes[1].spacing[j]
        auu, avv, auv = auu / du**2, avv / dv**2, auv / (du * dv)
        drifts = (bu - auu * axes[0].bend[i]) / du, (bv - avv * axes[1].bend[j]) / dv
        self._noise = auu + avv
        self.traffic = (
            np.abs(drifts[0]) + 2 * auu,
            np.abs(drifts[1]) + 2 * avv,
        )  # cells crossed in unit time
        entries = [
            self._line((1, 0), drifts[0], auu - np.abs(auv)),
            self._line((0, 1), drifts[1], avv - np.abs(auv)),
            self._line((1, 1), 0 * auv, np.maximum(auv, 0)),
            self._line((1, -1), 0 * auv, np.maximum(-auv, 0)),
        ]
        for other, rates in enumerate(np.transpose(diffusion.model.generator or [[0.0]])):
            entries.append((np.arange(self.size), self.number[other, i, j], rates[regime]))
        rows, columns, rates = map(np.concatenate, zip(*entries, strict=True))
        keep = (rows != columns) & (rates != 0)
        whole = scipy.sparse.csr_array(
            (rates[keep], (rows[keep], columns[keep])), shape=(self.size, self.size + 2)
        )
        self.pace = abs(whole).sum(axis=1) + 1e-300
        self.matrix = whole[:, : self.size] - scipy.sparse.diags_array(whole.sum(axis=1))
        self.exits = whole[:, self.size :].toarray()

    def _line(
        self, step: tuple[int, int], drift: np.ndarray, spread: np.ndarray
    ) -> tuple[np.ndarray, ...]:
        """The rows, columns and rates of drift ∂ + spread ∂² along one direction."""
        rows = np.flatnonzero((drift != 0) | (spread != 0))
        drift, spread, (regime, i, j) = (
            drift[rows, None],
            spread[rows, None],
            self.nodes[:, rows, None],
        )
        offsets = np.arange(-self.reach, self.reach + 1)
        i, j = (
            np.clip(k + s * offsets, 0, axis.size - 1)
            for k, s, axis in zip((i, j), step, self.axes, strict=True)
        )
        columns = self.number[regime, i, j]
        near = np.flatnonzero((columns >= self.size).any(axis=1))
        places, used, columns[near] = self._cut(regime[near, 0], i[near], j[near], columns[near])
        if self.reach == 1:
            gaps = np.ones(columns.shape)
            gaps[near] = np.abs(places) + [0, 1, 0]
            width = gaps[:, :1] + gaps[:, 2:]
            rates = (np.maximum(drift * offsets, 0) + 2 * np.maximum(spread, 0) / width) / gaps
        else:
            # Where drift swamps noise, lean upwind, or a sawtooth would go undamped.
            damping = drift**2 / (np.hypot(drift, 2 * self._noise[rows, None]) + 1e-300) / 60
            rates = drift * FIRST + spread * SECOND + damping * SIXTH
            ahead = offsets * np.sign(drift[near])
            count = (used & (ahead > 0)).sum(axis=1, keepdims=True)
            # The drift takes no value from a wall that it leaves: without noise, that wall is never met.
            upwind = used & (
                (ahead >= 0) | ((-ahead <= np.minimum(count + 1, 2)) & (columns[near] < self.size))
            )
            rates[near] = (
                drift[near] * _weights(places, upwind)[1]
                + 2 * spread[near] * _weights(places, used)[2]
            )
        return np.repeat(rows, len(offsets)), columns.ravel(), rates.ravel()

    def _cut(
        self, regime: np.ndarray, i: np.ndarray, j: np.ndarray, columns: np.ndarray
    ) -> tuple[np.ndarray, ...]:
        """End stencils on the walls. Returns their points' places, which of them are used, and their columns."""
        places = np.tile(np.arange(-self.reach, self.reach + 1.0), (len(columns), 1))
        used = np.ones(columns.shape, dtype=bool)
        for side in (-1, 1):
            blocked = columns[:, self.reach :: side] >= self.size
            used[:, self.reach :: side] &= blocked.cumsum(axis=1).cumsum(axis=1) <= 1
            for n in np.unique(regime):
                assert self.walls
                rows = np.flatnonzero(blocked.any(axis=1) & (regime == n))
                past = self.reach + side * blocked[rows].argmax(axis=1)
                ends = [np.array([i[rows, k], j[rows, k]]) for k in (past - side, past)]
                share, which = self.walls.crossing(ends[0], ends[1], n, self.axes)
                places[rows, past] -= side * (1 - share)
                columns[rows, past] = self.size + which
                adjacent = past - side == self.reach
                used[rows, past - side] &= adjacent | (
                    share > 0.3
                )  # two points so close would amplify errors
                self.wall_points.append(
                    np.c_[regime[rows], (ends[0] + share * (ends[1] - ends[0])).T, which][adjacent]
                )
        return places, used, columns

    def nearest(self, logs: np.ndarray, regime: int) -> np.ndarray:
        """The row of the free node nearest to each point of `logs`, shape (n, 2)."""
        rows = np.flatnonzero(self.nodes[0] == regime)
        places = np.transpose(
            [axis.index(part) for axis, part in zip(self.axes, logs.T, strict=True)]
        )
        return rows[scipy.spatial.KDTree(self.nodes[1:, rows].T).query(places)[1]]

    def field(self, values: np.ndarray) -> np.ndarray:
        """Lay values out on the grid, with zeros past the walls."""
        return np.r_[values, 0, 0][self.number]


def _weights(places: np.ndarray, used: np.ndarray) -> np.ndarray:
    """The first three Taylor coefficients at 0 of each used place's Lagrange polynomial, shape (3, *places.shape)."""
    series = np.zeros((3, *places.shape))
    series[0] = used
    for k in range(places.shape[1]):
        active = used & used[:, k, None] & (np.arange(places.shape[1]) != k)
        product = -places[:, k, None] * series
        product[1:] += series[:-1]
        series = np.where(
            active, product / np.where(active, places - places[:, k, None], 1), series
        )
    return series


def factorise(matrix: "scipy.sparse.sparray") -> "scipy.sparse.linalg.SuperLU":
    """LU factors in the given order. Pivoting would undo the dissection."""
    try:
        return scipy.sparse.linalg.splu(
            matrix.tocsc(), "NATURAL", 0.0, options={"SymmetricMode": True}
        )
    except RuntimeError:
        raise Undefined(
            "The populations can settle in more than one place and never leave, so the equation has no single "
            "solution. Use simulate() or first_passage()."
        ) from None


class Anchored:
    """Solves with the generator, for an unknown written as its value at one node plus differences from that.

    `image` stands for the matrix times a constant. Giving it exactly keeps a rate of escape of 10⁻²⁰ clear of rounding.
    """

    def __init__(self, scheme: Scheme, anchor: int, image: np.ndarray) -> None:
        self.order = np.r_[np.delete(np.arange(scheme.size), anchor), anchor]
        self.back, self.pace = np.argsort(self.order), scheme.pace
        matrix = scipy.sparse.hstack(
            [scheme.matrix[:, self.order[:-1]], scipy.sparse.csr_array(image[:, None])]
        )
        self.factors = factorise(
            (scipy.sparse.diags_array(1 / self.pace) @ matrix).tocsr()[self.order]
        )

    def differences(self, source: np.ndarray) -> tuple[np.ndarray, float]:
        """The f with L f = source, as differences and the value at the anchor."""
        solution = self.factors.solve((source / self.pace)[self.order])
        return np.r_[solution[:-1], 0][self.back], solution[-1]

    def adjoint(self, source: np.ndarray, total: float) -> np.ndarray:
        """The p with Lᵀ p = source away from the anchor, and p · image = total."""
        return self.factors.solve(np.r_[source[self.order[:-1]], total], "T")[self.back] / self.pace
