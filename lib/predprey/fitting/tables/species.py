"""Stage 4: decide which columns, or which labels of a long table, are the two species."""

import re
from typing import NamedTuple

from predprey.errors import InputError
from predprey.fitting.tables.cells import Row
from predprey.fitting.tables.log import listed
from predprey.fitting.tables.names import COUNT_NAMES, PREDATOR_NAMES, PREY_NAMES, matches, plain
from predprey.fitting.tables.table import Column, Table, texts_in
from predprey.fitting.tables.time_columns import Clock, find_clocks, is_pair

MOST_LABELS = 12  # a column with more distinct texts is unlikely to name species
DERIVED = re.compile("(?<![a-z])(log|ln|se|sd|stderr|variance)(?![a-z])")


class Species(NamedTuple):
    """Where one species' counts are."""

    name: str
    clock: Clock
    column: Column
    rows: list[Row]

    @property
    def clock_name(self) -> str:
        return " and ".join(map(str, self.clock.values()))

    def time_in(self, row: Row) -> tuple[str, ...]:
        return texts_in(row, self.clock.values())


def find_species(
    table: Table, time: str | None, prey: str | None, predator: str | None, count: str | None
) -> list[Species]:
    """The prey and the predator, from a column each or else from the labels of a long table."""
    wanted = [(prey, PREY_NAMES), (predator, PREDATOR_NAMES)]
    found = [table.called(option, usual) for option, usual in wanted]
    if is_pair(found):
        return _wide(table, found[0] + found[1], time)
    hints = [
        f" One species has the columns {listed(columns)}: add them up in one, or choose one."
        for columns in found
        if len(columns) > 1
    ]
    for column in table.columns:
        if column.holds_text:
            # Each label as it is first spelt
            spellings = {plain(text): text for text in reversed(column.sizes(table.rows)) if text}
            labels = sorted(spellings.values())
            picks = [matches(labels, option, usual) for option, usual in wanted]
            if is_pair(picks):
                return _long(table, column, picks[0] + picks[1], time, count)
            if len(labels) <= MOST_LABELS:
                hints.append(f" The column {column!r} holds text: {listed(labels)}.")
    raise InputError(
        f"Which is the prey, and which the predator? {table.listing}{''.join(hints)} Name two "
        "different ones with --prey and --predator."
    )


def _wide(table: Table, counts: list[Column], time: str | None) -> list[Species]:
    clocks = find_clocks(table, time, counts)
    used = {*counts, *clocks[0].values(), *clocks[1].values()}
    for own, other in (counts, counts[::-1]):
        _check_name(table, own)
        # A second column shares a word with this species alone, or follows it with no name.
        seconds = [
            column
            for column in table.columns
            if column.holds_values
            and column not in used
            and (
                column.words & own.words - other.words
                or column.is_unnamed
                and column.place == own.place + 1
            )
        ]
        if seconds:
            table.log.notes.append(
                f"Left out, as only the column {own!r} was read for its species: {listed(seconds)}."
            )
    return [
        Species(column.name, clock, column, table.rows)
        for column, clock in zip(counts, clocks, strict=True)
    ]


def _long(
    table: Table, labelled: Column, labels: list[str], time: str | None, count: str | None
) -> list[Species]:
    numeric = [column for column in table.columns if column.holds_values]
    found = [column for column in table.called(count, COUNT_NAMES) if column.holds_values]
    clock, _ = find_clocks(table, time, 2 * (found[:1] or numeric[-1:]))
    if not found and not count:
        found = [column for column in numeric if column not in clock.values()]
    if len(found) != 1:
        raise InputError(f"Which column holds the counts? {table.listing} Name it with --count.")
    (column,) = found
    _check_name(table, column)
    table.log.explain(table.rows, "labelled with neither species")
    both = []
    for label in labels:
        rows = [row for row in table.rows if plain(labelled.at(row)) == plain(label)]
        both.append(Species(label, clock, column, rows))
    for one, other in (both, both[::-1]):
        absent = set(map(other.time_in, other.rows)) - set(map(one.time_in, one.rows))
        if absent:
            table.log.notes.append(
                f"{one.name!r} has no row at {len(absent)} of the other species' times, and was "
                "taken as not counted then. If absent rows stand for zeros, add them."
            )
    return both


def _check_name(table: Table, column: Column) -> None:
    if DERIVED.search(plain(column.name)):
        table.log.warnings.append(
            f"The column {column!r} was fitted as counts, but its name suggests a logarithm or an "
            "error. Give the counts themselves."
        )
