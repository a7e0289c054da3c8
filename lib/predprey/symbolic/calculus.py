"""Differentiate formulas over the reals, thresholds included."""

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
