"""A table of named columns, and what each column's name and cells show it to be."""

import re
from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from predprey.fitting.tables.cells import DATE, Row, is_date, is_missing, is_value, mostly
from predprey.fitting.tables.log import Log
from predprey.fitting.tables.names import TIME_NAMES, matches, part_named, word_set

SAMPLED_ROWS = 2000  # enough to show a clock, even where many sites share each time
SAMPLED_CELLS = 50  # enough to show the kind of a column
TIME_OF_DAY = re.compile(r"(?i)\d\d?:\d\d(:\d\d)?( ?[ap]m)?")


class Column:
    """One column. It prints as its name."""

    def __init__(self, place: int, name: str, rows: list[Row]) -> None:
        self.place = place  # from 0
        self.name = name or str(place + 1)
        self.is_unnamed = not name
        self.words = word_set(name)
        self.texts = [text for text in map(self.at, rows[:SAMPLED_ROWS]) if not is_missing(text)]
        sample = self.texts[:SAMPLED_CELLS]
        self.holds_values = mostly(map(is_value, sample))
        self.holds_text = bool(sample) and not self.holds_values
        self.holds_dates = mostly(map(is_date, sample))  # or seasons
        self.part = part_named(name)  # of a date, or ""
        if mostly(map(DATE.fullmatch, sample)):
            self.part = "date"
        elif mostly(map(TIME_OF_DAY.fullmatch, sample)):
            self.part = "time of day"

    def __str__(self) -> str:
        return self.name

    def __repr__(self) -> str:
        return repr(self.name[:40])

    def is_named(self, vocabulary: set[str] = TIME_NAMES) -> bool:
        """Whether the name has one of these words, and is no rate such as "eggs per day"."""
        return bool(self.words & vocabulary) and "per" not in self.words

    def at(self, row: Row) -> str:
        return row.at(self.place)

    def cells(self, rows: list[Row]) -> pd.Series:
        """The texts, indexed by the numbers of their rows."""
        return pd.Series(map(self.at, rows), [row.number for row in rows], object, self.name)

    def sizes(self, rows: list[Row]) -> Counter[str]:
        """The number of rows with each text."""
        return Counter(map(self.at, rows))


@dataclass
class Table:
    names: list[str]
    rows: list[Row]
    separator: str
    header: int  # the number of its row, or 0
    log: Log

    @cached_property
    def columns(self) -> list[Column]:
        return [Column(place, name, self.rows) for place, name in enumerate(self.names)]

    @property
    def listing(self) -> str:
        columns = ", ".join(f"{column.place + 1}: {column!r}" for column in self.columns)
        return f"The columns are: {columns}."

    def called(self, option: str | None, usual: Collection[str] = ()) -> list[Column]:
        """The columns that an option means, by name or else by number.

        With the `usual` words of a column of counts, text and the names of times are passed over.
        """
        eligible = [column for column in self.columns if not (usual and column.holds_text)]
        unlikely = [column for column in eligible if usual and column.is_named()]
        by_number = [
            column for column in self.columns if str(column.place + 1) == str(option).strip()
        ]
        return matches(eligible, option, usual, unlikely) or by_number


def texts_in(row: Row, columns: Collection[Column]) -> tuple[str, ...]:
    return tuple(column.at(row) for column in columns)
