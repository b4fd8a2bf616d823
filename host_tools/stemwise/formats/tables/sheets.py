"""Rows of cells from CSV, TSV and xlsx."""

import csv
import io
import re
from collections.abc import Iterator

from ...model.messages import InputError
from ..disk.text import MB, decode, is_zip
from .cells import MAX_ROWS, Row, Sheet, visible
from .workbooks import worksheets

MAX_TABLE_BYTES = 20 * MB
WORKBOOK_SUFFIXES = (".xlsx", ".xlsm")
_LOOK_CHARACTERS = 20_000
_OLD_WORKBOOK = b"\xd0\xcf\x11\xe0"


def is_workbook(data: bytes) -> bool:
    return is_zip(data) or data.startswith(_OLD_WORKBOOK)


def sheets_of(data: bytes, name: str) -> list[Sheet]:
    if is_zip(data):
        return worksheets(data, name)
    if is_workbook(data):
        raise InputError(
            "is an old or password-protected workbook; save it as xlsx or CSV", at=name
        )
    text = visible(decode(data, name))
    return [
        Sheet("", mark, list(_lines(text[:_LOOK_CHARACTERS], mark, name)), _lines(text, mark, name))
        for mark in ",;\t| "
    ]


def _lines(text: str, separator: str, name: str) -> Iterator[Row]:
    if separator == " ":
        text = "\n".join(re.sub(r"[ \t]+", " ", line).strip() for line in text.split("\n"))
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    line = 1
    try:
        for cells in reader:
            if line > MAX_ROWS:
                raise InputError(f"has more than the limit of {MAX_ROWS:,} rows", at=name)
            yield line, [cell.strip() for cell in cells]
            line = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"row {line}: {error}; is a quote left open?", at=name) from None
