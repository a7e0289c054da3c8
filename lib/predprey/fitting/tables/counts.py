"""Run the stages, and join the two species' counts by time."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from predprey.errors import InputError
from predprey.fitting.tables import cells, groups
from predprey.fitting.tables.calendars import Calendar
from predprey.fitting.tables.clock import read_times
from predprey.fitting.tables.columns import Columns, Series
from predprey.fitting.tables.dates import ORDERS
from predprey.fitting.tables.layout import Table, find_table
from predprey.fitting.tables.names import TIME_NAMES, unit_of
from predprey.fitting.tables.order import are_years, first_step_back, is_coded, strays
from predprey.fitting.tables.sheet import Row, read_sheet

SUMMARY = re.compile(r"(grand )?(totals?|sum|mean|average|median|min|max|sd)\b.*", re.IGNORECASE)


@dataclass(frozen=True, eq=False)
class Counts:
    """Counts at increasing times, NaN where there is none.

    `notes` says what was assumed or left out, and `warnings` what looks wrong. `zeros` holds the times at which the
    prey's count and the predator's were zero; they are NaN among the counts.
    """

    times: np.ndarray
    prey: np.ndarray
    predator: np.ndarray
    names: tuple[str, str, str]  # of the time, the prey and the predator
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    zeros: tuple[tuple[float, ...], tuple[float, ...]] = ((), ())
    unit: str = ""  # of time, such as "year", if it is known
    rows: np.ndarray | None = None  # each count's row in the file, shape (times, 2)
    calendar: Calendar | None = None  # if the file has dates

    def __post_init__(self) -> None:
        object.__setattr__(self, "unit", self.unit or unit_of(self.names[0]))

    def label(self, time: float) -> str:
        """Any time of the model in the file's terms: a date such as 2021-03-17, or a number."""
        return self.calendar.label(time) if self.calendar else f"{time:g}"

    def dates(self, times: ArrayLike) -> np.ndarray:
        """Any times of the model for an axis: as `datetime64` if the file has dates, else as given."""
        return self.calendar.dates(times) if self.calendar else np.asarray(times)

    def place(self, time: float, species: int) -> str:
        """Where a count of the prey (0) or the predator (1) is, in words."""
        rows = [] if self.rows is None else self.rows[self.times == time, species]
        when = self.label(time) if self.calendar else f"time {time:g}"
        return f"row {rows[0]:.0f} ({when})" if len(rows) else when


def read_counts(
    path: str | Path, *, time: str | None = None, prey: str | None = None, predator: str | None = None,
    count: str | None = None, sheet: str | None = None, decimal: str | None = None, dates: str | None = None,
    encoding: str | None = None, where: groups.Where = None,
) -> Counts:  # fmt: skip
    """Read delimited text, xlsx or xls. The options are those of `predprey fit`.

    :param where: `"site=north"`, a list of such, or a mapping from columns to values.
    """
    if dates not in (None, *ORDERS):
        raise InputError(f"dates = {dates!r:.40} is unknown. Choose from: {', '.join(ORDERS)}.")
    table = groups.select(
        find_table(read_sheet(Path(path), sheet, encoding), (time, prey, predator, count)), where
    )
    columns = Columns(table)
    both = columns.series(time, prey, predator, count)
    skipped: set[int] = set()
    kept = [_counted_rows(table, series, skipped) for series in both]

    time_cells = [
        [
            (row.number, row.at(column))
            for column, rows in zip(part, kept, strict=True)
            for row in rows
        ]
        for part in zip(both[0].clock, both[1].clock, strict=True)
    ]
    count_cells = [
        [(row.number, row.at(one.count)) for row in rows]
        for one, rows in zip(both, kept, strict=True)
    ]
    marks = (
        [decimal] * 3
        if decimal
        else cells.decimal_marks([time_cells[0], *count_cells], table.separator)
    )
    clock_names = [table.names[n] for n in both[0].clock]
    times = read_times(time_cells, clock_names, marks[0], dates)
    moments = np.split(times.values.astype(float), [len(kept[0])])

    notes = [_introduction(table, both), *table.notes, *filter(None, [times.note])]
    if others := sorted(
        {row.number for row in table.rows} - {row.number for series in both for row in series.rows}
    ):
        notes.append(f"Left out, as labelled with neither species: {_rows(others)}.")
    if skipped:
        notes.append(f"Left out, as holding no counts: {_rows(sorted(skipped))}.")
    frames, warnings = (
        [],
        [*table.warnings, *columns.warnings, *groups.mixtures(table, kept[0] + kept[1], both)],
    )
    for series, rows, when, entries, mark in zip(
        both, kept, moments, count_cells, marks[1:], strict=True
    ):
        values = cells.numbers(entries, table.names[series.count], mark)
        frames.append(_by_time(table, series.name, rows, when, values, both, notes))
        warnings += _doubts(series, rows, when, times.is_plain)
    joined = pd.concat(frames, axis=1, sort=True)
    counts, index = joined["count"].to_numpy(float).T, joined.index.to_numpy(float)
    first, second = (tuple(index[column == 0].tolist()) for column in counts)
    counts = np.where(counts == 0, np.nan, counts)
    return Counts(
        index, counts[0], counts[1], (" and ".join(clock_names), both[0].name, both[1].name), tuple(notes),
        tuple(dict.fromkeys(warnings)), (first, second), times.unit, joined["row"].to_numpy(float),
        times.calendar,
    )  # fmt: skip


def _doubts(series: Series, rows: list[Row], times: np.ndarray, is_plain: bool) -> list[str]:
    """Warnings for times that look mistyped, and for numbers that may not measure time at all."""

    def cited(n: int) -> str:
        return f"Row {rows[n].number} has the time {' '.join(map(rows[n].at, series.clock))[:40]!r}"

    slips = strays(times)
    doubts = [
        f"{cited(n)}, which is out of line with the other rows. It was used as written; correct it if it is mistyped."
        for n in slips[:3]
    ]
    if not is_plain:
        return doubts
    rest = np.delete(np.arange(len(times)), slips)
    back, advice = (
        first_step_back(times[rest]),
        "write dates as 2020-03-31, or give the year a column of its own.",
    )
    if back is not None and not (are_years(times) and (times % 1 == 0).all()):
        doubts.append(
            f"{cited(rest[back])}, which is out of order, so the rows were sorted as plain numbers. If these are "
            f"dates, or start again each year, that is wrong: {advice}"
        )
    elif is_coded(times[rest]):
        doubts.append(
            f"The times were read as plain numbers, but they leap as if their digits stood for a date or an hour. If "
            f"they do, {advice}"
        )
    return doubts


def _introduction(table: Table, both: list[Series]) -> str:
    first, second = (" with ".join(repr(table.names[n]) for n in series.clock) for series in both)
    if both[0].clock != both[1].clock:
        first, second = (
            f"{table.names[series.clock[0]]!r} (column {series.clock[0] + 1})" for series in both
        )
        first = f"{first} for the prey and {second} for the predator"
    return f"The prey is {both[0].name!r}, the predator {both[1].name!r}, and the time {first}."


def _rows(numbers: list[int]) -> str:
    numbers = list(dict.fromkeys(numbers))
    shown = ", ".join(map(str, numbers[:8])) + (
        f" and {len(numbers) - 8} more" if len(numbers) > 8 else ""
    )
    return f"row{'s' * (len(numbers) > 1)} {shown}"


def _counted_rows(table: Table, series: Series, skipped: set[int]) -> list[Row]:
    """The rows that give this species a count. Titles, units and totals are added to `skipped`."""
    kept: list[Row] = []
    width, separator = len(table.names), table.separator
    for row in series.rows:
        when, value = row.at(series.clock[0]), row.at(series.count)
        if not cells.is_value(when):
            is_units = not kept and when.strip("()[]").lower() in TIME_NAMES
            is_prose = separator == " " and len(row.cells) != width
            is_summary = SUMMARY.fullmatch(when) or SUMMARY.fullmatch(row.cells[0])
            if is_units or is_prose or is_summary or not cells.is_value(value):
                if not all(map(cells.is_missing, (when, value))):
                    skipped.add(row.number)
                continue
            if cells.is_missing(when):
                raise InputError(
                    f"Row {row.number} has a count of {series.name!r} but no time. Give it one, or remove it."
                )
        too_many = (
            separator in (",", " ")
            and len(row.cells) > width
            and any(map(cells.is_value, row.cells[width:]))
        )
        if too_many or separator == " " and len(row.cells) < width:
            raise InputError(
                f"Row {row.number} has {len(row.cells)} values for {width} columns. "
                "Write NA for a missing count, and use decimal points where commas separate the columns."
            )
        if not cells.is_missing(value):
            kept.append(row)
    if not kept:
        raise InputError(f"There are no counts of {series.name!r}. Check the column.")
    return kept


def _by_time(
    table: Table,
    name: str,
    rows: list[Row],
    times: np.ndarray,
    values: np.ndarray,
    both: list[Series],
    notes: list[str],
) -> pd.DataFrame:
    """One species' counts, and their rows, at each distinct time."""
    numbers = np.array([row.number for row in rows])
    if (values < 0).any():
        raise InputError(
            f"Row {numbers[values < 0][0]}: the count of {name!r} is negative, {values[values < 0][0]:g}. Correct it, "
            "or write NA."
        )
    first: dict[float, int] = {}
    for n, time in enumerate(times):
        if values[earlier := first.setdefault(time, n)] != values[n]:
            raise InputError(
                f"Row {numbers[n]} repeats the time of row {numbers[earlier]} with a different count of {name!r}: "
                f"{values[n]:g} against {values[earlier]:g}. "
                + groups.explain_repeats(table, rows, times.tolist(), both)
            )
    if len(first) < len(times):
        notes.append(f"Repeated rows of {name!r} were counted once.")
    if (values == 0).any():
        notes.append(
            f"A zero has no logarithm, so {name!r} is treated as missing in {_rows(numbers[values == 0].tolist())}. "
            "That hides the deepest lows."
        )
    unique = list(first.values())
    return pd.DataFrame({"count": values[unique], "row": numbers[unique]}, times[unique])
