"""Grids on a line, and integrals over their cells."""

from collections.abc import Callable

import numpy as np

from predprey.errors import Undefined

TOLERANCE = 1e-10  # on each cell's integral, in proportion
TIME_ROUNDING = 1e-14  # far from t = 0, the rounding of t limits a narrow cell's accuracy
NEGLIGIBLE = 1e-15  # an error this small beside the average cell is lost in the sum
MAX_HALVINGS = 50  # a cell is then as narrow as rounding allows
CHUNK = 50_000  # cells integrated at once, to bound the memory
MAX_CELLS = 10 * CHUNK


def midpoints(edges: np.ndarray) -> np.ndarray:
    return (edges[1:] + edges[:-1]) / 2


def halved(edges: np.ndarray) -> np.ndarray:
    return np.union1d(edges, midpoints(edges))


def sinh_grid(ends: np.ndarray, centre: float, width: float, cells: int) -> np.ndarray:
    """Edges that are even within `width` of the centre, and spread geometrically beyond."""
    first, last = np.arcsinh((ends - centre) / width)
    return centre + width * np.sinh(np.linspace(first, last, cells + 1))


def richardson(rough: float, fine: float) -> float:
    """Richardson's extrapolation of a second-order method, from a grid and the grid halved."""
    return (4 * fine - rough) / 3


def gauss_legendre(low: np.ndarray, high: np.ndarray, order: int) -> tuple[np.ndarray, np.ndarray]:
    """The nodes and the weights on each cell, each of shape (cells, order)."""
    nodes, weights = np.polynomial.legendre.leggauss(order)
    half = (high - low)[:, None] / 2
    return low[:, None] + half * (nodes + 1), half * weights


def integrals(curve: Callable, times: np.ndarray) -> np.ndarray:
    """The integral over each cell of a grid that resolves the curve. Shape (len(times) − 1,).

    Adaptive Gauss-Legendre quadrature: cells are halved until the rules of 4 and 7 nodes agree.
    """
    totals = np.zeros(len(times) - 1)
    for first in range(0, len(totals), CHUNK):
        totals[first : first + CHUNK] = _adaptive(curve, times[first : first + CHUNK + 1])
    return totals


def _adaptive(curve: Callable, times: np.ndarray) -> np.ndarray:
    low = times[:-1]
    high = times[1:]

    def rule(order: int) -> np.ndarray:
        nodes, weights = gauss_legendre(low, high, order)
        return (curve(nodes) * weights).sum(axis=1)

    fine = rule(7)
    allowed = np.abs(fine) * (TOLERANCE + TIME_ROUNDING * high / (high - low))
    totals = np.zeros(len(low))
    owners = np.arange(len(low))  # the cell of `times` that each piece is part of
    for _ in range(MAX_HALVINGS):
        again = np.abs(fine - rule(4)) > allowed[owners] + NEGLIGIBLE * np.abs(fine).mean()
        if not np.isfinite(fine).all() or again.sum() > MAX_CELLS:
            break
        np.add.at(totals, owners[~again], fine[~again])
        if not again.any():
            return totals
        middle = (low + high)[again] / 2
        low = np.append(low[again], middle)
        high = np.append(middle, high[again])
        owners = np.tile(owners[again], 2)
        fine = rule(7)
    raise Undefined(f"The coefficients cannot be integrated up to t = {times[-1]:g}. Stop earlier.")
