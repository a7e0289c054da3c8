"""Elementary functions and random numbers without branches or calls, so that loops vectorise.

They use only operations that IEEE 754 rounds exactly, so a vector lane, a scalar loop and another
CPU agree to the bit. The exception is a CPU without FMA, which rounds twice in `multiply_add`.
"""

import math
from typing import Any

from numba import float64, uint64

from predprey.engine.tracing import call, from_bits, multiply_add, to_bits, traced, where

# ln 2 in two parts, the first short enough that its product with an exponent is exact
LN2_HIGH = 0.6931471803691238
LN2_LOW = 1.9082149292705877e-10
ROUNDER = 1.5 * 2.0**52  # adding it leaves the nearest integer in the low bits
EXP_FLOOR = -707.0
EXP_CEILING = 709.782712893384
# The [6/6] Padé approximant of exp(r) is (even + odd)/(even − odd). Its one division frees the
# busy multipliers.
EXP_EVEN = (332640.0, 37800.0, 420.0, 0.5)
EXP_ODD = (166320.0, 5040.0, 21.0)
# Chebyshev fits in z = r², by mpmath.chebyfit: (2 atanh(r)/r − 2)/z for r ≤ 3 − 2√2, and
# sin(πr/2)/r and cos(πr/2) for r ≤ ½.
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

# The layout of a 64-bit float
FRACTION_BITS = 52
EXPONENT_BIAS = 1023
BITS_OF_ONE = 0x3FF0000000000000
BITS_OF_ROOT_HALF = 0x3FE6A09E667F3BCD
BITS_OF_ROUNDER = 0x4338000000000000

WORD = 32
LOW_WORD = 0xFFFFFFFF
PHILOX_ROUNDS = 7
PHILOX_MULTIPLIERS = (0xD2511F53, 0xCD9E8D57)
PHILOX_KEY_STEPS = (0x9E3779B9, 0xBB67AE85)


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
    # Half of 2**twos, since 2**1024 itself is not a float
    half_scale = from_bits((to_bits(rounded) + (EXPONENT_BIAS - 1)) << FRACTION_BITS)
    result = multiply_add(odd / (polynomial(square, EXP_EVEN) - odd), 4.0, 2.0) * half_scale
    return where(value > EXP_CEILING, math.inf, where(value < EXP_FLOOR, 0.0, result))


def _log_of_normal(value: float, extra_twos: float) -> float:
    exponent = (to_bits(value) + (BITS_OF_ONE - BITS_OF_ROOT_HALF)) >> FRACTION_BITS
    excess = from_bits(to_bits(value) - (exponent << FRACTION_BITS) + BITS_OF_ONE) - 1.0
    twos = from_bits(exponent + BITS_OF_ROUNDER) - (ROUNDER + EXPONENT_BIAS) + extra_twos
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


@traced(float64)
def expm1(value: float) -> float:
    """exp(value) − 1, with all its digits near zero."""
    square = value * value
    odd = value * polynomial(square, EXP_ODD)
    near_zero = 2.0 * odd / (polynomial(square, EXP_EVEN) - odd)
    return where(abs(value) < math.log(2) / 2, near_zero, exp(value) - 1.0)


@traced(float64)
def log1p(value: float) -> float:
    """log(1 + value), corrected to first order for the rounding of the sum."""
    total = 1.0 + value
    lost = value - (total - 1.0)
    return log(total) + where(abs(value) < 1.0, lost / total, 0.0)


@traced(float64)
def power(base: float, exponent: float) -> float:
    """A negative base needs a whole exponent."""
    odd = where(_is_whole(exponent), -1.0, math.nan)
    sign = where(base < 0.0, where(_is_whole(exponent / 2), 1.0, odd), 1.0)
    return where(exponent == 0.0, 1.0, sign * exp(exponent * log(abs(base))))


def _is_whole(value: float) -> bool:
    return value + ROUNDER - ROUNDER == value


@traced(float64, 2)
def sin_cos(turns: float) -> tuple[float, float]:
    """The sine and cosine of 2π·turns, for |turns| < 2**49."""
    rounded = multiply_add(turns, 4.0, ROUNDER)
    rest = multiply_add(turns, 4.0, ROUNDER - rounded)
    quadrant = to_bits(rounded)
    sine = rest * polynomial(rest * rest, SIN_SERIES)
    cosine = polynomial(rest * rest, COS_SERIES)
    even = (quadrant & 1) == 0
    first = where(even, sine, cosine)
    second = where(even, cosine, -sine)
    sign = (quadrant & 2) << 62
    return from_bits(to_bits(first) ^ sign), from_bits(to_bits(second) ^ sign)


@traced(uint64, 2)
def philox(key: Any, c0: Any, c1: Any, c2: Any, c3: Any) -> tuple[Any, Any]:
    """Philox4x32-7: 128 random bits, as two halves, from a 64-bit key and four 32-bit counters."""
    k0 = key
    k1 = key >> WORD
    for _ in range(PHILOX_ROUNDS):
        # Only the low word of each variable counts. Masking at the products alone is quicker.
        first = (c0 & LOW_WORD) * PHILOX_MULTIPLIERS[0]
        second = (c2 & LOW_WORD) * PHILOX_MULTIPLIERS[1]
        c0 = k0 ^ c1 ^ (second >> WORD)
        c1 = second
        c2 = k1 ^ c3 ^ (first >> WORD)
        c3 = first
        k0 += PHILOX_KEY_STEPS[0]
        k1 += PHILOX_KEY_STEPS[1]
    return (c0 << WORD) | (c1 & LOW_WORD), (c2 << WORD) | (c3 & LOW_WORD)


def uniforms(key: Any, path: float, step: Any, piece: Any, stream: Any) -> tuple[float, float]:
    """Two uniforms in the open interval (0, 1). They depend on the arguments alone."""
    first, second = philox(key, to_bits(path + ROUNDER), step, piece, stream)
    return _uniform(first), _uniform(second)


def _uniform(bits: Any) -> float:
    from_one_to_two = from_bits((bits >> (2 * WORD - FRACTION_BITS)) | BITS_OF_ONE)
    return from_one_to_two - (1.0 - 2.0**-53)


def normals(first: float, second: float) -> tuple[float, float]:
    """Two independent standard normals from two uniforms, by the Box-Muller transform."""
    radius = call("sqrt", -2.0 * _log_of_normal(first, 0.0))
    sine, cosine = sin_cos(second)
    return radius * cosine, radius * sine
