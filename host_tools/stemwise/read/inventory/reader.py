"""Reads an inventory: a stand table with a column for each quality class, or a tree list."""

import itertools
import math
import re
from collections import Counter
from dataclasses import dataclass, replace

from stemwise_link.limits import MAX_QUALITY

from ...model.errors import InputError
from ...model.stand import Inventory, Stand, StemClass
from ..options import StandOptions
from ..tables.cells import Cell, Row, Sheet
from ..tables.numbers import Numbers, is_blank, is_number
from ..tables.sheets import sheets_of
from .headers import Column, Header, find_header
from .heights import fit_heights

MAX_CLASSES = 20_000
_DBH_CM = (2, 160)
_HEIGHT_M = (1.5, 64)
_MOST_TREES = 1_000_000
_MOST_TREES_A_HECTARE = 30_000
_USUAL_CLASS_CM = 2.0
_WIDEST_CLASS_CM = 5.1
_SUMMARY = re.compile(
    r"\W*(grand |sub)?(totals?|totalt|sum|summa|summe|all|mean|average|σ)\b", re.I
)
_SUBTOTAL = re.compile(r"\b(sub-?)?totals?\b|\bsum\b", re.I)


@dataclass
class _Line:
    row: int
    dbh_cm: float
    height_m: float | None
    species: str
    trees: dict[int, float]  # by quality class


def read_inventory(data: bytes, source: str, name: str, options: StandOptions) -> Stand:
    sheet, header = _choose_sheet(sheets_of(data, source), source, options.sheet)
    reader = _Reader(sheet, header, options)
    try:
        return reader.stand(name)
    except InputError:
        raise
    except ValueError as error:
        where = [source, sheet.name and f"sheet {sheet.name!r}", reader.place]
        raise InputError(f"{': '.join(filter(None, where))}: {error}") from None


def _choose_sheet(sheets: list[Sheet], source: str, wanted: str | None) -> tuple[Sheet, Header]:
    if wanted:
        names = ", ".join(sheet.name for sheet in sheets if sheet.name) or "none"
        sheets = [sheet for sheet in sheets if sheet.name.casefold() == wanted.casefold()]
        if not sheets:
            raise InputError(f"{source}: has no sheet {wanted!r}; its sheets: {names}")
    found = [(sheet, header) for sheet in sheets if (header := find_header(sheet.top))]
    if not found:
        raise InputError(f"{source}: no header found; an inventory needs a column such as dbh_cm")
    tables = [sheet.name for sheet, header in found if sheet.name and header.score > 2]
    if len(tables) > 1:
        raise InputError(
            f"{source}: the sheets {tables} all hold inventories; pick one with --sheet"
        )
    return max(found, key=lambda pair: pair[1].score)


class _Reader:
    def __init__(self, sheet: Sheet, header: Header, options: StandOptions) -> None:
        self._sheet = sheet
        self._header = header
        self._options = options
        self._rows = [
            (number, cells)
            for number, cells in sheet.rows
            if number > header.last_row and not all(is_blank(cell) for cell in cells)
        ]
        named = header.named
        self._counted = list(header.classes.values()) or [
            named[k] for k in ("trees",) if k in named
        ]
        used = self._counted + [named[k] for k in ("dbh", "height") if k in named]
        cells = (self._cell(row, column) for row in self._rows for column in used)
        self._numbers = Numbers(cells, sheet.separator)
        self._notes: list[str] = []
        self._earlier: set[tuple[str, float]] = set()  # the rows above a repeated header
        self.place = f"row {header.last_row}"

    @staticmethod
    def _cell(row: Row, column: Column | None) -> Cell:
        return row[1][column.index] if column and column.index < len(row[1]) else ""

    def stand(self, name: str) -> Stand:
        self._check_header()
        lines: list[_Line] = []
        for row in self._rows:
            self.place = f"row {row[0]}"
            if not self._passed_over(row, lines):
                lines.append(self._line(row))
                if (lines[-1].species, lines[-1].dbh_cm) in self._earlier:
                    raise ValueError("a second table repeats this DBH; keep one stand to a sheet")
        self._fill_heights(lines)
        self.place = ""
        options = self._options
        stated = any(column.per_area for column in self._counted)
        if stated and options.area_ha:
            raise ValueError("its counts are already for an area, so --area does not apply")
        per_hectare = stated or bool(self._header.classes or options.area_ha)
        trees: Counter[tuple[str, float, float, int]] = Counter()
        for line in lines:
            for quality, count in line.trees.items():
                if count and options.takes(line.species):
                    key = (line.species, line.dbh_cm, line.height_m or 0, quality)
                    trees[key] += count / (options.area_ha or 1)  # type: ignore[assignment]
        if not trees:
            raise ValueError("holds no trees" + (" of that species" if options.species else ""))
        if len(trees) > MAX_CLASSES:
            raise ValueError(f"has more than the limit of {MAX_CLASSES:,} different trees")
        if per_hectare and trees.total() > _MOST_TREES_A_HECTARE:
            raise ValueError(f"{trees.total():,.0f} trees a hectare is implausible; see --area")
        classes = tuple(StemClass(d, h, q, n, s) for (s, d, h, q), n in sorted(trees.items()))
        width = options.class_width_cm
        if width is None:
            width = _class_width(lines) if self._counted else 0.0
        inventory = Inventory(classes, options.taper, width)
        return Stand.from_inventory(name, inventory, per_hectare, self._notes)

    def _check_header(self) -> None:
        header = self._header
        if header.faults:
            raise ValueError(header.faults[0])
        found = "found: " + ", ".join(repr(title) for title in header.titles if title)
        for role, example in (("dbh", "dbh_cm"), ("height", "height_m")):
            if role not in header.named:
                raise ValueError(f"the column {example} is missing; {found}")
        if not header.classes and "quality" not in header.named and not self._options.quality:
            raise ValueError(
                "the columns q1, q2, … of a stand table, or a tree list's quality column, are "
                f"missing (--quality gives all trees one class); {found}"
            )
        if header.classes and "quality" in header.named:
            raise ValueError("has both a quality column and a column for each class; keep one")
        filled = [c for c in header.ignored if any(self._cell(r, c) != "" for r in self._rows)]
        if filled:
            titles = ", ".join(repr(c.title or f"column {c.index + 1}") for c in filled)
            self._notes.append(f"Columns not used: {titles}.")
        absent = sorted(set(range(1, max(header.classes, default=0))) - set(header.classes))
        if absent and filled:
            raise ValueError(f"the column q{absent[0]} is missing; {found}")
        if absent:
            self._notes.append(f"There is no column for quality {absent[0]}: taken as no trees.")
        self._check_area()
        stand = header.named.get("stand")
        trees = [row for row in self._rows if is_number(self._cell(row, header.named["dbh"]))]
        if len({self._cell(row, stand) for row in trees} - {""}) > 1:
            raise ValueError("the stand column names several stands; keep one stand to a file")

    def _check_area(self) -> None:
        header = self._header
        if not header.classes or self._options.area_ha or any(c.per_area for c in self._counted):
            return
        above = " ".join(
            str(cell)
            for number, cells in self._sheet.top
            if number <= header.last_row
            for cell in cells
        )
        if re.search(r"(per |/ ?)ac(re)?\b|\btpa\b", above, re.I):
            raise ValueError("its headings speak of acres; put (trees/acre) in each count's header")
        if header.named["dbh"].times > 1:
            self._notes.append(
                "The counts are taken as per hectare; head them (trees/acre) if they are not."
            )

    def _passed_over(self, row: Row, lines: list[_Line]) -> bool:
        """Whether the row is a total, a footnote or the header again."""
        header, cells = self._header, row[1]
        dbh = self._cell(row, header.named["dbh"])
        label = next(cell for cell in cells if not is_blank(cell))
        if is_number(dbh):
            labels = f"{cells[0]} {self._cell(row, header.named.get('species'))}"
            return bool(_SUBTOTAL.search(labels) or _SUMMARY.fullmatch(str(cells[0]).rstrip(":")))
        if str(dbh) == header.named["dbh"].title:
            self._earlier = {(line.species, line.dbh_cm) for line in lines if header.classes}
            return True
        if isinstance(label, str) and _SUMMARY.match(label):
            return True
        others = [cell for cell in cells if cell is not label and not is_blank(cell)]
        if not is_number(label) and not str(label)[0].isdigit() and not any(map(is_number, others)):
            self._notes.append(f"Row {row[0]} is text and was passed over.")
            return True
        if header.classes and lines:  # a total under any label, or none
            sums = {q: sum(line.trees[q] for line in lines) for q in header.classes}
            counts = {q: self._count(row, column) for q, column in header.classes.items()}
            return row is self._rows[-1] and all(
                math.isclose(sums[q], counts[q], abs_tol=0.51) for q in sums
            )
        return False

    def _number(self, row: Row, column: Column, small: bool) -> float | None:
        cell = self._cell(row, column)
        if is_blank(cell):
            return None
        try:
            return round(self._numbers.read(cell, small) * column.times, 6)
        except ValueError as error:
            raise ValueError(f"column {column.title!r}: {error}") from None

    def _count(self, row: Row, column: Column) -> float:
        count = self._number(row, column, small=False) or 0.0
        if not 0 <= count <= _MOST_TREES:
            cause = "is negative" if count < 0 else "is implausible"
            raise ValueError(
                f"column {column.title!r}: the count {self._cell(row, column)} {cause}"
            )
        return count

    def _size(self, row: Row, role: str, bounds: tuple[float, float], unit: str) -> float | None:
        column = self._header.named[role]
        size = self._number(row, column, small=True)
        if size is not None and not bounds[0] <= size <= bounds[1]:
            raise ValueError(
                f"column {column.title!r}: {size:g} {unit} is implausible ({bounds[0]} to "
                f"{bounds[1]} {unit}); if it is in another unit, put that unit in the header"
            )
        return size

    def _check_width(self, row: Row) -> None:
        if not self._sheet.separator:
            return
        cells, width = row[1], len(self._header.titles)
        if any(cell != "" for cell in cells[width:]):
            hint = "; are there decimal commas between commas?" * (self._sheet.separator == ",")
            raise ValueError(f"has {len(cells)} cells, but the header has {width}{hint}")
        # Spreadsheets may leave off blank cells at the end; a file that writes zeros does not.
        short = any(column.index >= len(cells) for column in self._counted)
        if short and any(self._cell(r, c) == "0" for r in self._rows for c in self._counted):
            raise ValueError(
                f"has {len(cells)} cells, but the header has {width}; is it cut short?"
            )

    def _line(self, row: Row) -> _Line:
        header = self._header
        self._check_width(row)
        dbh = self._size(row, "dbh", _DBH_CM, "cm")
        if dbh is None:
            raise ValueError(f"column {header.named['dbh'].title!r} is blank")
        height = self._size(row, "height", _HEIGHT_M, "m")
        if height is not None and not 0.12 * dbh <= height <= 2.2 * dbh + 3:
            raise ValueError(
                f"a tree of {dbh:g} cm and {height:g} m is implausible; check the units"
            )
        if header.classes:
            trees = {
                quality: self._count(row, column) for quality, column in header.classes.items()
            }
            column = header.named.get("trees")
            total, counted = self._count(row, column) if column else 0, sum(trees.values())
            if (
                column
                and total
                and not math.isclose(total, counted, rel_tol=0.02, abs_tol=len(trees) / 2)
            ):
                raise ValueError(
                    f"the quality columns add up to {counted:g} trees, but {column.title!r} says "
                    f"{total:g}; they must hold counts, not shares"
                )
        else:
            trees = {self._quality(row): self._count(row, self._counted[0]) if self._counted else 1}
        species = self._cell(row, header.named.get("species"))
        return _Line(
            row[0], dbh, height, species if isinstance(species, str) else f"{species:g}", trees
        )

    def _quality(self, row: Row) -> int:
        cell = self._cell(row, self._header.named.get("quality"))
        if is_blank(cell) and self._options.quality:
            return self._options.quality
        found = re.fullmatch(r"[qQ]? ?([0-9]{1,2})([.,]0+)?", str(cell))
        if not found or not 1 <= int(found[1]) <= MAX_QUALITY:
            raise ValueError(f"the quality {cell!r:.40} is not a class from 1 to {MAX_QUALITY}")
        return int(found[1])

    def _fill_heights(self, lines: list[_Line]) -> None:
        blank = [
            i for i, line in enumerate(lines) if not line.height_m and any(line.trees.values())
        ]
        for species in sorted({lines[i].species for i in blank}):
            own = [i for i in blank if lines[i].species == species]
            self.place = f"row {lines[own[0]].row} has no height"
            known = [line for line in lines if line.height_m]
            alike = [line for line in known if line.species == species]
            if len({line.dbh_cm for line in alike}) >= 5:
                known = alike
            curve, fit = fit_heights([(line.dbh_cm, line.height_m or 0) for line in known])
            for i in own:
                lines[i] = replace(lines[i], height_m=min(curve(lines[i].dbh_cm), _HEIGHT_M[1]))
            rows = f"{len(own)} {species} row".replace("  ", " ") + "s" * (len(own) > 1)
            self._notes.append(f"The missing height of {rows} comes from {fit}.")


def _class_width(lines: list[_Line]) -> float:
    steps = [b - a for a, b in itertools.pairwise(sorted({line.dbh_cm for line in lines}))]
    width = round(min(steps, default=math.inf), 3)
    return width if width <= _WIDEST_CLASS_CM else _USUAL_CLASS_CM
