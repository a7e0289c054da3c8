"""Stage 5: turn the cells of a time column, or the parts of a date, into numbers with a unit."""

import re
from typing import NamedTuple

import numpy as np
import pandas as pd

from predprey.errors import InputError
from predprey.fitting.tables import cells, order
from predprey.fitting.tables.cells import mostly, require
from predprey.fitting.tables.counts import Calendar
from predprey.fitting.tables.dates import read_dates
from predprey.fitting.tables.log import Log
from predprey.fitting.tables.names import unit_of

# The lowest and highest value of each part of a date
LIMITS = {
    "year": (0, 9999),
    "season": (1, 4),
    "month": (1, 12),
    "week": (1, 53),
    "day": (1, 366),
    "hour": (0, 24),
}
# The names of a part's values in order, by their first three letters
VALUE_NAMES = {
    "month": cells.MONTHS.split("|"),
    "season": ["win|q1", "spr|q2", "sum|q3", "aut|fal|q4"],
}
YEAR = r"(1[6-9]|20)\d\d"
MONTH = "(0[1-9]|1[0-2])"
# Year and week, year and day, date and hour, or a date with a two-digit year: none is a number.
PACKED = rf"{YEAR}([0-5]\d|[0-3]\d\d|{MONTH}[0-3]\d[0-2]\d([0-5]\d){{0,2}})|\d\d{MONTH}[0-3]\d"
JOINED_YEARS = re.compile(r"(\d{4}|\d\d)(\d{4}|\d\d)")  # the season 1980/81 as 198081
DAY = np.timedelta64(1, "D")
MONTHLY_GAP = 28  # days; dates this far apart are counted in years
YEARLY_GAP = 11  # months; a yearly count may come a month early


class Times(NamedTuple):
    values: np.ndarray
    unit: str  # "" if unknown
    calendar: Calendar | None = None


def read_times(parts: dict[str, pd.Series], decimal: str, dates: str | None, log: Log) -> Times:
    """Read the one column of the part "time", or the parts of a date from coarse to fine."""
    if "time" in parts:
        return _from_column(parts["time"], decimal, dates, log)
    if "year" in parts:
        return _from_parts(parts, log)
    moments = parts["date"].str.removesuffix(" 00:00:00") + " " + parts["time of day"].to_numpy()
    return _from_dates(read_dates(moments, dates, log))


def _from_column(column: pd.Series, decimal: str, dates: str | None, log: Log) -> Times:
    if column.str.fullmatch(r"\d{6,}\.0").all():  # a program saved 200007 as a float
        column = column.str[:-2]
    # 2000-01 alone is a month; followed by 2001-02 and 2002-03, it is a winter.
    starts = column.map(_first_year)
    if mostly(starts) and len(set(starts) - {""}) > 1:
        require(starts != "", column, "is not a season like the others. Correct it.")
        log.notes.append(f"Seasons such as {column.iloc[0]!r} stand at their first year.")
        return Times(_years(starts, "point", log), "year")

    is_quarter = column.str.fullmatch(cells.QUARTER)
    if mostly(is_quarter):
        require(is_quarter, column, "is not a season like the others. Correct it.")
        years = column.str.extract(r"(\d{4})", expand=False)
        seasons = column.str.extract(f"(?i)({cells.SEASONS})", expand=False)
        return _from_parts({"year": years, "season": seasons}, log)

    # A spreadsheet shortens October, 2000.10, to 2000.1.
    has_hundredths = column.str.fullmatch(r"\d{4}[.,]0[1-9]").any()
    months = column.str.ljust(7, "0") if has_hundredths else column
    is_month = months.str.fullmatch(f"{YEAR}[.,]?{MONTH}")
    has_several_years = column.str[:4].nunique() > 1
    if column.str.isdigit().all():
        are_months = is_month.mean() >= order.NEARLY_ALL
    else:  # 2000.07 may be a decimal year, so every row must fit
        are_months = is_month.all() and has_several_years
    if are_months:
        require(is_month, column, "is not a year and month like the others. Correct it.")
        return _from_parts({"year": months.str[:4], "month": months.str[-2:]}, log)

    if mostly(column.str.fullmatch(cells.DATE) | column.str.fullmatch(rf"{YEAR}{MONTH}[0-3]\d")):
        return _from_dates(read_dates(column, dates, log))
    unit = unit_of(column.name)
    if has_several_years and unit != "second":
        require(
            not column.str.fullmatch(PACKED).all(),
            column,
            "looks like a date written as one number. Write dates as 2020-03-31, or give the year "
            "and the week or day a column each.",
        )
    values = cells.numbers(column, decimal)
    if unit == "year" or not unit and "00" in column.to_numpy():
        years = _years(column, decimal, log)
        if any(years != values):
            return Times(years, "year")
    return Times(values, unit)


def _first_year(text: str) -> str:
    """The first year of a season such as 1980/81, or else ""."""
    match = cells.SPLIT_YEAR.fullmatch(text) or JOINED_YEARS.fullmatch(text)
    return match[1] if match and f"{int(match[1]) + 1:04}".endswith(match[2]) else ""


def _years(
    column: pd.Series, decimal: str, log: Log, within: np.ndarray | float = 0.0
) -> np.ndarray:
    """Years as they are written, unless they have two digits and pass from 99 to 00."""
    years = cells.numbers(column, decimal)
    is_short = column.str.fullmatch(r"\d\d?")
    if order.are_years(years[years >= 100]):
        require(~is_short, column, "is shorter than other years. Write years with four digits.")
    if not is_short.all():
        return years
    full = order.with_century(years, within)
    if full is None:
        raise InputError(
            f"The years in the column {column.name!r} have no century, and the order of the rows "
            "does not settle it. Write years with four digits."
        )
    if np.ptp(full - years) == 0:
        return years
    log.notes.append(f"The two-digit years were read as {full.min():.0f} to {full.max():.0f}.")
    return full


def _part(kind: str, column: pd.Series) -> np.ndarray:
    texts = column.str.replace(",", ".")
    for number, name in enumerate(VALUE_NAMES.get(kind, ()), 1):
        texts = texts.str.replace(f"(?i)^({name}).*", str(number), regex=True)
    values = texts.map(cells.as_number)
    low, high = LIMITS[kind]
    require(
        values.isin(range(low, high + 1)),
        column,
        f"is no {kind} from {low} to {high}. Correct it, or name the one column that holds the "
        "time with --time.",
    )
    return values.to_numpy(int)


def _from_parts(parts: dict[str, pd.Series], log: Log) -> Times:
    found = {kind: _part(kind, column) for kind, column in parts.items()}
    _, kind, *finer = parts
    part = found[kind]
    # Seasons have no fixed order within a year, so they cannot help to settle the century.
    year = _years(parts["year"], "point", log, 0.0 if kind == "season" else part / order.YEAR_PARTS)
    if not finer and np.ptp(year) > 0:
        # A part of the year must start again. One that only grows is a clock of its own.
        only_grows = len(set(part)) > 4 and all(np.diff(part[np.lexsort((part, year))]) >= 0)
        if only_grows or kind == "day" and part.max() <= 31:
            raise InputError(
                f"The column {parts[kind].name!r} does not seem to count from the start of each "
                "year. Name one column with --time."
            )
    if kind == "season":
        log.notes.append("Seasons are a quarter of a year apart.")
        return Times(_from_seasons(year, part, parts[kind]), "year")

    months = (12 * year + found.get("month", 1) - 1).astype(int)
    january = np.datetime64("0000-01")
    if kind == "month" and not finer:
        if mostly(order.gaps_of(months) >= YEARLY_GAP):
            return Times(months / 12, "year", Calendar(january, 12))
        return Times(months - months.min(), "month", Calendar(january + months.min()))
    # Two-digit years within one century are put after 2000.
    month = january + months + 12 * 2000 * (year < 100)
    if kind == "week":
        # In ISO 8601, the first week is the one that holds the fourth of January.
        mondays = np.busday_offset(month + 3 * DAY, part - 1, "backward", weekmask="Mon")
        return Times((mondays - mondays.min()) / (7 * DAY), "week", Calendar(mondays.min(), 7))
    dates = month + (found["day"] - 1) * DAY
    if finer:
        require(dates < month + 1, parts["day"], "is not a date in its month. Correct it.")
    return _from_dates(dates + found.get("hour", 0) * np.timedelta64(1, "h"))


def _from_seasons(year: np.ndarray, season: np.ndarray, column: pd.Series) -> np.ndarray:
    if column.iloc[0].isdigit() and season.max() < 4:
        raise InputError(
            f"The seasons in the column {column.name!r} are numbered, but not from 1 to 4. Give "
            "their months, or their names."
        )
    if not column.iloc[0].isalpha():
        return year + (season - 1) / 4
    # Winter may begin a year or end it, and the south begins with summer: the rows' order decides.
    times = min((year + (season - 1 + turn) % 4 / 4 for turn in range(4)), key=order.disorder)
    if order.disorder(times) > order.MOST_DISORDER:
        raise InputError(
            "The order of the seasons within a year is unclear. Put the rows in order of time."
        )
    return times


def _from_dates(dates: np.ndarray) -> Times:
    first = dates.min()
    days = (dates - first) / DAY
    if days.any() and np.median(order.gaps_of(days)) < MONTHLY_GAP:
        if any(days % 1):
            return Times(days, "day", Calendar(np.datetime64(first, "m"), 24 * 60))
        return Times(days, "day", Calendar(np.datetime64(first, "D")))
    calendar = Calendar(np.datetime64("0000"))
    year = dates.astype("datetime64[Y]")
    length = (year + 1) - year.astype("datetime64[D]")
    return Times((year - calendar.origin).astype(int) + (dates - year) / length, "year", calendar)
