"""Writes a market's document as a workbook."""

import io
from collections.abc import Iterator, Sequence
from typing import Any

from openpyxl import Workbook
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
from openpyxl.styles import Font, PatternFill
from openpyxl.utils import get_column_letter

from ...toml_text import is_tables
from ..length_ranges import listed_lengths
from ..schema import format_for
from .layout import COMMENT, GRIDS, LENGTHS_OF, LISTINGS, SHEETS, TOP_SHEET, Grids
from .values import cell_for

_CELL_CHARACTERS = 32_000
_WIDEST = 32
_ALWAYS = {"Logs", "Constraints", "Prices", "Distributions"}  # to be filled in
_EMPTY_HEADERS = {"constraint": ("group", "log", "min_volume_share", "max_volume_share")}
_HEADING = Font(bold=True), PatternFill("solid", fgColor="DDE6EB")
_HELP = (
    "The headers are the keys of Stemwise's manual. Add a column for any other key.",
    "Logs stand in priority order. Put ; between the items of a list: 4.3; 4.6; 4.9",
    "quality lists the classes that a log takes, each with any price factor: 1; 2=0.95",
    "A grid in Prices or Distributions starts with a row of the log's name, from_cm or from_in, "
    "and its lengths. Each row below has a least top, and a figure for each length.",
    "A log has a price or a grid in Prices, not both. Write x for a size that is not bought.",
    "A row or a cell that starts with # and a space is a comment.",
)
Line = tuple[list[Any], bool]  # its cells, and whether it is a header


def _flat(table: dict[str, Any]) -> dict[str, Any]:
    own = {
        key: cell_for(key, item)
        for key, item in table.items()
        if key != "search" and not is_tables(item)
    }
    return own | {
        f"search.{key}": cell_for(key, item) for key, item in table.get("search", {}).items()
    }


def _listing(key: str, tables: list[dict[str, Any]]) -> Iterator[Line]:
    rows = [_flat(table) for table in tables]
    keys = list(dict.fromkeys(own for row in rows for own in row)) or list(
        _EMPTY_HEADERS.get(key, ())
    )
    yield keys, True
    for row in rows:
        packed = row.get("packed", " ")
        for at in range(0, len(packed), _CELL_CHARACTERS):
            part = row | {"packed": packed[at : at + _CELL_CHARACTERS]}
            yield [part.get(own) for own in keys], False


def _as_list(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]


def _grids(grids: Grids, tables: list[dict[str, Any]]) -> Iterator[Line]:
    for table in (table for table in tables if grids.key in table):
        rows = table[grids.key]
        keys = [grids.columns] if grids.columns else LENGTHS_OF.values()
        lengths = _as_list(listed_lengths(next((table[key] for key in keys if key in table), 0)))
        corner = next((key for key in LENGTHS_OF if all(key in row for row in rows)), None)
        if corner is None:
            raise ValueError(f"{table['name']}: a grid cannot have both from_cm and from_in")
        yield [cell_for("name", table["name"]), corner, *lengths], True
        for row in rows:
            cells = _as_list(row[grids.cells])
            yield [None, row[corner], *cells * (len(lengths) // len(cells))], False
        yield [], False


def _add_sheet(book: Workbook, name: str, lines: list[Line]) -> None:
    sheet = book.create_sheet(name)
    widths: dict[int, int] = {}
    for number, (cells, heads) in enumerate(lines, 1):
        for column, value in enumerate(cells, 1):
            cell = sheet.cell(number, column)
            if isinstance(value, str):  # so that no name is run as a formula, and no list is a date
                cell.value = ILLEGAL_CHARACTERS_RE.sub(" ", value)
                cell.data_type, cell.number_format = "s", "@"
            else:
                cell.value = value
            if heads:
                cell.font, cell.fill = _HEADING
            widths[column] = max(widths.get(column, 7), len(str(value or "")) * (len(cells) > 1))
    for column, width in widths.items():
        sheet.column_dimensions[get_column_letter(column)].width = min(width, _WIDEST) + 2
    if name in (listing.sheet for listing in LISTINGS):
        sheet.freeze_panes = "B2"


def market_workbook(document: dict[str, Any], comments: Sequence[str] = ()) -> bytes:
    """The document must be that of a sound market. Raises ValueError if a sheet cannot hold it."""
    listed = {listing.key for listing in LISTINGS}
    top = {"format": format_for(document)} | {
        k: own for k, own in document.items() if k not in listed
    }
    sheets = {TOP_SHEET: [([key, cell_for(key, value)], False) for key, value in top.items()]}
    sheets[TOP_SHEET] += [
        ([], False),
        *(([COMMENT + own], False) for own in (*comments, *_HELP) if own),
    ]
    for listing in LISTINGS:
        if document.get(listing.key) or listing.sheet in _ALWAYS:
            sheets[listing.sheet] = list(_listing(listing.key, document.get(listing.key, [])))
    for grids in GRIDS:
        if (lines := list(_grids(grids, document.get(grids.owner, [])))) or grids.sheet in _ALWAYS:
            sheets[grids.sheet] = lines
    book, data = Workbook(), io.BytesIO()
    book.remove(book.worksheets[0])
    for name in sorted(sheets, key=SHEETS.index):
        _add_sheet(book, name, sheets[name])
    book.save(data)
    return data.getvalue()
