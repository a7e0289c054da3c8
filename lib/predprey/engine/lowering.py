"""Rewrite a declaration as straight-line arithmetic on u = ln x and v = ln y, for Numba and for JavaScript."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import sympy as sp

from predprey.declaration import STATE, Declaration, x, y
from predprey.errors import InputError

u, v, h, root_h = sp.symbols("u v h root_h", real=True)
# x and y divided by the larger of the two. Ratios are taken in these, so they survive when both underflow.
x_share, y_share = SHARES = sp.symbols("x_share y_share", positive=True)
smaller = sp.Symbol("smaller")  # the lesser share
VARIABLES = (x, y, u, v, x_share, y_share)
OVERSHOOT = 0.5825971579390107  # −ζ(½)/√(2π): a Gaussian walk's mean overshoot of a level, in steps' deviations


@dataclass(frozen=True)
class Lowered:
    """Expressions in VARIABLES and in c0, c1, ..., which stand for `coefficients`."""

    coefficients: tuple[sp.Expr, ...]
    motions: int
    change: tuple[sp.Expr, sp.Expr]  # of (u, v), over a step h with increments dw0, dw1, ...
    squared_pace: sp.Expr  # pace is the reciprocal of the shortest time scale at this state
    gap: sp.Expr | None  # not positive where the stopping condition is met

    @property
    def exponentials(self) -> dict[sp.Symbol, sp.Expr]:
        """x, y and the lesser share in terms of u and v; zero for those that nothing uses."""
        used = sp.Tuple(*self.change, self.squared_pace, self.gap or 0)
        return {
            x: sp.exp(u) if used.has(x) else sp.S.Zero,
            y: sp.exp(v) if used.has(y) else sp.S.Zero,
            smaller: sp.exp(-_magnitude(u - v)) if used.has(*SHARES) else sp.S.Zero,
        }


@lru_cache(maxsize=128)
def lower(declaration: Declaration, calculus: str, condition: sp.Basic | None = None) -> Lowered:
    found: dict[sp.Expr, sp.Symbol] = {}

    def prepare(expression: sp.Expr) -> sp.Expr:
        return _hoist(_in_logarithms(expression), found)

    drift = [prepare(rate) for rate in declaration.log_drift(calculus)]
    noise = declaration.noise.applyfunc(prepare)
    shocks = noise * sp.Matrix(sp.symbols(f"dw:{noise.cols}", real=True))
    # Pace needs only a scale, so it takes the declared drift and spares the derivatives of the correction.
    rates = [prepare(rate) for rate in declaration.drift]
    coupling = _magnitude(_slope(rates[0], 1) * _slope(rates[1], 0))
    own = [_magnitude(_slope(rates[i], i)) + sum(_slope(g, i) ** 2 for g in noise.row(i)) for i in (0, 1)]
    if sp.Tuple(*rates, *noise).has(x, y, *SHARES):
        # The slopes grow exponentially with the logarithms, so a step must not carry these far either.
        own = [own[i] + _larger(rates[i], 0) / 2 + sum(g**2 / 4 for g in noise.row(i)) for i in (0, 1)]
    gap = None if condition is None else _gap(condition, noise, prepare)
    change = (drift[0] * h + shocks[0], drift[1] * h + shocks[1])
    return Lowered(tuple(found), noise.cols, change, coupling + _larger(*own) ** 2, gap)


_magnitude, _larger, _smaller = sp.Function("abs"), sp.Function("max"), sp.Function("min")


def _gap(condition: sp.Basic, noise: sp.Matrix, prepare: Any) -> sp.Expr:
    if isinstance(condition, sp.And | sp.Or):
        combine = _larger if isinstance(condition, sp.And) else _smaller
        return combine(*(_gap(part, noise, prepare) for part in condition.args))
    if not isinstance(condition, sp.Lt | sp.Le | sp.Gt | sp.Ge) or not condition.has(x, y):
        raise InputError(f"The condition {condition} is no inequality in x or y. Write one such as 'x < 0.01'.")
    small, large = condition.lts, condition.gts
    if {small, large} & {x, y} and small.is_positive and large.is_positive:
        small, large = sp.log(small), sp.log(large)  # a threshold on one species is a straight line in its logarithm
    distance = prepare(small - large)
    variance = sum(entry**2 for entry in sp.Matrix([[_slope(distance, 0), _slope(distance, 1)]]) * noise)
    # Moving the boundary inwards makes up for the crossings that happen between steps.
    return distance - OVERSHOOT * root_h * sp.sqrt(variance, evaluate=False)


def _slope(expression: sp.Expr, species: int) -> sp.Expr:
    """The derivative with respect to u or v."""
    level, share = STATE[species], SHARES[species]
    return expression.diff((u, v)[species]) + level * expression.diff(level) + share * expression.diff(share)


def _in_logarithms(expression: sp.Expr) -> sp.Expr:
    scale = sp.Dummy(positive=True)
    scaled = {x: scale * x_share, y: scale * y_share}

    def is_ratio(factor: sp.Expr) -> bool:
        mixed = factor.is_Pow and factor.exp.is_negative and factor.base.has(x) and factor.base.has(y)
        return bool(mixed and sp.homogeneous_order(factor.base, x, y))

    def share_ratios(term: sp.Expr) -> sp.Expr:
        factors = sp.Mul.make_args(term)
        if not any(map(is_ratio, factors)):
            return term
        orders = [sp.homogeneous_order(factor, x, y) if factor.has(x, y) else None for factor in factors]
        degree = sum(order or 0 for order in orders)
        shared = [
            f.xreplace(scaled).xreplace({scale: 1}) if order else f for f, order in zip(factors, orders, strict=True)
        ]
        return sp.Mul(*shared) * ((x + y) / (x_share + y_share)) ** degree if degree >= 0 else term

    expression = expression.replace(lambda part: isinstance(part, sp.log), lambda part: sp.expand_log(part, deep=False))
    return expression.xreplace({sp.log(x): u, sp.log(y): v}).replace(lambda part: part.is_Mul, share_ratios)


def _hoist(expression: sp.Expr, found: dict[sp.Expr, sp.Symbol]) -> sp.Expr:
    """Replace each part that does not depend on the state by a coefficient, to be computed outside the kernel."""
    if expression.is_Rational:
        return expression
    if not expression.has(*VARIABLES):
        return found.setdefault(expression, sp.Symbol(f"c{len(found)}", real=True))
    if expression.is_Add or expression.is_Mul:
        constant = expression.func(*(part for part in expression.args if not part.has(*VARIABLES)))
        rest = [_hoist(part, found) for part in expression.args if part.has(*VARIABLES)]
        return expression.func(_hoist(constant, found), *rest)
    return expression.func(*(_hoist(part, found) for part in expression.args)) if expression.args else expression


def assignments(results: list[sp.Expr]) -> tuple[list[tuple[sp.Symbol, sp.Expr]], list[sp.Expr]]:
    """The intermediate values that follow from u, v and their exponentials, and the results in terms of them."""
    steps = []
    if any(result.has(*SHARES) for result in results):
        steps = [
            (x_share, sp.Piecewise((1.0, u >= v), (smaller, True))),
            (y_share, sp.Piecewise((1.0, v >= u), (smaller, True))),
        ]
    common, reduced = sp.cse(results, symbols=sp.numbered_symbols("w"))
    return steps + common, reduced
