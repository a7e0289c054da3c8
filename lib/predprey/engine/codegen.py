"""Write the Python source of a model's kernel."""

import inspect
from functools import lru_cache
from pathlib import Path
from types import ModuleType

import sympy as sp
from sympy.printing.pycode import PythonCodePrinter

from predprey.engine import euler, heun
from predprey.engine.lowering import Lowered, assignments
from predprey.errors import InputError

SCHEMES: dict[str, ModuleType] = {"heun": heun, "euler": euler}
SIGNATURE = (
    "(f8[::1], i8, i8, i8, f8[::1], i8[::1], f8[::1], i8, f8[:, ::1], f8[:, :, ::1], i8, u8, f8,"
    " f8[:, :, ::1], i2[:, ::1], f8[::1], f8[::1], u1[::1])"
)


class _Printer(PythonCodePrinter):
    def _print_Pow(self, power: sp.Pow, rational: bool = False) -> str:
        base, exponent = self._print(power.base), power.exp
        if exponent.is_negative:
            return f"(1.0 / ({self._print(sp.Pow(power.base, -exponent))}))"
        if exponent.is_Integer and 1 <= exponent <= 8:
            return "(" + " * ".join([f"({base})"] * int(exponent)) + ")"
        if exponent.is_Integer:
            return f"(({base}) ** {exponent})"
        return f"math.sqrt({base})" if exponent == sp.S.Half else f"exp(({self._print(exponent)}) * log({base}))"

    def _print_Mul(self, product: sp.Mul) -> str:
        # Divisions are slow: as separate reciprocals, equal ones are done only once.
        return "(" + " * ".join(f"({self._print(factor)})" for factor in product.args) + ")"

    def _print_Function(self, call: sp.Function) -> str:
        name = call.func.__name__
        if name not in ("abs", "max", "min"):
            raise InputError(f"The simulator does not know the function {name}. Write the model without it.")
        return f"{name}({', '.join(self._print(argument) for argument in call.args)})"

    def _print_exp(self, call: sp.exp) -> str:
        return f"exp({self._print(call.args[0])})"

    def _print_log(self, call: sp.log) -> str:
        return f"log({self._print(call.args[0])})"

    def _print_Rational(self, number: sp.Rational) -> str:
        return repr(float(number))

    _print_Integer = _print_Half = _print_Zero = _print_Float = _print_Rational


def _function(header: str, unpack: list[str], results: list[sp.Expr]) -> str:
    write = _Printer().doprint
    steps, reduced = assignments(results)
    body = [*unpack, *(f"{name} = {write(value)}" for name, value in steps), "return " + ", ".join(map(write, reduced))]
    return f"@inline\ndef {header}:\n" + "".join(f"    {line}\n" for line in body)


@lru_cache(maxsize=128)
def kernel_source(model: Lowered, scheme: str) -> str:
    """The time loop, the scheme and the model's arithmetic, as one module. It holds no parameter value."""
    count = max(len(model.coefficients), 1)
    coefficients = "".join(f"c{n}, " for n in range(count)) + "= coefficients"
    increments = "".join(f"dw{j}, " for j in range(model.motions)) + "= dw"
    levels = "x, y, smaller = levels"
    parts = [
        Path(__file__).with_name("loop.py").read_text(encoding="utf-8"),
        "from predprey.engine.vector_math import exp",
        f"MOTIONS, COEFFICIENTS, HAS_CONDITION = {model.motions}, {count}, {model.gap is not None}",
        "@inline\n" + inspect.getsource(SCHEMES[scheme].finish_step),
        _function("exponentials(u, v)", [], list(model.exponentials.values())),
        _function("change(u, v, levels, coefficients, h, dw)", [levels, coefficients, increments], list(model.change)),
        _function("squared_pace(u, v, levels, coefficients)", [levels, coefficients], [model.squared_pace]),
        _function(
            "gap(u, v, levels, coefficients, root_h)",
            [levels, coefficients],
            [sp.S.One if model.gap is None else model.gap],
        ),
        "@inline\ndef load_coefficients(table, at):\n    return " + "".join(f"table[at + {n}], " for n in range(count)),
        "@inline\ndef load_noise(work, at, stride):\n    return "
        + "".join(f"work[at + {j} * stride], " for j in range(model.motions)),
    ]
    return "\n\n".join(parts)
