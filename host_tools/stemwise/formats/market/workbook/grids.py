"""Reads the blocks of diameters by lengths into the tables that own them."""

import math
from typing import Any

from ....model.messages import KeyPath
from ...tables.cells import Cell, Row, text_of
from ..length_ranges import listed_lengths
from .book import Book, cell_at, filled
from .layout import LENGTHS_OF, Grids
from .values import key_of

_PER_CENT = 100


def read_grids(book: Book, grids: Grids, tables: list[dict[str, Any]]) -> None:
    blocks: list[tuple[int, list[Row]]] = []
    for row in book.rows.get(grids.sheet, ()):
        first, *rest = filled(row[1])
        if corners := [at for at, cell in enumerate(row[1]) if key_of(cell) in LENGTHS_OF]:
            blocks.append((corners[-1], [row]))
        elif not rest and isinstance(row[1][first], str):
            continue  # a title
        elif blocks:
            blocks[-1][1].append(row)
        else:
            cause = "a grid starts with a name, from_cm or from_in, and its lengths"
            raise book.refuse(grids.sheet, row[0], first, cause)
    for corner, (head, *rows) in blocks:
        _Grid(book, grids, corner, head, tables).read(rows)


class _Grid:
    def __init__(
        self, book: Book, grids: Grids, corner: int, head: Row, tables: list[dict[str, Any]]
    ) -> None:
        self._book, self._grids, self._corner, self._head = book, grids, corner, head
        self._name, self._low = text_of(cell_at(head[1], corner - 1)), key_of(head[1][corner])
        number = self._owner(tables)
        self._table = tables[number]
        self._path: KeyPath = (grids.owner, number, grids.key)
        book.places.add(self._path, book.name(grids.sheet, head[0], max(corner - 1, 0)))

    def _refuse(self, row: Row, index: int, cause: str) -> Exception:
        return self._book.refuse(self._grids.sheet, row[0], max(index, 0), cause)

    def _owner(self, tables: list[dict[str, Any]]) -> int:
        name, names = self._name, [str(table.get("name")) for table in tables]
        alike = [at for at, own in enumerate(names) if own.casefold() == name.casefold()]
        if not alike:
            cause = f"{name!r} names no {self._grids.owner}; known: {', '.join(names) or 'none'}"
            raise self._refuse(self._head, self._corner - 1, cause)
        number = names.index(name) if name in names else alike[0]
        if self._grids.key in tables[number]:
            raise self._refuse(self._head, self._corner - 1, f"{name} has a second grid")
        return number

    def _columns(self) -> list[int]:
        """That of each length. A table that gives no lengths gets the grid's."""
        book, head, table = self._book, self._head, self._table
        key = next((own for own in LENGTHS_OF.values() if own in table), LENGTHS_OF[self._low])
        key = self._grids.columns or key
        unit = key.rpartition("_")[2]

        def length(cell: Cell) -> float:
            bare = cell.removesuffix(unit).strip() if isinstance(cell, str) else cell
            return book.values.number(bare)

        found = {
            at: book.read(self._grids.sheet, head, at, (*self._path, key), length)
            for at in filled(head[1])
            if at > self._corner
        }
        if self._grids.columns and not found:  # bark by diameter alone needs no heights
            found = {self._corner + 1: 0}
        given = listed_lengths(table.setdefault(key, sorted(found.values())))
        lengths = given if isinstance(given, list) else [given]
        columns = [at for own in lengths for at, figure in found.items() if figure == own]
        if not len(columns) == len(lengths) == len(found):
            wanted = "; ".join(map(str, lengths))
            what = "heights" if self._grids.columns else "lengths"
            cause = f"its {what} must be those of {table['name']}'s {key}: {wanted}"
            odd = next((at for at in found if at not in columns), self._corner + 1)
            raise self._refuse(head, odd, cause)
        return columns

    def _figure(self, cell: Cell) -> float | str:
        what, values = self._grids.cells, self._book.values
        if cell == "" and what != "shares":
            hint = "; write x for a size that is not bought" if what == "prices" else ""
            raise ValueError(f"is blank{hint}")
        return values.price(cell) if what == "prices" else values.number(cell or 0.0)

    def _check_one_kind(self, row: Row, shares: dict[int, float]) -> None:
        """A spreadsheet keeps 30% as 0.3, and then 40 beside it is 4,000%."""
        small = [at for at, share in shares.items() if 0 < share < 1]
        total = sum(shares.values())
        meant = total + (_PER_CENT - 1) * sum(shares[at] for at in small)
        signed = any(text_of(row[1][at]).endswith("%") for at in small)
        tells = math.isclose(meant, _PER_CENT, abs_tol=1) and not math.isclose(total, _PER_CENT)
        if small and max(shares.values()) > 1 and (signed or tells):
            cause = "is a percentage among plain numbers; write the row's shares in one way"
            raise self._refuse(row, small[0], cause)

    def read(self, rows: list[Row]) -> None:
        book, grids, corner, columns = self._book, self._grids, self._corner, self._columns()
        self._table[grids.key] = []
        for number, row in enumerate(rows):
            named = text_of(cell_at(row[1], corner - 1)) == self._name
            if stray := set(filled(row[1])) - {corner, *columns, *([corner - 1] if named else [])}:
                raise self._refuse(row, min(stray), f"is outside the grid of {self._table['name']}")
            own = (*self._path, number)
            cells = {
                at: book.read(grids.sheet, row, at, (*own, grids.cells, place), self._figure)
                for place, at in enumerate(columns)
            }
            if grids.cells == "shares":
                self._check_one_kind(row, cells)
            low = book.read(grids.sheet, row, corner, (*own, self._low), book.values.number)
            self._table[grids.key].append({self._low: low, grids.cells: list(cells.values())})
