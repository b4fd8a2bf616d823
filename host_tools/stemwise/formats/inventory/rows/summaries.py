"""Finds the means, extremes and deviations of a tree list by their figures, under any label."""

import itertools
import math
import re
from collections import Counter
from collections.abc import Callable
from enum import Enum, auto

from ....model.wording import rows_named
from ...tables.cells import Cell, Row, is_blank, plain_number, text_of
from ..columns.choosing import Layout
from ..columns.roles import Role
from ..table import Table, cell_of

_FEWEST_TREES = 3
_MOST_SUMMARIES = 12
_EXTRA_DECIMALS = 2
_ROUNDING = 0.51  # of the last digit
_WORD = re.compile(r"[^0-9]{2,}")


class _Label(Enum):
    USUAL = auto()
    WORD = auto()  # where the trees have numbers
    LONE = auto()  # where they have words: one that no other row has
    NONE = auto()


class _Running:
    """The statistics of one measure so far."""

    def __init__(self) -> None:
        self.count = self.decimals = 0
        self._sum = self._squares = 0.0
        self._least, self._most = math.inf, -math.inf

    def add(self, cell: Cell) -> None:
        if size := plain_number(cell):
            self.count += 1
            self.decimals = max(self.decimals, _decimals(cell))
            self._sum += size
            self._squares += size * size
            self._least, self._most = min(self._least, size), max(self._most, size)

    def matches(self, cell: Cell) -> set[str]:
        """The statistics that round to this cell."""
        size, count = plain_number(cell), self.count
        if size is None or count < _FEWEST_TREES:
            return set()
        spread = max(self._squares - self._sum**2 / count, 0)
        known = (
            ("mean", self._sum / count),
            ("mean", math.sqrt(self._squares / count)),
            ("deviation", math.sqrt(spread / (count - 1))),
            ("deviation", math.sqrt(spread / count)),
            ("least", self._least),
            ("most", self._most),
        )
        rounding = _ROUNDING * 10 ** -_decimals(cell)
        return {name for name, own in known if math.isclose(size, own, abs_tol=rounding)}


_Sizes = tuple[_Running, _Running]  # DBH and height


def _decimals(cell: Cell) -> int:
    found = re.search(r"[.,]([0-9]*[1-9])", text_of(cell))
    return len(found[1]) if found else 0


def find_summaries(table: Table, layout: Layout, rows: list[Row], totals: list[int]) -> set[int]:
    """`rows` are taken for trees so far, and `totals` are known to be none."""
    label = _labeller(table, layout, rows)
    sizes, plot = (layout.diameter, layout.named[Role.HEIGHT]), layout.named.get(Role.PLOT)
    known = set(totals)
    near_total = {number + side for number in totals for side in (-1, 1)}
    whole, group = (_Running(), _Running()), (_Running(), _Running())
    found: set[int] = set()
    unnumbered: list[int] = []
    place: Cell = ""
    for usual, run in itertools.groupby(rows, lambda row: label(row) is _Label.USUAL):
        block = list(run)
        words = {row[0] for row in block if label(row) is _Label.WORD}
        last = block[-1] is rows[-1] and len(block) <= _MOST_SUMMARIES
        for row in block:
            cells = cell_of(row, sizes[0]), cell_of(row, sizes[1])
            ends = row[0] - 1 in found or row[0] - 1 in known  # the group above it
            follows = ends or row[0] in near_total
            if not usual and any(
                _sums_up(label(row), cells, own, last, follows) for own in (whole, group)
            ):
                found.add(row[0])
            elif row[0] not in words:
                if cell_of(row, plot) not in (place, "") or ends:
                    group, place = (_Running(), _Running()), cell_of(row, plot)
                for measure, cell in zip((*whole, *group), cells * 2, strict=True):
                    measure.add(cell)
        # One statistic among such words shows what the others are.
        if any(number in found or number in near_total for number in words):
            found.update(words)
        else:
            unnumbered += sorted(words)
        if last and not usual and block[0][0] - 1 in table.empty_rows and Role.TREE in layout.named:
            unnumbered += [row[0] for row in block if row[0] not in found | words]
    if unnumbered:
        named = rows_named(sorted(unnumbered))
        table.notes.append(f"Read as trees, though with no number of their own: {named}.")
    return found


def _sums_up(
    label: _Label, cells: tuple[Cell, Cell], above: _Sizes, last: bool, follows: bool
) -> bool:
    """The less its label sets a row apart, the more its figures must."""
    dbh, height = (measure.matches(cell) for measure, cell in zip(above, cells, strict=True))
    if label is _Label.WORD:
        return "mean" in dbh or bool(dbh & height)
    if not last:
        return False
    finer = _decimals(cells[0]) > above[0].decimals
    # Nobody measures one tree far more finely than the rest, though it be a mean of other trees.
    worked_out = above[0].count >= _FEWEST_TREES and all(
        _decimals(cell) >= measure.decimals + _EXTRA_DECIMALS
        for measure, cell in zip(above, cells, strict=True)
    )
    both = "mean" in dbh & height and all(map(_decimals, cells))
    return ("mean" in dbh and finer) or worked_out or both or (follows and bool(dbh & height))


def _labeller(table: Table, layout: Layout, rows: list[Row]) -> Callable[[Row], _Label]:
    """By the trees' numbers, or else by the first column."""
    column = layout.named.get(Role.TREE) or table.header.columns[0]
    if column in (layout.diameter, layout.named[Role.HEIGHT], *layout.counts):
        return lambda row: _Label.NONE if row is rows[-1] else _Label.USUAL
    cells = Counter(cell_of(row, column) for row in rows)
    words = {cell for cell in cells if _WORD.fullmatch(text_of(cell)) and not is_blank(cell)}
    numbers = sum(n for cell, n in cells.items() if re.search("[0-9]", text_of(cell)))
    numbered = numbers > sum(cells[word] for word in words)
    # A plot or a stand may have a name among numbered ones, but then it has it on row after row.
    pairs = itertools.pairwise(cell_of(row, column) for row in rows)
    words -= {above for above, own in pairs if above == own}

    def label(row: Row) -> _Label:
        cell = cell_of(row, column)
        if is_blank(cell):
            return _Label.NONE
        if cell in words and numbered and column.role is not Role.SPECIES:
            return _Label.WORD
        return _Label.LONE if cell in words and cells[cell] == 1 else _Label.USUAL

    return label
