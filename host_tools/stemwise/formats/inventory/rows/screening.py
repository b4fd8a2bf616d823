"""Leaves out the rows that cannot be trees, while they are few, and names them."""

from collections import defaultdict
from enum import StrEnum

from ....model.messages import Choice, InputError, say
from ....model.wording import counted, rows_named
from ..columns.choosing import Layout
from ..columns.roles import OTHER_UNITS, Column, Rank, Role, no_column, read_as
from ..table import Table, cell_of
from ..trees import Tree
from .status import dead_rows

DBH_CM = (2, 160)
HEIGHT_M = (1.5, 64)
_STOUTEST = 0.12  # m of height for a cm of DBH
_SLENDEREST, _SLENDER_SLACK_M = 2.2, 3
_GIANT_M, _GIANT_SLENDERNESS = 90, 0.8  # so tall and as stout, a tree is real
_CODES = ("999", "9999", "99999", "999.9", "999,9", "9999.9", "99.9", "99,9", "99")
_FEW_ROWS, _FEW_SHARE = 3, 0.1


class _Cause(StrEnum):
    EMPTY = "empty"
    NO_DBH = "without a DBH"
    SAPLING = "saplings"
    DEAD = "dead"
    IMPOSSIBLE = "implausible in size"


def is_possible(dbh_cm: float, height_m: float) -> bool:
    """A sapling is possible too: a stand may have many."""
    in_shape = _STOUTEST * dbh_cm <= height_m <= _SLENDEREST * dbh_cm + _SLENDER_SLACK_M
    return in_shape and dbh_cm <= DBH_CM[1] and 1 < height_m <= HEIGHT_M[1]


def _is_code(tree: Tree, column: Column, size: float | None, most: float) -> bool:
    """Whether the cell stands for "not measured". 99 ft is a height, and 99 m is not."""
    if size is None or size <= 0:
        return True
    return size > most and str(cell_of(tree.row, column)).removesuffix(".0") in _CODES


def _fault(layout: Layout, tree: Tree) -> tuple[_Cause, str] | None:
    diameter, tall = layout.diameter, layout.named[Role.HEIGHT]
    dbh, height = tree.dbh or 0, tree.height
    if _is_code(tree, diameter, tree.dbh, DBH_CM[1]):
        cell = cell_of(tree.row, diameter)
        what = "is blank" if tree.dbh is None else f"holds {cell}, which is implausible"
        return _Cause.NO_DBH if height else _Cause.EMPTY, f"column {diameter} {what}"
    for column, size, (low, high), unit in (
        (diameter, dbh, DBH_CM, "cm"),
        (tall, height, HEIGHT_M, "m"),
    ):
        if size is not None and not low <= size <= high:
            small = size < low and (height or 0) <= _SLENDEREST * DBH_CM[0] + 2 * _SLENDER_SLACK_M
            small &= column is diameter or dbh * _STOUTEST <= size
            text = f"column {column}: {size:g} {unit} is implausible ({low} to {high} {unit})"
            return _Cause.SAPLING if small else _Cause.IMPOSSIBLE, text
    if height is not None and not is_possible(dbh, height):
        return _Cause.IMPOSSIBLE, f"a tree of {dbh:g} cm and {height:g} m is implausible"
    return None


def screen(table: Table, layout: Layout, trees: list[Tree], dbh_unit: str) -> list[Tree]:
    dead = dead_rows(table, layout, trees)
    kept, giants = [], []
    left: dict[_Cause, list[Tree]] = defaultdict(list)
    for tree in trees:
        if _is_code(tree, layout.named[Role.HEIGHT], tree.height, HEIGHT_M[1]):
            tree.height = None
        if HEIGHT_M[1] < (tree.height or 0) <= min(_GIANT_M, _GIANT_SLENDERNESS * (tree.dbh or 0)):
            tree.height, tree.estimated = HEIGHT_M[1], True
            giants.append(tree.number)
        if tree.number in dead:
            left[_Cause.DEAD].append(tree)
        elif (fault := _fault(layout, tree)) is None:
            kept.append(tree)
        elif layout.classes and tree.count:
            raise InputError(fault[1], *_other_units(fault[0]), at=tree.number)
        else:
            left[fault[0]].append(tree)
    _check_dead_are_few(left.get(_Cause.DEAD, []), dead, len(trees))
    if not layout.classes:
        _check_few(table, layout, left, kept, dbh_unit)
    _note(table, layout, left)
    _note_giants(table, giants, left.get(_Cause.IMPOSSIBLE, []))
    return kept


def _other_units(cause: _Cause) -> list[Choice]:
    return [OTHER_UNITS] if cause in (_Cause.SAPLING, _Cause.IMPOSSIBLE) else []


def _are_few(rows: int, among: int) -> bool:
    return rows <= max(_FEW_ROWS, _FEW_SHARE * among) and 2 * rows < among


def _check_dead_are_few(trees: list[Tree], dead: dict[int, Column], among: int) -> None:
    if trees and not _are_few(len(trees), among):
        column = dead[trees[0].number]
        if column.rank is not Rank.GIVEN:
            raise InputError(
                f"column {column} marks {counted(len(trees), 'tree')} of {among:,} as dead or gone",
                read_as(Role.STATUS, column, "leaves them out"),
                no_column(Role.STATUS, "keeps them"),
                at=trees[0].number,
            )


def _check_few(
    table: Table, layout: Layout, left: dict[_Cause, list[Tree]], kept: list[Tree], unit: str
) -> None:
    """Many such rows mean a wrong unit or a wrong column, unless the user vouches for the unit."""
    impossible = left.get(_Cause.IMPOSSIBLE, [])
    # Gaps in a plantation and empty plots are listed as a matter of course.
    empty = left.get(_Cause.EMPTY, [])
    small = left.get(_Cause.SAPLING, []) + left.get(_Cause.NO_DBH, [])
    small += empty if len(empty) > max(len(kept), _FEW_ROWS) else []
    odd = impossible if Role.DBH in table.options.units and kept else impossible + small
    among = len(kept) + len(odd)
    # Saplings stand for many trees and no wood. Other rows weigh as much as their counts.
    lost = [t for t in impossible + left.get(_Cause.NO_DBH, []) + empty if t.counts]
    total = sum(tree.count for tree in kept + lost)
    heavy = [
        t for t in lost if t.count > max(_FEW_SHARE * total, 1.5 * total / (among + len(empty)))
    ]
    if heavy and (fault := _fault(layout, heavy[0])):
        cause = f"{fault[1]}, and the row counts {counted(heavy[0].count, 'tree')}"
        raise InputError(cause, *_other_units(fault[0]), at=heavy[0].number)
    if not odd or _are_few(len(odd), among):
        return
    sizes_fit = kept and (not impossible or _are_few(len(impossible), len(kept) + len(impossible)))
    first = min(odd if sizes_fit else impossible or odd, key=lambda tree: tree.number)
    cause, text = _fault(layout, first) or (_Cause.EMPTY, "")
    skip = say("skips them, if the unit is right", units={Role.DBH: unit})
    raise InputError(
        f"{text}; {len(odd):,} of {counted(among, 'row')} cannot be trees",
        *([skip] if sizes_fit else _other_units(cause)),
        at=first.number,
    )


def _note(table: Table, layout: Layout, left: dict[_Cause, list[Tree]]) -> None:
    parts = []
    for cause in _Cause:
        trees = left.get(cause, [])
        numbers = [tree.number for tree in trees] + table.empty_rows * (cause is _Cause.EMPTY)
        if numbers:
            count = sum(tree.count for tree in trees) if layout.counts else 0
            what = "a sapling" if cause is _Cause.SAPLING and len(numbers) == 1 else cause
            weight = f", with a count of {count:,.6g}" if count else ""
            parts.append(f"{rows_named(sorted(numbers))} ({what}{weight})")
    if parts:
        table.notes.append(f"Skipped: {'; '.join(parts)}.")


def _note_giants(table: Table, tall: list[int], skipped: list[Tree]) -> None:
    units = table.units
    if rows := sorted(set(tall) - {tree.number for tree in skipped}):
        limit = units.distance(HEIGHT_M[1])
        table.notes.append(f"Taken as {limit} tall, which is the limit: {rows_named(rows)}.")
    thick = [t for t in skipped if DBH_CM[1] < (t.dbh or 0) <= (t.height or 0) / _STOUTEST]
    if thick:
        table.notes.append(
            f"The limit of DBH is {units.diameter(DBH_CM[1] * 10, 0)}, so the stand lacks the wood "
            f"of {rows_named([tree.number for tree in thick])}."
        )
