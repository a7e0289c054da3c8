"""Whether a rare species grows.

A rate here is a SymPy tuple, with an expression for each recurrent regime.
"""

from typing import Any, NamedTuple

import numpy as np
import sympy as sp

from predprey.analysis.environment import Environment, Regimes, Term
from predprey.analysis.fields import specialised
from predprey.analysis.resident import Fate, Resident
from predprey.analysis.seasons import settled
from predprey.declaration import STATE
from predprey.errors import InputError, Undefined
from predprey.model import Model
from predprey.symbolic.calculus import at_zero, is_finite

# Two rates are equal if they agree at these times, which no season's period divides evenly.
TEST_TIMES = np.linspace(0, 10, 23) ** 2


class InvasionRates(NamedTuple):
    """The long-run growth rate of each species' logarithm, while it is rare and the other alone."""

    prey: float
    predator: float


@np.errstate(all="ignore")
def invasion_rates(model: Model, resident: str | None = None) -> InvasionRates:
    """Average each species' log-growth, at zero density, over the long-run law of the other alone.

    The average covers seasons and regimes. If the other species dies out, the rate is the one near
    the origin. Raises `Undefined` unless both rates exist and are finite.

    :param resident: which law is meant where there are several, as with an Allee effect:
        "established" for the highest, or "rare" for the one reached from a low density. None
        refuses to choose.
    """
    if resident not in (None, "established", "rare"):
        raise InputError(f"resident = {resident!r:.60} is unknown. Use 'established' or 'rare'.")
    return InvasionRates(*(_Invasion(model, invader).rate(resident) for invader in (0, 1)))


class _Invasion:
    """One species, the `rare`, against the other, the `common`."""

    def __init__(self, model: Model, invader: int) -> None:
        self.regimes = Regimes(model)
        self.rare = STATE[invader]
        self.common = STATE[1 - invader]
        drift = model.declaration.log_drift()
        covariance = model.declaration.covariance
        self.growth = self._in_each_regime(drift[invader])
        # The drift and the variance of the logarithms of the common species, and of rare/common
        self.common_terms = drift[1 - invader], covariance[1 - invader, 1 - invader]
        self.ratio_terms = (
            drift[invader] - drift[1 - invader],
            covariance.trace() - 2 * covariance[0, 1],
        )

    def rate(self, choice: str | None) -> float:
        terms = _limit(self._with_growth(self.common_terms), self.rare)
        if not self.growth.has(self.common):
            return self._mean(terms[-1])
        resident = Resident(self.regimes, self.common, terms, self.common.name)
        outcome = resident.long_run_growth(choice)
        if outcome is Fate.GROWS:
            raise Undefined(
                f"Alone, {self.common} grows without limit, so there is no invasion rate "
                "against it."
            )
        return self._near_origin() if outcome is Fate.VANISHES else outcome

    def _near_origin(self) -> float:
        """With both species rare, the growth may still depend on their ratio.

        The substitution rare = ratio × common (a blow-up of the origin) gives the ratio a diffusion
        of its own, which starts near zero. The rare species' symbol then stands for the ratio.
        """
        ratio = rare = self.rare
        common = self.common
        on_ray = {rare: ratio * common}
        if_rarer = _limit(self.growth, rare, common)
        by_ratio = _limit(self.growth.xreplace(on_ray), common)
        if_commoner = _limit(self.growth, common, rare)
        if if_rarer == by_ratio == if_commoner:
            return self._mean(if_rarer)
        by_inverse = by_ratio.xreplace({ratio: 1 / ratio})
        if self._tends_to(by_ratio, if_rarer) and self._tends_to(by_inverse, if_commoner):
            terms = _limit(self._with_growth(self.ratio_terms).xreplace(on_ray), common)
            diffusion = Resident(self.regimes, ratio, terms, f"the ratio {rare}/{common}")
            outcome = diffusion.long_run_growth("rare")
            if isinstance(outcome, Fate):
                return self._mean(if_rarer if outcome is Fate.VANISHES else if_commoner)
            return outcome
        if min(map(self._mean, (if_rarer, by_ratio, if_commoner))) > 0:
            return self._mean(if_commoner)  # it grows while the other dies, so it ends the commoner
        raise Undefined(
            f"Alone, {common} dies out, and the growth of {rare} near the origin depends on more "
            "than their ratio. Simulate from a small start to find its fate."
        )

    def _in_each_regime(self, term: sp.Expr) -> sp.Tuple:
        return sp.Tuple(*(settled(held, specialised(held, term)) for held in self.regimes.models))

    def _with_growth(self, terms: tuple) -> sp.Tuple:
        """A drift, a variance and the invader's growth, as `Resident` takes them."""
        return sp.Tuple(*map(self._in_each_regime, terms), self.growth)

    def _mean(self, rate: sp.Tuple) -> float:
        """The average over seasons and regimes, at unit density."""
        return Environment(self.regimes, rate).mean(Term(self.regimes, rate), 0)

    def _tends_to(self, rate: sp.Tuple, expected: sp.Tuple) -> bool:
        """Whether a rate has this limit as the ratio falls to zero."""
        limits = _limit(rate, self.rare), expected
        first, second = (Term(self.regimes, limit)(0, TEST_TIMES) for limit in limits)
        return np.allclose(first, second, rtol=1e-9, atol=0)


def _limit(rates: sp.Tuple, *order: sp.Symbol) -> Any:
    """The limit as each of these species in turn falls to zero."""
    for species in order:
        rates = at_zero(rates, species)
        if not is_finite(rates):
            raise Undefined(
                f"The growth rates have no limit as {species} → 0, so there is no invasion rate."
            )
    return rates
