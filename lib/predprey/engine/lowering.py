"""Rewrite a declaration as straight-line arithmetic on u = ln x and v = ln y, for Numba and for JavaScript."""

from dataclasses import dataclass
from functools import lru_cache
from itertools import combinations
from typing import Any

import sympy as sp

from predprey.declaration import STATE, Declaration, t, x, y
from predprey.symbolic.thresholds import (
    INEQUALITY,
    choose,
    jump_sizes,
    with_choices,
    without_choices,
)

u, v, h, root_h = sp.symbols("u v h root_h", real=True)
# x and y divided by the larger of the two. Ratios are taken in these, so they survive when both underflow.
x_share, y_share = SHARES = sp.symbols("x_share y_share", positive=True)
smaller = sp.Symbol("smaller")  # the lesser share
VARIABLES = (x, y, u, v, x_share, y_share)
OVERSHOOT = 0.5825971579390107  # −ζ(½)/√(2π): a Gaussian walk's mean overshoot of a level, in steps' deviations
FAR, TRACE = sp.Float(1e300), sp.Float(1e-100)


@dataclass(frozen=True)
class Lowered:
    """Expressions in VARIABLES and in c0, c1, ..., which stand for `coefficients`."""

    coefficients: tuple[sp.Expr, ...]
    motions: int
    change: tuple[sp.Expr, sp.Expr]  # of (u, v), over a step h with increments dw0, dw1, ...
    squared_pace: sp.Expr  # pace is the reciprocal of the shortest time scale at this state
    gap: sp.Expr | None  # not positive where the stopping condition is met
    decline: tuple[
        sp.Expr, ...
    ] = ()  # the rates at which u and v fall, if a species can reach zero
    other_paces: tuple[sp.Expr, ...] = ()  # these shorten the default step, but split no step
    slopes: tuple[sp.Expr, ...] = ()  # of the two rates by u and v, row by row

    @property
    def exponentials(self) -> dict[sp.Symbol, sp.Expr]:
        """x, y and the lesser share in terms of u and v; zero for those that nothing uses."""
        used = sp.Tuple(
            *self.change, self.squared_pace, 0 if self.gap is None else self.gap, *self.decline
        )
        return {
            x: sp.exp(u) if used.has(x) else sp.S.Zero,
            y: sp.exp(v) if used.has(y) else sp.S.Zero,
            smaller: sp.exp(-_magnitude(u - v)) if used.has(*SHARES) else sp.S.Zero,
        }


@lru_cache(maxsize=128)
def lower(declaration: Declaration, calculus: str, condition: sp.Basic | None = None) -> Lowered:
    found: dict[sp.Expr, sp.Symbol] = {}
    # Every name of the user's gains a prime, which none of ours has, until it is hoisted into a coefficient.
    theirs = {*declaration.symbols.values(), *getattr(condition, "free_symbols", ())} - {x, y, t}
    hidden = {
        s: sp.Symbol(f"{s.name}'{getattr(s, 'dummy_index', '')}", **s.assumptions0) for s in theirs
    }

    def prepare(expression: sp.Expr) -> sp.Expr:
        return _hoist(_in_logarithms(with_choices(expression.xreplace(hidden))), found)

    singular = [_is_singular(declaration, species) for species in STATE]

    def while_alive(expression: sp.Expr, *species: int) -> sp.Expr:
        """Zero once one of `species` is extinct. Elsewhere a trace of it stands in, so that no term is 0/0."""
        for i in filter(singular.__getitem__, (0, 1)):
            alive = (u, v)[i] + FAR
            expression = expression.xreplace({STATE[i]: choose(alive, STATE[i], TRACE)})
            expression = choose(alive, expression, 0) if i in species else expression
        return expression

    def while_present(pace: sp.Expr, *species: int) -> sp.Expr:
        """An absent species sets no pace, however fast it would grow."""
        pace = while_alive(pace, *species)
        for i in sorted(set(species)):
            pace = pace if singular[i] else choose((u, v)[i] + FAR, pace, 0)
        return pace

    drift = [prepare(rate) for rate in declaration.log_drift(calculus)]
    noise = declaration.noise.applyfunc(prepare)
    shocks = noise * sp.Matrix(sp.symbols(f"dw:{noise.cols}", real=True))
    variances = [sum(g**2 for g in noise.row(i)) for i in (0, 1)]
    # Pace needs only a scale, so it takes the declared drift and spares the derivatives of the correction.
    rates = [prepare(rate) for rate in declaration.drift]
    slopes = [[_slope(rate, j) for j in (0, 1)] for rate in rates]
    coupling = while_alive(_magnitude(slopes[0][1] * slopes[1][0]), 0, 1)
    # At a threshold, the noise's slope may be infinite, as that of √max(1 − x, 0) is.
    smooth = [[g for g in noise.row(i) if not g.has(choose)] for i in (0, 1)]
    own = [_magnitude(slopes[i][i]) + sum(_slope(g, i) ** 2 for g in smooth[i]) for i in (0, 1)]
    if sp.Tuple(*rates, *noise).has(x, y, *SHARES) or noise.has(choose):
        # The slopes grow exponentially with the logarithms, so a step must not carry these far either.
        own = [
            own[i] + _larger(rates[i], 0) / 2 + variances[i] * (4 if singular[i] else sp.S(1) / 4)
            for i in (0, 1)
        ]
    squared_pace = coupling + _larger(*(while_present(own[i], i) for i in (0, 1))) ** 2
    change = (while_alive(drift[0] * h + shocks[0], 0), while_alive(drift[1] * h + shocks[1], 1))

    decline: tuple[sp.Expr, ...] = ()
    if any(singular):
        falls = -declaration.log_drift("ito")
        decline = tuple(
            while_alive(prepare(falls[i]), i) if singular[i] else sp.S.Zero for i in (0, 1)
        )
    # A term that follows a fast species changes fast, even when that species only falls.
    others = [
        while_present(
            (_magnitude(slopes[i][j]) * (rates[j] ** 2 + variances[j] ** 2 / 4))
            ** sp.Rational(1, 3)
            / 2,
            i,
            j,
        )
        for i in (0, 1)
        for j in (0, 1)
    ]
    for i in (0, 1):
        # The step that crosses a jump is wrong by up to half the jump times the step.
        sizes = jump_sizes(declaration.drift[i]) + jump_sizes(declaration.covariance[i, i])
        others += [while_alive(8 * _magnitude(prepare(size)), i) for size in sizes]
    gap = None
    if condition is not None:
        living = sp.Matrix(2, noise.cols, lambda i, j: while_alive(noise[i, j], i))
        gap = _gap(condition, living, prepare)
        others += _band_paces(
            condition, [while_alive(drift[i], i) for i in (0, 1)], living, prepare
        )
        walls = [_distance(wall, prepare) for wall in condition.atoms(sp.Rel) if wall.has(x, y)]
        if any(_slope(wall, i).has(*VARIABLES) for wall in walls for i in (0, 1)):
            # A wall's shift takes it to be straight over one step.
            others += [while_alive(2 * variances[i], i) for i in (0, 1)]
    shown = {disguise: symbol for symbol, disguise in hidden.items()}
    coefficients = tuple(without_choices(term).xreplace(shown) for term in found)
    jacobian = tuple(while_alive(slopes[i][j], i, j) for i in (0, 1) for j in (0, 1))
    return Lowered(
        coefficients, noise.cols, change, squared_pace, gap, decline, tuple(others), jacobian
    )


_magnitude, _larger, _smaller = sp.Function("abs"), sp.Function("max"), sp.Function("min")


def _is_singular(declaration: Declaration, species: sp.Symbol) -> bool:
    """Whether the model divides by something that vanishes with the species, as demographic noise does."""
    powers = sp.Tuple(declaration.drift, declaration.noise).atoms(sp.Pow)
    return any(
        p.base.has(species) and not p.exp.is_nonnegative and p.base.subs(species, 0) == 0
        for p in powers
    )


def _distance(inequality: Any, prepare: Any) -> sp.Expr:
    small, large = inequality.lts, inequality.gts
    if {small, large} & {x, y} and small.is_positive and large.is_positive:
        small, large = (
            sp.log(small),
            sp.log(large),
        )  # a threshold on one species is a straight line in its logarithm
    return prepare(small - large)


def _variance(distance: sp.Expr, noise: sp.Matrix) -> sp.Expr:
    return sum(
        entry**2 for entry in sp.Matrix([[_slope(distance, 0), _slope(distance, 1)]]) * noise
    )


def _gap(condition: sp.Basic, noise: sp.Matrix, prepare: Any) -> sp.Expr:
    if isinstance(condition, sp.And | sp.Or):
        combine = _larger if isinstance(condition, sp.And) else _smaller
        return combine(*(_gap(part, noise, prepare) for part in condition.args))
    if not condition.has(x, y, t):
        return prepare(sp.Piecewise((-FAR, condition), (FAR, True)))
    distance = _distance(condition, prepare)
    # Moving the boundary inwards makes up for the crossings that happen between steps.
    return distance - OVERSHOOT * root_h * sp.sqrt(_variance(distance, noise), evaluate=False)


def _band_paces(
    condition: sp.Basic, drift: list[sp.Expr], noise: sp.Matrix, prepare: Any
) -> list[sp.Expr]:
    """How fast a path crosses each band between two parallel walls, which one long step could clear unseen."""
    paces = []
    for both in sorted(condition.atoms(sp.And), key=sp.default_sort_key):
        walls = [
            _distance(part, prepare)
            for part in both.args
            if isinstance(part, INEQUALITY) and part.has(x, y)
        ]
        for first, second in combinations(walls, 2):
            if not (width := sp.expand(-first - second)).has(*VARIABLES):
                speed = _magnitude(_slope(first, 0) * drift[0] + _slope(first, 1) * drift[1])
                # Noise needs no such care: the walls' shift widens the band with the step.
                paces.append(
                    choose(width, speed**2 / (speed * width + _variance(first, noise)) / 10, 0)
                )
    return paces


def _slope(expression: sp.Expr, species: int) -> sp.Expr:
    """The derivative with respect to u or v."""
    level, share = STATE[species], SHARES[species]
    return (
        expression.diff((u, v)[species])
        + level * expression.diff(level)
        + share * expression.diff(share)
    )


def _in_logarithms(expression: sp.Expr) -> sp.Expr:
    scale = sp.Dummy(positive=True)
    scaled = {x: scale * x_share, y: scale * y_share}

    def is_ratio(factor: sp.Expr) -> bool:
        mixed = (
            factor.is_Pow and factor.exp.is_negative and factor.base.has(x) and factor.base.has(y)
        )
        return bool(mixed and sp.homogeneous_order(factor.base, x, y))

    def share_ratios(term: sp.Expr) -> sp.Expr:
        factors = sp.Mul.make_args(term)
        if not any(map(is_ratio, factors)):
            return term
        orders = [
            sp.homogeneous_order(factor, x, y) if factor.has(x, y) else None for factor in factors
        ]
        degree = sum(order or 0 for order in orders)
        shared = [
            f.xreplace(scaled).xreplace({scale: 1}) if order else f
            for f, order in zip(factors, orders, strict=True)
        ]
        return sp.Mul(*shared) * ((x + y) / (x_share + y_share)) ** degree if degree >= 0 else term

    expression = expression.replace(
        lambda part: part.is_Add and part.has(sp.exp), _without_cancellation
    )
    expression = expression.replace(
        lambda part: isinstance(part, sp.log), lambda part: sp.expand_log(part, deep=False)
    )
    return expression.xreplace({sp.log(x): u, sp.log(y): v}).replace(
        lambda part: part.is_Mul, share_ratios
    )


def _without_cancellation(total: sp.Expr) -> sp.Expr:
    """Ivlev's 1 − exp(−a x) rounds to 0 when the prey is scarce. Its series does not."""
    for power in total.atoms(sp.exp):
        z = power.args[0]
        if z.has(x, y) and total in (power - 1, 1 - power):
            return choose(z**2 - sp.Rational(1, 10**10), total, (z + z**2 / 2) * total.coeff(power))
    return total


def _hoist(expression: sp.Expr, found: dict[sp.Expr, sp.Symbol]) -> sp.Expr:
    """Replace each part that does not depend on the state by a coefficient, to be computed outside the kernel."""
    if expression.is_Rational or expression is sp.nan:
        return expression
    if not expression.has(*VARIABLES):
        return found.setdefault(expression, sp.Symbol(f"c{len(found)}", real=True))
    if expression.is_Add or expression.is_Mul:
        constant = expression.func(*(part for part in expression.args if not part.has(*VARIABLES)))
        rest = [_hoist(part, found) for part in expression.args if part.has(*VARIABLES)]
        return expression.func(_hoist(constant, found), *rest)
    return (
        expression.func(*(_hoist(part, found) for part in expression.args))
        if expression.args
        else expression
    )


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
