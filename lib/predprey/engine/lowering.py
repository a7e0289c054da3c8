"""Rewrite a declaration as straight-line arithmetic on u = ln x and v = ln y.

The compiled kernel and the explorers' JavaScript are both printed from the result. Beside the
change over a step, it gives the model's *pace* at a state: the reciprocal of its shortest local
time scale, which limits the step.
"""

from dataclasses import dataclass
from functools import lru_cache
from itertools import combinations
from typing import Any

import sympy as sp

from predprey.declaration import PAIRS, SPECIES, Declaration
from predprey.symbolic.calculus import at_zero, is_finite
from predprey.symbolic.functions import defined_as, entry_for
from predprey.symbolic.rewriting import prepare
from predprey.symbolic.symbols import STATE, t, x, y
from predprey.symbolic.thresholds import (
    INEQUALITY,
    STAIRCASES,
    choose,
    jump_sizes,
    with_choices,
    without_choices,
)

u, v = LOGS = sp.symbols("u v", real=True)
h, root_h = sp.symbols("h root_h", real=True)
# x and y divided by the larger of the two. Ratios taken in these survive when both underflow.
x_share, y_share = SHARES = sp.symbols("x_share y_share", positive=True)
smaller = sp.Symbol("smaller")  # the lesser share
VARIABLES = (*STATE, *LOGS, *SHARES)
# Undefined functions, which SymPy will not spend time trying to simplify
_abs, _max, _min = sp.symbols("abs max min", cls=sp.Function)

OVERSHOOT = 0.5825971579390107  # −ζ(½)/√(2π): a Gaussian walk's mean overshoot, in deviations
FAR = sp.Float(1e300)  # u + FAR is positive unless the species is extinct
TRACE = sp.Float(1e-100)  # the density that stands in for zero, where zero would give 0/0
# The weights of the rates that make up the pace. `tests/test_default_step.py` holds them to the
# accuracy that the default step promises.
GROWTH_WEIGHT = sp.Rational(1, 2)
VARIANCE_WEIGHT = sp.Rational(1, 4)
SINGULAR_VARIANCE_WEIGHT = 4  # noise like 1/√x changes as fast as ln x itself
FOLLOWING_WEIGHT = sp.Rational(1, 2)
JUMP_WEIGHT = 8
CURVED_WALL_WEIGHT = 2
BAND_WEIGHT = sp.Rational(1, 10)


@dataclass(frozen=True)
class Lowered:
    """Expressions in VARIABLES and in c0, c1, ..., which stand for `coefficients`."""

    coefficients: tuple[sp.Expr, ...]
    motions: int
    change: tuple[sp.Expr, ...]  # of (u, v), over a step h with increments dw0, dw1, ...
    squared_pace: sp.Expr  # of the pace that splits a step
    gap: sp.Expr | None  # not positive where the stopping condition is met
    decline: tuple[sp.Expr, ...]  # the rates at which u and v fall, if a species can reach zero
    other_paces: tuple[sp.Expr, ...]  # these shorten the default step, but split no step
    slopes: tuple[sp.Expr, ...]  # of the two rates by u and v, row by row

    @property
    def exponentials(self) -> dict[sp.Symbol, sp.Expr]:
        """x, y and the lesser share in terms of u and v; zero for those that nothing uses."""
        used = sp.Tuple(*self.change, self.squared_pace, self.gap or 0, *self.decline)
        return {
            x: sp.exp(u) if used.has(x) else sp.S.Zero,
            y: sp.exp(v) if used.has(y) else sp.S.Zero,
            smaller: sp.exp(-_abs(u - v)) if used.has(*SHARES) else sp.S.Zero,
        }


@lru_cache(maxsize=128)
def lower(declaration: Declaration, calculus: str, condition: sp.Basic | None = None) -> Lowered:
    """`calculus` is the one to which the scheme converges."""
    return _Lowering(declaration, calculus, condition).result()


class _Lowering:
    """Lowers one declaration, and collects the coefficients that it hoists out on the way."""

    def __init__(self, declaration: Declaration, calculus: str, condition: Any) -> None:
        self.declaration = declaration
        self.condition = condition
        self.coefficients: dict[sp.Expr, sp.Symbol] = {}
        # A user's name gains a prime, which none of ours has, until it is hoisted.
        theirs = {*declaration.symbols.values(), *getattr(condition, "free_symbols", ())}
        self.primed = {
            s: sp.Symbol(f"{s.name}'{getattr(s, 'dummy_index', '')}", **s.assumptions0)
            for s in theirs - {x, y, t}
        }
        self.singular = [i for i in SPECIES if _is_singular(declaration, STATE[i])]
        # Those at whose zero every term is known to stay finite, as tanh(x)/x does
        terms = sp.Tuple(*declaration.noise, *declaration.drift)
        self.removable = [i for i in self.singular if is_finite(at_zero(terms, STATE[i]))]

        self.drift = [self.lowered(rate) for rate in declaration.log_drift(calculus)]
        self.noise = declaration.noise.applyfunc(self.lowered)
        self.variances = [_sum_of_squares(self.noise.row(i)) for i in SPECIES]
        # A pace needs only a scale. The declared rates spare the derivatives of Itô's correction.
        self.rates = [self.lowered(rate) for rate in declaration.drift]
        self.slopes = sp.Matrix(2, 2, lambda i, j: _slope(self.rates[i], j))

    def result(self) -> Lowered:
        shocks = self.noise * sp.Matrix(sp.symbols(f"dw:{self.noise.cols}", real=True))
        decline = tuple(map(self.decline, SPECIES)) if self.singular else ()
        paces = [self.following_pace(i, j) for i, j in PAIRS]
        paces += self.jump_paces(0) + self.jump_paces(1)
        gap = None
        if self.condition is not None:
            gap = self.gap(self.condition)
            paces += self.band_paces() + self.curved_wall_paces()
        unprimed = {primed: symbol for symbol, primed in self.primed.items()}
        return Lowered(
            coefficients=tuple(without_choices(c).xreplace(unprimed) for c in self.coefficients),
            motions=self.noise.cols,
            change=tuple(self.while_alive(self.drift[i] * h + shocks[i], i) for i in SPECIES),
            squared_pace=self.squared_pace(),
            gap=gap,
            decline=decline,
            other_paces=tuple(paces),
            slopes=tuple(self.while_alive(self.slopes[i, j], i, j) for i, j in PAIRS),
        )

    def lowered(self, expression: sp.Expr) -> sp.Expr:
        prepared = with_choices(prepare(expression).xreplace(self.primed))
        return self.hoisted(_in_logarithms(prepared))

    def hoisted(self, part: sp.Expr) -> sp.Expr:
        """Replace each part that ignores the state by a coefficient, computed before the run."""
        if part.is_Rational or part is sp.nan or part in VARIABLES:
            return part
        if not part.has(*VARIABLES):
            symbol = sp.Symbol(f"c{len(self.coefficients)}", real=True)
            return self.coefficients.setdefault(part, symbol)
        if part.is_Add or part.is_Mul:
            varying, constant = sp.sift(part.args, lambda term: term.has(*VARIABLES), binary=True)
            return part.func(*map(self.hoisted, [*varying, part.func(*constant)]))
        if part.is_Function and not isinstance(part, choose):
            _require_compiled(part)
        return part.func(*map(self.hoisted, part.args))

    def while_alive(self, expression: sp.Expr, *species: int) -> sp.Expr:
        """Zero once one of `species` is extinct. Elsewhere a trace stands in for an extinct one.

        Where the model has a limit at zero, the trace also stands in for a density that underflows.
        """
        for i in self.singular:
            alive = LOGS[i] + FAR
            usable = STATE[i] if i in self.removable else alive
            expression = expression.xreplace({STATE[i]: choose(usable, STATE[i], TRACE)})
            if i in species:
                expression = choose(alive, expression, 0)
        return expression

    def while_present(self, pace: sp.Expr, *species: int) -> sp.Expr:
        """An absent species sets no pace, however fast it would grow."""
        pace = self.while_alive(pace, *species)
        for i in sorted(set(species) - set(self.singular)):
            pace = choose(LOGS[i] + FAR, pace, 0)
        return pace

    def decline(self, i: int) -> sp.Expr:
        if i not in self.singular:
            return sp.S.Zero
        return self.while_alive(self.lowered(-self.declaration.log_drift()[i]), i)

    def squared_pace(self) -> sp.Expr:
        """|J₁₂J₂₁|, the squared frequency of a cycle, plus the square of the faster own pace."""
        coupling = self.while_alive(_abs(self.slopes[0, 1] * self.slopes[1, 0]), 0, 1)
        return coupling + _max(*(self.while_present(self.own_pace(i), i) for i in SPECIES)) ** 2

    def own_pace(self, i: int) -> sp.Expr:
        # At a threshold, the noise's slope may be infinite, as that of √max(1 − x, 0) is.
        smooth = [g for g in self.noise.row(i) if not g.has(choose)]
        pace = _abs(self.slopes[i, i]) + _sum_of_squares(_slope(g, i) for g in smooth)
        if not (sp.Tuple(*self.rates, *self.noise).has(x, y, *SHARES) or self.noise.has(choose)):
            return pace
        # The slopes grow exponentially with the logarithms, so a step must not carry these far.
        weight = SINGULAR_VARIANCE_WEIGHT if i in self.singular else VARIANCE_WEIGHT
        return pace + GROWTH_WEIGHT * _max(self.rates[i], 0) + weight * self.variances[i]

    def following_pace(self, i: int, j: int) -> sp.Expr:
        """A rate that follows a fast species changes fast, even when that species only falls."""
        squared_speed = self.rates[j] ** 2 + VARIANCE_WEIGHT * self.variances[j] ** 2
        pace = FOLLOWING_WEIGHT * sp.cbrt(_abs(self.slopes[i, j]) * squared_speed)
        return self.while_present(pace, i, j)

    def jump_paces(self, i: int) -> list[sp.Expr]:
        """The step that crosses a jump is wrong by up to half the jump times the step."""
        terms = (self.declaration.drift[i], self.declaration.covariance[i, i])
        sizes = [size for term in terms for size in jump_sizes(term)]
        return [self.while_alive(JUMP_WEIGHT * _abs(self.lowered(size)), i) for size in sizes]

    def distance(self, wall: Any) -> sp.Expr:
        """Not positive where an inequality holds."""
        sides = (wall.lts, wall.gts)
        if set(sides) & {x, y} and all(side.is_positive for side in sides):
            # A threshold on one species is a straight line in its logarithm.
            return self.lowered(sp.log(wall.lts) - sp.log(wall.gts))
        return self.lowered(wall.lts - wall.gts)

    def along(self, distance: sp.Expr, changes: Any) -> sp.Expr:
        """The change in a distance that follows from changes in u and v."""
        return sum(_slope(distance, i) * self.while_alive(changes[i], i) for i in SPECIES)

    def variance(self, distance: sp.Expr) -> sp.Expr:
        columns = map(self.noise.col, range(self.noise.cols))
        return _sum_of_squares(self.along(distance, column) for column in columns)

    def gap(self, condition: sp.Basic) -> sp.Expr:
        if isinstance(condition, sp.And | sp.Or):
            combine = _max if isinstance(condition, sp.And) else _min
            return combine(*map(self.gap, condition.args))
        if not condition.has(x, y, t):
            return self.lowered(sp.Piecewise((-FAR, condition), (FAR, True)))
        # The continuity correction: a wall moved inwards makes up for crossings between steps.
        distance = self.distance(condition)
        return distance - OVERSHOOT * root_h * sp.sqrt(self.variance(distance), evaluate=False)

    def walls(self, parts: Any) -> list[sp.Expr]:
        return [self.distance(p) for p in parts if isinstance(p, INEQUALITY) and p.has(x, y)]

    def band_paces(self) -> list[sp.Expr]:
        """How fast a path crosses a band between parallel walls, which a step could clear."""
        paces = []
        for both in sorted(self.condition.atoms(sp.And), key=sp.default_sort_key):
            for first, second in combinations(self.walls(both.args), 2):
                width = sp.expand(-first - second)
                if not width.has(*VARIABLES):
                    speed = _abs(self.along(first, self.drift))
                    # Noise needs no such care: the walls' shift widens the band with the step.
                    pace = speed**2 / (speed * width + self.variance(first))
                    paces.append(choose(width, BAND_WEIGHT * pace, 0))
        return paces

    def curved_wall_paces(self) -> list[sp.Expr]:
        """The continuity correction takes a wall to be straight over one step."""
        walls = self.walls(self.condition.atoms(sp.Rel))
        if not any(_slope(wall, i).has(*VARIABLES) for wall in walls for i in SPECIES):
            return []
        return [self.while_alive(CURVED_WALL_WEIGHT * self.variances[i], i) for i in SPECIES]


def _require_compiled(call: sp.Function) -> None:
    """The printers apply definitions, after the slopes are taken. A refusal must come before."""
    if not entry_for(call).compiled:
        for part in defined_as(call, "The simulator").atoms(*STAIRCASES):
            _require_compiled(part)


def _is_singular(declaration: Declaration, species: sp.Symbol) -> bool:
    """Whether the model divides by what vanishes with the species, as demographic noise does."""
    powers = sp.Tuple(declaration.drift, declaration.noise).atoms(sp.Pow)
    divisors = [power.base for power in powers if not power.exp.is_nonnegative]
    return any(divisor.has(species) and divisor.subs(species, 0) == 0 for divisor in divisors)


def _sum_of_squares(terms: Any) -> sp.Expr:
    return sum(term**2 for term in terms)


def _slope(expression: sp.Expr, i: int) -> sp.Expr:
    """The derivative with respect to u or v."""
    exponentials = (STATE[i], SHARES[i])
    return expression.diff(LOGS[i]) + sum(e * expression.diff(e) for e in exponentials)


def _in_logarithms(expression: sp.Expr) -> sp.Expr:
    expression = expression.replace(sp.log, lambda z: sp.expand_log(sp.log(z), deep=False))
    expression = expression.xreplace({sp.log(x): u, sp.log(y): v})
    return expression.replace(lambda part: part.is_Mul, _in_shares)


def _in_shares(term: sp.Mul) -> sp.Expr:
    """Write a term such as xy/(x + y) as a ratio of shares times a power of the larger species."""
    if not any(map(_divides_by_both, term.args)):
        return term
    degree = 0
    factors = []
    for factor in term.args:
        order = sp.homogeneous_order(factor, x, y) if factor.has(x, y) else None
        degree += order or 0
        factors.append(factor.xreplace({x: x_share, y: y_share}) if order else factor)
    larger = (x + y) / (x_share + y_share)
    return sp.Mul(*factors) * larger**degree if degree >= 0 else term


def _divides_by_both(factor: sp.Expr) -> bool:
    if not (factor.is_Pow and factor.exp.is_negative and factor.base.free_symbols >= {x, y}):
        return False
    return bool(sp.homogeneous_order(factor.base, x, y))


def assignments(results: list[sp.Expr]) -> tuple[list[tuple[sp.Symbol, sp.Expr]], list[sp.Expr]]:
    """The intermediate values that follow from the state, and the results in terms of them."""
    steps = []
    if any(result.has(*SHARES) for result in results):
        steps = [
            (x_share, sp.Piecewise((1.0, u >= v), (smaller, True))),
            (y_share, sp.Piecewise((1.0, v >= u), (smaller, True))),
        ]
    common, reduced = sp.cse(results, symbols=sp.numbered_symbols("w"))
    return steps + common, reduced
