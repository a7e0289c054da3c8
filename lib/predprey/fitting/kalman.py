"""The Kalman filter of the Gompertz model with k = 1. This text is compiled through the kernel cache."""

import math
from typing import Any

from numba import njit

helper = njit(error_model="numpy", no_cpython_wrapper=True, no_cfunc_wrapper=True)
VAGUE = 1e4  # the variance of a logarithm before its first count


@helper
def transition(
    alpha: float,
    beta: float,
    rho: float,
    delta: float,
    s11: float,
    s12: float,
    s22: float,
    gap: float,
) -> Any:
    """exp(A gap), for A = [[−ϱ, −α], [β, −δ]], and the covariance gained: Taylor series, then doubling."""
    doublings = 0
    while gap * (rho + delta + math.sqrt(alpha * beta)) > 0.25:
        gap, doublings = gap / 2, doublings + 1
    f11, f12, f21, f22 = t11, t12, t21, t22 = 1.0, 0.0, 0.0, 1.0
    c11, c12, c22 = u11, u12, u22 = s11 * gap, s12 * gap, s22 * gap
    for n in range(1, 14):
        h, k = gap / n, gap / (n + 1)
        t11, t12, t21, t22 = (
            -(rho * t11 + alpha * t21) * h,
            -(rho * t12 + alpha * t22) * h,
            (beta * t11 - delta * t21) * h,
            (beta * t12 - delta * t22) * h,
        )
        u11, u12, u22 = (
            -2 * (rho * u11 + alpha * u12) * k,
            (beta * u11 - (rho + delta) * u12 - alpha * u22) * k,
            2 * (beta * u12 - delta * u22) * k,
        )
        f11, f12, f21, f22 = f11 + t11, f12 + t12, f21 + t21, f22 + t22
        c11, c12, c22 = c11 + u11, c12 + u12, c22 + u22
    for _ in range(doublings):
        p11, p12, p22 = carried(f11, f12, f21, f22, c11, c12, c22)
        c11, c12, c22 = c11 + p11, c12 + p12, c22 + p22
        f11, f12, f21, f22 = (
            f11 * f11 + f12 * f21,
            f12 * (f11 + f22),
            f21 * (f11 + f22),
            f22 * f22 + f12 * f21,
        )
    return f11, f12, f21, f22, c11, c12, c22


@helper
def carried(
    f11: float, f12: float, f21: float, f22: float, c11: float, c12: float, c22: float
) -> Any:
    """F C Fᵀ."""
    first, second = f11 * c11 + f12 * c12, f11 * c12 + f12 * c22
    return (
        first * f11 + second * f12,
        first * f21 + second * f22,
        f21 * f21 * c11 + 2 * f21 * f22 * c12 + f22 * f22 * c22,
    )


def run_filters(values: Any, times: Any, logs: Any, shocks: Any, record: Any, totals: Any) -> None:
    """For each row of `values`, the log-likelihood of `logs` given those up to the first of each species.

    A row is (α, β, ϱ, δ, σ₁², σ₁₂, σ₂², τ₁², τ₂²) and the two log-equilibria. Unless it is empty,
    `record[n, row, species]` receives the mean and variance predicted from earlier rows, the standardised innovation
    if the count entered the likelihood, and the logarithm itself. Unless `shocks` is empty, it supplies the
    innovations, so that the record holds a simulated series.
    """
    for n in range(len(values)):
        u, v, p11, p12, p22 = 0.0, 0.0, VAGUE, 0.0, VAGUE
        total, seen_prey, seen_predator, last_gap = 0.0, False, False, -1.0
        f11 = f12 = f21 = f22 = c11 = c12 = c22 = 0.0
        for row in range(len(times)):
            if row > 0:
                if times[row] - times[row - 1] != last_gap:
                    last_gap = times[row] - times[row - 1]
                    f11, f12, f21, f22, c11, c12, c22 = transition(
                        values[n, 0], values[n, 1], values[n, 2], values[n, 3], values[n, 4], values[n, 5],
                        values[n, 6], last_gap,
                    )  # fmt: skip
                u, v = f11 * u + f12 * v, f21 * u + f22 * v
                p11, p12, p22 = carried(f11, f12, f21, f22, p11, p12, p22)
                p11, p12, p22 = p11 + c11, p12 + c12, p22 + c22
            if len(record):
                record[n, row, 0, 0], record[n, row, 0, 1] = u + values[n, 9], p11 + values[n, 7]
                record[n, row, 1, 0], record[n, row, 1, 1] = v + values[n, 10], p22 + values[n, 8]
            for species in range(2):
                if math.isnan(logs[row, species]):
                    continue
                with_u, with_v = (p11, p12) if species == 0 else (p12, p22)
                variance = (p11 if species == 0 else p22) + values[n, 7 + species]
                expected = u if species == 0 else v
                surprise = logs[row, species] - values[n, 9 + species] - expected
                if seen_prey and seen_predator:
                    if len(shocks):
                        surprise = shocks[n, row, species] * math.sqrt(variance)
                    total -= (math.log(2 * math.pi * variance) + surprise * surprise / variance) / 2
                    if len(record):
                        record[n, row, species, 2] = surprise / math.sqrt(variance)
                if len(record):
                    record[n, row, species, 3] = values[n, 9 + species] + expected + surprise
                gain_u, gain_v = with_u / variance, with_v / variance
                u, v = u + gain_u * surprise, v + gain_v * surprise
                p11, p12, p22 = p11 - gain_u * with_u, p12 - gain_u * with_v, p22 - gain_v * with_v
                # The counted species' entries again, in a form that does not subtract large numbers
                if species == 0:
                    p11, p12, seen_prey = gain_u * values[n, 7], gain_v * values[n, 7], True
                else:
                    p12, p22, seen_predator = gain_u * values[n, 8], gain_v * values[n, 8], True
        totals[n] = total
