"""What a declaration may hold, and a plain refusal for everything else."""

from collections.abc import Iterator
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.logic.boolalg import Boolean

from predprey.errors import InputError
from predprey.symbolic.evaluation import numeric

SPECIES_LABELS = ({"prey", "x", "x0"}, {"predator", "predators", "y", "y0"})
ELEMENTARY = (sp.exp, sp.log, sp.sin, sp.cos, sp.tanh, sp.Abs, sp.Heaviside, sp.Piecewise)
PRESENT_ONLY = "A rate may depend only on the present x, y and t"
REFUSED: dict[Any, str] = {
    sp.Derivative: f"is a derivative. {PRESENT_ONLY}: write the derivative out, or call .doit() on it",
    sp.Integral: f"is an integral. {PRESENT_ONLY}, with no memory: if it has a closed form, write that",
    (sp.Sum, sp.Product, sp.Limit, sp.Subs): "is not worked out. Write its closed form",
    sp.DiracDelta: "is an impulse. Write a narrow pulse, or stop the run there and start another",
    (
        sp.Indexed,
        sp.MatrixExpr,
        sp.MatrixBase,
    ): "is indexed. Use one symbol, and give it a list with a generator",
}


def by_species(name: str, given: Any) -> list[Any]:
    """The prey's entry and the predator's. Labelled entries are read by their labels."""
    if hasattr(given, "keys") and not hasattr(given, "columns"):
        given = dict(given)
        return [given[key] for key in _species_order(name, list(given))]
    if hasattr(given, "columns"):
        return [list(given.loc[key]) for key in _species_order(name, list(given.index))]
    if (
        isinstance(given, set | frozenset | str)
        or not hasattr(given, "__iter__")
        and not hasattr(given, "shape")
    ):
        raise InputError(
            f"{name} = {given!r:.60} is not a pair. Give the prey's {name}, then the predator's."
        )
    entries = given.tolist() if name == "noise" and hasattr(given, "tolist") else list(given)
    if len(entries) != 2:
        extra = " A third species cannot be declared." if len(entries) > 2 else ""
        raise InputError(
            f"{name} is for {len(entries)} species. Give two: the prey's, then the predator's.{extra}"
        )
    return entries


def _species_order(name: str, keys: list[Any]) -> list[Any]:
    places = {"x": 0, "prey": 0, "0": 0, "y": 1, "predator": 1, "1": 1}
    found = {places.get(str(key).lower()): key for key in keys}
    if len(keys) != 2 or set(found) != {0, 1}:
        raise InputError(
            f"{name} is labelled {keys}. There are two species: label them 'prey' and 'predator'."
        )
    return [found[0], found[1]]


def checked_term(name: str, given: Any) -> sp.Expr:
    """One entry of the drift or the noise."""
    try:
        term = sp.sympify(given, strict=True)
    except (sp.SympifyError, TypeError):
        raise InputError(
            f"{name} holds {given!r:.60}. Give numbers or SymPy expressions; text and Python functions are not read."
        ) from None
    if not isinstance(term, sp.Expr):
        fix = (
            "Write a threshold as Piecewise((1, x > 2), (0, True))."
            if isinstance(term, Boolean)
            else "Give one."
        )
        raise InputError(f"{name} holds {term}, which is not a single rate. {fix}")
    term = term.replace(
        lambda part: isinstance(part, sp.Sum | sp.Product), lambda part: part.doit(deep=False)
    )
    for part in sp.preorder_traversal(term):
        for reason in _faults(part):
            raise InputError(f"In the {name}, {part} {reason}.")
    if any(not isinstance(call, ELEMENTARY) for call in term.atoms(sp.Function)):
        numeric(term, tuple(term.free_symbols))  # refuses a function that cannot be evaluated
    return term


def _faults(part: sp.Basic) -> Iterator[str]:
    yield from (reason for kinds, reason in REFUSED.items() if isinstance(part, kinds))
    if isinstance(part, AppliedUndef) and not hasattr(part, "_imp_"):
        if part.name in ("x", "y") and not part.args[0].is_Symbol:
            yield f"is a delay, which cannot be declared. {PRESENT_ONLY}"
        yield (
            "is an undefined function. Write it out in x, y and t, or use a parameter and give it a formula in t. "
            "A delay or a third species cannot be declared"
        )
    if part in (sp.I, sp.nan, sp.zoo, sp.oo, -sp.oo):
        yield "is not a finite real number. Look for a division by zero, or the root of a negative number"
    if getattr(part, "pspace", None) is not None:
        yield "is a random variable. Put randomness in the noise, or in regimes"
    if isinstance(part, sp.Piecewise) and part.args[-1].cond != sp.true and not _covers_all(part):
        yield "has no value where its conditions all fail. End it with a pair such as (0, True)"


def _covers_all(choice: sp.Piecewise) -> bool:
    return sp.simplify(sp.Or(*(pair.cond for pair in choice.args))) == sp.true


def require_distinct_names(symbols: set[sp.Symbol]) -> None:
    names = sorted(symbol.name for symbol in symbols)
    for name in (first for first, second in zip(names, names[1:], strict=False) if first == second):
        raise InputError(
            f"Two different symbols are called {name!r}, perhaps made with different signs. "
            "Make it once and use that one throughout, or rename one."
        )


def jumps_across(term: sp.Expr, species: sp.Symbol) -> bool:
    """Whether a term has a threshold in one species at which it cannot be shown to be continuous."""
    if any(step.has(species) for step in term.atoms(sp.floor, sp.ceiling, sp.Mod, sp.frac)):
        return True
    for switch in term.atoms(sp.Heaviside, sp.sign, sp.Rel):
        if not switch.has(species):
            continue
        if isinstance(switch, sp.Rel):
            gap, sides = switch.lhs - switch.rhs, (sp.true, sp.false)
        else:
            gap, sides = (
                switch.args[0],
                (sp.S.One, -sp.S.One if isinstance(switch, sp.sign) else sp.S.Zero),
            )
        jump = term.xreplace({switch: sides[0]}) - term.xreplace({switch: sides[1]})
        try:
            places = sp.solve(gap, species)
        except NotImplementedError:
            return True
        if any(
            sp.simplify(sp.nsimplify(jump.subs(species, place), tolerance=1e-12)) != 0
            for place in places
        ):
            return True
    return False
