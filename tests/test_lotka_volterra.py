import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate
from support import LOTKA, assert_mean

import predprey as pp
from predprey.models.lotka_volterra import ENERGY


def test_periods():
    expected = [9.366420, 9.610790, 10.615323, 11.915454, 14.070604, 34.895348]
    np.testing.assert_allclose(LOTKA.period([0, 0.1, 0.5, 1, 1.81, 10]), expected, atol=1e-6)


@pytest.mark.parametrize(
    ("s", "noise", "in_prey", "in_predator"),
    [
        (0.01, 0.02, 1249.88, 308.489),
        (0.02, 0.01, 6.13483e6, 11567.3),
        (0.02, 0.05, 364.390, 111.095),
        (0.03, 0.02, 153257, 1840.21),
    ],
)
def test_mean_first_passage(s, noise, in_prey, in_predator):
    assert LOTKA.replace(s=s, D1=noise, D2=0).mean_first_passage(1.81) == pytest.approx(in_prey, rel=5e-6)
    assert LOTKA.replace(s=s, D1=0, D2=noise).mean_first_passage(1.81) == pytest.approx(in_predator, rel=5e-6)


def test_mean_first_passage_solves_its_equation_from_any_start():
    model, r, h = LOTKA.replace(s=0.02, D2=0.05), 0.9, 1e-3
    below, here, above = (model.mean_first_passage(1.81, r + shift) for shift in (-h, 0, h))
    rate = model.averaged_drift(r) * (above - below) / (2 * h) + model.averaged_diffusion(r) * (
        above - 2 * here + below
    ) / (2 * h * h)
    assert rate == pytest.approx(-1, abs=1e-4)
    assert model.mean_first_passage(1.81, 1.81) == 0


def test_a_wait_beyond_the_range_of_floats_keeps_its_logarithm():
    model = LOTKA.replace(D1=1e-5, D2=0)
    assert model.mean_first_passage(1.81) == math.inf
    assert model.log_mean_first_passage(1.81) == pytest.approx(model.beta * 1.81, rel=1e-3)


@given(st.floats(0.01, 5), st.floats(0.2, 2), st.floats(0.2, 2))
def test_an_orbit_closes_after_one_period(level, a1, c):
    model = LOTKA.replace(a1=a1, c=c, s=0)
    orbit = model.orbit(level)
    np.testing.assert_allclose(model.energy(*orbit), level, rtol=1e-9)
    np.testing.assert_allclose(
        pp.solve_without_noise(model, orbit[:, 30], [model.period(level)])[:, 0], orbit[:, 30], rtol=1e-5
    )


def test_the_density_of_the_energy_has_unit_mass():
    assert integrate.quad(LOTKA.energy_density, 0, 5)[0] == pytest.approx(1)


def test_the_default_step_keeps_the_weakly_damped_cycle_and_euler_does_not():
    model, times = LOTKA.replace(s=0.02), np.linspace(500, 900, 81)
    run = pp.simulate(model, (1, 0.98), times, 1024)
    assert_mean(((run.prey - 1) ** 2).mean(axis=1), 0.74, control=0.98)
    assert_mean(run.predator.mean(axis=1), 0.98, control=1)
    euler = pp.simulate(model, (1, 0.98), times, 1024, dt=0.01, scheme="euler")
    assert_mean(((euler.prey - 1) ** 2).mean(axis=1), 0.98, control=0.74, reference_error=0.01)


def test_stationary_covariance():
    assert LOTKA.stationary_covariance == pytest.approx(-0.009)
    run = pp.simulate(LOTKA, (1, 0.9), np.linspace(100, 300, 201), 1024)
    assert_mean(((run.prey - 1) * (run.predator - 0.9)).mean(axis=1), -0.009, control=0)


@pytest.mark.parametrize(
    ("condition", "mean", "error", "control"), [(ENERGY >= 1.81, 109.6, 1.4, 158.7), ("x < 0.01", 158.7, 2, 111.1)]
)
def test_simulated_passage_times(condition, mean, error, control):
    model = LOTKA.replace(s=0.02, D1=0, D2=0.05)
    assert_mean(pp.first_passage(model, model.equilibrium, condition, 5000, 4000).times, mean, control, error)
