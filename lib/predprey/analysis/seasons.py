"""The periods of an expression in time, and what is left of it in the long run."""

import math
from fractions import Fraction
from typing import NamedTuple

import sympy as sp

from predprey.analysis.fields import substituted
from predprey.declaration import t
from predprey.errors import Undefined
from predprey.model import Model
from predprey.symbolic.calculus import at_zero, is_finite

MAX_CYCLES = 400  # of the shortest season, in a common period
# The period of each function in its first argument. That of Mod is its second argument.
PERIODS = {sp.sin: 2 * sp.pi, sp.cos: 2 * sp.pi, sp.tan: sp.pi, sp.frac: 1, sp.Mod: None}


class _Masked(NamedTuple):
    """An expression in which a symbol stands for each periodic part."""

    rest: sp.Basic
    parts: dict  # by symbol
    periods: list[float]


def periods(model: Model, expression: sp.Basic) -> list[float]:
    """The periods of the parts that depend on time. Empty unless every such part is periodic."""
    masked = _masked(model, expression)
    return [] if masked.rest.has(t) else masked.periods


def common_period(lengths: list[float]) -> float:
    """The shortest time that is a whole number of each period, or ∞ if that is too many cycles."""
    cycles = 1
    for length in lengths:
        ratio = length / min(lengths)
        fraction = Fraction(ratio).limit_denominator(MAX_CYCLES)
        cycles = math.lcm(cycles, fraction.numerator)
        if cycles > MAX_CYCLES or not math.isclose(ratio, fraction, rel_tol=1e-12):
            return math.inf
    return cycles * min(lengths, default=math.inf)


def settled(model: Model, expression: sp.Expr) -> sp.Expr:
    """What remains as t → ∞: the seasons, without the pulses and trends that have died away."""
    rest, parts, _ = _masked(model, expression, in_the_long_run=True)
    limit = _at_infinity(model, rest) if rest.has(t) else rest
    if not is_finite(limit):
        raise Undefined(
            "As far as their formulas show, the coefficients neither settle nor repeat as t → ∞, "
            "so no long-run rate is found. Write seasons with sin, cos or Mod of a multiple of t."
        )
    return limit.xreplace(parts)


def _at_infinity(model: Model, expression: sp.Basic) -> sp.Expr:
    inverse = sp.Dummy(positive=True)
    # The limit may depend on the sign of any parameter, so all go in.
    return at_zero(model.substitute(expression).xreplace({t: 1 / inverse}), inverse)


def _masked(model: Model, expression: sp.Basic, in_the_long_run: bool = False) -> _Masked:
    """A part is periodic if it is a periodic function of an angle ωt + φ.

    The speed ω is a number. The phase φ depends on t only through other periodic parts.
    `in_the_long_run`, an angle that only tends to this form is replaced by its asymptote.
    """
    symbols: dict = {}
    parts: dict = {}
    lengths = []
    for wave in sp.postorder_traversal(expression):
        if wave.func not in PERIODS or wave in symbols:
            continue
        angle, *modulus = sp.Tuple(*wave.args).xreplace(symbols)
        speed = angle.diff(t)
        phase = sp.expand_mul(angle - speed * t)
        if in_the_long_run and (speed.has(t) or phase.has(t)):
            speed = _at_infinity(model, sp.expand_mul(angle / t))
            phase = _at_infinity(model, sp.expand_mul(model.substitute(angle) - speed * t))
            angle = speed * t + phase
        period = model.substitute((PERIODS[wave.func] or modulus[0]) / speed)
        if period.is_number and is_finite(period + angle) and not phase.has(t):
            symbols[wave] = sp.Dummy(real=True)
            parts[symbols[wave]] = wave.func(angle, *modulus).xreplace(parts)
            lengths.append(abs(float(period)))
    return _Masked(substituted(expression, symbols), parts, lengths)
