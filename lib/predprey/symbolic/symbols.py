"""The symbols that every model shares: the prey, the predator and the time."""

from collections.abc import Iterable
from typing import Any

import sympy as sp

x, y = sp.symbols("x y", positive=True)
t = sp.Symbol("t", nonnegative=True)
STATE = (x, y)


def by_name(expression: Any, symbols: Iterable[sp.Symbol] = ()) -> Any:
    """A user's own Symbol("x") means the prey too, whatever its assumptions. So for `symbols`."""
    known = {symbol.name: symbol for symbol in (*symbols, x, y, t)}
    stated = sp.sympify(expression, strict=True)
    return stated.xreplace(
        {s: known[s.name] for s in stated.free_symbols if known.get(s.name, s) != s}
    )
