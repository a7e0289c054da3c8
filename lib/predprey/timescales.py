"""Where a model's coefficients change in time, found from the structure of their formulas and not from samples."""

import math
from collections.abc import Callable, Iterator, Mapping
from functools import lru_cache
from typing import Any

import numpy as np
import sympy as sp

from predprey.declaration import t, x, y
from predprey.errors import InputError, Undefined
from predprey.model import Coefficient, Model
from predprey.symbolic.formula import Formula
from predprey.symbolic.intervals import Bounds, Interval, Operation, bounds, enclose

MAX_TIMES = 4_000_000
RADIANS_PER_CELL = 0.5
CHUNK = 2**15

Signal = Callable[[Interval], Any]  # bounds a function of time on each cell
Values = Mapping[sp.Symbol, Coefficient]


def time_grid(model: Model, start_time: float, end_time: float) -> np.ndarray:
    """Increasing times, both ends included, that resolve every pulse, period and jump of the model in every regime.

    The grid is fine only where it must be: a period gets 12 to 25 cells, and a pulse a few dozen. A jump or a kink
    lies between two times that are about 10⁻¹⁴ `end_time` apart. A model that ignores t gives just the two ends.
    Raises `Undefined` if more than `MAX_TIMES` times are needed.
    """
    return expression_grid(
        model, (*model.declaration.drift, *model.declaration.noise), start_time, end_time
    )


def expression_grid(
    model: Model, expressions: tuple[sp.Basic, ...], start_time: float, end_time: float
) -> np.ndarray:
    """`time_grid` for any expressions in x, y, t and the model's parameters."""
    if not 0 <= start_time <= end_time < math.inf:
        raise InputError(
            f"The times {start_time!r} to {end_time!r} are not allowed. Give 0 ≤ start ≤ end < ∞."
        )
    regimes = tuple(
        dict.fromkeys(tuple(model.coefficients(n).items()) for n in range(model.regimes))
    )
    return _grid(expressions, regimes, float(start_time), float(end_time)).copy()


@lru_cache(maxsize=8)
def _grid(
    expressions: tuple[sp.Basic, ...], regimes: tuple[Any, ...], start: float, end: float
) -> np.ndarray:
    signals: list[Signal] = []
    for values in map(dict, regimes):
        moving = {t} | {symbol for symbol, value in values.items() if isinstance(value, Formula)}
        parts = dict.fromkeys(
            part for expression in expressions for part in _moving_parts(expression, moving)
        )
        signals += [_signal(part, values | {x: 1.0, y: 1.0}) for part in parts]
    times = np.unique([start, end])
    if not signals or start == end:
        return times
    with np.errstate(all="ignore"):
        finest = 16 * np.spacing(end)
        for signal in signals:
            times = np.union1d(times, _breaks(signal, start, end, finest))
        for signal in signals:
            times = _resolved(signal, times, finest)
    return times


def _moving_parts(expression: sp.Basic, moving: set[sp.Symbol]) -> Iterator[sp.Basic]:
    """The parts that depend on time. Where a function mixes time with the state, it is taken at x = y = 1."""
    if not expression.free_symbols & moving:
        return
    if isinstance(expression, sp.Expr | sp.Rel) and not expression.has(x, y):
        yield expression
        return
    if isinstance(expression, sp.Function | sp.Pow | sp.Min | sp.Max):
        yield expression
    for argument in expression.args:
        yield from _moving_parts(argument, moving)


def _signal(expression: sp.Basic, values: Values, variable: sp.Symbol = t) -> Signal:
    needed = {symbol: values.get(symbol) for symbol in expression.free_symbols - {variable}}

    def signal(cells: Interval) -> Any:
        known = {
            s: value.over(cells) if isinstance(value, Formula) else np.float64(value)
            for s, value in needed.items()
        }
        return enclose(
            expression, known | {variable: cells if variable == t else np.exp(cells)}, cells
        )

    return signal


def density_grid(
    expression: sp.Basic, values: Values, species: sp.Symbol, reach: float
) -> np.ndarray:
    """Logarithms, within ±reach, that resolve the bumps and thresholds which depend on one species alone."""
    others, found = {x, y, t} - {species}, [np.empty(0)]
    for part in expression.atoms(sp.Function, sp.Pow, sp.Rel, sp.Min, sp.Max):
        plain = isinstance(part, sp.log) or (
            part.is_Pow and (part.exp.is_positive or _only_adds(part.base))
        )
        endless = part.has(sp.sin, sp.cos, sp.tan, sp.floor, sp.ceiling, sp.Mod, sp.frac)
        if part.has(species) and not (plain or endless or part.has(*others)):
            with np.errstate(all="ignore"):
                signal = _signal(part, values, species)
                found.append(
                    _resolved(
                        signal,
                        np.union1d([-reach, reach], _breaks(signal, -reach, reach, 1e-11)),
                        1e-9,
                    )
                )
    return np.unique(np.concatenate(found))


def _only_adds(expression: sp.Basic) -> bool:
    return all(atom.is_nonnegative for atom in expression.atoms())


def thresholds(
    expression: sp.Basic, values: Values, species: sp.Symbol, reach: float
) -> np.ndarray:
    """The logarithms, within ±reach, of the densities of one species at which an expression has a jump or a kink."""
    with np.errstate(all="ignore"):
        return (
            _breaks(_signal(expression, values, species), -reach, reach, 1e-11)
            .reshape(-1, 2)
            .mean(axis=1)
        )


def _bisect(
    signal: Signal, times: np.ndarray, finest: float, coarse: Callable[..., Any]
) -> Iterator[Bounds]:
    """Halve the cells that `coarse` picks until none is left, and yield those picked in each round."""
    low, high = times[:-1], times[1:]
    while len(low):
        picked = np.zeros(len(low), bool)
        for first in range(0, len(low), CHUNK):
            rows = slice(first, first + CHUNK)
            cells = Interval(low[rows], high[rows])
            least, most = bounds(signal(cells))
            # Nothing inside a coefficient matters where the whole is constant to rounding.
            flat = most - least <= 1e-12 * np.minimum(abs(least), abs(most)) + 1e-100
            picked[rows] = coarse(cells.history) & ~flat
        low, high = low[picked], high[picked]
        yield low, high
        wide = high - low > finest
        _require_few(2 * wide.sum(), times[-1])
        middle = (low[wide] + high[wide]) / 2
        low, high = np.concatenate([low[wide], middle]), np.concatenate([middle, high[wide]])


def _require_few(count: float, end: float) -> None:
    if count > MAX_TIMES:
        raise Undefined(
            f"The coefficients change too often to follow up to t = {end:g}: that takes more than {MAX_TIMES:,} times. "
            "Stop earlier, or slow them down."
        )


def _breaks(signal: Signal, start: float, end: float, finest: float) -> np.ndarray:
    """A time on each side of every jump and kink."""

    def switches(history: list[Operation]) -> Any:
        found: Any = np.False_
        for name, arguments, (low, high) in history:
            if name in ("sign", "floor", "ceil"):
                found = found | (low < high)
            elif name in ("absolute", "minimum", "maximum"):
                (a, b), (c, d) = arguments[0], arguments[1] if len(arguments) > 1 else (0, 0)
                found = found | ((a < d) & (b > c))
        return found

    edges = [np.empty((2, 0))]
    for low, high in _bisect(signal, np.array([start, end]), finest, switches):
        edges.append(np.array([low, high])[:, high - low <= finest])
    # Cells that touch share an edge, and are one break.
    times, counts = np.unique(np.hstack(edges), return_counts=True)
    return times[counts == 1]


def _resolved(signal: Signal, times: np.ndarray, finest: float) -> np.ndarray:
    """Add times until every operation in the signal changes little over each cell."""
    reached: dict[
        int, tuple[float, float]
    ] = {}  # each operation is known to go this low and this high

    def changes(history: list[Operation]) -> Any:
        found: Any = np.False_
        for n, operation in enumerate(history):
            (low, high), (bottom, top) = operation.result, reached.get(n, (math.inf, -math.inf))
            bottom = np.min(high, initial=bottom, where=np.isfinite(high))
            top = np.max(low, initial=top, where=np.isfinite(low))
            reached[n] = bottom, top
            found = found | _changes_much(operation, bottom, top)
        return found

    added, count = [times], len(times)
    for low, high in _bisect(signal, times, finest, changes):
        added.append(((low + high) / 2)[high - low > finest])
        count += len(added[-1])
        _require_few(count, times[-1])
    return np.unique(np.concatenate(added))


def _changes_much(operation: Operation, bottom: float, top: float) -> Any:
    name, arguments, (low, high) = operation
    moving = [argument for argument in arguments if np.ndim(argument[0])]
    scaling = (name == "multiply" and len(moving) == 1) or (
        name == "divide" and not np.ndim(arguments[1][0])
    )
    if scaling or name in ("add", "subtract", "negative", "positive", "sign", "floor", "ceil"):
        return np.False_
    first, last = moving[0]
    if name in ("sin", "cos"):
        return last - first > RADIANS_PER_CELL
    small, large = np.minimum(abs(low), abs(high)), np.maximum(abs(low), abs(high))
    much = (high - low > (top - bottom) / 4) & (high - low > 0.01 * large)
    if name in ("tan", "unknown"):
        return much | (last - first > RADIANS_PER_CELL)
    if name in ("tanh", "erf", "erfc"):
        return much | (np.clip(last, -10, 10) - np.clip(first, -10, 10) > 1)
    steep = name == "power" and np.any((arguments[1][0] < 0) | (arguments[1][1] > 4))
    if steep or name in ("exp", "divide"):
        # Tails, and low pulses beside high ones, are resolved in proportion to their own size.
        peak = max(top, -bottom, 0.0)
        floor = 1e-9 * (min(peak, 1.0) if name == "exp" else peak)
        return much | ((large > 5 * small + floor) & (low >= 0))
    return much
