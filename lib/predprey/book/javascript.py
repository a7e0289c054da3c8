"""Generate a chapter's explorer script from its model's declaration."""

import json
from typing import Any

import sympy as sp
from sympy.printing.jscode import JavascriptCodePrinter

from predprey.book.explorers import EXPLORERS, Explorer, MeanLaw
from predprey.book.settings import chapter_spec, published
from predprey.book.values import symbol_of
from predprey.declaration import t
from predprey.engine.heun import CALCULUS
from predprey.engine.lowering import assignments, lower
from predprey.engine.planning import SPLIT_ABOVE

LABELS = {"amplitude": "seasons in k", "trend": "trend in k"}


class _Printer(JavascriptCodePrinter):
    def _print_Pow(self, power: sp.Pow) -> str:
        if power.exp.is_Integer and 2 <= abs(power.exp) <= 4:  # Math.pow is slow
            product = "*".join([f"({self._print(power.base)})"] * abs(int(power.exp)))
            return f"({product})" if power.exp > 0 else f"(1/({product}))"
        return super()._print_Pow(power)


def _write(expression: Any) -> str:
    printer = _Printer({"user_functions": {name: f"Math.{name}" for name in ("abs", "max", "min")}})
    return " ".join(printer.doprint(sp.S(expression)).split())


def _array(expressions: Any) -> str:
    return f"[{', '.join(map(_write, expressions))}]"


def _preset(chapter: str, explorer: Explorer, label: str) -> dict[str, Any]:
    figure, extra = explorer.presets[label]
    settings = published(chapter, figure)
    model = settings.model.in_regime(explorer.regimes.get(figure, 0))
    values = {name: getattr(model, name) for name in model.symbols()}
    values |= {"x0": settings.x0, "y0": settings.y0, "horizon": settings.horizon}
    published_values = {name: value for name, value in values.items() if name not in map(str, explorer.derived)}
    return {"figure": figure, "published": published_values, "values": published_values | extra}


def explorer_script(chapter: str) -> str:
    explorer, model = EXPLORERS[chapter](), chapter_spec(chapter).model
    assert model
    lowered, law = lower(model.declaration, CALCULUS), explorer.law
    presets = {label: _preset(chapter, explorer, label) for label in explorer.presets}
    names = ", ".join(next(iter(presets.values()))["values"])
    timed = {
        symbol.name: [str(term) for term in reversed(value.as_ordered_terms())]
        for symbol, value in explorer.derived.items()
        if value.has(t)
    }
    derived = "".join(f"const {symbol} = {_write(value)}; " for symbol, value in explorer.derived.items())

    def of_values(arguments: str, body: str) -> str:
        return f"(p, t, {arguments}) => {{ const {{{names}}} = p; {derived}{body} }}".replace(", )", ")")

    def of_state(results: list[sp.Expr]) -> str:
        steps, reduced = assignments(results)
        lines = [f"const c{n} = c[{n}];" for n in range(len(lowered.coefficients))]
        lines += [f"const {name} = {_write(value)};" for name, value in (*lowered.exponentials.items(), *steps)]
        lines += [f"out[{n}] = {_write(value)};" for n, value in enumerate(reduced)]
        return "(u, v, c, h, dw0, dw1, out) => {\n    " + "\n    ".join(lines) + "\n  }"

    data = {
        "chapter": chapter,
        "sliders": {name: [LABELS.get(name, symbol_of(name)), *span] for name, span in explorer.sliders.items()},
        "presets": presets,
        "logarithmic": explorer.logarithmic,
        "formulas": timed,
        "splitAbove": SPLIT_ABOVE,
        "lawTitle": law.title,
        "lawLabel": law.label,
        "readoutLabels": list(explorer.readouts),
        "limitMessages": list(explorer.limits),
    }
    code = {name: json.dumps(value) for name, value in data.items()} | {
        "coefficients": of_values("", f"return {_array(lowered.coefficients)};"),
        "change": of_state(list(lowered.change)),
        "changeAndPace": of_state([*lowered.change, lowered.squared_pace]),
        "readouts": of_values("", f"return {_array(explorer.readouts.values())};"),
        "limits": of_values("", f"return {_array(explorer.limits.values())};"),
    }
    if isinstance(law, MeanLaw):
        state = f"[{', '.join(map(str, law.odes))}]"
        code["observable"] = of_values("x, y", f"return {_write(law.observable)};")
        code["odeStart"] = of_values("", f"return {_array(first for first, _ in law.odes.values())};")
        code["odeSlope"] = of_values(state, f"return {_array(slope for _, slope in law.odes.values())};")
        code["curve"] = of_values(state, f"return {_write(law.curve)};")
    else:
        code["logDensity"] = of_values("x", f"return {_write(law.log_density)};")
        code["densityExists"] = of_values("", f"return {_write(law.exists)} > 0;")
    entries = "".join(f"  {name}: {value},\n" for name, value in code.items())
    return f"// Generated from the SymPy declaration of {model.__name__}.\npredprey.explore({{\n{entries}}});\n"
