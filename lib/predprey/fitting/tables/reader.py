"""Run the stages, and join the two species' counts by time."""

import re
from itertools import compress
from pathlib import Path

import numpy as np
import pandas as pd

from predprey.errors import InputError, require_known
from predprey.fitting.tables import cells, groups, order
from predprey.fitting.tables.cells import Row, is_missing, is_value
from predprey.fitting.tables.clock import read_times
from predprey.fitting.tables.counts import Counts
from predprey.fitting.tables.dates import ORDERS
from predprey.fitting.tables.layout import find_table, require_width
from predprey.fitting.tables.log import Log, listed, row_list
from predprey.fitting.tables.names import TIME_NAMES, word_set
from predprey.fitting.tables.sheet import read_sheet
from predprey.fitting.tables.species import Species, find_species
from predprey.fitting.tables.table import Table

SUMMARY = re.compile(r"(?i)(grand )?(totals?|sum|mean|average|median|min|max|sd)\b")


def read_counts(
    path: str | Path,
    *,
    time: str | None = None,
    prey: str | None = None,
    predator: str | None = None,
    count: str | None = None,
    sheet: str | None = None,
    decimal: str | None = None,
    dates: str | None = None,
    encoding: str | None = None,
    where: groups.Where = None,
) -> Counts:
    """Read delimited text, xlsx or xls. The options are those of `predprey fit`.

    Each row that holds a count is either used, or named in the notes with the reason.

    :param where: `"site=north"`, a list of such, or a mapping from columns to values.
    """
    if decimal == ",":  # as pandas spells it
        decimal = "comma"
    require_known("decimal mark", [decimal or "point"], cells.NUMBER)
    require_known("order of dates", [dates or "day-first"], ORDERS)
    log = Log()
    hints = word_set(" ".join(filter(None, (time, prey, predator, count))))
    table = find_table(read_sheet(Path(path), sheet, encoding, log), hints, log)
    table = groups.select(table, where)
    both = find_species(table, time, prey, predator, count)
    log.notes.insert(0, _introduction(*both))
    both = [_with_counted_rows(table, species) for species in both]
    groups.warn_of_mixture(table, both)

    # The times of both species are read together, so that they share an origin and a format.
    parts = {
        part: pd.concat(one.clock[part].cells(one.rows) for one in both).rename(column.name)
        for part, column in both[0].clock.items()
    }
    entries = [species.column.cells(species.rows) for species in both]
    columns = [*parts.values(), *entries]

    def mark(column: pd.Series) -> str:
        return decimal or cells.decimal_mark(column, columns, table.separator)

    times = read_times(parts, mark(columns[0]), dates, log)
    if times.calendar and times.unit == "year":
        log.notes.append("The dates were turned into years.")
    elif times.calendar:
        log.notes.append(f"Time is in {times.unit}s from {times.calendar.label(0)}.")

    frames = []
    moments = np.split(times.values, [len(entries[0])])
    for species, texts, when in zip(both, entries, moments, strict=True):
        values = cells.numbers(texts, mark(texts))
        cells.require(values >= 0, texts, "is negative. Correct it, or write NA.")
        frame = pd.DataFrame({"count": values, "row": texts.index}, when, dtype=float)
        frames.append(_once_each(frame, table, species, both))
        _warn_of_times(species, when, log)
    joined = pd.concat(frames, axis=1, sort=True)
    rows = joined["row"].to_numpy()
    log.account_for_rows([table.header, *rows.flat])

    index = joined.index.to_numpy(float)
    counts = joined["count"].to_numpy().T
    prey_zeros, predator_zeros = (tuple(index[one == 0].tolist()) for one in counts)
    prey_counts, predator_counts = np.where(counts == 0, np.nan, counts)
    return Counts(
        index,
        prey_counts,
        predator_counts,
        (both[0].clock_name, both[0].name, both[1].name),
        tuple(dict.fromkeys(log.notes)),
        tuple(dict.fromkeys(log.warnings)),
        (prey_zeros, predator_zeros),
        times.unit,
        rows,
        times.calendar,
        log.unused,
    )


def _introduction(prey: Species, predator: Species) -> str:
    time = listed(prey.clock.values(), " with ")
    if prey.clock != predator.clock:
        time += (
            f" (column {prey.clock['time'].place + 1}) for the prey and {predator.clock_name!r} "
            f"(column {predator.clock['time'].place + 1}) for the predator"
        )
    return f"The prey is {prey.name!r}, the predator {predator.name!r}, and the time {time}."


def _with_counted_rows(table: Table, species: Species) -> Species:
    """With only the rows that give a count, and not the titles, units and totals."""
    kept: list[Row] = []
    width = len(table.names)
    table.log.explain(species.rows, "lacking a time or a count")
    for row in species.rows:
        time = species.time_in(row)[0]
        count = species.column.at(row)
        if not is_value(time):
            is_units = not kept and time.strip("()[]").lower() in TIME_NAMES
            is_prose = table.separator == " " and len(row.cells) != width
            is_summary = SUMMARY.match(time) or SUMMARY.match(row.at(0))
            if is_units or is_prose or is_summary or not is_value(count):
                continue
            if is_missing(time):
                raise InputError(
                    f"Row {row.number} has a count of {species.name!r} but no time in "
                    f"{species.clock_name!r}. Give it one, or remove it."
                )
        require_width(row, width, table.separator)
        if not is_missing(count):
            kept.append(row)
    if not kept:
        raise InputError(f"There are no counts of {species.name!r}. Check the column.")
    return species._replace(rows=kept)


def _once_each(
    frame: pd.DataFrame, table: Table, species: Species, both: list[Species]
) -> pd.DataFrame:
    """One species' `count` and its `row`, indexed by time, without the rows that repeat others."""
    is_repeat = frame.index.duplicated()
    distinct = frame[~is_repeat]
    for time, count, row in frame[is_repeat].itertuples():
        first_count, first_row = distinct.loc[time]
        if count != first_count:
            raise InputError(
                f"Row {row:.0f} repeats the time of row {first_row:.0f}, by "
                f"{species.clock_name!r}, with a different count of {species.name!r}: {count:g} "
                f"against {first_count:g}. {groups.explain_repeats(table, species, both)}"
            )
    table.log.explain(compress(species.rows, is_repeat), "repeating an earlier row")
    zeros = distinct["row"][distinct["count"] == 0]
    if len(zeros):
        table.log.notes.append(
            f"A zero has no logarithm, so {species.name!r} is treated as missing in "
            f"{row_list(zeros)}. That hides the deepest lows."
        )
    return distinct


def _warn_of_times(species: Species, times: np.ndarray, log: Log) -> None:
    """Warn of times that look mistyped, and of numbers that may not measure time at all."""
    is_stray = order.strays(times)
    for row in compress(species.rows, is_stray):
        log.warnings.append(
            f"Row {row.number} has the time {' '.join(species.time_in(row))!r:.50}, which is out "
            "of line with the other rows. It was used as written; correct it if it is mistyped."
        )
    times = times[~is_stray]
    numbers = np.array([row.number for row in species.rows])[~is_stray]
    backward = numbers[order.steps_back(times)]
    # Whole years may come in any order, but one step back in an orderly list is a slip.
    is_shuffled = order.are_years(times) and not any(times % 1) and not order.is_in_order(times)
    advice = "write dates as 2020-03-31, or give the year a column of its own."
    if backward.size and not is_shuffled:
        log.warnings.append(
            f"The times in {species.clock_name!r} are out of order in {row_list(backward.flat)}, "
            "so the rows were sorted. Correct any slip, such as a swapped day and month. If "
            f"numbers stand for dates, or start again each year, {advice}"
        )
    elif order.is_coded(times):
        log.warnings.append(
            f"The times in {species.clock_name!r} were read as plain numbers, but they leap as if "
            f"their digits stood for a date or an hour. If they do, {advice}"
        )
