"""Stage 2: find the header, and bring the sheet to named columns with time running down them."""

import re
from itertools import pairwise
from statistics import multimode

from predprey.errors import InputError
from predprey.fitting.tables.cells import DATE, Row, is_value
from predprey.fitting.tables.log import Log
from predprey.fitting.tables.names import KNOWN_NAMES, TIME_NAMES, unit_of, word_set
from predprey.fitting.tables.order import are_years, is_in_order, rough_numbers
from predprey.fitting.tables.sheet import SAMPLE, Sheet
from predprey.fitting.tables.table import Table

PARTS = ("year", "season", "month", "week", "day")  # of a date, from coarse to fine
FEWEST_ACROSS = 6  # fewer times in one row could be counts that happen to rise


def find_table(sheet: Sheet, hints: set[str], log: Log) -> Table:
    """The words of the user's options, the `hints`, help to tell the header from other text."""
    data = [row for row in sheet.rows[:SAMPLE] if row.is_data]
    if not data:
        raise InputError(
            "The file has no table of numbers. Give rows with a time and the two species' counts."
        )
    turned = _with_times_across(sheet, log)
    if turned:
        return turned
    widths = [len(row.cells) for row in data]
    width = max(multimode(widths))
    # A row of less than half the usual width is a title with numbers in it.
    start = next(row.number for row in data if 2 * len(row.cells) >= width)
    header = _header(sheet, start, width, hints) or Row(0, [""] * max(widths))
    rows = _below(header, sheet)
    names = header.cells
    if sheet.separator != " " and header.number and not any(map(is_value, rows[0].cells)):
        names = _with_subheadings(header, rows[0])
    is_one_short = len(names) + 1 == (max(widths) if sheet.quotes_labels else width)
    body = [row for row in data if len(row.cells) >= width]
    if is_one_short and names[0] and _has_row_names(sheet, names, body):
        names = ["", *names]
    table = Table(names, rows, sheet.separator, header.number, log)
    _fill_down(table)
    return table


def _fill_down(table: Table) -> None:
    """Copy down, in place, a year or month that is written once, as merged cells leave it."""
    by_part = {column.part: column for column in table.columns}
    parts = [by_part[part] for part in PARTS if part in by_part]
    for column in parts[:-1]:
        for above, row in pairwise(row for row in table.rows if row.is_data):
            if parts[-1].at(row) and not column.at(row):
                row.cells[column.place : column.place + 1] = [column.at(above)]
                table.log.notes.append(f"The empty cells of {column!r} were filled from above.")


def _below(header: Row, sheet: Sheet) -> list[Row]:
    """The rows of the table, without comments and repetitions of the header."""
    return [
        row
        for row in sheet.rows
        if row.number > header.number and not row.is_comment and row.cells != header.cells
    ]


def _header(sheet: Sheet, start: int, width: int, hints: set[str]) -> Row | None:
    """Of the rows of text above the data, the one with the most names that are known."""
    known = KNOWN_NAMES | hints

    def could_be_header(row: Row) -> bool:
        size = len(row.cells)
        if row.number >= start or any(map(is_value, row.cells)) or size - row.cells.count("") < 2:
            return False
        if size == 2:  # which may be a title with a comma in it
            return width <= 3 and row.number == start - 1 and not row.is_comment
        if sheet.separator == " ":  # where any sentence has cells
            return abs(size - width) <= (0 if row.is_comment else 1)
        return size >= width - 1 or "" in row.cells[1:]  # a heading may span columns

    def merit(row: Row) -> tuple[int, int]:
        recognised = {frozenset(known & word_set(name)) for name in row.cells} - {frozenset()}
        # Of equals, the first plain row wins, which is above its units, or else the last comment.
        order = row.number - start if row.is_comment else start - row.number
        return len(recognised), order

    return max(filter(could_be_header, sheet.rows), key=merit, default=None)


def _with_subheadings(header: Row, below: Row) -> list[str]:
    """Names such as "Hares juvenile" and "Hares adult", where a heading spans several columns."""
    names = []
    heading = ""
    for place in range(max(len(header.cells), len(below.cells))):
        heading = header.at(place) or heading
        spans = any(below.at(n) and not header.at(n) for n in (place, place + 1))
        names.append(f"{heading} {below.at(place)}".strip() if spans else header.at(place))
    return names


def _has_row_names(sheet: Sheet, names: list[str], body: list[Row]) -> bool:
    """Whether a header that is one name short lacks the first, as R's does, or else the last.

    The right reading is the one that puts times under the name of the time.
    """
    labels = [row.cells[0] for row in body]
    if sheet.separator == " " or len(names) == 2:
        return True
    if len(set(labels)) < len(labels) or DATE.fullmatch(labels[0]):
        return False
    clock = next((n for n, name in enumerate(names) if _names_time(name)), 0)
    as_named, shifted = (rough_numbers(row.at(n) for row in body) for n in (clock, clock + 1))
    if are_years(as_named) != are_years(shifted):
        return are_years(shifted)
    if sheet.quotes_labels:
        return True
    counts_rows = set(as_named) <= set(range(len(body) + 1))
    if (is_in_order(as_named) and not counts_rows) != is_in_order(shifted):
        return is_in_order(shifted)
    if len(as_named) and not is_value(body[0].cells[-1]):
        return False
    raise InputError(
        f"Row {body[0].number} has {len(names) + 1} values for {len(names)} columns, so either the "
        "first column or the last has no name. Give every column a name."
    )


def require_width(row: Row, width: int, separator: str) -> None:
    """Refuse a row whose values may have slipped into other columns."""
    is_long = separator in (",", " ") and any(map(is_value, row.cells[width:]))
    if is_long or separator == " " and len(row.cells) < width:
        raise InputError(
            f"Row {row.number} has {len(row.cells)} values for {width} columns. Write NA for a "
            "missing count, and use decimal points where commas separate the columns."
        )


def _with_times_across(sheet: Sheet, log: Log) -> Table | None:
    """If the times run across the header, the table in long form, with a row for each count."""
    for header in sheet.rows:
        clock, times = _times_in(header)
        has_many_names = sheet.separator != " " and sum(map(bool, header.cells)) > FEWEST_ACROSS
        if times or header.is_data or has_many_names and not header.is_comment:
            break
    if not times:
        return None
    lacks_corner = 0 in times  # as R writes it
    *labels, corner = header.cells[: min(times)] or [""]
    first = len(labels) + 1
    body = [row for row in _below(header, sheet) if any(map(is_value, row.cells[1:]))]
    if not body or any(all(map(is_value, filter(None, row.cells[:first]))) for row in body[:2]):
        return None  # the rows have no labels, so the header was a row of counts
    rows = []
    for row in body:
        # As strictly as between commas, since a value past the last time would be lost.
        require_width(row, len(header.cells) + lacks_corner, " " if sheet.separator == " " else ",")
        for place, time in enumerate(times.values(), first):
            rows.append(Row(row.number, [*map(row.at, range(first)), time, row.at(place)]))
    if _names_time(corner):
        clock = corner
        corner = ""
    log.notes.append(f"The times run across row {header.number}.")
    return Table([*labels, corner or "species", clock, "count"], rows, "", header.number, log)


def _names_time(name: str) -> bool:
    return bool(TIME_NAMES & word_set(name) or unit_of(name))


def _times_in(row: Row) -> tuple[str, dict[int, str]]:
    """In a header of times, their name, as in Day 1, and the times by their columns."""
    prefixes = set()
    times = {}
    for place, text in enumerate(row.cells):
        time = text if is_value(text) else re.sub(r"^[^\W\d_]+[ _.]?", "", text)
        if is_value(time):
            times[place] = time
            prefixes.add(text.removesuffix(time).strip(" _."))
    if len(prefixes) == 1 and FEWEST_ACROSS <= len(times) > max(times) - min(times):
        prefix = prefixes.pop()
        name = prefix if _names_time(prefix) else ""
        values = rough_numbers(times.values())
        if are_years(values):
            return name or "year", times
        if is_in_order(values) and name == prefix:
            return name or "time", times
    return "", {}
