"""Derivatives and limits of formulas over the reals, thresholds included."""

from functools import lru_cache
from typing import Any

import sympy as sp

from predprey.symbolic.functions import defined_as
from predprey.symbolic.thresholds import NOT_SMOOTH, STAIRCASES, jumps_across


def derivative(expression: sp.Expr, *variables: sp.Symbol) -> sp.Expr:
    """The derivative, with every symbol taken as real.

    SymPy cannot differentiate |x − a| if `a` might be complex, nor a floor at all.
    """
    if not expression.has(*NOT_SMOOTH):
        return expression.diff(*variables)
    for variable in variables:
        expression = _chain_rule(expression, variable)
    return expression


def slope(expression: sp.Expr, variable: sp.Symbol) -> sp.Expr:
    """The derivative, less the spikes at steps across which the expression is continuous."""
    result = derivative(expression, variable)
    spikes = result.atoms(sp.DiracDelta) - expression.atoms(sp.DiracDelta)
    if spikes and not jumps_across(expression, variable):
        return result.xreplace(dict.fromkeys(spikes, 0))
    return result


def _chain_rule(part: sp.Expr, variable: sp.Symbol) -> sp.Expr:
    if not part.has(variable) or part.is_Symbol:
        return part.diff(variable)
    if isinstance(part, sp.Piecewise):
        return sp.Piecewise(*((_chain_rule(value, variable), test) for value, test in part.args))
    if isinstance(part, sp.floor | sp.ceiling):
        return sp.S.Zero
    if isinstance(part, STAIRCASES):
        return _chain_rule(defined_as(part, "Differentiation"), variable)
    slots = [sp.Dummy(real=True) if inner.has(variable) else inner for inner in part.args]
    outer = part.func(*slots)
    inners = {
        slot: inner for slot, inner in zip(slots, part.args, strict=True) if slot is not inner
    }
    terms = (outer.diff(slot) * _chain_rule(inner, variable) for slot, inner in inners.items())
    return sp.Add(*terms).xreplace(inners)


def is_finite(expression: sp.Basic) -> bool:
    return not expression.has(sp.nan, sp.zoo, sp.oo, -sp.oo, sp.AccumBounds, sp.Limit)


@lru_cache(maxsize=4096)
def at_zero(part: Any, variable: sp.Symbol) -> Any:
    """The limit as a positive variable falls to zero, or NaN. A tuple gives a tuple of limits.

    Zero is put in from the leaves up. Only an indeterminate part gets SymPy's slow `limit`.
    """
    if not part.has(variable) or part == variable:
        return part.xreplace({variable: sp.S.Zero})
    try:
        if isinstance(part, sp.Rel):
            return part.func(_side_of_zero(part.lhs - part.rhs, variable), 0)
        if isinstance(part, sp.Heaviside | sp.sign):
            return part.func(_side_of_zero(part.args[0], variable))
        value = part.func(*(at_zero(argument, variable) for argument in part.args))
        if not isinstance(part, sp.Expr) or is_finite(value) or value in (sp.oo, -sp.oo):
            return value
        # SymPy's limits often misread thresholds, so those are decided first.
        part = part.rewrite([sp.Min, sp.Max], sp.Piecewise)
        decided = {switch: at_zero(switch, variable) for switch in part.atoms(sp.Rel, sp.Heaviside)}
        limit = sp.limit(part.xreplace(decided), variable, 0)
        # SymPy 1.13 leaves a symbol of its own in a limit that it has not found.
        return limit if limit.free_symbols <= part.free_symbols else sp.nan
    except (TypeError, ValueError, NotImplementedError, sp.PoleError):
        return sp.nan


def _side_of_zero(gap: sp.Expr, variable: sp.Symbol) -> sp.Expr:
    """Something with the sign that `gap` has when the variable is small."""
    limit = at_zero(gap, variable)
    return gap.as_leading_term(variable).xreplace({variable: 1}) if limit == 0 else limit
