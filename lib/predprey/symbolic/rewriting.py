"""Rewrite a formula so that floating-point arithmetic keeps its digits.

Arrays, intervals, the compiled kernel and JavaScript all evaluate what `prepare` returns.
"""

from functools import lru_cache
from itertools import permutations
from typing import Any

import sympy as sp
from sympy.codegen.cfunctions import expm1, log1p

ORDINARY_SIZE = 1e30  # a factor beyond this, or below its reciprocal, came out of an exponential


@lru_cache(maxsize=1024)
def prepare(expression: Any) -> Any:
    """The same formula, in a form that neither cancels nor overflows for no reason."""
    expression = join_exponentials(expression)
    expression = expression.replace(_has_whole_float_exponent, _with_integer_exponent)
    expression = expression.replace(lambda part: part.is_Mul, _with_exponential_absorbed)
    expression = expression.replace(lambda part: part.is_Add, _with_expm1)
    return expression.replace(_is_log_near_one, lambda call: log1p(call.args[0] - 1))


def join_exponentials(expression: Any) -> Any:
    """Undo SymPy's split of exp(5000.0 − 100t) into 3e2171 exp(−100t), which is ∞ × 0 in floats."""

    def is_split(part: sp.Basic) -> bool:
        if not (part.is_Mul and part.args[0].is_Float):
            return False
        is_ordinary = 1 / ORDINARY_SIZE < abs(part.args[0]) < ORDINARY_SIZE
        return not is_ordinary and any(isinstance(factor, sp.exp) for factor in part.args)

    def joined(product: sp.Mul) -> sp.Expr:
        number, rest = product.as_coeff_Mul()
        power = next(factor for factor in product.args if isinstance(factor, sp.exp))
        shift = sp.Rational(str(sp.log(abs(number))))  # SymPy would split a Float off again
        return sp.sign(number) * (rest / power) * sp.exp(power.args[0] + shift)

    return expression.replace(is_split, joined)


def _has_whole_float_exponent(part: sp.Basic) -> bool:
    return part.is_Pow and part.exp.is_Float and float(part.exp).is_integer()


def _with_integer_exponent(power: sp.Pow) -> sp.Expr:
    return power.base ** int(power.exp)


def _with_exponential_absorbed(product: sp.Mul) -> sp.Expr:
    """Write eᶻ/(1 + eᶻ) as 1/(e⁻ᶻ + 1), and e⁻ᶻ(eᶻ − 1) as 1 − e⁻ᶻ, so that neither is ∞ × 0."""
    for power, factor in permutations(product.args, 2):
        total, sign = factor.as_base_exp()
        is_pair = isinstance(power, sp.exp) and total.is_Add and sign in (1, -1)
        if is_pair and total.has(power**-sign):
            absorbed = sp.Add(*(term * power**sign for term in total.args))
            return product / power / factor * absorbed**sign
    return product


def _with_expm1(total: sp.Add) -> sp.Expr:
    """Write c·bᶻ − c as c·expm1(z ln b), which keeps its digits as bᶻ → 1."""
    for term in total.args:
        for power in filter(_may_be_near_one, sp.Mul.make_args(term)):
            factor = term / power
            if any(factor + other == 0 for other in total.args):
                base, exponent = power.as_base_exp()
                logarithm = sp.log(base) if base.is_number else log1p(base - 1)
                return total - term + factor + factor * expm1(exponent * logarithm)
    return total


def _may_be_near_one(factor: sp.Expr) -> bool:
    """As exp(−x), 2⁻ˣ and (1 + x)⁻ᵏ are when x is small."""
    base, exponent = factor.as_base_exp()
    if exponent == 1 or factor.is_number:
        return False
    return bool(base.is_positive) and (base.is_number or _is_one_plus(base))


def _is_one_plus(total: sp.Expr) -> bool:
    return total.is_Add and total.as_coeff_Add()[0] - 1 == 0


def _is_log_near_one(part: sp.Basic) -> bool:
    return isinstance(part, sp.log) and _is_one_plus(part.args[0])
