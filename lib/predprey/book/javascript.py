"""Generate an explorer's script from its model's declaration."""

import json
from collections.abc import Iterable
from typing import Any

import sympy as sp
from sympy.core.function import Application
from sympy.logic.boolalg import Boolean
from sympy.printing.jscode import JavascriptCodePrinter

from predprey.book.laws import DensityLaw, MeanLaw, PassageLaw
from predprey.book.values import symbol_of
from predprey.declaration import Declaration, t
from predprey.engine import SCHEMES, SPLIT_ABOVE, assignments, lower
from predprey.errors import require_known
from predprey.symbolic.functions import defined_as, entry_for
from predprey.symbolic.rewriting import prepare
from predprey.symbolic.thresholds import choose

LONGEST_PRODUCT = 4  # Math.pow is slow, so whole powers up to this one are multiplied out


class _Printer(JavascriptCodePrinter):
    def _print(self, part: Any, **settings: Any) -> str:
        if not isinstance(part, Application) or isinstance(part, sp.Piecewise | Boolean):
            return super()._print(part, **settings)
        arguments = map(self._print, part.args)
        if isinstance(part, choose):
            return "(({}) > 0 ? {} : {})".format(*arguments)
        name = entry_for(part).script
        if part.func.__name__ in ("abs", "max", "min"):  # as `lower` writes them
            name = f"Math.{part.func.__name__}"
        if not name:
            return f"({self._print(defined_as(part, 'An explorer'))})"
        return f"{name}({', '.join(arguments)})"

    def _print_Pow(self, power: sp.Pow) -> str:
        if power.exp.is_Integer and 2 <= abs(power.exp) <= LONGEST_PRODUCT:
            product = "*".join([f"({self._print(power.base)})"] * abs(int(power.exp)))
            return f"({product})" if power.exp > 0 else f"(1/({product}))"
        return super()._print_Pow(power)


def _write(expression: Any) -> str:
    return " ".join(_Printer().doprint(sp.S(expression)).split())


class _Translator:
    """Writes expressions as functions of the sliders' values `p`, the time `t` and the `regime`."""

    def __init__(
        self, values: Iterable[str], derived: dict[str, Any], state: Iterable[sp.Symbol]
    ) -> None:
        self.code = {name: f"p.{name}" for name in values} | {name: name for name in "xyt"}
        self.code |= {symbol.name: f"z[{n}]" for n, symbol in enumerate(state)}
        for name, value in derived.items():
            text = self(value)
            self.code[name] = f"{text}[regime]" if isinstance(value, list) else f"({text})"

    def __call__(self, expression: Any) -> str:
        if isinstance(expression, list):
            return f"[{', '.join(map(self, expression))}]"
        prepared = prepare(sp.S(expression))
        require_known("name in the explorer", prepared.free_symbols, self.code)
        renamed = {symbol: sp.Symbol(self.code[symbol.name]) for symbol in prepared.free_symbols}
        return _write(prepared.xreplace(renamed))

    def setting(self, value: Any) -> str:
        """A derived value as the command line takes it. A formula in t is a list of terms."""
        if isinstance(value, list) or not sp.S(value).has(t):
            return self(value)
        terms = []
        for term in reversed(value.as_ordered_terms()):
            factor, wave = term.as_independent(t, as_Add=False)
            terms.append(f"[{self(factor)}, {json.dumps(str(wave))}]")
        return f"{{terms: [{', '.join(terms)}]}}"


def script(
    declaration: Declaration,
    data: dict[str, Any],
    law: MeanLaw | DensityLaw | PassageLaw,
    readouts: dict[str, sp.Expr],
    derived: dict[str, Any],
) -> str:
    lowered = lower(declaration, SCHEMES["heun"].CALCULUS)
    js = _Translator(next(iter(data["presets"].values())), derived, getattr(law, "odes", ()))

    def of_state(results: list[sp.Expr]) -> str:
        steps, reduced = assignments(results)
        lines = [f"const c{n} = c[{n}];" for n in range(len(lowered.coefficients))]
        lines += [
            f"const {name} = {_write(value)};"
            for name, value in (*lowered.exponentials.items(), *steps)
        ]
        lines += [f"out[{n}] = {_write(value)};" for n, value in enumerate(reduced)]
        return "(u, v, c, h, dw0, dw1, out) => {\n    " + "\n    ".join(lines) + "\n  }"

    data = data | {
        "symbols": {name: symbol_of(name) for name in data["sliders"]},
        "splitAbove": SPLIT_ABOVE,
        "lawTitle": law.title,
        "lawLabel": law.label,
        "readoutLabels": list(readouts),
    }
    settings = ", ".join(f"{name}: {js.setting(value)}" for name, value in derived.items())
    code = {name: json.dumps(value) for name, value in data.items()} | {
        "coefficients": f"(p, t, regime) => {js(list(lowered.coefficients))}",
        "generator": f"(p) => {js(derived.get('generator', [[0]]))}",
        "derived": f"(p) => ({{{settings}}})",
        "change": of_state(list(lowered.change)),
        "changeAndPace": of_state([*lowered.change, lowered.squared_pace]),
        "readouts": f"(p, t = 0, regime = 0) => {js(list(readouts.values()))}",
    }
    if isinstance(law, MeanLaw):
        code["observable"] = f"(p, t, x, y, regime = 0) => {js(law.observable)}"
        code["odeStart"] = (
            f"(p, t = 0, regime = 0) => {js([first for first, _ in law.odes.values()])}"
        )
        code["odeSlope"] = (
            f"(p, t, z, regime = 0) => {js([slope for _, slope in law.odes.values()])}"
        )
        code["curve"] = f"(p, t, z, regime = 0) => {js(law.curve)}"
    elif isinstance(law, DensityLaw):
        code["logDensity"] = f"(p, x, t = 0, regime = 0) => {js(law.log_density)}"
        code["densityExists"] = f"(p, t = 0, regime = 0) => {js(law.exists)} > 0"
    entries = "".join(f"  {name}: {value},\n" for name, value in code.items())
    return f"// Generated from the model's SymPy declaration.\npredprey.explore({{\n{entries}}});\n"
