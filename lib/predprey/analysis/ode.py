"""The model without its noise, as an ordinary differential equation."""

import math
import warnings
from bisect import bisect
from collections.abc import Callable
from typing import Any

import numpy as np
import scipy
import sympy as sp
from numpy.typing import ArrayLike

from predprey.analysis.fields import REACH, Field, at_zero, is_finite, specialised
from predprey.arguments import each_regime, read_start, read_times
from predprey.declaration import STATE, t, x, y
from predprey.errors import Undefined
from predprey.model import Model
from predprey.symbolic.evaluation import derivative
from predprey.timescales import density_grid, thresholds, time_grid

MAX_ODE_CALLS = 3_000_000
STALL_CALLS = 5_000
BAND = 1e-8  # the relative width of a softened threshold
Slope = Callable[[np.ndarray, float], Any]


class Stalled(Undefined):
    """The solver's steps have shrunk to nothing."""


class _Leap(Exception):
    """One step went over a whole feature of the rates. Its argument is a step that would not."""


def solve_without_noise(model: Model, start: ArrayLike, times: ArrayLike) -> np.ndarray:
    """The solution of the model with its noise terms dropped. Shape (2, len(times)).

    The solver works on the logarithms, copes with stiffness, and steps through every pulse and jump in time.
    A solution that is pushed onto a threshold from both sides slides along it.
    """
    if len(each_regime(model)) > 1:
        raise Undefined(
            "The regimes switch at random, so there is no one solution. Pick a regime with in_regime()."
        )
    moments, first = read_times(times), read_start(model, start)
    rates = list(specialised(model, model.declaration.drift))
    for n in np.flatnonzero(np.isinf(first)):
        arrivals = at_zero(STATE[n] * rates[n], STATE[n])
        rates = [sp.S.Zero if k == n else at_zero(rate, STATE[n]) for k, rate in enumerate(rates)]
        if arrivals != 0 or not is_finite(sp.Tuple(*rates)):
            raise Undefined(
                f"The model does not stay at {STATE[n]} = 0, or has no limit there. Give a positive start."
            )
    grid, softened = time_grid(model, 0, moments.max()), [_softened(rate) for rate in rates]
    marks = _marks(model, rates, first)
    try:
        change = _without_leaps(_slope(model, rates, first), marks, grid, moments, 0.0)
    except Stalled:
        if softened == rates:
            raise
        change = _without_leaps(_slope(model, softened, first), marks, grid, moments, BAND / 1000)
    return np.exp(first + change).T


def _marks(model: Model, rates: list[sp.Expr], first: np.ndarray) -> list[tuple[int, list[float]]]:
    """Changes in a species' logarithm that lie on its thresholds, or across its bumps. No step may pass two."""
    both, marks = Field(model, sp.Tuple(*rates)), []
    for n in np.flatnonzero(np.isfinite(first)):
        switches = both.expression.atoms(sp.Rel, sp.Heaviside, sp.sign, sp.Abs, sp.Min, sp.Max)
        own = [part for part in switches if part.has(STATE[n]) and not part.has(STATE[1 - n], t)]
        steps = np.unique(
            np.concatenate(
                [[], *(thresholds(part, both.values, STATE[n], REACH) for part in own)]
            ).round(9)
        )
        bumps = density_grid(
            sp.Tuple(*both.expression.atoms(sp.exp, sp.tanh)), both.values, STATE[n], REACH
        )[::8]
        marks += [(int(n), (logs - first[n]).tolist()) for logs in (steps, bumps) if len(logs) > 1]
    return marks


def _without_leaps(
    slope: Slope,
    marks: list[tuple[int, list[float]]],
    grid: np.ndarray,
    times: np.ndarray,
    nudge: float,
) -> np.ndarray:
    """Where the rates are flat the solver takes long steps, and could miss a narrow band of densities altogether."""
    before: list[Any] = []

    def watched(change: np.ndarray, time: float) -> Any:
        places = [bisect(logs, change[n]) for n, logs in marks]
        if (
            before
            and time > before[0]
            and any(abs(a - b) > 1 for a, b in zip(places, before[1], strict=True))
        ):
            raise _Leap((time - before[0]) / 4)
        before[:] = time, places
        return slope(change, time)

    longest = 0.0
    while True:
        try:
            return follow(watched if marks else slope, 2, grid, times, nudge, longest)
        except _Leap as leap:
            longest, before[:] = leap.args[0], []


def _slope(model: Model, rates: list[sp.Expr], first: np.ndarray) -> Slope:
    both, each = Field(model, sp.Tuple(*rates)), [Field(model, rate) for rate in rates]
    lowest = np.where(np.isinf(first), -np.inf, -700).tolist()

    def slope(change: np.ndarray, time: float) -> Any:
        logs = first + change
        prey, predator = both.quickly(np.exp(logs[0]), np.exp(logs[1]), np.float64(time))
        underflow = logs[0] < lowest[0] or logs[1] < lowest[1]
        if math.isfinite(prey + predator) and not (
            underflow and both.expression.has(sp.Pow, sp.log)
        ):
            return prey, predator
        return [float(rate.exactly(logs, time, digits=30)) for rate in each]

    return slope


def _softened(rate: sp.Expr) -> sp.Expr:
    """Replace each jump in the state by a steep ramp. As the ramp narrows, the solution tends to Filippov's."""

    def ramp(gap: sp.Expr) -> sp.Expr:
        spread = abs(x * derivative(gap, x)) + abs(y * derivative(gap, y))
        return (1 + sp.tanh(gap / (BAND * spread + 1e-300))) / 2

    def share(condition: Any) -> sp.Expr:
        if not condition.has(x, y) or isinstance(condition, sp.Eq | sp.Ne):
            return sp.Piecewise((1, condition), (0, True))
        if isinstance(condition, sp.Rel):
            return ramp(condition.gts - condition.lts)
        if isinstance(condition, sp.And):
            return sp.Mul(*map(share, condition.args))
        if isinstance(condition, sp.Or):
            return 1 - sp.Mul(*(1 - share(part) for part in condition.args))
        return share(condition.to_nnf())

    def blend(part: sp.Expr) -> sp.Expr:
        if not isinstance(part, sp.Piecewise):
            return (
                ramp(part.args[0]) if isinstance(part, sp.Heaviside) else 2 * ramp(part.args[0]) - 1
            )
        mixed = part.args[-1].expr
        for value, condition in reversed(part.args[:-1]):
            mixed = share(condition) * value + (1 - share(condition)) * mixed
        return mixed

    return rate.replace(
        lambda part: isinstance(part, sp.Piecewise | sp.Heaviside | sp.sign) and part.has(x, y),
        blend,
    )


def follow(
    slope: Slope,
    size: int,
    grid: np.ndarray,
    times: np.ndarray,
    nudge: float = 0.0,
    longest: float = 0.0,
) -> np.ndarray:
    """Solve z′ = slope(z, t) from z = 0, with no step across a time of `grid`. Shape (len(times), size).

    :param nudge: the difference to use for the Jacobian, if the solver's own is too wide.
    :param longest: the longest step, or 0 for no limit.
    """
    calls, checked, latest, origin = 0, 0.0, 0.0, 0.0
    advice = f"Without noise, the model cannot be followed to t = {grid[-1]:g}"
    too_long = Undefined(f"{advice} in {MAX_ODE_CALLS:,} evaluations of its rates. Stop earlier.")
    if len(grid) > MAX_ODE_CALLS / 6:
        raise too_long

    def stalled() -> Stalled:
        return Stalled(
            f"{advice}: near t = {latest:.6g} it blows up, reaches zero or has no rate. Stop earlier."
        )

    def counted(state: np.ndarray, elapsed: float) -> Any:
        nonlocal calls, checked, latest
        calls, latest = calls + 1, origin + elapsed
        if calls % STALL_CALLS == 0:
            # Past the first tenth of the allowance, a pace that is far too slow is refused at once.
            if calls >= MAX_ODE_CALLS or (
                calls > MAX_ODE_CALLS / 10 and latest / calls < grid[-1] / MAX_ODE_CALLS / 30
            ):
                raise too_long
            if abs(latest - checked) < 1e-5 * elapsed:
                raise stalled()
            checked = latest
        return slope(state, latest)

    def jacobian(state: np.ndarray, elapsed: float) -> np.ndarray:
        here = np.array(counted(state, elapsed))
        return np.transpose(
            [(counted(state + nudge * unit, elapsed) - here) / nudge for unit in np.eye(size)]
        )

    stops = np.union1d(grid, times)
    states = np.zeros((len(stops), size))
    # The solver starts afresh after each jump, since its history is of no use there.
    jumps = np.searchsorted(stops, grid[1:][np.diff(grid) < 1e-13 * grid[-1]])
    ends = np.searchsorted(stops, grid[:-1][np.diff(grid) < 1e-13 * grid[-1]])
    for first, last in zip([0, *jumps], [*ends, len(stops) - 1], strict=True):
        origin, piece = stops[first], stops[first : last + 1]
        if len(piece) > 1:
            walls = grid[
                np.searchsorted(grid, origin, "right") : np.searchsorted(grid, piece[-1], "right")
            ]
            with np.errstate(all="ignore"), warnings.catch_warnings():
                warnings.simplefilter("ignore", scipy.integrate.ODEintWarning)
                solved, report = scipy.integrate.odeint(
                    counted, states[first], piece - origin, Dfun=jacobian if nudge else None, tcrit=walls - origin,
                    rtol=1e-12, atol=1e-12, hmax=longest, mxstep=MAX_ODE_CALLS, full_output=True,
                )  # fmt: skip
            if "successful" not in report["message"] or not np.isfinite(solved).all():
                raise stalled()
            states[first : last + 1] = solved
        following = jumps[np.searchsorted(jumps, last, "right") :][:1]
        states[last + 1 : following[0] + 1 if len(following) else 0] = states[last]
    return states[np.searchsorted(stops, times)]
