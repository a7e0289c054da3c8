import pickle

import numpy as np
import pytest
import sympy as sp
from hypothesis import given
from hypothesis import strategies as st
from support import ARENA, GOMPERTZ, LOTKA, QUIET, RATIO, STRONG

import predprey as pp
from predprey import x, y
from predprey.claims import rate_of_change
from predprey.symbolic.formula import read_coefficient

MODELS = [GOMPERTZ.replace(k="1 + t", noise_scaling="k"), LOTKA, STRONG.in_regime(1), RATIO.replace(sigma2=0.3), ARENA]


@pytest.mark.parametrize("model", [*MODELS, STRONG])
def test_models_are_immutable_values_that_show_their_equations(model):
    with pytest.raises(AttributeError, match="replace"):
        model.sigma1 = 1
    assert len({model, model.replace(), pickle.loads(pickle.dumps(model))}) == 1
    assert eval(repr(model), vars(pp)) == model
    assert (r"\circ" in model._repr_latex_()) == (model.calculus == "stratonovich")


@pytest.mark.parametrize(
    ("model", "change", "message"),
    [
        (GOMPERTZ, {"alpha": -1}, "alpha = -1.*positive"),
        (GOMPERTZ, {"rho": float("nan")}, "rho = nan"),
        (GOMPERTZ, {"rho": 10**400}, "rho = "),
        (GOMPERTZ, {"rho": True}, "not a number"),
        (GOMPERTZ, {"sigma12": 0.3}, "within ±0.25"),
        (GOMPERTZ, {"sigam1": 1}, "Did you mean 'sigma1'"),
        (GOMPERTZ, {"alpha": "1 + t"}, "may not depend on time"),
        (GOMPERTZ, {"k": "sin(t)"}, "stays finite and positive"),
        (GOMPERTZ, {"k": "1 + sin(t)"}, "is 0 at t"),
        (GOMPERTZ, {"k": "1 - t/100"}, "at t = 100"),
        (GOMPERTZ, {"k": "1/t"}, "at t = 0"),
        (GOMPERTZ, {"noise_scaling": "K2"}, "sqrt_k"),
        (GOMPERTZ, {"generator": [[0]]}, "no regimes"),
        (QUIET, {"b1": [1, 2, 3]}, "length 3"),
        (QUIET, {"generator": None}, "add a generator"),
        (QUIET, {"generator": [[-1, 2], [1, -1]]}, "sum to zero"),
        (QUIET, {"generator": [[1, -1], [1, -1]]}, "negative rate"),
        (QUIET, {"generator": [[-1, 1], [0]]}, "square matrix"),
    ],
)
def test_bad_values_are_named(model, change, message):
    with pytest.raises(ValueError, match=message):
        model.replace(**change)


@pytest.mark.parametrize(
    "k", ["exp(t)", "exp(-t)", "1 + t^2", "1 + 0,8·sin(t)", "2 − cos(2*π*t)", "1 + t²", "1/(1 + t)"]
)
def test_healthy_formulas_are_accepted(k):
    assert GOMPERTZ.replace(k=k).k(0.0) == 1


@pytest.mark.parametrize(
    "text",
    [
        "__import__('os')",
        "t.real",
        "(lambda: 1)()",
        "[1][0]",
        "'a'",
        "9**9**9",
        "t**t**9**9",
        "1+" * 200 + "1",
        "-" * 50 + "1",
        "2t",
        "1j",
        "1,000",
        "",
    ],
)
def test_formulas_outside_the_grammar_are_refused(text):
    with pytest.raises(ValueError, match="k "):
        read_coefficient("k", text)


@given(st.text("t0123456789.,+-*/^() esinxp", max_size=25))
def test_any_text_is_read_or_refused_cleanly(text):
    try:
        model = GOMPERTZ.replace(k=text)
    except pp.InputError as error:
        assert "k " in str(error)
    else:
        assert model.function(model.symbols()["k"])() > 0


@pytest.mark.parametrize("model", MODELS)
@given(st.floats(0.2, 3), st.floats(0.2, 3))
def test_the_generator_agrees_with_a_step_of_the_kernel(model, prey, predator):
    function = x * y + sp.log(x) + y**2
    symbolic = model.function(model.declaration.generator(function))(prey, predator)
    assert rate_of_change(model, function, (prey, predator), 1e-8) == pytest.approx(symbolic, rel=1e-3, abs=1e-3)


def test_a_declaration_with_unusual_functions_matches_an_ode_solver():
    rate, power = sp.symbols("lambda p")

    class Unusual(pp.Model):
        drift = (
            rate * (1 - x**power) - sp.tanh(y) + sp.sin(pp.t) / 4,
            1 - sp.exp(-x) - sp.sqrt(y) / 2 - abs(x - 1) / 9,
        )
        noise = ((0, 0, 0), (0, 0, 0))

    model = Unusual(**{"lambda": 1.5, "p": 0.7})
    run = pp.simulate(model, (0.5, 0.5), [3], 1, dt=0.001)
    np.testing.assert_allclose(
        [run.prey[0], run.predator[0]], pp.solve_without_noise(model, (0.5, 0.5), [3]), rtol=1e-5
    )


@pytest.mark.parametrize(
    ("drift", "noise"), [(("x", "y"), ((0,), (0,))), ((x,), ((0,), (0,))), ((x, y), ((0, 1), (0,)))]
)
def test_a_malformed_declaration_is_refused(drift, noise):
    with pytest.raises(pp.InputError, match="drift"):
        type("Bad", (pp.Model,), {"drift": drift, "noise": noise})


SWITCH = [[-0.1, 0.1], [0.2, -0.2]]


@pytest.mark.parametrize(
    ("model", "closed_forms"),
    [
        (
            LOTKA.replace(s=[0.1, 0.2], generator=SWITCH),
            ["equilibrium", "noise_strength", "beta", "stationary_covariance", "stationary_marginals()", "orbit(1)"]
            + ["period(1)", "action(1)", "energy(1, 1)", "energy_density(1)", "mean_first_passage(1)"],
        ),
        (
            ARENA.replace(a=[1, 2], h=[1, 2], generator=SWITCH),
            ["prey_rate", "predator_rate", "lone_prey_law()", "biomass_ceiling", "biomass_bound((1, 1), 1)"],
        ),
    ],
)
def test_closed_forms_ask_for_one_regime(model, closed_forms):
    for form in closed_forms:
        with pytest.raises(pp.Undefined, match="in_regime"):
            eval(f"model.{form}")


def test_ratio_dependent_bounds_take_the_worst_regime():
    assert RATIO.replace(a1=[1, 2], generator=SWITCH).lone_prey_rate() == pytest.approx(2 - 0.3**2 / 2)


@pytest.mark.parametrize(
    ("generator", "law"),
    [
        (None, [1]),
        (SWITCH, [2 / 3, 1 / 3]),
        ([[-1, 1], [0, 0]], [0, 1]),
        ([[-1, 1, 0], [0, -2, 2], [4, 0, -4]], [4 / 7, 2 / 7, 1 / 7]),
        ([[-1e9, 1e9, 0], [1e9, -1e9, 1e-9], [0, 1e-9, -1e-9]], [1 / 3] * 3),
    ],
)
def test_regime_law(generator, law):
    np.testing.assert_allclose(LOTKA.replace(generator=generator).regime_law(), law)
