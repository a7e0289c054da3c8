"""Write the Python source of a model's kernel."""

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
from predprey.errors import InputError

SCHEMES: dict[str, ModuleType] = {"heun": heun, "euler": euler}
SIGNATURE = "(i8, i8, i8, i8, i8, i8, i8, i8, i8, i8, i8, u8, f8, i8)"
OUR_FUNCTIONS = {
    "abs": "abs",
    "Abs": "abs",
    "max": "maximum",
    "min": "minimum",
    "exp": "exp",
    "log": "log",
}
MATH_FUNCTIONS = {
    name: name
    for name in ("sin", "cos", "tan", "asin", "acos", "atan", "atan2", "sinh", "cosh", "tanh", "asinh", "acosh",
                 "atanh", "erf", "erfc", "gamma", "expm1", "log1p", "log2", "log10", "hypot")
} | {"loggamma": "lgamma"}  # fmt: skip


class _Printer(PythonCodePrinter):
    def _print(self, expression: Any, **settings: Any) -> str:
        if isinstance(expression, sp.Expr) and expression.is_number:
            number = float(expression) if expression.is_extended_real else math.nan
            return repr(number) if math.isfinite(number) else f"float('{number}')"
        if isinstance(expression, sp.Function) and not isinstance(expression, sp.Piecewise):
            return self._call(expression)
        return super()._print(expression, **settings)

    def _call(self, call: sp.Function) -> str:
        name, arguments = call.func.__name__, [self._print(argument) for argument in call.args]
        if name == "choose":
            return "where(({}) > 0.0, {}, {})".format(*arguments)
        if name in OUR_FUNCTIONS:
            return f"{OUR_FUNCTIONS[name]}({', '.join(arguments)})"
        if name in MATH_FUNCTIONS:
            return f"call({MATH_FUNCTIONS[name]!r}, {', '.join(arguments)})"
        if name in ("sec", "csc", "cot", "sech", "csch", "coth"):
            return self._print(
                call.rewrite(sp.exp) if name.endswith("h") else call.rewrite("sincos")
            )
        raise InputError(
            f"The simulator does not know the function {name}. Write the model without it."
        )

    def _print_Piecewise(self, pieces: sp.Piecewise) -> str:
        (chosen, test), (otherwise, _) = pieces.args
        return f"where({self._print(test)}, {self._print(chosen)}, {self._print(otherwise)})"

    def _print_Pow(self, power: sp.Pow, rational: bool = False) -> str:
        base, exponent = self._print(power.base), power.exp
        if exponent.is_negative:
            return f"(1.0 / ({self._print(sp.Pow(power.base, -exponent))}))"
        if exponent.is_Integer and 1 <= exponent <= 8:
            return "(" + " * ".join([f"({base})"] * int(exponent)) + ")"
        if exponent.is_Integer:
            return f"call('pow', {base}, {float(exponent)})"
        if exponent == sp.S.Half:
            return f"call('sqrt', {base})"
        return f"exp(({self._print(exponent)}) * {self._print(sp.log(power.base, evaluate=False))})"

    def _print_Mul(self, product: sp.Mul) -> str:
        # Divisions are slow: as separate reciprocals, equal ones are done only once.
        return "(" + " * ".join(f"({self._print(factor)})" for factor in product.args) + ")"

    def _print_Derivative(self, derivative: sp.Derivative) -> str:
        raise InputError(
            f"The simulator needs the slope of {derivative.expr.func}. Write the model without it."
        )

    _print_Subs = _print_Derivative


def _function(model: Lowered, name: str, extra: str, results: list[sp.Expr]) -> str:
    write = _Printer().doprint
    steps, reduced = assignments(results)
    body = [
        "x, y, smaller = levels",
        *(f"c{n} = coefficients[{n}]" for n in range(len(model.coefficients))),
        *(f"dw{j} = dw[{j}]" for j in range(model.motions) if "dw" in extra),
        *(f"{name} = {write(value)}" for name, value in steps),
        "return " + ", ".join(map(write, reduced)),
    ]
    return f"def {name}(u, v, levels, coefficients{extra}):\n" + "".join(
        f"    {line}\n" for line in body
    )


@lru_cache(maxsize=128)
def kernel_source(model: Lowered, scheme: str) -> str:
    """The time loop, the scheme and the model's arithmetic, as one module. It holds no parameter value."""
    parts = [
        Path(__file__).with_name("loop.py").read_text(encoding="utf-8"),
        "from predprey.engine.vector_math import exp",
        f"MOTIONS, COEFFICIENTS = {model.motions}, {max(len(model.coefficients), 1)}",
        f"HAS_CONDITION, MAY_VANISH = {model.gap is not None}, {bool(model.decline)}",
        inspect.getsource(SCHEMES[scheme].finish_step),
        "def exponentials(u, v):\n    return "
        + ", ".join(map(_Printer().doprint, model.exponentials.values())),
        _function(model, "change", ", h, dw", list(model.change)),
        _function(model, "squared_pace", "", [model.squared_pace]),
        _function(model, "decline", "", list(model.decline)),
        _function(model, "gap", ", root_h", [sp.S.One if model.gap is None else model.gap]),
    ]
    return "\n\n".join(parts)


class Reading(NamedTuple):
    pace: np.ndarray  # the fastest of all kinds
    kernel_pace: np.ndarray  # the one that splits steps
    gap: np.ndarray
    slopes: list[np.ndarray]


@lru_cache(maxsize=128)
def gauge(model: Lowered) -> Callable[[np.ndarray, np.ndarray], Reading]:
    """A NumPy function that measures states, from logarithms (..., 2) and coefficients (..., coefficients)."""

    def call(name: str, *arguments: Any) -> Any:
        return (getattr(np, name, None) or np.vectorize(getattr(math, name), otypes=[float]))(
            *arguments
        )

    names: dict[str, Any] = {"where": np.where, "exp": np.exp, "log": np.log, "call": call}
    names |= {
        "maximum": lambda *parts: reduce(np.fmax, parts),
        "minimum": lambda *parts: reduce(np.fmin, parts),
    }
    results = [
        sp.S.One if model.gap is None else model.gap,
        model.squared_pace,
        *model.slopes,
        *model.other_paces,
    ]
    exec(_function(model, "measure", ", root_h", results), names)

    def measure(logs: np.ndarray, coefficients: np.ndarray) -> Reading:
        u, v = np.moveaxis(logs, -1, 0)
        with np.errstate(all="ignore"):
            levels = np.exp(u), np.exp(v), np.exp(-abs(u - v))
            found = names["measure"](u, v, levels, np.moveaxis(coefficients, -1, 0), 0.0)
            gap, squared, *others, _ = np.broadcast_arrays(*found, u)
            paces = [
                np.where(np.isfinite(pace), pace, 0.0) for pace in (np.sqrt(squared), *others[4:])
            ]
        return Reading(reduce(np.maximum, paces), paces[0], gap, others[:4])

    return measure
