"""Grids on a line, and integrals over their cells."""

from collections.abc import Callable

import numpy as np
import scipy

from predprey.errors import Undefined

# Errors, relative to the norm of all the cells' integrals
TOLERANCE = 1e-12
REFUSE_ABOVE = 1e-7  # a cell that holds a jump, and the rounding of a late time, cost some digits
MAX_PIECES = 60  # of a cell: enough to close in on a root's singularity at one end
CHUNK = 50_000  # cells integrated at once, to bound the memory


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


def integrals(curve: Callable, times: np.ndarray) -> np.ndarray:
    """The integral over each cell of a grid that resolves the curve. Shape (len(times) − 1,).

    The cells are mapped to (0, 1), and integrated together by adaptive Gauss-Kronrod quadrature.
    """
    if len(times) > CHUNK + 1:
        return np.append(integrals(curve, times[: CHUNK + 1]), integrals(curve, times[CHUNK:]))
    widths = np.diff(times)
    totals, error = scipy.integrate.quad_vec(
        lambda share: widths * curve(times[:-1] + share * widths),
        0,
        1,
        epsrel=TOLERANCE,
        limit=MAX_PIECES,
    )
    if not error <= REFUSE_ABOVE * np.linalg.norm(totals):
        raise Undefined(
            f"The coefficients cannot be integrated up to t = {times[-1]:g}. Stop earlier."
        )
    return totals
