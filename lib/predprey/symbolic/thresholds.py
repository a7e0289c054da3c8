"""Write Piecewise, Min, Max, Abs, sign and Heaviside of the state with one function, `choose`."""

from typing import Any

import sympy as sp
from sympy.logic.boolalg import to_nnf

from predprey.symbolic.symbols import x, y

JUMPS = (sp.Piecewise, sp.Heaviside, sp.sign)
THRESHOLDS = (*JUMPS, sp.Min, sp.Max, sp.Abs)
STAIRCASES = (sp.floor, sp.ceiling, sp.Mod, sp.frac)  # these jump again and again
NOT_SMOOTH = (*THRESHOLDS, *STAIRCASES)
INEQUALITY = sp.Lt | sp.Le | sp.Gt | sp.Ge


class choose(sp.Function):
    """choose(test, a, b) is a where test > 0, and b elsewhere. Its derivative ignores the jump."""

    @classmethod
    def eval(cls, test: sp.Expr, chosen: sp.Expr, otherwise: sp.Expr) -> sp.Expr | None:
        if chosen == otherwise:
            return chosen
        if test.is_Number:
            return chosen if test > 0 else otherwise
        return None

    def _eval_derivative(self, symbol: sp.Symbol) -> sp.Expr:
        test, chosen, otherwise = self.args
        return choose(test, chosen.diff(symbol), otherwise.diff(symbol))


def has_threshold(expression: sp.Basic) -> bool:
    return any(map(_switches_with_state, expression.atoms(*THRESHOLDS)))


def _switches_with_state(part: sp.Expr) -> bool:
    if isinstance(part, sp.Piecewise):
        return any(test.has(x, y) for _, test in part.args)
    return part.has(x, y)


def with_choices(expression: sp.Expr) -> sp.Expr:
    kinds = (*THRESHOLDS, sp.DiracDelta)
    return expression.replace(lambda part: isinstance(part, kinds) and part.has(x, y), _as_choice)


def without_choices(expression: sp.Expr) -> sp.Expr:
    return expression.replace(choose, lambda test, a, b: sp.Piecewise((a, test > 0), (b, True)))


def _as_choice(part: sp.Expr) -> sp.Expr:
    first, *others = part.args
    match part:
        case sp.Piecewise():
            result = sp.nan
            for value, condition in reversed(part.args):
                result = _branch(to_nnf(condition, simplify=False), value, result)
            return result
        case sp.Min() | sp.Max():
            for other in others:
                gain = other - first if isinstance(part, sp.Max) else first - other
                first = choose(gain, other, first)
            return first
        case sp.Heaviside():
            return choose(first, 1, choose(-first, 0, *others))
        case sp.sign():
            return choose(first, 1, choose(-first, -1, 0))
        case sp.Abs():
            return choose(first, first, -first)
    return sp.S.Zero  # a Dirac delta: no path rests exactly on it


def _branch(condition: Any, chosen: sp.Expr, otherwise: sp.Expr) -> sp.Expr:
    if condition in (sp.true, sp.false):
        return chosen if condition else otherwise
    if isinstance(condition, sp.And | sp.Or):
        first, *others = condition.args
        rest = _branch(condition.func(*others), chosen, otherwise)
        if isinstance(condition, sp.And):
            return _branch(first, rest, otherwise)
        return _branch(first, chosen, rest)
    if isinstance(condition, sp.Lt | sp.Gt):
        return choose(condition.gts - condition.lts, chosen, otherwise)
    if isinstance(condition, sp.Ne):
        left, right = condition.args
        return _branch(sp.Or(left < right, left > right), chosen, otherwise)
    return _branch(condition.negated, otherwise, chosen)


def jump_sizes(expression: sp.Expr) -> list[sp.Expr]:
    """For each threshold at which the expression may jump, the difference between its sides."""
    sizes = []
    switches = filter(_switches_with_state, expression.atoms(*JUMPS))
    for switch in sorted(switches, key=sp.default_sort_key):
        branches = switch.rewrite(sp.Piecewise).args
        first, *others = (expression.xreplace({switch: value}) for value, _ in branches)
        sizes += [side - first for side in others]
    return sizes


def jumps_across(term: sp.Expr, species: sp.Symbol) -> bool:
    """Whether a term has a threshold in one species at which it cannot be shown continuous."""
    if any(step.has(species) for step in term.atoms(*STAIRCASES)):
        return True
    for switch in term.atoms(sp.Heaviside, sp.sign, sp.Rel):
        if not switch.has(species):
            continue
        if isinstance(switch, sp.Rel):
            gap = switch.lhs - switch.rhs
            sides = (sp.true, sp.false)
        else:
            gap = switch.args[0]
            sides = (switch.func(1), switch.func(-1))
        above, below = (term.xreplace({switch: side}) for side in sides)
        try:
            places = sp.solve(gap, species)
        except NotImplementedError:
            return True
        for place in places:
            # A place that is a float leaves a jump of rounding.
            jump = sp.nsimplify((above - below).subs(species, place), tolerance=1e-12)
            if sp.simplify(jump) != 0:
                return True
    return False


def without_thresholds(condition: Any) -> Any:
    """A condition as ands and ors of smooth inequalities, so that each wall has a distance."""
    unfolded = condition.replace(lambda part: part.is_Relational and has_threshold(part), _by_cases)
    if unfolded.has(sp.Not, sp.ITE, sp.Xor, sp.Implies):
        return to_nnf(unfolded, simplify=False)
    return unfolded


def _by_cases(inequality: Any) -> Any:
    folded = sp.piecewise_fold((inequality.lhs - inequality.rhs).rewrite(sp.Piecewise))
    if not isinstance(folded, sp.Piecewise):
        return inequality
    cases = []
    earlier = sp.false
    for value, test in folded.args:
        test = test.replace(sp.Eq, lambda *_: sp.false)  # no path rests exactly on a threshold
        cases.append(sp.And(~earlier, test, inequality.func(value, 0)))
        earlier |= test
    return sp.Or(*cases)
