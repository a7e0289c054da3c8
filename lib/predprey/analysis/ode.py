"""The model without its noise, as an ordinary differential equation.

The unknown is the change in (ln x, ln y) since the start, and the solver is LSODA.
"""

import math
import warnings
from bisect import bisect
from collections.abc import Callable
from typing import Any

import numpy as np
import scipy
import sympy as sp
from numpy.typing import ArrayLike

from predprey.analysis.fields import FEW_DIGITS, Field, specialised
from predprey.arguments import each_regime, read_start, read_times
from predprey.declaration import STATE, t
from predprey.errors import Undefined
from predprey.model import Model
from predprey.symbolic.calculus import at_zero, derivative, is_finite
from predprey.symbolic.thresholds import THRESHOLDS, choose, with_choices
from predprey.timescales import density_grid, thresholds, time_grid

TOLERANCE = 1e-12  # on each step, relative and absolute
MAX_ODE_CALLS = 3_000_000  # evaluations of the rates
CALLS_PER_CELL = 6  # the fewest that a cell of the time grid takes
CHECK_EVERY = 5_000  # calls
STALLED = 1e-5  # if time advances by a smaller share between two checks
HOPELESS = 30  # a pace that would need this many times the allowance is refused early
JUMP = 1e-13  # a cell of the time grid this short, beside the horizon, holds a jump
UNDERFLOW = -700  # the logarithm of a density that floats are about to lose
RAMP_WIDTH = 1e-8  # of a smoothed threshold, in proportion to the density
BUMP_STRIDE = 8  # of the few dozen nodes that resolve a bump, these are enough to catch it


class Stalled(Undefined):
    """The solver's steps have shrunk to nothing."""


class _StepTooLong(Exception):
    """A step went over a whole feature of the rates. The argument is the step's length."""


def solve_without_noise(model: Model, start: ArrayLike, times: ArrayLike) -> np.ndarray:
    """The solution of the model with its noise terms dropped. Shape (2, len(times)).

    The solver works on the logarithms, copes with stiffness, and steps through every pulse and
    jump in time. A solution that is pushed onto a threshold from both sides slides along it.
    """
    if len(each_regime(model)) > 1:
        raise Undefined(
            "The regimes switch at random, so there is no one solution. "
            "Pick a regime with in_regime()."
        )
    times = read_times(times)
    first = read_start(model, start)
    rates = sp.Tuple(*specialised(model, model.declaration.drift))
    for n in np.flatnonzero(np.isinf(first)):
        immigration = at_zero(STATE[n] * rates[n], STATE[n])
        rates = at_zero(sp.Tuple(*rates[:n], 0, *rates[n + 1 :]), STATE[n])
        if immigration != 0 or not is_finite(rates):
            raise Undefined(
                f"The model does not stay at {STATE[n]} = 0, or has no limit there. "
                "Give a positive start."
            )
    grid = time_grid(model, 0, times.max())
    features = _features(Field(model, rates), first)
    try:
        change = _through_features(_slope(model, rates, first), features, grid, times, 0)
    except Stalled:
        smooth = with_choices(rates).replace(choose, _ramp)
        if smooth == rates:
            raise
        slope = _slope(model, smooth, first)
        change = _through_features(slope, features, grid, times, RAMP_WIDTH / 1000)
    return np.exp(first + change).T


def _slope(model: Model, rates: sp.Tuple, first: np.ndarray) -> Callable:
    """The right-hand side: in floats, or in high precision where they overflow or underflow."""
    both = Field(model, rates)
    each = [Field(model, rate) for rate in rates]
    # A root or a logarithm of a density that has underflowed would be finite, but wrong.
    lowest = np.where(np.isfinite(first) & rates.has(sp.Pow, sp.log), UNDERFLOW, -np.inf).tolist()

    def slope(change: np.ndarray, time: float) -> Any:
        u, v = logs = first + change
        values = both.in_floats(np.exp(u), np.exp(v), np.float64(time))
        if math.isfinite(sum(values)) and u >= lowest[0] and v >= lowest[1]:
            return values
        return [float(rate.precise(logs, time, FEW_DIGITS)) for rate in each]

    return slope


def _features(rates: Field, first: np.ndarray) -> list[tuple]:
    """Pairs of a species, and the changes in its logarithm that lie on its thresholds or bumps."""
    features = []
    switches = rates.expression.atoms(sp.Rel, *THRESHOLDS)
    bumps = sp.Tuple(*rates.expression.atoms(sp.exp, sp.tanh))
    for n in np.flatnonzero(np.isfinite(first)):
        own = [part for part in switches if not part.has(STATE[1 - n], t)]
        jumps = [log for part in own for log in thresholds(part, rates.values, STATE[n])]
        for logs in (
            np.unique(np.round(jumps, 9)),  # a threshold that two parts share counts once
            density_grid(bumps, rates.values, STATE[n])[::BUMP_STRIDE],
        ):
            if len(logs) > 1:
                features.append((n, list(logs - first[n])))
    return features


def _through_features(
    slope: Callable, features: list, grid: np.ndarray, times: np.ndarray, jacobian_step: float
) -> np.ndarray:
    """`follow`, repeated with a shorter step whenever one passes two features at once.

    Where the rates are flat the solver's steps are long, and could miss a narrow band of densities.
    """
    last_time = math.inf
    last_cells: list[int] = []

    def watched(change: np.ndarray, time: float) -> Any:
        nonlocal last_time, last_cells
        cells = [bisect(logs, change[n]) for n, logs in features]
        if (
            time > last_time
            and cells != last_cells
            and max(abs(np.subtract(cells, last_cells))) > 1
        ):
            raise _StepTooLong(time - last_time)
        last_time = time
        last_cells = cells
        return slope(change, time)

    max_step = 0.0
    while True:
        try:
            return follow(watched if features else slope, 2, grid, times, jacobian_step, max_step)
        except _StepTooLong as step:
            max_step = step.args[0] / 4


def _ramp(gap: sp.Expr, above: sp.Expr, below: sp.Expr) -> sp.Expr:
    """A steep ramp in place of a threshold. As it narrows, the solution tends to Filippov's."""
    if sp.nan in (above, below):  # the cases before this one left only the other side
        return below if above is sp.nan else above
    scale = sum(abs(species * derivative(gap, species)) for species in STATE)
    if scale == 0:  # a threshold in time, or in a parameter
        return sp.Piecewise((above, gap > 0), (below, True))
    share = (1 + sp.tanh(gap / (RAMP_WIDTH * scale + 1e-300))) / 2
    return share * above + (1 - share) * below


def follow(
    slope: Callable,
    size: int,
    grid: np.ndarray,
    times: np.ndarray,
    jacobian_step: float = 0.0,
    max_step: float = 0.0,
) -> np.ndarray:
    """Solve z′ = slope(z, t) from z = 0, with no step across a time of `grid`.

    The result has shape (len(times), size).

    :param jacobian_step: the finite difference for the Jacobian, or 0 for the solver's own.
    :param max_step: the longest step, or 0 for no limit.
    """
    counted = _CountedSlope(slope, grid)

    def jacobian(state: np.ndarray, elapsed: float) -> np.ndarray:
        return scipy.optimize.approx_fprime(state, counted, jacobian_step, elapsed)

    stops = np.union1d(grid, times)
    states = np.zeros((len(stops), size))
    # The solver starts afresh after each jump, since its history is of no use there.
    jumps = np.flatnonzero(np.diff(grid) < JUMP * grid[-1])
    firsts = np.searchsorted(stops, grid[np.append(0, jumps + 1)])
    lasts = np.searchsorted(stops, grid[np.append(jumps, -1)])
    solved_to = 0
    for first, last in zip(firsts, lasts, strict=True):
        states[solved_to : first + 1] = states[solved_to]
        solved_to = last
        if first == last:
            continue
        counted.origin = stops[first]
        low, high = np.searchsorted(grid, stops[[first, last]], "right")
        with (
            np.errstate(all="ignore"),
            warnings.catch_warnings(action="ignore", category=scipy.integrate.ODEintWarning),
        ):
            solved, report = scipy.integrate.odeint(
                counted,
                states[first],
                stops[first : last + 1] - counted.origin,
                Dfun=jacobian if jacobian_step else None,
                tcrit=grid[low:high] - counted.origin,
                rtol=TOLERANCE,
                atol=TOLERANCE,
                hmax=max_step,
                mxstep=MAX_ODE_CALLS,
                full_output=True,
            )
        if "successful" not in report["message"] or not np.isfinite(solved).all():
            raise counted.stalled()
        states[first : last + 1] = solved
    return states[np.searchsorted(stops, times)]


class _CountedSlope:
    """A slope, timed from `origin`, that stops the solver if it stalls or is too slow."""

    def __init__(self, slope: Callable, grid: np.ndarray) -> None:
        self.slope = slope
        self.end = grid[-1]
        self.calls = 0
        self.origin = self.time = self.checked_time = 0.0
        self.failure = f"Without noise, the model cannot be followed to t = {self.end:g}"
        self._require_within_allowance(CALLS_PER_CELL * len(grid))

    def __call__(self, state: np.ndarray, elapsed: float) -> Any:
        self.calls += 1
        self.time = self.origin + elapsed
        if self.calls % CHECK_EVERY == 0:
            self._require_within_allowance(self.calls)
            if self.calls > MAX_ODE_CALLS / 10:  # by then the pace is known
                self._require_within_allowance(
                    self.calls * np.divide(self.end, self.time) / HOPELESS
                )
            if abs(self.time - self.checked_time) < STALLED * elapsed:
                raise self.stalled()
            self.checked_time = self.time
        return self.slope(state, self.time)

    def _require_within_allowance(self, calls: float) -> None:
        if calls >= MAX_ODE_CALLS:
            raise Undefined(
                f"{self.failure} in {MAX_ODE_CALLS:,} evaluations of its rates. Stop earlier."
            )

    def stalled(self) -> Stalled:
        return Stalled(
            f"{self.failure}: near t = {self.time:.6g} it blows up, reaches zero or has no rate. "
            "Stop earlier."
        )
