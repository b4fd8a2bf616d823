"""Part of stage 3: finds totals, means and other statistics, by their labels or their figures."""

import functools
import itertools
import math
import re
from collections import Counter
from collections.abc import Callable
from enum import Enum, auto

from ..tables.cells import Cell, Row, is_blank, is_number, plain_number, text_of
from .columns import Role
from .table import Table

_TOTALS = "totals?|totalt|totales|totaux|sum|summa|summe|suma|soma|somme|gesamt|yhteensä|i alt"
_MEANS = (
    "all|mean|average|σ|avg|m[eé]dia|promedio|moyenne|mittel(?:wert)?|medel(?:värde)?|middel"
    "|gjennomsnitt|gennemsnit|keskiarvo|median|min|max|minimum|maximum|std|st ?dev"
)
_SUMMARY = re.compile(rf"\W*(grand |sub)?({_TOTALS}|{_MEANS})\b\W*", re.I)
_SUBTOTAL = re.compile(rf"\b(sub-?)?({_TOTALS})\b", re.I)
_ONLY_TOTALS = re.compile(r"tota|gesamt|yhteensä|\ball\b|mean|average|^(?-i:[Ss]um)\b", re.I)
_ROWS_IN_A_SUM = 3  # fewer add up to the next row by chance
_FEWEST_TREES = 3
_MOST_SUMMARIES = 12
_EXTRA_DECIMALS = 2
_ROUNDING = 0.51  # of the last digit
_WORD = re.compile(r"[^0-9]{2,}")


def first_cell(row: Row) -> Cell:
    return next((cell for cell in row[1] if not is_blank(cell)), "")


def labelled_totals(table: Table) -> set[int]:
    @functools.cache
    def sums_up(cell: Cell) -> bool:
        return bool(_SUBTOTAL.search(text_of(cell)) or _SUMMARY.fullmatch(text_of(cell)))

    totals = set()
    words: dict[int, str] = {}
    labels, diameter = table.labels + table.offered[Role.TREE], table.diameter
    for row in table.rows:
        if is_number(diameter.cell(row)):
            for cell in filter(sums_up, (row[1][0], *(c.cell(row) for c in labels))):
                words[row[0]] = text_of(cell)
        elif _SUMMARY.match(first := text_of(first_cell(row))) or _SUBTOTAL.search(first):
            totals.add(row[0])
    # SUM is also a sumac and Media a size, when they come row after row.
    running = itertools.pairwise(words.get(number) for number, _ in table.rows)
    names = {a for a, b in running if a and a == b and not _ONLY_TOTALS.search(a)}
    return totals | {number for number, word in words.items() if word not in names}


class Sums:
    """Finds a total under any label, or none, by its counts."""

    def __init__(self, table: Table) -> None:
        self._diameter = table.diameter
        self._counts = table.counts
        self._last = table.rows[-1][0] if table.rows else 0
        self.columns = [*table.sizes, *self._counts]
        self._whole = [0.0] * len(self._counts)
        self.end_group()

    def end_group(self) -> None:
        self._group = [0.0] * len(self._counts)
        self._diameters: list[float] = []

    def _figures(self, row: Row) -> list[float]:
        return [column.figure(row) for column in self._counts]

    def add(self, row: Row) -> None:
        if self._counts:
            for place, count in enumerate(self._figures(row)):
                self._whole[place] += count
                self._group[place] += count
            self._diameters.append(plain_number(self._diameter.cell(row)) or 0.0)

    def add_up_to(self, row: Row) -> bool:
        counts = self._figures(row)
        if sum(counts) <= 1 or not any(
            all(math.isclose(a, b, abs_tol=_ROUNDING) for a, b in zip(sums, counts, strict=True))
            for sums in (self._whole, self._group)
        ):
            return False
        dbh = plain_number(self._diameter.cell(row))
        if dbh is None:
            blank = self._diameter.is_blank(row)
            return row[0] == self._last or (blank and len(self._diameters) > 1)
        # A total that has a DBH has the mean: it falls back among classes that had been rising.
        above = self._diameters
        rising = len(above) >= _ROWS_IN_A_SUM and above == sorted(above)
        alone = row[0] == self._last or sum(map(bool, counts)) > 1
        return rising and alone and above[0] < dbh < above[-1]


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


def find_summaries(table: Table, rows: list[Row], totals: list[int]) -> tuple[set[int], list[int]]:
    """`rows` are taken for trees so far, and `totals` are known to be none.

    Also gives the rows that stay trees, though they have no number like the others.
    """
    label = _labeller(table, rows)
    sizes, plot = (table.diameter, table[Role.HEIGHT]), table[Role.PLOT]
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
            cells = sizes[0].cell(row), sizes[1].cell(row)
            ends = row[0] - 1 in found or row[0] - 1 in known  # the group above it
            follows = ends or row[0] in near_total
            if not usual and any(
                _sums_up(label(row), cells, own, last, follows) for own in (whole, group)
            ):
                found.add(row[0])
            elif row[0] not in words:
                if plot.cell(row) not in (place, "") or ends:
                    group, place = (_Running(), _Running()), plot.cell(row)
                for measure, cell in zip((*whole, *group), cells * 2, strict=True):
                    measure.add(cell)
        # One statistic among such words shows what the others are.
        if any(number in found or number in near_total for number in words):
            found.update(words)
        else:
            unnumbered += sorted(words)
        if last and not usual and block[0][0] - 1 in table.empty_rows and table[Role.TREE]:
            unnumbered += [row[0] for row in block if row[0] not in found | words]
    return found, sorted(unnumbered)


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


def _labeller(table: Table, rows: list[Row]) -> Callable[[Row], _Label]:
    """By the trees' numbers, or else by the first column."""
    column = table[Role.TREE] or table.header.columns[0]
    if column in (table.diameter, table[Role.HEIGHT], *table.counts):
        return lambda row: _Label.NONE if row is rows[-1] else _Label.USUAL
    cells = Counter(column.cell(row) for row in rows)
    words = {cell for cell in cells if _WORD.fullmatch(text_of(cell)) and not is_blank(cell)}
    numbers = sum(n for cell, n in cells.items() if re.search("[0-9]", text_of(cell)))
    numbered = numbers > sum(cells[word] for word in words)
    # A plot or a stand may have a name among numbered ones, but then it has it on row after row.
    pairs = itertools.pairwise(column.cell(row) for row in rows)
    words -= {above for above, own in pairs if above == own}

    def label(row: Row) -> _Label:
        cell = column.cell(row)
        if is_blank(cell):
            return _Label.NONE
        if cell in words and numbered and column.role is not Role.SPECIES:
            return _Label.WORD
        return _Label.LONE if cell in words and cells[cell] == 1 else _Label.USUAL

    return label
