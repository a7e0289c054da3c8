"""Write Piecewise, Min, Max, Abs, sign and Heaviside of the state in terms of one function, `choose`."""

from typing import Any

import sympy as sp
from sympy.logic.boolalg import to_nnf

from predprey.symbolic.symbols import x, y

JUMPS = (sp.Piecewise, sp.Heaviside, sp.sign)
THRESHOLDS = (*JUMPS, sp.Min, sp.Max, sp.Abs)
INEQUALITY = sp.Lt | sp.Le | sp.Gt | sp.Ge


class choose(sp.Function):
    """choose(test, a, b) is a where test > 0, and b elsewhere. Its derivative ignores the switch."""

    @classmethod
    def eval(cls, test: sp.Expr, chosen: sp.Expr, otherwise: sp.Expr) -> sp.Expr | None:
        if chosen == otherwise or test.is_Number:
            return chosen if chosen == otherwise or test > 0 else otherwise
        return None

    def _eval_derivative(self, symbol: sp.Symbol) -> sp.Expr:
        test, chosen, otherwise = self.args
        return choose(test, chosen.diff(symbol), otherwise.diff(symbol))


def has_threshold(expression: sp.Basic) -> bool:
    return any(_switches_with_state(part) for part in expression.atoms(*THRESHOLDS))


def _switches_with_state(part: sp.Expr) -> bool:
    return (
        any(test.has(x, y) for _, test in part.args)
        if isinstance(part, sp.Piecewise)
        else part.has(x, y)
    )


def with_choices(expression: sp.Expr) -> sp.Expr:
    return expression.replace(
        lambda part: isinstance(part, (*THRESHOLDS, sp.DiracDelta)) and part.has(x, y), _rewrite
    )


def without_choices(expression: sp.Expr) -> sp.Expr:
    return expression.replace(choose, lambda test, a, b: sp.Piecewise((a, test > 0), (b, True)))


def _rewrite(part: sp.Expr) -> sp.Expr:
    first, *others = part.args
    if isinstance(part, sp.Piecewise):
        result = sp.nan
        for value, condition in reversed(part.args):
            result = _branch(to_nnf(condition, simplify=False), value, result)
        return result
    if isinstance(part, sp.Min | sp.Max):
        for other in others:
            first = choose(
                other - first if isinstance(part, sp.Max) else first - other, other, first
            )
        return first
    if isinstance(part, sp.Heaviside):
        return choose(first, 1, choose(-first, 0, others[0]))
    if isinstance(part, sp.sign):
        return choose(first, 1, choose(-first, -1, 0))
    return choose(first, first, -first) if isinstance(part, sp.Abs) else sp.S.Zero


def _branch(condition: Any, chosen: sp.Expr, otherwise: sp.Expr) -> sp.Expr:
    if condition in (sp.true, sp.false):
        return chosen if condition else otherwise
    if isinstance(condition, sp.And | sp.Or):
        first, rest = (
            condition.args[0],
            _branch(condition.func(*condition.args[1:]), chosen, otherwise),
        )
        return (
            _branch(first, rest, otherwise)
            if isinstance(condition, sp.And)
            else _branch(first, chosen, rest)
        )
    if isinstance(condition, sp.Lt | sp.Gt):
        return choose(condition.gts - condition.lts, chosen, otherwise)
    if isinstance(condition, sp.Ne):
        return _branch(
            sp.Or(condition.lhs < condition.rhs, condition.lhs > condition.rhs), chosen, otherwise
        )
    return _branch(condition.negated, otherwise, chosen)


def jump_sizes(expression: sp.Expr) -> list[sp.Expr]:
    """For each threshold at which the expression may be discontinuous, the difference between its two sides."""
    sizes = []
    for part in sorted(
        filter(_switches_with_state, expression.atoms(*JUMPS)), key=sp.default_sort_key
    ):
        sides = [value for value, _ in part.rewrite(sp.Piecewise).args]
        sizes += [
            expression.xreplace({part: side}) - expression.xreplace({part: sides[0]})
            for side in sides[1:]
        ]
    return sizes


def without_thresholds(condition: Any) -> Any:
    """A condition as ands and ors of smooth inequalities, so that each of its walls has a distance."""

    def unfold(inequality: Any) -> Any:
        folded = sp.piecewise_fold((inequality.lhs - inequality.rhs).rewrite(sp.Piecewise))
        if not isinstance(folded, sp.Piecewise):
            return inequality
        cases, earlier = [], sp.false
        for value, test in folded.args:
            test = test.replace(sp.Eq, lambda *_: sp.false)  # no path rests exactly on a threshold
            cases.append(sp.And(~earlier, test, inequality.func(value, 0)))
            earlier |= test
        return sp.Or(*cases)

    unfolded = condition.replace(lambda part: part.is_Relational and has_threshold(part), unfold)
    return (
        to_nnf(unfolded, simplify=False)
        if unfolded.has(sp.Not, sp.ITE, sp.Xor, sp.Implies)
        else unfolded
    )
