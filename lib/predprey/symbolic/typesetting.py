"""Typeset a model's two equations as ecologists write them."""

import sympy as sp
from sympy.printing.latex import LatexPrinter

from predprey.symbolic.symbols import STATE, x, y

LONGEST_LINE = 120  # characters of LaTeX that fit a phone


def equations(drift: sp.Matrix, noise: sp.Matrix, calculus: str) -> str:
    times = r"\circ" if calculus == "stratonovich" else r"\,"
    lines = [_equation(*terms, times) for terms in zip(STATE, drift, noise.tolist(), strict=True)]
    return r"\begin{aligned}" + r" \\ ".join(lines) + r"\end{aligned}"


def _equation(species: sp.Symbol, rate: sp.Expr, noise: list[sp.Expr], times: str) -> str:
    line = rf"d{species} &= {species}\,{_bracket(rate)}\,dt"
    terms = [
        rf"+ {species}\,{_bracket(entry)} {times} dB_{number}"
        for number, entry in enumerate(noise, 1)
        if entry != 0
    ]
    is_long = len(line + "".join(terms)) > LONGEST_LINE
    return (r" \\ &\quad " if is_long else " ").join([line, *terms])


class _Printer(LatexPrinter):
    def _as_ordered_terms(self, total: sp.Expr, order: str | None = None) -> list[sp.Expr]:
        """Constants, then the prey's terms, then the predator's."""
        terms = sorted(total.args, key=sp.default_sort_key)
        return sorted(terms, key=lambda term: (term.has(y), term.has(x), not term.is_number))


def _bracket(expression: sp.Expr) -> str:
    text = _Printer({"ln_notation": True}).doprint(expression).replace(r"\rho ", r"\varrho ")
    return rf"\left({text}\right)" if expression.is_Add or text.startswith("-") else text
