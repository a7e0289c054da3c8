"""Stage 5: turn the cells of a time column, or the parts of a date, into numbers with a unit."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from predprey.errors import InputError
from predprey.fitting.tables.calendars import Calendar
from predprey.fitting.tables.cells import (
    DATE,
    MONTHS,
    QUARTER,
    QUARTERS,
    SPLIT_YEAR,
    Cell,
    as_number,
    mostly,
    numbers,
    require_no_error,
)
from predprey.fitting.tables.dates import read_dates
from predprey.fitting.tables.names import UNITS, unit_of, words
from predprey.fitting.tables.order import are_years, disorder, with_century

# The sets of columns that together make one time
CALENDARS = [
    ("year", "month"),
    ("year", "month", "day"),
    ("year", "month", "day", "hour"),
    ("year", "day"),
]
CALENDARS += [("year", "week"), ("year", "season"), ("date", "time of day")]
RANGES = {
    "month": (1, 12),
    "day": (1, 366),
    "week": (1, 53),
    "hour": (0, 24),
    "season": (1, 4),
    "year": (0, 9999),
}
MONTH_NUMBERS = {name: n + 1 for n, name in enumerate(MONTHS.split("|"))}
TIME_OF_DAY = re.compile(r"\d\d?:\d\d(:\d\d)?( ?[ap]m)?", re.IGNORECASE)
YEAR, MONTH = r"((?:1[6-9]|20)\d\d)", "(0[1-9]|1[0-2])"
YEAR_MONTH, YEAR_MONTH_DAY = (
    re.compile(rf"{YEAR}[.,]?{MONTH}"),
    re.compile(rf"{YEAR}{MONTH}[0-3]\d"),
)
# Year and week, year and day, date and hour, or a date with a two-digit year: none is a number.
PACKED = re.compile(
    rf"{YEAR}([0-5]\d|[0-3]\d\d|{MONTH}[0-3]\d[0-2]\d([0-5]\d){{0,2}})|\d\d{MONTH}[0-3]\d"
)
JOINED_YEARS = re.compile(r"(\d{4}|\d\d)(\d{4}|\d\d)")  # the season 1980/81 as 198081


class Times(NamedTuple):
    values: np.ndarray
    unit: str  # "" if unknown
    note: str
    is_plain: bool = False  # numbers taken at face value
    calendar: Calendar | None = None


def part_of(name: str, texts: Sequence[str]) -> str:
    """Which part of a date a column could be, or else ""."""
    for part, form in (("date", DATE), ("time of day", TIME_OF_DAY)):
        if mostly(map(form.fullmatch, texts[:50])):
            return part
    said = [
        word
        for word in words(name)
        if word not in ("of", "the", "name", "number", "sample", "sampling", "survey")
    ]
    if said in (["season"], ["quarter"]):
        return "season"
    # Frost days, and plain days, are amounts of time and no part of a date.
    is_part = all(
        word in UNITS and word not in ("months", "weeks", "days", "hours") for word in said
    )
    return UNITS[said[0]] if said and is_part else ""


def read_times(
    columns: list[list[Cell]], names: list[str], decimal: str, order: str | None
) -> Times:
    for cells, name in zip(columns, names, strict=True):
        for cell in cells:
            require_no_error(cell, name)
    if len(columns) == 1:
        return _one_column(columns[0], names[0], decimal, order)
    parts = {
        part_of(name, [text for _, text in cells]): cells
        for name, cells in zip(names, columns, strict=True)
    }
    if "year" not in parts:
        joined = [
            (row, f"{day.removesuffix(' 00:00:00')} {hour}")
            for (row, day), (_, hour) in zip(*columns, strict=True)
        ]
        return _from_dates(*read_dates(joined, names[0], order))
    return _from_parts(parts)


def _one_column(cells: list[Cell], name: str, decimal: str, order: str | None) -> Times:
    if all(
        re.fullmatch(r"\d{6,}\.0", text) for _, text in cells
    ):  # a program saved 200007 as a float
        cells = [(row, text[:-2]) for row, text in cells]
    rows, texts = [row for row, _ in cells], [text for _, text in cells]

    def require_all(found: Sequence[object], kind: str) -> None:
        if not all(found):
            row, text = cells[[*map(bool, found)].index(False)]
            raise InputError(
                f"Row {row}: {text[:40]!r} in the column {name!r} is not {kind} like the others. Correct it."
            )

    # 2000-01 alone is a month; followed by 2001-02 and 2002-03, it is a winter.
    if (
        mostly(starts := [_first_year(text) for text in texts])
        and len(set(filter(None, starts))) > 1
    ):
        require_all(starts, "a season")
        years, note = _years(list(zip(rows, starts, strict=True)), name, "point")
        return Times(
            years, "year", f"Seasons such as {texts[0]!r} stand at their first year. {note}".strip()
        )
    if mostly(quarters := [QUARTER.fullmatch(text) for text in texts]):
        require_all(quarters, "a season")
        split = [
            (row, one[2] or one[3], one[1] or one[4])
            for row, one in zip(rows, quarters, strict=True)
            if one
        ]
        return _from_parts(
            {"year": [one[:2] for one in split], "season": [one[::2] for one in split]}
        )
    # A spreadsheet shortens October, 2000.10, to 2000.1.
    has_hundredths = any(re.fullmatch(r"\d{4}[.,]0[1-9]", text) for text in texts)
    months = [
        YEAR_MONTH.fullmatch(text + "0" * (has_hundredths and len(text) == 6)) for text in texts
    ]
    is_plain = all(map(str.isdigit, texts))
    # 2000.07 may be a decimal year, so with a mark every row must fit.
    if sum(map(bool, months)) >= (0.85 if is_plain else 1) * len(texts) and (
        is_plain or len({t[:4] for t in texts}) > 1
    ):
        require_all(months, "a year and month")
        split = [(row, one[1], one[2]) for row, one in zip(rows, months, strict=True) if one]
        return _from_parts(
            {"year": [one[:2] for one in split], "month": [one[::2] for one in split]}
        )
    if mostly([DATE.fullmatch(text) or YEAR_MONTH_DAY.fullmatch(text) for text in texts]):
        return _from_dates(*read_dates(cells, name, order))
    if (
        all(map(PACKED.fullmatch, texts))
        and len({text[:4] for text in texts}) > 1
        and unit_of(name) != "second"
    ):
        raise InputError(
            f"Row {rows[0]}: {texts[0]!r} in the column {name!r} looks like a date written as one number. Write dates "
            "as 2020-03-31, or give the year and the week or day a column each."
        )
    if unit_of(name) == "year" or not unit_of(name) and "00" in texts:
        years, note = _years(cells, name, decimal)
        return Times(years, "year" if note else unit_of(name), note, not note)
    return Times(numbers(cells, name, decimal), unit_of(name), "", True)


def _first_year(text: str) -> str:
    """The first year of a season such as 1980/81, or else ""."""
    match = SPLIT_YEAR.fullmatch(text) or JOINED_YEARS.fullmatch(text)
    return match[1] if match and f"{int(match[1]) + 1:04}".endswith(match[2]) else ""


def _years(
    cells: list[Cell], name: str, decimal: str, within: np.ndarray | float = 0.0
) -> tuple[np.ndarray, str]:
    """Years as they are written, unless they have two digits and pass from 99 to 00."""
    years = numbers(cells, name, decimal)
    short = [cell for cell in cells if re.fullmatch(r"\d\d?", cell[1])]
    if short and are_years(years[years >= 100]):
        raise InputError(
            f"Row {short[0][0]}: the year {short[0][1]} in the column {name!r} is shorter than others. Write years "
            "with four digits."
        )
    if len(short) < len(cells):
        return years, ""
    if (full := with_century(years, within)) is None:
        low, high = cells[int(years.argmin())], cells[int(years.argmax())]
        raise InputError(
            f"The column {name!r} has the years {low[1]} (row {low[0]}) and {high[1]} (row {high[0]}), and the "
            "order of the rows does not settle their century. Write years with four digits."
        )
    if np.ptp(full - years) == 0:
        return years, ""
    return full, f"The two-digit years were read as {full.min():.0f} to {full.max():.0f}."


def _part(kind: str, cells: list[Cell]) -> np.ndarray:
    low, high = RANGES[kind]
    values: list[float | None] = []
    for row, text in cells:
        named = {
            "month": MONTH_NUMBERS.get(text[:3].lower()),
            "season": QUARTERS.get(text.lower(), -1) + 1,
        }.get(kind)
        values.append(named or as_number(text.replace(",", "."), "point"))
        if (value := values[-1]) is None or value % 1 or not low <= value <= high:
            raise InputError(
                f"Row {row}: the {kind} {text[:40]!r} is not a whole number from {low} to {high}. Correct it, or name "
                "the one column that holds the time with --time."
            )
    return np.array(values, dtype=int)


def _from_parts(parts: dict[str, list[Cell]]) -> Times:
    found = {kind: _part(kind, cells) for kind, cells in parts.items()}
    (_, kind, *rest), fine = found, list(found.values())[1]
    year, note = _years(parts["year"], "year", "point", 0.0 if kind == "season" else fine / 400)
    # Over several years, a part of the year must start again. One that only grows is a clock of its own.
    is_running = (
        np.ptp(year) > 0
        and len(set(fine)) > 4
        and (np.diff(fine[np.lexsort((fine, year))]) >= 0).all()
    )
    if not rest and (is_running or kind == "day" and np.ptp(year) > 0 and fine.max() <= 31):
        raise InputError(
            f"The {kind} does not seem to count from the start of each year. Name one column with --time."
        )
    if kind == "season":
        # Winter may begin a year or end it, and the south begins with summer: the order of the rows decides.
        if parts[kind][0][1].isdigit() and fine.max() < 4:
            raise InputError(
                "The seasons are numbered, but not from 1 to 4. Give their months, or their names."
            )
        turns = range(4) if parts[kind][0][1].isalpha() else [0]
        times = min((year + (fine - 1 + turn) % 4 / 4 for turn in turns), key=disorder)
        if len(turns) > 1 and disorder(times) > 0.1:
            raise InputError(
                "The order of the seasons within a year is unclear. Put the rows in order of time."
            )
        return Times(times, "year", f"Seasons are a quarter of a year apart. {note}".strip())
    if kind == "month" and not rest:
        months = 12 * year + fine - 1
        if np.median(np.diff(np.unique(months)).tolist() or 0) >= 11:
            return Times(
                months / 12,
                "year",
                f"The years and months were turned into years. {note}".strip(),
                calendar=Calendar(np.datetime64("0000-01"), 12),
            )
        first = f"{months.min() // 12:.0f}-{months.min() % 12 + 1:02.0f}"
        return Times(
            months - months.min(),
            "month",
            f"Time is in months from {first}. {note}".strip(),
            calendar=Calendar(np.datetime64(f"{first:0>7}")),
        )
    year = (year + 2000 * (year < 100)).astype(int)
    calendar = {"year": year, "month": found.get("month", 1), "day": found["day"] if rest else 1}
    dates = pd.to_datetime(pd.DataFrame(calendar), errors="coerce")
    if dates.isna().any():
        row = parts["year"][int(dates.isna().argmax())][0]
        raise InputError(f"Row {row}: its year, month and day are not a date. Correct them.")
    if kind == "week":
        mondays = dates + pd.to_timedelta(
            7 * (fine - 1) + 3 - (dates.dt.day_of_week + 3) % 7, unit="D"
        )  # as in ISO 8601
        weeks = ((mondays - mondays.min()) / pd.Timedelta(weeks=1)).to_numpy()
        return Times(
            weeks,
            "week",
            f"Time is in weeks from {mondays.min().date()}. {note}".strip(),
            calendar=Calendar(np.datetime64(mondays.min().date()), 7),
        )
    hours = found.get("hour", 0 * fine) if rest else 24 * (fine - 1)
    return _from_dates(dates + pd.to_timedelta(hours, unit="h"), note)


def _from_dates(dates: pd.Series, note: str) -> Times:
    if dates.drop_duplicates().sort_values().diff().median() < pd.Timedelta(days=28):
        days = ((dates - dates.min()) / pd.Timedelta(days=1)).to_numpy()
        calendar = Calendar(np.datetime64(dates.min().date()))
        if (days % 1).any():
            calendar = Calendar(dates.min().to_datetime64().astype("datetime64[m]"), 24 * 60)
        return Times(
            days,
            "day",
            f"Time is in days from {dates.min().date()}. {note}".strip(),
            calendar=calendar,
        )
    passed = dates.dt.day_of_year - 1 + (dates - dates.dt.normalize()) / pd.Timedelta(days=1)
    years = (dates.dt.year + passed / (365 + dates.dt.is_leap_year)).to_numpy()
    return Times(
        years,
        "year",
        f"The dates were turned into years. {note}".strip(),
        calendar=Calendar(np.datetime64("0000")),
    )
