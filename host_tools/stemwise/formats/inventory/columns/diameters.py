"""Makes one column of diameters where a file has ranges, two readings, or some girths."""

import math
import re
import statistics

from ....model.messages import InputError
from ....model.wording import counted, rows_named
from ...tables.cells import Row, is_blank, is_number, plain_number, text_of
from ..table import Table, cell_of, put
from ..trees import squeezed
from .choosing import Layout
from .roles import LENGTHS_CM, Column, Rank, Role, no_column, read_as
from .spare import spare_columns

_FIGURE = r"([0-9]+(?:[.,][0-9]+)?)"
_RANGE = re.compile(rf"[\[\]( ]*{_FIGURE} ?(?:[-–—]|to|a|à|bis|till?) ?{_FIGURE}[\[\]) ]*")
_OVAL = 0.15  # how far two readings across one stem usually differ, at most
_MOSTLY = 0.75
_SAME_UNIT = (0.2, 5)  # units differ by more, and thick trees from thin ones by less
_FEW_ROWS = 3


def take_middles(table: Table) -> None:
    """One range among figures is a slip, or a date."""
    for column in table.header.having(Role.DBH, Role.GIRTH):
        cells = [(row, cell_of(row, column)) for row in table.rows]
        ranges = [(row, found) for row, cell in cells if (found := _RANGE.fullmatch(text_of(cell)))]
        if len(ranges) <= sum(is_number(cell) for _, cell in cells):
            continue
        for row, found in ranges:
            low, high = (plain_number(limit) or 0 for limit in found.groups())
            if low < high:
                put(row, column, (low + high) / 2)
        table.notes.append(f"Each range in {column} is read as its middle.")


def average_readings(table: Table) -> None:
    """Dn1 gets its mean with Dn2, which is then spent."""
    columns = table.header.having(Role.DBH)
    if len(columns) != 2 or any(column.rank > Rank.WEAK for column in columns):
        return
    first, second = (squeezed(column.title) for column in columns)
    if not re.fullmatch("[a-z]+1[a-z]*", first) or first.replace("1", "2") != second:
        return
    pairs = [[plain_number(cell_of(row, column)) or 0 for column in columns] for row in table.rows]
    changes = [b / a - 1 for a, b in pairs if a > 0 and b > 0]
    close = sum(abs(change) <= _OVAL for change in changes)
    grown = sum(change > 0 for change in changes)  # as between two measurements
    if not changes or close < _MOSTLY * len(changes) or grown >= _MOSTLY * len(changes):
        return
    for row, pair in zip(table.rows, pairs, strict=True):
        if max(pair) > 0:
            sizes = [size for c in columns if (size := table.number(row, c)) and size > 0]
            put(row, columns[0], statistics.fmean(sizes))
    table.notes.append(f"The DBH is the mean of {columns[0]} and {columns[1]}.")
    table.spend(columns[1:])


def fill_from_other_measure(table: Table, layout: Layout) -> None:
    """A tape is used on the trees that are too thick for the caliper."""
    own = layout.diameter
    role = Role.GIRTH if own.role is Role.DBH else Role.DBH
    blank = [row for row in table.rows if is_blank(cell_of(row, own))]
    if not blank or table.options.columns.get(role) == "":
        return
    for other in table.header.having(role):
        if rows := [row for row in blank if (plain_number(cell_of(row, other)) or 0) > 0]:
            _fill(table, own, other, rows)
            layout.used.add(other.index)
            return
    _check_no_other(table, layout, blank)


def _fill(table: Table, own: Column, other: Column, rows: list[Row]) -> None:
    factor = math.pi if own.role is Role.GIRTH else 1 / math.pi
    if own.unit and other.unit:
        factor *= LENGTHS_CM[other.unit] / LENGTHS_CM[own.unit]
    sizes = [factor * (table.number(row, other) or 0) for row in rows]
    known = [size for row in table.rows if (size := plain_number(cell_of(row, own)) or 0) > 0]
    ratio = statistics.median(sizes) / statistics.median(known or sizes)
    if not (own.unit and other.unit) and not _SAME_UNIT[0] < ratio < _SAME_UNIT[1]:
        raise InputError(
            f"column {other} stands in for {own}, but seems to be in another unit; put the units "
            "in both headers",
            no_column(other.role or Role.GIRTH, f"skips these {counted(len(rows), 'row')}"),
            at=rows[0][0],
        )
    for row, size in zip(rows, sizes, strict=True):
        put(row, own, size)
    numbers = rows_named([number for number, _ in rows])
    table.notes.append(f"Where {own} is blank, it is worked out from {other} by π: {numbers}.")


def _check_no_other(table: Table, layout: Layout, blank: list[Row]) -> None:
    blank = [row for row in blank if is_number(cell_of(row, layout.named[Role.HEIGHT]))]
    if len(blank) <= _FEW_ROWS or Role.GIRTH in layout.named:
        return
    for column in spare_columns(table, layout, blank):
        filled = [row for row in table.rows if is_number(cell_of(row, column))]
        varied = len({cell_of(row, column) for row in filled}) > 1  # a code is not
        if not column.role and filled == blank and varied:
            raise InputError(
                f"column {column} has figures just where {layout.diameter} is blank, but diameters "
                "must be in one column",
                read_as(Role.GIRTH, column, "reads them as girths"),
                no_column(Role.GIRTH, "passes them over"),
                at=blank[0][0],
            )
