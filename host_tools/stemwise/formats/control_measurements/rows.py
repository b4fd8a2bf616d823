"""The rows under the header of a table of control measurements, as checked values."""

import itertools
import re
from dataclasses import dataclass
from statistics import fmean, median

from stemwise_link.limits import MAX_DIAMETER_MM, MAX_LENGTH_CM

from ...model.heads.control_measurements import DIAMETER, LENGTH
from ...model.messages import ANY, InputError, say
from ...model.wording import rows_named
from ..inventory.titles import words_of
from ..inventory.vocabulary import LENGTH_UNITS
from ..tables.cells import (
    NO_RESULT,
    Cell,
    Numbers,
    Row,
    Sheet,
    is_blank,
    is_formula,
    is_number,
    text_of,
)
from .columns import Header
from .titles import (
    CORRECTIONS,
    JOB,
    LOG,
    MACHINE,
    MM_IN,
    POSITION,
    READINGS,
    STEM,
    Column,
    quantity_named,
)

_UNITS = {DIAMETER: "mm", LENGTH: "cm", POSITION: "cm"}
_SMALLEST = {DIAMETER: 40, LENGTH: 30}  # a row below it is in another unit than the rest
_LARGEST = {DIAMETER: MAX_DIAMETER_MM, LENGTH: MAX_LENGTH_CM}
_USUAL = {DIAMETER: (60, 1000), LENGTH: (100, 1900)}  # a median outside is in another unit
_ABSURD = 10**7
_SUMMARIES = frozenset((
    "total", "totals", "subtotal", "sum", "mean", "average", "avg", "median", "sd", "std", "stdev",
    "min", "max", "count", "bias", "summa", "medel", "medelvarde", "snitt", "gjennomsnitt",
    "totalt", "yhteensa", "keskiarvo",
))  # fmt: skip
_MOST_SUMMARY_WORDS = 3
_LEAST_ROWS_OF_A_MEAN = 3
_ROUNDING = 0.5  # of a mean that is shown in whole mm or cm
_LAST_WORD = re.compile(r"[(\[]?([a-zA-Z]{1,12})[)\]]?$")


@dataclass
class Entry:
    row: int
    labels: dict[str, str]  # its job, stem, log and machine
    position_cm: float | None
    readings: dict[str, tuple[float, float]]  # of each quantity, the machine's and the caliper's


class Rows:
    def __init__(self, sheet: Sheet, header: Header, columns: dict[str, Column]) -> None:
        self._sheet, self._header, self._columns = sheet, header, columns
        self.notes: list[str] = []
        headings = [cells for _, cells in header.rows]  # they recur in files joined end to end
        self._rows = [
            row
            for row in sheet.rows
            if row[0] > header.rows[-1][0]
            and row[1] not in headings
            and not all(map(is_blank, row[1]))
        ]
        self._readings = [columns[role] for q in header.quantities for role in READINGS[q]]
        cells = (_bare(row, c) for c in columns.values() if c.unit for row in self._rows)
        self._numbers = Numbers(cells, sheet.separator)

    def entries(self) -> list[Entry]:
        summaries = {row[0] for row in self._rows if self._is_summary(row)}
        rows = [row for row in self._rows if row[0] not in summaries]
        self._check_shape(rows)
        halves: list[int] = []
        entries = [self._entry(row, halves) for row in rows]
        if mean := _unnamed_mean(entries):
            summaries.add(mean.row)
            entries.remove(mean)
        for role in (MACHINE, JOB, STEM, LOG):
            self._fill_down(entries, role)
        entries = [entry for entry in entries if entry.readings]
        for quantity in self._header.quantities:
            self._check_sizes(entries, quantity)
        hidden = [entry.row for entry in entries if entry.row in self._sheet.hidden]
        for numbers, fate in (
            (sorted(summaries), "Left out, as sums or means"),
            (sorted(set(halves)), "Left out, as only one of a pair is there"),
            (hidden, "Hidden in the workbook, and read all the same"),
        ):
            self.notes += [f"{fate}: {rows_named(numbers)}."] if numbers else []
        return entries

    def _is_summary(self, row: Row) -> bool:
        if any((row[0], column.index) in self._sheet.totals for column in self._readings):
            return True
        # A remark beside a measurement may hold such a word too, so only the leading text counts.
        leading = itertools.takewhile(lambda cell: not is_number(cell), row[1])
        stem = _cell(row, self._columns.get(STEM))
        texts = [stem] if not is_blank(stem) else list(leading)
        texts += [_cell(row, self._columns.get(role)) for role in (LOG, POSITION)]
        names = [words_of(text) for text in texts if isinstance(text, str)]
        return any(len(n) <= _MOST_SUMMARY_WORDS and not _SUMMARIES.isdisjoint(n) for n in names)

    def _check_shape(self, rows: list[Row]) -> None:
        width = len(self._header.columns)
        for number, cells in rows if self._sheet.separator else ():
            if any(cells[width:]):
                raise InputError(
                    "has more cells than the header; does one hold the separator?", at=number
                )
            if self._sheet.separator == " " and len(cells) < width and any(map(is_number, cells)):
                raise InputError(
                    "has fewer cells than the header; mark a missing value with -", at=number
                )
        for column in self._header.columns:
            named = {quantity_named(text) for text in {text_of(_cell(r, column)) for r in rows}}
            if named >= {DIAMETER, LENGTH}:
                raise InputError(
                    f"column {column} shows that diameters and lengths share columns; "
                    "give each its own two"
                )

    def _entry(self, row: Row, halves: list[int]) -> Entry:
        readings = {}
        for quantity in self._header.quantities:
            own, true = (self._size(row, role, quantity) for role in READINGS[quantity])
            if own and true:  # 0 is "not measured", as in a caliper's own files
                readings[quantity] = own + self._correction(row, quantity), true
            elif own or true:
                halves.append(row[0])
        labels = {role: self._label(row, role) for role in (JOB, STEM, LOG, MACHINE)}
        position = self._size(row, POSITION, POSITION) if DIAMETER in readings else None
        return Entry(row[0], labels, position, readings)

    def _correction(self, row: Row, quantity: str) -> float:
        """What the controller took off the reading, if the table says."""
        if (role := CORRECTIONS[quantity]) not in self._columns:
            return 0.0
        if (size := self._size(row, role, quantity, least=-_ABSURD)) is None:
            raise InputError(
                f"column {self._columns[role]}: the correction is missing; write 0 if the "
                f"{quantity} is a raw reading",
                at=row[0],
            )
        return size

    def _label(self, row: Row, role: str) -> str:
        column = self._columns.get(role)
        cell = self._sheet.merged.get((row[0], column.index), _cell(row, column)) if column else ""
        if not self._sheet.separator and is_formula(cell):
            raise InputError(f"column {column}: {cell!r:.60} {NO_RESULT}", at=row[0])
        return "" if is_blank(cell) else " ".join(text_of(cell).split())

    def _size(self, row: Row, role: str, quantity: str, least: float = 0) -> float | None:
        column = self._columns.get(role)
        if not column or not column.unit or is_blank(cell := _bare(row, column)):
            return None
        small = column.unit != "mm" and (quantity == DIAMETER or column.unit != "cm")
        try:
            size = self._numbers.read(cell, small)
        except ValueError as error:
            raise InputError(f"column {column}: {error}", at=row[0]) from None
        if not least <= size < _ABSURD:
            raise InputError(f"column {column}: {size:g} cannot be a {quantity}", at=row[0])
        return size * MM_IN[column.unit] / MM_IN[_UNITS[quantity]]

    def _fill_down(self, entries: list[Entry], role: str) -> None:
        """People name a stem on each of its rows, or on the first only. A mix is in doubt."""
        labels = [entry.labels[role] for entry in entries]
        if role not in self._columns or (role != STEM and not any(labels)):
            return
        keys = [(e.labels[STEM] if role == LOG else "", e.labels[role]) for e in entries]
        on_each_row = any(a == b and a[1] for a, b in itertools.pairwise(keys))
        last, filled = "", False
        for entry in entries:
            if not entry.labels[role] and entry.readings:
                if on_each_row or not last:
                    raise InputError(
                        f"column {self._columns[role]}: the {role} is missing", at=entry.row
                    )
                filled = True
            last = entry.labels[role] = entry.labels[role] or last
        if filled:
            self.notes.append(f"A row that names no {role} belongs to the one above.")

    def _check_sizes(self, entries: list[Entry], quantity: str) -> None:
        pairs = {e.row: e.readings[quantity] for e in entries if quantity in e.readings}
        low, high = _USUAL[quantity]
        for side, role in enumerate(READINGS[quantity]) if pairs else ():
            usual = median(pair[side] for pair in pairs.values())
            if not low <= usual <= high:
                column = self._columns[role]
                raise InputError(
                    f"column {column}: read in {column.unit}, a usual {quantity} is "
                    f"{usual:,.4g} {_UNITS[quantity]}",
                    say("gives another unit", units={quantity: ANY}),
                )
        for row, pair in pairs.items():
            if min(pair) > _LARGEST[quantity]:
                raise InputError(
                    f"both {quantity}s are too large for a log; is it a total?", at=row
                )
            if max(pair) < _SMALLEST[quantity]:
                raise InputError(
                    f"both {quantity}s are too small for a log; check their unit", at=row
                )


def _unnamed_mean(entries: list[Entry]) -> Entry | None:
    """A last row that names nothing and holds the means of all the others."""
    measured = [entry for entry in entries if entry.readings]
    if not measured or any(measured[-1].labels.values()) or measured[-1].position_cm is not None:
        return None
    *others, last = measured
    for quantity, pair in last.readings.items():
        above = [entry.readings[quantity] for entry in others if quantity in entry.readings]
        if len(above) < _LEAST_ROWS_OF_A_MEAN:
            return None
        means = map(fmean, zip(*above, strict=True))
        if any(abs(mean - size) > _ROUNDING for mean, size in zip(means, pair, strict=True)):
            return None
    return last


def _bare(row: Row, column: Column) -> Cell:
    """Without the column's own unit, which people repeat in its cells or in a row of units."""
    cell = _cell(row, column)
    word = _LAST_WORD.search(cell) if isinstance(cell, str) else None
    if word and LENGTH_UNITS.get(word[1].lower()) == column.unit:
        return word.string[: word.start()].strip()
    return cell


def _cell(row: Row, column: Column | None) -> Cell:
    cells = row[1]
    return cells[column.index] if column and column.index < len(cells) else ""
