"""Scalar fields on (x, y, t) that can be trusted at any density: their bounds and values.

At extreme densities floats overflow, or lose every digit to cancellation. So a `Field` has three
arithmetics: floats for speed, intervals to show where floats fail, and many digits for use there.
"""

import math
from collections.abc import Callable
from functools import lru_cache, partial
from typing import Any

import mpmath
import numpy as np
import sympy as sp
from numpy.typing import ArrayLike

from predprey.declaration import by_name, t, x, y
from predprey.model import Model
from predprey.symbolic.evaluation import numeric
from predprey.symbolic.formula import Formula
from predprey.symbolic.intervals import Rounded, bounds, enclose
from predprey.symbolic.rewriting import join_exponentials, prepare

RELATIVE_ERROR = 1e-10  # a float value is kept if rounding may have moved it by less than this,
ABSOLUTE_ERROR = 1e-12  # or, near a zero, by less than this
USUAL = 1000  # and by less than this many times the least error among the values
FEW_DIGITS = 30  # enough where terms do not cancel, and only the range of floats is lacking
LARGEST_ARGUMENT = mpmath.mpf("1e400")  # exp(exp(10⁶⁰)) would never return


def substituted(expression: Any, rule: dict) -> Any:
    """`xreplace`, without SymPy's very slow attempt to order the arguments of Min and Max."""
    choices = {
        choice: choice.func(*substituted(sp.Tuple(*choice.args), rule), evaluate=False)
        for choice in expression.atoms(sp.Min, sp.Max)
    }
    return expression.xreplace(rule | choices)


@lru_cache(maxsize=256)
def specialised(model: Model, expression: Any) -> Any:
    """Put in the values that decide limits: formulas, zeros and exponents.

    The other parameters stay symbols, so that models which differ in them share cached work.
    """
    values = model.coefficients()
    stated = by_name(expression, values)
    powers = [power for power in stated.atoms(sp.Pow) if power.base.has(x, y, t)]
    in_exponents = {symbol for power in powers for symbol in power.exp.free_symbols}
    fixed = {}
    for symbol, value in values.items():
        if isinstance(value, Formula):
            fixed[symbol] = value.expression(t)
        elif value == 0 or symbol in in_exponents:
            fixed[symbol] = sp.Rational(repr(value))
    return join_exponentials(substituted(stated, fixed))


class Field:
    """An expression in x, y and t, at the values of a model in one regime."""

    def __init__(self, model: Model, expression: Any) -> None:
        self.expression = specialised(model, expression)
        known: dict = model.coefficients()
        used = self.expression.free_symbols
        self.values = {symbol: np.float64(known[symbol]) for symbol in known if symbol in used}
        self._compiled = numeric(self.expression, (x, y, t, *self.values))
        self._prepared = prepare(self.expression)
        # A parameter means the decimal that the user typed. A literal is already a binary number.
        self._constants = {symbol: str(value) for symbol, value in self.values.items()}
        self._constants |= {number: number for number in sorted(self.expression.atoms(sp.Float))}

    def in_floats(self, prey: Any, predator: Any, time: Any = 0.0) -> Any:
        """The values in plain floating point, which is fast and may be wrong far out."""
        return self._compiled(prey, predator, time, *self.values.values())

    @np.errstate(all="ignore")
    def bounds(self, low: Any, high: Any) -> np.ndarray:
        """The least and greatest values over boxes, rounding included. Shape (2, *boxes).

        The corners `low` and `high` are each (x, y, t). NaN stands where there is no value.
        """
        known: dict = self.values.copy()
        for symbol, first, last in zip((x, y, t), low, high, strict=True):
            known[symbol] = Rounded(_as_array(first), _as_array(last))
        found = enclose(self._prepared, known, known[x])
        return np.array(np.broadcast_arrays(*bounds(found), known[x].low, *low)[:2])

    @np.errstate(all="ignore")
    def __call__(self, prey: ArrayLike, predator: ArrayLike, time: ArrayLike = 0.0) -> np.ndarray:
        """The values. Those that rounding or overflow has spoilt are found in high precision."""
        point = list(map(_as_array, (prey, predator, time)))
        errors = np.ptp(self.bounds(point, point), axis=0)
        values = self.in_floats(*point) + np.zeros(errors.shape)
        allowed = RELATIVE_ERROR * np.abs(values)
        if errors.size > 1:
            allowed += np.fmin(USUAL * np.fmin.reduce(errors.flat), ABSOLUTE_ERROR)
        spoilt = ~(errors <= allowed)
        places = np.stack(np.broadcast_arrays(*point), axis=-1)[spoilt]
        values[spoilt] = [self.precise(np.log(place[:2]), place[2]) for place in places]
        return values

    def precise(self, logs: Any, time: float = 0.0, digits: int = 0, nudged: Any = None) -> Any:
        """An mpmath number, at logarithms (ln x, ln y) that may be far beyond the range of floats.

        :param digits: by default, enough for terms like (xy)³ to cancel and leave 40.
        :param nudged: a constant to raise by a few units in the last place of a float.
        """
        function = _in_mpmath(self.expression, (x, y, t, *self._constants))
        size = sum(abs(log) for log in logs if abs(log) < math.inf)
        with mpmath.workdps(digits or 40 + int(1.5 * size)):
            constants = {name: mpmath.mpf(value) for name, value in self._constants.items()}
            if nudged is not None:
                constants[nudged] += constants[nudged] * 1e-15
            try:
                point = (*map(mpmath.exp, logs), mpmath.mpf(time))
                return mpmath.mpf(function(*point, *constants.values()))
            except (ArithmeticError, TypeError, ValueError, NameError):
                return mpmath.nan

    def is_residue(self, logs: Any, time: float) -> bool:
        """Whether the value is what rounding left of terms that should cancel: 0.1·3·x − 0.3·x."""
        evaluate = partial(self.precise, logs, time, 2 * FEW_DIGITS)
        value = evaluate()
        moved = max((abs(evaluate(name) - value) for name in self._constants), default=0)
        # If it moves far more, larger terms cancel exactly, and it is a true term of lower order.
        return abs(value) < moved < 1e6 * abs(value)


def _as_array(values: Any) -> np.ndarray:
    return np.array(values, float, ndmin=1)


@lru_cache(maxsize=256)
def _in_mpmath(expression: sp.Expr, arguments: tuple) -> Callable:
    """The arguments are renamed first, so that no user's name becomes Python code."""

    def clipped(name: str, argument: Any) -> Any:
        return getattr(mpmath, name)(max(min(argument, LARGEST_ARGUMENT), -LARGEST_ARGUMENT))

    scope = {name: partial(clipped, name) for name in ("exp", "sin", "cos", "sinh", "cosh", "tanh")}
    plain = sp.symbols(f"_:{len(arguments)}")
    renamed = substituted(expression, dict(zip(arguments, plain, strict=True)))
    return sp.lambdify(plain, renamed, [scope, "mpmath"], docstring_limit=0)
