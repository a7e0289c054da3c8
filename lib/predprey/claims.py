"""Checks of a paper's statements, and the rule that turns checks into a verdict."""

import math
import random
from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np
import sympy as sp
from numpy.typing import ArrayLike

from predprey.model import Model
from predprey.results import Estimate
from predprey.simulation import simulate

VERDICTS = ("reproduced", "corrected", "refuted", "undecided")
AGREE_WITHIN, DISAGREE_BEYOND = (
    4.0,
    6.0,
)  # standard errors; between the two, a simulation decides nothing


@dataclass(frozen=True)
class Check:
    """One comparison. `holds` is None where it could not decide."""

    what: str
    route: str
    paper: float | str
    ours: float | str
    tolerance: str
    holds: bool | None
    of_repair: bool = False


def verdict(checks: Sequence[Check]) -> str:
    """Reproduced if every check holds. A statement is called wrong only if it fails by two different routes."""
    stated = [check for check in checks if not check.of_repair]
    repairs = [check for check in checks if check.of_repair]
    if stated and all(check.holds for check in stated):
        return "reproduced"
    if len({check.route for check in stated if check.holds is False}) < 2:
        return "undecided"
    return "corrected" if repairs and all(check.holds for check in repairs) else "refuted"


@dataclass(frozen=True)
class Claim:
    id: str
    where: str
    statement: str
    checks: tuple[Check, ...]
    impact: str  # what a failure would touch: "misprint", "proof" or "conclusion"
    own: bool  # the book's statement, not a paper's
    finding: str | None = None  # what is true, where the statement is not
    controls: tuple[str, ...] = ()  # the planted errors that the checks rejected
    figure: str | None = None  # the figure that shows the finding

    @property
    def verdict(self) -> str:
        return verdict(self.checks)

    def record(self) -> dict[str, Any]:
        head = {
            "id": self.id,
            "where": self.where,
            "statement": self.statement,
            "verdict": self.verdict,
        }
        impact = None if self.verdict == "reproduced" else self.impact
        body = {
            "evidence": [asdict(check) for check in self.checks],
            "impact": impact,
            "own": self.own,
        }
        return (
            head
            | body
            | {"finding": self.finding, "controls": list(self.controls), "figure": self.figure}
        )


@dataclass(frozen=True)
class Control:
    """A check run on a statement into which we put an error. It must fail."""

    error: str
    check: Check


def control(error: str, check: Check) -> Control:
    """Mark a check as run against a planted `error`, such as "σ₁ and σ₂ swapped"."""
    return Control(error, check)


def repair(check: Check) -> Check:
    """Mark a check as testing our corrected statement, not the paper's."""
    return replace(check, of_repair=True)


def identity(what: str, paper: Any, ours: Any = 0) -> Check:
    """Are two SymPy expressions equal? A point where they differ says no; only an exact reduction says yes."""
    difference = sp.Matrix([paper]) - sp.Matrix([ours]) if ours != 0 else sp.Matrix([paper])
    pick = random.Random(0)
    symbols = sorted(difference.free_symbols, key=str)
    # Long floats, since an exact power of a fraction can take minutes
    point = {symbol: sp.Float(pick.randint(300, 900), 80) / 1000 for symbol in symbols}
    sizes = [abs(entry.xreplace(point).evalf(30, maxn=60)) for entry in difference]
    if any(size.is_comparable and size > 1e-20 for size in sizes):
        return Check(what, "symbolic", "equal", "not equal", "exact", False)
    proved = all(
        sp.expand(sp.numer(sp.together(entry))) == 0 or sp.simplify(entry) == 0
        for entry in difference
    )
    return Check(
        what, "symbolic", "equal", "equal" if proved else "not reduced", "exact", proved or None
    )


def fact(what: str, paper: Any, ours: Any, route: str = "symbolic") -> Check:
    """Do two exact answers, such as limits or truth values, coincide?"""
    words = {True: "yes", False: "no"}
    said, found = (
        words[bool(v)] if isinstance(v, bool | np.bool_) else str(v).replace("oo", "∞")
        for v in (paper, ours)
    )
    return Check(what, route, said, found, "exact", said == found)


def close(
    what: str, paper: ArrayLike, ours: ArrayLike, route: str, tolerance: float = 1e-6
) -> Check:
    """Do the numbers agree? The tolerance is relative for values above 1, and absolute below."""
    said, found = (
        np.ravel(part) for part in np.broadcast_arrays(np.real_if_close(paper, 1e6), ours)
    )
    excess = np.abs(said - found) / np.maximum(1, np.abs(found))
    holds = None if np.isnan(excess).any() else bool(excess.max() <= tolerance)
    shown = -1 if holds else int(excess.argmax())
    digits = math.ceil(-math.log10(tolerance)) + 1
    return Check(
        what,
        route,
        _rounded(said[shown], digits),
        _rounded(found[shown], digits),
        f"{tolerance:g}{_one_of(said)}",
        holds,
    )


def agrees(what: str, paper: ArrayLike, ours: Estimate, allowance: ArrayLike = 0.0) -> Check:
    """Does a simulation agree with the value? `allowance` covers a stated approximation or a finite horizon."""
    return _against(
        what, "simulation", paper, ours, np.abs(np.subtract(ours.value, paper)), allowance, ""
    )


def at_most(what: str, bound: ArrayLike, ours: Any, route: str = "simulation") -> Check:
    """Do our values, exact or an `Estimate`, stay at or below the bound? The tightest entry is shown."""
    ours = (
        ours
        if isinstance(ours, Estimate)
        else Estimate(np.asarray(ours, dtype=float), np.zeros(()))
    )
    return _against(what, route, bound, ours, np.subtract(ours.value, bound), 0.0, "≤ ")


def below(what: str, bound: ArrayLike, ours: Any, route: str = "simulation") -> Check:
    """Are our values clearly less than the bound? Unlike `at_most`, this fails where the two are equal."""
    ours = (
        ours
        if isinstance(ours, Estimate)
        else Estimate(np.asarray(ours, dtype=float), np.zeros(()))
    )
    limit, value, error = map(np.ravel, np.broadcast_arrays(bound, *ours))
    excess = (
        value - limit + 1e-9 * np.abs(np.nan_to_num(limit, posinf=0)) + 1e-12
    )  # rounding is no difference
    worst = int(np.argmax(excess + AGREE_WITHIN * error))
    holds = True if (excess < -AGREE_WITHIN * error).all() else None
    holds = False if (excess > DISAGREE_BEYOND * error).any() else holds
    spread = f"standard error {error[worst]:.2g}" if error[worst] > 1e-9 else "no margin"
    return Check(
        what,
        route,
        f"< {_rounded(limit[worst], 8)}",
        _rounded(value[worst], 8, 4),
        spread + _one_of(limit),
        holds,
    )


def _against(
    what: str, route: str, paper: Any, ours: Estimate, excess: Any, allowance: Any, relation: str
) -> Check:
    said, found, error, excess, allowance = map(
        np.ravel, np.broadcast_arrays(paper, *ours, excess, allowance)
    )
    beyond = excess - allowance - 1e-10
    worst = int((beyond - AGREE_WITHIN * error).argmax())
    holds: bool | None = None
    if (beyond <= AGREE_WITHIN * error).all() and np.isfinite(error).all():
        holds = True
    elif (beyond > DISAGREE_BEYOND * error).any():
        holds = False
    spread = [f"standard error {error[worst]:.2g}"] if error[worst] > 1e-9 else []
    spread += [f"allowance {allowance[worst]:.2g}"] if allowance[worst] else []
    stated = f"{relation}{_rounded(said[worst], 8):g}" if relation else _rounded(said[worst], 8)
    return Check(
        what,
        route,
        stated,
        _rounded(found[worst], 8, 4),
        (", ".join(spread) or "no margin") + _one_of(said),
        holds,
    )


def _one_of(values: np.ndarray) -> str:
    return f"; one of {len(values)} comparisons shown" if len(values) > 1 else ""


def _rounded(value: Any, decimals: int, figures: int = 7) -> float | str:
    """Drop the digits that are only rounding noise, since they differ between CPUs."""
    number = float(np.real(value))
    return (
        float(f"{round(number, decimals):.{figures}g}") + 0.0
        if math.isfinite(number)
        else str(number).replace("inf", "∞")
    )


def rate_of_change(
    model: Model, function: sp.Expr, point: tuple[float, float], step: float = 1e-7
) -> float:
    """d/dt E V at t = 0, by Gauss-Hermite quadrature over one short step of the compiled scheme.

    It never differentiates V, so it is a route to LV that is independent of `Declaration.generator`.
    """
    motions = model.declaration.noise.cols
    nodes, weights = np.polynomial.hermite_e.hermegauss(5)
    index = np.indices([5] * motions).reshape(motions, -1).T
    noise = nodes[index][:, None, :] * math.sqrt(step)
    run = simulate(model, point, [step], len(index), dt=step, increments=noise, refine=False)
    value = model.function(function)
    change = value(run.prey[:, 0], run.predator[:, 0], step) - value(*point)
    return float((weights / weights.sum())[index].prod(axis=1) @ change / step)
