"""The functions that a declaration may hold, and how each back end evaluates and bounds them.

A back end whose column is empty uses the function's definition. If there is none, it refuses.
Other functions that SciPy knows can be evaluated on arrays, and nothing more.
"""

import math
from collections.abc import Callable, Iterable
from functools import cache, reduce, wraps
from pkgutil import resolve_name
from typing import Any, NamedTuple

import numpy as np
import sympy as sp
from sympy.codegen.cfunctions import expm1, hypot, log1p, log2, log10

from predprey.errors import Undefined
from predprey.symbolic import bounds
from predprey.symbolic.bounds import monotone, monotone_on, valley


class Function(NamedTuple):
    array: str = ""  # its name in NumPy or SciPy
    rule: bounds.Rule | None = None  # how interval arithmetic bounds it
    compiled: str = ""  # its name in the kernel, from `engine.vector_math` or else from `math`
    script: str = ""  # its name in JavaScript
    definition: Callable[..., sp.Expr] | None = None  # the same in other functions


def _everywhere(name: str, rule: bounds.Rule = monotone) -> Function:
    """A function that NumPy, `math` and JavaScript all know by this name."""
    return Function(f"numpy.{name}", rule, name, f"Math.{name}")


def _defined(definition: Callable[..., sp.Expr], array: str = "") -> Function:
    return Function(array, definition=definition)


def _step(z: sp.Expr, at_zero: sp.Expr) -> sp.Expr:
    return (1 + sp.sign(z)) / 2 + (at_zero - sp.S.Half) * (1 - sp.sign(z) ** 2)


FUNCTIONS: dict[Any, Function] = {
    sp.exp: _everywhere("exp"),
    expm1: _everywhere("expm1"),
    sp.log: _everywhere("log", monotone_on(0)),
    log1p: _everywhere("log1p", monotone_on(-1)),
    sp.sin: _everywhere("sin", bounds.wave(math.pi / 2)),
    sp.cos: _everywhere("cos", bounds.wave(0)),
    sp.tan: _everywhere("tan", bounds.tangent),
    sp.asin: _everywhere("asin", monotone_on(-1, 1)),
    sp.acos: _everywhere("acos", monotone_on(-1, 1)),
    sp.atan: _everywhere("atan"),
    sp.atan2: _everywhere("atan2", bounds.polar_angle),
    sp.sinh: _everywhere("sinh"),
    sp.cosh: _everywhere("cosh", valley),
    sp.tanh: _everywhere("tanh"),
    sp.asinh: _everywhere("asinh"),
    sp.acosh: _everywhere("acosh", monotone_on(1)),
    sp.atanh: _everywhere("atanh", monotone_on(-1, 1)),
    sp.erf: Function("scipy.special.erf", monotone, "erf"),
    sp.erfc: Function("scipy.special.erfc", monotone, "erfc"),
    sp.gamma: Function("scipy.special.gamma", bounds.gamma),
    sp.loggamma: Function("scipy.special.gammaln", bounds.gamma),
    sp.LambertW: Function("scipy.special.lambertw", monotone_on(math.nextafter(-1 / math.e, 0))),
    # Where these switch with the state, the kernel gets them through `thresholds.with_choices`.
    sp.Abs: _everywhere("abs", valley),
    sp.Max: Function("numpy.maximum", monotone, script="Math.max"),
    sp.Min: Function("numpy.minimum", monotone, script="Math.min"),
    sp.sign: Function("numpy.sign", monotone, script="Math.sign"),
    sp.Heaviside: _defined(_step, "numpy.heaviside"),
    # The simulator takes these as functions of time, but not of the state.
    sp.floor: Function("numpy.floor", monotone, script="Math.floor"),
    sp.ceiling: Function("numpy.ceil", monotone, script="Math.ceil"),
    sp.Mod: _defined(lambda z, period: z - period * sp.floor(z / period), "numpy.mod"),
    sp.frac: _defined(lambda z: z - sp.floor(z)),
    sp.sec: _defined(lambda z: 1 / sp.cos(z)),
    sp.csc: _defined(lambda z: 1 / sp.sin(z)),
    sp.cot: _defined(lambda z: sp.cos(z) / sp.sin(z)),
    sp.acot: _defined(lambda z: sp.atan(1 / z)),
    sp.sech: _defined(lambda z: 1 / sp.cosh(z)),
    sp.csch: _defined(lambda z: 1 / sp.sinh(z)),
    sp.coth: _defined(lambda z: 1 / sp.tanh(z)),
    sp.sinc: _defined(lambda z: sp.Piecewise((1, sp.Eq(z, 0)), (sp.sin(z) / z, True))),
    log2: _defined(lambda z: sp.log(z) / sp.log(2)),
    log10: _defined(lambda z: sp.log(z) / sp.log(10)),
    hypot: _defined(lambda a, b: sp.sqrt(a**2 + b**2)),
}


def entry_for(call: sp.Basic) -> Function:
    """Its row of the table, or an empty one."""
    return FUNCTIONS.get(call.func, Function())


def defined_as(call: sp.Basic, method: str) -> sp.Expr:
    """A call in terms of other functions, for a `method` that does not know it."""
    definition = entry_for(call).definition
    if definition is None:
        raise Undefined(
            f"{method} does not know the function {call.func}. Write the model without it."
        )
    return definition(*call.args)


def in_doubles(function: Any) -> Callable:
    """SciPy's functions refuse long doubles, and some give complex numbers for real arguments."""

    @wraps(function)
    def evaluate(*arguments: Any) -> Any:
        values = function(*(np.asarray(argument, float) for argument in arguments))
        return np.where(np.imag(values) == 0, np.real(values), np.nan)[()]

    return evaluate


@cache
def array_function(name: str) -> Callable:
    """Imported on first use, since most models need nothing of SciPy."""
    function = resolve_name(name)
    return in_doubles(function) if name.startswith("scipy") else function


def call_text(name: str, arguments: Iterable[str]) -> str:
    """The code of a call. More than two arguments, as Max may have, are taken in pairs."""
    first, *others = arguments
    if not others:
        return f"{name}({first})"
    return reduce(lambda left, right: f"{name}({left}, {right})", others, first)
