"""Smoothly stretched axes, which put their nodes where a previous solution asks for them."""

from collections.abc import Sequence

import numpy as np
import scipy

from predprey.kolmogorov.diffusion import HIGHEST, LOWEST

CELLS = 32  # shared out along each axis of the coarsest grid; the tails add to them
GROWTH = 0.4  # of the spacing, from one cell of the coarsest grid to the next
SAMPLES = 4  # of the stretching, in each such cell
WHOLE = np.array([LOWEST, HIGHEST])
Wish = tuple[float, float]  # a place, and the widest spacing allowed there


class Axis:
    """Nodes u(ξ) at ξ = 0, 1, ... that span `ends`, with `fineness` of them to each spacing wished for."""

    def __init__(
        self, wishes: Sequence[Wish], ends: np.ndarray = WHOLE, fineness: float = 1.0
    ) -> None:
        places, spacings = np.transpose(wishes)
        spacings, margin = np.maximum(spacings, 1e-9), 6 * SAMPLES

        def march(end: float, sign: int) -> list[float]:
            path, beyond = [float(np.clip(places[spacings.argmin()], *ends))], 0
            while beyond < margin:
                path.append(
                    path[-1]
                    + sign * (spacings + GROWTH * np.abs(places - path[-1])).min() / SAMPLES
                )
                beyond += sign * (path[-1] - end) > 0
            return path

        # Differences of high order need a smooth stretching.
        path = scipy.ndimage.gaussian_filter1d(
            march(ends[0], -1)[:0:-1] + march(ends[1], 1), 1.25 * SAMPLES, radius=20
        )
        first, last = np.interp(ends, path, np.arange(len(path)))
        self.size = max(12, round((last - first) / SAMPLES * fineness) + 1)
        self._samples = (path, (np.arange(len(path)) - first) * (self.size - 1) / (last - first))
        self.at = scipy.interpolate.make_interp_spline(self._samples[1], path, k=5)
        self.nodes, self.spacing, self.bend = (
            self.at(np.arange(self.size), order) for order in range(3)
        )

    def index(self, logs: np.ndarray) -> np.ndarray:
        """The ξ at which u(ξ) = logs, held within the axis."""
        logs = np.clip(logs, self.nodes[0], self.nodes[-1])
        guess = np.interp(logs, *self._samples)
        for _ in range(2):
            guess = guess - (self.at(guess) - logs) / self.at(guess, 1)
        return np.clip(guess, 0, self.size - 1)


def share_out(axes: Sequence[Axis], needs: Sequence[np.ndarray], power: float) -> list[list[Wish]]:
    """Spacings that even out `needs`, given at each node of each axis, if need ** power goes as the spacing."""
    shares = [scipy.ndimage.maximum_filter1d(need + 1e-300, 3) ** power for need in needs]
    totals = np.array([share.sum() for share in shares])
    cells = CELLS * np.clip(totals / np.sqrt(totals.prod()), 1 / 3, 3)
    return [
        list(zip(axis.nodes, axis.spacing * share.sum() / (share * count), strict=True))
        for axis, share, count in zip(axes, shares, cells, strict=True)
    ]


def profiles(field: np.ndarray) -> list[np.ndarray]:
    """Sum a field of shape (regimes, nu, nv) on to each axis."""
    return [field.sum(axis=(0, 2)), field.sum(axis=(0, 1))]


def densest(axes: Sequence[Axis], mass: np.ndarray) -> tuple[int, np.ndarray]:
    """The regime and the place at which a field has its greatest density."""
    regime, i, j = np.unravel_index(
        (mass / np.outer(axes[0].spacing, axes[1].spacing)).argmax(), mass.shape
    )
    return int(regime), np.array([axes[0].nodes[i], axes[1].nodes[j]])


def dissection(rows: int, columns: int, reach: int) -> np.ndarray:
    """The nodes in an order that keeps LU factors sparse: each half first, then the strip between them."""

    def order(block: np.ndarray) -> list[np.ndarray]:
        block = block if block.shape[0] >= block.shape[1] else block.T
        if len(block) <= 2 * reach + 2:
            return [block.ravel()]
        cut = (len(block) - reach) // 2
        return [
            *order(block[:cut]),
            *order(block[cut + reach :]),
            block[cut : cut + reach].T.ravel(),
        ]

    return np.concatenate(order(np.arange(rows * columns).reshape(rows, columns)))
