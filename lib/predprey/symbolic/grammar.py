"""What a declaration may hold, and a plain refusal for everything else."""

from collections import Counter
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.logic.boolalg import Boolean

from predprey.errors import InputError
from predprey.symbolic.evaluation import numeric
from predprey.symbolic.functions import FUNCTIONS

SPECIES_LABELS = ({"prey", "x", "x0"}, {"predator", "predators", "y", "y0"})
PRESENT_ONLY = "A rate may depend only on the present x, y and t"
REFUSED: dict[Any, str] = {
    sp.Derivative: (
        f"is a derivative. {PRESENT_ONLY}: write the derivative out, or call .doit() on it"
    ),
    sp.Integral: (
        f"is an integral. {PRESENT_ONLY}, with no memory: if it has a closed form, write that"
    ),
    (sp.Sum, sp.Product, sp.Limit, sp.Subs): "is not worked out. Write its closed form",
    sp.DiracDelta: "is an impulse. Write a narrow pulse, or stop the run there and start another",
    (sp.Indexed, sp.MatrixExpr, sp.MatrixBase): (
        "is indexed. Use one symbol, and give it a list with a generator"
    ),
}


def labels_among(labels: Any, names: set[str]) -> list:
    """The labels that are one of `names`, whatever their case."""
    return [label for label in labels if str(label).strip().lower() in names]


def by_species(name: str, given: Any) -> list:
    """The prey's entry and the predator's. Labelled entries are read by their labels."""
    if hasattr(given, "columns"):
        return [list(given.loc[key]) for key in _species_order(name, list(given.index))]
    if hasattr(given, "keys"):
        return [given[key] for key in _species_order(name, list(given.keys()))]
    is_sequence = hasattr(given, "__iter__") or hasattr(given, "shape")
    if isinstance(given, set | frozenset | str) or not is_sequence:
        raise InputError(
            f"{name} = {given!r:.60} is not a pair. Give the prey's {name}, then the predator's."
        )
    entries = given.tolist() if name == "noise" and hasattr(given, "tolist") else list(given)
    if len(entries) != 2:
        extra = " A third species cannot be declared." if len(entries) > 2 else ""
        raise InputError(
            f"{name} is for {len(entries)} species. "
            f"Give two: the prey's, then the predator's.{extra}"
        )
    return entries


def _species_order(name: str, keys: list) -> list:
    prey, predator = (
        labels_among(keys, {str(place), *names}) for place, names in enumerate(SPECIES_LABELS)
    )
    if len(keys) != 2 or not (prey and predator):
        raise InputError(
            f"{name} is labelled {keys}. There are two species: label them 'prey' and 'predator'."
        )
    return prey + predator


def checked_term(name: str, given: Any) -> sp.Expr:
    """One entry of the drift or the noise."""
    try:
        term = sp.sympify(given, strict=True)
    except (sp.SympifyError, TypeError):
        raise InputError(
            f"{name} holds {given!r:.60}. Give numbers or SymPy expressions; "
            "text and Python functions are not read."
        ) from None
    if not isinstance(term, sp.Expr):
        threshold = "Write a threshold as Piecewise((1, x > 2), (0, True))."
        fix = threshold if isinstance(term, Boolean) else "Give one."
        raise InputError(f"{name} holds {term}, which is not a single rate. {fix}")
    term = term.replace(
        lambda part: isinstance(part, sp.Sum | sp.Product), lambda part: part.doit(deep=False)
    )
    for part in sp.preorder_traversal(term):
        fault = _fault(part)
        if fault:
            raise InputError(f"In the {name}, {part} {fault}.")
    if any(call.func not in FUNCTIONS for call in term.atoms(sp.Function)):
        numeric(term, tuple(term.free_symbols))  # refuses a function that cannot be evaluated
    return term


def _fault(part: sp.Basic) -> str | None:
    for kinds, reason in REFUSED.items():
        if isinstance(part, kinds):
            return reason
    if isinstance(part, AppliedUndef) and not hasattr(part, "_imp_"):
        if part.name in ("x", "y") and not part.args[0].is_Symbol:
            return f"is a delay, which cannot be declared. {PRESENT_ONLY}"
        return (
            "is an undefined function. Write it out in x, y and t, or use a parameter and give it "
            "a formula in t. A delay or a third species cannot be declared"
        )
    if part in (sp.I, sp.nan, sp.zoo, sp.oo, -sp.oo):
        return (
            "is not a finite real number. "
            "Look for a division by zero, or the root of a negative number"
        )
    if getattr(part, "pspace", None) is not None:
        return "is a random variable. Put randomness in the noise, or in regimes"
    if isinstance(part, sp.Piecewise) and not _covers_all(part):
        return "has no value where its conditions all fail. End it with a pair such as (0, True)"
    return None


def _covers_all(choice: sp.Piecewise) -> bool:
    return sp.simplify(sp.Or(*(pair.cond for pair in choice.args))) == sp.true


def require_distinct_names(symbols: set[sp.Symbol]) -> None:
    names = [symbol.name for symbol in symbols]
    repeated = Counter(names) - Counter(set(names))
    if repeated:
        raise InputError(
            f"Two different symbols are called {min(repeated)!r}, perhaps made with different "
            "signs. Make it once and use that one throughout, or rename one."
        )
