"""The Markov chain of regimes: its generator, its labels and its long-run law."""

import numbers
from collections.abc import Mapping
from typing import Any, Self

import numpy as np

from predprey.errors import InputError, Undefined

Labels = tuple[Any, ...]


class ByRegime(tuple):
    """A tuple with an entry for each regime. It keeps the regimes' labels, so that `replace` can match them later."""

    labels: Labels | None = None

    def labelled(self, labels: Labels | None) -> Self:
        self.labels = labels
        return self


def labels_of(value: Any) -> Labels | None:
    """The keys of a dictionary, or the index of a Series. pandas' default index names nothing."""
    if isinstance(value, ByRegime):
        return value.labels
    keys = tuple(value.keys()) if hasattr(value, "keys") else ()
    return None if keys == tuple(range(len(keys))) else keys


def in_order(name: str, value: Any, labels: Labels | None) -> list[Any]:
    """The entries of a list, Series or dictionary, in the order of the regimes."""
    entries, own = list(value.values() if isinstance(value, Mapping) else value), labels_of(value)
    if own is None or labels is None:
        return entries
    if len(own) != len(labels) or set(own) != set(labels):
        raise InputError(
            f"{name} is labelled {list(own)}, but the regimes are {list(labels)}. Use the same labels."
        )
    return [entries[own.index(label)] for label in labels]


def _ordered(labels: Labels) -> Labels:
    if len(set(labels)) < len(labels):
        raise InputError(f"The regimes' labels {list(labels)} repeat. Give each regime its own.")
    return (
        tuple(sorted(labels))
        if all(isinstance(label, numbers.Integral) for label in labels)
        else labels
    )


def read_generator(generator: Any, values: Mapping[str, Any]) -> tuple[tuple[float, ...], ...]:
    """The rows of a checked generator. If it has no labels, it takes those of the parameters' values."""
    rows, labels = generator, labels_of(generator)
    if hasattr(generator, "columns"):
        index, columns = tuple(generator.index), tuple(generator.columns)
        rows = generator.to_numpy()
        if set(index) & set(columns):
            labels = _ordered(index)
            if len(columns) != len(index) or set(columns) != set(index):
                raise InputError(
                    f"The generator's rows are {list(index)} and its columns {list(columns)}. Match them."
                )
            rows = generator.loc[list(labels), list(labels)].to_numpy()
        elif index != tuple(range(len(index))):
            labels = index
    if labels in (None, tuple(range(len(labels or ())))):
        orders = {_ordered(own) for value in values.values() if (own := labels_of(value))}
        if len(orders) > 1:
            raise InputError(
                f"The values are labelled {' and '.join(sorted(str(list(order)) for order in orders))}, and the "
                "generator has no labels to match them by. Give it as a DataFrame, labelled by regime."
            )
        labels = next(iter(orders), None)
    checked = _checked_rows(rows)
    return ByRegime(checked).labelled(labels) if labels else checked


def long_run_law(generator: Any) -> np.ndarray:
    """The long-run share of time in each regime."""
    rates = np.array(generator, dtype=float)
    # Which regimes lead to which is a matter of signs, so that slow rates beside fast ones still count.
    leads = (rates > 0) | np.eye(len(rates), dtype=bool)
    for _ in range(len(rates).bit_length()):
        leads = leads @ leads
    lasting, law = leads.all(axis=0), np.zeros(len(rates))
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
    law[lasting] = weights / weights.sum()
    return law


def _checked_rows(generator: Any) -> tuple[tuple[float, ...], ...]:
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
                f"The generator's row {row.tolist()} has a negative rate. Only the diagonal is negative."
            )
        if abs(row.sum()) > 1e-9 * np.abs(row).sum():
            raise InputError(
                f"The generator's row {row.tolist()} sums to {row.sum():g}, but each row must sum to zero. "
                f"Make its diagonal entry {row[index] - row.sum():g}."
            )
    return tuple(map(tuple, rates.tolist()))
