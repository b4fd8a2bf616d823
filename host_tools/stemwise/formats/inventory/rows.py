"""Stage 3: decides which rows hold trees, and gives each the labels of its group."""

import itertools
import re

from ...model.messages import InputError, Place
from ...model.wording import counted, listed, rows_named
from ..tables.cells import Row, is_formula, is_number, plain_number, text_of
from .columns import NO_COLUMN, Column, Role
from .counts import check_numbering, find_counts
from .table import Table, Value, Wanted, through
from .titles import column_of, squeezed
from .totals import Sums, find_summaries, first_cell, labelled_totals

_OF_PLOTS = (Role.STAND, Role.STRATUM, Role.PLOT, Role.YEAR)
_OF_TREES = (Role.SPECIES, Role.STATUS, Role.QUALITY)
_YEAR = re.compile(r"(?<![0-9])(?:19|20)[0-9]{2}(?=$|[^0-9]|[0-9]{4}$)")
_BUTT_M = 1.0  # a first section starts no higher, in metres or in feet
_NEARLY_ALL = 0.9


def sort_rows(table: Table) -> Table:
    steps = _drop_text_and_totals, _confirm_sections, _fill_labels, _keep_plots
    return through(table, *steps, check_numbering, find_counts)


def _drop_text_and_totals(table: Table) -> Table:
    rows, texts, headers, totals = [], [], [], []
    labelled, sums = labelled_totals(table), Sums(table)
    zeros = any(column.cell(row) == "0" for column in table.counts for row in table.rows)
    for row in table.rows:
        summed = row[0] in labelled or any(
            (row[0], c.index) in table.sheet.totals for c in sums.columns
        )
        worded = not (summed or is_number(cell := table.diameter.cell(row)) or is_formula(cell))
        if worded and _is_header(row, table):
            headers.append(row[0])
        elif worded and _is_text(row, table):
            texts.append(row)
        elif summed or sums.add_up_to(row):
            totals.append(row[0])
            sums.end_group()
        else:
            _check_width(table, row, zeros)
            rows.append(row)
            sums.add(row)
    summaries, unnumbered = (set(), []) if table.classes else find_summaries(table, rows, totals)
    rows, totals = [row for row in rows if row[0] not in summaries], sorted([*totals, *summaries])
    for numbers, text in (
        (unnumbered, "Read as trees, though with no number of their own"),
        (totals, "Passed over as totals or means"),
        ([n for n, _ in rows if n in table.sheet.hidden], "Hidden in the workbook, but read"),
    ):
        table = table.noted(f"{text}: {rows_named(numbers)}.") if numbers else table
    table = table.leaving(totals, "a total or a mean").leaving(headers, "the header again")
    return table.but(rows=rows, texts=texts, headers=headers)


def _is_text(row: Row, table: Table) -> bool:
    """A row with no figure where a tree has them. A mistyped figure is still a figure."""
    first = first_cell(row)
    cells = [column.cell(row) for column in (*table.sizes, *table.counts)]
    typed = any(re.match(r"\W*[0-9]", text_of(cell)) for cell in cells if cell is not first)
    return not (typed or text_of(first)[:1].isdigit() or any(map(is_number, row[1])))


def _is_header(row: Row, table: Table) -> bool:
    sizes = table.sizes
    titles = [text_of(cell) for cell in row[1]]
    if all(column.title in titles for column in sizes):
        places = [(titles.index(c.title), c) for c in table.named.values() if c.title in titles]
        if any(at != c.index and c.cell(row) != c.title for at, c in places):
            raise InputError(
                "a second table has other columns; keep one table to a sheet", at=row[0]
            )
        return True
    again = [column_of(column.index, column.text(row)) for column in sizes]
    if any(new.role is not old.role for new, old in zip(again, sizes, strict=True)):
        return False
    if any(new.unit not in ("", old.unit) for new, old in zip(again, sizes, strict=True)):
        raise InputError("a second table has other units; keep one table to a sheet", at=row[0])
    return True


def _check_width(table: Table, row: Row, zeros: bool) -> None:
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
    if zeros and any(column.index >= len(cells) for column in table.counts):
        raise InputError(f"{sizes}; is it cut short?", at=row[0])


def _confirm_sections(table: Table) -> Table:
    """A "from" and a "to" may also be the limits of a DBH class, and a length the whole stem's."""
    rows, tag = table.rows, table[Role.TREE]
    repeated = tag and any(b in (a, "") for a, b in itertools.pairwise(map(tag.cell, rows)))
    ends = [table[role] for role in (Role.FROM, Role.TO) if table[role]]
    sections = repeated
    if len(ends) == 2:
        within = sum(
            ends[0].figure(r) <= table.diameter.figure(r) <= ends[1].figure(r) for r in rows
        )
        butts = any(ends[0].figure(row) <= _BUTT_M for row in rows)
        sections = within < _NEARLY_ALL * len(rows) and (butts or tag)
    if not (sections or any(column.is_given for column in ends)):
        table = table.naming(Role.FROM, NO_COLUMN).naming(Role.TO, NO_COLUMN)
    by_log = table[Role.QUALITY] and (repeated or table[Role.POSITION] or table[Role.FROM])
    if table[Role.TO] or not (by_log or table[Role.LENGTH].is_given):
        return table.naming(Role.LENGTH, NO_COLUMN)
    return table


def _fill_labels(table: Table) -> Table:
    """Labels may be written once for a group. A tree's later rows may leave out its sizes too."""
    labels = table.labels
    for place, column in enumerate(labels):
        table = _fill_down(table, column, labels[:place] if column.role is Role.SPECIES else None)
    if not (along := table.along):
        return table
    tags = table.offered[Role.TREE] + table.offered[Role.SUBPLOT]
    rows = table.rows[:1]
    for row in table.rows[1:]:
        numbered = any(column.cell(row) != "" for column in tags)
        same = all(c.cell(row) in ("", c.cell(rows[-1])) for c in (*tags, *labels))
        if (
            same
            and (numbered or table.diameter.is_blank(row))
            and any(c.cell(row) != "" for c in along)
        ):
            for column in (*table.sizes, *tags, *labels, *table.counts):
                row = column.put(row, column.cell(rows[-1])) if column.is_blank(row) else row
        rows.append(row)
    return table.but(rows=rows)


def _fill_down(table: Table, column: Column, within: list[Column] | None = None) -> Table:
    """`within`: the groups in which a label may come only once, where a blank could be unknown."""
    trees = table.rows
    if all(column.cell(row) != "" for row in trees):
        return table
    rows = sorted([*trees, *table.texts], key=lambda row: row[0])
    written = [row for row in rows if column.cell(row) != "" and row[0] <= trees[-1][0]]
    if within is None:
        once = all(a != b for a, b in itertools.pairwise(map(column.cell, written)))
    else:
        once = len({tuple(c.cell(row) for c in (*within, column)) for row in written}) == len(
            written
        )
    if not written or written[0][0] > trees[0][0] or not once:
        return table
    labels = column.filled_down(rows)
    filled = {row[0]: column.put(row, label) for row, label in zip(rows, labels, strict=True)}
    return table.but(
        rows=[filled[number] for number, _ in trees],
        texts=[filled[number] for number, _ in table.texts],
        filled=table.filled | {(row[0], column.index) for row in rows if column.cell(row) == ""},
    ).noted(
        f"Column {column} is filled on each group's first row only, and is taken to hold for the "
        "rows below."
    )


def _keep_plots(table: Table) -> Table:
    """Those that the user asks for. Trees are picked later, as a plot with none still counts."""
    for name, value in table.options.only.items():
        column = _column(table, name, value)
        if value and column not in table.labels and column.role in (None, Role.YEAR):
            table = _fill_down(table, column)
        wanted = Wanted(column, _labels(table, column, value), _picks_plots(table, column))
        table = table.using(column).but(wanted=(*table.wanted, wanted))
    for wanted in (own for own in table.wanted if own.whole_plots):
        table, rows = keep_wanted(table, wanted, table.rows)
        texts = [row for row in table.texts if table.label(row, wanted.column) in wanted.labels]
        table = table.but(rows=rows, texts=texts)
    return table


def keep_wanted(table: Value, wanted: Wanted, rows: list[Row]) -> tuple[Value, list[Row]]:
    kept = [row for row in rows if table.label(row, wanted.column) in wanted.labels]
    if not kept:
        raise InputError("no row has all of it", at=Place.of(only=table.options.only))
    if gone := {row[0] for row in rows} - {row[0] for row in kept}:
        which = f"{_quoted(wanted.labels)} in {wanted.column}"
        left = counted(len(gone), "row", "is", "are")
        table = table.noted(f"Only the rows with {which} are read: {left} left out.")
        table = table.leaving(gone, f"without {which}")
    return table, kept


def _quoted(labels: frozenset[str]) -> str:
    return listed([f"{label!r:.30}" for label in sorted(labels)])


def _column(table: Table, name: str, value: str) -> Column:
    header = table.header
    found = [c for c in header.columns if name == f"#{c.index + 1}"]
    found += [c for c in header.columns if squeezed(c.title) == squeezed(name) != ""]
    if name in tuple(Role):
        found += table.offered[Role(name)] + header.having(Role(name))
    if not found:
        at = Place(row=header.last_row, settings={"only": {name: value}})
        raise InputError(f"names no column; {header.found}", at=at)
    return found[0]


def _labels(table: Table, column: Column, value: str) -> frozenset[str]:
    """A comma parts several values, unless the file has it in one."""
    present = frozenset(table.label(row, column) for row in table.rows)

    def matching(wanted: str) -> set[str]:
        if same := {label for label in present if label.casefold() == wanted.casefold()}:
            return same
        number, dated = plain_number(wanted), column.role is Role.YEAR
        return {
            label
            for label in present
            if number is not None
            and (plain_number(label) == number or (dated and year_in(label) == wanted))
        }

    labels: set[str] = set()
    for wanted in [value] if matching(value) else map(str.strip, value.split(",")):
        if not (found := matching(wanted)):
            raise InputError(f"no row has {wanted!r:.40} in {column}; it has {_quoted(present)}")
        labels |= found
    return frozenset(labels)


def _picks_plots(table: Table, column: Column) -> bool:
    """Under an unknown header, what never changes within a plot belongs to the plot."""
    plot = table[Role.PLOT]
    if not plot or column.role in _OF_PLOTS:
        return True
    return column.role not in _OF_TREES and all(
        column.cell(above) == column.cell(row)
        for above, row in itertools.pairwise(table.rows)
        if plot.cell(above) == plot.cell(row)
    )


def year_in(label: str) -> str:
    """With as many digits as the date gives it."""
    year = _YEAR.search(label)
    short = re.fullmatch(r"[0-9]{1,2}([./-])[0-9]{1,2}\1([0-9]{2})", label)
    return year[0] if year else short[2] if short else ""
