"""The Markov chain of regimes: its generator, its labels and its long-run law."""

import numbers
from collections.abc import Mapping
from typing import Any, Self

import numpy as np

from predprey.errors import InputError, Undefined

Labels = tuple
Rates = tuple[tuple[float, ...], ...]  # the rows of a generator
ROW_SUM_TOLERANCE = 1e-9  # relative to the row; far above rounding, far below a slip of the pen


class ByRegime(tuple):
    """An entry for each regime. It keeps their labels, so that `replace` can match them later."""

    labels: Labels | None = None

    def labelled(self, labels: Labels | None) -> Self:
        self.labels = labels
        return self


def labels_of(value: Any) -> Labels | None:
    """The keys of a dictionary, or the index of a Series. pandas' default index names nothing."""
    if isinstance(value, ByRegime):
        return value.labels
    keys = tuple(value.keys()) if hasattr(value, "keys") else ()
    return _unless_default(keys)


def _unless_default(labels: Labels) -> Labels | None:
    return None if labels == tuple(range(len(labels))) else labels


def in_order(name: str, value: Any, labels: Labels | None) -> list:
    """The entries of a list, Series or dictionary, in the order of the regimes."""
    entries = list(value.values() if isinstance(value, Mapping) else value)
    own = labels_of(value)
    if own is None or labels is None:
        return entries
    if len(own) != len(labels) or set(own) != set(labels):
        raise InputError(
            f"{name} is labelled {list(own)}, but the regimes are {list(labels)}. "
            "Use the same labels."
        )
    return [entries[own.index(label)] for label in labels]


def _ordered(labels: Labels) -> Labels:
    if len(set(labels)) < len(labels):
        raise InputError(f"The regimes' labels {list(labels)} repeat. Give each regime its own.")
    are_numbers = all(isinstance(label, numbers.Integral) for label in labels)
    return tuple(sorted(labels)) if are_numbers else labels


def read_generator(generator: Any, values: Mapping[str, Any]) -> Rates:
    """The rows of a checked generator. Without labels of its own, it takes those of `values`."""
    labels = labels_of(generator)
    if hasattr(generator, "columns"):
        generator, labels = _from_table(generator)
    labels = _unless_default(labels or ()) or _shared_labels(values)
    rows = _checked_rows(generator)
    return ByRegime(rows).labelled(labels) if labels else rows


def _from_table(table: Any) -> tuple[np.ndarray, Labels | None]:
    index = tuple(table.index)
    columns = tuple(table.columns)
    if not set(index) & set(columns):
        return table.to_numpy(), _unless_default(index) or columns
    labels = _ordered(index)
    if len(columns) != len(index) or set(columns) != set(index):
        raise InputError(
            f"The generator's rows are {list(index)} and its columns {list(columns)}. Match them."
        )
    return table.loc[list(labels), list(labels)].to_numpy(), labels


def _shared_labels(values: Mapping[str, Any]) -> Labels | None:
    orders = {_ordered(labels) for labels in map(labels_of, values.values()) if labels}
    if len(orders) > 1:
        listed = " and ".join(sorted(str(list(order)) for order in orders))
        raise InputError(
            f"The values are labelled {listed}, and the generator has no labels to match them by. "
            "Give it as a DataFrame, labelled by regime."
        )
    return next(iter(orders), None)


def long_run_law(generator: Any) -> np.ndarray:
    """The long-run share of time in each regime."""
    rates = np.array(generator, dtype=float)
    # Which regimes lead to which is a matter of signs, so a slow rate beside a fast one counts.
    leads = (rates > 0) | np.eye(len(rates), dtype=bool)
    lasting = np.linalg.matrix_power(leads, len(rates)).all(axis=0)
    if not lasting.any():
        raise Undefined(
            "The chain's long-run law depends on where it starts. Let every regime be reachable."
        )
    rates = rates[np.ix_(lasting, lasting)]
    # Grassmann, Taksar and Heyman's elimination, which never subtracts
    for n in range(len(rates) - 1, 0, -1):
        rates[:n, n] /= rates[n, :n].sum()
        rates[:n, :n] += np.outer(rates[:n, n], rates[n, :n])
    weights = np.ones(len(rates))
    for n in range(1, len(rates)):
        weights[n] = weights[:n] @ rates[:n, n]
    law = np.zeros(len(leads))
    law[lasting] = weights / weights.sum()
    return law


def _checked_rows(generator: Any) -> Rates:
    try:
        rates = np.array(generator, dtype=float)
    except (TypeError, ValueError):
        rates = np.empty(0)
    if rates.ndim != 2 or not 0 < rates.shape[0] == rates.shape[1] or not np.isfinite(rates).all():
        raise InputError(
            f"generator = {generator!r} is not a square matrix of finite numbers. "
            "Give rows of equal length, such as [[-0.1, 0.1], [0.2, -0.2]]."
        )
    for index, row in enumerate(rates):
        if (np.delete(row, index) < 0).any():
            raise InputError(
                f"The generator's row {row.tolist()} has a negative rate. "
                "Only the diagonal is negative."
            )
        if abs(row.sum()) > ROW_SUM_TOLERANCE * np.abs(row).sum():
            raise InputError(
                f"The generator's row {row.tolist()} sums to {row.sum():g}, but each row must sum "
                f"to zero. Make its diagonal entry {row[index] - row.sum():g}."
            )
    return tuple(map(tuple, rates.tolist()))
