"""What a declaration may hold, how values are read, and pickling."""

import copy
import pickle
from concurrent.futures import ProcessPoolExecutor
from functools import cached_property
from multiprocessing import get_context
from operator import methodcaller

import numpy as np
import pandas as pd
import pytest
import sympy as sp
from declared import declare
from support import GOMPERTZ, LOTKA
from sympy.utilities.lambdify import implemented_function

import predprey as pp
from predprey import t, x, y
from predprey.timescales import time_grid

r, s = pp.parameters("r s")
SEASONS = pd.DataFrame([[-0.1, 0.1], [0.2, -0.2]], index=["wet", "dry"], columns=["wet", "dry"])


@pytest.mark.parametrize(
    ("drift", "noise"),
    [
        (sp.Matrix([1 - x, -y]), sp.diag(s, 2 * s)),
        ([1 - x, -y], s * np.diag([1, 2])),
        ({y: -y, x: 1 - x}, {"predator": (0, 2 * s), "prey": (s, 0)}),
        (pd.Series({"predator": -y, "prey": 1 - x}), pd.DataFrame([[0, 2 * s], [s, 0]], index=["y", "x"])),
    ],
)
def test_matrices_and_labels_declare_the_same_as_tuples(drift, noise):
    assert declare(drift, noise, s=1).declaration == declare((1 - x, -y), ((s, 0), (0, 2 * s)), s=1).declaration


@pytest.mark.parametrize(
    ("term", "message"),
    [
        (sp.Function("x")(t - 1), "delay"),
        (sp.Function("f")(x), "undefined function"),
        (sp.Derivative(x, t), "derivative"),
        (sp.Integral(x, (t, 0, t)), "integral"),
        (sp.DiracDelta(t - 1), "impulse"),
        (sp.sqrt(-1) * x, "real"),
        (x / sp.S.Zero, "finite"),
        (x > 1, "Piecewise"),
        (sp.Piecewise((1, x > 1)), "no value"),
        (sp.IndexedBase("a")[0], "indexed"),
        (sp.Symbol("r") + r, "Two different symbols"),
        (sp.Symbol("generator"), "another name"),
        (sp.mathieus(1, 2, x), "cannot evaluate"),
        (lambda: 1, "Python functions"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_cannot_be_expressed_is_refused_at_the_declaration(term, message):
    with pytest.raises(pp.InputError, match=message):
        type("Bad", (pp.Model,), {"drift": (term, 0), "noise": ((0,), (0,))})


def test_other_shapes_are_refused():
    with pytest.raises(pp.InputError, match="third species"):
        declare((x, y, r), sp.eye(3))
    with pytest.raises(pp.InputError, match="independent noises"):
        declare((x, y), (s, s))
    with pytest.raises(pp.InputError, match="both drift and noise"):
        type("Empty", (pp.Model,), {})()


@pytest.mark.parametrize(
    "excess",
    [
        lambda a: sp.Max(x - a, 0),
        lambda a: x - sp.Min(x, a),
        lambda a: (abs(x - a) + x - a) / 2,
        lambda a: (x - a) * sp.Heaviside(x - a),
        lambda a: sp.Piecewise((x - a, (x > a) & (a > 0)), (0, True)),
        lambda a: sp.Piecewise((x - a, x > a), (0, x <= a)),
    ],
)
def test_a_kink_in_stratonovich_noise_has_its_correction(excess):
    model = declare((0, 0), ((excess(sp.Symbol("a")),), (0,)), "stratonovich", a=1)
    rate = model.function(model.declaration.generator(sp.log(x)))
    np.testing.assert_allclose(rate([0.5, 1, 3]), [0, 0, 3])  # x g g′/2
    assert r"\circ" in model._repr_latex_()


@pytest.mark.parametrize("jump", [sp.Heaviside(x - 1), sp.Piecewise((1, x > r), (2, True)), sp.sign(x - 1)])
def test_a_jump_in_stratonovich_noise_is_refused(jump):
    with pytest.raises(pp.InputError, match="no meaning"):
        declare((0, 0), ((jump,), (0,)), "stratonovich")


@pytest.mark.parametrize(
    "name", ["self", "cls", "regimes", "function", "replace", "noise", "declaration", "_values", "_0", "exp", "a b"]
)
def test_any_name_will_do(name):
    model = declare((sp.Symbol(name) * sp.exp(x), 0), **{name: 2}).replace(**{name: 3})
    assert model.function(model.declaration.drift[0])() == pytest.approx(3 * np.e)
    assert pickle.loads(pickle.dumps(model)).arguments() == {name: 3}


def test_symbols_in_an_expression_are_read_by_name():
    assert LOTKA.function(sp.Symbol("x") * sp.Symbol("c"))(3) == 1.5
    with pytest.raises(pp.InputError, match="q has no value"):
        LOTKA.function(sp.Symbol("q"))


def test_a_negative_symbol_keeps_its_sign():
    with pytest.raises(pp.InputError, match="negative"):
        declare((abs(sp.Symbol("d", negative=True)), 0), d=1)


def test_a_steep_switch_does_not_overflow():
    written, typed = declare((1 / (1 + sp.exp(-100.0 * (t - 50))), 0)), declare((r, 0), r="1/(1 + exp(-100*(t - 50)))")
    for rate in (written.function(written.declaration.drift[0]), typed.function(typed.substitute(r))):
        np.testing.assert_allclose(rate(time=[50, 60]), [0.5, 1])


def test_a_function_supplied_as_code_is_used_with_a_warning():
    model = declare((implemented_function("where", lambda time: 2 * time)(t), 0))
    assert model.function(model.declaration.drift[0])(time=3) == 6
    with pytest.warns(pp.AccuracyWarning, match="Python code"):
        time_grid(model, 0, 1)


@pytest.mark.parametrize(
    ("k", "message"),
    [
        ("1 - 2*exp(-((t - 337.31)/0.0001)^2)", "at t = 337.3"),
        ("0.5 + cos(100*pi*t)", "is -"),
        ("abs(t - 5.0123)", "is 0 at t = 5.012"),
        ("1 + 1/(t - 5.0123)^2", "is nan at t = 5.012"),
        ("1 + sqrt(1 - 2*exp(-((t - 7.31)/0.0001)^2))", "is nan at t = 7.31"),
    ],
)
def test_a_fault_between_samples_is_found(k, message):
    with pytest.raises(pp.InputError, match=message):
        GOMPERTZ.replace(k=k)


@pytest.mark.parametrize("k", ["1.0001 + cos(200*pi*t)", "2 + sin(t - 5.0123)/(t - 5.0123)", "t*t - 2*t + 1.001"])
def test_a_near_miss_is_accepted(k):
    assert GOMPERTZ.replace(k=k).k(0.0) > 1


def test_regimes_are_matched_by_label():
    expected = declare((r - s * x, 0), r=[1.4, 0.6], s=[1, 2], generator=SEASONS.to_numpy())
    reversed_r = pd.Series({"dry": 0.6, "wet": 1.4})
    model = expected.replace(r=reversed_r, s={"wet": 1, "dry": 2}, generator=SEASONS[["dry", "wet"]])
    assert model == expected == pickle.loads(pickle.dumps(model)).replace(r=reversed_r)
    assert expected.replace(r=pd.Series({1: 0.6, 0: 1.4})) == expected
    turned = model.replace(generator=SEASONS.iloc[::-1])
    assert (turned.r, turned.generator) == ((0.6, 1.4), ((-0.2, 0.2), (0.1, -0.1)))
    with pytest.raises(pp.InputError, match="same labels"):
        model.replace(r={"wet": 1, "cold": 2})
    with pytest.raises(pp.InputError, match="no labels"):
        expected.replace(r=reversed_r, s={"wet": 1, "dry": 2})


def test_a_local_class_reaches_a_spawned_worker_with_its_methods():
    class Local(pp.Model):
        drift, noise = (r - x, 0), ((0,), (0,))

        @cached_property
        def double(self):
            return 2 * self.r

        def gain(self):
            return self.double - reference.r

    class Child(Local):
        def gain(self):
            return super().gain() + 100

    reference, model = Local(r=1), Child(r=3)
    assert pickle.loads(pickle.dumps(model)) == model == copy.deepcopy(model)
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        assert pool.submit(methodcaller("gain"), model).result() == 105
        assert pool.submit(methodcaller("replace", r=1), model).result() == Child(r=1)


@pytest.mark.parametrize("noise_scaling", ["sqrt_k", "k"])
def test_a_subclass_follows_its_own_equations_and_is_warned_of_its_parents_closed_forms(noise_scaling):
    with pytest.warns(pp.AccuracyWarning, match="closed forms"):

        class Harvested(pp.Gompertz):
            drift = pp.Gompertz.drift - sp.Matrix([r, 0])

    values = GOMPERTZ.arguments() | {"noise_scaling": noise_scaling, "k": 2}
    harvested = Harvested(r=0.6, **values)
    same = pp.Gompertz(**values | {"gamma": GOMPERTZ.gamma - 0.6 / 2})
    paths = [pp.simulate(model, (1, 1), [2], 4, dt=0.01).prey for model in (harvested, same, pp.Gompertz(**values))]
    assert np.allclose(paths[0], paths[1]) and not np.allclose(paths[0], paths[2])
