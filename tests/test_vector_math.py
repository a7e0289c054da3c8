import math

import mpmath
import numpy as np
import pytest
from numba import njit
from scipy import stats
from support import LOTKA

import predprey as pp
from predprey.engine import vector_math as vm


@njit(error_model="numpy")
def evaluate(values):
    out = np.empty((6, len(values)))
    for n in range(len(values)):
        out[0, n], out[1, n] = vm.exp(values[n]), vm.log(values[n])
        out[2, n], out[3, n] = vm.sin_cos(values[n])
        out[4, n], out[5, n] = vm.expm1(values[n]), vm.log1p(values[n])
    return out


@njit
def philox(key, c0, c1, c2, c3):
    return vm.philox(key, c0, c1, c2, c3)


RANDOM = np.random.default_rng(0)
SMALL = np.exp(RANDOM.uniform(-300, 0, 500)) * RANDOM.choice([-1, 1], 500)
TURNS = np.concatenate([RANDOM.random(3000), np.arange(9) / 8 + 1e-9])


@pytest.mark.parametrize(
    ("row", "exact", "values"),
    [
        (0, mpmath.exp, np.concatenate([RANDOM.uniform(-707, 709.7, 2000), RANDOM.normal(size=2000)])),
        (1, mpmath.log, np.concatenate([np.exp(RANDOM.uniform(-744, 709, 2000)), RANDOM.uniform(0.5, 2, 2000)])),
        (2, lambda turns: mpmath.sinpi(2 * turns), TURNS),
        (3, lambda turns: mpmath.cospi(2 * turns), TURNS),
        (4, mpmath.expm1, np.concatenate([SMALL, RANDOM.uniform(-0.3, 0.3, 500), RANDOM.uniform(1, 700, 500)])),
        (5, mpmath.log1p, np.concatenate([SMALL, RANDOM.uniform(-1, 3, 2000)])),
    ],
    ids=["exp", "log", "sin", "cos", "expm1", "log1p"],
)
def test_functions_are_within_three_ulp(row, exact, values):
    with mpmath.workdps(40):
        errors = [
            abs(found - exact(mpmath.mpf(value))) / math.ulp(found)
            for value, found in zip(values, evaluate(values)[row], strict=True)
        ]
    assert max(errors) < 3


def test_overflow_underflow_and_nan():
    inf, nan = math.inf, math.nan
    np.testing.assert_equal(
        evaluate(np.array([709.79, 1e300, inf, -708, -1e300, -inf, nan, 0]))[0], [inf, inf, inf, 0, 0, 0, nan, 1]
    )
    np.testing.assert_equal(evaluate(np.array([0, -1, -inf, inf, nan, 1]))[1], [-inf, nan, nan, inf, nan, 0])
    assert evaluate(np.array([709.78]))[0, 0] == pytest.approx(math.exp(709.78))
    assert np.isnan(evaluate(np.array([nan, inf]))[2:4]).all()


@pytest.mark.parametrize(
    "line",  # counter, key and answer, from the file kat_vectors of D. E. Shaw Research's Random123
    [
        "00000000 00000000 00000000 00000000  00000000 00000000  5f6fb709 0d893f64 4f121f81 4f730a48",
        "ffffffff ffffffff ffffffff ffffffff  ffffffff ffffffff  5207ddc2 45165e59 4d8ee751 8c52f662",
        "243f6a88 85a308d3 13198a2e 03707344  a4093822 299f31d0  4dfccaba 190a87f0 c47362ba b6b5242a",
    ],
    ids=["zeros", "ones", "pi"],
)
def test_philox_gives_the_published_answers(line):
    *counter, low_key, high_key, a, b, c, d = (int(word, 16) for word in line.split())
    assert philox(*map(np.uint64, [high_key << 32 | low_key, *counter])) == (a << 32 | b, c << 32 | d)


@pytest.fixture(scope="module")
def normals():
    return np.array([pp.brownian_increments(LOTKA, [1000], 1000, seed, 1.0) for seed in (0, 1, 2**32)])


def moments_and_tails_pass(values):
    moments = [(values**n, mean) for n, mean in ((1, 0), (2, 1), (3, 0), (4, 3))]
    tails = [(sign * values > level, stats.norm.sf(level)) for sign in (1, -1) for level in (2, 3, 4)]
    return all(abs(sample.mean() - mean) < 4 * sample.std() / len(values) ** 0.5 for sample, mean in moments + tails)


def test_normals_have_the_right_moments_and_tails(normals):
    values = normals.ravel()
    assert moments_and_tails_pass(values)
    assert stats.kstest(values[:1_000_000], "norm").pvalue > 1e-3
    assert not moments_and_tails_pass(values.clip(-3.9, 3.9))


@pytest.mark.parametrize("axis", range(4), ids=["seeds", "paths", "steps", "motions"])
@pytest.mark.parametrize("power", [1, 2])
def test_neighbouring_normals_are_independent(normals, axis, power):
    def score(values):
        ordered = np.moveaxis(values, axis, 0) ** power
        first, second = ordered[:-1].ravel(), ordered[1:].ravel()
        return abs(np.corrcoef(first, second)[0, 1]) * len(first) ** 0.5

    assert score(normals) < 4
    assert score(normals + 0.2 * np.roll(normals, 1, axis)) > 4


def test_no_two_paths_or_seeds_share_noise(normals):
    assert len(np.unique(normals)) == normals.size
