"""The default step is accurate, and a step that is plainly too coarse draws a warning."""

import math

import numpy as np
import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import solve_ivp
from support import GOMPERTZ, LOTKA, STRONG, assert_mean

import predprey as pp
from predprey import x, y

pytestmark = pytest.mark.filterwarnings("error::predprey.AccuracyWarning")

PULSE = "-exp(-((t-37.3)/0.2)^2)/(0.2*sqrt(pi))"
FAST_CYCLE = pp.LotkaVolterra(a1=12, b=12, c=6, f=6, s=0.1, D1=0.01, D2=0.01)
FAST_DEATH = pp.LotkaVolterra(a1=1, s=0.1, b=1, c=365, f=0.5, D1=0, D2=0)
NAMES = ["growth", "crowding", "attack", "handling", "gain", "death", "shake", "tremble"]


def declare(names):
    """Rosenzweig and MacArthur's model. Whatever the names and values, it needs few kernels."""
    growth, crowding, attack, handling, gain, death, shake, tremble = sp.symbols(names, real=True)

    class Declared(pp.Model):
        drift = (growth - crowding * x - attack * y / (1 + handling * x), gain * x / (1 + handling * x) - death)
        noise = ((shake, 0), (0, tremble))

    return lambda *values, **options: Declared(**dict(zip(names, values, strict=True)), **options)


family = declare(NAMES)
STILL = family(*[0] * 8)


@pytest.mark.parametrize(
    ("model", "start", "time", "right"),
    [
        (STILL.replace(growth=PULSE), (1, 1), 100, math.exp(-1)),
        (STILL.replace(growth=PULSE), (1, 1), 1e6, math.exp(-1)),
        (STILL.replace(growth="cos(200*pi*t)"), (1, 1), 8, 1),
        (STILL.replace(**dict.fromkeys(["growth", "crowding"], "0.002*(1+cos(2*pi*t))")), (0.01, 1), 800, 0.04765),
        (STILL.replace(growth=[0, PULSE], generator=[[-100, 100], [0, 0]]), (1, 1), 100, math.exp(-1)),
        (FAST_DEATH, (0.01, 50), 1, 0.02367),
    ],
)
def test_pulses_periods_and_fast_rates_are_resolved(model, start, time, right):
    assert pp.simulate(model, start, [time], 1).prey[0, 0] == pytest.approx(right, rel=0.005)


def test_every_start_is_seen():
    run = pp.simulate(FAST_DEATH, [(0.01, 0)] * 70_000 + [(0.01, 50)], [0.02])
    assert run.prey[-1, 0] == pytest.approx(0.01 * math.exp(0.02 - 50 / 365), rel=0.005)


def test_a_passage_does_not_depend_on_the_horizon():
    short, long = (pp.first_passage(STILL.replace(shake=1), (1, 1), "x < 0.1", end, 10_000) for end in (1e3, 1e7))
    np.testing.assert_array_equal(short.times, long.times)
    assert_mean(long.times, 2 * math.log(10), control=2.1 * math.log(10))


@pytest.mark.parametrize("width", [0.3, 1e-4])
def test_the_step_follows_the_distance_to_a_wall(width):
    # ln x is a Brownian motion, which leaves (−a, 2a) after 2a² on average.
    walls = f"x < {math.exp(-width)} or x > {math.exp(2 * width)}"
    times = pp.first_passage(STILL.replace(growth=0.5, shake=1), (1, 1), walls, 1000, 40_000).times
    assert_mean(times / width**2, 2, control=2.06)


def test_a_narrow_band_and_a_brief_opening_are_not_stepped_over():
    band = pp.first_passage(STILL.replace(growth=1), (1, 1), "x > 10 and x < 10.002", 5, 1)
    assert band.times[0] == pytest.approx(math.log(10), rel=1e-3)
    opening = pp.first_passage(STILL, (1, 1), "x > 2 - 2*exp(-((t - 37)/0.01)^2)", 100, 1)
    assert opening.times[0] == pytest.approx(37, abs=0.01)


def test_the_step_repeats_the_run():
    run = pp.simulate(LOTKA, (1, 1), [1, 20], 5)
    np.testing.assert_array_equal(pp.simulate(LOTKA, (1, 1), [1, 20], 5, dt=run.dt).prey, run.prey)


@pytest.mark.parametrize(
    ("model", "start", "end"),
    [
        (LOTKA, (2, 1), 8),
        (STILL.replace(growth=1, crowding=1, shake=0.3), (3, 0), 64),
        (STILL.replace(growth="1 + exp(-((t - 37)/0.01)^2)", crowding=1, shake=0.3), (1, 1), 80),
        (FAST_DEATH.replace(D1=0.01), (0.01, 50), 16),
        (LOTKA, [(1, 1), (2, 1), (3, 2), (5, 3), (4, 1), (0.5, 0.1)], 4),
    ],
)
def test_the_last_bit_of_an_input_changes_no_step(model, start, end):
    # One step more or less would give each later step other noise.
    times = np.linspace(0, end, 41)[1:]
    run = pp.simulate(model, start, times, 6)
    for nudge in (1 - 2**-52, 1 + 2**-52):
        nudged = pp.simulate(model, np.multiply(start, nudge), times * nudge, 6)
        assert nudged.dt == run.dt
        np.testing.assert_allclose(nudged.log_prey, run.log_prey, atol=1e-9)


def test_an_accuracy_that_costs_too_much_is_owned_up_to(monkeypatch):
    monkeypatch.setattr(pp.engine.stepping, "MAX_STEPS", 2**16)
    with pytest.warns(pp.AccuracyWarning, match="No affordable step"):
        pp.simulate(FAST_CYCLE.replace(s=0, D1=0, D2=0), (2, 1), [200], 1)


@pytest.mark.parametrize(
    ("model", "start", "time", "dt"),
    [
        (FAST_CYCLE, (1, 0.9), 150, 0.05),
        (LOTKA.replace(s=0, D1=0, D2=0), (2, 1), 3000, 0.1),
        (FAST_DEATH, (0.01, 50), 1, 0.05),
        (STILL.replace(growth=PULSE), (1, 1), 100, 1),
        (STILL.replace(growth="cos(200*pi*t)"), (1, 1), 8, 0.01),
    ],
)
def test_a_coarse_step_draws_a_warning_at_the_callers_line(model, start, time, dt):
    with pytest.warns(pp.AccuracyWarning, match="too coarse") as caught:
        pp.simulate(model, start, [time], 1, dt=dt)
    assert caught[0].filename == __file__
    pp.simulate(model, start, [time], 1, dt=dt, refine=False)
    pp.simulate(model, start, [time], 1, dt=dt / 40)


@pytest.mark.parametrize(
    ("model", "dt"), [(LOTKA.replace(s=0.01, D1=0.1), 0.1), (STRONG, 0.01), (GOMPERTZ.replace(k="1+0.8*sin(t)"), 0.05)]
)
def test_the_books_steps_draw_none(model, dt):
    assert pp.simulate(model, (0.6, 0.5), [300], 1, dt=dt).dt == dt


def between(low, high):
    return st.floats(math.log(low), math.log(high)).map(math.exp)


RATES = st.tuples(*[between(0.1, 5)] * 6)
NOISES = st.tuples(between(0.01, 1), between(0.01, 1))
STARTS = st.tuples(between(0.01, 10), between(0.01, 10))
OURS = [
    "u",
    "v",
    "h",
    "root_h",
    "x_share",
    "smaller",
    "c0",
    "c1",
    "dw0",
    "w0",
    "work",
    "pi",
    "lambda",
    "_number0",
    "u'",
]


@settings(max_examples=4)
@given(st.permutations(OURS), RATES, NOISES)
def test_names_change_nothing(names, rates, noises):
    expected = pp.simulate(family(*rates, *noises), (1, 1), [2], 8, dt=0.01).log_prey
    found = pp.simulate(declare(names[:8])(*rates, *noises), (1, 1), [2], 8, dt=0.01).log_prey
    np.testing.assert_allclose(found, expected, atol=1e-9)


@settings(max_examples=15)
@given(RATES, NOISES, STARTS, between(1e-6, 1e6), between(1e-6, 1e6), st.integers(-4, 4))
def test_units_change_nothing(rates, noises, start, prey_unit, predator_unit, decade):
    quick = 10.0**decade
    scales = [
        quick,
        quick / prey_unit,
        quick / predator_unit,
        1 / prey_unit,
        quick / prey_unit,
        quick,
        *[quick**0.5] * 2,
    ]
    scaled = family(*np.multiply([*rates, *noises], scales))
    first = pp.simulate(family(*rates, *noises), start, [3], 2000).log_prey
    second = pp.simulate(scaled, np.multiply(start, [prey_unit, predator_unit]), [3 / quick], 2000).log_prey
    error = math.hypot(first.std(), second.std()) / 2000**0.5
    assert abs(second.mean() - math.log(prey_unit) - first.mean()) < 4 * error + 0.01


@settings(max_examples=20)
@given(RATES, STARTS, between(0.05, 20), between(1, 10), st.sampled_from([1, 30]))
def test_defaults_agree_with_a_fine_solve_at_any_horizon(rates, start, period, time, longer):
    growth, crowding, attack, handling, gain, death = rates

    def slope(t, logs):
        prey, predator = np.exp(logs)
        season, eaten = growth * (1 + math.sin(2 * math.pi * t / period)), 1 / (1 + handling * prey)
        return season - crowding * prey - attack * predator * eaten, gain * prey * eaten - death

    right = solve_ivp(slope, (0, time), np.log(start), "DOP853", rtol=1e-8, atol=1e-8, max_step=period / 4).y[:, -1]
    model = family(f"{growth}*(1 + sin(2*pi*t/{period}))", *rates[1:], 0, 0)
    run = pp.simulate(model, start, np.unique([time, time + longer - 1]), 1)
    np.testing.assert_allclose([run.log_prey[0, 0], run.log_predator[0, 0]], right, atol=0.01, rtol=3e-4)


@settings(max_examples=8)
@given(RATES, NOISES, STARTS)
def test_noisy_defaults_agree_with_a_fine_step_on_the_same_noise(rates, noises, start):
    model = family(*rates, *noises)
    steps = math.ceil(2 / pp.simulate(model, start, [2], 1).dt)
    noise = np.random.default_rng(0).normal(0, math.sqrt(2 / (4 * steps)), (100, steps, 4, 2))
    coarse = pp.simulate(model, start, [2], 100, dt=2 / steps, increments=noise.sum(axis=2))
    fine = pp.simulate(model, start, [2], 100, dt=0.5 / steps, increments=noise.reshape(100, -1, 2))
    assert coarse.prey.mean() == pytest.approx(fine.prey.mean(), rel=0.01)


def test_a_curved_wall_is_not_met_from_afar():
    # ln x drifts up at 0.02 with unit noise, so it ever falls by ln 10 with probability 10^(−0.04).
    model = STILL.replace(growth=0.52, shake=1)
    passage = pp.first_passage(model, (1, 0), "x + y < 0.1", 5000, 2000)
    assert_mean(passage.reached, 10**-0.04, control=1)


def test_a_tiny_population_is_not_extinct():
    assert not pp.first_passage(STILL.replace(growth=-1, shake=1), (1, 1), "x <= 0", 1e4, 8).reached.any()


def test_an_absent_species_sets_no_step():
    feast = pp.ForagingArena(a=1, b=1e-9, s=0.8, beta=1, h=0.9, c=0.4, f=0.2, sigma1=0, sigma2=0.2)
    run = pp.simulate(feast, (1, 0), [25], paths=2)
    assert run.dt > 1e-3 and run.prey[0, 0] == pytest.approx(1e9 / (1 + (1e9 - 1) * math.exp(-25)), rel=0.01)
