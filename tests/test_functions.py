"""Every entry in the table of functions, through every back end and method, against mpmath."""

import json

import mpmath
import numpy as np
import pytest
import sympy as sp
from browser import CHROMIUM, chromium
from declared import declare
from scipy.integrate import quad
from sympy.codegen.cfunctions import hypot

import predprey as pp
from predprey import t, x, y
from predprey.book.javascript import _write
from predprey.symbolic.evaluation import numeric
from predprey.symbolic.functions import FUNCTIONS
from predprey.symbolic.intervals import Interval, enclose

z = sp.Symbol("z", real=True)
SECOND_ARGUMENTS = {sp.atan2: 1 - z, sp.Max: 0.3, sp.Min: 0.3, sp.Mod: 0.7, hypot: 2}
CALLS = {kind: kind(z, SECOND_ARGUMENTS[kind]) if kind in SECOND_ARGUMENTS else kind(z) for kind in FUNCTIONS}
POINTS = np.array([-3.3, -0.9, -0.2, 0.1, 0.6, 1.2, 2.5, 7.6])
STAIRCASES = {sp.floor, sp.ceiling, sp.Mod, sp.frac}
NOT_COMPILED = {sp.gamma, sp.loggamma, sp.LambertW, *STAIRCASES}
each_function = pytest.mark.parametrize("kind", FUNCTIONS, ids=str)


def exact(call, points):
    """SymPy's own value, and NaN where that is not real."""
    values = [complex(call.subs(z, sp.Rational(str(point))).evalf(20)) for point in points]
    return np.array([np.nan if value.imag else value.real for value in values])


def has_value(kind):
    return np.isfinite(exact(CALLS[kind], POINTS))


@each_function
@pytest.mark.parametrize("precision", [np.float64, np.longdouble])
def test_arrays_agree_with_sympy(kind, precision):
    points = POINTS[has_value(kind)]
    found = numeric(CALLS[kind], (z,))(points.astype(precision))
    assert found.dtype.kind == "f"
    np.testing.assert_allclose(found, exact(CALLS[kind], points), rtol=1e-13)


@each_function
def test_bounds_contain_every_value_and_close_in_on_it(kind):
    random = np.random.default_rng(0)
    low = random.uniform(-8, 8, 400)
    high = low + np.append(random.exponential(2, 200), np.full(200, 1e-9))
    cells = Interval(low, high)
    with np.errstate(all="ignore"):
        found = enclose(CALLS[kind], {z: cells}, cells)
        values = numeric(CALLS[kind], (z,))(np.linspace(low, high, 201))
        slack = 1e-12 * (1 + abs(values))
        outside = np.isfinite(values) & ~((found.low - slack <= values) & (values <= found.high + slack))
        narrow = (high - low < 1e-8) & (low > 0) & np.isfinite(values[0])
        assert not outside.any() and narrow.any()
        assert ((found.high - found.low) < 1e-5 * (1 + abs(values[0])))[narrow].all()


@pytest.mark.browser
@pytest.mark.skipif(not CHROMIUM, reason="needs Chromium")
def test_javascript_agrees_or_refuses():
    with chromium() as browser:
        page = browser.new_page()
        for kind, call in CALLS.items():
            if kind in (sp.erf, sp.erfc, sp.gamma, sp.loggamma, sp.LambertW):
                with pytest.raises(pp.Undefined, match=f"does not know the function {kind}"):
                    _write(call)
                continue
            points = POINTS[has_value(kind)]
            found = page.evaluate(f"{json.dumps(points.tolist())}.map(z => {_write(call)})")
            np.testing.assert_allclose(found, exact(call, points), rtol=1e-13, err_msg=str(kind))


def inside_domain(kind, level):
    """The function, at an argument that rises with `level` and stays where the function is smooth or monotone."""
    return CALLS[kind].subs(z, level / 2 + SHIFTS.get(kind, 0))


SHIFTS = {sp.acosh: 1, sp.Abs: -0.2, sp.sign: -0.2, sp.Heaviside: -0.2}
COMPILED = [kind for kind in FUNCTIONS if kind not in NOT_COMPILED]


@pytest.mark.parametrize("kinds", [COMPILED[n::3] for n in range(3)], ids=["first", "second", "third"])
def test_the_kernel_integrates_each_function_of_the_state(kinds):
    """The prey decays as exp(−t), and ln y sums the function along the way. One kernel serves a dozen functions."""
    weights = sp.symbols(f"w:{len(kinds)}", real=True)
    growth = sum(weight * inside_domain(kind, x) for weight, kind in zip(weights, kinds, strict=True))
    model = declare((-1, growth), **{weight.name: 0 for weight in weights})
    for weight, kind in zip(weights, kinds, strict=True):
        expected, _ = quad(numeric(inside_domain(kind, sp.exp(-t)), (t,)), 0, 1.5, points=np.log([5 / 3, 2.5]))
        run = pp.simulate(model.replace(**{weight.name: 1}), (1, 1), [1.5], 1, dt=2e-4)
        assert run.log_predator[0, 0] == pytest.approx(expected, abs=3e-4), kind


@pytest.mark.parametrize("kind", sorted(NOT_COMPILED, key=str), ids=str)
def test_the_kernel_refuses_the_rest_by_name(kind):
    with pytest.raises(pp.Undefined, match="floor" if kind in (sp.Mod, sp.frac) else str(kind)):
        pp.simulate(declare((-1, inside_domain(kind, x))), (1, 1), [1], 1)


@each_function
def test_a_function_of_time_is_followed(kind):
    rate = inside_domain(kind, sp.Rational(1, 10) + t)
    values = numeric(rate, (t,))
    expected = quad(values, 0, 1.5, points=[0.3, 0.5, 1.3])[0]
    prey, _ = pp.solve_without_noise(declare((rate, 0)), (1, 1), [1.5])
    assert np.log(prey[0]) == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("kind", [kind for kind in FUNCTIONS if kind not in STAIRCASES], ids=str)
def test_a_function_of_the_state_has_its_rest_point(kind):
    term = inside_domain(kind, 2 * x / (1 + x))
    model = declare((term - term.subs(x, 0.9) + 50 * (0.9 - x), -1))
    assert any(rest.prey == pytest.approx(0.9) for rest in pp.equilibria(model))


def test_a_function_outside_the_table_is_evaluated_and_never_bounded_by_a_guess():
    model = declare((sp.besselj(0, 10 * t), 0))
    assert model.function(model.declaration.drift[0])(time=0.1) == pytest.approx(float(mpmath.besselj(0, 1)))
    with pytest.raises(pp.Undefined, match="does not know the function besselj"):
        pp.solve_without_noise(model, (1, 1), [1])
    constant = declare((sp.besselj(0, sp.Symbol("a")) * sp.cos(t), 0), a=1)
    assert np.log(pp.solve_without_noise(constant, (1, 1), [np.pi / 2])[0]) == pytest.approx(0.7651976866)


@pytest.mark.parametrize("pulse", [sp.sech, lambda z: 1 / sp.cosh(z)])
def test_a_narrow_pulse_is_not_stepped_over(pulse):
    model = declare((-10 / sp.pi * pulse(10 * (t - 37)), 0))
    assert pp.solve_without_noise(model, (1, 1), [100])[0] == pytest.approx(np.exp(-1), rel=1e-5)


def test_both_sides_of_a_bump_are_rest_points():
    rests = pp.equilibria(declare((sp.sech(x - 5) - 0.5 - y, -1)))
    assert sorted(rest.prey for rest in rests if rest.prey) == pytest.approx(5 + np.arccosh(2) * np.array([-1, 1]))


@pytest.mark.parametrize(
    "response",
    [
        1 - sp.exp(-x),
        1.0 - sp.exp(-1.0 * x),
        sp.log(1 + x),
        sp.log(1.0 + x),
        (1 - 2**-x) / sp.log(2),
        1 - (1 + x / 3) ** -3,
        2 * sp.sqrt(1 + x) - 2,
    ],
    ids=str,
)
def test_a_response_keeps_its_slope_however_scarce_the_prey(response):
    """Each is x near zero, so ln x falls at the rate 1 for ever, far past where x underflows."""
    model = declare((1 - x - 2 * response * y / x, 1 - y))
    logs = pp.simulate(model, (0.5, 1), [50, 100, 1000], 1).log_prey[0]
    assert np.diff(logs) == pytest.approx([-50, -900])
    assert np.log(pp.solve_without_noise(model, (0.5, 1), [100])[0]) == pytest.approx(logs[1], abs=1e-3)
    assert model.function(response)(1e-30) == pytest.approx(1e-30, abs=0)


@pytest.mark.parametrize(("exponent", "values"), [(2.0, {}), (sp.Symbol("n"), {"n": 2}), (sp.Symbol("n"), {"n": 3})])
def test_a_negative_number_has_whole_powers(exponent, values):
    model = declare((1 - (x - 1) ** exponent - y, -1), **values)
    expected, _ = pp.solve_without_noise(model, (0.5, 0.1), [0.5, 10])
    assert pp.simulate(model, (0.5, 0.1), [0.5, 10], 1).prey[0] == pytest.approx(expected, rel=1e-3)
    assert expected[1] == pytest.approx(2, abs=1e-3)


@pytest.mark.parametrize(
    ("written", "plain"),
    [
        ((sp.exp(x) - 1) / sp.exp(x), 1 - sp.exp(-x)),
        (sp.exp(2 * x) / (3 + sp.exp(2 * x)), 1 / (1 + 3 * sp.exp(-2 * x))),
    ],
    ids=str,
)
def test_a_ratio_of_exponentials_does_not_overflow(written, plain):
    laws = [pp.stationary_law(declare((1 - x - y, gain - y), sp.diag(0.2, 0.2))) for gain in (written, plain)]
    assert laws[0].mean == pytest.approx(laws[1].mean, rel=1e-4)
