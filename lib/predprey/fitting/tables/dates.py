"""Read a column of dates, and settle the order of their parts and their century."""

import re

import numpy as np
import pandas as pd

from predprey.errors import InputError
from predprey.fitting.tables.cells import MONTHS, Cell
from predprey.fitting.tables.order import disorder, with_century

NUMERIC = r"^(\d\d?)[-/.](\d\d?)[-/.](\d{4}|\d\d)\b"
NAMED = re.compile(
    rf"((?:\d\d?[-. ]+)?(?:{MONTHS})[a-z]*[-., ]+(?:\d\d?,? )?)(\d\d)( .*)?", re.IGNORECASE
)
ORDERS = {
    "day-first": (3, 2, 1),
    "month-first": (3, 1, 2),
    "year-first": (1, 2, 3),
}  # where year, month and day are


def read_dates(cells: list[Cell], column: str, order: str | None) -> tuple[pd.Series, str]:
    """The dates, and a note if their century had to be supplied."""
    texts = pd.Series([text for _, text in cells])
    is_short = ~texts.str.contains(r"\d{4}")
    if is_short.mean() > 0.5:
        dates = _with_short_years(cells, column, order)
        return dates, f"The two-digit years were read as {dates.min().year} to {dates.max().year}."
    _require(
        ~is_short, cells, column, "is not a date with a four-digit year. Write it as 2020-03-31."
    )
    readings = {
        name: _parsed(texts.str.replace(NUMERIC, r"\{}-\{}-\{}".format(*ORDERS[name]), regex=True))
        for name in ("day-first", "month-first")
    }
    if order not in readings:
        failures = {name: int(reading.isna().sum()) for name, reading in readings.items()}
        differ = readings["day-first"] != readings["month-first"]
        if not any(failures.values()) and differ.any() and "." not in texts[differ].iloc[0][:5]:
            raise _which_order(cells[int(differ.argmax())], list(readings))
        order = min(failures, key=lambda name: failures[name])
    _require(readings[str(order)].notna(), cells, column, "is not a date. Write it as 2020-03-31.")
    return readings[str(order)], ""


def _parsed(texts: pd.Series) -> pd.Series:
    return pd.to_datetime(texts, format="mixed", errors="coerce", utc=True)


def _require(is_fine: pd.Series, cells: list[Cell], column: str, fault: str) -> None:
    if not is_fine.all():
        row, text = cells[int(is_fine.argmin())]
        raise InputError(f"Row {row}: {text[:40]!r} in the column {column!r} {fault}")


def _which_order(cell: Cell, orders: list[str]) -> InputError:
    parts = " or the ".join(order.removesuffix("-first") for order in orders)
    options = " or ".join(f"--dates {order}" for order in orders)
    return InputError(f"Row {cell[0]}: {cell[1]!r} could have the {parts} first. Add {options}.")


def _template(text: str, order: str) -> tuple[int, str] | None:
    """The two-digit year, and the date with YEAR in its place."""
    if match := re.match(NUMERIC, text):
        year, month, day = (match[n] for n in ORDERS[order])
        return (
            (int(year), f"YEAR-{month}-{day}{text[match.end() :]}")
            if len(year) == 2 and len(day) <= 2
            else None
        )
    match = NAMED.fullmatch(text)
    return (int(match[2]), f"{match[1]}YEAR{match[3] or ''}") if match else None


def _with_short_years(cells: list[Cell], column: str, order: str | None) -> pd.Series:
    """Of the possible readings, the one that puts the rows in order."""
    readings, valid = {}, []
    for name in [order] if order else ORDERS:
        found = [_template(text, name) or (0, "") for _, text in cells]
        years, templates = (
            np.array([year for year, _ in found]),
            [template for _, template in found],
        )
        in_leap_year = _parsed(
            pd.Series([template.replace("YEAR", "2000") for template in templates])
        )
        valid.append(in_leap_year.notna())
        if (
            valid[-1].all()
            and (full := with_century(years, in_leap_year.dt.day_of_year.to_numpy() / 400))
            is not None
        ):
            dates = _parsed(
                pd.Series(
                    [text.replace("YEAR", str(n)) for text, n in zip(templates, full, strict=True)]
                )
            )
            # Jun 10, Jun 11 and Jun 12 are days, not years.
            lacks_year = (
                re.fullmatch(r"\D+YEAR", templates[0])
                and len(set(templates)) == 1
                and years.max() <= 31
            )
            if dates.notna().all() and not lacks_year:
                readings[name] = dates
    _require(
        max(valid, key=lambda fine: fine.sum()),
        cells,
        column,
        "is not a date like the others. Correct it.",
    )
    scores = {name: disorder(dates.astype("int64").to_numpy()) for name, dates in readings.items()}
    best = [name for name, score in scores.items() if score == min(scores.values()) <= 0.1]
    if not best:
        raise InputError(
            f"Row {cells[0][0]}: {cells[0][1][:40]!r} in the column {column!r} has no four-digit year, and the "
            "order of the rows does not settle the year and its century. Write dates as 2020-03-31."
        )
    is_dotted = "." in cells[0][1][:3] and best[0] == "day-first"
    if not is_dotted and not all(readings[name].equals(readings[best[0]]) for name in best):
        raise _which_order(cells[0], best)
    return readings[best[0]]
