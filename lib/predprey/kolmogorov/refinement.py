"""The ladder of grids, its limit, and the error that it shows."""

import numbers
from collections.abc import Sequence

import numpy as np

from predprey.errors import InputError

STEP = 1.4  # the ratio of one grid's spacing to the next one's
MAX_NODES = 120_000  # with one regime; the factors then take about 1 GB


def node_limit(regimes: int) -> int:
    """Of nodes in each regime. The factors grow as the square of the number of regimes."""
    return round(MAX_NODES / regimes**1.6)


def checked_tolerance(tolerance: float) -> float:
    if not isinstance(tolerance, numbers.Real) or not 1e-8 <= tolerance <= 0.1:
        raise InputError(
            f"tolerance = {tolerance!r:.40} is not allowed. Give a relative error from 1e-8 to 0.1."
        )
    return float(tolerance)


def refinement_error(
    values: Sequence[np.ndarray], scale: np.ndarray | float, order: int
) -> np.ndarray:
    """An estimate of the error in the last of `values`, from the last three grids, in units of `scale`."""
    if len(values) < 3:
        return np.full(np.shape(values[-1]), np.inf)
    before, last = np.abs(np.diff(values[-3:], axis=0)) / scale
    # Slow convergence leaves more than the last change still to come. And two grids can agree by luck, so
    # the change before is trusted to have shrunk only at the given order.
    remainder = np.clip(last.max() / max(before.max() - last.max(), 1e-300), 1, 3)
    return np.maximum(remainder * last, before / STEP**order)
