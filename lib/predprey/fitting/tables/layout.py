"""Stage 2: find the header, and bring the sheet to named columns with time running down them."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from predprey.errors import InputError
from predprey.fitting.tables.cells import DATE, is_value
from predprey.fitting.tables.names import COUNT_NAMES, PLAIN_NAMES, TIME_NAMES, unit_of, words
from predprey.fitting.tables.order import are_years, is_in_order, rough_numbers
from predprey.fitting.tables.sheet import TWO_COLUMNS, Row, Sheet

FEWEST_ACROSS = 6


@dataclass(frozen=True)
class Table:
    names: list[str]  # numbers, where there is no header
    rows: list[Row]
    separator: str
    notes: list[str]
    warnings: tuple[str, ...] = ()

    @property
    def listing(self) -> str:
        return (
            "The columns are: "
            + ", ".join(f"{n + 1}: {name[:40]!r}" for n, name in enumerate(self.names))
            + "."
        )


def find_table(sheet: Sheet, options: Sequence[str | None]) -> Table:
    """The words of the `options` help to tell the header from other text."""
    if turned := _turned(sheet):
        return turned
    names, rows = _split_header(sheet, options)
    if (
        len({n for row in rows[:300] for n, text in enumerate(row.cells) if text})
        == 2
        >= sum(map(bool, names))
    ):
        raise InputError(TWO_COLUMNS)
    return Table(
        [name or str(n + 1) for n, name in enumerate(names)], rows, sheet.separator, sheet.notes
    )


def _split_header(sheet: Sheet, options: Sequence[str | None]) -> tuple[list[str], list[Row]]:
    data = [
        row
        for row in sheet.rows
        if not row.is_comment and len(row.cells) > 1 and sum(map(is_value, row.cells[:50])) >= 2
    ][:300]
    widths = [len(row.cells) for row in data] or [3]
    width = max(widths, key=lambda size: (widths.count(size), size))
    first = next((row for row in data if 2 * len(row.cells) >= width), sheet.rows[-1])
    known = TIME_NAMES | COUNT_NAMES | PLAIN_NAMES["prey"] | PLAIN_NAMES["predator"]
    known |= {word for option in options for word in words(option or "") if not word.isdigit()}

    def merit(row: Row) -> tuple[bool, int, bool, int]:
        fits = (
            abs(len(row.cells) - width) <= (0 if sheet.separator == " " and row.is_comment else 1)
            or sheet.separator != " "
        )
        recognised = (
            len({word for name in row.cells for word in words(name)} & known) if fits else 0
        )
        cells_recognised = min(
            recognised, sum(bool(known & set(words(name))) for name in row.cells)
        )
        # Of equals, a header comes above its row of units, but below other comments.
        return (
            fits,
            cells_recognised,
            not row.is_comment,
            row.number if row.is_comment else -row.number,
        )

    candidates = [
        row for row in sheet.rows
        if row.number < first.number and len(row.cells) >= max(2, width - 1) and sum(map(bool, row.cells)) >= 2
        and not any(map(is_value, row.cells))
    ]  # fmt: skip
    # Two cells may be a title with a comma in it, so they are the header only as a last resort.
    candidates = [row for row in candidates if len(row.cells) > 2] or [
        row for row in candidates if row.number == first.number - 1 and not row.is_comment
    ]
    header = max(candidates, key=merit, default=None)
    if header is None or not merit(header)[0]:
        names, above = [""] * max(widths), max([row.number for row in candidates], default=0)
    else:
        names, above = list(header.cells), header.number
    rows = [
        row
        for row in sheet.rows
        if row.number > above and not row.is_comment and (not header or row.cells != header.cells)
    ]
    body = [row for row in data if row.number > above and len(row.cells) >= width]
    is_short = len(names) + 1 == (max(widths) if sheet.quotes_labels else width)
    if is_short and body and names[0] and _has_row_names(sheet, names, body):
        names.insert(0, "")
    return names, rows


def _has_row_names(sheet: Sheet, names: list[str], body: list[Row]) -> bool:
    """A header is one name short. R leaves out the name of its first column; people leave out that of their last."""
    labels = [row.cells[0] for row in body]
    if sheet.separator == " " or len(names) == 2:
        return True
    if len(set(labels)) < len(labels) or DATE.fullmatch(labels[0]):
        return False
    clock = next(
        (n for n, name in enumerate(names) if TIME_NAMES & set(words(name)) or unit_of(name)), 0
    )
    as_named, shifted = (rough_numbers([row.at(n) for row in body]) for n in (clock, clock + 1))
    if sheet.quotes_labels and not (clock == 0 and are_years(as_named) and not are_years(shifted)):
        return True
    for sign in (are_years, is_in_order):
        if sign(shifted) or sign(as_named):
            is_row_count = clock == 0 and labels == [
                str(n + int(as_named[0] == 1)) for n in range(len(labels))
            ]
            if not sign(as_named) or sign(shifted) and is_row_count:
                return True
            if not sign(shifted) and not (is_row_count and is_value(body[0].cells[-1])):
                return False
    if not is_value(body[0].cells[-1]) and len(as_named):
        return False
    raise InputError(
        f"Row {body[0].number} has {len(names) + 1} values for {len(names)} columns, so either the first column or "
        "the last has no name. Give every column a name."
    )


def _times_across(row: Row) -> tuple[int, list[str], str] | None:
    """If the row is a header of times: the column of the first, the times, and any word before each, as in Day 1."""
    split = [re.fullmatch(r"(?:([^\W\d_]+)[ _.]?)?(\d.*)", text) for text in row.cells]
    found = {
        n: (match[1] or "", match[2]) if match and not is_value(text) else ("", text)
        for n, (text, match) in enumerate(zip(row.cells, split, strict=True))
        if is_value(text) or match and is_value(match[2])
    }
    if len(found) < FEWEST_ACROSS or max(found) - min(found) >= len(found):
        return None
    prefixes, times = zip(*found.values(), strict=True)
    numbers = rough_numbers(times)
    is_named = bool(unit_of(prefixes[0])) or prefixes[0].lower() in TIME_NAMES
    if len(set(prefixes)) == 1 and (
        are_years(numbers) or is_in_order(numbers) and (is_named or not prefixes[0])
    ):
        return min(found), list(times), prefixes[0] * is_named
    return None


def _turned(sheet: Sheet) -> Table | None:
    """A table with its times across the columns, as a long one. Each count keeps the number of its row."""
    for header in sheet.rows[:30]:
        if across := _times_across(header):
            break
        is_wide = (
            sheet.separator != " " and sum(map(bool, header.cells)) > FEWEST_ACROSS
        )  # an ordinary header
        if not header.is_comment and (is_wide or sum(map(is_value, header.cells)) >= 2):
            return None
    else:
        return None
    first, times, prefix = across
    body = [row for row in sheet.rows if row.number > header.number and not row.is_comment]
    body = [row for row in body if row.cells != header.cells and any(map(is_value, row.cells[1:]))]
    heads = ([""] if first == 0 else []) + header.cells  # R leaves out the corner
    first = max(first, 1)
    if not body or not all(
        any(text and not is_value(text) for text in row.cells[:first]) for row in body[:2]
    ):
        return None
    for row in body:
        if (
            any(map(is_value, row.cells[len(heads) :]))
            or sheet.separator == " "
            and len(row.cells) < len(heads)
        ):
            raise InputError(
                f"Row {row.number} has {len(row.cells)} values for {len(heads)} columns. Write NA for a missing count."
            )
    labels, corner = heads[:first], heads[first - 1]
    clock = prefix or ("year" if are_years(rough_numbers(times)) else "time")
    if corner.lower() in TIME_NAMES or unit_of(corner):
        clock, labels[-1] = corner, ""
    names = [name or ("species" if n == first - 1 else str(n + 1)) for n, name in enumerate(labels)]
    rows = [
        Row(row.number, [*map(row.at, range(first)), time, row.at(first + n)], False)
        for row in body
        for n, time in enumerate(times)
    ]
    return Table(
        [*names, clock, "count"],
        rows,
        "",
        [*sheet.notes, f"The times run across row {header.number}."],
    )
