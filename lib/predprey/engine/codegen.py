"""Write a lowered model as Python: the source of its kernel, and a NumPy gauge of its pace."""

import inspect
import math
from collections.abc import Callable
from functools import lru_cache, reduce
from pathlib import Path
from types import ModuleType
from typing import Any, NamedTuple

import numpy as np
import sympy as sp
from sympy.printing.pycode import PythonCodePrinter

from predprey.engine import euler, heun
from predprey.engine.lowering import Lowered, assignments
from predprey.symbolic.functions import FUNCTIONS, array_function, defined_as, entry_for

SCHEMES: dict[str, ModuleType] = {"heun": heun, "euler": euler}
SIGNATURE = "(i8, i8, i8, i8, i8, i8, i8, i8, i8, i8, i8, u8, f8, i8)"  # of `loop.advance`
VECTORISED = ("exp", "expm1", "log", "log1p", "power")  # the rest are called from `math`
LOWERED_FUNCTIONS = {"abs": "abs", "max": "maximum", "min": "minimum"}
LONGEST_PRODUCT = 8  # whole powers up to this one are multiplied out


class _Printer(PythonCodePrinter):
    def _print(self, expression: Any, **settings: Any) -> str:
        if isinstance(expression, sp.Expr) and expression.is_number:
            number = float(expression) if expression.is_extended_real else math.nan
            return repr(number) if math.isfinite(number) else f"float('{number}')"
        if isinstance(expression, sp.Function) and not isinstance(expression, sp.Piecewise):
            return self._call(expression)
        return super()._print(expression, **settings)

    def _call(self, call: sp.Function) -> str:
        if call.func.__name__ == "choose":
            return "where(({}) > 0.0, {}, {})".format(*map(self._print, call.args))
        compiled = entry_for(call).compiled
        name = LOWERED_FUNCTIONS.get(call.func.__name__, compiled)
        if not name:
            return f"({self._print(defined_as(call, 'The simulator'))})"
        arguments = ", ".join(map(self._print, call.args))
        if name in (*VECTORISED, *LOWERED_FUNCTIONS.values()):
            return f"{name}({arguments})"
        return f"call({name!r}, {arguments})"

    def _print_Piecewise(self, pieces: sp.Piecewise) -> str:
        (chosen, test), (otherwise, _) = pieces.args
        return f"where({self._print(test)}, {self._print(chosen)}, {self._print(otherwise)})"

    def _print_Pow(self, power: sp.Pow, rational: bool = False) -> str:
        base, exponent = power.args
        if exponent.is_negative:
            return f"(1.0 / ({self._print(base**-exponent)}))"
        if exponent.is_Integer and exponent <= LONGEST_PRODUCT:
            return "(" + " * ".join([f"({self._print(base)})"] * int(exponent)) + ")"
        if exponent == sp.S.Half:
            return f"call('sqrt', {self._print(base)})"
        if base.is_number:
            return f"exp({self._print(exponent * sp.log(base))})"
        return f"power({self._print(base)}, {self._print(exponent)})"

    def _print_Mul(self, product: sp.Mul) -> str:
        # Divisions are slow: as separate reciprocals, equal ones are done only once.
        return "(" + " * ".join(f"({self._print(factor)})" for factor in product.args) + ")"


def _function(model: Lowered, name: str, extra: str, results: list[sp.Expr]) -> str:
    """The source of a function of the state, the coefficients and any `extra` arguments."""
    write = _Printer().doprint
    steps, reduced = assignments(results)
    body = [
        f"def {name}(u, v, levels, coefficients{extra}):",
        "x, y, smaller = levels",
        *(f"c{n} = coefficients[{n}]" for n in range(len(model.coefficients))),
        *(f"dw{j} = dw[{j}]" for j in range(model.motions) if "dw" in extra),
        *(f"{name} = {write(value)}" for name, value in steps),
        "return " + ", ".join(map(write, reduced)),
    ]
    return "\n    ".join(body)


def _gap(model: Lowered) -> sp.Expr:
    return sp.S.One if model.gap is None else model.gap


@lru_cache(maxsize=128)
def kernel_source(model: Lowered, scheme: str) -> str:
    """The time loop, the scheme and the model's arithmetic. It holds no parameter's value."""
    exponentials = ", ".join(map(_Printer().doprint, model.exponentials.values()))
    parts = [
        Path(__file__).with_name("loop.py").read_text(encoding="utf-8"),
        f"from predprey.engine.vector_math import {', '.join(VECTORISED)}",
        f"MOTIONS, COEFFICIENTS = {model.motions}, {max(len(model.coefficients), 1)}",
        f"HAS_CONDITION, MAY_VANISH = {model.gap is not None}, {bool(model.decline)}",
        inspect.getsource(SCHEMES[scheme].finish_step),
        f"def exponentials(u, v):\n    return {exponentials}",
        _function(model, "change", ", h, dw", list(model.change)),
        _function(model, "squared_pace", "", [model.squared_pace]),
        _function(model, "decline", "", list(model.decline)),
        _function(model, "gap", ", root_h", [_gap(model)]),
    ]
    return "\n\n".join(parts)


class Reading(NamedTuple):
    pace: np.ndarray  # the fastest of all kinds
    kernel_pace: np.ndarray  # the one that splits steps
    gap: np.ndarray
    slopes: list[np.ndarray]


def _call_on_arrays(name: str, *arguments: Any) -> Any:
    arrays = {entry.compiled: entry.array for entry in FUNCTIONS.values()}
    return array_function(arrays.get(name, f"numpy.{name}"))(*arguments)


@lru_cache(maxsize=128)
def gauge(model: Lowered) -> Callable[[np.ndarray, np.ndarray], Reading]:
    """A NumPy function that measures states, from logarithms (..., 2) and coefficients (..., n)."""
    names = {name: getattr(np, name) for name in ("where", *VECTORISED)} | {
        "call": _call_on_arrays,
        "maximum": lambda *parts: reduce(np.fmax, parts),
        "minimum": lambda *parts: reduce(np.fmin, parts),
    }
    results = [_gap(model), model.squared_pace, *model.slopes, *model.other_paces]
    exec(_function(model, "measure", ", root_h", results), names)

    @np.errstate(all="ignore")
    def measure(logs: np.ndarray, coefficients: np.ndarray) -> Reading:
        u, v = np.moveaxis(logs, -1, 0)
        levels = np.exp([u, v, -abs(u - v)])
        found = names["measure"](u, v, levels, np.moveaxis(coefficients, -1, 0), 0.0)
        _, gap, squared_pace, *others = np.broadcast_arrays(u, *found)
        slopes = others[: len(model.slopes)]
        paces = np.array([np.sqrt(squared_pace), *others[len(model.slopes) :]])
        paces[~np.isfinite(paces)] = 0
        return Reading(paces.max(axis=0), paces[0], gap, slopes)

    return measure
