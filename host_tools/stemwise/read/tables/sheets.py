"""Rows of cells from CSV, TSV and xlsx."""

import csv
import datetime
import io
import re
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from ...model.errors import InputError
from ..text import MB, decode, is_zip, open_zip

MAX_TABLE_BYTES = 20 * MB
MAX_ROWS = 100_000
_MAX_COLUMNS = 200
_UNPACKED_BYTES = 100 * MB
_LOOK_CHARACTERS = 20_000

Cell = str | float
Row = tuple[int, list[Cell]]  # its number in the file, and its cells


@dataclass(frozen=True)
class Sheet:
    """One way of reading a file: a worksheet, or a text file under one separator."""

    name: str
    separator: str
    top: list[Row]  # enough rows to find the header in
    rows: Iterator[Row]


def sheets_of(data: bytes, name: str) -> list[Sheet]:
    if is_zip(data):
        return list(_worksheets(data, name))
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(
            f"{name}: is an old or password-protected workbook; save it as xlsx or CSV"
        )
    text = decode(data, name)
    return [
        Sheet("", mark, list(_lines(text[:_LOOK_CHARACTERS], mark, name)), _lines(text, mark, name))
        for mark in ",;\t| "
    ]


def _clean(cell: str) -> str:
    return re.sub("[\u200b\u200e\u200f\ufeff]", "", cell).strip()


def _lines(text: str, separator: str, name: str) -> Iterator[Row]:
    if separator == " ":
        text = re.sub(r"(?m)^[ \t]+|[ \t]+$", "", text)
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    line = 1
    try:
        for cells in reader:
            if line > MAX_ROWS:
                raise InputError(f"{name}: has more than the limit of {MAX_ROWS:,} rows")
            yield line, [_clean(cell) for cell in cells]
            line = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"{name}: row {line}: {error}; is a quote left open?") from None


def _worksheets(data: bytes, name: str) -> Iterator[Sheet]:
    import openpyxl

    if "xl/workbook.xml" not in open_zip(data, name, _UNPACKED_BYTES).namelist():
        raise InputError(f"{name}: is an archive, but not an xlsx workbook; save it as xlsx or CSV")
    try:
        with warnings.catch_warnings(action="ignore"):
            books = [
                openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=values)
                for values in (True, False)
            ]
            pairs = zip(books[0].worksheets, books[1].worksheets, strict=True)
            found = [(values.title, _cells(values, formulas, name)) for values, formulas in pairs]
    except InputError:
        raise
    except Exception as error:  # openpyxl passes on whatever its parsers raise
        raise InputError(f"{name}: the workbook is damaged: {error}") from None
    for title, rows in found:
        yield Sheet(title, "", rows[:200], iter(rows))


def _cells(values: Any, formulas: Any, name: str) -> list[Row]:
    rows = []
    for sheet in (values, formulas):
        sheet.reset_dimensions()  # some programs state a wrong size
    pairs = zip(values.values, formulas.values, strict=True)
    for number, (row, written) in enumerate(pairs, 1):
        cells = [_cell(*pair) for pair in zip(row[:_MAX_COLUMNS], written, strict=False)]
        if any(cell != "" for cell in cells):
            rows.append((number, cells))
        if len(rows) > MAX_ROWS:
            raise InputError(f"{name}: has more than the limit of {MAX_ROWS:,} rows")
    return rows


def _cell(value: Any, written: Any) -> Cell:
    if value is None:
        # A formula that no spreadsheet has worked out must not pass for a blank.
        return str(written) if written is not None and '""' not in str(written) else ""
    if isinstance(value, datetime.date | datetime.time):
        return f"the date {value}"
    return float(value) if type(value) in (int, float) else _clean(str(value))
