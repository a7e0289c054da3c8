"""Read a column of dates, and settle the order of their parts and their century."""

from operator import add

import numpy as np
import pandas as pd

from predprey.fitting.tables.cells import MONTHS, mostly, require
from predprey.fitting.tables.log import Log
from predprey.fitting.tables.order import MOST_DISORDER, YEAR_PARTS, disorder, with_century

NUMERIC = r"^(\d\d?)[-/.](\d\d?)[-/.](\d{4}|\d\d)\b"
# Each turns the groups of NUMERIC into year, month and day.
ORDERS = {"day-first": r"\3-\2-\1", "month-first": r"\3-\1-\2", "year-first": r"\1-\2-\3"}
# What stands before a two-digit year, in a date that names its month
BEFORE_YEAR = rf"(?i)^((?:\d\d?[-./ ]*)?(?:{MONTHS})[a-z]*[-.,/ ]*(?:\d\d?,? )?)(?=\d\d( |$))"


def read_dates(column: pd.Series, order: str | None, log: Log) -> np.ndarray:
    """The dates as `datetime64`. Where several orders of their parts fit, ask."""
    has_century = column.str.contains(r"\d{4}")
    is_short = mostly(~has_century)
    fault = "is not a date like the others. Write it as 2020-03-31."
    require(has_century != is_short, column, fault)
    orders = [name for name in ORDERS if is_short or name != "year-first"]
    if order in orders:
        orders = [order]
    parsed = {name: _parse(column, name, is_short) for name in orders}
    require(max((dates.notna() for dates in parsed.values()), key=np.sum), column, fault)
    readings = {name: dates for name, dates in parsed.items() if not dates.hasnans}
    if is_short:
        readings = _in_best_order(readings, column)
    first, *others = readings.values()
    options = " or ".join(f"--dates {name}" for name in readings)
    for other in others:
        require(first == other, column, f"can be read in more than one order. Add {options}.")
    if is_short:
        log.notes.append(
            f"The two-digit years were read as {first.min().year} to {first.max().year}."
        )
    return first.to_numpy()


def _parse(column: pd.Series, order: str, is_short: bool) -> pd.DatetimeIndex:
    """NaT where a text is no date. Two-digit years are put after 2000 for now."""
    century = "20" if is_short else ""
    texts = column.str.replace(NUMERIC, century + ORDERS[order], regex=True)
    texts = texts.str.replace(BEFORE_YEAR, rf"\g<1>{century}", regex=True)
    # Without a year of four digits, pandas would supply one or guess an order.
    texts = texts.where(texts.str.contains(r"\d{4}"))
    dates = pd.to_datetime(texts.tolist(), format="mixed", errors="coerce", utc=True)
    return dates.tz_localize(None)


def _in_best_order(
    readings: dict[str, pd.DatetimeIndex], column: pd.Series
) -> dict[str, pd.DatetimeIndex]:
    """The readings that best put the rows in order, with their two-digit years in full."""
    full = {}
    for name, dates in readings.items():
        short = dates.year.to_numpy() % 100
        years = with_century(short, dates.day_of_year.to_numpy() / YEAR_PARTS)
        # Jun 10, Jun 11 and Jun 12 are days, not years.
        are_days = column.str.fullmatch(r"\D+([0-2]\d|3[01])").all() and dates.month.nunique() == 1
        if years is not None and not are_days:
            moves = (pd.DateOffset(year=int(year)) for year in years)
            full[name] = pd.DatetimeIndex(map(add, dates, moves))
    scores = {name: disorder(dates.asi8) for name, dates in full.items()}
    best = min(scores.values(), default=1)
    require(
        best <= MOST_DISORDER,
        column,
        "has no four-digit year, and the order of the rows does not settle the year and its "
        "century. Write dates as 2020-03-31.",
    )
    return {name: full[name] for name in full if scores[name] == best}
