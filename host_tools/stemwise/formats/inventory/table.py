"""The rows under a header, and their cells as text and as numbers."""

import itertools
import re
from collections.abc import Iterable
from dataclasses import replace

from ...model.messages import InputError
from ...model.units import METRIC
from ..options import StandOptions
from ..tables.cells import (
    NO_RESULT,
    Cell,
    Numbers,
    Row,
    Sheet,
    is_blank,
    is_formula,
    plain_number,
    text_of,
)
from .columns.headers import Header
from .columns.roles import Column, Rank, Role, no_column

_MOST_TREES = 1_000_000
_RANGE = re.compile(r"[\d.,]+ ?[-–] ?[\d.,]+")
_MEASURES = (Role.DBH, Role.GIRTH, Role.HEIGHT, Role.TREES, Role.FROM, Role.TO)


def cell_of(row: Row, column: Column | None) -> Cell:
    cells = row[1]
    return cells[column.index] if column and column.index < len(cells) else ""


def put(row: Row, column: Column, cell: Cell) -> None:
    cells = row[1]
    cells.extend([""] * (column.index + 1 - len(cells)))
    cells[column.index] = cell


class Table:
    """What every stage of the reader works on, and where it leaves its notes."""

    def __init__(self, sheet: Sheet, header: Header, options: StandOptions) -> None:
        self.sheet = sheet
        self.header = header
        self.options = options
        self.units = METRIC  # in which to speak of it
        self.notes: list[str] = []
        self.spent: set[int] = set()
        self.filled: set[tuple[int, int]] = set()  # rows and indexes that took the label above
        self.rows: list[Row] = []
        self.empty_rows: list[int] = []  # those that have a row of the table below them
        waiting: list[int] = []
        for row in sheet.rows:
            if row[0] <= header.last_row:
                continue
            if all(is_blank(cell) for cell in row[1]):
                if len(row[1]) > 1:
                    waiting.append(row[0])  # a bare newline is no row of the table
            else:
                self.rows.append(row)
                self.empty_rows += waiting
                waiting = []
        if self._has_row_names():
            self.rows = [(number, cells[1:]) for number, cells in self.rows]
            self.notes.append("The first column has no header, and is taken as row names.")
        self.learn_decimal_mark(header.classes + header.having(*_MEASURES))

    def _has_row_names(self) -> bool:
        """R heads all but its first column. Decimal commas widen rows too, but do not count up."""
        width = len(self.header.columns) + 1
        if not self.sheet.separator or any(len(cells) != width for _, cells in self.rows):
            return False
        names = [plain_number(cells[0]) for _, cells in self.rows]
        numbers = [name for name in names if name is not None and name.is_integer()]
        if len(numbers) < max(len(names), 2) or not any(cells[-1] for _, cells in self.rows):
            return False
        steps = [after - before for before, after in itertools.pairwise(numbers)]
        # A first header that names an identifier belongs to these numbers itself.
        named = self.header.columns[0].role is Role.TREE and self.sheet.separator == ","
        rising = min(steps) > 0 and 2 * steps.count(1) > len(steps)
        return rising and not named and (numbers[0] == 1 or self.sheet.separator != ",")

    def spend(self, columns: list[Column]) -> None:
        """Their figures have gone into another column, so they are neither read nor unused."""
        self.spent.update(column.index for column in columns)
        kept = [replace(c, role=None) if c in columns else c for c in self.header.columns]
        self.header = replace(self.header, columns=kept)

    def learn_decimal_mark(self, columns: Iterable[Column]) -> None:
        cells = (cell_of(row, column) for column in columns for row in self.rows)
        self._numbers = Numbers(cells, self.sheet.separator)

    def label(self, row: Row, column: Column | None) -> str:
        cell = cell_of(row, column)
        if is_blank(cell):
            return ""
        if not self.sheet.separator and is_formula(cell):
            raise InputError(f"column {column}: {cell!r:.60} {NO_RESULT}", at=row[0])
        return text_of(cell)

    def number(self, row: Row, column: Column | None, small: bool = True) -> float | None:
        """`small`: the value cannot be in the thousands."""
        cell = cell_of(row, column)
        if is_blank(cell):
            return None
        try:
            return self._numbers.read(cell, small)
        except ValueError as error:
            hint = "; for a class, give its middle" if _RANGE.fullmatch(text_of(cell)) else ""
            raise InputError(f"column {column}: {error}{hint}", at=row[0]) from None

    def count(self, row: Row, column: Column) -> float:
        count = self.number(row, column, small=False) or 0.0
        if not 0 <= count <= _MOST_TREES:
            cause, ways = "is negative" if count < 0 else "is implausible", []
            if column.role and column.rank < Rank.PLAIN:
                ways = [no_column(Role.TREES, "says that it is no count")]
            text = f"column {column}: the count {cell_of(row, column)} {cause}"
            raise InputError(text, *ways, at=row[0])
        return count if round(count, 6) else 0.0  # what a formula leaves of nothing
