"""Stationary laws, against exact ones, balance laws and simulation."""

import re

import numpy as np
import pytest
import scipy
import sympy as sp
from support import ARENA, GOMPERTZ, LOTKA, RATIO, STRONG, WEAK, assert_mean

import predprey as pp
from predprey import x, y
from predprey.kolmogorov import refinement
from predprey.kolmogorov.diffusion import Diffusion
from predprey.kolmogorov.factors import AnchoredSystem
from predprey.kolmogorov.grid import Axis, Grid, Place
from predprey.kolmogorov.scheme import Scheme
from predprey.kolmogorov.walls import Walls


def declare(drift, noise, calculus="ito"):
    return type("Own", (pp.Model,), {"drift": drift, "noise": noise, "calculus": calculus})()


def gaussian(model):
    """The mean and covariance of the logarithms of a Gompertz model."""
    return model.log_equilibrium, scipy.linalg.solve_continuous_lyapunov(model.matrix, -model.noise_covariance)


def true_error(law, model):
    centre, spread = gaussian(model)
    mean = np.exp(centre + spread.diagonal() / 2)
    covariance = np.outer(mean, mean) * np.expm1(spread)
    sizes = np.sqrt(np.outer(covariance.diagonal(), covariance.diagonal()))
    return max(np.abs(law.mean / mean - 1).max(), np.abs((law.covariance - covariance) / sizes).max())


@pytest.mark.parametrize("seed", range(6))
def test_the_error_estimate_covers_the_true_error(seed):
    random = np.random.default_rng(seed)
    alpha, beta, rho = random.uniform(0.3, 1.5, 3)
    (sigma1, sigma2), (gamma, eta) = random.uniform(0.02, 0.4, 2), random.uniform(-2, 2, 2)
    model = pp.Gompertz(
        alpha=alpha, beta=beta, rho=rho, gamma=gamma, eta=eta, sigma1=sigma1, sigma2=sigma2,
        sigma12=sigma1 * sigma2 * (-1, 0.5, 1)[seed % 3],
    )  # fmt: skip
    tolerance = (1e-4, 1e-2)[seed % 2]
    law = pp.stationary_law(model, tolerance=tolerance)
    assert true_error(law, model) <= law.error <= tolerance
    assert true_error(law, model.replace(rho=1.05 * rho)) > law.error


def test_the_joint_density_is_the_lognormal():
    prey, predator = np.geomspace(0.5, 60, 30)[:, None], np.geomspace(0.01, 30, 40)
    logs = np.stack(np.broadcast_arrays(np.log(prey), np.log(predator)), axis=-1)
    exact = scipy.stats.multivariate_normal(*gaussian(GOMPERTZ)).pdf(logs) / (prey * predator)
    assert pp.stationary_law(GOMPERTZ).pdf(prey, predator) == pytest.approx(exact, abs=1e-3 * exact.max())


def test_densities_are_never_negative():
    law, levels = pp.stationary_law(RATIO), np.r_[-1, 0, np.geomspace(1e-9, 1e3, 300), np.inf]
    assert law.pdf(levels[:, None], levels).min() == 0
    assert all(marginal.pdf(levels).min() == 0 for marginal in law.marginals())


def test_noise_in_the_prey_alone_gives_the_gamma_product():
    model = LOTKA.replace(D1=0.04, D2=0)
    chances = np.array([0.001, 0.1, 0.5, 0.9, 0.999])
    for found, exact in zip(pp.stationary_law(model).marginals(), model.stationary_marginals(), strict=True):
        levels = exact.ppf(chances)
        assert found.ppf(chances) == pytest.approx(levels, rel=1e-3)
        assert found.cdf(levels) == pytest.approx(chances, abs=1e-4)
        assert found.pdf(levels) == pytest.approx(exact.pdf(levels), rel=2e-3)
        assert (found.mean(), found.std()) == pytest.approx((exact.mean(), exact.std()), rel=1e-4)


def test_a_weakly_damped_cycle_keeps_its_exact_moments():
    model = LOTKA.replace(s=0.02)
    law = pp.stationary_law(model)
    assert law.mean == pytest.approx(model.equilibrium, rel=law.error)
    assert law.covariance[0, 0] == pytest.approx(model.noise_strength / model.s, rel=law.error)
    assert law.covariance[0, 1] == pytest.approx(model.stationary_covariance, abs=law.error)


def test_other_units_change_nothing():
    model = ARENA.replace(
        a=1e-3, b=0.5e-9, s=0.8e-3, beta=1e3, h=0.9e-6, c=0.4e-3, f=0.2e-6, sigma1=0.3 * 1e-3**0.5,
        sigma2=0.2 * 1e-3**0.5,
    )  # fmt: skip
    units = np.array([1e6, 1e3])
    assert pp.stationary_law(model).mean / units == pytest.approx([1.194094, 0.838510], rel=1e-5)
    assert pp.stationary_law(model).covariance / np.outer(units, units) == pytest.approx(
        pp.stationary_law(ARENA).covariance, rel=1e-4
    )


def test_near_the_threshold_the_law_balances_or_is_refused():
    model = ARENA.replace(sigma2=1.6)
    law = pp.stationary_law(model)
    assert law.marginals()[1].median() < 1e-10
    # In a stationary state each logarithm has no mean drift.
    assert law.expect("h*x/(beta + y) - f*y") == pytest.approx(model.c + 1.6**2 / 2, rel=1e-4)
    with pytest.raises(pp.Undefined, match="infinite"):
        law.expect(1 / y)
    with pytest.raises(pp.Undefined, match="predator dies out"):
        pp.stationary_law(ARENA.replace(sigma2=1.63))


def test_expect_reaches_powers_that_need_a_wider_box():
    centre, spread = gaussian(model := GOMPERTZ.replace(sigma1=0.3, sigma2=0.2, sigma12=0))
    for powers in np.array([[1, 1], [0, 6], [-4, 0]]):
        exact = np.exp(powers @ centre + powers @ spread @ powers / 2)
        assert pp.stationary_law(model).expect(x ** powers[0] * y ** powers[1]) == pytest.approx(exact, rel=1e-4)


def test_two_basins_get_their_true_weights():
    law = pp.stationary_law(declare((sp.log(x) - sp.log(x) ** 3 + 0.02, 1 - y), ((0.25, 0), (0, 0.3)), "stratonovich"))
    u = np.linspace(-3, 3, 2001)
    density = np.exp(2 * (u**2 / 2 - u**4 / 4 + 0.02 * u) / 0.25**2)
    assert law.mean[0] == pytest.approx(np.exp(u) @ density / density.sum(), rel=law.error)


def test_switching_agrees_with_simulation():
    model = ARENA.replace(a=[1.4, 0.6], generator=[[-0.1, 0.1], [0.2, -0.2]])
    run = pp.simulate(model, (1, 1), [40], 4000, dt=0.04)
    assert_mean(np.c_[run.prey, run.predator], pp.stationary_law(model).mean, pp.stationary_law(ARENA).mean)
    assert pp.stationary_law(model).covariance.ravel() == pytest.approx(
        [0.363119, 0.181792, 0.181792, 0.207308], rel=1e-4
    )


def test_a_regime_left_for_good_does_not_count():
    model = ARENA.replace(a=[1.4, 1], generator=[[-1, 1], [0, 0]])
    assert pp.stationary_law(model).covariance == pytest.approx(pp.stationary_law(ARENA).covariance, rel=1e-4)


def test_vanishing_noise_leaves_moments_but_no_density(monkeypatch):
    monkeypatch.setattr(refinement, "MAX_NODES", 40_000)
    law = pp.stationary_law(WEAK.replace(a11=[1, 1.6], a21=[3, 2.8]), tolerance=1e-2)
    assert law.expect("b1*x*(1 - a11*x - a12*y/(1 + x)) + 1") == pytest.approx(1, abs=1e-3)
    for ask in (law.marginals, lambda: law.pdf(0.8, 0.3)):
        with pytest.raises(pp.Undefined, match="too sharp"):
            ask()


@pytest.mark.parametrize(("monotone", "lowest", "highest"), [(False, 5, 7), (True, 0.7, 1.5)])
def test_the_order_of_convergence(monotone, lowest, highest):
    model = GOMPERTZ.replace(sigma1=0.2, sigma2=0.2, sigma12=0.02)
    centre, spread = gaussian(model)
    errors = []
    for cells in (32, 64):
        ends = centre[:, None] + np.outer(np.sqrt(spread.diagonal()), [-8, 8])
        axes = [Axis([(place, np.ptp(pair) / cells) for place in np.linspace(*pair, 500)], pair) for pair in ends]
        scheme = Scheme(Walls(Diffusion(model)), Grid(*axes), monotone)
        system = AnchoredSystem(scheme, scheme.nearest(Place(0, centre))[0], np.ones(scheme.size))
        mass = scheme.field(system.solve_adjoint(np.zeros(scheme.size), 1.0)).sum(axis=(0, 2))
        errors.append(abs(mass @ np.cos((axes[0].nodes - centre[0]) / np.sqrt(spread[0, 0])) - np.exp(-1 / 2)))
    assert lowest < np.log2(errors[0] / errors[1]) < highest


APART = ((0.1, 0), (0, 0.1))


@pytest.mark.parametrize(
    ("model", "reason"),
    [
        (LOTKA.replace(s=0), "could not tell"),
        (RATIO.replace(rho1=1.2), "predator dies out, since its invasion rate is -0.12"),
        (STRONG, "predator dies out"),
        (WEAK.in_regime(0), "noise vanishes"),
        (GOMPERTZ.replace(k="1 + 0.5*sin(t)"), "depend on time"),
        (ARENA.replace(a=[1.4, 1], generator=[[0, 0], [0, 0]]), "depends on where it starts"),
        (declare(((5 * x - 1) * (1 - x) - 0.3 * y, x - 0.5 - y), ((0.02, 0), (0, 0.02))), "prey dies out"),
        (
            declare((1 - x, 1 - y), ((0.1 / sp.sqrt(x), 0), (0, 0.1))),
            "prey dies out in a finite time.*quasi_stationary_law",
        ),
        (declare((1 - x - y / (1 + x), 0.1 * (1 - y / x)), ((0.1, 0), (0, 0.5))), "predator dies out"),
        (declare((1 - x + 0.1 * y**2, 1 - y + 0.1 * x**2), APART), "could not tell"),  # stable, until both explode
        (declare(((x - 1) * (x - 3), 1 - y), APART), "prey grows without limit in a finite time"),
        (declare((0.1, 1 - y), APART), "prey grows without limit"),
        (declare((1 / x - 0.3, 1 - y), ((1, 0), (0, 0.3))), "may be infinite"),
        (declare((sp.log(x) - sp.log(x) ** 3 - 0.02, 1 - y), ((0.1, 0), (0, 0.3)), "stratonovich"), "settle in"),
        (declare((sp.sqrt(2 - x) - 1, 1 - y), APART), "has no value"),
    ],
)
def test_refusals(model, reason):
    with pytest.raises(pp.Undefined, match=reason):
        pp.stationary_law(model)


@pytest.mark.parametrize("unit", [1, 1e-25])
def test_basins_too_deep_to_weigh_are_refused_in_any_unit(unit):
    model = declare((-(x / unit - 1) * (x / unit - 2) * (x / unit - 3.4), 1 - y), ((0.1, 0), (0, 0.2)))
    with pytest.raises(pp.Undefined, match="too seldom"):
        pp.stationary_law(model, tolerance=1e-3)


def test_a_refusal_for_accuracy_names_a_tolerance_that_works(monkeypatch):
    monkeypatch.setattr(refinement, "MAX_NODES", 20_000)
    harvested = declare((1 - x - sp.Piecewise((0.3, x > 0.8), (0, True)), 1 - y), ((0.2, 0), (0, 0.2)))
    with pytest.raises(pp.Undefined, match=r"limit of 20,000 nodes.*Give tolerance=") as refusal:
        pp.stationary_law(harvested)
    law = pp.stationary_law(harvested, tolerance=float(re.search(r"tolerance=(\S+)\.", str(refusal.value))[1]))
    u = np.linspace(-2, 1, 300_001)
    density = np.exp((0.98 * u - np.exp(u) - 0.3 * np.maximum(u - np.log(0.8), 0)) / 0.02 + 50)
    assert law.mean[0] == pytest.approx(np.exp(u) @ density / density.sum(), rel=law.error)


@pytest.mark.parametrize(
    ("drift", "noise", "simulated"),
    [
        ((1 - x / 3 - y / (1 + x), 0.5 * (1 - y / x)), (0.2, 0.1), (1.3099, 1.2454)),
        ((1 - x - 3.05 * y / (1 + 2.68 * x), 3.05 * x / (1 + 2.68 * x) - 0.1), (0.25, 0.25), (0.1151, 0.3071)),
    ],
    ids=["Holling-Tanner", "deep troughs"],
)
def test_models_that_roam_far_but_persist_have_their_law(drift, noise, simulated):
    law = pp.stationary_law(declare(drift, sp.diag(*noise)), tolerance=1e-3)
    assert law.mean == pytest.approx(simulated, abs=2 * 0.0004)  # two standard errors of a long run


def test_a_function_that_takes_no_long_doubles():
    model = declare((1 - x - y, sp.erf(x) - 0.5 - 0.2 * y), ((0.2, 0), (0, 0.2)))
    assert pp.stationary_law(model).expect("x + y") == pytest.approx(0.98, rel=1e-4)
    assert pp.stationary_law(model).expect(sp.erf(x) - 0.2 * y) == pytest.approx(0.52, rel=1e-4)


@pytest.mark.parametrize("noise", [sp.sqrt(2 / x), 2**0.5 / sp.sqrt(x)])
def test_at_fellers_equality_zero_is_not_reached(noise):
    prey, _ = pp.stationary_law(declare((1 / x - 1, 1 - y), ((noise, 0), (0, 0.2)))).marginals()
    assert prey.cdf([0.1, 1, 3]) == pytest.approx(-np.expm1([-0.1, -1, -3]), abs=1e-4)


def test_a_density_is_refined_when_it_is_asked_for():
    ring = declare((1 - x / 5 - y / (1 + x), x / (1 + x) - 0.5), ((0.02, 0), (0, 0.02)))
    prey, predator = np.geomspace(0.01, 6, 500)[:, None], np.geomspace(0.1, 6, 500)
    mass = pp.stationary_law(ring, tolerance=1e-2).pdf(prey, predator) * prey * predator
    mass *= np.log(prey[1] / prey[0]) * np.log(predator[1] / predator[0])
    assert mass.sum() == pytest.approx(1, abs=0.01)
    assert (mass * prey / (1 + prey)).sum() == pytest.approx(0.5, abs=0.005)  # the predator's mean growth is zero


def test_the_last_bit_of_a_value_moves_no_grid():
    nudged = pp.stationary_law(ARENA.replace(a=np.nextafter(1, 2)))
    assert nudged.covariance == pytest.approx(pp.stationary_law(ARENA).covariance, rel=1e-10)


@pytest.mark.parametrize("tolerance", [0, 1, np.nan, "tight"])
def test_a_bad_tolerance_is_named(tolerance):
    with pytest.raises(pp.InputError, match="tolerance"):
        pp.stationary_law(ARENA, tolerance=tolerance)
