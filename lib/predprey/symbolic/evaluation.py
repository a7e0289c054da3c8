"""Turn SymPy expressions into NumPy functions."""

from collections.abc import Callable
from functools import lru_cache
from typing import Any

import sympy as sp
from sympy.printing.numpy import SciPyPrinter

from predprey.errors import InputError
from predprey.symbolic.functions import FUNCTIONS, call_text, defined_as, in_doubles
from predprey.symbolic.rewriting import prepare


class _Printer(SciPyPrinter):
    """SymPy's own stacks arguments, which fails when one is a number and another an array."""

    def _print(self, part: Any, **settings: Any) -> str:
        entry = FUNCTIONS.get(type(part))
        if entry is None:
            return super()._print(part, **settings)
        if entry.array:
            return self._call(entry.array, part)
        return f"({self._print(defined_as(part, 'NumPy'))})"

    def _call(self, name: str, call: sp.Basic) -> str:
        return call_text(self._module_format(name), map(self._print, call.args))

    def _module_format(self, name: str, register: bool = True) -> str:
        text = super()._module_format(name, register)
        return f"_in_doubles({text})" if name.startswith("scipy.special") else text

    def _where(self, condition: sp.Basic, chosen: sp.Basic, otherwise: str) -> str:
        where = self._module_format("numpy.where")
        return f"{where}({self._print(condition)}, {self._print(chosen)}, {otherwise})"

    def _print_And(self, condition: sp.And) -> str:
        return self._call("numpy.logical_and", condition)

    def _print_Or(self, condition: sp.Or) -> str:
        return self._call("numpy.logical_or", condition)

    def _print_Piecewise(self, choice: sp.Piecewise) -> str:
        text = self._print(sp.nan)
        for value, condition in reversed(choice.args):
            text = self._where(condition, value, text)
        return text

    def _print_ITE(self, choice: sp.ITE) -> str:
        condition, chosen, otherwise = choice.args
        return self._where(condition, chosen, self._print(otherwise))

    def _print_DiracDelta(self, spike: sp.DiracDelta) -> str:
        return self._where(sp.Eq(spike.args[0], 0), sp.nan, "0.0")

    def _print_Float(self, number: sp.Float) -> str:
        return repr(float(number)) if abs(number) < 1e308 else super()._print_Float(number)

    def _print_Pi(self, _: Any) -> str:
        return self._module_format("numpy.pi")


@lru_cache(maxsize=512)
def numeric(expression: Any, arguments: tuple[sp.Symbol, ...]) -> Callable:
    """A NumPy function. Symbols are renamed first, so that no user's name becomes Python code."""
    stated = sp.sympify(expression, strict=True)
    unknown = stated.free_symbols - set(arguments)
    if unknown:
        raise InputError(
            f"{min(unknown, key=str)} has no value in {stated!s:.80}. "
            "Use x, y, t and the model's symbols()."
        )
    plain = {symbol: sp.Symbol(f"_{n}") for n, symbol in enumerate(arguments)}
    scope = {"_in_doubles": in_doubles}
    aliases = {}
    for n, call in enumerate(stated.atoms(sp.Function)):
        if hasattr(call, "_imp_"):
            aliases[call.func.__name__] = f"_function{n}"
            scope[f"_function{n}"] = in_doubles(call._imp_)
    printer = _Printer(
        {
            "fully_qualified_modules": False,
            "inline": True,
            "strict": True,
            "user_functions": aliases,
        }
    )
    body = prepare(stated).xreplace(plain)
    try:
        # With no module named, only the functions in use are imported.
        return sp.lambdify([*plain.values()], body, [scope], printer, False, docstring_limit=0)
    except NotImplementedError:
        raise InputError(
            f"NumPy cannot evaluate {stated!s:.80}. Write it with elementary functions."
        ) from None
