"""Tell values from text, and read numbers in the spellings that people use."""

import math
import re
from collections import Counter
from collections.abc import Iterable

import numpy as np

from predprey.errors import InputError

MISSING = {
    "",
    "na",
    "n/a",
    "n.a.",
    "nan",
    "null",
    "none",
    "nil",
    "nd",
    "n.d.",
    "missing",
    "#n/a",
    "#na",
    "#nv",
    "<na>",
}
MISSING |= {"-", "--", "—", "–", ".", "?", "nat"}
MONTHS = "jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec"
DATE = re.compile(
    rf"\d{{4}}[-/]\d\d?([-/]\d\d?)?([T ].*)?|\d{{4}}\.\d\d?\.\d\d?|\d\d?[-/.]\d\d?[-/.](\d{{4}}|\d\d)( .*)?"
    r"|(0?[1-9]|1[0-2])[-/]\d{4}"
    rf"|(\d\d?[-. ]+)?({MONTHS})[a-z]*[-., ]+(\d\d?,? )?\d+( .*)?",
    re.IGNORECASE,
)
# Such as the winter 1980/81, and such as Spring 1980 or 1980-Q2
SPLIT_YEAR = re.compile(
    r"(?:(?:winter|season) )?(\d{4}|\d\d) ?[-/–—_] ?(\d{4}|\d\d?)(?: winter)?", re.IGNORECASE
)
QUARTERS = {
    "winter": 0,
    "spring": 1,
    "summer": 2,
    "autumn": 3,
    "fall": 3,
    "q1": 0,
    "q2": 1,
    "q3": 2,
    "q4": 3,
}
QUARTER = re.compile(
    rf"({'|'.join(QUARTERS)})[-_/, ]*(\d{{4}})|(\d{{4}})[-_/, ]*({'|'.join(QUARTERS)})",
    re.IGNORECASE,
)
ERROR = re.compile(r"#[A-Z][A-Z/0]+[!?]")  # a spreadsheet's, such as #DIV/0!
UNSAVED = "#FORMULA!"  # stands for a formula with no stored value
Cell = tuple[int, str]  # the row's number in the file, and the text


def is_missing(text: str) -> bool:
    return text.lower() in MISSING


def as_number(text: str, decimal: str) -> float | None:
    """The value, if the text is a number with this decimal mark and well-placed thousands separators."""
    mark, other = (r"\.", ",") if decimal == "point" else (",", ".")
    whole = rf"(\d+|[1-9]\d{{0,2}}([{other} '’]\d{{3}})+)"
    text = text.replace("−", "-")
    if len(text) > 40 or not re.fullmatch(
        rf"[-+]?({whole}({mark}\d*)?|{mark}\d+)([eE][-+]?\d+)?", text
    ):
        return None
    return float(re.sub(f"[{other} '’]", "", text).replace(",", "."))


def is_value(text: str) -> bool:
    """Whether the text is a number, a time, or a formula's failure to give one."""
    is_number = any(as_number(text, mark) is not None for mark in ("point", "comma"))
    return is_number or is_date(text) or bool(ERROR.fullmatch(text))


def is_date(text: str) -> bool:
    """Whether the text is a date or a season."""
    return any(form.fullmatch(text) for form in (DATE, SPLIT_YEAR, QUARTER))


def mostly(findings: Iterable[object]) -> bool:
    votes = [*map(bool, findings)]
    return 2 * sum(votes) > len(votes)


def require_no_error(cell: Cell, column: str) -> None:
    row, text = cell
    if text == UNSAVED:
        raise InputError(
            f"Row {row}: the column {column!r} has a formula with no stored value. Open the workbook in a spreadsheet "
            "program, and save it again."
        )
    if ERROR.fullmatch(text):
        raise InputError(
            f"Row {row}: the column {column!r} has the error {text}. Correct the formula, or write NA."
        )


def decimal_marks(columns: list[list[Cell]], separator: str) -> list[str]:
    """Each column's mark: the one that its cells settle on, or else the other columns'. Where it stays open, ask."""
    votes: list[Counter[str]] = [Counter() for _ in columns]
    doubtful: list[Cell | None] = [None] * len(columns)
    for n, column in enumerate(columns):
        for row, text in column:
            if "," in text or "." in text:
                point, comma = as_number(text, "point"), as_number(text, "comma")
                if (point is None) != (comma is None):
                    votes[n]["point" if comma is None else "comma"] += 1
                elif point != comma and ("," in text or separator == ";"):
                    doubtful[n] = doubtful[n] or (row, text)
    overall = sum(votes, Counter[str]())
    for own, cell in zip(votes, doubtful, strict=True):
        if cell and not own and len(overall) != 1:
            raise InputError(
                f"Row {cell[0]}: {cell[1]!r} could have a decimal mark or a thousands separator. "
                "Add --decimal point or --decimal comma."
            )
    return [(own or overall or Counter(point=1)).most_common(1)[0][0] for own in votes]


def numbers(cells: list[Cell], column: str, decimal: str) -> np.ndarray:
    values = []
    for row, text in cells:
        value = math.nan if is_missing(text) else as_number(text, decimal)
        if value is None or math.isinf(value):
            require_no_error((row, text), column)
            raise InputError(
                f"Row {row}: {text[:40]!r} in the column {column!r} is not a number with a decimal {decimal}. "
                "Correct it, or write NA."
            )
        values.append(value)
    return np.array(values)
