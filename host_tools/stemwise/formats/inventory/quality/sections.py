"""Gives each tree of a list its quality: one, or one for each section of its stem."""

import itertools
from typing import NamedTuple

from stemwise_link.limits import MAX_QUALITY_CHANGES

from ....model.messages import ANY, InputError, note, say
from ....model.units import Units
from ....model.wording import counted, rows_named
from ...tables.cells import Row, plain_number
from ..columns.choosing import Layout
from ..columns.roles import EACH_ROW_A_TREE, LENGTHS_CM, Rank, Role, ask_for
from ..table import Table, cell_of
from ..trees import Tree
from .names import Classes

_SLACK_M = 0.11  # one section may end at 5.8 m and the next start at 5.9
_BUTT_M = 0.5  # a cruise may start at the stump
_OVER_TOP_M = 1.0
_UNGRADED_TOP = 0.3  # of the height: the tip above the last log
_NEARLY_ALL = 0.9


class _Section(NamedTuple):
    from_m: float
    to_m: float | None  # None: up to the next
    quality: int
    row: int


def confirm_sections(layout: Layout, rows: list[Row]) -> None:
    """A "from" and a "to" may also be the limits of a DBH class, or stand for anything alone."""
    ends = [layout.named[role] for role in (Role.FROM, Role.TO) if role in layout.named]
    if not ends or any(column.rank is Rank.GIVEN for column in ends):
        return
    if len(ends) == 2:
        limits = (
            [plain_number(cell_of(r, c)) or 0 for c in (*ends, layout.diameter)] for r in rows
        )
        sections = sum(low <= dbh <= high for low, high, dbh in limits) < _NEARLY_ALL * len(rows)
        butts = any((plain_number(cell_of(row, ends[0])) or 0) <= 2 * _BUTT_M for row in rows)
        sections &= butts or Role.TREE in layout.named
    else:
        tags = [cell_of(row, layout.named.get(Role.TREE)) for row in rows]
        repeated = any(above == below or below == "" for above, below in itertools.pairwise(tags))
        sections = Role.TREE in layout.named and repeated
    if not sections:
        for column in ends:
            del layout.named[column.role or Role.FROM]


def grade(
    table: Table, layout: Layout, classes: Classes, trees: list[Tree], height_unit: str
) -> None:
    """The trees have their heights."""
    ends = {Role.FROM, Role.TO} & layout.named.keys()
    if not ends or Role.QUALITY not in layout.named:
        for tree in trees:
            tree.quality = _one_quality(table, layout, classes, tree)
        return
    filled, extended = [], []
    for tree in trees:
        sections = _sections(table, layout, classes, tree, height_unit)
        starts, gaps, open_top = _starts(classes.usual, tree, sections, table.units)
        if gaps:
            filled.append(tree.number)
        if open_top:
            extended.append(tree.number)
        changes = [now for now, was in zip(starts[1:], starts, strict=False) if now[1] != was[1]]
        if len(changes) > MAX_QUALITY_CHANGES:
            raise InputError(
                f"the tree changes quality {len(changes)} times, but the limit is "
                f"{MAX_QUALITY_CHANGES}; join its shortest sections",
                at=tree.number,
            )
        tree.quality, tree.sections = starts[0][1], tuple(changes)
    rows = sum(1 + len(tree.repeats) for tree in trees)
    table.notes.append(
        f"Quality is read by section, with heights from the ground: {counted(rows, 'section')} "
        f"of {counted(len(trees), 'tree')}."
    )
    if filled:
        table.notes.append(
            f"Quality {table.options.quality} is given to the ungraded parts of "
            f"{counted(len(filled), 'tree')}: {rows_named(filled)}."
        )
    if extended:
        text = f"The last section's quality goes on to the tip of {counted(len(extended), 'tree')}."
        table.notes.append(note(text, say("gives the tips another", quality=ANY)))


def _one_quality(table: Table, layout: Layout, classes: Classes, tree: Tree) -> int:
    quality = classes.of(tree.row)
    for row in tree.repeats:
        stated = table.label(row, layout.named.get(Role.QUALITY))
        if stated and classes.of(row) != quality:
            raise InputError(
                f"repeats the tree of row {tree.number} in another quality",
                ask_for(Role.FROM, "says where sections start"),
                EACH_ROW_A_TREE,
                at=row[0],
            )
    return quality


def _sections(
    table: Table, layout: Layout, classes: Classes, tree: Tree, height_unit: str
) -> list[_Section]:
    start, end = layout.named.get(Role.FROM), layout.named.get(Role.TO)
    # One unit in the two headers serves both, and with none they follow the tree's height.
    stated = next((column.unit for column in (start, end) if column and column.unit), height_unit)
    sections: list[_Section] = []
    for row in (tree.row, *tree.repeats):
        low, high = (
            size and round(size * LENGTHS_CM[column.unit or stated] / LENGTHS_CM["m"], 6)
            if column and (size := table.number(row, column)) is not None
            else None
            for column in (start, end)
        )
        if low is None:
            low = sections[-1].to_m if sections else 0.0
        if low is None or low < 0 or (high is not None and high <= low):
            ground = table.units.length(0)
            raise InputError(
                f"a section must start at {ground} or above, and end above its start", at=row[0]
            )
        top = tree.height or 0
        if max(low, high or 0) > top + _OVER_TOP_M and not tree.estimated:
            height = table.units.length(top * 100)
            raise InputError(f"the section goes above the tree's height of {height}", at=row[0])
        sections.append(_Section(low, high, classes.of(row), row[0]))
    distinct = {section[:3]: section for section in sections}
    return sorted(distinct.values(), key=lambda section: (section.from_m, section.row))


def _starts(
    usual: int, tree: Tree, sections: list[_Section], units: Units
) -> tuple[list[tuple[float, int]], bool, bool]:
    """Where each quality starts, whether gaps were filled, and whether the tip is ungraded."""
    top = tree.height or 0
    starts: list[tuple[float, int]] = []
    gaps: list[tuple[float, float, int]] = []
    reached: float | None = 0.0
    for section in sections:
        below = starts[-1][0] if starts else -1
        if section.from_m <= below or (reached and section.from_m < reached - _SLACK_M):
            start = units.length(section.from_m * 100)
            raise InputError(
                f"the section from {start} overlaps another of the same tree", at=section.row
            )
        if reached is not None and section.from_m > reached + (_SLACK_M if starts else _BUTT_M):
            gaps.append((reached, section.from_m, section.row))
            starts.append((reached, usual))
        starts.append((section.from_m, section.quality))
        reached = section.to_m
    open_top = reached is not None and reached < top - _OVER_TOP_M
    if reached is not None and open_top and (usual or top - reached > _UNGRADED_TOP * top):
        gaps.append((reached, top, sections[-1].row))
        starts.append((reached, usual))
        open_top = False
    if gaps and not usual:
        low, high, row = gaps[0]
        gap = f"from {units.length_of(low * 100):g} to {units.length(high * 100)}"
        way = say("gives such parts one", quality=ANY)
        raise InputError(f"the tree has no quality {gap}", way, at=row)
    return starts[:1] + [start for start in starts[1:] if start[0] < top], bool(gaps), open_top
