"""Stage 4: decide which columns hold the two species, and which their times."""

import re
from dataclasses import dataclass

from predprey.errors import InputError
from predprey.fitting.tables.cells import is_date, is_missing, is_value, mostly
from predprey.fitting.tables.clock import CALENDARS, part_of
from predprey.fitting.tables.layout import Table
from predprey.fitting.tables.names import (
    COUNT_NAMES,
    COVARIATE_NAMES,
    DERIVED_NAMES,
    OTHER_TIME_NAMES,
    PLAIN_NAMES,
    TIME_NAMES,
    columns_called,
    matches,
    plain,
    unit_of,
    words,
)
from predprey.fitting.tables.order import are_years, is_even, is_in_order, rough_numbers
from predprey.fitting.tables.sheet import Row

Clock = tuple[int, ...]  # one column, or the parts of a date from the coarsest to the finest


@dataclass(frozen=True)
class Series:
    """Where one species' counts are."""

    name: str
    clock: Clock
    count: int
    rows: list[Row]


class Columns:
    """A table's columns, sorted by what they hold. `warnings` collects the guesses made."""

    def __init__(self, table: Table) -> None:
        self.table, self.names = table, table.names
        self.warnings: list[str] = []
        self.filled = [
            [text for row in table.rows[:2000] if not is_missing(text := row.at(n))]
            for n in range(len(self.names))
        ]
        self.numeric = [
            n for n, texts in enumerate(self.filled) if mostly(map(is_value, texts[:50]))
        ]
        self.textual = [n for n, texts in enumerate(self.filled) if texts and n not in self.numeric]
        self.timelike = self._named(TIME_NAMES)

    def _named(self, vocabulary: set[str]) -> list[int]:
        return [
            n
            for n, name in enumerate(self.names)
            if vocabulary & set(words(name)) and "per" not in words(name)
        ]

    def series(
        self, time: str | None, prey: str | None, predator: str | None, count: str | None
    ) -> list[Series]:
        """The prey's series and the predator's."""
        wanted, names, rows = {"prey": prey, "predator": predator}, self.names, self.table.rows
        found = [
            columns_called(names, option, PLAIN_NAMES[who], self.timelike, self.textual)
            for who, option in wanted.items()
        ]
        if all(len(columns) == 1 for columns in found) and found[0] != found[1]:
            counts = [columns[0] for columns in found]
            self._doubt(counts)
            return [
                Series(names[n], clock, n, rows)
                for n, clock in zip(counts, self._clocks(time, counts), strict=True)
            ]
        hints = []
        for column in self.textual:
            labels = list(
                {
                    plain(row.at(column)): row.at(column)
                    for row in reversed(rows)
                    if row.at(column)
                }.values()
            )
            labels.reverse()
            picks = [matches(labels, option, PLAIN_NAMES[who]) for who, option in wanted.items()]
            if all(len(pick) == 1 for pick in picks) and picks[0] != picks[1]:
                return self._long(column, [labels[pick[0]] for pick in picks], time, count)
            shown = ", ".join(repr(label[:40]) for label in labels[:12])
            if any(
                matches([names[column]], option, PLAIN_NAMES[who]) for who, option in wanted.items()
            ):
                hints.append(f" The column {names[column][:40]!r} holds text, not counts: {shown}.")
            elif 2 <= len(labels) <= 12:
                hints.append(f" The column {names[column][:40]!r} has the labels {shown}.")
        unmatched = [
            f"--{who} {option!r} fits {len(columns)} columns. "
            for (who, option), columns in zip(wanted.items(), found, strict=True)
            if option and len(columns) != 1
        ]
        raise InputError(
            f"{''.join(unmatched)}Which is the prey, and which the predator? {self.table.listing}{''.join(hints)} Name "
            "two different ones with --prey and --predator."
        )

    def _doubt(self, counts: list[int]) -> None:
        self.warnings += [
            f"The column {self.names[n][:40]!r} was fitted as counts, but its name suggests a logarithm or an error. "
            "Give the counts themselves."
            for n in counts
            if DERIVED_NAMES & set(re.findall("[a-z]+", plain(self.names[n])))
        ]

    def _long(
        self, column: int, labels: list[str], time: str | None, count: str | None
    ) -> list[Series]:
        values = [
            n
            for n in columns_called(self.names, count, COUNT_NAMES, self.timelike)
            if n in self.numeric
        ]
        clock = self._clocks(time, (values[:1] or self.numeric[-1:]) * 2)[0]
        values = values or ([] if count else [n for n in self.numeric if n not in clock])
        if len(values) != 1:
            raise InputError(
                f"Which column holds the counts? {self.table.listing} Name it with --count."
            )
        self._doubt(values)
        return [
            Series(
                label,
                clock,
                values[0],
                [row for row in self.table.rows if plain(row.at(column)) == plain(label)],
            )
            for label in labels
        ]

    def _clocks(self, option: str | None, counts: list[int]) -> list[Clock]:
        """The clock of each species."""
        if option:
            found = (
                matches(self.names, option, set())
                if "," not in option or option in self.names
                else []
            )
            found = found or [
                n for part in option.split(",") for n in columns_called(self.names, part, set())
            ]
            found = [n for n in found if n not in counts]
        else:
            found = self._likely_clocks([n for n in self.numeric if n not in counts])
            found += self._finer_parts(found)
        parts = {part_of(self.names[n], self.filled[n]): n for n in found}
        for calendar in CALENDARS:
            if len(found) == len(calendar) and set(parts) == set(calendar):
                return [tuple(parts[part] for part in calendar)] * 2
        if len(found) == 1:
            return [(found[0],)] * 2
        by_name = [
            [n for n in found if set(words(self.names[count])) <= set(words(self.names[n]))]
            for count in counts
        ]
        to_the_left = [[n for n in found if n < count][-1:] for count in counts]
        in_turn = [found[:1], found[1:]] if option and "," in option else [[], []]
        for first, second in (by_name, to_the_left, in_turn):
            if len(first) == len(second) == 1 and first != second:
                units = {unit_of(self.names[n]) for n in first + second}
                if len(units - {""}) < 2:
                    return [(first[0],), (second[0],)]
        rivals = " or ".join(repr(self.names[n][:40]) for n in found)
        if found or option:
            raise InputError(
                f"Which column holds the time{f': {rivals}' * bool(found)}? {self.table.listing} Name it with --time, "
                "or give --time A,B for the parts of a date or for one column for each species."
            )
        for n in (n for n in self._named(TIME_NAMES | OTHER_TIME_NAMES) if n in self.textual):
            raise InputError(
                f"Which column holds the time? The column {self.names[n][:40]!r} has {self.filled[n][0][:40]!r}, which "
                "cannot be read as one. Write numbers, or dates as 2020-03-31, or name another column with --time."
            )
        raise InputError(
            f"Which column holds the time? No column looks like one. {self.table.listing} Name it with --time, or add "
            "a time column, such as the year or the day."
        )

    def _likely_clocks(self, others: list[int]) -> list[int]:
        for named in (self.timelike, self._named(OTHER_TIME_NAMES)):
            if found := [n for n in named if n in others and self._could_be_clock(n)]:
                return found
        others = [n for n in others if len(set(self.filled[n])) > 1]
        if len(others) != 1 or not self._could_be_clock(others[0]):
            return []
        if not self._holds_dates(others[0]) and not are_years(
            rough_numbers(self.filled[others[0]])
        ):
            self.warnings.append(
                f"No column is named as the time, so the column {self.names[others[0]][:40]!r} was taken for it. "
                "Confirm that with --time, or add a time column."
            )
        return others

    def _holds_dates(self, column: int) -> bool:
        return mostly(map(is_date, self.filled[column][:50]))

    def _could_be_clock(self, column: int) -> bool:
        """A name such as `year` is believed. One such as `frost days`, or `T`, must also behave like a clock."""
        name, values = self.names[column], rough_numbers(self.filled[column])
        said = set(words(name))
        everyday = (
            TIME_NAMES
            | PLAIN_NAMES["prey"]
            | PLAIN_NAMES["predator"]
            | {"of", "in", "sampling", "sample"}
        )
        if (
            said <= everyday
            and said & TIME_NAMES
            and not re.match(r"T\b", name)
            or self._holds_dates(column)
        ):
            return True
        if said & COVARIATE_NAMES or "°" in name:
            return column in self.timelike and is_even(values) and is_in_order(values)
        return (
            is_in_order(values) or is_even(values) or bool(said & TIME_NAMES) and are_years(values)
        )

    def _finer_parts(self, found: list[int]) -> list[int]:
        """A column, such as the names of months, that completes a date."""
        rows, parts = (
            self.table.rows[:2000],
            [part_of(*column) for column in zip(self.names, self.filled, strict=True)],
        )

        def moments(columns: list[int]) -> int:
            return len({tuple(map(row.at, columns)) for row in rows})

        for n in range(len(parts)):
            together = sorted(parts[column] for column in (*found, n))
            if together in map(sorted, CALENDARS) and (
                len(found) > 1 or moments([*found, n]) > moments(found)
            ):
                return [n]
        return []
