"""Decides which column holds what, where the headers offer several or none."""

import itertools
import statistics
from dataclasses import dataclass, field, replace

from stemwise_link.limits import MAX_QUALITY

from ....model.messages import InputError, Place, say
from ...tables.cells import is_blank, is_formula, is_number, plain_number
from ..table import Table, cell_of
from .roles import LENGTHS_CM, Column, Rank, Role, ask_for, no_column, read_as

_FIGURES = (Role.DBH, Role.GIRTH, Role.HEIGHT, Role.TREES, Role.FROM, Role.TO, Role.PRUNED)
_SINGLE = (*_FIGURES, Role.QUALITY, Role.SPECIES, Role.PLOT, Role.TREE, Role.STAND, Role.POSITION)
_MUST_BE_SURE = (*_FIGURES, Role.QUALITY)
_NOT_IN_STAND_TABLES = (Role.TREE, Role.SUBPLOT, Role.FROM, Role.TO, Role.POSITION, Role.STATUS)
_SAME_MEASURE = 0.03  # what rounding leaves between one measure in two units
_LOOK_ROWS = 2000
_NESTED_PLOTS = 3


@dataclass
class Layout:
    """The reading of the header. Later stages strike out what the data contradicts."""

    named: dict[Role, Column]
    offered: dict[Role, list[Column]]  # all that could have the role, the likeliest first
    classes: dict[int, Column]  # a stand table's counts
    used: set[int] = field(default_factory=set)  # the indexes of further columns that mattered
    chosen: set[int] = field(default_factory=set)  # those by which the user picks rows

    @property
    def diameter(self) -> Column:
        return self.named.get(Role.DBH) or self.named[Role.GIRTH]

    @property
    def counts(self) -> list[Column]:
        trees = self.named.get(Role.TREES)
        return list(self.classes.values()) or ([trees] if trees else [])

    @property
    def strata(self) -> list[Column]:
        """What plots may be numbered within, the widest first."""
        offered = self.offered
        return offered[Role.STAND] + offered[Role.STRATUM] + offered[Role.PLOT][1:]

    @property
    def labels(self) -> list[Column]:
        """The columns that say which group a row belongs to."""
        own = (self.named.get(role) for role in (Role.PLOT, Role.SPECIES))
        return self.strata + [column for column in own if column]


def choose_columns(table: Table) -> Layout:
    classes = _classes(table)
    offered = {role: _candidates(table, role, bool(classes)) for role in Role}
    if table.options.columns.get(Role.STAND) == "":
        # Stands that are read as one still number their plots apart.
        offered[Role.STRATUM][:0] = table.header.having(Role.STAND)
    if offered[Role.GIRTH] and offered[Role.DBH]:
        girth, dbh = offered[Role.GIRTH][0].rank, offered[Role.DBH][0].rank
        offered[
            Role.DBH if (girth > dbh and dbh < Rank.PLAIN) or girth is Rank.GIVEN else Role.GIRTH
        ] = []
    layout = Layout({}, offered, classes)
    for role in (Role.TREE, *_SINGLE):
        if offered[role] and role not in layout.named:
            layout.named[role] = _best(table, layout, role)
    _check_complete(table, layout)
    measures = [layout.named[role] for role in _FIGURES if role in layout.named]
    table.learn_decimal_mark([*classes.values(), *measures])
    return layout


def _classes(table: Table) -> dict[int, Column]:
    classes: dict[int, Column] = {}
    for column in table.header.classes:
        quality = column.quality or 0
        if not 1 <= quality <= MAX_QUALITY:
            cause = f"column {column}: quality classes go from 1 to {MAX_QUALITY}"
            raise InputError(cause, at=table.header.last_row)
        if (other := classes.setdefault(quality, column)) is not column:
            raise InputError(
                f"the columns {other} and {column} mean the same", at=table.header.last_row
            )
    return classes


def _candidates(table: Table, role: Role, stand_table: bool) -> list[Column]:
    header, name = table.header, table.options.columns.get(role)
    columns = sorted(header.having(role), key=lambda column: -column.rank)
    if name is not None:
        given = [column for column in columns if column.rank is Rank.GIVEN]
        if name and not given:
            cause = f"names no column of its own; {header.found}"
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
            or len({cell_of(row, column) for row in table.rows})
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
    cells = (cell_of(row, column) for row in table.rows)
    if column.role in _FIGURES:
        return any(is_number(cell) or is_formula(cell) for cell in cells)
    if column.role is Role.QUALITY and column.rank < Rank.PLAIN:
        return any(map(is_number, cells)) or not table.options.quality
    return not all(map(is_blank, cells))


def _best(table: Table, layout: Layout, role: Role) -> Column:
    columns = layout.offered[role]
    if role in (Role.DBH, Role.HEIGHT) and len(columns) > 1:
        columns = _constant_for_a_tree(table, layout, columns) or columns
    best, *others = columns
    rivals = [c for c in others if c.rank == best.rank and not _agree(table, best, c)]
    if rivals and (role in _MUST_BE_SURE or (role is Role.SPECIES and best.rank >= Rank.PLAIN)):
        rival = rivals[0]
        if rival.title == best.title:
            best, rival = replace(best, title=""), replace(rival, title="")
        raise InputError(
            f"the columns {best} and {rival} mean the same",
            read_as(role, best, "reads the first"),
            read_as(role, rival, "reads the second"),
            at=table.header.last_row,
        )
    if role in _MUST_BE_SURE and len(layout.offered[role]) > 1:
        left = ", ".join(str(column) for column in layout.offered[role] if column is not best)
        table.notes.append(f"Column {best} is read as the {role}, rather than {left}.")
    elif role in (Role.DBH, Role.HEIGHT) and best.rank is Rank.WEAK:
        table.notes.append(f"Column {best} is read as the tree's {role}.")
    return best


def _constant_for_a_tree(table: Table, layout: Layout, columns: list[Column]) -> list[Column]:
    """In a taper table, the tree's own size is the one that its rows share."""
    tree = layout.named.get(Role.TREE)
    pairs = [
        (row, below)
        for row, below in itertools.pairwise(table.rows[:_LOOK_ROWS])
        if tree and cell_of(row, tree) == cell_of(below, tree) != ""
    ]
    return [
        column
        for column in columns
        if 2 * sum(cell_of(a, column) == cell_of(b, column) != "" for a, b in pairs) > len(pairs)
    ]


def _agree(table: Table, one: Column, other: Column) -> bool:
    """Whether they hold the same: a species' code and its name, or one measure in two units."""
    pairs = {(cell_of(row, one), cell_of(row, other)) for row in table.rows}
    if one.role is Role.SPECIES:
        return len(pairs) == len({a for a, _ in pairs}) == len({b for _, b in pairs})
    if one.unit not in LENGTHS_CM or other.unit not in LENGTHS_CM or one.unit == other.unit:
        return all(a == b for a, b in pairs)
    sizes = [(plain_number(a), plain_number(b)) for a, b in pairs]
    ratios = [a * LENGTHS_CM[one.unit] / (b * LENGTHS_CM[other.unit]) for a, b in sizes if a and b]
    return bool(ratios) and statistics.median(abs(r - 1) for r in ratios) < _SAME_MEASURE


def _check_complete(table: Table, layout: Layout) -> None:
    header, named = table.header, layout.named
    for role, example in ((Role.DBH, "dbh_cm"), (Role.HEIGHT, "height_m")):
        if role not in named and not (role is Role.DBH and Role.GIRTH in named):
            empty = header.having(role) and role not in table.options.columns
            what = (
                f"{header.having(role)[0]} holds no figures" if empty else f"{example} is missing"
            )
            cause = f"the column {what} ({header.found})"
            raise InputError(cause, ask_for(role), at=header.last_row)
    if (
        not layout.classes
        and named.keys().isdisjoint((Role.QUALITY, Role.PRUNED))
        and not table.options.quality
    ):
        raise InputError(
            "the columns q1, q2, … of a stand table, or a tree list's quality column, are "
            f"missing ({header.found})",
            say("gives all trees one class", quality=1),
            ask_for(Role.QUALITY, "names a column, or as A+B+C several that count trees"),
            at=header.last_row,
        )
    if layout.classes and Role.QUALITY in named:
        raise InputError(
            "has both a quality column and a column for each class",
            no_column(Role.QUALITY, "passes over the first"),
            at=header.last_row,
        )
    absent = sorted(set(range(1, max(layout.classes, default=0))) - set(layout.classes))
    unknown = [c for c in header.columns if not c.role and c.quality is None]
    if absent and any(cell_of(row, column) != "" for column in unknown for row in table.rows):
        raise InputError(f"the column q{absent[0]} is missing; {header.found}", at=header.last_row)
    if absent and not any(column.quality_name for column in layout.classes.values()):
        table.notes.append(f"There is no column for quality {absent[0]}: taken as no trees.")
