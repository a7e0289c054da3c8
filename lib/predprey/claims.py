"""Checks of a paper's statements, and the rule that turns checks into a verdict."""

import math
import os
import random
from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np
import sympy as sp
from numpy.typing import ArrayLike

from predprey.model import Model
from predprey.results import Estimate
from predprey.simulation import simulate

VERDICTS = ("reproduced", "corrected", "refuted", "undecided")
# In standard errors. Between the two, a simulation decides nothing.
AGREE_WITHIN = 4.0
DISAGREE_BEYOND = 6.0
ROUNDING = 1e-10  # a smaller difference between two floats is none
HERMITE_NODES = 5  # exact for polynomials of degree 9 in the noise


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
    """Reproduced if every check holds. A statement is wrong only if it fails by two routes."""
    stated = [check for check in checks if not check.of_repair]
    repairs = [check for check in checks if check.of_repair]
    if stated and all(check.holds for check in stated):
        return "reproduced"
    if len({check.route for check in stated if check.holds is False}) < 2:
        return "undecided"
    return "corrected" if repairs and all(check.holds for check in repairs) else "refuted"


@dataclass(frozen=True)
class Claim:
    """A statement, with the checks that decide its verdict and the planted errors they rejected."""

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
        """Its entry in `claims.json`."""
        return {
            "id": self.id,
            "where": self.where,
            "statement": self.statement,
            "verdict": self.verdict,
            "evidence": [asdict(check) for check in self.checks],
            "impact": None if self.verdict == "reproduced" else self.impact,
            "own": self.own,
            "finding": self.finding,
            "controls": list(self.controls),
            "figure": self.figure,
        }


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


def across(count: int, /, **ranges: tuple[float, float]) -> list[dict[str, float]]:
    """Seeded values for a claim that speaks of all values, as a Latin hypercube.

    Each name takes both ends of its range, and one value from each equal part between. A range of
    positive numbers is divided on a logarithmic scale. The environment variable `PREDPREY_DRAWS`
    multiplies `count`, for a longer search than the book has time for.
    """
    count *= int(os.environ.get("PREDPREY_DRAWS", 1))
    pick = random.Random(0)
    draws: list[dict[str, float]] = [{} for _ in range(count)]
    for name, (low, high) in ranges.items():
        shares = [(part + pick.random()) / (count - 2) for part in range(count - 2)]
        inner = [low * (high / low) ** s if low > 0 else low + (high - low) * s for s in shares]
        values = [low, high, *(float(f"{value:.3g}") for value in inner)]
        for draw, value in zip(draws, pick.sample(values, count), strict=True):
            draw[name] = value
    return draws


def throughout(checks: Iterable[Check]) -> Check:
    """One check made in several models: the first that does not hold, or else the last."""
    made = list(checks)
    shown = next((check for check in made if not check.holds), made[-1])
    return replace(shown, what=f"{shown.what}, in one of {len(made)} random models")


def identity(what: str, paper: Any, ours: Any = 0) -> Check:
    """Are two SymPy expressions equal?

    A point where they differ says no. Only an exact reduction says yes.
    """
    difference = sp.Matrix([paper]) - sp.Matrix([ours]) if ours != 0 else sp.Matrix([paper])
    pick = random.Random(0)
    symbols = sorted(difference.free_symbols, key=str)
    # Long floats, since an exact power of a fraction can take minutes
    point = {symbol: sp.Float(pick.randint(300, 900), 80) / 1000 for symbol in symbols}
    sizes = [abs(entry.xreplace(point).evalf(30, maxn=60)) for entry in difference]
    if any(size.is_comparable and size > 1e-20 for size in sizes):
        return Check(what, "symbolic", "equal", "not equal", "exact", False)
    if all(map(_reduces_to_zero, difference)):
        return Check(what, "symbolic", "equal", "equal", "exact", True)
    return Check(what, "symbolic", "equal", "not reduced", "exact", None)


def _reduces_to_zero(expression: sp.Expr) -> bool:
    return sp.expand(sp.numer(sp.together(expression))) == 0 or sp.simplify(expression) == 0


def fact(what: str, paper: Any, ours: Any, route: str = "symbolic") -> Check:
    """Do two exact answers, such as limits or truth values, coincide?"""
    said, found = map(_in_words, (paper, ours))
    return Check(what, route, said, found, "exact", said == found)


def _in_words(answer: Any) -> str:
    if isinstance(answer, bool | np.bool_):
        return "yes" if answer else "no"
    return str(answer).replace("oo", "∞")


def close(
    what: str, paper: ArrayLike, ours: ArrayLike, route: str, tolerance: float = 1e-6
) -> Check:
    """Do the numbers agree? The tolerance is relative for values above 1, and absolute below."""
    said, found = _entries(np.real_if_close(paper, 1e6), ours)
    excess = abs(said - found) / np.maximum(1, abs(found))
    holds = None if np.isnan(excess).any() else bool(excess.max() <= tolerance)
    shown = -1 if holds else excess.argmax()  # which one agrees worst is a matter of rounding
    digits = math.ceil(-math.log10(tolerance)) + 1
    stated, value = (_rounded(values[shown], digits) for values in (said, found))
    return Check(what, route, stated, value, f"{tolerance:g}{_one_of(said)}", holds)


def agrees(what: str, paper: ArrayLike, ours: Estimate, allowance: ArrayLike = 0.0) -> Check:
    """Does a simulation agree with the value?

    `allowance` covers a stated approximation or a finite horizon.
    """
    excess = abs(np.subtract(ours.value, paper)) - ROUNDING
    return _judge(what, "simulation", "", paper, ours, excess, allowance)


def at_most(what: str, bound: ArrayLike, ours: Any, route: str = "simulation") -> Check:
    """Do our values, exact or an `Estimate`, stay at or below the bound? The tightest is shown."""
    ours = _as_estimate(ours)
    return _judge(what, route, "≤ ", bound, ours, np.subtract(ours.value, bound) - ROUNDING)


def below(what: str, bound: ArrayLike, ours: Any, route: str = "simulation") -> Check:
    """Are our values clearly less than the bound? Unlike `at_most`, this fails at equality."""
    ours = _as_estimate(ours)
    rounding = 1e-9 * abs(np.nan_to_num(bound, posinf=0)) + 1e-12
    return _judge(what, route, "< ", bound, ours, np.subtract(ours.value, bound) + rounding)


def _judge(
    what: str,
    route: str,
    relation: str,
    paper: Any,
    ours: Estimate,
    excess: Any,
    allowance: Any = 0.0,
) -> Check:
    """The check that no `excess` is positive, within the errors and the allowance."""
    said, found, error, excess, allowance = _entries(paper, *ours, excess, allowance)
    beyond = excess - allowance
    # A strict inequality must clear the error, where another need only come within it.
    miss = beyond + (AGREE_WITHIN if relation == "< " else -AGREE_WITHIN) * error
    holds = None
    if (miss <= 0).all() and np.isfinite(error).all():
        holds = True
    elif (beyond > DISAGREE_BEYOND * error).any():
        holds = False

    worst = miss.argmax()
    margins = []
    if error[worst] > 1e-9:
        margins.append(f"standard error {error[worst]:.2g}")
    if allowance[worst]:
        margins.append(f"allowance {allowance[worst]:.2g}")
    tolerance = (", ".join(margins) or "no margin") + _one_of(said)
    stated = _rounded(said[worst], 8)
    if relation:
        stated = relation + (stated if isinstance(stated, str) else f"{stated:g}")
    return Check(what, route, stated, _rounded(found[worst], 8, 4), tolerance, holds)


def _as_estimate(values: Any) -> Estimate:
    if isinstance(values, Estimate):
        return values
    return Estimate(np.asarray(values, dtype=float), np.zeros(()))


def _entries(*arrays: Any) -> list[np.ndarray]:
    return [array.ravel() for array in np.broadcast_arrays(*arrays)]


def _one_of(values: np.ndarray) -> str:
    return f"; one of {len(values)} comparisons shown" if len(values) > 1 else ""


def _rounded(value: Any, decimals: int, figures: int = 7) -> float | str:
    """Drop the digits that are only rounding noise, since they differ between CPUs."""
    number = float(np.real(value))
    if not math.isfinite(number):
        return str(number).replace("inf", "∞")
    return float(f"{round(number, decimals):.{figures}g}") + 0.0  # the sum turns −0 into 0


def rate_of_change(
    model: Model, function: sp.Expr, point: tuple[float, float], step: float = 1e-7
) -> float:
    """d/dt E V at t = 0, by Gauss-Hermite quadrature over one short step of the compiled scheme.

    It never differentiates V, so it is a route to LV that does not need `Declaration.generator`.
    """
    motions = model.declaration.noise.cols
    nodes, weights = np.polynomial.hermite_e.hermegauss(HERMITE_NODES)
    index = np.indices([HERMITE_NODES] * motions).reshape(motions, -1).T
    noise = nodes[index][:, None, :] * math.sqrt(step)
    run = simulate(model, point, [step], len(index), dt=step, increments=noise, refine=False)
    value = model.function(function)
    change = value(run.prey[:, 0], run.predator[:, 0], step) - value(*point)
    return float((weights / weights.sum())[index].prod(axis=1) @ change / step)
