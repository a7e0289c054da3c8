"""Grids that resolve an expression's pulses, periods and jumps, in time or in one density.

They come from the structure of the formula and not from samples, which a pulse could fall between.
Interval arithmetic bounds each operation over each cell, and cells are bisected until every
operation changes little.
"""

import math
from collections.abc import Callable, Iterator, Mapping
from functools import lru_cache, partial
from typing import Any

import numpy as np
import sympy as sp

from predprey.declaration import t, x, y
from predprey.errors import InputError, Undefined
from predprey.model import Model
from predprey.symbolic.formula import Formula
from predprey.symbolic.intervals import Bounds, Interval, Operation, bounds, enclose

MAX_TIMES = 4_000_000
CHUNK = 2**15  # cells bounded at once, to limit the memory
FINEST_ULPS = 16  # no cell in time is narrower than this many roundings of the last time

REACH = 60 * math.log(10)  # searches cover densities from 10⁻⁶⁰ to 10⁶⁰
LOG_RANGE = np.array([-REACH, REACH])
THRESHOLD_WIDTH = 1e-11  # in the logarithm, to which a threshold is located
FINEST_LOG = 1e-9

# What one cell may hold
RADIANS_PER_CELL = 0.5
SHARE_OF_RANGE = 1 / 4  # of all that an operation is known to span,
SHARE_OF_SIZE = 0.01  # unless that is less than this share of its value
TAIL_FACTOR = 5  # by which a steep operation may grow,
TAIL_FLOOR = 1e-9  # until it is below this share of its peak
STEEP_POWER = 4  # higher powers, and negative ones, make pulses
SATURATED = 10  # beyond this argument, tanh and erf are flat

STEPS = ("sign", "floor", "ceil")
LINEAR = ("add", "subtract", "negative", "positive")
REPEATING = (sp.sin, sp.cos, sp.tan, sp.floor, sp.ceiling, sp.Mod, sp.frac)

Enclosure = Callable[[Interval], Any]  # bounds an expression on each cell


def time_grid(model: Model, start_time: float, end_time: float) -> np.ndarray:
    """Increasing times, both ends included, that resolve the model in every regime.

    The grid is fine only where it must be: a period gets 12 to 25 cells, and a pulse a few dozen.
    A jump or a kink lies between two times that are about 10⁻¹⁴ `end_time` apart. A model that
    ignores t gives just the two ends. Raises `Undefined` if more than `MAX_TIMES` are needed.
    """
    terms = (*model.declaration.drift, *model.declaration.noise)
    return expression_grid(model, terms, start_time, end_time)


def expression_grid(
    model: Model, expressions: tuple, start_time: float, end_time: float
) -> np.ndarray:
    """`time_grid` for any expressions in x, y, t and the model's parameters."""
    if not 0 <= start_time <= end_time < math.inf:
        raise InputError(
            f"The times {start_time!r} to {end_time!r} are not allowed. Give 0 ≤ start ≤ end < ∞."
        )
    regimes = dict.fromkeys(tuple(model.coefficients(n).items()) for n in range(model.regimes))
    return _grid(expressions, tuple(regimes), float(start_time), float(end_time)).copy()


@lru_cache(maxsize=8)
@np.errstate(all="ignore")
def _grid(expressions: tuple, regimes: tuple, start: float, end: float) -> np.ndarray:
    enclosures = []
    for values in map(dict, regimes):
        moving = {t} | {symbol for symbol in values if isinstance(values[symbol], Formula)}
        for part in dict.fromkeys(_moving_parts(sp.Tuple(*expressions), moving)):
            enclosures.append(_enclosure(part, values | {x: 1.0, y: 1.0}, t))
    ends = times = np.unique([start, end])
    finest = FINEST_ULPS * np.spacing(end)
    for enclosure in enclosures:
        times = np.union1d(times, _breaks(enclosure, ends, finest))
    for enclosure in enclosures:
        times = _refined(enclosure, times, finest)
    return times


def _moving_parts(expression: sp.Basic, moving: set) -> Iterator[sp.Basic]:
    """The largest parts that depend on time alone, and the functions of both time and state."""
    if not expression.free_symbols & moving:
        return
    is_time_alone = isinstance(expression, sp.Expr | sp.Rel) and not expression.has(x, y)
    if is_time_alone or isinstance(expression, sp.Function | sp.Pow | sp.Min | sp.Max):
        yield expression
    if not is_time_alone:
        for argument in expression.args:
            yield from _moving_parts(argument, moving)


@np.errstate(all="ignore")
def density_grid(expression: sp.Basic, values: Mapping, species: sp.Symbol) -> np.ndarray:
    """Logarithms, within ±REACH, that resolve the bumps and thresholds in one species alone."""
    logs = np.empty(0)
    others = {x, y, t} - {species}
    for part in expression.atoms(sp.Function, sp.Pow, sp.Rel, sp.Min, sp.Max):
        if part.has(species) and not part.has(*others, *REPEATING) and not _is_gentle(part):
            enclosure = _enclosure(part, values, species)
            edges = np.union1d(LOG_RANGE, _breaks(enclosure, LOG_RANGE, THRESHOLD_WIDTH))
            logs = np.union1d(logs, _refined(enclosure, edges, FINEST_LOG))
    return logs


def _is_gentle(part: sp.Basic) -> bool:
    """Whether it makes no bump of its own: a logarithm, or a power that can have no pole."""
    if part.is_Pow:
        return part.exp.is_positive or all(atom.is_nonnegative for atom in part.base.atoms())
    return isinstance(part, sp.log)


@np.errstate(all="ignore")
def thresholds(expression: sp.Basic, values: Mapping, species: sp.Symbol) -> np.ndarray:
    """The logarithms of one species, within ±REACH, at which an expression jumps or has a kink."""
    sides = _breaks(_enclosure(expression, values, species), LOG_RANGE, THRESHOLD_WIDTH)
    return sides.reshape(-1, 2).mean(axis=1)


def _enclosure(expression: sp.Basic, values: Mapping, variable: sp.Symbol) -> Enclosure:
    """The cells are those of t, or of the logarithm of a species."""
    symbols = expression.free_symbols - {variable}

    def enclosure(cells: Interval) -> Any:
        known = {variable: cells if variable == t else np.exp(cells)}
        for symbol in symbols:
            value = values.get(symbol)
            known[symbol] = value.over(cells) if isinstance(value, Formula) else np.float64(value)
        return enclose(expression, known, cells)

    return enclosure


def _bisect(
    enclosure: Enclosure, edges: np.ndarray, finest: float, is_coarse: Callable
) -> Iterator[Bounds]:
    """Halve the coarse cells until none is left, and yield the ends of those in each round.

    `is_coarse(n, operation)` says on which cells the expression's nth operation needs more.
    """
    low = edges[:-1]
    high = edges[1:]
    while len(low):
        coarse = np.zeros(len(low), bool)
        for first in range(0, len(low), CHUNK):
            rows = slice(first, first + CHUNK)
            cells = Interval(low[rows], high[rows])
            least, most = bounds(enclosure(cells))
            # Nothing inside an expression matters where the whole is constant to rounding.
            is_flat = most - least <= 1e-12 * np.minimum(abs(least), abs(most)) + 1e-100
            for step in enumerate(cells.history):
                coarse[rows] |= is_coarse(*step) & ~is_flat
        yield low[coarse], high[coarse]
        coarse &= high - low > finest
        _require_few(2 * coarse.sum(), edges[-1])
        middle = (low + high)[coarse] / 2
        low = np.append(low[coarse], middle)
        high = np.append(middle, high[coarse])


def _require_few(count: int, end: float) -> None:
    if count > MAX_TIMES:
        raise Undefined(
            f"The coefficients change too often to follow up to t = {end:g}: that takes more than "
            f"{MAX_TIMES:,} times. Stop earlier, or slow them down."
        )


def _breaks(enclosure: Enclosure, ends: np.ndarray, finest: float) -> np.ndarray:
    """A point on each side of every jump and kink."""
    edges: list[float] = []
    for low, high in _bisect(enclosure, ends, finest, _may_switch):
        edges.extend(np.array([low, high])[:, high - low <= finest].flat)
    # Cells that touch share an edge, and are one break.
    points, counts = np.unique(edges, return_counts=True)
    return points[counts == 1]


def _may_switch(_: int, operation: Operation) -> Any:
    name, arguments, (low, high) = operation
    if name in ("absolute", "minimum", "maximum"):
        # A kink, if the two sides overlap. The other side of |z| is zero.
        least, most = arguments[0]
        other_least, other_most = (0, 0) if name == "absolute" else arguments[1]
        return (least < other_most) & (most > other_least)
    return name in STEPS and low < high


def _refined(enclosure: Enclosure, edges: np.ndarray, finest: float) -> np.ndarray:
    """Add edges until every operation changes little over each cell."""
    added = [edges]
    for low, high in _bisect(enclosure, edges, finest, partial(_changes_much, {})):
        added.append((low + high)[high - low > finest] / 2)
        _require_few(sum(map(len, added)), edges[-1])
    return np.unique(np.concatenate(added))


def _changes_much(spans: dict, n: int, operation: Operation) -> Any:
    """`spans` keeps, from round to round, how low and how high each operation is known to go."""
    name, arguments, (low, high) = operation
    moving = [argument for argument in arguments if np.ndim(argument[0])]
    only_scales = (name == "multiply" and len(moving) == 1) or (
        name == "divide" and not np.ndim(arguments[1][0])
    )
    if only_scales or name in LINEAR + STEPS:
        return False
    first, last = moving[0]
    turns_far = last - first > RADIANS_PER_CELL
    if name in ("sin", "cos"):
        return turns_far

    bottom, top = spans.get(n, (math.inf, -math.inf))
    bottom = np.min(high, initial=bottom, where=np.isfinite(high))
    top = np.max(low, initial=top, where=np.isfinite(low))
    spans[n] = bottom, top
    size = np.maximum(abs(low), abs(high))
    much = high - low > np.maximum(SHARE_OF_RANGE * (top - bottom), SHARE_OF_SIZE * size)
    if name in ("tan", "unknown"):
        return much | turns_far
    if name in ("tanh", "erf", "erfc"):
        return much | (np.minimum(last, SATURATED) - np.maximum(first, -SATURATED) > 1)
    lowest_power, highest_power = arguments[-1]
    is_steep = name == "power" and np.any((lowest_power < 0) | (highest_power > STEEP_POWER))
    if is_steep or name in ("exp", "divide"):
        # Tails, and low pulses beside high ones, are resolved in proportion to their own size.
        peak = max(top, -bottom, 0.0)
        floor = TAIL_FLOOR * (min(peak, 1.0) if name == "exp" else peak)
        return much | ((high > TAIL_FACTOR * low + floor) & (low >= 0))
    return much
