"""Solutions, equilibria, suprema, invasion rates and Lyapunov exponents of declared models, against exact values."""

import numpy as np
import pytest
import sympy as sp
from declared import declare
from scipy import integrate, optimize, stats
from support import GOMPERTZ, LOTKA, RATIO, STRONG, WEAK

import predprey as pp
from predprey import t, x, y
from predprey.analysis import find_rest_points

pytestmark = pytest.mark.filterwarnings("error")

g = pp.parameters("g", "real")
r = pp.parameters("r")
SWITCH = [[-0.1, 0.1], [0.2, -0.2]]
NOISE = ((0.3, 0), (0, 0.1))
ABOVE = sp.Piecewise((1, x > 0.5), (0, True))


def name(value):
    return str(value)[:50]


@pytest.mark.parametrize(
    ("rate", "start", "end", "expected"),
    [
        ("-exp(-((t-37.3)/0.2)^2)/(0.2*sqrt(pi))", 1, 100, np.exp(-1)),
        ("-exp(-((t-7737.3)/0.01)^2)/(0.01*sqrt(pi))", 1, 1e4, np.exp(-1)),
        ("cos(200*pi*t)", 1, 8, 1),
        ("cos(2*pi*t)", 1, 1000, 1),
        ("1/(1 + exp(-500*(t - 99)))", 1, 100, np.e),
        (0.002 * (1 + sp.cos(2 * sp.pi * t)) * (1 - x), 0.01, 800, 1 / (1 + 99 * np.exp(-1.6))),
        (sp.Piecewise((1000, (t > 70) & (t < 70.001)), (0, True)), 1, 1e4, np.e),
        (sp.Piecewise((1, sp.Mod(t, 1) < 0.01), (0, True)), 1, 100, np.e),
        (sp.Heaviside(t - 3), 1, 3, 1),
        (1 - x - 0.3 * ABOVE, 0.2, 4, 0.7 / (1 + 0.4 * np.exp(-0.7 * (4 - np.log(4))))),
        (1 - x - 0.3 * sp.Heaviside(x - 0.5), 0.2, 4, 0.7 / (1 + 0.4 * np.exp(-0.7 * (4 - np.log(4))))),
        (1 - x - 0.3 * sp.Max(x - 0.5, 0), 0.2, 4, 1.15 / (1.3 + np.exp(-1.15 * (4 - np.log(4))))),
        (1 - x - 0.7 * ABOVE, 0.2, 400, 0.5),
        (1 - x - 0.7 * sp.Heaviside(x - 0.5), 2, 400, 0.5),
        (sp.Piecewise((1, x < 2), (-1, (x >= 2) & (x < 3)), (-2, x >= 3)), 1, 30, 2),
        (sp.Piecewise((-1, (x > 2) & (t < 9)), (sp.Min(x, 1), True)), 1, 10, 2 * np.e),
        (sp.Piecewise((-50, (x > 5) & (x < 5.1)), (1, True)), 1, 30, 5),
        (1 - 2 * sp.exp(-1e4 * (x - 5) ** 2), 1, 30, 5 - np.log(2) ** 0.5 / 100),
        (1 - x, 0.2, 1e9, 1),
        (1 - x, 0.2, 0, 0.2),
    ],
    ids=name,
)
def test_solutions_without_noise(rate, start, end, expected):
    model = declare((g, 0), g=rate) if isinstance(rate, str) else declare((rate, 0))
    assert pp.solve_without_noise(model, (start, 1), [end])[0, 0] == pytest.approx(expected, rel=1e-6)


def test_a_stiff_solution():
    model = declare((500 * (1 - x) - y / (1 + x / 10), x / (2 + x / 5) - 0.1))
    np.testing.assert_allclose(pp.solve_without_noise(model, (1, 1), [365])[:, 0], [0.20408, 406.08], rtol=2e-5)


def test_solutions_at_the_edges():
    saturating = declare((1 - y * (1 - sp.exp(-2 * x)) / x, -1 + (1 - sp.exp(-x)) / x / 2))
    assert pp.solve_without_noise(saturating, (0, 1), [2, 0])[1] == pytest.approx([np.exp(-1), 1])
    collapse = RATIO.replace(b1=1, c1=2, b2=0.1, c2=0.6)
    assert pp.solve_without_noise(collapse, (0.5, 0.5), [4060]).max() == 0
    with pytest.raises(pp.Undefined, match="in_regime"):
        pp.solve_without_noise(WEAK, (1, 1), [1])
    with pytest.raises(pp.Undefined, match="near t = 1 it blows up"):
        pp.solve_without_noise(declare((x, 0)), (1, 1), [2])


def test_the_gompertz_clock_and_covariance_see_a_pulse():
    model = GOMPERTZ.replace(k="1 + 10*exp(-((t-150)/0.1)^2)")
    assert model.clock([200, 0, 100]) == pytest.approx([200 + np.pi**0.5, 0, 100], rel=1e-11)
    early = model.replace(k="1 + 10*exp(-((t-50)/0.1)^2)", noise_scaling="k")
    late = model.replace(noise_scaling="k")
    covariance = late.log_moments((1, 1), [100, 151])[1]
    np.testing.assert_allclose(covariance[0], GOMPERTZ.stationary_log_moments()[1], rtol=1e-8)
    np.testing.assert_allclose(covariance[1], early.log_moments((1, 1), [51])[1][0], rtol=1e-7)
    assert covariance[1, 0, 0] > 1.1 * covariance[0, 0, 0]


K = 2e5


@pytest.mark.parametrize(
    ("drift", "points"),
    [
        ((1 - x / 2e6 - y / 1e6, x / 1e6 - 1), [(1e6, 5e5), (2e6, 0)]),
        ((1 - x / K - 5 * y / (K + x / 2), x / (2 * K + x) - 0.2), [(K / 2, K / 8), (K, 0)]),
        ((1 - 1e20 * x - y / 1e30, 2e20 * x - 1), [(5e-21, 5e29), (1e-20, 0)]),
        ((1 - x - y / 2, 1 - y - x / 2), [(0, 1), (2 / 3, 2 / 3), (1, 0)]),
        (((1 - x) * (x - 0.999) - y, -1), [(0.999, 0), (1, 0)]),
        ((-((x - 1) ** 2) - y, -1), [(1, 0)]),
        ((1 - x - y, x - 1), [(1, 0)]),
        ((1 - x - y * (1 - sp.exp(-2 * x)) / x, 1 - y), [(0, 1), (1, 0)]),
        ((1 - x - y / (x + y), x / (x + y) - 0.75), [(0.75, 0.25), (1, 0)]),
        ((1 - x, 0.5 / y - 1), [(0, 0.5), (1, 0.5)]),
        ((1 - x - 0.3 * ABOVE - y, x - 0.6), [(0.6, 0.1), (0.7, 0)]),
        ((1 - x - sp.Max(x - 0.5, 0) - y, sp.Min(x, 1) - 0.25), [(0.25, 0.75), (0.75, 0)]),
        ((1 - y / sp.sqrt(x), sp.sqrt(x) - 2), [(4, 2)]),
        ((1 / (x - 2) - y, -1), []),
    ],
    ids=name,
)
def test_equilibria(drift, points):
    found = [rest[:2] for rest in pp.equilibria(declare(drift))]
    np.testing.assert_allclose(found, points, rtol=1e-6)


@pytest.mark.parametrize("unit", [1, 1e-25, 1e25])
def test_the_rest_points_of_the_logarithms_ignore_the_unit(unit):
    prey = x / unit
    model = declare((-(prey - 1) * (prey - 2) * (prey - 3.4), 1 - y), ((0.1, 0), (0, 0.2)))
    cubic = -np.polynomial.Polynomial.fromroots([1, 2, 3.4]) - 0.005
    found = find_rest_points(model, model.declaration.log_drift())
    for rest, level in zip(sorted(found, key=lambda rest: rest.logs[0]), cubic.roots(), strict=True):
        np.testing.assert_allclose(np.exp(rest.logs), [level * unit, 0.98])
        np.testing.assert_allclose(rest.jacobian, np.diag([level * cubic.deriv()(level), -0.98]))


def test_eigenvalues_take_limits():
    lone_predator, lone_prey = pp.equilibria(declare((1 - x - y * (1 - sp.exp(-2 * x)) / x, 1 - y)))
    np.testing.assert_allclose([lone_predator.eigenvalues, lone_prey.eigenvalues], [[-1, -1], [-1, 1]])
    assert lone_predator.stable and not lone_prey.stable
    assert not pp.equilibria(LOTKA.replace(s=0))[0].stable


@pytest.mark.parametrize(
    "drift", [(1 - x, 0), (1 - x - y, 2 - 2 * x - 2 * y), (1 - x, sp.Max(y - 1, 0)), (0, 0)], ids=name
)
def test_a_continuum_of_rest_points_is_refused(drift):
    with pytest.raises(pp.Undefined, match="not isolated"):
        pp.equilibria(declare(drift))


def test_rest_on_a_threshold_is_reported():
    with pytest.warns(pp.AccuracyWarning, match=r"near \(0.5, 0\)"):
        assert pp.equilibria(declare((1 - x - 0.7 * ABOVE, -1))) == []


@pytest.mark.parametrize(
    ("expression", "expected"),
    [
        (-sp.log(x), np.inf),
        (x**-0.1, np.inf),
        (sp.log(sp.log(2 + 1 / y)) - x, np.inf),
        (10 * x * sp.exp(-x) + 1e-6 * y**0.02, np.inf),
        (x * y - x**2 / 5 - y**2, np.inf),
        (x / y - x - y - x**2, np.inf),
        (x - (x - y) ** 2, np.inf),
        (1 / (x - 3) - y, np.inf),
        (-sp.log(abs(x - 3)) - x, np.inf),
        (1 / (t - 3.3), np.inf),
        (sp.exp(x) - y, np.inf),
        (x * (1 - x / 3e5), 75_000),
        (x * (1 - x * 1e20) + 1e-20 * y * (1 - y / 1e9) / 1e9, 5e-21),
        (x / (1 + x) - y, 1),
        (y * (1 - y) - x**0.05, 0.25),
        (1 - 1 / sp.log(2 + x), 1),
        (x * y / (x**2 + y**2), 0.5),
        ((1 - sp.exp(-2 * x)) / x, 2),
        ((sp.sqrt(1 + x) - 1) / x, 0.5),
        (-x * sp.log(x), 1 / np.e),
        (x**6 * sp.exp(-x), 6**6 * np.exp(-6)),
        (x * y / (x + y) - (x + y) / 3, 0),
        (x / (1 + x) + y / (1 + y) + 3 * sp.exp(-1e8 * (x - 7) ** 2), 4.875),
        (sp.exp(-1e4 * ((x - 7) ** 2 + (y - 0.3) ** 2)), 1),
        (1 - (x - 2) ** 2 - 100 * (y - x**2) ** 2, 1),
        (sp.Piecewise((x, x < 3), (0, True)) - abs(y - 2), 3),
        (sp.Min(x, 2 - y, 3 * y), 1.5),
        (x * (1 + 9 * sp.exp(-(((t - 37.3) / 0.001) ** 2)) - x), 25),
        (x * (1 + sp.sin(200 * sp.pi * t) - x), 1),
        (t * sp.sin(sp.pi * t) ** 2 / (1 + y), 99.50025),
        (sp.Integer(2), 2),
        ((2 + sp.sin(t)) * (x * y) ** 0.01 * sp.exp(-(sp.log(x / y) ** 2)), np.inf),
    ],
    ids=name,
)
def test_suprema(expression, expected):
    assert pp.supremum(LOTKA, expression) == pytest.approx(expected, rel=1e-6, abs=1e-30)


@pytest.mark.parametrize(
    ("expression", "message"),
    [
        (x - (y - 2 * x) ** 2, "ridge"),
        (x * (1 - x / 1e80), "beyond"),
        (sp.log(x) - x**1.5 * y**0.3, "beyond"),
        (sp.sqrt(y) - y / x**0.2, "beyond"),
        (LOTKA.declaration.generator(abs(x - 1)), "spike"),
        (sp.sqrt(-1 - x), "no real value"),
    ],
    ids=name,
)
def test_an_undecided_supremum_is_refused(expression, message):
    with pytest.raises(pp.Undefined, match=message):
        pp.supremum(LOTKA, expression)


def test_a_bound_that_peaks_far_out_is_finite():
    model = RATIO.replace(sigma2=0.1, rho2=0.1)
    one = -optimize.minimize_scalar(lambda u: 0.1**2 / 8 * np.exp(2.5 * u) - np.exp(2.2 * u), (20, 21, 23)).fun
    assert model.average_moment_bound((0.5, 0.5), (2.2, 2.2)) == pytest.approx(2 * one, rel=1e-3)


def test_bounds_see_a_pulse_and_every_regime():
    assert RATIO.replace(a1="1 + exp(-((t - 37.30017)/1e-5)^2)").lone_prey_rate() == pytest.approx(1.955)
    assert pp.supremum(declare((r, 0), r=[1, 4], generator=SWITCH), x * (r - x)) == pytest.approx(4)


@pytest.mark.parametrize(
    ("values", "mean"),
    [
        ({"g": "1 + 0.5*sin(t)"}, 1),
        ({"g": "1 + 0.5*sin(t) + 0.3*cos(2*pi*t)"}, 1),
        ({"g": "1 + 3*sin(t)^2"}, 2.5),
        ({"g": "1 + tanh(t - 5000) + exp(-t)*sin(t)"}, 2),
        ({"g": [1.4, 0.6], "generator": SWITCH}, 3.4 / 3),
        ({"g": ["2 + sin(t)", -1], "generator": SWITCH}, 1),
        ({"g": [5, 1], "generator": [[-1, 1], [0, 0]]}, 1),
    ],
    ids=name,
)
def test_invasion_with_seasons_and_regimes(values, mean):
    rates = pp.invasion_rates(declare((g - x - y, x - 0.5), NOISE, **values))
    np.testing.assert_allclose(rates, [mean - 0.045, mean - 0.55], rtol=1e-7)


@pytest.mark.parametrize("response", [x / (1 + x), x**2, sp.Heaviside(x - 1), sp.Min(x, 0.8)], ids=name)
@pytest.mark.parametrize(
    "speed", [{"r": 1}, {"r": "1 + 0.8*sin(t)"}, {"r": [1.25, 0.5], "generator": SWITCH}], ids=name
)
def test_a_change_of_clock_leaves_the_gamma_law(response, speed):
    model = declare((r * (1 - x - y), response - 0.5), ((0.3 * sp.sqrt(r), 0), (0, 0.1)), **speed)
    law, function = stats.gamma(2 / 0.09 - 1, scale=0.045), sp.lambdify(x, response)
    expected = integrate.quad(lambda level: function(level) * law.pdf(level), 0, 6, points=[0.8, 1])[0] - 0.505
    assert pp.invasion_rates(model).predator == pytest.approx(expected, abs=1e-7 if speed["r"] == 1 else 2e-4)


def late(before, after):
    return sp.Piecewise((before, t < 20), (after, True))


@pytest.mark.parametrize(
    ("angle", "eventually"),
    [
        (t + late(0, sp.pi), t + sp.pi),
        (late(t, t + 2), t + 2),
        (late(3 * t, t), t),
        (t + sp.pi * sp.Heaviside(t - 20), t + sp.pi),
        (t + 2 * sp.tanh(t / 20), t + 2),
        (t + sp.Min(t / 10, 1) + sp.cos(t), t + 1 + sp.cos(t)),
    ],
    ids=name,
)
def test_a_season_that_shifts_counts_as_it_ends(angle, eventually):
    def model(season):
        return declare((1 + 0.9 * sp.sin(t) - x - y, (1 + sp.sin(season)) * x - 1), sp.diag(0.1, 0.1))

    rate = pp.invasion_rates(model(angle)).predator
    assert rate == pytest.approx(pp.invasion_rates(model(eventually)).predator)
    if eventually == t + sp.pi:
        assert rate == pytest.approx(-0.220, abs=5e-4)


@pytest.mark.parametrize("angle", [t + late(0, sp.pi), late(t, t - sp.pi), t + late(0, t)], ids=name)
def test_a_supremum_looks_past_a_shift_of_season(angle):
    expression = sp.sin(t) - sp.sin(angle)
    highest = LOTKA.function(expression)(time=np.linspace(0, 100, 200_001)).max()
    assert pp.supremum(LOTKA, expression) == pytest.approx(highest)


def test_a_seasonal_resident_without_noise_follows_its_cycle():
    model = declare((g - x - y, x / (1 + x) - 0.1), g="0.5 + 2*sin(t)")
    prey = pp.solve_without_noise(model, (1, 0), 2 * np.pi * (20 + np.arange(200) / 200))[0]
    assert pp.invasion_rates(model).predator == pytest.approx(np.mean(prey / (1 + prey)) - 0.1, abs=1e-5)


def test_a_switching_resident_without_noise_has_a_beta_law():
    # ln x relaxes at unit rate towards 0 or 1, and jumps between them at the rates 2 and 3.
    model = declare((g - sp.log(x + 1e-30), x - 1), g=[0, 1], generator=[[-2, 2], [3, -3]])
    assert pp.invasion_rates(model).predator == pytest.approx(stats.beta(2, 3).expect(np.exp) - 1, abs=1e-5)


GROWTHS = [1 - x / 3, 1 - (x / 3) ** 2.5, (1 - x / 3) * (x + 0.5)]
# Prey eaten per prey and per predator
RESPONSES = {
    "Holling I": sp.Min(1, 2 / x),
    "Holling II": 1 / (1 + x),
    "Holling III": x / (1 + x**2),
    "Holling IV": 1 / (1 + x + x**2 / 2),
    "Ivlev": (1 - sp.exp(-x)) / x,
    "tanh": sp.tanh(x) / x,
    "Beddington-DeAngelis": 1 / (1 + x + y),
    "Crowley-Martin": 1 / ((1 + x) * (1 + y)),
    "ratio-dependent": 1 / (x + 2 * y),
    "mutualist": -0.3 / (1 + y),
}
NOISES = [
    (((0.3,), (0.2,)), "ito"),
    (((0.3 + x / 10, 0), (-0.1, 0.2)), "ito"),
    (((0.3 + x / (5 + 5 * x), 0), (0.1, 0.2)), "stratonovich"),
]


def invasion_by_simpson(model, invader):
    """Over the resident's density on an even grid, with the invader at 10⁻¹²⁰."""
    logs, resident = np.linspace(-80, 7, 40_001), 1 - invader
    point = (np.exp(logs), 1e-120) if invader else (1e-120, np.exp(logs))
    drifts, covariance = model.declaration.log_drift(), model.declaration.covariance
    drift, variance, growth = (
        model.function(term)(*point) for term in (drifts[resident], covariance[resident, resident], drifts[invader])
    )
    exponent = integrate.cumulative_simpson(2 * drift / variance, x=logs, initial=0)
    return np.average(growth, weights=np.exp(exponent - exponent.max()) / variance)


@pytest.mark.parametrize(("n", "response"), list(enumerate(RESPONSES)))
def test_invasion_in_textbook_models(n, response):
    eaten = RESPONSES[response]
    predator = [eaten * x + 0.4 - y / 2, 0.5 * (1 - y / (x + 0.5))][n % 2]  # a generalist, or modified Leslie
    model = declare((GROWTHS[n % 3] - eaten * y, predator), *NOISES[n // 2 % 3])
    expected = [invasion_by_simpson(model, invader) for invader in (0, 1)]
    np.testing.assert_allclose(pp.invasion_rates(model), expected, atol=1e-6)
    # Two regimes that do not differ take the route of the cell problem.
    np.testing.assert_allclose(pp.invasion_rates(model.replace(generator=SWITCH)), expected, atol=5e-5)


@pytest.mark.parametrize(
    ("drift", "noise"),
    [
        ((-sp.log(x) - y, x - 0.5), NOISE),
        ((1 - x - y, 1 - y / x), NOISE),
        ((1 - x - y, x - 0.5), sp.diag(0.3 / sp.sqrt(x), 0.1)),
        ((1 - x - y, x - 0.5), sp.diag(0.1, 0.1 / y)),
    ],
    ids=["Gompertz", "Leslie", "demographic noise", "additive noise"],
)
def test_an_infinite_invasion_rate_is_refused(drift, noise):
    with pytest.raises(pp.Undefined, match="no limit"):
        pp.invasion_rates(declare(drift, noise))


def test_invasion_takes_a_limit_at_zero():
    model = declare((1 - x - y * (1 - sp.exp(-2 * x)) / x, 0.5 - sp.exp(-2 * x)), ((0.2, 0), (0, 0.1)))
    np.testing.assert_allclose(pp.invasion_rates(model), [0.98, 0.495 - 1.04**-49], rtol=1e-7)
    both = declare((1 - x - y * sp.sin(2 * x) / x, 1 - y), NOISE)
    assert pp.invasion_rates(both).prey == pytest.approx(0.955 - 2 * 0.995)


@pytest.mark.parametrize(
    ("change", "prey"),
    [({}, -0.505), ({"c1": 1.2}, 0.995), ({"c1": 0.5}, 0.995), ({"c1": "1.5 + sin(t)"}, -0.505)],
    ids=name,
)
def test_a_singular_origin_is_entered_from_where_the_ratio_leads(change, prey):
    model = pp.RatioDependent(a1=1, b1=1, c1=1.5, e=1, a2=0.3, b2=0.1, c2=1, sigma1=0.1, rho1=0.1).replace(**change)
    np.testing.assert_allclose(pp.invasion_rates(model), [prey, 0.695])
    quiet = model.replace(sigma1=0, rho1=0, b1=1e-200, b2=1e-200, c2=1e-9)
    logs = np.log(pp.solve_without_noise(quiet, (1e-9, 1), [100 * np.pi, 102 * np.pi])[0])
    assert np.diff(logs)[0] / (2 * np.pi) == pytest.approx(prey + 0.005, abs=1e-4)


def test_an_allee_resident_must_be_named():
    drift = ((1 - x) * (x / 0.2 - 1) - y, x - 0.5)
    for model in (declare(drift), declare(drift, ((0.01, 0), (0, 0)))):
        with pytest.raises(pp.Undefined, match="Allee"):
            pp.invasion_rates(model)
        assert pp.invasion_rates(model, "established").predator == pytest.approx(0.5, abs=1e-4)
        assert pp.invasion_rates(model, "rare").predator == -0.5
    with pytest.raises(pp.Undefined, match="does not last"):
        pp.invasion_rates(declare(drift, ((1, 0), (0, 0))), "established")
    seasonal = declare((r * drift[0], x**2 - 0.5), r="1 + 0.5*sin(t)")
    assert pp.invasion_rates(seasonal, "established").predator == pytest.approx(0.5, abs=1e-4)


def test_a_resident_held_on_a_threshold_shares_its_time():
    model = declare((1 - x - 0.8 * ABOVE, ABOVE - 0.1))
    assert pp.invasion_rates(model).predator == pytest.approx(0.5 / 0.8 - 0.1, abs=1e-6)


@pytest.mark.parametrize(
    ("drift", "message"),
    [
        ((1 - y, x - 1), "without limit"),
        ((1 - x - y / sp.sqrt(x), x - 1), "no limit"),
        ((1 - x - y, 0), "wherever it starts"),
        ((1 + t - x, x - 1), "neither settle nor repeat"),
        ((2 + sp.sin(t + sp.log(1 + t)) - x, x - 1), "neither settle nor repeat"),
        ((2 + sp.sin(t + sp.floor(t / 20)) - x, x - 1), "neither settle nor repeat"),
    ],
    ids=name,
)
def test_an_undefined_invasion_rate_is_refused(drift, message):
    with pytest.raises(pp.Undefined, match=message):
        pp.invasion_rates(declare(drift))


def test_lyapunov_exponents():
    assert pp.lyapunov_exponent(LOTKA.replace(D1=0, D2=0), LOTKA.equilibrium) == pytest.approx(-0.05)
    assert pp.lyapunov_exponent(LOTKA, (0, 0)) == pytest.approx(1)
    held = WEAK.in_regime(0)
    assert pp.lyapunov_exponent(held, (1, 0)) == pytest.approx(pp.invasion_rates(held).predator)
    strong = STRONG.in_regime(1)
    twice = strong.replace(generator=SWITCH)
    assert pp.lyapunov_exponent(twice, strong.equilibrium) == pytest.approx(
        pp.lyapunov_exponent(strong, strong.equilibrium)
    )
    spiral = declare((g * (x - 1) - (y - 1), (x - 1) + g * (y - 1)), g=[1, -1], generator=SWITCH)
    assert pp.lyapunov_exponent(spiral, (1, 1)) == pytest.approx(1 / 3)
    for model, point, message in [
        (RATIO, (0, 0), "no linearisation"),
        (declare((abs(x - 1), 1 - y)), (1, 1), "no linearisation"),
        (LOTKA, LOTKA.equilibrium, "does not vanish"),
    ]:
        with pytest.raises(pp.Undefined, match=message):
            pp.lyapunov_exponent(model, point)


def test_a_point_is_read_as_a_start_is():
    model = declare((2 - x - y, x - 1), ((0, 0), (0, 0.2)))
    alone = pp.equilibria(model)[-1]
    for point in (alone, {"predator": 0, "prey": 2}, [2, 0]):
        assert pp.lyapunov_exponent(model, point) == pytest.approx(0.98)
    for point in ((1, -1), (1, 1, 1), "origin", [(2, 0), (2, 0)]):
        with pytest.raises(pp.InputError, match="Give"):
            pp.lyapunov_exponent(model, point)
