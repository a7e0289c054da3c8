"""Decide which columns hold the time."""

import re

from predprey.errors import InputError
from predprey.fitting.tables.cells import mostly
from predprey.fitting.tables.log import listed
from predprey.fitting.tables.names import (
    COVARIATE_NAMES,
    OTHER_TIME_NAMES,
    PLAIN_TIME_NAMES,
    TIME_NAMES,
    unit_of,
)
from predprey.fitting.tables.order import are_years, is_even, is_in_order, rough_numbers
from predprey.fitting.tables.table import Column, Table, texts_in

# The parts that together make one time, from coarse to fine
CALENDARS = [
    ("year", "month"),
    ("year", "month", "day"),
    ("year", "month", "day", "hour"),
    ("year", "day"),
    ("year", "week"),
    ("year", "season"),
    ("date", "time of day"),
]
INITIALS = {"y": "year", "m": "month", "d": "day", "h": "hour"}  # believed only after --time

Clock = dict[str, Column]  # the column of each part of a date, or of the one part "time"


def find_clocks(table: Table, option: str | None, counts: list[Column]) -> list[Clock]:
    """The clock of each species, given the columns of their counts."""
    if option:
        names = [option] if option in table.names else option.split(",")
        found = [column for name in names for column in table.called(name) if column not in counts]
    else:
        found = _completed(table, _likely_clocks(table, counts))
    if len(found) == 1:
        return 2 * [{"time": found[0]}]
    parts = [column.part for column in found]
    if option:
        parts = [column.part or INITIALS.get(column.name.lower(), "") for column in found]
        if parts == ["", "", ""]:
            parts = ["year", "month", "day"]
    calendar = _calendar(parts)
    if calendar:
        return 2 * [{part: found[parts.index(part)] for part in calendar}]

    by_name = [[time for time in found if count.words <= time.words] for count in counts]
    to_the_left = [[time for time in found if time.place < count.place][-1:] for count in counts]
    in_turn = [found[:1], found[1:]] if "," in str(option) else []
    for pair in filter(is_pair, (by_name, to_the_left, in_turn)):
        if len({unit_of(time.name) for (time,) in pair} - {""}) < 2:
            return [{"time": time} for (time,) in pair]
    if found:
        raise InputError(
            f"Which column holds the time: {listed(found, ' or ')}? Name one with --time, or give "
            "--time YEAR,MONTH,DAY for the parts of a date, or --time A,B for one column for each "
            "species, in the same unit."
        )
    unread = "".join(
        f"The column {column!r} has {column.texts[0][:40]!r}, which cannot be read as one: write "
        "numbers, or dates as 2020-03-31. "
        for column in table.columns
        if column.holds_text and column.is_named(TIME_NAMES | OTHER_TIME_NAMES)
    )
    raise InputError(
        f"Which column holds the time? {unread}{table.listing} Name it with --time, or its parts "
        "with --time YEAR,MONTH,DAY. If there is no time column, add one, such as the year."
    )


def is_pair(found: list[list]) -> bool:
    """Whether each species has one match, and a different one."""
    return list(map(len, found)) == [1, 1] and found[0] != found[1]


def _calendar(parts: list[str]) -> tuple[str, ...]:
    """The parts from coarse to fine, if together they make one time."""
    return next((known for known in CALENDARS if sorted(known) == sorted(parts)), ())


def _likely_clocks(table: Table, counts: list[Column]) -> list[Column]:
    others = [column for column in table.columns if column.holds_values and column not in counts]
    for vocabulary in (TIME_NAMES, OTHER_TIME_NAMES):
        found = [column for column in others if column.is_named(vocabulary) and _is_clock(column)]
        # A date that falls in the row's year is the finer clock. Others may be dates of entry.
        dates = [
            date
            for year in found
            for date in others
            if (year.part, date.part) == ("year", "date")
            and mostly(year.at(row)[-2:] in date.at(row) for row in table.rows)
        ]
        if found:
            return dates or found
    varying = [column for column in others if len(set(column.texts)) > 1]
    if len(varying) != 1 or not _is_clock(varying[0]):
        return []
    (column,) = varying
    if not column.holds_dates and not are_years(rough_numbers(column.texts)):
        table.log.warnings.append(
            f"No column is named as the time, so the column {column!r} was taken for it. Confirm "
            "that with --time, or add a time column."
        )
    return varying


def _is_clock(column: Column) -> bool:
    """A name such as `year` is believed. `frost days` or `T` must also behave like a clock."""
    is_plain = column.words <= PLAIN_TIME_NAMES and not re.match(r"T\b", column.name)
    if column.holds_dates or column.is_named() and is_plain:
        return True
    values = rough_numbers(column.texts)
    if column.words & COVARIATE_NAMES or "°" in column.name:
        return column.is_named() and is_even(values) and is_in_order(values)
    is_grid = len(set(values)) > 3 and is_even(values)  # fewer values are even by chance
    return is_in_order(values) or is_grid or column.is_named() and are_years(values)


def _completed(table: Table, found: list[Column]) -> list[Column]:
    """With any column, such as the names of months, that completes a date."""

    def moments(columns: list[Column]) -> int:
        return len({texts_in(row, columns) for row in table.rows})

    for column in table.columns:
        together = [*found, column]
        calendar = _calendar([one.part for one in together])
        if calendar and (len(found) > 1 or moments(together) > moments(found)):
            return together
    return found
