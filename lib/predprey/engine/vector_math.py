"""exp, log, sin/cos and random numbers without branches or calls, so that LLVM can vectorise loops over them.

They use only operations that IEEE 754 rounds exactly, so a vector lane, a scalar loop and another CPU agree to the bit.
The exception is a CPU without FMA, which rounds twice in `multiply_add`.
"""

import math
from typing import Any

from numba import float64, uint64

from predprey.engine.tracing import call, from_bits, multiply_add, to_bits, traced, where

LN2_HIGH, LN2_LOW = 0.6931471803691238, 1.9082149292705877e-10
ROUNDER = 1.5 * 2.0**52  # adding it leaves the nearest integer in the low bits
EXP_FLOOR, EXP_CEILING = -707.0, 709.782712893384
# The [6/6] Padé approximant of exp(r) is (even + odd)/(even - odd). Its one division frees the busy multipliers.
EXP_EVEN, EXP_ODD = (332640.0, 37800.0, 420.0, 0.5), (166320.0, 5040.0, 21.0)
# Chebyshev fits in z = r², by mpmath.chebyfit: (2 atanh(r)/r - 2)/z for r ≤ 3 - 2√2; sin(πr/2)/r, cos(πr/2) for r ≤ ½.
ATANH_SERIES = (
    0.666666666666667, 0.39999999999899505, 0.28571428625975487, 0.2222221113479508,
    0.18182889125261723, 0.15331721600556042, 0.14616449685043406,
)  # fmt: skip
SIN_SERIES = (
    1.5707963267948966, -0.6459640975062443, 0.07969262624604301, -0.004681754132340976,
    0.0001604411507421909, -3.59864335298231e-06, 5.633933781537854e-08,
)  # fmt: skip
COS_SERIES = (
    1.0, -1.2337005501361513, 0.25366950789986475, -0.02086348073494657,
    0.000919259950041661, -2.520013526428479e-05, 4.6552961874867623e-07,
)  # fmt: skip

LOW_WORD, WORD, FRACTION_BITS = 0xFFFFFFFF, 32, 52
BITS_OF_ONE, BITS_OF_ROOT_HALF, BITS_OF_ROUNDER = (
    0x3FF0000000000000,
    0x3FE6A09E667F3BCD,
    0x4338000000000000,
)
PHILOX_MULTIPLIERS, PHILOX_KEY_STEPS = (0xD2511F53, 0xCD9E8D57), (0x9E3779B9, 0xBB67AE85)


def maximum(first: Any, *others: Any) -> Any:
    for other in others:
        first = where(other > first, other, first)
    return first


def minimum(first: Any, *others: Any) -> Any:
    for other in others:
        first = where(other < first, other, first)
    return first


def polynomial(value: float, coefficients: tuple[float, ...]) -> float:
    total, *lower = reversed(coefficients)
    for coefficient in lower:
        total = multiply_add(total, value, coefficient)
    return total


@traced(float64)
def exp(value: float) -> float:
    """e to the value. Results below exp(EXP_FLOOR) are flushed to zero."""
    rounded = multiply_add(value, 1 / math.log(2), ROUNDER)
    twos = rounded - ROUNDER
    rest = multiply_add(twos, -LN2_LOW, multiply_add(twos, -LN2_HIGH, value))
    square = rest * rest
    odd = rest * polynomial(square, EXP_ODD)
    half_scale = from_bits(
        (to_bits(rounded) + 1022) << FRACTION_BITS
    )  # 2**1024 itself is not a float
    result = multiply_add(odd / (polynomial(square, EXP_EVEN) - odd), 4.0, 2.0) * half_scale
    return where(value > EXP_CEILING, math.inf, where(value < EXP_FLOOR, 0.0, result))


def _log_of_normal(value: float, extra_twos: float) -> float:
    exponent = (to_bits(value) + (BITS_OF_ONE - BITS_OF_ROOT_HALF)) >> FRACTION_BITS
    excess = from_bits(to_bits(value) - (exponent << FRACTION_BITS) + BITS_OF_ONE) - 1.0
    twos = from_bits(exponent + BITS_OF_ROUNDER) - (ROUNDER + 1023.0) + extra_twos
    ratio = excess / (2.0 + excess)
    square = ratio * ratio
    rest = multiply_add(
        ratio, multiply_add(square, polynomial(square, ATANH_SERIES), -excess), excess
    )
    return multiply_add(twos, LN2_HIGH, multiply_add(twos, LN2_LOW, rest))


@traced(float64)
def log(value: float) -> float:
    subnormal = value < 2.0**-1022
    result = _log_of_normal(where(subnormal, value * 2.0**54, value), where(subnormal, -54.0, 0.0))
    result = where(value < math.inf, result, value)
    return where(value < 0.0, math.nan, where(value == 0.0, -math.inf, result))


@traced(float64, 2)
def sin_cos(turns: float) -> tuple[float, float]:
    """The sine and cosine of 2π·turns, for |turns| < 2**49."""
    rounded = multiply_add(turns, 4.0, ROUNDER)
    rest = multiply_add(turns, 4.0, ROUNDER - rounded)
    quadrant = to_bits(rounded)
    sine, cosine = rest * polynomial(rest * rest, SIN_SERIES), polynomial(rest * rest, COS_SERIES)
    even = (quadrant & 1) == 0
    first, second = where(even, sine, cosine), where(even, cosine, -sine)
    sign = (quadrant & 2) << 62
    return from_bits(to_bits(first) ^ sign), from_bits(to_bits(second) ^ sign)


@traced(uint64, 2)
def philox(key: Any, c0: Any, c1: Any, c2: Any, c3: Any) -> tuple[Any, Any]:
    """Philox4x32-7: 128 random bits, as two halves, from a 64-bit key and four 32-bit counters."""
    k0, k1 = key, key >> WORD
    for _ in range(7):
        # Only the low word of each variable counts; masking at the products alone saves instructions.
        first, second = (
            (c0 & LOW_WORD) * PHILOX_MULTIPLIERS[0],
            (c2 & LOW_WORD) * PHILOX_MULTIPLIERS[1],
        )
        c0, c1, c2, c3 = k0 ^ c1 ^ (second >> WORD), second, k1 ^ c3 ^ (first >> WORD), first
        k0, k1 = k0 + PHILOX_KEY_STEPS[0], k1 + PHILOX_KEY_STEPS[1]
    return (c0 << WORD) | (c1 & LOW_WORD), (c2 << WORD) | (c3 & LOW_WORD)


def uniforms(key: Any, path: float, step: Any, piece: Any, stream: Any) -> tuple[float, float]:
    """Two uniforms in the open interval (0, 1). They depend on the arguments alone."""
    first, second = philox(key, to_bits(path + ROUNDER), step, piece, stream)
    spare, offset = 12, 1.0 - 2.0**-53
    return from_bits((first >> spare) | BITS_OF_ONE) - offset, from_bits(
        (second >> spare) | BITS_OF_ONE
    ) - offset


def normals(first: float, second: float) -> tuple[float, float]:
    """Two independent standard normals from two uniforms, by the Box-Muller transform."""
    radius = call("sqrt", -2.0 * _log_of_normal(first, 0.0))
    sine, cosine = sin_cos(second)
    return radius * cosine, radius * sine
