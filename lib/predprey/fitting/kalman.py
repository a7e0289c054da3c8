"""The Kalman filter of a linear diffusion in two dimensions, compiled through the kernel cache.

A 2 × 2 matrix is a tuple of its entries, row by row, since Numba keeps tuples in registers.
"""

import math

import numpy as np
from numba import njit

Matrix = tuple[float, float, float, float]
helper = njit(error_model="numpy", no_cpython_wrapper=True, no_cfunc_wrapper=True)

ZERO = (0.0, 0.0, 0.0, 0.0)
IDENTITY = (1.0, 0.0, 0.0, 1.0)
VAGUE = 1e4  # the variance of a logarithm before its first count
LONGEST_STEP = 0.25  # in units of the drift's fastest time scale
TAYLOR_TERMS = 12  # the error over the longest step is then below 1e-13
MEAN, VARIANCE, INNOVATION, LOGARITHM = range(4)  # as in `search`, which must load without Numba


@helper
def add(a: Matrix, b: Matrix) -> Matrix:
    return a[0] + b[0], a[1] + b[1], a[2] + b[2], a[3] + b[3]


@helper
def scale(factor: float, a: Matrix) -> Matrix:
    return factor * a[0], factor * a[1], factor * a[2], factor * a[3]


@helper
def transpose(a: Matrix) -> Matrix:
    return a[0], a[2], a[1], a[3]


@helper
def product(a: Matrix, b: Matrix) -> Matrix:
    return (
        a[0] * b[0] + a[1] * b[2],
        a[0] * b[1] + a[1] * b[3],
        a[2] * b[0] + a[3] * b[2],
        a[2] * b[1] + a[3] * b[3],
    )


@helper
def propagate(covariance: Matrix, flow: Matrix, gained: Matrix) -> Matrix:
    """F P Fᵀ + C, the covariance P one step later."""
    return add(product(product(flow, covariance), transpose(flow)), gained)


@helper
def transition(drift: Matrix, noise: Matrix, gap: float) -> tuple[Matrix, Matrix]:
    """F = exp(AΔ) and C = ∫ exp(As) Σ exp(Aᵀs) ds over a gap Δ, by scaling and squaring."""
    rate = abs(drift[0]) + abs(drift[3]) + math.sqrt(abs(drift[1] * drift[2]))
    doublings = 0
    while gap * rate > LONGEST_STEP:
        gap /= 2
        doublings += 1
    # Horner's rule for the Taylor series of F' = AF and C' = AC + CAᵀ + Σ
    flow = IDENTITY
    gained = ZERO
    for order in range(TAYLOR_TERMS, 0, -1):
        step = gap / order
        flow = add(IDENTITY, scale(step, product(drift, flow)))
        half = product(drift, gained)
        gained = scale(step, add(noise, add(half, transpose(half))))
    for _ in range(doublings):
        gained = propagate(gained, flow, gained)
        flow = product(flow, flow)
    return flow, gained


def run_filters(
    parameters: np.ndarray,
    times: np.ndarray,
    logs: np.ndarray,
    shocks: np.ndarray,
    record: np.ndarray,
    logliks: np.ndarray,
) -> None:
    """Add to `logliks` that of each set of parameters, given the first count of each species.

    :param parameters: shape (sets, 11), in the order of `coordinates`.
    :param logs: shape (times, 2), NaN where there is no count.
    :param shocks: shape (sets, times, 2), or empty. They replace the standardised innovations,
        so that the record holds a simulated series.
    :param record: shape (sets, times, 2, 4), or empty. It receives the mean and variance predicted
        from earlier times, the standardised innovation, and the logarithm itself.
    """
    for n in range(len(parameters)):
        alpha, beta, level2, level1, rho, log1, log2, correlation, error1, error2, delta = (
            parameters[n]
        )
        drift = (-rho, -alpha, beta, -delta)
        sigma12 = correlation * math.exp(log1 + log2)
        noise = (math.exp(2 * log1), sigma12, sigma12, math.exp(2 * log2))
        mean = ZERO  # the first column holds the deviations from equilibrium
        covariance = scale(VAGUE, IDENTITY)
        flow = IDENTITY
        gained = ZERO
        last_gap = 0.0
        seen = 0  # a bit for each species that has been counted
        for row in range(len(times)):
            gap = times[row] - times[max(row - 1, 0)]
            if gap != last_gap:
                flow, gained = transition(drift, noise, gap)
                last_gap = gap
            mean = prior_mean = product(flow, mean)
            covariance = prior_covariance = propagate(covariance, flow, gained)
            for species in range(2):
                level = level2 if species else level1
                error = error2 if species else error1
                if len(record):
                    record[n, row, species, MEAN] = level + prior_mean[2 * species]
                    record[n, row, species, VARIANCE] = error + prior_covariance[3 * species]
                own_mean, _, other_mean, _ = mean
                own, cross, _, other = covariance
                if not math.isnan(logs[row, species]):
                    variance = own + error
                    innovation = logs[row, species] - level - own_mean
                    if seen == 0b11:
                        if len(shocks):
                            innovation = shocks[n, row, species] * math.sqrt(variance)
                        logliks[n] -= (math.log(math.tau * variance) + innovation**2 / variance) / 2
                        if len(record):
                            record[n, row, species, INNOVATION] = innovation / math.sqrt(variance)
                    if len(record):
                        record[n, row, species, LOGARITHM] = level + own_mean + innovation
                    seen |= 1 << species
                    own_gain = own / variance
                    other_gain = cross / variance
                    own_mean += own_gain * innovation
                    other_mean += other_gain * innovation
                    other -= other_gain * cross
                    # Products, not differences, so that no digits are lost to the vague start
                    own = own_gain * error
                    cross = other_gain * error
                # The species change places. Two such changes restore their order.
                mean = (other_mean, 0.0, own_mean, 0.0)
                covariance = (other, cross, cross, own)
