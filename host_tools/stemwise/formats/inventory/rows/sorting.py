"""Decides what each row is: trees, a total, a footnote, or the header again."""

import functools
import itertools
import math
import re
from dataclasses import dataclass, field

from ....model.messages import InputError
from ....model.wording import rows_named
from ...tables.cells import Cell, Row, is_blank, is_formula, is_number, plain_number, text_of
from ..columns.choosing import Layout
from ..columns.roles import Role
from ..columns.titles import column_of
from ..table import Table, cell_of
from .summaries import find_summaries

_TOTALS = "totals?|totalt|totales|totaux|sum|summa|summe|suma|soma|somme|gesamt|yhteensä|i alt"
_MEANS = (
    "all|mean|average|σ|avg|m[eé]dia|promedio|moyenne|mittel(?:wert)?|medel(?:värde)?|middel"
    "|gjennomsnitt|gennemsnit|keskiarvo|median|min|max|minimum|maximum|std|st ?dev"
)
_SUMMARY = re.compile(rf"\W*(grand |sub)?({_TOTALS}|{_MEANS})\b\W*", re.I)
_SUBTOTAL = re.compile(rf"\b(sub-?)?({_TOTALS})\b", re.I)
_ONLY_TOTALS = re.compile(r"tota|gesamt|yhteensä|\ball\b|mean|average|^(?-i:[Ss]um)\b", re.I)
_ROUNDING = 0.51
_ROWS_IN_A_SUM = 3  # fewer add up to the next row by chance


@dataclass
class Body:
    rows: list[Row] = field(default_factory=list)  # of trees, or meant to be
    texts: list[Row] = field(default_factory=list)  # footnotes, headings and bare labels
    headers: list[int] = field(default_factory=list)  # where the header comes again


def sort_rows(table: Table, layout: Layout) -> Body:
    body, totals = Body(), []
    labelled = _labelled_totals(table, layout)
    sums = _Sums(table, layout)
    zeros = any(cell_of(row, column) == "0" for column in layout.counts for row in table.rows)
    for row in table.rows:
        if row[0] in labelled or any((row[0], c.index) in table.sheet.totals for c in sums.columns):
            totals.append(row[0])
            sums.end_group()
        elif not is_number(cell_of(row, layout.diameter)) and _is_text(row, layout):
            if _is_header(row, layout):
                body.headers.append(row[0])
            else:
                body.texts.append(row)
        elif sums.add_up_to(row):
            totals.append(row[0])
            sums.end_group()
        else:
            _check_width(table, layout, row, zeros)
            body.rows.append(row)
            sums.add(row)
    if not layout.classes and (summaries := find_summaries(table, layout, body.rows, totals)):
        body.rows = [row for row in body.rows if row[0] not in summaries]
        totals = sorted([*totals, *summaries])
    if totals:
        table.notes.append(f"Passed over as totals or means: {rows_named(totals)}.")
    if hidden := [number for number, _ in body.rows if number in table.sheet.hidden]:
        table.notes.append(f"Hidden in the workbook, but read: {rows_named(hidden)}.")
    return body


def _first(row: Row) -> Cell:
    return next((cell for cell in row[1] if not is_blank(cell)), "")


def _labelled_totals(table: Table, layout: Layout) -> set[int]:
    @functools.cache
    def sums_up(cell: Cell) -> bool:
        return bool(_SUBTOTAL.search(text_of(cell)) or _SUMMARY.fullmatch(text_of(cell)))

    totals = set()
    words: dict[int, str] = {}
    labels, diameter = layout.labels + layout.offered[Role.TREE], layout.diameter
    for row in table.rows:
        if is_number(cell_of(row, diameter)):
            for cell in filter(sums_up, (row[1][0], *(cell_of(row, c) for c in labels))):
                words[row[0]] = text_of(cell)
        elif _SUMMARY.match(first := text_of(_first(row))) or _SUBTOTAL.search(first):
            totals.add(row[0])
    # SUM is also a sumac and Media a size, when they come row after row.
    running = itertools.pairwise(words.get(number) for number, _ in table.rows)
    names = {a for a, b in running if a and a == b and not _ONLY_TOTALS.search(a)}
    return totals | {number for number, word in words.items() if word not in names}


def _is_text(row: Row, layout: Layout) -> bool:
    """A row with no figure where a tree has them. A mistyped figure is still a figure."""
    first = _first(row)
    measures = (layout.diameter, layout.named[Role.HEIGHT], *layout.counts)
    if is_formula(cell_of(row, layout.diameter)):
        return False
    if is_number(first) or text_of(first)[:1].isdigit():
        return _is_header(row, layout)
    cells = [cell_of(row, column) for column in measures]
    typed = any(re.match(r"\W*[0-9]", text_of(cell)) for cell in cells if cell is not first)
    return _is_header(row, layout) or not (typed or any(map(is_number, row[1])))


def _is_header(row: Row, layout: Layout) -> bool:
    sizes = (layout.diameter, layout.named[Role.HEIGHT])
    titles = [text_of(cell) for cell in row[1]]
    if all(column.title in titles for column in sizes):
        places = [(titles.index(c.title), c) for c in layout.named.values() if c.title in titles]
        if any(at != c.index and cell_of(row, c) != c.title for at, c in places):
            raise InputError(
                "a second table has other columns; keep one table to a sheet", at=row[0]
            )
        return True
    again = [column_of(column.index, text_of(cell_of(row, column))) for column in sizes]
    if any(new.role is not old.role for new, old in zip(again, sizes, strict=True)):
        return False
    if any(new.unit not in ("", old.unit) for new, old in zip(again, sizes, strict=True)):
        raise InputError("a second table has other units; keep one table to a sheet", at=row[0])
    return True


class _Sums:
    """Finds a total under any label, or none, by its counts."""

    def __init__(self, table: Table, layout: Layout) -> None:
        self._layout = layout
        self._counts = layout.counts
        self._last = table.rows[-1][0] if table.rows else 0
        self.columns = [layout.diameter, layout.named[Role.HEIGHT], *self._counts]
        self._whole = [0.0] * len(self._counts)
        self.end_group()

    def end_group(self) -> None:
        self._group = [0.0] * len(self._counts)
        self._diameters: list[float] = []

    def _figures(self, row: Row) -> list[float]:
        return [plain_number(cell_of(row, column)) or 0.0 for column in self._counts]

    def add(self, row: Row) -> None:
        if self._counts:
            for place, count in enumerate(self._figures(row)):
                self._whole[place] += count
                self._group[place] += count
            self._diameters.append(plain_number(cell_of(row, self._layout.diameter)) or 0.0)

    def add_up_to(self, row: Row) -> bool:
        counts = self._figures(row)
        if sum(counts) <= 1 or not any(
            all(math.isclose(a, b, abs_tol=_ROUNDING) for a, b in zip(sums, counts, strict=True))
            for sums in (self._whole, self._group)
        ):
            return False
        dbh = plain_number(cell_of(row, self._layout.diameter))
        if dbh is None:
            blank = is_blank(cell_of(row, self._layout.diameter))
            return row[0] == self._last or (blank and len(self._diameters) > 1)
        # A total that has a DBH has the mean: it falls back among classes that had been rising.
        above = self._diameters
        rising = len(above) >= _ROWS_IN_A_SUM and above == sorted(above)
        alone = row[0] == self._last or sum(map(bool, counts)) > 1
        return rising and alone and above[0] < dbh < above[-1]


def _check_width(table: Table, layout: Layout, row: Row, zeros: bool) -> None:
    separator, width, cells = table.sheet.separator, len(table.header.columns), row[1]
    if not separator or len(cells) == width:
        return
    sizes = f"has {len(cells)} cells, but the header has {width}"
    if any(cell != "" for cell in cells[width:]):
        raise InputError(
            sizes + ("; are there decimal commas between commas?" if separator == "," else ""),
            at=row[0],
        )
    # Spreadsheets may leave off blank cells at the end; a file that writes zeros does not.
    if zeros and any(column.index >= len(cells) for column in layout.counts):
        raise InputError(f"{sizes}; is it cut short?", at=row[0])
