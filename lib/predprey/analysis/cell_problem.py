"""The long-run average of g over a diffusion on a line, with regimes and periodic coefficients.

The average is the one number λ for which ∂φ/∂t + Lφ + g = λ has a periodic solution, where L is the generator.
Unlike the density, φ stays smooth where the noise vanishes, and it is linear far out, so a stretched grid serves.
"""

import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
import scipy

from predprey.errors import AccuracyWarning, Undefined
from predprey.system.blas import one_thread

MAX_UNKNOWNS = 250_000
Terms = Callable[
    [int, np.ndarray, np.ndarray], np.ndarray
]  # drift, variance or g: shape (regimes, times, nodes)


def periodic_average(
    terms: Terms, generator: np.ndarray, times: np.ndarray, span: tuple[float, float, float]
) -> float:
    """Halve the cells and extrapolate until the answer settles.

    :param times: a grid that resolves one period, or a single time.
    :param span: the lowest logarithm, a typical one and the highest.
    """
    low, centre, high = span
    nodes, found, improved, error = 80 if len(times) > 1 else 400, [], [], np.inf
    size = np.abs(terms(2, centre + np.array([-0.5, 0, 0.5]), times)).mean()
    if len(times) > 1:
        times = np.union1d(times, np.linspace(0, times[-1], 17))
        times = times[np.append(True, np.diff(times) > 1e-12 * times[-1])]
    while (
        nodes * len(times) * len(generator) <= MAX_UNKNOWNS
        and nodes < 30_000
        and not error <= 5e-5 * size
    ):
        logs = centre + np.sinh(
            np.linspace(np.arcsinh(low - centre), np.arcsinh(high - centre), nodes + 1)
        )
        found.append(_solve(terms, generator, times, logs))
        if len(found) > 1:
            improved.append((4 * found[-1] - found[-2]) / 3)
            error = abs(improved[-1] - (improved[-2] if len(improved) > 1 else found[-1]))
        nodes, times = 2 * nodes, np.union1d(times, (times[1:] + times[:-1]) / 2)
    if not error <= 0.01 * size:
        raise Undefined(
            "The resident swings too far or too often for its law to be computed. Simulate instead."
        )
    if error > 1e-3 * size:
        message = f"The invasion rate {improved[-1]:.4g} is uncertain by about {error:.1g}. Simulate to confirm it."
        warnings.warn(message, AccuracyWarning, stacklevel=2)
    return float(improved[-1])


def _differences(logs: np.ndarray, offsets: list[int], order: int) -> Any:
    """A derivative from the neighbours at `offsets`. Beyond each end, φ continues in a straight line."""
    count, sparse = len(logs), scipy.sparse
    outside = np.array([[3, -2], [2, -1]])
    extend = sparse.lil_array((count + 4, count))
    extend.setdiag(1, -2)
    extend[:2, :2], extend[-2:, -2:] = outside, outside[::-1, ::-1]
    columns = np.arange(count)[:, None] + 2 + offsets
    unit = np.gradient(logs)[:, None]
    distances = ((extend @ logs)[columns] - logs[:, None]) / unit
    powers = distances[:, None, :] ** np.arange(len(offsets))[:, None]
    weights = np.linalg.inv(powers)[:, :, order] * order / unit**order
    rows = np.repeat(np.arange(count), len(offsets))
    return (
        sparse.csr_array((weights.ravel(), (rows, columns.ravel())), shape=(count, count + 4))
        @ extend.tocsr()
    )


def _solve(terms: Terms, generator: np.ndarray, times: np.ndarray, logs: np.ndarray) -> float:
    sparse, steps = scipy.sparse, max(len(times) - 1, 1)
    middles = (times[1:] + times[:-1]) / 2 if len(times) > 1 else times
    drift, variance, growth = (terms(which, logs, middles).ravel() for which in range(3))
    system = sparse.kron(generator, sparse.eye_array(steps * len(logs)), "csr")
    for factor, offsets, order in (
        (np.maximum(drift, 0), [-1, 0, 1, 2], 1),
        (np.minimum(drift, 0), [-2, -1, 0, 1], 1),
        (variance / 2, [-1, 0, 1], 2),
    ):
        each = sparse.kron(
            sparse.eye_array(len(generator) * steps), _differences(logs, offsets, order), "csr"
        )
        system = system + sparse.diags_array(factor) @ each
    if len(times) > 1:  # the midpoint rule, wrapped round the period
        now = sparse.eye_array(steps)
        later = sparse.eye_array(steps, k=1) + sparse.eye_array(steps, k=1 - steps)
        mean, change = (
            sparse.kron(
                sparse.kron(sparse.eye_array(len(generator)), part),
                sparse.eye_array(len(logs)),
                "csr",
            )
            for part in ((now + later) / 2, sparse.diags_array(1 / np.diff(times)) @ (later - now))
        )
        system = system @ mean + change
    return stationary_mean(system, growth, int(np.argmin(np.gradient(logs))))


def stationary_mean(moves: Any, values: np.ndarray, state: int) -> float:
    """The mean of `values` under the stationary law of a sparse generator, given a state that the law visits.

    With a leak at that state the matrix has an inverse, whose row for the state is a multiple of the law.
    """
    sparse = scipy.sparse
    leak = sparse.csc_array(
        ([abs(moves).max(axis=1).toarray().ravel()[state]], ([state], [state])), shape=moves.shape
    )
    with one_thread():
        try:
            factors = sparse.linalg.splu(
                (moves - leak).tocsc(), "MMD_AT_PLUS_A", diag_pivot_thresh=0.01
            )
        except RuntimeError:  # singular
            return np.nan
        law = factors.solve(1.0 * (np.arange(len(values)) == state), "T")
    return float(law @ values / law.sum())
