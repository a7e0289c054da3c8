"""Continued runs, labelled inputs, names, thresholds and extinction."""

import collections
import datetime
import math

import numpy as np
import pandas as pd
import pytest
import sympy as sp
from scipy.special import gammaincc
from support import ARENA, LOTKA, WEAK, assert_mean

import predprey as pp
from predprey import t, x, y

pytestmark = pytest.mark.filterwarnings("error::predprey.AccuracyWarning")

BROWNIAN = ARENA.replace(c=0.5, f=0, sigma2=1)  # without prey, ln y = −t + B(t)


def prey_model(rate, spread=0, reading="ito", **values):
    class Prey(pp.Model):
        drift, noise, calculus = (rate, 0), ((spread,), (0,)), reading

    return Prey(**values)


@pytest.mark.parametrize(("name", "sign"), [("u", "real"), ("v", "real"), ("x_share", "positive"), ("c0", "real")])
def test_a_parameter_may_have_a_name_of_the_kernels(name, sign):
    model = prey_model(pp.parameters(name, sign), **{name: 1})
    assert pp.simulate(model, (1, 1), [5], 1).prey[0, 0] == pytest.approx(math.exp(5))


@pytest.mark.parametrize("name", ["u", "root_h", "_number0", "pi", "lambda"])
def test_so_may_one_in_a_condition(name):
    model = prey_model(sp.Symbol(name, real=True), **{name: 2})
    assert pp.first_passage(model, (1, 1), f"x > 5*{name}", 9, 1).times[0] == pytest.approx(math.log(10) / 2, rel=0.005)


def test_a_run_goes_on_with_fresh_noise():
    run = pp.simulate(BROWNIAN, (0, 1), [1], 4000)
    for end in (2, 3):
        before, run = run, pp.simulate(BROWNIAN, run, [end - 1, end])
        np.testing.assert_array_equal(run.log_predator[:, 0], before.log_predator[:, -1])
        assert_mean((run.log_predator[:, 1] + end) ** 2, end, control=end + 2)
    assert pp.summarise(BROWNIAN, before, [2, 3]).mean[1, 1] == pytest.approx(run.predator[:, 1].mean())
    assert pp.first_passage(BROWNIAN, before, "y < 0.2", 99).times.min() == 2


def test_a_run_keeps_its_clock_and_its_regimes():
    ramp = prey_model(t)
    assert pp.simulate(ramp, pp.simulate(ramp, (1, 1), [2], 1), [3]).log_prey[0, 0] == pytest.approx(4.5)
    first = pp.simulate(WEAK, (0.6, 0.5), [10], 2000)
    later = pp.simulate(WEAK, first, [11])
    assert_mean(later.regime[first.regime == 1], (1 + 2 * math.exp(-0.3)) / 3, control=(1 - math.exp(-0.3)) / 3)


def test_a_continued_path_does_not_depend_on_the_number_of_paths():
    model = LOTKA.replace(D1=0.3, D2=0.3)
    few, many = (pp.simulate(model, pp.simulate(model, (1, 1), [9], paths), [12]).prey for paths in (2, 600))
    np.testing.assert_array_equal(few, many[:2])


@pytest.mark.parametrize(("change", "message"), [({"times": [0.5]}, "absolute"), ({"paths": 3}, "has 5")])
def test_bad_continuations_are_named(change, message):
    with pytest.raises(pp.InputError, match=message):
        pp.simulate(LOTKA, pp.simulate(LOTKA, (1, 1), [1], 5), **{"times": [2]} | change)


def test_the_table_has_a_row_for_each_path_and_time():
    run = pp.simulate(WEAK, (0.6, 0.5), [0, 5, 20], 4)
    table = run.to_frame()
    assert list(table) == ["path", "time", "prey", "predator", "regime"]
    for name in table.columns[2:]:
        np.testing.assert_array_equal(table.pivot(index="path", columns="time", values=name), getattr(run, name))


@pytest.mark.parametrize(
    "start",
    [
        pd.Series({"predator": 0.5, "prey": 3.5}),
        pd.Series([3.5, 0.5]),
        {"y": 0.5, "x": 3.5},
        {y: 0.5, x: [3.5, 3.5]},
        pd.DataFrame({"year": [1, 2], "Predator": 0.5, "Prey": 3.5}),
        pd.DataFrame({"north": [0.5, 3.5], "south": [0.5, 3.5]}, index=["predator", "prey"]),
        [pd.Series({"predator": 0.5, "prey": 3.5})] * 2,
        collections.namedtuple("Start", "predator prey")(0.5, 3.5),
        np.array([(0.5, 3.5)], dtype=[("predator", float), ("prey", float)]),
    ],
)
def test_a_start_is_read_by_its_labels(start):
    run = pp.simulate(LOTKA, start, [0], 2)
    np.testing.assert_allclose(np.hstack([run.prey, run.predator]), [[3.5, 0.5]] * 2)


def test_unknown_labels_are_not_passed_over():
    with pytest.warns(UserWarning, match="'lynx' is taken as the prey"):
        pp.simulate(LOTKA, pd.Series({"lynx": 1, "hare": 2}), [0])
    for start in ({"lynx": 1, "hare": 2}, pd.Series({"predator": 1, "pray": 2}), {"x": 1, "prey": 1, "y": 2}):
        with pytest.raises(pp.InputError, match="labels"):
            pp.simulate(LOTKA, start, [0])


DAYS = pd.date_range("2020-01-01", periods=3)


@pytest.mark.parametrize(
    "times",
    [
        np.array(DAYS, "datetime64[D]"),
        pd.Series(DAYS.tz_localize("UTC")),
        DAYS - DAYS[0],
        [datetime.timedelta(1)],
        [0.5, np.timedelta64(1, "D")],
    ],
)
def test_dates_and_durations_are_refused(times):
    with pytest.raises(pp.InputError, match="unit of time"):
        pp.simulate(LOTKA, (1, 1), times)


def test_so_is_a_duration_as_the_horizon_or_the_step():
    with pytest.raises(pp.InputError, match="horizon"):
        pp.first_passage(LOTKA, (1, 1), "x < 0.5", np.timedelta64(5, "D"))
    with pytest.raises(pp.InputError, match="dt"):
        pp.simulate(LOTKA, (1, 1), [1], dt=np.timedelta64(1, "D"))


HARVESTS = [
    sp.Piecewise((1, x > 0.5), (0, True)),
    sp.Heaviside(x - 0.5),
    sp.Max(x - 0.5, 0),
    (abs(x - 0.5) + x - 0.5) / 2,
    x - sp.Min(x, 0.5),
    sp.Piecewise((0, (x <= 0.5) | (t > 9)), (1, True)),
]


@pytest.mark.parametrize(("chosen", "right"), list(enumerate([0.6578, 0.6578, 0.8522, 0.8522, 0.8522, 0.6578])))
def test_thresholds_in_the_drift(chosen, right):
    weights = pp.parameters(f"e:{len(HARVESTS)}")  # one kernel serves all
    rate = 1 - x - sum(weight * harvest for weight, harvest in zip(weights, HARVESTS, strict=True))
    model = prey_model(rate, **{weight.name: 0.3 * (n == chosen) for n, weight in enumerate(weights)})
    assert pp.simulate(model, (0.2, 1), [4], 1).prey[0, 0] == pytest.approx(right, rel=0.002)


def test_noise_that_jumps_is_read_in_itos_sense():
    # x is a martingale. A scheme that missed the jump would push it towards the noisier side.
    spread = 0.3 + 0.5 * sp.Heaviside(x - 1)
    assert_mean(pp.simulate(prey_model(0, spread), (1, 1), [1], 20_000).prey, 1, control=1.04)


def test_thresholds_in_a_condition():
    model = prey_model(pp.parameters("r"), r=1)
    condition = (sp.Heaviside(x - 3) * sp.Max(y - 1, 0) > 0) | (abs(x - 5) < 1)
    times = pp.first_passage(model, [(1, 2), (1, 0.5)], condition, 9).times
    np.testing.assert_allclose(times, np.log([3, 4]), rtol=0.005)


def test_a_saturating_response_is_right_when_prey_is_scarce():
    run = pp.simulate(prey_model(1 - y * (1 - sp.exp(-2 * x)) / x), (1e-30, 1), [5], 1)
    assert run.prey[0, 0] / 1e-30 == pytest.approx(math.exp(-5))


class Feller(pp.Model):
    drift, noise = (0.5, -1), ((1 / sp.sqrt(x), 0), (0, 1 / sp.sqrt(y)))


def chance_of_extinction(rate, time):
    return math.exp(-2 * rate / (1 - math.exp(-rate * time)))


def test_demographic_noise_has_fellers_law():
    run = pp.simulate(Feller(), (1, 1), [1, 2], 10_000)
    for values, rate in ((run.prey, 0.5), (run.predator, -1)):
        chance = chance_of_extinction(rate, 2)
        assert_mean(values[:, 1] == 0, chance, control=chance + 0.04)
        assert_mean(values[:, 1], math.exp(2 * rate), control=1.25 * math.exp(2 * rate))
        assert not values[values[:, 0] == 0, 1].any()
    later = pp.simulate(Feller(), run, [2.1])
    assert not later.prey[run.prey[:, 1] == 0].any()


IMMIGRATION = pp.parameters("immigration")
IMMIGRANTS = prey_model(IMMIGRATION / x - 1, sp.sqrt(2 / x), immigration=1)  # dx = (a − x) dt + √(2x) dB


@pytest.mark.parametrize(
    "model",
    [IMMIGRANTS.replace(immigration=1.01), *(prey_model(1 / x - 1, g / sp.sqrt(x)) for g in (2**0.5, sp.sqrt(2)))],
)
def test_none_dies_out_at_or_above_fellers_equality(model):
    prey = pp.simulate(model, (0.05, 0), [0.5], 1000, dt=0.002).prey
    assert prey.all()
    mean = 1 - 0.95 * math.exp(-0.5)
    assert_mean(prey, mean, control=0.75 * mean)


@pytest.mark.parametrize("immigration", [0.5, 0.9, 0.99])
def test_just_below_it_the_chance_of_extinction_is_fellers(immigration):
    prey = pp.simulate(IMMIGRANTS.replace(immigration=immigration), (0.05, 0), [0.5], 2000, dt=0.002).prey
    chance = gammaincc(1 - immigration, 0.05 / math.expm1(0.5))
    assert_mean(prey == 0, chance, control=chance + 0.1)


def test_at_the_equality_a_very_low_wall_is_still_met():
    # Until the clock matters, ln x has no drift: it falls by 30 before it climbs by 10 one time in four.
    walls = f"x < {math.exp(-50)} or x > {math.exp(-10)}"
    passage = pp.first_passage(IMMIGRANTS, (math.exp(-20), 0), walls, 1, 400, dt=0.01)
    assert passage.prey.all()
    assert_mean(passage.prey < 1e-10, 1 / 4, control=0)


def test_a_species_made_noisy_by_the_others_scarcity_is_left_alone():
    class Shaken(pp.Model):
        drift, noise, calculus = (1 / (2 * x), 0), ((sp.sqrt(2 / x),), (sp.sqrt(2 / x),)), "stratonovich"

    # ln(y/x) falls at the rate 1/(2x), so y can only lose ground to x.
    run = pp.simulate(Shaken(), (1e-12, 1e-12), [0.01], 50, dt=0.01)
    assert (run.log_predator < run.log_prey).all()


def test_extinction_in_passages_and_summaries():
    passage = pp.first_passage(Feller(), (1, 0), "x <= 0", 2, 6000)
    assert_mean(passage.reached, chance_of_extinction(0.5, 2), control=0.16)
    assert not passage.prey[passage.reached].any()
    summary = pp.summarise(Feller(), (1, 0), [2], 500, bins=[0, 1e-300, 1e9])
    assert summary.histogram[0, 0, 0] == (pp.simulate(Feller(), (1, 0), [2], 500).prey == 0).sum() > 0


def test_restarting_from_end_states_with_the_same_noise_draws_a_warning(recwarn):
    run = pp.simulate(LOTKA, (1, 1), [1], 5)
    ends = np.hstack([run.prey, run.predator])
    pp.simulate(LOTKA, ends, [1], seed=1), pp.simulate(LOTKA, run, [2])
    at_rest = WEAK.in_regime(0)
    pp.simulate(at_rest, (0.6, 0.5), [300], 2, dt=0.05), pp.simulate(at_rest, at_rest.equilibrium, [1], 2, dt=0.05)
    assert not recwarn
    with pytest.warns(pp.AccuracyWarning, match="Pass that Run itself"):
        pp.simulate(LOTKA, ends, [1])
