"""The cells of an xlsx or xls file, as text."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import Any

from predprey.errors import InputError, unknown_name
from predprey.fitting.tables.cells import UNSAVED

# Far above any series of counts, and low enough to be read in seconds
MAX_BYTES = 10_000_000
MAX_UNPACKED_BYTES = 30_000_000
MAX_ROWS = 50_000
MAX_COLUMNS = 200
# How the files begin
XLS = b"\xd0\xcf\x11\xe0"
XLSX = b"PK\x03\x04"
Grid = dict[int, list[str]]  # the rows that hold something, by their numbers
Cells = Iterator[tuple[int, int, Any]]  # a row from 1, a column from 0, and a value


def require_size(rows: int, columns: int, path: Path) -> None:
    if rows > MAX_ROWS or columns > MAX_COLUMNS:
        raise InputError(
            f"{path} is past the limit of {MAX_ROWS:,} rows and {MAX_COLUMNS} columns. Keep only "
            "what is needed."
        )


def read(content: bytes, path: Path, wanted: str | None) -> dict[str, Grid]:
    """The sheet that is wanted, or else all."""
    try:
        with warnings.catch_warnings(action="ignore"):  # of styles, which we do not read
            sheets = _xls(content) if content.startswith(XLS) else _xlsx(content, path)
            # A workbook's sheets cannot differ in case alone.
            chosen = [name for name in sheets if not wanted or name.lower() == wanted.lower()]
            if not chosen:
                raise unknown_name("sheet", str(wanted), sheets)
            return {name: _grid(sheets[name], path) for name in chosen}
    except InputError:
        raise
    except Exception as error:  # a damaged workbook fails in many ways
        raise InputError(
            f"{path} cannot be opened as a workbook ({error}). Save it again as .xlsx or .csv, "
            "with no password."
        ) from None


def _grid(cells: Cells, path: Path) -> Grid:
    rows: dict[int, dict[int, str]] = {}
    used = set()
    for row, column, value in cells:
        text = str(value).strip()
        if isinstance(value, float):
            # With a fourth decimal, a true 2.499 cannot be taken for thousands.
            text = re.sub(r"(\.\d{3})$", r"\g<1>0", text).removesuffix(".0")
        if text:
            rows.setdefault(row, {})[column] = text
            used.add(column)
            require_size(len(rows), len(used), path)
    # Empty columns keep their places, unless a far-off cell would take the sheet past the limit.
    last = max(used, default=0)
    columns = range(last + 1) if last < MAX_COLUMNS else sorted(used)
    return {number: [row.get(column, "") for column in columns] for number, row in rows.items()}


def _xlsx(content: bytes, path: Path) -> dict[str, Cells]:
    import openpyxl

    file = io.BytesIO(content)
    if sum(member.file_size for member in zipfile.ZipFile(file).infolist()) > MAX_UNPACKED_BYTES:
        raise InputError(
            f"{path} unpacks to more than the limit of {MAX_UNPACKED_BYTES / 1e6:g} MB. Keep only "
            "what is needed."
        )
    stored = openpyxl.load_workbook(file, read_only=True, data_only=True)
    typed = openpyxl.load_workbook(io.BytesIO(content), read_only=True)
    return {sheet.title: _xlsx_cells(sheet, typed[sheet.title]) for sheet in stored.worksheets}


def _xlsx_cells(stored: Any, typed: Any) -> Cells:
    """One sheet, given with its formulas' stored values and with the formulas as typed."""
    # The stated size includes cells that are only formatted.
    stored.reset_dimensions()
    typed.reset_dimensions()
    for number, (row, entries) in enumerate(zip(stored.rows, typed.values, strict=True), 1):
        filled = (column for column, entry in enumerate(entries) if entry is not None)
        # Stop at the last entry, since thousands of formatted cells may follow it.
        for column in islice(filled, len(entries) - entries.count(None)):
            cell = row[column]
            if cell.value is not None:
                yield number, column, cell.value
            elif cell.data_type != "str":  # which is a formula that gives ""
                yield number, column, UNSAVED


def _xls(content: bytes) -> dict[str, Cells]:
    import xlrd

    book = xlrd.open_workbook(file_contents=content, logfile=io.StringIO(), ragged_rows=True)

    def cells(sheet: Any) -> Cells:
        for number, row in enumerate(sheet.get_rows(), 1):
            for column, cell in enumerate(row):
                value = cell.value
                if cell.ctype == xlrd.XL_CELL_DATE:
                    moment = xlrd.xldate_as_datetime(value, book.datemode)
                    value = moment if value >= 1 else moment.time()
                elif cell.ctype == xlrd.XL_CELL_ERROR:
                    value = xlrd.error_text_from_code[value]
                elif cell.ctype == xlrd.XL_CELL_BOOLEAN:
                    value = bool(value)
                yield number, column, value

    return {sheet.name: cells(sheet) for sheet in book.sheets()}
