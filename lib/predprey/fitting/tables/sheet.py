"""Stage 1: turn a delimited text file or a workbook into rows of text."""

import io
import re
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from predprey.errors import InputError
from predprey.fitting.tables import workbook
from predprey.fitting.tables.cells import is_value, mostly
from predprey.fitting.tables.workbook import MAX_BYTES, MAX_COLUMNS, require_size
from predprey.system.files import decode, read_bytes

SEPARATORS = ("\t", ";", "|", ",", " ")
COMMENT = re.compile(r"\s*(#(?!N/?[AV]\b|[A-Z][A-Z/0]+[!?])|%|//)+\s*")  # but not #N/A or #DIV/0!
TWO_COLUMNS = (
    "The table has only two columns. If they are the counts, it has no time column: add one, such as the year or the "
    "day. A fit needs a time and the counts of two species."
)
GLUE = "\ue000"  # stands for a space that does not separate columns
PLAIN = {ord(GLUE): " ", 0x200B: ""} | {
    wide: chr(wide - 0xFEE0) for wide in range(0xFF01, 0xFF5F)
}  # full-width forms


class Row(NamedTuple):
    number: int
    cells: list[str]  # without trailing empty ones
    is_comment: bool

    def at(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""


@dataclass(frozen=True)
class Sheet:
    rows: list[Row]
    separator: str
    notes: list[str]
    quotes_labels: bool = False  # rows begin with a quoted cell, though their numbers are bare


def read_sheet(path: Path, sheet: str | None, encoding: str | None) -> Sheet:
    content = read_bytes(path, MAX_BYTES)
    if content.startswith((workbook.XLS, workbook.XLSX)):
        return _one_table(workbook.read(content, path, sheet), path)
    text, assumed = decode(content, str(path), encoding)
    lines = text.rstrip().split("\n")
    require_size(len(lines), 0, path)
    sample = [line[:5000] for line in lines[:300] if not COMMENT.match(line)]
    separator = _separator(sample, path)
    notes = [
        "The file is not UTF-8 and was read as Windows-1252. If names look wrong, add --encoding."
    ] * assumed
    labelled = re.compile(
        rf'\s*"[^"]*"(?=.*{re.escape(separator)} *[0-9.]+ *({re.escape(separator)}|$))'
    )
    quotes_labels = mostly(map(labelled.match, sample))
    return Sheet(_split(lines, separator, path), separator, notes, quotes_labels)


def _separator(sample: list[str], path: Path) -> str:
    widths = {mark: [_data_width(line, mark) for line in sample] for mark in SEPARATORS}
    scores = {mark: sum(width >= 3 for width in found) for mark, found in widths.items()}
    best = max(scores.values())
    for mark, score in scores.items():
        if score and score >= 0.6 * best:
            return mark
        if not score and widths[mark].count(2) >= max(best, 1):
            raise InputError(TWO_COLUMNS)
    raise InputError(
        f"{path} has no table of numbers. Give rows with a time and the two species' counts."
    )


def _data_width(line: str, separator: str) -> int:
    """The number of cells, if at least two of them are values."""
    cells = line.split(None if separator == " " else separator)
    return len(cells) * (
        sum(is_value(_clean(cell.strip().strip('"'))) for cell in cells[:50] if cell) >= 2
    )


def _clean(cell: str) -> str:
    text = " ".join(cell.translate(PLAIN).split())
    return text[1:-1] if len(text) > 1 and text[0] == text[-1] == "'" else text


def _row(number: int, cells: list[str], is_comment: bool) -> Row:
    cleaned = [_clean(cell) if cell else "" for cell in cells]
    while cleaned and not cleaned[-1]:
        cleaned.pop()
    return Row(number, cleaned, is_comment)


def _split(lines: list[str], separator: str, path: Path) -> list[Row]:
    comments, prepared = set(), []
    for number, line in enumerate(lines, 1):
        if marker := COMMENT.match(line):
            comments.add(number)
            line = line[marker.end() : 5000].replace('"', "")
            line = line if line.count(separator) < MAX_COLUMNS else ""
        elif line.lstrip()[:1].isdigit() and '"' not in line:
            line = re.sub(r"\s#\s.*", "", line)
        if separator == " ":
            line = re.sub(
                r" ?[(\[][^()\[\]]*[)\]]| (?=\d\d:\d\d)",
                lambda unit: unit[0].replace(" ", GLUE),
                " ".join(line.split()),
            )
        prepared.append(
            line.rstrip(separator)
        )  # a spreadsheet also exports its formatted empty columns
    width = max(line.count(separator) for line in prepared) + 1
    require_size(0, width, path)
    try:
        frame = pd.read_csv(
            io.StringIO("\n".join(prepared)), sep=separator, header=None, names=range(width + 20), dtype=object,
            na_filter=False, skip_blank_lines=False, skipinitialspace=True, low_memory=False,
        )  # fmt: skip
    except pd.errors.ParserError as error:
        raise InputError(
            f"{path} cannot be split into columns ({str(error).strip()}). Look for a stray quote."
        ) from None
    rows, number = [], 1
    for cells in frame.to_numpy().tolist():
        rows.append(_row(number, cells, number in comments))
        number += 1 + "".join(cells).count("\n")
    return [row for row in rows if row.cells]


def _one_table(sheets: dict[str, workbook.Grid], path: Path) -> Sheet:
    tables = {}
    for name, grid in sheets.items():
        rows = [
            _row(number, cells, bool(COMMENT.match(cells[0]))) for number, cells in grid.items()
        ]
        if sum(sum(map(is_value, row.cells)) >= 2 for row in rows[:300]) >= 3:
            tables[name] = [row for row in rows if row.cells]
    if not tables:
        raise InputError(f"{path} has no table of numbers.")
    if len(tables) > 1:
        raise InputError(
            f"{path} has tables on the sheets {', '.join(map(repr, tables))}. Pick one with --sheet."
        )
    ((name, rows),) = tables.items()
    return Sheet(rows, "", [f"The sheet {name!r} was read."] * (len(sheets) > 1))
