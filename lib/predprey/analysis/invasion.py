"""Whether a rare species grows."""

from typing import NamedTuple

import numpy as np
import sympy as sp

from predprey.analysis.fields import Field, at_zero, is_finite, specialised
from predprey.analysis.resident import Fate, Resident
from predprey.analysis.seasons import settled
from predprey.arguments import each_regime
from predprey.declaration import STATE
from predprey.errors import InputError, Undefined
from predprey.model import Model


class InvasionRates(NamedTuple):
    """The long-run growth rate of each species' logarithm while it is rare and the other lives alone."""

    prey: float
    predator: float


def invasion_rates(model: Model, resident: str | None = None) -> InvasionRates:
    """Average each species' log-growth, at zero density, over the long-run law of the other alone.

    The average covers seasons and regimes. If the other species dies out, the rate is the one near the origin.

    :param resident: which law is meant where there are several, as with an Allee effect: "established" for the
        highest, or "rare" for the one reached from a low density. None refuses to choose.
    """
    if resident not in (None, "established", "rare"):
        raise InputError(f"resident = {resident!r:.60} is unknown. Use 'established' or 'rare'.")
    regimes = each_regime(model)
    drift, covariance = model.declaration.log_drift(), model.declaration.covariance
    terms = [
        *drift,
        covariance[0, 0],
        covariance[1, 1],
        covariance[0, 0] + covariance[1, 1] - 2 * covariance[0, 1],
    ]
    table = [[settled(held, specialised(held, term)) for term in terms] for held in regimes]
    with np.errstate(all="ignore"):
        return InvasionRates(
            *(_invasion_rate(model, table, invader, resident) for invader in (0, 1))
        )


def _limits(table: list[list[sp.Expr]], *order: sp.Symbol) -> list[list[sp.Expr]]:
    for species in order:
        table = [[at_zero(term, species) for term in row] for row in table]
        if not all(is_finite(term) for row in table for term in row):
            raise Undefined(
                f"The growth rates have no limit as {species} → 0, so there is no invasion rate."
            )
    return table


def _invasion_rate(
    model: Model, table: list[list[sp.Expr]], invader: int, choice: str | None
) -> float:
    other = 1 - invader
    rare, common = STATE[invader], STATE[other]
    alone = Resident(
        model, common, _limits([[row[other], row[2 + other], row[invader]] for row in table], rare)
    )
    if not any(row[invader].has(common) for row in table):
        return alone.mean_growth(0.0)
    outcome = alone.long_run_growth(choice)
    if outcome is Fate.GROWS:
        raise Undefined(
            f"Alone, {common} grows without limit, so there is no invasion rate against it."
        )
    return _near_origin(model, table, invader) if outcome is Fate.VANISHES else outcome


def _near_origin(model: Model, table: list[list[sp.Expr]], invader: int) -> float:
    """With both species rare, the rates may still depend on their ratio. That starts near zero, and has its own law."""
    rare, common = STATE[invader], STATE[1 - invader]
    growth = [[row[invader]] for row in table]
    on_rays = [
        [term.xreplace({rare: rare * common}) for term in row] for row in growth
    ]  # `rare` is now the ratio
    rarer, between, commoner = (
        _limits(growth, rare, common),
        _limits(on_rays, common),
        _limits(growth, common, rare),
    )

    def mean(rates: list[list[sp.Expr]]) -> float:
        return Resident(
            model, rare, [[sp.S.Zero, sp.S.Zero, rate] for (rate,) in rates]
        ).mean_growth(0.0)

    if rarer == between == commoner:
        return mean(rarer)
    if _same(model, rarer, _limits(between, rare)) and _same(
        model, commoner, _limits([[rate.xreplace({rare: 1 / rare})] for (rate,) in between], rare)
    ):
        terms = [[row[invader] - row[1 - invader], row[4], row[invader]] for row in table]
        ratio = _limits(
            [[term.xreplace({rare: rare * common}) for term in row] for row in terms], common
        )
        outcome = Resident(model, rare, ratio, f"the ratio {rare}/{common}").long_run_growth("rare")
        return (
            mean(rarer)
            if outcome is Fate.VANISHES
            else mean(commoner)
            if outcome is Fate.GROWS
            else outcome
        )
    if (
        min(mean(rarer), mean(between), mean(commoner)) > 0
    ):  # it grows while the other dies, so it ends the commoner
        return mean(commoner)
    raise Undefined(
        f"Alone, {common} dies out, and the growth of {rare} near the origin depends on more than their ratio. "
        "Simulate from a small start to find its fate."
    )


def _same(model: Model, first: list[list[sp.Expr]], second: list[list[sp.Expr]]) -> bool:
    times = np.linspace(0, 10, 23) ** 2
    return all(
        np.allclose(Field(held, one)(1, 1, times), Field(held, two)(1, 1, times), rtol=1e-9, atol=0)
        for held, (one,), (two,) in zip(each_regime(model), first, second, strict=True)
    )
