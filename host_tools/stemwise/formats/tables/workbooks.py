"""The sheets of an xlsx workbook, as a spreadsheet would show them."""

import bisect
import datetime
import io
import itertools
import re
from collections.abc import Iterator
from typing import Any

from ...model.messages import InputError
from ..disk.text import MB, open_zip, unzip
from .cells import MAX_ROWS, Cell, NotText, Place, Row, Sheet, visible

_MAX_COLUMNS = 200
_MAX_COVERED_CELLS = 20 * MAX_ROWS
_UNPACKED_BYTES = 100 * MB
_LOOK_ROWS = 200
_BOOK = "xl/workbook.xml"
# openpyxl's quick reader tells nothing of these, and its full one makes an object of every cell.
_FORMULA = re.compile(rb"<(?:\w+:)?f[ >/]")
_MERGE = re.compile(rb"<(?:\w+:)?mergeCell\s+ref=[\"']([A-Z]+)(\d+):[A-Z]+(\d+)")
_ROW = re.compile(rb"<(?:\w+:)?row\s([^<>]*)>")
_HIDDEN = re.compile(rb"\bhidden=[\"'](?:1|true)")
_ROW_NUMBER = re.compile(rb"\br=[\"'](\d+)")
_TO_BE_CALCULATED = re.compile(rb"fullCalcOnLoad=[\"'](?:1|true)")
_TOTAL = re.compile(r"=(?:SUM\(|AVERAGE\(|SUBTOTAL\(\d+,)([A-Z]+)\d+:\1(\d+)\)", re.I)


def worksheets(data: bytes, name: str) -> list[Sheet]:
    import openpyxl

    archive = open_zip(data, name, _UNPACKED_BYTES)
    if _BOOK not in archive.namelist():
        raise InputError("is an archive, but not an xlsx workbook; save it as xlsx or CSV", at=name)
    try:
        pending = bool(_TO_BE_CALCULATED.search(unzip(archive, archive.getinfo(_BOOK), name)))
        values, formulas = (
            openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=stored)
            for stored in (True, False)
        )
        pairs: Iterator[Any] = zip(values.worksheets, formulas.worksheets, strict=True)
        sheets = []
        for shown, written in pairs:
            xml = unzip(archive, archive.getinfo(shown._worksheet_path), name)
            sheets.append(_sheet(shown, written, xml, pending, name))
        return sheets
    except InputError:
        raise
    except Exception as error:  # openpyxl passes on whatever its parsers raise
        raise InputError(f"the workbook is damaged: {error}", at=name) from None


def _sheet(shown: Any, written: Any, xml: bytes, pending: bool, name: str) -> Sheet:
    formulas = dict(_formulas(written)) if _FORMULA.search(xml) else {}
    rows: dict[int, list[Cell]] = {}
    for number, row in _rows(shown):
        cells = [_cell(cell, formulas.get((number, i))) for i, cell in enumerate(row)]
        if any(cell != "" for cell in cells):
            rows[number] = cells
        if len(rows) > MAX_ROWS:
            raise InputError(f"has more than the limit of {MAX_ROWS:,} rows", at=name)
    # Some programs store 0 for every formula, and leave the sums to whoever opens the file.
    if pending and all(rows[n][i] == 0 for n, i in formulas if n in rows):
        for (number, index), formula in formulas.items():
            if number in rows:
                rows[number][index] = formula
    totals = frozenset(
        (number, index)
        for (number, index), formula in formulas.items()
        if (total := _TOTAL.fullmatch(formula.replace("$", "")))
        and _index(total[1]) == index
        and int(total[2]) < number
    )
    hidden = frozenset(
        int(found[1])
        for keys in _ROW.findall(xml)
        if _HIDDEN.search(keys) and (found := _ROW_NUMBER.search(keys))
    )
    covered = list(itertools.islice(_covered(xml, rows), _MAX_COVERED_CELLS + 1))
    if len(covered) > _MAX_COVERED_CELLS:
        raise InputError(f"has more than the limit of {_MAX_COVERED_CELLS:,} merged cells", at=name)
    found_rows: list[Row] = list(rows.items())
    top = found_rows[:_LOOK_ROWS]
    unworked = frozenset(
        at for at, own in formulas.items() if own in rows.get(at[0], ())[at[1] : at[1] + 1]
    )
    return Sheet(shown.title, "", top, iter(found_rows), dict(covered), totals, hidden, unworked)


def _rows(sheet: Any) -> Iterator[tuple[int, tuple[Any, ...]]]:
    sheet.reset_dimensions()  # some programs state a wrong size
    return ((number, row[:_MAX_COLUMNS]) for number, row in enumerate(sheet.rows, 1))


def _formulas(sheet: Any) -> Iterator[tuple[Place, str]]:
    for number, row in _rows(sheet):
        for index, cell in enumerate(row):
            if cell.data_type == "f":
                text = str(getattr(cell.value, "text", cell.value))  # an array formula is an object
                yield (number, index), "=" + text.removeprefix("=")


def _cell(cell: Any, formula: str | None) -> Cell:
    value = cell.value
    if value is None:
        # A formula that no spreadsheet has worked out must not pass for a blank. One that was
        # worked out to "" is stored as text.
        return formula if formula and cell.data_type not in ("str", "s") else ""
    if isinstance(value, datetime.date | datetime.time):
        return NotText(f"the date {value}")
    if cell.data_type == "e":
        return NotText(value)
    return float(value) if type(value) in (int, float) else visible(str(value)).strip()


def _index(letters: str) -> int:
    from openpyxl.utils import column_index_from_string

    return column_index_from_string(letters) - 1


def _covered(xml: bytes, rows: dict[int, list[Cell]]) -> Iterator[tuple[Place, Cell]]:
    """A cell merged downwards holds for each row. One merged sideways is only wider."""
    numbers = list(rows)
    for letters, top, bottom in _MERGE.findall(xml):
        index, cells = _index(letters.decode()), rows.get(int(top), [])
        cell = cells[index] if index < len(cells) else ""
        first, last = (bisect.bisect_right(numbers, int(edge)) for edge in (top, bottom))
        yield from (((numbers[at], index), cell) for at in range(first, last))
