"""Read what a caller gives: a model, starts, times, a regime, a condition.

The simulator, the solvers and the analysis all read their arguments here, so they cannot disagree
on what a question means.
"""

import datetime
import math
import numbers
from collections.abc import Mapping
from typing import Any

import numpy as np
import sympy as sp
from numpy.typing import ArrayLike

from predprey.errors import InputError, require_known, warn
from predprey.model import Model
from predprey.symbolic.formula import read_formula
from predprey.symbolic.grammar import SPECIES_LABELS, labels_among
from predprey.symbolic.symbols import STATE, t, x, y
from predprey.symbolic.thresholds import INEQUALITY, without_thresholds

CALENDAR_TYPES = (datetime.date, datetime.timedelta, np.datetime64, np.timedelta64)
# A logarithm below that of any living population. "x <= 0" is read as ln x <= EXTINCT.
EXTINCT = sp.Float(-1e300)


def require_model(model: Any) -> None:
    if not isinstance(model, Model):
        raise InputError(
            f"model = {model!r:.80} is not a model with values. "
            "Make one, as in pp.LotkaVolterra(a1=1, ...)."
        )


def each_regime(model: Model) -> list[Model]:
    """The model held in each of its regimes."""
    require_model(model)
    return [model.in_regime(n) for n in range(model.regimes)] if model.regimes > 1 else [model]


def read_regime(model: Model, regime: Any) -> int:
    return whole_number("regime", regime, 0, model.regimes - 1)


def whole_number(name: str, value: Any, lowest: int, highest: int) -> int:
    if not _is_number(value) or not lowest <= value <= highest or value % 1:
        raise InputError(
            f"{name} = {value!r} is not allowed. Give a whole number from {lowest} to {highest:,}."
        )
    return int(value)


def _is_number(value: Any) -> bool:
    return isinstance(value, numbers.Real) and not isinstance(value, (bool, *CALENDAR_TYPES))


def real_array(name: str, values: Any) -> np.ndarray:
    try:
        return np.asarray(values, dtype=float)
    except (TypeError, ValueError):
        raise InputError(f"{name} = {values!r:.80} cannot be read. Give numbers.") from None


def read_duration(name: str, value: Any, may_be_zero: bool = False) -> float:
    """A horizon or a step."""
    if not _is_number(value) or not 0 <= value < math.inf or not (value or may_be_zero):
        sign = "not negative" if may_be_zero else "positive"
        raise InputError(
            f"{name} = {value!r} is not allowed. Give a time that is finite and {sign}."
        )
    return float(value)


def read_times(times: ArrayLike) -> np.ndarray:
    """Shape (n,). They need not increase."""
    entries = np.asarray(times, dtype=None if hasattr(times, "dtype") else object)
    if entries.dtype.kind in "MmO" and any(isinstance(e, CALENDAR_TYPES) for e in entries.flat):
        raise InputError(
            "times holds dates or durations, and the model does not know its unit of time. Give "
            "numbers in the unit of its rates, such as (dates - dates[0]) / np.timedelta64(1, 'D')"
            " for days."
        )
    moments = np.atleast_1d(real_array("times", times))
    if moments.ndim != 1 or not len(moments) or not 0 <= moments.min() <= moments.max() < math.inf:
        raise InputError(
            f"times = {times!r:.80} is not allowed. Give a list of finite times, none negative."
        )
    return moments


def read_starts(model: Model, start: Any) -> np.ndarray:
    """The logarithms of (prey, predator), shape (..., 2). That of an absent species is −∞."""
    levels = real_array("start", _by_label(start))
    in_range = ((levels >= 0) & (levels < 1e300)).all()
    if levels.shape[-1:] != (2,) or not levels.size or not in_range:
        raise InputError(
            f"start = {start!r:.80} is not allowed. Give (prey, predator), or an array of such "
            "pairs: finite, and not negative."
        )
    for species, level in zip(STATE, levels.T, strict=True):
        if np.any(level == 0) and model.declaration.drift.has(sp.log(species)):
            raise InputError(
                f"start has {species} = 0, but the model takes ln {species}. Give a positive start."
            )
    # math.log, because NumPy's last bit depends on the CPU
    return np.vectorize(lambda level: math.log(level) if level else -math.inf, [float])(levels)


def read_start(model: Model, start: Any) -> np.ndarray:
    """`read_starts` for a method that takes just one. Shape (2,)."""
    logs = read_starts(model, start)
    if logs.size != 2:
        raise InputError(f"start = {start!r:.80} is not allowed. Give one pair, (prey, predator).")
    return logs.ravel()


def _by_label(start: Any) -> Any:
    """Put a dict, Series, DataFrame, record or named tuple in the order (prey, predator)."""
    if hasattr(start, "_asdict"):
        start = start._asdict()
    if isinstance(start, list | tuple):
        return [_by_label(part) for part in start]
    fields = getattr(getattr(start, "dtype", None), "names", None)
    labels = list(start.keys()) if hasattr(start, "keys") else fields
    if not labels:
        return start
    prey, predator = (labels_among(labels, names) for names in SPECIES_LABELS)
    if len(prey) == len(predator) == 1:
        columns = [real_array("start", start[label]) for label in prey + predator]
        if len({column.shape for column in columns} - {()}) > 1:
            raise InputError(
                "start holds different numbers of prey and of predators. Give a pair for each path."
            )
        return np.stack(np.broadcast_arrays(*columns), axis=-1)
    is_table = hasattr(start, "columns")
    if is_table and not prey + predator and labels_among(start.index, SPECIES_LABELS[0]):
        return _by_label(start.T)
    problem = (
        f"start has the labels {labels!r:.80}, "
        "which do not say which is the prey and which the predator."
    )
    if prey or predator or isinstance(start, Mapping) or len(labels) != 2:
        raise InputError(f"{problem} Label one 'prey' and one 'predator'.")
    if any(isinstance(label, str) for label in labels):
        advice = "Label them 'prey' and 'predator'."
        warn(f"{problem} {labels[0]!r} is taken as the prey. {advice}", UserWarning)
    return start


def read_expression(model: Model, label: str, given: Any) -> Any:
    """Text, a number or SymPy, as SymPy in `x`, `y`, `t` and the model's own symbols."""
    known = {"x": x, "y": y, "prey": x, "predator": y, "t": t} | model.symbols()
    # SymPy would call x <= 0 false, since x is positive. Symbols without a sign stand in.
    unsigned = {name: sp.Symbol(name, real=True) for name in known}
    stated = read_formula(label, given, unsigned) if isinstance(given, str) else given
    stated = sp.Float(stated) if _is_number(stated) else stated
    if not isinstance(stated, sp.Basic) or stated.is_Matrix:
        raise InputError(
            f"{label} = {given!r:.80} is not allowed. Give text, or SymPy in x and y, such as "
            + ("'x < 0.01'." if label == "condition" else "'x*y'.")
        )
    require_known(f"name in the {label}", stated.free_symbols, known)
    signed = {symbol: known[symbol.name] for symbol in stated.free_symbols}

    def with_extinction(wall: Any) -> Any:
        sides = [side.xreplace(signed) for side in wall.args]
        vanishing = sides[0] + sides[1]
        if any(side.is_zero for side in sides) and vanishing.is_positive and vanishing.has(x, y):
            return wall.func(*(EXTINCT if side.is_zero else sp.log(side) for side in sides))
        return wall

    walls = stated.replace(lambda part: isinstance(part, INEQUALITY), with_extinction)
    return walls.xreplace(signed)


def read_condition(model: Model, condition: Any) -> sp.Basic:
    """Smooth inequalities, joined by And and Or. Extinction is a wall at `EXTINCT`."""
    stated = without_thresholds(read_expression(model, "condition", condition))
    if not stated.has(x, y) or not _is_region(stated):
        raise InputError(
            f"The condition {stated} is no inequality in x or y. Write one such as 'x < 0.01', or "
            "for extinction the text 'x <= 0'."
        )
    return stated


def _is_region(condition: sp.Basic) -> bool:
    if isinstance(condition, sp.And | sp.Or):
        return all(map(_is_region, condition.args))
    return isinstance(condition, INEQUALITY)
