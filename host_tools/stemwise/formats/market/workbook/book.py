"""A workbook's sheets by what they hold, and their cells read with their places."""

import difflib
from collections.abc import Callable, Iterator
from typing import Any

from ....model.messages import InputError, KeyPath, run_task
from ...tables.cells import NO_RESULT, Cell, Numbers, Row, Sheet, text_of
from ..imperial import TWINS
from .layout import COMMENT, LENGTHS_OF, LIKE_A_COMMENT, LISTINGS, SHEETS, TOP_SHEET, Listing
from .places import Places, cell_name
from .values import Values, key_of

_ALIASES = {"logtypes": "Logs", "products": "Logs", "pricematrices": "Prices"}
_TELLING_AT_THE_TOP = {"currency", "max_distribution_loss", "qualities", "units"}
_LIKENESS = 0.8


def keys_of(listing: Listing) -> set[str]:
    own = set(listing.model.model_fields)
    return own | {twin for twin, key in TWINS.items() if key in own}


def _role(sheet: Sheet) -> str | None:
    names = {key_of(name).replace("_", ""): name for name in SHEETS} | _ALIASES
    close = difflib.get_close_matches(key_of(sheet.name).replace("_", ""), names, 1, _LIKENESS)
    return names[close[0]] if close and not sheet.name.startswith("#") else None


def _holds_keys(sheet: Sheet, has_top: bool) -> bool:
    rows = [set(map(key_of, cells)) for _, cells in sheet.top]
    listed = any(len(row & keys_of(own)) > 1 for row in rows for own in LISTINGS)
    telling = LENGTHS_OF.keys() | (set() if has_top else _TELLING_AT_THE_TOP)
    return listed or any(row & telling for row in rows)


def is_market(sheets: list[Sheet]) -> bool:
    """An inventory may have a sheet of logs too, but no scale."""
    logs = [sheet for sheet in sheets if _role(sheet) == "Logs"]
    return any("scale" in map(key_of, cells) for sheet in logs for _, cells in sheet.top)


def _rows(sheet: Sheet) -> Iterator[Row]:
    """Without comments, and with what a merged cell shows in each of its rows."""
    for number, cells in sheet.rows:
        cells = [sheet.merged.get((number, at), cell) for at, cell in enumerate(cells)]
        comments = [at for at, cell in enumerate(cells) if text_of(cell).startswith(COMMENT)]
        if filled(cells)[0] not in comments:
            yield number, ["" if at in comments else _bare(cell) for at, cell in enumerate(cells)]


def _bare(cell: Cell) -> Cell:
    return cell[1:] if isinstance(cell, str) and LIKE_A_COMMENT.match(cell) else cell


def cell_at(cells: list[Cell], index: int) -> Cell:
    return cells[index] if 0 <= index < len(cells) else ""


def filled(cells: list[Cell]) -> list[int]:
    return [index for index, cell in enumerate(cells) if cell != ""]


class Book:
    def __init__(self, sheets: list[Sheet], source: str) -> None:
        self.places, has_top = Places(source), TOP_SHEET in map(_role, sheets)
        self._sheets: dict[str, Sheet] = {}
        for sheet in sheets:
            role = _role(sheet)
            if role and self._sheets.setdefault(role, sheet) is not sheet:
                cause = f"is a second sheet of {role}"
            elif not role and not sheet.name.startswith("#") and _holds_keys(sheet, has_top):
                cause = f"has a market's keys, but is none of the sheets {', '.join(SHEETS)}"
            else:
                continue
            raise self.places.refuse(
                f"sheet {sheet.name!r}", f"{cause}; start its name with # to have it passed over"
            )
        if "Logs" not in self._sheets:
            raise InputError(
                "has no sheet 'Logs'", run_task("init", "writes a market", xlsx=True), at=source
            )
        self.rows = {role: list(_rows(sheet)) for role, sheet in self._sheets.items()}
        cells = (cell for rows in self.rows.values() for _, row in rows for cell in row)
        self.values = Values(Numbers(cells, ""))

    def name(self, role: str, row: int, index: int) -> str:
        return cell_name(self._sheets[role].name, row, index)

    def read(
        self, role: str, row: Row, index: int, path: KeyPath, read: Callable[[Cell], Any]
    ) -> Any:
        name = self.name(role, row[0], index)
        self.places.add(path, name)
        if (row[0], index) in self._sheets[role].unworked:
            raise self.places.refuse(name, NO_RESULT)
        try:
            return read(cell_at(row[1], index))
        except ValueError as error:
            key = next(step for step in reversed(path) if isinstance(step, str))
            raise self.places.refuse(name, f"{key}: {error}") from None

    def refuse(self, role: str, row: int, index: int, cause: str) -> InputError:
        return self.places.refuse(self.name(role, row, index), cause)
