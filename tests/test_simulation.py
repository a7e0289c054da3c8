import numpy as np
import pytest
import sympy as sp
from hypothesis import given
from hypothesis import strategies as st
from scipy import linalg, stats
from support import ARENA, GOMPERTZ, LOTKA, QUIET, RATIO, STRONG, assert_mean

import predprey as pp
from predprey import convergence, x

BROWNIAN = ARENA.replace(c=0.5, f=0, sigma2=1)  # without prey, ln y = −t + B(t)


def as_bytes(run, rows=slice(None)):
    return b"".join(values[rows].tobytes() for values in (run.log_prey, run.log_predator, run.regime))


@pytest.mark.parametrize("model", [LOTKA, STRONG, RATIO.replace(a1="1 + 0.5*sin(t)")])
def test_paths_depend_on_neither_threads_nor_their_number(model):
    runs = [pp.simulate(model, (0.6, 0.5), [1, 5], 1000, 7, threads=threads) for threads in (1, 2, 5)]
    assert len(set(map(as_bytes, runs))) == 1
    assert as_bytes(pp.simulate(model, (0.6, 0.5), [1, 5], 10, 7)) == as_bytes(runs[0], slice(10))
    assert as_bytes(pp.simulate(model, (0.6, 0.5), [1, 5], 10, 8)) != as_bytes(runs[0], slice(10))


@given(st.lists(st.floats(0, 50), min_size=1, max_size=8, unique=True), st.floats(0.003, 5))
def test_requested_times_are_met_exactly(times, dt):
    run = pp.simulate(BROWNIAN.replace(sigma2=0), (0, 1), sorted(times), 1, dt=dt)
    np.testing.assert_allclose(run.log_predator[0], -0.5 * np.sort(times), rtol=1e-11, atol=1e-300)


@given(st.floats(0.01, 2), st.integers(0, 2**64 - 1))
def test_strong_noise_and_a_coarse_step_stay_positive(dt, seed):
    run = pp.simulate(STRONG, (0.6, 0.5), [2, 10], 16, seed, dt)
    assert np.isfinite([run.log_prey, run.log_predator]).all() and (run.predator > 0).all()


def test_twenty_times_the_horizon():
    run = pp.simulate(STRONG.in_regime(0), (0.6, 0.5), [600, 1200], 256, dt=0.01)
    dead = run.log_predator[:, 0] < -100
    assert_mean(np.diff(run.log_predator[dead]) / 600, -7.15, control=-7)
    np.testing.assert_allclose(run.predator[~dead], 0.343032, atol=1e-6)


def test_an_absent_species_stays_absent():
    run = pp.simulate(RATIO, [(0, 1), (1, 0), (0, 0)], [5], 3)
    assert (np.hstack([run.prey, run.predator]) > 0).tolist() == [[False, True], [True, False], [False, False]]


def test_a_blow_up_names_the_time_the_path_and_the_remedy():
    class Explosive(pp.Model):
        drift, noise = (x, 0), ((0,), (0,))

    with pytest.raises(pp.BlowUp, match=r"Path 2 .* at t = 0\.50\d*\. Try a smaller dt"):
        pp.simulate(Explosive(), [(0.1, 1), (0.1, 1), (2, 1)], [1], 3)


@pytest.mark.parametrize("speed", [1, 1000])
def test_switching_has_the_law_of_the_chain_at_any_speed(speed):
    generator = speed * np.array([[-3, 1, 2], [0.5, -0.5, 0], [1, 4, -5]])
    model = QUIET.in_regime(0).replace(generator=generator, a22=1e-300, b2=[1, 2, 4])
    run = pp.simulate(model, (0, 1), [0.3], 6000, dt=0.1)
    law = linalg.expm(0.3 * generator)[0]
    assert_mean(run.regime == np.arange(3), law, control=law[::-1])
    # ln y is minus the integral of b₂ along the chain, so this tests the jump times within the steps too.
    occupation = linalg.expm(0.3 * np.block([[generator, np.eye(3)], [np.zeros((3, 6))]]))[0, 3:]
    assert_mean(-run.log_predator, occupation @ [1, 2, 4], control=0.95 * occupation @ [1, 2, 4])


def test_an_absorbing_regime_is_kept():
    run = pp.simulate(QUIET.replace(generator=[[-5, 5], [0, 0]]), (1, 1), [10], 100)
    assert (run.regime == 1).all()


def test_ito_and_stratonovich_forms_agree():
    sigma = pp.parameters("sigma")
    spread = sigma * (1 + x / (1 + x))

    class Midpoint(pp.Model):
        drift, noise, calculus = (1 - x, 0), ((spread,), (0,)), "stratonovich"

    class Converted(pp.Model):
        drift, noise = (1 - x + spread * sp.diff(x * spread, x) / 2, 0), ((spread,), (0,))

    class Unconverted(Midpoint):
        calculus = "ito"

    first, second, wrong = (
        pp.simulate(kind(sigma=0.4), (1, 0), [2], 100, dt=0.01).prey for kind in (Midpoint, Converted, Unconverted)
    )
    np.testing.assert_allclose(first, second, rtol=1e-10)
    assert (first > 1.05 * wrong).all()


@pytest.mark.parametrize("model", [LOTKA, STRONG, RATIO])
def test_supplied_increments_replay_a_run(model):
    arguments = (model, (0.6, 0.5), [0.25, 2], 300, 3, 0.1)
    noise = pp.brownian_increments(model, *arguments[2:])
    assert as_bytes(pp.simulate(*arguments, increments=noise)) == as_bytes(pp.simulate(*arguments))
    assert as_bytes(pp.simulate(*arguments, increments=-noise)) != as_bytes(pp.simulate(*arguments))


def test_split_steps_keep_the_supplied_path():
    noise = np.random.default_rng(0).normal(size=(50, 4, 2))
    run = pp.simulate(BROWNIAN.replace(sigma2=3), (0, 1), [4], 50, dt=1, increments=noise)
    np.testing.assert_allclose(run.log_predator[:, 0], -20 + 3 * noise[..., 1].sum(axis=1))


@pytest.mark.parametrize("noise", convergence.EXAMPLES)
@pytest.mark.parametrize("scheme", ["heun", "euler"])
def test_measured_orders_are_the_declared_ones(scheme, noise):
    study = convergence.study(*convergence.EXAMPLES[noise], scheme, paths=16_384)
    # Orders come in steps of ½, so being within 0.2 rules out the neighbours.
    np.testing.assert_allclose(
        [study.strong_order, study.weak_order], convergence.declared_orders(scheme, noise), atol=0.2
    )


def test_first_passage_has_the_inverse_gaussian_law():
    passage, law = pp.first_passage(BROWNIAN, (0, 1), "log(y) < -1", 60, 40_000, dt=0.01), stats.invgauss(1)
    uncorrected = stats.invgauss(1 / 1.058, scale=1.058**2)
    times = np.array([0.3, 1, 3]) + 1e-9
    assert_mean(passage.times[:, None] <= times, law.cdf(times), control=uncorrected.cdf(times))
    assert_mean(passage.times, 1, control=1.058)
    assert np.median(passage.predator) == pytest.approx(np.exp(-1), rel=0.03)


def test_first_passage_reports_paths_that_never_arrive():
    passage = pp.first_passage(BROWNIAN, (0, 1), "y > 2", 30, 20_000, dt=0.01)
    assert_mean(passage.reached, 1 / 4, control=1 / 4 * np.exp(-0.117))
    assert passage.unfinished == np.isinf(passage.times).sum()
    with pytest.raises(pp.Undefined, match="Raise the horizon"):
        passage.mean()


def test_first_passage_combines_conditions_and_sees_the_start():
    passage = pp.first_passage(BROWNIAN, (0, 1), "y < 0.5 or predator > 2", 30, 20_000, dt=0.005)
    assert_mean(passage.predator > 1, 1 / 5, control=1 / 4)
    assert pp.first_passage(BROWNIAN, (0, 3), "y < 0.5 or y > 2", 30, 5).times.tolist() == [0] * 5


def test_first_passage_follows_the_paths_of_simulate():
    passage = pp.first_passage(STRONG, (0.6, 0.5), "y < 1e-20", 20, 600, dt=0.01)
    run = pp.simulate(STRONG, (0.6, 0.5), [20], 600, dt=0.01)
    assert 100 < passage.unfinished < 500
    np.testing.assert_array_equal(passage.predator[~passage.reached], run.predator[~passage.reached, 0])


def test_summaries_are_those_of_the_stored_paths():
    arguments, bins = (LOTKA, (1, 1), [0, 1, 4], 5000, 2), np.linspace(0.5, 1.5, 11)
    run, summary = pp.simulate(*arguments), pp.summarise(*arguments, bins=bins)
    np.testing.assert_allclose(summary.mean[:, 0], run.prey.mean(axis=0))
    np.testing.assert_allclose(summary.variance[:, 1], run.predator.var(axis=0, ddof=1))
    np.testing.assert_allclose(summary.standard_error[:, 0], pp.estimate(run.prey).error)
    np.testing.assert_array_equal(summary.histogram[2, 1], np.histogram(run.predator[:, 2], bins)[0])
    assert pp.summarise(*arguments, threads=1).variance.tobytes() == summary.variance.tobytes()


def test_a_fast_coefficient_shortens_the_default_step():
    model = GOMPERTZ.replace(k="1 + 0.9*sin(200*t)", sigma1=0, sigma2=0, sigma12=0)
    assert pp.simulate(model, (15, 10), [2], 1).prey[0, 0] == pytest.approx(
        model.medians((15, 10), [2])[0, 0], rel=1e-4
    )


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"start": (-1, 1)}, "start"),
        ({"start": (0, 1), "model": GOMPERTZ}, "ln x"),
        ({"times": [2, 1]}, "increase"),
        ({"times": [np.nan]}, "finite"),
        ({"times": []}, "times"),
        ({"paths": 0}, "paths"),
        ({"paths": 2.5}, "paths"),
        ({"seed": -1}, "seed"),
        ({"dt": 0}, "dt"),
        ({"dt": 1e-12}, "limit"),
        ({"threads": 0}, "threads"),
        ({"scheme": "huen"}, "heun"),
        ({"increments": np.zeros((1, 2, 2)), "dt": 0.1}, r"\(1000, 10, 2\)"),
        ({"paths": 10**9, "times": np.arange(1000)}, "summarise"),
        ({"model": GOMPERTZ.replace(k="1 - t/2000"), "times": [3000], "paths": 1}, "must stay"),
    ],
)
def test_bad_requests_are_named(change, message):
    with pytest.raises(ValueError, match=message):
        pp.simulate(**{"model": LOTKA, "start": (1, 1), "times": [1]} | change)


@pytest.mark.parametrize("condition", ["x", "z < 1", "x == 1", "1 < 2", "__import__('os')", len])
def test_bad_conditions_are_named(condition):
    with pytest.raises(ValueError, match="condition"):
        pp.first_passage(LOTKA, (1, 1), condition, 1)
