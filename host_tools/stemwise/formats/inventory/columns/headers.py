"""Finds the sheet and the row that head an inventory."""

import itertools
from collections.abc import Mapping
from dataclasses import dataclass

from ....model.messages import ANY, InputError, note, say
from ....model.wording import listed
from ...options import StandOptions
from ...tables.cells import Cell, Row, Sheet, is_number, text_of
from . import vocabulary
from .roles import Column, Role, ask_for
from .titles import column_as, column_of, length_unit, words_of

_DIAMETERS = (Role.DBH, Role.GIRTH)
_TELLING = {Role.QUALITY, Role.TREES, Role.SPECIES, Role.STAND}
_MOST_TITLES = 1000
_ROWS_THAT_PROVE = 2  # a block of stand facts above the table may have one row of figures


@dataclass(frozen=True)
class Header:
    last_row: int
    columns: list[Column]

    def having(self, *roles: Role) -> list[Column]:
        return [column for column in self.columns if column.role in roles]

    @property
    def classes(self) -> list[Column]:
        return [column for column in self.columns if column.quality is not None]

    @property
    def sizes(self) -> int:
        """How many of a diameter and a height it names."""
        return bool(self.having(*_DIAMETERS)) + bool(self.having(Role.HEIGHT))

    @property
    def complete(self) -> bool:
        return self.sizes == 2 and bool(self.classes or self.having(*_TELLING))

    @property
    def score(self) -> tuple[int, int]:
        roles = {column.role for column in self.columns} - {None}
        return self.sizes, len(roles) + len(self.classes) if roles else 0

    @property
    def found(self) -> str:
        return "found: " + ", ".join(str(column) for column in self.columns if column.title)


def choose_sheet(sheets: list[Sheet], options: StandOptions) -> tuple[Sheet, Header, list[str]]:
    """Also gives the notes on sheets that were left."""
    if wanted := options.sheet:
        names = ", ".join(sheet.name for sheet in sheets if sheet.name) or "none"
        sheets = [sheet for sheet in sheets if sheet.name.casefold() == wanted.casefold()]
        if not sheets:
            raise InputError(f"has no sheet {wanted!r}; its sheets: {names}")
    found = [(s, header) for s in sheets if (header := _find_header(s.top, options.columns))]
    if not found:
        raise InputError(
            "no header found; an inventory needs a column such as dbh_cm", ask_for(Role.DBH)
        )
    lists = [sheet.name for sheet, header in found if sheet.name and header.sizes == 2]
    tables = [sheet.name for sheet, header in found if sheet.name and header.complete] or lists
    if len(tables) > 1:
        ways = (say("reads that one", sheet=name) for name in tables)
        raise InputError(f"the sheets {tables} all hold inventories", *ways)
    sheet, header = max(found, key=lambda pair: (pair[1].complete, pair[1].score))
    left = [repr(name) for name in lists if name != sheet.name]
    told = note(
        f"Sheet {sheet.name!r} was read, and not {listed(left)}.", say("picks another", sheet=ANY)
    )
    return sheet, header, [told] if left else []


def _find_header(rows: list[Row], given: Mapping[str, str]) -> Header | None:
    """The row that names the most, among those above the trees."""
    best: Header | None = None
    figures = 0
    for place, (number, cells) in enumerate(rows):
        if best and number <= best.last_row:
            continue
        if best and any(is_number(_at(cells, c.index)) for c in best.having(*_DIAMETERS)):
            figures += 1
            if figures >= _ROWS_THAT_PROVE and best.sizes == 2:
                break
            if best.sizes == 2 or _mostly_figures(cells):
                continue
        header = _header(number, [text_of(cell) for cell in cells[:_MOST_TITLES]], given)
        if place + 1 < len(rows):
            header = _with_row_below(header, rows[place + 1], given)
        if header.score > (best.score if best else (0, 0)) and not _is_data(header, cells):
            best, figures = header, 0
    return best


def _at(cells: list[Cell], index: int) -> Cell:
    return cells[index] if index < len(cells) else ""


def _mostly_figures(cells: list[Cell]) -> bool:
    return 2 * sum(map(is_number, cells)) > sum(cell != "" for cell in cells)


def _is_data(header: Header, cells: list[Cell]) -> bool:
    """Codes such as N, D or H look like headers, but not among figures that number no classes."""
    numbers = [column.quality for column in header.classes if is_number(column.title)]
    others = sum(map(is_number, cells)) - len(numbers)
    return header.sizes < 2 and bool(others or max(filter(None, numbers), default=0) > len(cells))


def _header(last_row: int, titles: list[str], given: Mapping[str, str]) -> Header:
    columns = [column_of(index, title) for index, title in enumerate(titles)]
    for role, name in given.items():
        indexes = called(titles, name)
        if role == Role.TREES and not indexes:
            parts = [called(titles, part.strip()) for part in name.split("+")]
            indexes = [index for part in parts for index in part] if all(parts) else []
        for index in indexes:
            columns[index] = column_as(Role(role), index, titles[index])
    return Header(last_row, columns)


def called(titles: list[str], name: str) -> list[int]:
    """The closest matches: D and d may both be there."""
    exact = [index for index, title in enumerate(titles) if name in (title, f"#{index + 1}")]
    words = words_of(name)
    if exact or not words:
        return exact if name else []
    return [index for index, title in enumerate(titles) if words_of(title) == words]


def _with_row_below(header: Header, below: Row, given: Mapping[str, str]) -> Header:
    """A header over two rows: units under the names, or class numbers under one wide title."""
    diameters = header.having(*_DIAMETERS)
    if not diameters:
        return header
    number, cells = below
    under = text_of(_at(cells, diameters[0].index))
    units = bool(length_unit(words_of(under)))
    if not units and (under or header.classes):
        return header
    titles, lettered = (
        [],
        ("A", "B") in itertools.pairwise(cells) and not any(map(is_number, cells)),
    )
    for index in range(min(max(len(header.columns), len(cells)), _MOST_TITLES)):
        upper = header.columns[index].title if index < len(header.columns) else ""
        lower = text_of(_at(cells, index))
        words = words_of(lower)
        if vocabulary.QUALITY_CLASS.fullmatch(" ".join(words)) or (lettered and len(lower) == 1):
            titles.append(lower)
        else:
            adds = words and words != words_of(upper)[-len(words) :]
            titles.append(f"{upper} {lower}".strip() if adds else upper)
    # A user may name a column by its upper row alone.
    uppers = [column.title for column in header.columns]
    whole = {r: titles[at[0]] if (at := called(uppers, n)) else n for r, n in given.items()}
    joined = _header(number, titles, whole)
    if units or lettered:
        return joined
    # An empty plot's row has no diameter either. Its numbers replace labels, and add no names.
    labels = [c for c in header.columns if c.role and c.role not in (Role.TREES, Role.QUALITY)]
    kept = all(joined.columns[column.index].role is column.role for column in labels)
    return joined if kept and joined.score > header.score else header
