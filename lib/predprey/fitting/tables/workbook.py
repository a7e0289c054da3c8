"""The cells of an xlsx or xls file, as text."""

import io
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path
from typing import Any

from predprey.errors import InputError, unknown_name
from predprey.fitting.tables.cells import UNSAVED

MAX_BYTES, MAX_ROWS, MAX_COLUMNS = 10_000_000, 50_000, 200
XLS, XLSX = b"\xd0\xcf\x11\xe0", b"PK\x03\x04"  # how the files begin
Grid = dict[int, list[str]]  # the rows that hold something, by their numbers
Cells = Iterator[tuple[int, int, Any]]  # a row from 1, a column from 0, and a value


def require_size(rows: int, columns: int, path: Path) -> None:
    if rows > MAX_ROWS or columns > MAX_COLUMNS:
        raise InputError(
            f"{path} is past the limit of {MAX_ROWS:,} rows and {MAX_COLUMNS} columns. Keep only what is needed."
        )


def read(content: bytes, path: Path, wanted: str | None) -> dict[str, Grid]:
    """The sheet that is wanted, or else all."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # openpyxl warns about styles that we do not read
            sheets = _xls(content) if content.startswith(XLS) else _xlsx(content, path)
            chosen = [name for name in sheets if wanted in (None, name)]
            chosen = chosen or [
                name for name in sheets if name.casefold() == str(wanted).casefold()
            ]
            if not chosen:
                raise unknown_name("sheet", str(wanted), sheets)
            return {name: _grid(sheets[name], path) for name in chosen}
    except InputError:
        raise
    except Exception as error:  # a damaged workbook fails in many ways
        raise InputError(
            f"{path} cannot be opened as a workbook ({error}). Save it again as .xlsx or .csv, with no password."
        ) from None


def _grid(cells: Cells, path: Path) -> Grid:
    rows: dict[int, dict[int, str]] = {}
    used: set[int] = set()
    for row, column, value in cells:
        if text := str(
            int(value) if isinstance(value, float) and value.is_integer() else value
        ).strip():
            rows.setdefault(row, {})[column] = text
            used.add(column)
            require_size(len(rows), len(used), path)
    last = max(used, default=0)
    columns = range(last + 1) if last < MAX_COLUMNS else sorted(used)
    return {number: [row.get(column, "") for column in columns] for number, row in rows.items()}


def _xlsx(content: bytes, path: Path) -> dict[str, Cells]:
    import openpyxl

    with closing(zipfile.ZipFile(io.BytesIO(content))) as archive:
        if sum(member.file_size for member in archive.infolist()) > 3 * MAX_BYTES:
            raise InputError(
                f"{path} unpacks to more than the limit of {3 * MAX_BYTES / 1e6:g} MB. Keep only what is needed."
            )
    stored, typed = (
        openpyxl.load_workbook(io.BytesIO(content), True, data_only=only) for only in (True, False)
    )

    def cells(name: str) -> Cells:
        for book in (stored, typed):
            book[name].reset_dimensions()  # the stated size includes cells that are only formatted
        for number, (row, sources) in enumerate(
            zip(stored[name].rows, typed[name].values, strict=True), 1
        ):
            left = len(sources) - sources.count(None)
            for column, source in enumerate(sources):
                if not left:
                    break
                if source is not None:
                    left -= 1
                    if row[column].value is not None:
                        yield number, column, row[column].value
                    elif row[column].data_type != "str":  # which is a formula that gives ""
                        yield number, column, UNSAVED

    return {sheet.title: cells(sheet.title) for sheet in stored.worksheets}


def _xls(content: bytes) -> dict[str, Cells]:
    import xlrd

    book = xlrd.open_workbook(file_contents=content, logfile=io.StringIO(), ragged_rows=True)

    def cells(sheet: Any) -> Cells:
        for number, row in enumerate(sheet.get_rows(), 1):
            for column, cell in enumerate(row):
                if cell.ctype == xlrd.XL_CELL_DATE:
                    moment = xlrd.xldate_as_datetime(cell.value, book.datemode)
                    yield number, column, moment if cell.value >= 1 else moment.time()
                elif cell.ctype == xlrd.XL_CELL_ERROR:
                    yield number, column, xlrd.error_text_from_code[cell.value]
                else:
                    yield (
                        number,
                        column,
                        bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value,
                    )

    return {sheet.name: cells(sheet) for sheet in book.sheets()}
