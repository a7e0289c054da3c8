"""A declaration together with checked parameter values."""

import math
import numbers
from collections.abc import Callable, Mapping
from typing import Any, ClassVar, Self

import numpy as np
import sympy as sp
from numpy.typing import ArrayLike

from predprey.declaration import Declaration
from predprey.errors import InputError, Undefined, require_known, warn
from predprey.pickling import reduced
from predprey.regimes import ByRegime, Rates, in_order, labels_of, long_run_law, read_generator
from predprey.symbolic.evaluation import numeric
from predprey.symbolic.formula import Formula, read_coefficient
from predprey.symbolic.rewriting import join_exponentials
from predprey.symbolic.signs import lowest_point
from predprey.symbolic.symbols import by_name, t, x, y

Coefficient = float | Formula
Value = Coefficient | tuple[Coefficient, ...]

# What each of SymPy's assumptions asks of a value, the strictest first
SIGN_RULES = {
    "positive": ("finite and positive", np.greater),
    "negative": ("finite and negative", np.less),
    "nonnegative": ("finite and not negative", np.greater_equal),
    "nonpositive": ("finite and not positive", np.less_equal),
}


class Model:
    """Subclass this, and set `drift`, `noise` and `calculus`, to declare a model.

    `drift` holds the two per-capita growth rates, and `noise` the per-capita noise matrix: a row
    for each species, a column for each Brownian motion. Every symbol in them other than `x`, `y`
    and `t` becomes a keyword argument. Its value is a number, a formula in `t`, or, with a
    `generator`, a list with one entry for each regime.
    """

    drift: ClassVar[Any]
    noise: ClassVar[Any]
    calculus: ClassVar[str] = "ito"
    defaults: ClassVar[dict[str, Any]] = {}
    may_vary: ClassVar[tuple[str, ...] | None] = None  # those that may be formulas; None for all
    may_switch: ClassVar[bool] = True

    declaration: Declaration
    generator: Rates | None
    _values: dict[str, Value]

    def __init_subclass__(cls) -> None:
        if not hasattr(cls, "drift") and all(name.startswith("__") for name in vars(cls)):
            return  # unpickling makes an empty class first, and fills it afterwards
        cls._require_equations()
        cls.declaration = Declaration.of(cls.drift, cls.noise, cls.calculus)
        if "generator" in cls.declaration.symbols:
            raise InputError(
                "'generator' is the argument that gives the regimes. "
                "Give the parameter another name."
            )
        for parent in cls.__mro__:
            is_ours = parent.__module__.startswith("predprey.models.")
            if is_ours and vars(parent)["declaration"] != cls.declaration:
                warn(
                    f"{cls.__name__} changes the equations of {parent.__name__}, so the closed "
                    "forms and bounds that it inherits do not hold for it. Subclass pp.Model to "
                    "leave them out."
                )

    @classmethod
    def _require_equations(cls) -> None:
        if not hasattr(cls, "drift") or not hasattr(cls, "noise"):
            raise InputError(f"{cls.__name__} must set both drift and noise.")

    def __init__(self, /, *, generator: ArrayLike | None = None, **values: Any) -> None:
        self._require_equations()
        symbols = self.symbols()
        require_known("parameter", values, symbols)
        values = self.defaults | values
        missing = [name for name in symbols if name not in values]
        if missing:
            raise InputError(f"{type(self).__name__} needs a value for {', '.join(missing)}.")
        if generator is not None and not self.may_switch:
            raise InputError(f"{type(self).__name__} has no regimes. Leave out the generator.")
        vars(self)["generator"] = None if generator is None else read_generator(generator, values)
        vars(self)["_values"] = {
            name: self._checked(symbol, values[name]) for name, symbol in symbols.items()
        }

    @classmethod
    def symbols(cls) -> dict[str, sp.Symbol]:
        """The SymPy symbols of the parameters, by name."""
        return dict(cls.declaration.symbols)

    def _checked(self, symbol: sp.Symbol, value: Any) -> Value:
        may_vary = self.may_vary is None or symbol.name in self.may_vary
        if not isinstance(value, list | tuple | Mapping) and np.ndim(value) == 0:
            return checked_coefficient(symbol, value, may_vary)
        if self.generator is None:
            fix = "Give one number, or add a generator." if self.may_switch else "Give one number."
            raise InputError(
                f"{symbol} = {list(value)} is a list, but the model has one regime. {fix}"
            )
        if len(value) != self.regimes:
            raise InputError(
                f"{symbol} = {list(value)} has length {len(value)}, but the generator has "
                f"{self.regimes} regimes. Give one value for each regime, or a single number."
            )
        labels = labels_of(self.generator)
        entries = tuple(
            checked_coefficient(symbol, entry, may_vary)
            for entry in in_order(symbol.name, value, labels)
        )
        return ByRegime(entries).labelled(labels) if labels else entries

    def __reduce__(self) -> tuple:
        return reduced(self)

    def __getattr__(self, name: str) -> Any:
        try:
            return vars(self)["_values"][name]
        except KeyError:
            raise AttributeError(f"{type(self).__name__} has no attribute {name!r}") from None

    def __setattr__(self, name: str, value: Any) -> None:
        raise AttributeError(
            f"Models are immutable. Use model.replace({name}=...) for a changed copy."
        )

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and other.arguments() == self.arguments()

    def __hash__(self) -> int:
        return hash((type(self), *self.arguments().items()))

    def __repr__(self) -> str:
        arguments = ", ".join(f"{name}={value!r}" for name, value in self.arguments().items())
        return f"{type(self).__name__}({arguments})"

    def _repr_latex_(self) -> str:
        return f"$${self.declaration.latex()}$$"

    def arguments(self) -> dict[str, Any]:
        """The keyword arguments that make this model again."""
        return self._values | ({"generator": self.generator} if self.generator else {})

    def replace(self, /, **changes: Any) -> Self:
        """A copy with some parameters changed."""
        return type(self)(**self.arguments() | changes)

    @property
    def regimes(self) -> int:
        return len(self.generator) if self.generator else 1

    def in_regime(self, regime: int) -> Self:
        """The model held in one regime, counted from 0."""
        if regime not in range(self.regimes):
            raise Undefined(
                f"regime = {regime} does not exist: the model has {self.regimes}, counted from 0."
            )
        return self.replace(**self._values_in(regime), generator=None)

    def _values_in(self, regime: int) -> dict[str, Coefficient]:
        return {
            name: value[regime] if isinstance(value, tuple) else value
            for name, value in self._values.items()
        }

    def regime_law(self) -> np.ndarray:
        """The long-run share of time in each regime."""
        return long_run_law(self.generator or [[0.0]])

    def coefficients(self, regime: int = 0) -> dict[sp.Symbol, Coefficient]:
        """The value of each symbol of the declaration, in one regime."""
        values = self._values_in(regime)
        return {symbol: values[name] for name, symbol in self.symbols().items()}

    @property
    def depends_on_time(self) -> bool:
        return (
            self.declaration.drift.has(t)
            or self.declaration.noise.has(t)
            or any(isinstance(value, Formula) for value in sp.flatten(self._values.values()))
        )

    def require_constant(self, what: str) -> None:
        """Raise `Undefined` unless the coefficients neither switch nor depend on time."""
        if self.regimes > 1 or self.depends_on_time:
            raise Undefined(
                f"{what} needs constant coefficients. "
                "Give numbers, and pick a regime with in_regime()."
            )

    def substitute(self, expression: Any) -> Any:
        """Put the parameter values into a SymPy expression."""
        self._require_one_regime()
        values = self.coefficients().items()
        numbers = {s: v.expression(t) if isinstance(v, Formula) else sp.Float(v) for s, v in values}
        return join_exponentials(by_name(expression, numbers).xreplace(numbers))

    def function(self, expression: sp.Expr) -> Callable[..., np.ndarray]:
        """Turn a SymPy expression into a NumPy function of (x, y, t=0), at this model's values."""
        self._require_one_regime()
        values = self.coefficients()
        stated = by_name(expression, values)
        compiled = numeric(stated, (x, y, t, *values))
        # Every branch is evaluated everywhere, also where it has no value and is not used.
        quiet: Any = "ignore" if stated.has(sp.Piecewise) else None

        def evaluate(
            prey: ArrayLike = 1.0, predator: ArrayLike = 1.0, time: ArrayLike = 0.0
        ) -> np.ndarray:
            point = np.broadcast_arrays(
                *(np.asarray(part, dtype=float) for part in (prey, predator, time))
            )
            coefficients = [at(value, time) for value in values.values()]
            with np.errstate(all=quiet):
                return compiled(*point, *coefficients) + np.zeros_like(point[0])

        return evaluate

    def _require_one_regime(self) -> None:
        if self.regimes > 1:
            raise Undefined(
                "This needs one regime, and the model has several. Pick one with in_regime()."
            )


def at(value: Coefficient, times: ArrayLike) -> Any:
    """A coefficient's value at the given times."""
    return value(times) if isinstance(value, Formula) else np.float64(value)


def allowed(symbol: sp.Symbol, value: Any) -> Any:
    """Whether values are finite, and have the sign that the symbol declares."""
    _, has_sign = _sign_rule(symbol)
    return np.isfinite(value) & has_sign(value, 0)


def requirement(symbol: sp.Symbol) -> str:
    words, _ = _sign_rule(symbol)
    return words


def _sign_rule(symbol: sp.Symbol) -> tuple[str, Callable]:
    declared = (rule for sign, rule in SIGN_RULES.items() if symbol.assumptions0.get(sign))
    return next(declared, ("finite", lambda *_: True))


def checked_coefficient(symbol: sp.Symbol, given: Any, may_vary: bool = False) -> Coefficient:
    """Read a number or a formula, and hold it to the symbol's sign."""
    value = read_coefficient(symbol.name, given) if isinstance(given, str) else given
    if isinstance(value, Formula):
        if not may_vary:
            raise InputError(f"{symbol} = {value!r} may not depend on time here. Give a number.")
        time, lowest = lowest_point(value, -1 if symbol.is_nonpositive else 1)
        if not allowed(symbol, lowest):
            raise InputError(
                f"{symbol} = {value!r} is {lowest:.3g} at t = {time:.4g}. "
                f"Give a formula that stays {requirement(symbol)} for all t ≥ 0."
            )
        return value
    if isinstance(value, bool) or not isinstance(value, numbers.Real | sp.Number):
        raise InputError(f"{symbol} = {given!r} is not a number. Give one, such as 0.5.")
    number = float(value) if abs(value) < 1e308 else math.nan  # type: ignore[operator]
    if not allowed(symbol, number):
        raise InputError(
            f"{symbol} = {given!r} is not allowed. Give a number that is {requirement(symbol)}."
        )
    return number
