"""The long-run average of g over a diffusion on a line, with regimes and periodic coefficients.

The average is the one number λ for which the cell problem, or Poisson equation,

    ∂φ/∂t + b ∂φ/∂u + (a/2) ∂²φ/∂u² + Qφ + g = λ

has a periodic solution. Here b is the drift, a the variance and Q the generator of the regimes.
Unlike the density, φ stays smooth where the noise vanishes. It is linear far out, so a stretched
grid serves.
"""

from collections.abc import Callable
from functools import partial, reduce
from operator import matmul
from typing import Any

import numpy as np
import scipy

from predprey.analysis.environment import Environment
from predprey.analysis.quadrature import halved, midpoints, richardson, sinh_grid
from predprey.errors import Undefined, warn
from predprey.system.blas import one_thread

# The first grid
STEADY_CELLS = 400
SEASONAL_CELLS = 80  # fewer, since each has an unknown at every time
TIME_CELLS = 16  # at least
# The last grid: its factors take a few seconds
MAX_CELLS = 30_000
MAX_UNKNOWNS = 250_000
# Errors, as shares of the usual size of g
TOLERANCE = 5e-5
WARN_ABOVE = 1e-3
REFUSE_ABOVE = 1e-2


def periodic_average(
    coefficients: Callable, environment: Environment, ends: np.ndarray, centre: float
) -> float:
    """λ, by halving the cells and extrapolating until it settles.

    :param coefficients: gives b, a and g at (logs, times), with shape (3, regimes, times, logs).
    :param ends: the lowest and the highest u.
    :param centre: a typical u, where the grid is finest.
    """
    generator = environment.regimes.generator
    times = environment.times
    _, _, growth = coefficients(centre + np.array([-0.5, 0, 0.5]), times)
    size = np.abs(growth).mean()
    cells = STEADY_CELLS
    if environment.has_seasons:
        cells = SEASONAL_CELLS
        times = np.union1d(times, np.linspace(0, times[-1], TIME_CELLS + 1))
        times = times[np.append(True, np.diff(times) > 1e-12 * times[-1])]  # a jump needs one time

    found: list[float] = []
    average = error = np.nan
    while cells < MAX_CELLS and cells * len(times) * len(generator) <= MAX_UNKNOWNS:
        found.append(_solve(coefficients, generator, times, sinh_grid(ends, centre, 1, cells)))
        if len(found) > 1:
            previous = average if len(found) > 2 else found[-1]
            average = richardson(*found[-2:])
            error = abs(average - previous)
        if error <= TOLERANCE * size:
            break
        cells *= 2
        if environment.has_seasons:
            times = halved(times)
    if not error <= REFUSE_ABOVE * size:
        raise Undefined(
            "The resident swings too far or too often for its law to be computed. Simulate instead."
        )
    if error > WARN_ABOVE * size:
        warn(
            f"The invasion rate {average:.4g} is uncertain by about {error:.1g}. "
            "Simulate to confirm it."
        )
    return average


def _solve(
    coefficients: Callable, generator: np.ndarray, times: np.ndarray, logs: np.ndarray
) -> float:
    """λ on one grid. The unknowns are ordered by regime, then time, then node.

    The drift has third-order upwind differences, and time has the Crank-Nicolson rule.
    """
    sparse = scipy.sparse
    values = coefficients(logs, midpoints(times))
    identities = list(map(sparse.eye_array, values.shape[1:]))

    def along(axis: int, matrix: Any) -> Any:
        """A matrix that acts on one of the three axes, as a matrix on all the unknowns."""
        factors = identities.copy()
        factors[axis] = matrix
        return reduce(partial(sparse.kron, format="csr"), factors)

    drift, variance, growth = values.reshape(3, -1)
    moves = along(0, generator)
    for factor, offsets, order in (
        (np.maximum(drift, 0), [-1, 0, 1, 2], 1),
        (np.minimum(drift, 0), [-2, -1, 0, 1], 1),
        (variance / 2, [-1, 0, 1], 2),
    ):
        moves += sparse.diags_array(factor) @ along(2, _derivative(logs, offsets, order))
    now = identities[1].tocsr()
    later = now[np.roll(range(len(times) - 1), -1)]  # wrapped round the period
    change = sparse.diags_array(1 / np.diff(times)) @ (later - now)
    midway = along(1, (now + later) / 2)
    return stationary_mean(moves @ midway + along(1, change), growth)


def _derivative(logs: np.ndarray, offsets: list[int], order: int) -> Any:
    """The finite-difference matrix of a first or second derivative, from the nodes at `offsets`.

    The weights solve a Vandermonde system. Two ghost nodes beyond each end continue φ in a line.
    """
    count = len(logs)
    ghosts = np.array([[3, -2], [2, -1]])
    extend = scipy.sparse.eye_array(count + 4, count, k=-2, format="lil")
    extend[:2, :2] = ghosts
    extend[-2:, -2:] = np.flip(ghosts)
    neighbours = [extend.tocsr()[2 + offset :][:count] for offset in offsets]
    spacing = np.gradient(logs)
    distances = np.array([(neighbour @ logs - logs) / spacing for neighbour in neighbours])
    vandermonde = distances.T[..., None] ** np.arange(len(offsets))
    weights = np.linalg.inv(vandermonde)[:, order].T * order / spacing**order
    scalings = map(scipy.sparse.diags_array, weights)
    return sum(map(matmul, scalings, neighbours))


def stationary_mean(generator: Any, values: np.ndarray) -> float:
    """The mean λ of `values` under the stationary law of a sparse generator L, or NaN.

    It solves Lφ + values = λ. Fixing φ at the last state frees that column for λ.
    """
    system = scipy.sparse.hstack([-generator.tocsc()[:, :-1], np.ones((len(values), 1))], "csc")
    try:
        with one_thread():
            return float(scipy.sparse.linalg.splu(system).solve(values)[-1])
    except RuntimeError:  # singular
        return np.nan
