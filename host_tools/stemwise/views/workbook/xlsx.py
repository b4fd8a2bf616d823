"""Lays sheets of plain values out as an .xlsx: formats, widths, frozen headers and printing."""

import io
import re
import textwrap
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from openpyxl import Workbook
from openpyxl.cell.cell import Cell
from openpyxl.styles import Alignment, Border, Font, PatternFill, Side
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.properties import PageSetupProperties
from openpyxl.worksheet.worksheet import Worksheet

from ...formats.disk.overwriting import RESULTS_AUTHOR

Value = str | float | None
Row = Sequence[Value]

_NOT_IN_XML = re.compile("[\x00-\x08\x0b-\x1f\x7f\ud800-\udfff\ufffe\uffff]")
_CELL_CHARACTERS = 32_000
_NARROWEST, _WIDEST, _SPARE, _PROSE_WIDTH, _PORTRAIT_WIDTH = 9, 80, 3, 80, 100  # in characters
_POINTS, _TALLEST_ROW = 11, 409
_TONES = {"good": "1D6B3F", "plain": "22303A", "wary": "8A5300", "bad": "B3261E"}
_BOLD = Font(name="Calibri", size=_POINTS, bold=True)
_HEADER_FILL, _RULE = PatternFill("solid", fgColor="DDE6EB"), Border(top=Side("thin"))
_WRAPPED = Alignment(wrap_text=True, vertical="top", horizontal="left")
_AT_THE_TOP = Alignment(vertical="top")


class Column(NamedTuple):
    header: str  # with its unit
    decimals: int | None = None  # None: as many as each number needs, up to two
    text: bool = False


class Paragraph(NamedTuple):
    text: str
    tone: str = ""  # that of an answer, which makes it bold
    points: int = _POINTS


@dataclass(frozen=True)
class Sheet:
    name: str
    columns: Sequence[Column]
    rows: Sequence[Row]
    totals: Sequence[Row] = ()
    above: Sequence[Paragraph] = ()  # with none, the header is in the first row and stays in view
    notes: Sequence[str] = ()  # below the table
    filtered: bool = False


def _put(page: Worksheet, row: int, column: int, value: Value, decimals: int | None = None) -> Cell:
    cell = page.cell(row, column)
    assert isinstance(cell, Cell)
    if isinstance(value, str):
        cell.value = _NOT_IN_XML.sub(" ", value)[:_CELL_CHARACTERS]
        cell.data_type = "s"  # never a formula or an error
        if value.lstrip().startswith(("=", "+", "-", "@", "#")):
            cell.quotePrefix = True  # nor does it become one when it is edited
    elif value is not None:
        if decimals is None:
            decimals = len(f"{value:.2f}".rstrip("0").partition(".")[2]) if abs(value) < 1000 else 0
        cell.value, cell.number_format = float(value), f"#,##0.{'0' * decimals}".rstrip(".")
    return cell


def _width(column: Column, values: Iterable[Value]) -> int:
    """A header may take three lines."""
    shown = (v if isinstance(v, str) else f"{v:,.{column.decimals or 0}f}" for v in values if v)
    longest = max(map(len, [*column.header.split(), *shown]))
    return min(max(longest + _SPARE, len(column.header) // 2 + _SPARE, _NARROWEST), _WIDEST)


def _height(text: str, width: float, points: int = _POINTS) -> float:
    lines = len(textwrap.wrap(text, int(width * _POINTS / points))) or 1
    return min(lines * points * 1.35 + 2, _TALLEST_ROW)


def _paragraph(page: Worksheet, row: int, own: Paragraph, widths: Sequence[int]) -> None:
    """Across enough columns to read well. Excel does not fit the height of merged cells."""
    span = next((n for n in range(len(widths)) if sum(widths[:n]) >= _PROSE_WIDTH), len(widths))
    cell = _put(page, row, 1, own.text)
    cell.alignment = _WRAPPED
    cell.font = Font(
        name="Calibri", size=own.points, bold=bool(own.tone), color=_TONES.get(own.tone)
    )
    page.merge_cells(start_row=row, end_row=row, start_column=1, end_column=span)
    room = sum(widths[:span]) * (0.9 if own.tone else 1)
    page.row_dimensions[row].height = _height(own.text, room, own.points)


def _header(page: Worksheet, row: int, sheet: Sheet, widths: Sequence[int]) -> None:
    for place, (column, width) in enumerate(zip(sheet.columns, widths, strict=True), 1):
        page.column_dimensions[get_column_letter(place)].width = width
        cell = _put(page, row, place, column.header)
        cell.font, cell.fill = _BOLD, _HEADER_FILL
        side = "left" if column.text else "right"
        cell.alignment = Alignment(wrap_text=True, vertical="top", horizontal=side)
    tallest = max(_height(c.header, w - 2) for c, w in zip(sheet.columns, widths, strict=True))
    page.row_dimensions[row].height = tallest + (15 if sheet.filtered else 0)  # for its buttons


def _row(page: Worksheet, row: int, sheet: Sheet, values: Row, total: bool = False) -> None:
    if long := [own for own in values if isinstance(own, str) and len(own) > _WIDEST - _SPARE]:
        page.row_dimensions[row].height = max(_height(own, _WIDEST - _SPARE) for own in long)
    for place, (column, value) in enumerate(zip(sheet.columns, values, strict=True), 1):
        cell = _put(page, row, place, value, column.decimals)
        cell.alignment = _WRAPPED if column.text else _AT_THE_TOP
        if total:
            cell.font, cell.border = _BOLD, _RULE


def _for_printing(page: Worksheet, width: int) -> None:
    """One page wide, on the reader's own paper."""
    page.sheet_properties.pageSetUpPr = PageSetupProperties(fitToPage=True)
    page.page_setup.fitToHeight = 0
    page.page_setup.orientation = "landscape" if width > _PORTRAIT_WIDTH else "portrait"
    page.page_margins.left = page.page_margins.right = 0.5
    assert page.oddFooter is not None
    page.oddFooter.center.text = "&A, page &P of &N"


def _fill(page: Worksheet, sheet: Sheet) -> None:
    rows = [*sheet.rows, *sheet.totals]
    widths = [_width(own, (row[n] for row in rows)) for n, own in enumerate(sheet.columns)]
    widths[0] += max(_PROSE_WIDTH - sum(widths), 0) if sheet.above else 0
    for row, paragraph in enumerate(sheet.above, 1):
        _paragraph(page, row, paragraph, widths)
    top = len(sheet.above) + 2 if sheet.above else 1
    _header(page, top, sheet, widths)
    for row, values in enumerate(sheet.rows, top + 1):
        _row(page, row, sheet, values)
    last = top + len(sheet.rows)
    if sheet.filtered:
        page.auto_filter.ref = f"A{top}:{get_column_letter(len(widths))}{last}"
        last += 1  # an empty row keeps the totals out of the filter
    for row, values in enumerate(sheet.totals, last + 1):
        _row(page, row, sheet, values, total=True)
    for row, note in enumerate(sheet.notes, last + len(sheet.totals) + 2):
        _paragraph(page, row, Paragraph(note), widths)
    if sheet.above:
        page.sheet_view.showGridLines = False
    else:
        page.freeze_panes, page.print_title_rows = "A2", "1:1"
        page.print_options.gridLines = True
    _for_printing(page, sum(widths))


def workbook_bytes(sheets: Iterable[Sheet]) -> bytes:
    """A sheet with no rows is left out."""
    book, data = Workbook(), io.BytesIO()
    book.remove(book.worksheets[0])
    book.properties.creator = book.properties.lastModifiedBy = RESULTS_AUTHOR
    for sheet in sheets:
        if sheet.rows:
            _fill(book.create_sheet(sheet.name), sheet)
    book.save(data)
    return data.getvalue()
