"""Stage 2: decides which column holds what, and makes one column where the file has several."""

import itertools
import math
import re
import statistics
from dataclasses import replace
from functools import partial

from ...model.messages import Choice, InputError, Place, say
from ...model.wording import counted, rows_named
from ..tables.cells import Row, is_formula, is_number, plain_number
from .columns import GIVE_HEIGHTS, LENGTHS_CM, Column, Rank, Role, ask_for, no_column, read_as
from .quality_columns import classes_of, name_class_columns, name_log_columns
from .table import Table, through
from .titles import called, squeezed

_FIGURES = (Role.DBH, Role.GIRTH, Role.HEIGHT, Role.TREES, Role.FROM, Role.TO, Role.PRUNED)
_MUST_BE_SURE = (*_FIGURES, Role.QUALITY)
_OF_LOGS = (Role.FROM, Role.TO, Role.POSITION, Role.LENGTH)
_SINGLE = (Role.TREE, *_MUST_BE_SURE, Role.SPECIES, Role.PLOT, Role.STAND, *_OF_LOGS, Role.DEFECT)
_NOT_IN_STAND_TABLES = (Role.TREE, Role.SUBPLOT, Role.STATUS, *_OF_LOGS)
_SAME_MEASURE = 0.03  # what rounding leaves between one measure in two units
_LOOK_ROWS = 2000
_NESTED_PLOTS = 3
_YEARS, _MOST_VISITS = frozenset(range(1950, 2100)), 12
_FIGURE = r"([0-9]+(?:[.,][0-9]+)?)"
_RANGE = re.compile(rf"[\[\]( ]*{_FIGURE} ?(?:[-–—]|to|a|à|bis|till?) ?{_FIGURE}[\[\]) ]*")
_OVAL = 0.15  # how far two readings across one stem usually differ, at most
_MOSTLY = 0.75
_SAME_UNIT = (0.2, 5)  # units differ by more, and thick trees from thin ones by less
_FEW_ROWS = 3


def lay_out(table: Table) -> Table:
    return through(
        table,
        pass_over_ignored,
        name_log_columns,
        name_class_columns,
        partial(_add_up, Role.TREES),
        partial(_add_up, Role.DEFECT),
        _take_middles,
        _average_readings,
        choose_columns,
        _check_complete,
        fill_merged,
        _fill_from_other_measure,
    )


def pass_over_ignored(table: Table) -> Table:
    for name in table.options.ignore:
        columns = table.header.columns
        if not (places := called([column.title for column in columns], name)):
            at = Place(row=table.header.last_row, settings={"ignore": name})
            raise InputError(f"names no column; {table.header.found}", at=at)
        own = [columns[place] for place in places]
        table = table.spending(*own).using(*own, role=None, quality=None, unit="")
    return table


def _add_up(role: Role, table: Table) -> Table:
    """The columns that the user names as A+B. The first gets the sum."""
    name = table.options.columns.get(role, "")
    columns = [column for column in table.header.having(role) if column.is_given]
    if len(columns) < 2 or "+" not in name:
        return table
    if len({column.unit for column in columns}) > 1:
        raise InputError(f"the columns {name} are for different areas, and cannot be added up")

    def added(row: Row) -> Row:
        cells = [column.cell(row) for column in columns]
        if not any(map(is_number, cells)) or cells == [column.title for column in columns]:
            return row
        return columns[0].put(row, sum(table.count(row, column) for column in columns))

    return table.but(rows=list(map(added, table.rows))).spending(*columns[1:])


def _take_middles(table: Table) -> Table:
    """One range among figures is a slip, or a date."""
    for column in table.header.having(Role.DBH, Role.GIRTH):
        ranges = [_RANGE.fullmatch(column.text(row)) for row in table.rows]
        if sum(map(bool, ranges)) > sum(is_number(column.cell(row)) for row in table.rows):
            limits = (
                [plain_number(n) or 0 for n in own.groups()] if own else (0, 0) for own in ranges
            )
            rows = [
                column.put(row, (low + high) / 2) if low < high else row
                for row, (low, high) in zip(table.rows, limits, strict=True)
            ]
            table = table.but(rows=rows).noted(f"Each range in {column} is read as its middle.")
    return table


def _average_readings(table: Table) -> Table:
    """Dn1 gets its mean with Dn2."""
    columns = table.header.having(Role.DBH)
    if len(columns) != 2 or any(column.rank > Rank.WEAK for column in columns):
        return table
    first, second = columns
    title = squeezed(first.title)
    if not re.fullmatch("[a-z]+1[a-z]*", title) or title.replace("1", "2") != squeezed(
        second.title
    ):
        return table
    pairs = ((first.figure(row), second.figure(row)) for row in table.rows)
    changes = [b / a - 1 for a, b in pairs if a > 0 and b > 0]
    close = sum(abs(change) <= _OVAL for change in changes)
    grown = sum(change > 0 for change in changes)  # as between two measurements
    if not changes or close < _MOSTLY * len(changes) or grown >= _MOSTLY * len(changes):
        return table

    def mean(row: Row) -> float:
        return statistics.fmean(n for c in columns if (n := table.number(row, c) or 0) > 0)

    rows = [
        first.put(row, mean(row)) if max(first.figure(row), second.figure(row)) > 0 else row
        for row in table.rows
    ]
    return (
        table.but(rows=rows).spending(second).noted(f"The DBH is the mean of {first} and {second}.")
    )


def choose_columns(table: Table) -> Table:
    classes = classes_of(table)
    offered = {role: _candidates(table, role, bool(classes)) for role in Role}
    if not offered[Role.YEAR] and Role.YEAR not in table.options.columns:
        dated = (
            own for own in table.spare(table.rows) if not own.role and _holds_years(table, own)
        )
        offered[Role.YEAR] = [replace(own, role=Role.YEAR, rank=Rank.PLAIN) for own in dated]
    if table.says_none(Role.STAND):  # stands that are read as one still number their plots apart
        offered[Role.STRATUM][:0] = table.header.having(Role.STAND)
    if offered[Role.GIRTH] and offered[Role.DBH]:
        girth, dbh = offered[Role.GIRTH][0].rank, offered[Role.DBH][0].rank
        by_girth = (girth > dbh and dbh < Rank.PLAIN) or girth is Rank.GIVEN
        offered[Role.DBH if by_girth else Role.GIRTH] = []
    table = table.but(offered=offered, classes=classes)
    for role in dict.fromkeys(_SINGLE):
        table = _choose(table, role) if offered[role] else table
    if not table.diameter:
        raise missing(table, Role.DBH, "dbh_cm")
    return table.with_decimal_mark_of([*classes.values(), *(table[role] for role in _FIGURES)])


def _candidates(table: Table, role: Role, stand_table: bool) -> list[Column]:
    header, name = table.header, table.options.columns.get(role)
    columns = sorted(header.having(role), key=lambda column: -column.rank)
    if name is not None:
        given = [column for column in columns if column.is_given]
        if name and not given:
            cause = f"names no column, or one that is taken for something else; {header.found}"
            at = Place(row=header.last_row, settings={"columns": {role: name}})
            raise InputError(cause, at=at)
        return given
    if stand_table and role in _NOT_IN_STAND_TABLES:
        return []
    if role is Role.PRUNED:  # with no unit, "pruned" is as often a yes or a no
        columns = [column for column in columns if column.rank > Rank.WEAK or column.unit]
    if role is Role.PLOT_RADIUS:  # a bare "radius" is as often the crown's, which differs more
        columns = [
            column
            for column in columns
            if column.rank > Rank.WEAK
            or len({column.cell(row) for row in table.rows})
            <= min(_NESTED_PLOTS, len(table.rows) / _NESTED_PLOTS)
        ]
    if role is Role.QUALITY and (stand_table or table.options.quality):
        # "Calidad" is as often the site's. The user has given the trees' classes otherwise.
        columns = [
            c for c in columns if c.rank >= Rank.PLAIN or (not stand_table and _holds(table, c))
        ]
    filled = [column for column in columns if _holds(table, column)]
    # With nothing better, a plain header stands, so that its first bad cell is named.
    return filled or [c for c in columns[:1] if role in _MUST_BE_SURE and c.rank >= Rank.PLAIN]


def _holds(table: Table, column: Column) -> bool:
    cells = map(column.cell, table.rows)
    if column.role in (*_FIGURES, Role.LENGTH):
        return any(is_number(cell) or is_formula(cell) for cell in cells)
    if column.role is Role.QUALITY and column.rank < Rank.PLAIN:
        return any(map(is_number, cells)) or not table.options.quality
    return not all(map(column.is_blank, table.rows))


def _holds_years(table: Table, column: Column) -> bool:
    years = set(map(column.figure, table.rows[:_LOOK_ROWS])) - {0}
    return 1 < len(years) <= _MOST_VISITS and years <= _YEARS


def _choose(table: Table, role: Role) -> Table:
    columns = offered = table.offered[role]
    if role in (Role.DBH, Role.HEIGHT) and len(columns) > 1:
        columns = _constant_for_a_tree(table, columns) or columns
    best, *others = columns
    rival = next((c for c in others if c.rank == best.rank and not _agree(table, best, c)), None)
    if rival and (role in _MUST_BE_SURE or (role is Role.SPECIES and best.rank >= Rank.PLAIN)):
        if rival.title == best.title:
            best, rival = replace(best, title=""), replace(rival, title="")
        ways = read_as(role, best, "reads the first"), read_as(role, rival, "reads the second")
        raise table.question(f"the columns {best} and {rival} mean the same", *ways)
    if role in _MUST_BE_SURE and len(offered) > 1:
        left = ", ".join(str(column) for column in offered if column is not best)
        table = table.noted(f"Column {best} is read as the {role}, rather than {left}.")
    elif role in (Role.DBH, Role.HEIGHT) and best.rank is Rank.WEAK:
        table = table.noted(f"Column {best} is read as the tree's {role}.")
    return table.naming(role, best)


def _constant_for_a_tree(table: Table, columns: list[Column]) -> list[Column]:
    """In a taper table, the tree's own size is the one that its rows share."""
    tree = table[Role.TREE]
    pairs = [
        (row, below)
        for row, below in itertools.pairwise(table.rows[:_LOOK_ROWS])
        if tree and tree.cell(row) == tree.cell(below) != ""
    ]
    return [
        column
        for column in columns
        if 2 * sum(column.cell(a) == column.cell(b) != "" for a, b in pairs) > len(pairs)
    ]


def _agree(table: Table, one: Column, other: Column) -> bool:
    """Whether they hold the same: a species' code and its name, or one measure in two units."""
    pairs = {(one.cell(row), other.cell(row)) for row in table.rows}
    if one.role is Role.SPECIES:
        return len(pairs) == len({a for a, _ in pairs}) == len({b for _, b in pairs})
    if one.unit not in LENGTHS_CM or other.unit not in LENGTHS_CM or one.unit == other.unit:
        return all(a == b for a, b in pairs)
    sizes = [(plain_number(a), plain_number(b)) for a, b in pairs]
    ratios = [a * LENGTHS_CM[one.unit] / (b * LENGTHS_CM[other.unit]) for a, b in sizes if a and b]
    return bool(ratios) and statistics.median(abs(r - 1) for r in ratios) < _SAME_MEASURE


def missing(table: Table, role: Role, example: str, *choices: Choice) -> InputError:
    empty = [] if role in table.options.columns else table.header.having(role)
    what = f"{empty[0]} holds no figures" if empty else f"{example} is missing"
    return table.question(f"the column {what} ({table.header.found})", ask_for(role), *choices)


def _check_complete(table: Table) -> Table:
    header, classes = table.header, table.classes
    if not (table[Role.HEIGHT] or table.options.heights):
        raise missing(table, Role.HEIGHT, "height_m", GIVE_HEIGHTS)
    if not (
        classes or table.logs or table[Role.QUALITY] or table[Role.PRUNED] or table.options.quality
    ):
        raise table.question(
            "the columns q1, q2, … of a stand table, or a tree list's quality column, are "
            f"missing ({header.found})",
            say("gives all trees one class", quality=1),
            ask_for(Role.QUALITY, "names a column, or as A+B+C several that count trees"),
        )
    if classes and table[Role.QUALITY]:
        cause = "has both a quality column and a column for each class"
        raise table.question(cause, no_column(Role.QUALITY, "passes over the first"))
    absent = min(set(range(1, max(classes, default=0))) - set(classes), default=0)
    if absent and any(not column.role for column in table.spare(table.rows)):
        raise table.question(f"the column q{absent} is missing; {header.found}")
    if absent and not any(column.quality_name for column in classes.values()):
        return table.noted(f"There is no column for quality {absent}: taken as no trees.")
    return table


def fill_merged(table: Table) -> Table:
    merged, rows = table.sheet.merged, []
    own = [*table.sizes, *table.counts, *table.along]
    own += table.offered[Role.TREE] + table.offered[Role.QUALITY]
    for row in table.rows if merged else ():
        covered = [c for c in table.header.columns if (row[0], c.index) in merged]
        if table.diameter in covered and all(column.cell(row) == "" for column in own):
            continue  # one tree, written over several lines
        for column in covered:
            cell = merged[row[0], column.index]
            if column in table.counts and cell != "" and not table.along:
                cause = f"column {column}: one count is merged over several rows; give each its own"
                raise InputError(cause, at=row[0])
            row = row if cell == column.title else column.put(row, cell)
        rows.append(row)
    return table.but(rows=rows) if merged else table


def _fill_from_other_measure(table: Table) -> Table:
    """A tape is used on the trees that are too thick for the caliper."""
    own = table.diameter
    role = Role.GIRTH if own.role is Role.DBH else Role.DBH
    blank = [] if table.says_none(role) else list(filter(own.is_blank, table.rows))
    for other in table.header.having(role):
        if rows := [row for row in blank if other.figure(row) > 0]:
            return _fill(table, own, other, rows)
    blank = [row for row in blank if is_number(table[Role.HEIGHT].cell(row))]
    for column in table.spare(blank) if len(blank) > _FEW_ROWS and table[Role.DBH] else ():
        filled = [row for row in table.rows if is_number(column.cell(row))]
        varied = len(set(map(column.cell, filled))) > 1  # a code is not
        if not column.role and filled == blank and varied:
            raise InputError(
                f"column {column} has figures just where {own} is blank, but diameters must be in "
                "one column",
                read_as(Role.GIRTH, column, "reads them as girths"),
                no_column(Role.GIRTH, "passes them over"),
                at=blank[0][0],
            )
    return table


def _fill(table: Table, own: Column, other: Column, rows: list[Row]) -> Table:
    factor = math.pi if own.role is Role.GIRTH else 1 / math.pi
    if own.unit and other.unit:
        factor *= LENGTHS_CM[other.unit] / LENGTHS_CM[own.unit]
    sizes = {row[0]: factor * (table.number(row, other) or 0) for row in rows}
    known = [size for size in map(own.figure, table.rows) if size > 0]
    ratio = statistics.median(sizes.values()) / statistics.median(known or sizes.values())
    if not (own.unit and other.unit) and not _SAME_UNIT[0] < ratio < _SAME_UNIT[1]:
        raise InputError(
            f"column {other} stands in for {own}, but seems to be in another unit; put the units "
            "in both headers",
            no_column(other.role or Role.GIRTH, f"skips these {counted(len(rows), 'row')}"),
            at=rows[0][0],
        )
    filled = [own.put(row, sizes[row[0]]) if row[0] in sizes else row for row in table.rows]
    text = f"Where {own} is blank, it is worked out from {other} by π: {rows_named([*sizes])}."
    return table.but(rows=filled).using(other).noted(text)
