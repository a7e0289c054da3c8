"""Stage 1: turn a delimited text file or a workbook into rows of text."""

import re
from collections.abc import Iterator
from itertools import starmap
from pathlib import Path
from typing import NamedTuple

from predprey.errors import InputError
from predprey.fitting.tables import workbook
from predprey.fitting.tables.cells import Row, is_missing, is_value, mostly
from predprey.fitting.tables.log import Log, listed
from predprey.system.files import decode, read_bytes

SAMPLE = 300  # rows that are enough to show a layout
LONGEST_SAMPLED = 5000  # characters of a line, which bounds the time spent on a wrong separator
# A later separator often stands inside cells, so an earlier one wins with this share of its rows.
SEPARATORS = "\t;|, "
ENOUGH_ROWS = 0.6
COMMENT = re.compile(r"\s*(#(?!N/?[AV]\b|[A-Z][A-Z/0]+[!?])|%|//)+\s*")  # but not #N/A or #DIV/0!
# Full-width forms, the zero-width space and the minus sign
TO_ASCII = {wide: wide - 0xFEE0 for wide in range(0xFF01, 0xFF5F)} | {0x200B: None, 0x2212: "-"}

# One cell and what ends it, by RFC 4180. The csv module cannot be used, because it lets a stray
# quote swallow the rows after it. Here a quote that opens no well-formed cell is plain text.
CELL = r"""(?x)
    (?: [ ]* "
        (?! (?=[^"]*[{0}]) [ ]*[{0}\n] [^"]* (?<=[{0}\n]) [ ]*" )  # two lone quotes are ditto marks
        (?P<quoted> (?:[^"]|"")*+ ) " [ ]*?
      | (?P<bare> {1} ) )
    (?: (?P<end> {2} \n ) | [{0}] )
"""
# Between spaces, a comment's marker belongs to the word after it, and a unit in brackets or a time
# of day to the word before it.
SPACED = r"(?: (?<![^\n]) [\#%/]+[ ] | [ ]?[(\[] [^()\[\]\n]* [)\]] | [ ](?=\d\d:\d\d) | \S )*"
SPACED_CELL = CELL.format(" ", SPACED, r"(?: [ ]\#[ ].* )?")


class Sheet(NamedTuple):
    rows: list[Row]
    separator: str = ""
    quotes_labels: bool = False  # rows begin with a quoted cell, though their numbers are bare


def read_sheet(path: Path, name: str | None, encoding: str | None, log: Log) -> Sheet:
    """Each row that could hold a count is entered in the log."""
    content = read_bytes(path, workbook.MAX_BYTES)
    if content.startswith((workbook.XLS, workbook.XLSX)):
        sheet = _from_workbook(workbook.read(content, path, name), path, log)
    else:
        text, is_assumed = decode(content, str(path), encoding)
        if is_assumed:
            log.notes.append(
                "The file is not UTF-8 and was read as Windows-1252. If names look wrong, add "
                "--encoding."
            )
        sheet = _from_text(text.rstrip().split("\n"), path, log)
    for row in sheet.rows:
        if not row.is_comment and re.search(r"\d", "".join(row.cells)):
            log.unused[row.number] = "lying outside the table"
        elif any(map(is_value, row.cells)):
            log.unused[row.number] = "marked as a comment"
    return sheet


def _from_text(lines: list[str], path: Path, log: Log) -> Sheet:
    workbook.require_size(len(lines), 0, path)
    sample = [line[:LONGEST_SAMPLED] for line in lines[:SAMPLE]]
    separator = _separator(sample)
    for line in lines:
        if not COMMENT.match(line):
            workbook.require_size(0, _trimmed(line, separator).count(separator) + 1, path)
    labelled = re.compile(rf'\s*"[^"]*".*[{separator}] *[0-9.]+ *([{separator}]|$)')
    rows = [row for row in _split(lines, separator, log) if row.cells]
    return Sheet(rows, separator, mostly(map(labelled.match, sample)))


def _separator(sample: list[str]) -> str:
    """The separator that gives the most rows of data."""
    scores = {mark: sum(row.is_data for row in _split(sample, mark, Log())) for mark in SEPARATORS}
    return next(mark for mark in scores if scores[mark] >= ENOUGH_ROWS * max(scores.values()))


def _trimmed(line: str, separator: str) -> str:
    """Without the spaces that align columns, or the empty columns that a spreadsheet exports."""
    return " ".join(line.split()) if separator == " " else line.rstrip(separator)


def _split(lines: list[str], separator: str, log: Log) -> Iterator[Row]:
    """Split into cells first, so that nothing in a quoted cell is taken for a comment."""
    text = "".join(_trimmed(line, separator) + "\n" for line in lines)
    pattern = SPACED_CELL if separator == " " else CELL.format(separator, rf"[^{separator}\n]*", "")
    texts: list[str] = []
    number = last_line = 1
    for cell in re.finditer(pattern, text):
        if not texts:
            may_be_comment = bool(cell["bare"])
        quoted = cell["quoted"] or ""
        texts.append(cell["bare"] or quoted.replace('""', '"'))
        for continuation in quoted.split("\n")[1:]:
            last_line += 1
            if any(map(is_value, continuation.split(separator))):
                log.unused[last_line] = "lying between quotes, within one cell"
        if cell["end"]:
            yield _row(number, texts, may_be_comment)
            texts = []
            number = last_line = last_line + 1


def _row(number: int, texts: list[str], may_be_comment: bool = True) -> Row:
    marker = COMMENT.match(texts[0]) if may_be_comment else None
    if marker:
        texts[0] = texts[0][marker.end() :].strip('"')
    cells = list(map(_clean, texts))
    while cells and not cells[-1]:
        cells.pop()
    return Row(number, cells, bool(marker))


def _clean(cell: str) -> str:
    """Without odd spaces, single quotes, or a comment after a value."""
    text = " ".join(cell.translate(TO_ASCII).split())
    before, marker, _ = text.partition(" # ")
    if marker and (is_value(before) or is_missing(before)):
        return before
    return text[1:-1] if text[:1] == text[-1:] == "'" else text


def _from_workbook(grids: dict[str, workbook.Grid], path: Path, log: Log) -> Sheet:
    """The one sheet that holds a table, which takes at least three rows of data."""
    sheets = {name: list(starmap(_row, grid.items())) for name, grid in grids.items()}
    names = [name for name in sheets if sum(row.is_data for row in sheets[name][:SAMPLE]) >= 3]
    if len(names) > 1:
        raise InputError(f"{path} has tables on the sheets {listed(names)}. Pick one with --sheet.")
    if len(sheets) > 1:
        log.notes.append(f"The sheet {listed(names)} was read.")
    return Sheet(sheets[names[0]] if names else [])
