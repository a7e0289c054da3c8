"""Passage times, probabilities and quasi-stationary laws, against exact ones and simulation."""

import numpy as np
import pandas as pd
import pytest
import scipy
import sympy as sp
from support import ARENA, LOTKA, RATIO, STRONG, assert_mean

import predprey as pp
from predprey import x, y
from predprey.kolmogorov import refinement
from predprey.models.lotka_volterra import ENERGY

k, turn, sigma, unit, growth = pp.parameters("k turn sigma unit growth")
u, v = sp.log(x / unit), sp.log(y / unit)


class Spiral(pp.Model):
    drift = (-k * u - turn * v, turn * u - k * v)
    noise = ((sigma, 0), (0, sigma))
    calculus = "stratonovich"
    defaults = {"k": 0.1, "turn": 1, "sigma": 0.1, "unit": 1}

    def scale(self, radius):
        """The scale function of the radius."""
        return scipy.special.expi(self.k * radius**2 / self.sigma**2)

    def wait(self, radius):
        """The mean time to the radius from the centre."""
        return (self.scale(radius) - np.log(self.k * radius**2 / self.sigma**2) - np.euler_gamma) / (2 * self.k)

    def place(self, radius, angle):
        return self.unit * np.exp(np.stack([radius * np.cos(angle), radius * np.sin(angle)], axis=-1))


class Walk(pp.Model):
    """ln x is a Brownian motion with drift growth − ½, and y stands still."""

    drift = (growth, 0)
    noise = ((1,), (0,))


class Allee(pp.Model):
    drift = ((5 * x - 1) * (1 - x), 1 - y)
    noise = ((sigma, 0), (0, sigma))


class Basin(pp.Model):
    drift = (-sp.log(x) * (sp.log(x) + 1), 1 - y)
    noise = ((0.04, 0), (0, 0.3))


class FewAnimals(pp.Model):
    """A Brownian motion for each kind of event: the prey's births and deaths, kills, and the predators' deaths."""

    drift = (1 - (x + 2 * y) / k, 2 * x / k - 0.5)
    noise = (
        (sp.sqrt(1 / x + 1 / k), -sp.sqrt(2 * y / (k * x)), 0),
        (0, sp.sqrt(2 * x / (k * y)), sp.sqrt(0.5 / y)),
    )


def declare(drift, *noise):
    return type("Own", (pp.Model,), {"drift": drift, "noise": sp.diag(*noise)})


def assert_covers(found, exact, tolerance=1e-2):
    assert np.all(np.abs(found.value - exact) <= found.error), f"{found} misses {exact}"
    assert np.max(found.error) <= 1.01 * tolerance * np.max(exact)


def test_a_wait_of_a_billion_behind_a_curved_wall():
    assert_covers(pp.mean_passage_time(Spiral(), (1, 1), u**2 + v**2 > 1.5**2), Spiral().wait(1.5))


@pytest.mark.parametrize("seed", range(4))
def test_the_error_estimate_covers_each_of_many_starts(seed):
    random = np.random.default_rng(seed)
    pace = 10 ** random.uniform(-3, 1)
    model = Spiral(k=pace, turn=pace * random.uniform(0, 5), sigma=0.3 * pace**0.5, unit=10 ** random.uniform(-3, 7))
    wall = random.uniform(0.2, 0.7)
    radii, angles = wall * random.uniform(0.01, 1.2, (5, 20)), random.uniform(0, 7, (5, 20))
    found = pp.mean_passage_time(model, model.place(radii, angles), u**2 + v**2 >= wall**2)
    assert found.value.shape == (5, 20)
    assert_covers(found, np.maximum(model.wait(wall) - model.wait(radii), 0))


def test_the_chance_of_missing_a_small_disc():
    model, radii = Spiral(), np.linspace(0.03, 0.49, 12)
    found = pp.passage_probability(model, model.place(radii, 40 * radii), u**2 + v**2 > 0.25, u**2 + v**2 < 0.02**2)
    assert_covers(found, (model.scale(radii) - model.scale(0.02)) / (model.scale(0.5) - model.scale(0.02)))


@pytest.mark.parametrize(
    ("rate", "start", "condition", "exact"),
    [
        (0, 1, "x < 0.1", 2 * np.log(10)),
        (0.45, 1, "x < 0.1", 20 * np.log(10)),
        (0, 0.100001, "x < 0.1", 2 * np.log(1.00001)),
        (0.5, 1, "x < 0.999 or x > 1.002", -np.log(0.999) * np.log(1.002)),
        (0.5, 1, "x < 0.5 or (x > 2 and x < 2.001)", np.log(2) ** 2),
    ],
)
def test_brownian_waits(rate, start, condition, exact):
    assert_covers(pp.mean_passage_time(Walk(growth=rate), (start, 1), condition), exact)


def test_a_small_probability_keeps_its_digits():
    assert_covers(pp.passage_probability(Walk(growth=0), (1, 1), "x > 1e6", "x < 0.1"), 0.9 / (1e6 - 0.1))


def test_an_allee_threshold_against_the_scale_function():
    def scale(level):
        return scipy.integrate.quad(lambda z: np.exp((2 * np.log(z) - 12 * z + 5 * z * z) / 0.09), level, 0.8)[0]

    found = pp.passage_probability(Allee(sigma=0.3), (0.25, 1), "x < 0.01", "x > 0.8")
    assert_covers(found, scale(0.25) / scale(0.01))


def test_starts_past_a_wall_or_without_a_species():
    found = pp.mean_passage_time(Walk(growth=0), [(0.05, 1), (0, 1), (1, 0)], "x <= 0.1")
    assert_covers(found, np.array([0, 0, 2 * np.log(10)]))
    chances = pp.passage_probability(ARENA, [(0.1, 1), (1, 5), (0.1, 5)], "x < 0.5", "y > 2")
    assert chances.value.tolist() == [1, 0, 1]


@pytest.mark.parametrize(
    ("model", "start", "condition", "regime"),
    [
        (LOTKA.replace(s=0.02, D1=0, D2=0.1), (1, 0.98), ENERGY >= 1.81, 0),
        (RATIO.replace(sigma2=0.2, rho2=0.1), (1.5, 0.7), "x < 0.9 and y < 0.45", 0),
        (ARENA.replace(a=[1.4, 0.6], generator=[[-0.1, 0.1], [0.2, -0.2]]), (1.2, 1), "x < 0.7*a", 1),
    ],
)
def test_waits_agree_with_simulation(model, start, condition, regime):
    found = pp.mean_passage_time(model, start, condition, regime=regime).value
    passage = pp.first_passage(model, start, condition, 2000, 3000, dt=0.02, regime=regime)
    assert_mean(passage.times, found, 1.2 * found)


def test_extinction_where_the_noise_vanishes_on_curves():
    model = STRONG.in_regime(0)
    safe = (x - model.equilibrium[0]) ** 2 + (y - model.equilibrium[1]) ** 2 < 1e-4
    found = pp.passage_probability(model, [(0.6, 0.5), (0.5, 0.2)], y < 1e-8, safe).value
    run = pp.simulate(model, (0.6, 0.5), [30], 2000, dt=0.005)
    assert_mean(run.predator[:, 0] < 1e-6, *found)


@pytest.mark.parametrize(
    ("model", "condition", "reason"),
    [
        (Walk(growth=0.5), "x < 0.1", "infinite"),
        (Walk(growth=0.6), "x < 0.1", "infinite"),
        (Walk(growth=0), "y > 2", "infinite"),
        (Allee(sigma=0.02), "x > 1.05", "infinite: on some paths the prey dies out"),
        (ARENA.replace(sigma2=1.8), "y > 3", "infinite: on some paths the predator dies out"),
        (ARENA, "x < 0.5 and x > 2", "No positive populations"),
        (ARENA, "x <= 0", "no sign that a species can reach zero"),
        (Walk(growth=0.6), "x < 0.1 or x > 1e50", "only above"),
        (ARENA, "x < 0.1*t", "depend on time"),
    ],
)
def test_refusals(model, condition, reason):
    with pytest.raises(pp.Undefined, match=reason):
        pp.mean_passage_time(model, (1, 1), condition)


def test_a_leslie_predator_does_not_make_the_wait_infinite():
    model = declare((1 - x / 3 - y / (1 + x), 0.5 * (1 - y / x)), 0.2, 0.1)()
    assert pp.mean_passage_time(model, (1.3, 1.3), "x > 2").value == pytest.approx(17.0, abs=0.25)  # simulated


def test_extinction_against_fellers_branching_diffusion():
    # dx = x dt + √(2x) dB dies out with the chance exp(−x), whatever becomes of the predator meanwhile.
    starts = np.array([(0.5, 1), (2, 1), (0, 1)])
    for predator_noise in (0.3, sp.sqrt(2 / y)):
        model = declare((1, 1 - y), sp.sqrt(2 / x), predator_noise)()
        assert_covers(pp.passage_probability(model, starts, "x <= 0", "x > 20"), np.exp(-starts[:, 0]))


def test_extinction_inside_an_or_is_not_dropped():
    model = declare((1 - x / 5, 1 - y / 10), sp.sqrt(2 / x), 0.3)()
    chance = pp.passage_probability(model, (5, 5), "x <= 0 or y < 2", "y > 12")
    assert chance.value == pytest.approx(0.148, abs=0.002)  # simulated
    additive = declare((1 - x / 4 - y, x - 0.5 - y / 5), 0.1 / x, 0.1 / y)()
    assert pp.mean_passage_time(additive, (0.66, 0.83), "x < 0.3 or y <= 0").value == pytest.approx(55, abs=1)


def test_under_weather_alone_extinction_never_holds():
    assert_covers(pp.mean_passage_time(Walk(growth=0), (1, 1), "x <= 0 or x < 0.1 or y <= 0"), 2 * np.log(10))


def test_an_inequality_in_parameters_alone_holds_in_its_regimes():
    model = Walk(growth=[0, 1], generator=[[-0.5, 0.5], [1, -1]])
    # The first switch comes at the rate ½, so T″ − T′ − T = −2 in ln x, with T = 0 on the wall.
    exact = 2 * (1 - 10 ** ((1 - 5**0.5) / 2))
    assert_covers(pp.mean_passage_time(model, (1, 1), "x < 0.1 or growth > 0"), exact)
    assert pp.mean_passage_time(model, (1, 1), "x < 0.1 or growth > 0", regime=1).value == 0


def test_each_starts_error_covers_it_however_small_its_value():
    def scale(level):
        return scipy.integrate.quad(lambda z: np.exp(2 * (z - 1 - np.log(z)) / 0.15**2), level, 1.3)[0]

    prey = np.array([0.52, 0.7, 1, 1.2])
    model = declare((1 - x, x / (1 + x) - 0.5 * y + 0.2), 0.15, 0.2)()
    found = pp.passage_probability(model, np.c_[prey, np.ones(4)], "x < 0.5", "x > 1.3")
    assert_covers(found, np.array([scale(level) / scale(0.5) for level in prey]))
    assert_covers(pp.passage_probability(model, (1, 1), "x < 0.5", "x > 1.3"), scale(1) / scale(0.5))


def test_a_start_is_read_by_its_labels():
    start = pd.Series({"predator": 0.5, "prey": 2})
    assert_covers(pp.mean_passage_time(ARENA, start, "y < 0.4"), 67.72)


@pytest.mark.parametrize("name", ["pi", "lambda"])
def test_a_parameter_may_have_a_name_that_python_or_sympy_uses(name):
    model = declare((1 - x - pp.parameters(name) * y, 1 - y), 0.4, 0.1)(**{name: 0.3})
    assert_covers(pp.mean_passage_time(model, (1, 1), f"x < {name}"), 15.45)


@pytest.mark.parametrize(("radius", "rate"), [(0.7, 5.953245e-3), (1.5, 7.257595e-10)])
def test_the_quasi_stationary_law_in_a_disc(radius, rate):
    # The rate is the first zero of Kummer's M(−λ/2k, 1, z), and with z = k r²/σ² the density of z is e^(−z) M.
    law = pp.quasi_stationary_law(Spiral(), (1, 1), u**2 + v**2 > radius**2)
    assert abs(law.rate / rate - 1) <= law.error <= 1e-2
    z = 10 * radius**2 * np.arange(0.5, 5000) / 5000
    density = np.exp(-z) * scipy.special.hyp1f1(-rate / 0.2, 1, z)
    density /= density.sum()
    assert law.mean == pytest.approx(density @ scipy.special.i0(np.sqrt(z / 10)), rel=1e-3)
    assert law.expect(u**2 + v**2) == pytest.approx(density @ z / 10, rel=1e-2)
    assert law.pdf([1, np.exp(1.01 * radius)], 1) == pytest.approx([density[0] / (z[1] - z[0]) * 10 / np.pi, 0], 0.02)


def test_few_animals_last_as_the_master_equation_says():
    size = 160
    prey, predator = np.indices((size, size)).reshape(2, -1) + 1
    events = {(1, 0): prey, (-1, 0): prey**2 / 80, (-1, 1): prey * predator / 40, (0, -1): predator / 2}
    generator = 0
    for (i, j), rate in events.items():
        rate = 1.0 * rate * (prey + i <= size) * (predator + j <= size)
        jump = scipy.sparse.kron(scipy.sparse.eye_array(size, k=i), scipy.sparse.eye_array(size, k=j))
        generator += scipy.sparse.diags_array(rate) @ (jump - scipy.sparse.eye_array(size**2))
    (eigenvalue,), mass = scipy.sparse.linalg.eigs(generator.T.tocsc(), 1, sigma=0, v0=np.ones(size**2))
    mass = (mass[:, 0] / mass.sum()).real

    law = pp.quasi_stationary_law(FewAnimals(k=80), (20, 30), "x <= 0 or y <= 0")
    # The diffusion only approximates the jumps, to about one part in the number of animals.
    assert law.rate == pytest.approx(-eigenvalue.real, rel=1 / 80)
    assert law.mean == pytest.approx([mass @ prey, mass @ predator], rel=1 / 80)
    assert law.marginals()[0].cdf(10.5) == pytest.approx(mass[prey <= 10].sum(), abs=1 / 80)
    assert pp.quasi_stationary_law(FewAnimals(k=80), (20, 30), "x < 1 or y < 1").rate > 1.5 * law.rate


def test_the_start_picks_its_side_of_a_wall_and_regimes_add_their_rates():
    # Between walls, a walk without drift leaves at the rate π²/2L². The second regime comes at the rate ½, and ends it.
    model = declare((0.5, growth - y), 1, 0.2)(growth=[1, 2], generator=[[-0.5, 0.5], [1, -1]])
    for start, length in ((0.5, np.log(10)), (2, np.log(2))):
        law = pp.quasi_stationary_law(model, (start, 1), "x < 0.1 or x > 3 or (x > 1 and x < 1.5) or growth > 1")
        assert law.rate == pytest.approx(np.pi**2 / (2 * length**2) + 0.5, rel=law.error)


@pytest.mark.parametrize(
    ("start", "condition", "reason"),
    [((1, 0), "x < 0.5", "lacks a species"), ((0.1, 1), "x < 0.5", "already meets"), ((1, 1), "y > 3", "no rate")],
)
def test_a_quasi_stationary_law_is_refused(start, condition, reason):
    with pytest.raises(pp.Undefined, match=reason):
        pp.quasi_stationary_law(ARENA.replace(sigma2=1.8), start, condition)


def test_a_race_that_need_not_end_is_refused():
    with pytest.raises(pp.Undefined, match="Neither condition"):
        pp.passage_probability(Allee(sigma=0.3), (0.5, 1), "x > 1.2 and y > 1", "x > 1.2 and y < 1")


def test_a_rest_point_without_noise_gives_no_mean_time_however_few_paths_find_it():
    with pytest.raises(pp.Undefined, match="noise vanishes at the stable equilibrium"):
        pp.mean_passage_time(STRONG.in_regime(0), (0.1, 0.1), "y < 1e-8")


def test_a_deep_basin_that_few_paths_enter_is_not_overlooked(monkeypatch):
    # The barrier out of the basin at x = 1 is higher than the barrier into it, so those paths dominate the mean.
    monkeypatch.setattr(refinement, "MAX_NODES", 16_000)
    with pytest.raises(pp.Undefined):
        pp.mean_passage_time(Basin(), (np.exp(-1.45), 1), "x < 0.1", tolerance=0.1)


@pytest.mark.parametrize(
    "change", [{"start": (1, 2, 3)}, {"start": (-1, 1)}, {"condition": "x"}, {"condition": 3}, {"regime": 1}]
)
def test_bad_input_is_named(change):
    with pytest.raises(pp.InputError, match=next(iter(change))):
        pp.mean_passage_time(ARENA, **{"start": (1, 1), "condition": "x < 0.5"} | change)
