"""Differentiate SymPy expressions over the reals, and turn them into NumPy functions."""

from collections.abc import Callable
from functools import lru_cache, reduce
from typing import Any

import sympy as sp
from sympy.codegen.cfunctions import expm1, log1p
from sympy.printing.numpy import SciPyPrinter

from predprey.errors import InputError


class _Printer(SciPyPrinter):
    def _pairwise(self, name: str, parts: tuple[sp.Basic, ...]) -> str:
        # SymPy would stack the parts, which fails when one is a number and another an array.
        function = self._module_format(f"numpy.{name}")
        return reduce(
            lambda first, second: f"{function}({first}, {second})", map(self._print, parts)
        )

    def _print_And(self, condition: sp.And) -> str:
        return self._pairwise("logical_and", condition.args)

    def _print_Or(self, condition: sp.Or) -> str:
        return self._pairwise("logical_or", condition.args)

    def _print_Piecewise(self, choice: sp.Piecewise) -> str:
        where, text = self._module_format("numpy.where"), self._module_format("numpy.nan")
        for value, condition in reversed(choice.args):
            text = f"{where}({self._print(condition)}, {self._print(value)}, {text})"
        return text

    def _print_ITE(self, choice: sp.ITE) -> str:
        return f"{self._module_format('numpy.where')}({', '.join(map(self._print, choice.args))})"

    def _print_Heaviside(self, step: sp.Heaviside) -> str:
        return f"{self._module_format('numpy.heaviside')}({', '.join(map(self._print, step.args))})"

    def _print_Float(self, number: sp.Float) -> str:
        return repr(float(number)) if abs(number) < 1e308 else super()._print_Float(number)

    def _print_Pi(self, _: Any) -> str:
        return self._module_format("numpy.pi")

    def _print_DiracDelta(self, spike: sp.DiracDelta) -> str:
        where, nan = self._module_format("numpy.where"), self._module_format("numpy.nan")
        return f"{where}({self._print(spike.args[0])} == 0, {nan}, 0.0)"


@lru_cache(maxsize=512)
def numeric(expression: Any, arguments: tuple[sp.Symbol, ...]) -> Callable[..., Any]:
    """A NumPy function. The symbols are renamed first, so that no user's name becomes Python code."""
    stated = sp.sympify(expression, strict=True)
    if unknown := stated.free_symbols - set(arguments):
        raise InputError(
            f"{min(unknown, key=str)} has no value in {str(stated)[:80]}. Use x, y, t and the model's symbols()."
        )
    plain = {symbol: sp.Symbol(f"_{n}") for n, symbol in enumerate(arguments)}
    supplied = {
        call.func.__name__: call._imp_
        for call in stated.atoms(sp.Function)
        if hasattr(call, "_imp_")
    }
    aliases = {name: f"_function{n}" for n, name in enumerate(supplied)}
    printer = _Printer(
        {
            "fully_qualified_modules": False,
            "inline": True,
            "strict": True,
            "user_functions": aliases,
        }
    )
    scope = {aliases[name]: function for name, function in supplied.items()}
    try:
        # With no module named, only the functions in use are imported.
        return sp.lambdify(
            list(plain.values()),
            without_cancellation(stated).xreplace(plain),
            [scope],
            printer,
            False,
            docstring_limit=0,
        )
    except NotImplementedError:
        raise InputError(
            f"NumPy cannot evaluate {str(stated)[:80]}. Write it with elementary functions."
        ) from None


def with_whole_exponents(expression: Any) -> Any:
    """Undo SymPy's split of exp(5000.0 − 100t) into 3e2171 exp(−100t), which floats turn into ∞ × 0."""

    def is_split(part: sp.Basic) -> bool:
        extreme = part.is_Mul and part.args[0].is_Float and not 1e-30 < abs(part.args[0]) < 1e30
        return extreme and any(isinstance(factor, sp.exp) for factor in part.args)

    def joined(product: sp.Mul) -> sp.Expr:
        number, rest = product.as_coeff_Mul()
        power = next(factor for factor in product.args if isinstance(factor, sp.exp))
        return (
            sp.sign(number)
            * (rest / power)
            * sp.exp(power.args[0] + sp.Rational(str(sp.log(abs(number)))))
        )

    return expression.replace(is_split, joined)


def without_cancellation(expression: Any) -> Any:
    """Write 1 − exp(−x) and log(1 + x) in the forms that keep their digits as x → 0."""

    def sum_with_expm1(total: sp.Add) -> sp.Expr:
        for term in total.args:
            for power in sp.Mul.make_args(term):
                if isinstance(power, sp.exp) and -(factor := term / power) in total.args:
                    return total - term + factor + factor * expm1(power.args[0])
        return total

    return expression.replace(
        lambda part: part.is_Add and part.has(sp.exp), sum_with_expm1
    ).replace(
        lambda part: (
            isinstance(part, sp.log) and part.args[0].is_Add and sp.S.One in part.args[0].args
        ),
        lambda part: log1p(part.args[0] - 1),
    )


def derivative(expression: sp.Expr, *variables: sp.Symbol) -> sp.Expr:
    """The derivative, with every symbol taken as real. SymPy cannot differentiate |x − a| if a might be complex."""
    if not expression.has(
        sp.Abs, sp.sign, sp.Max, sp.Min, sp.Heaviside, sp.floor, sp.ceiling, sp.Mod, sp.frac
    ):
        return expression.diff(*variables)
    for variable in variables:
        expression = _chain_rule(expression, variable)
    return expression


def _chain_rule(part: sp.Expr, variable: sp.Symbol) -> sp.Expr:
    if not part.has(variable) or part.is_Symbol:
        return part.diff(variable)
    if isinstance(part, sp.Piecewise):
        return sp.Piecewise(
            *((_chain_rule(value, variable), condition) for value, condition in part.args)
        )
    if isinstance(part, sp.floor | sp.ceiling):
        return sp.S.Zero
    if isinstance(part, sp.Mod | sp.frac):
        period = part.args[1] if len(part.args) > 1 else sp.S.One
        return _chain_rule(part.args[0] - period * sp.floor(part.args[0] / period), variable)
    slots = {sp.Dummy(real=True): argument for argument in part.args if argument.has(variable)}
    unused = iter(slots)
    outer = part.func(
        *(next(unused) if argument.has(variable) else argument for argument in part.args)
    )
    return sp.Add(
        *(
            outer.diff(slot).xreplace(slots) * _chain_rule(inner, variable)
            for slot, inner in slots.items()
        )
    )
