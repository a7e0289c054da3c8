"""Rows and cells: tell values from text, and read numbers in the spellings that people use.

A `column` here is a pandas Series of texts. It has the column's name, and the rows' numbers as
its index.
"""

import re
from collections.abc import Iterable
from itertools import chain
from statistics import mode
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from predprey.errors import InputError

MISSING = re.compile(
    r"(?i)|n/?a|n\.[ad]\.|na[nt]|null|none|nil|nd|missing|#n/?a|#nv|<na>|--|[-—–.?]"
)
# By the decimal mark. Thousands separators must stand before groups of three digits.
NUMBER = {
    "point": re.compile(r"[-+]?((\d+|[1-9]\d?\d?([, '’]\d{3})+)(\.\d*)?|\.\d+)([eE][-+]?\d+)?"),
    "comma": re.compile(r"[-+]?((\d+|[1-9]\d?\d?([. '’]\d{3})+)(,\d*)?|,\d+)([eE][-+]?\d+)?"),
}
MONTHS = "jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec"
DATE = re.compile(
    rf"""(?ix) \d{{4}} [-/] \d\d? ([-/] \d\d?)? ([T\ ].*)?         # 2020-03-31
    | \d{{4}} \. \d\d? \. \d\d?                                    # 2020.03.31
    | \d\d? [-/.] \d\d? [-/.] (\d\d){{1,2}} (\ .*)?                # 31/03/2020
    | (0?[1-9]|1[0-2]) [-/] \d{{4}}                                # 03/2020
    | \d\d? ({MONTHS}) (\d\d){{1,2}} (\ .*)?                       # 31Mar2020
    | (\d\d? [-./ ]+)? ({MONTHS}) [a-z]* [-.,/ ]+ (\d\d?,?\ )? \d+ (\ .*)?  # March 31, 2020
    """
)
# Such as the winter 1980/81
SPLIT_YEAR = re.compile(r"(?i)(?:winter |season )?(\d{4}|\d\d) ?[-/–—_] ?(\d{4}|\d\d?)(?: winter)?")
SEASONS = "winter|spring|summer|autumn|fall|q[1-4]"
# Such as Spring 1980, or 1980-Q2
QUARTER = re.compile(rf"(?i)({SEASONS})[-_/, ]*\d{{4}}|\d{{4}}[-_/, ]*({SEASONS})")
ERROR = re.compile(r"#[A-Z][A-Z/0]+[!?]")  # a spreadsheet's, such as #DIV/0!
UNSAVED = "#FORMULA!"  # stands for a formula with no stored value

is_missing = MISSING.fullmatch


class Row(NamedTuple):
    number: int  # as an editor or a spreadsheet shows it
    cells: list[str]  # without trailing empty ones
    is_comment: bool = False

    def at(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""

    @property
    def is_data(self) -> bool:
        """Whether there are values enough for a time and a count."""
        return not self.is_comment and sum(map(is_value, self.cells)) >= 2


def is_date(text: str) -> bool:
    """Whether the text is a date or a season."""
    return any(form.fullmatch(text) for form in (DATE, SPLIT_YEAR, QUARTER))


def is_value(text: str) -> bool:
    """Whether the text is a number, a time, or a formula's failure to give one."""
    return any(form.fullmatch(text) for form in (*NUMBER.values(), ERROR)) or is_date(text)


def as_number(text: str, decimal: str = "point") -> float:
    """The value, or NaN if the text is no number with this decimal mark."""
    if not NUMBER[decimal].fullmatch(text):
        return np.nan
    thousands = "[, '’]" if decimal == "point" else "[. '’]"
    return float(re.sub(thousands, "", text).replace(",", "."))


def mostly(findings: Iterable[object]) -> bool:
    votes = list(map(bool, findings))
    return 2 * sum(votes) > len(votes)


def require(is_fine: ArrayLike, column: pd.Series, fault: str) -> None:
    """Refuse the first cell that is not fine, or the first of all if `is_fine` is just False."""
    if not np.all(is_fine):
        place = np.argmin(is_fine)
        text = column.iloc[place]
        if text == UNSAVED:
            fault = "is a formula with no stored value. Open the workbook, and save it again."
        raise InputError(
            f"Row {column.index[place]}: {text!r:.50} in the column {column.name!r} {fault}"
        )


def decimal_mark(column: pd.Series, others: list[pd.Series], separator: str) -> str:
    """The mark that the column's cells settle on, or else that of the other columns."""
    own = _marks_in(column)
    votes = own or _marks_in(chain(*others))
    if not own and len(set(votes)) != 1:
        # A point may group thousands beside semicolons, and in the text cells of a workbook.
        doubtful = "[.,]" if separator in (";", "") else ","
        require(
            ~(column.str.contains(doubtful) & column.str.fullmatch(NUMBER["point"])),
            column,
            "could have a decimal mark or a thousands separator. Add --decimal point or "
            "--decimal comma.",
        )
    return mode(votes or ["point"])


def _marks_in(texts: Iterable[str]) -> list[str]:
    """The decimal mark of each text that is a number with just one of them."""
    fitting = ([mark for mark in NUMBER if NUMBER[mark].fullmatch(text)] for text in texts)
    return [marks[0] for marks in fitting if len(marks) == 1]


def numbers(column: pd.Series, decimal: str) -> np.ndarray:
    values = np.array([as_number(text, decimal) for text in column])
    fault = f"is not a number with a decimal {decimal}. Correct it, or write NA."
    require(np.isfinite(values), column, fault)
    return values
