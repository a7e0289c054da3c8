"""Functions of (x, y, t) that can be trusted at any density: their limits, their bounds and their exact values."""

import math
from collections.abc import Callable
from functools import cached_property, lru_cache
from typing import Any

import mpmath
import numpy as np
import sympy as sp
from numpy.typing import ArrayLike

from predprey.declaration import by_name, t, x, y
from predprey.model import Model
from predprey.symbolic.evaluation import numeric, with_whole_exponents, without_cancellation
from predprey.symbolic.formula import Formula
from predprey.symbolic.intervals import Bounds, Rounded, bounds, enclose

REACH = 60 * math.log(10)  # searches cover densities from 10⁻⁶⁰ to 10⁶⁰
THRESHOLDS = (
    sp.Piecewise,
    sp.Heaviside,
    sp.sign,
    sp.Abs,
    sp.Max,
    sp.Min,
    sp.floor,
    sp.ceiling,
    sp.Mod,
    sp.frac,
)


def specialised(model: Model, expression: Any) -> Any:
    """Put in the values that decide limits: formulas, zeros and exponents. The rest stay symbols, so results cache."""
    values = model.coefficients()
    stated = by_name(expression, values)
    exponents = sp.Tuple(
        *(power.exp for power in stated.atoms(sp.Pow) if power.base.has(x, y, t))
    ).free_symbols
    fixed = {
        symbol: value.expression(t) if isinstance(value, Formula) else sp.Rational(repr(value))
        for symbol, value in values.items()
        if isinstance(value, Formula) or value == 0 or symbol in exponents
    }
    return with_whole_exponents(stated.xreplace(fixed))


def is_finite(expression: sp.Basic) -> bool:
    return not expression.has(sp.nan, sp.zoo, sp.oo, -sp.oo, sp.AccumBounds, sp.Limit)


@lru_cache(maxsize=4096)
def at_zero(part: Any, variable: sp.Symbol) -> Any:
    """The limit as a positive variable falls to zero, or NaN. Only the parts that need it get SymPy's slow search."""
    if not part.has(variable) or part == variable:
        return part.xreplace({variable: sp.S.Zero})
    try:
        if isinstance(part, sp.Rel | sp.Heaviside | sp.sign):
            gap = part.lhs - part.rhs if isinstance(part, sp.Rel) else part.args[0]
            side = at_zero(gap, variable)
            side = gap.as_leading_term(variable).xreplace({variable: 1}) if side == 0 else side
            return part.func(side, 0) if isinstance(part, sp.Rel) else part.func(side)
        value = part.func(*(at_zero(argument, variable) for argument in part.args))
        if not isinstance(part, sp.Expr) or is_finite(value) or value in (sp.oo, -sp.oo):
            return value
        return sp.limit(_near_zero(part, variable), variable, 0, "+")
    except (TypeError, ValueError, NotImplementedError, sp.PoleError):
        return sp.nan


def _near_zero(expression: sp.Expr, variable: sp.Symbol) -> sp.Expr:
    """Decide the thresholds, which SymPy's limits often misread."""
    choices = expression.replace(
        lambda part: isinstance(part, sp.Max | sp.Min), lambda part: part.rewrite(sp.Piecewise)
    )
    return choices.xreplace(
        {switch: at_zero(switch, variable) for switch in choices.atoms(sp.Rel, sp.Heaviside)}
    )


class Field:
    """An expression in x, y and t, at the values of a model in one regime."""

    def __init__(self, model: Model, expression: Any) -> None:
        self.expression = specialised(model, expression)
        used = self.expression.free_symbols
        self.values: dict[sp.Symbol, Any] = {
            s: value for s, value in model.coefficients().items() if s in used
        }
        self._arguments = (x, y, t, *self.values)
        self._numbers = [np.float64(value) for value in self.values.values()]
        self._compiled = numeric(self.expression, self._arguments)

    def quickly(self, prey: Any, predator: Any, time: Any = 0.0) -> Any:
        """In plain floating point."""
        return self._compiled(prey, predator, time, *self._numbers)

    def over(self, low: Any, high: Any) -> Bounds:
        """Bounds over the boxes with corners `low` and `high`, each (x, y, t). NaN where there is no value."""
        ends = np.broadcast_arrays(
            *(np.atleast_1d(np.asarray(end, dtype=float)) for end in (*low, *high))
        )
        known = {symbol: Rounded(ends[n], ends[n + 3]) for n, symbol in enumerate((x, y, t))}
        with np.errstate(all="ignore"):
            found = enclose(
                self._stable, known | dict(zip(self.values, self._numbers, strict=True)), known[x]
            )
        least, most = (np.broadcast_to(end, ends[0].shape) for end in bounds(found))
        return least, most

    def __call__(self, prey: ArrayLike, predator: ArrayLike, time: ArrayLike = 0.0) -> np.ndarray:
        """The values. Those that rounding or overflow has spoilt are computed again with more digits."""
        point = np.broadcast_arrays(
            *(np.atleast_1d(np.asarray(part, dtype=float)) for part in (prey, predator, time))
        )
        least, most = self.over(point, point)
        with np.errstate(all="ignore"):
            values, doubt = self.quickly(*point) + np.zeros(least.shape), most - least
            usual = np.min(doubt, initial=np.inf, where=doubt >= 0) if doubt.size > 1 else 0.0
            spoilt = ~(doubt <= 1e-10 * np.abs(values) + min(1e3 * usual, 1e-12)) | np.isnan(values)
            for index in zip(*np.nonzero(spoilt), strict=True):
                values[index] = self.exactly(
                    np.log([point[0][index], point[1][index]]), point[2][index]
                )
        return values

    def exactly(self, logs: Any, time: float = 0.0, digits: int | None = None) -> Any:
        """An mpmath number, from the logarithms of the densities, which may be far beyond the range of floats."""
        size = sum(abs(log) for log in logs if abs(log) < math.inf)
        with mpmath.workdps(digits or 40 + int(1.5 * size)):
            numbers = [mpmath.mpf(repr(value)) for value in self.values.values()]
            try:
                value = _precise(self.expression, self._arguments)(
                    *map(mpmath.exp, logs), mpmath.mpf(time), *numbers
                )
                return mpmath.mpf(value)
            except (ArithmeticError, TypeError, ValueError, NameError):
                return mpmath.nan

    def is_residue(self, logs: Any, time: float) -> bool:
        """Whether the value is only what rounding left of terms that should cancel, as in 0.1·3·x − 0.3·x."""
        floats = {
            number: sp.Symbol(f"_float{n}")
            for n, number in enumerate(sorted(self.expression.atoms(sp.Float)))
        }
        function = _precise(self.expression.xreplace(floats), (*self._arguments, *floats.values()))
        with mpmath.workdps(60):
            point = [*map(mpmath.exp, logs), mpmath.mpf(time)]
            numbers = [
                *(mpmath.mpf(repr(value)) for value in self.values.values()),
                *map(mpmath.mpf, floats),
            ]
            value, nudge = function(*point, *numbers), 1 + mpmath.mpf("1e-15")
            nudged = (
                [*numbers[:n], number * nudge, *numbers[n + 1 :]]
                for n, number in enumerate(numbers)
            )
            moved = max((abs(function(*point, *others) - value) for others in nudged), default=0)
            # If it moves far more, larger terms cancel exactly, and the value is a true term of lower order.
            return bool(abs(value) < moved < 1e6 * abs(value))

    @cached_property
    def _stable(self) -> sp.Expr:
        return _stable(self.expression)


_stable = lru_cache(maxsize=512)(without_cancellation)


@lru_cache(maxsize=256)
def _precise(expression: sp.Expr, arguments: tuple[sp.Symbol, ...]) -> Callable[..., Any]:
    def guarded(function: Any) -> Any:
        # exp(exp(10⁶⁰)) would never return. Beyond this, no float can tell the difference.
        return lambda argument: function(
            max(min(argument, mpmath.mpf("1e400")), mpmath.mpf("-1e400"))
        )

    plain = {symbol: sp.Symbol(f"_{n}") for n, symbol in enumerate(arguments)}
    scope = {
        name: guarded(getattr(mpmath, name))
        for name in ("exp", "sin", "cos", "sinh", "cosh", "tanh")
    }
    return sp.lambdify(
        list(plain.values()), expression.xreplace(plain), [scope, "mpmath"], docstring_limit=0
    )
