"""Part of stage 5: leaves out the rows that cannot be trees, while they are few, and names them."""

from collections import defaultdict
from enum import StrEnum

from ...model.messages import Choice, InputError, say
from ...model.wording import counted, rows_named
from ..tables.cells import is_number
from .columns import OTHER_UNITS, Column, Role
from .status import are_few
from .table import Cruise, Table, Tree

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


def _is_code(tree: Tree, column: Column, size: float, most: float) -> bool:
    """Whether the cell stands for "not measured". 99 ft is a height, and 99 m is not."""
    return size <= 0 or (size > most and column.text(tree.row).removesuffix(".0") in _CODES)


def _fault(table: Table, tree: Tree) -> tuple[_Cause, str] | None:
    diameter, dbh, height = table.diameter, tree.dbh, tree.height
    if _is_code(tree, diameter, dbh, DBH_CM[1]):
        cell = diameter.cell(tree.row)
        what = f"holds {cell}, which is implausible" if is_number(cell) else "is blank"
        return _Cause.NO_DBH if height else _Cause.EMPTY, f"column {diameter} {what}"
    for column, size, (low, high), unit in (
        (diameter, dbh, DBH_CM, "cm"),
        (table[Role.HEIGHT], height, HEIGHT_M, "m"),
    ):
        if size and not low <= size <= high:
            small = size < low and height <= _SLENDEREST * DBH_CM[0] + 2 * _SLENDER_SLACK_M
            small &= column is diameter or dbh * _STOUTEST <= size
            text = f"column {column}: {size:g} {unit} is implausible ({low} to {high} {unit})"
            return _Cause.SAPLING if small else _Cause.IMPOSSIBLE, text
    if height and not is_possible(dbh, height):
        return _Cause.IMPOSSIBLE, f"a tree of {dbh:g} cm and {height:g} m is implausible"
    return None


def screen(cruise: Cruise) -> Cruise:
    kept, giants = [], []
    left: dict[_Cause, list[Tree]] = defaultdict(list)
    for tree in cruise.trees:
        if tree.height and _is_code(tree, cruise[Role.HEIGHT], tree.height, HEIGHT_M[1]):
            tree = tree._replace(height=0.0)
        elif HEIGHT_M[1] < tree.height <= min(_GIANT_M, _GIANT_SLENDERNESS * tree.dbh):
            tree = tree._replace(height=HEIGHT_M[1], estimated=True)
        if not (fault := _fault(cruise, tree)):
            kept.append(tree)
            giants += [tree.number] if tree.estimated else []
        elif cruise.classes and tree.total:
            raise InputError(fault[1], *_other_units(fault[0]), at=tree.number)
        else:
            left[fault[0]].append(tree)
    if not cruise.classes:
        _check_few(cruise, left, kept)
    if not any(tree.total for tree in kept):
        raise InputError("holds no trees")
    cruise, units = cruise.leaving(cruise.empty_rows, _Cause.EMPTY), cruise.units
    for cause, trees in left.items():
        cruise = cruise.leaving((tree.number for tree in trees), cause)
    if skipped := [_skipped(cruise, cause) for cause in _Cause if cause in cruise.left_out]:
        cruise = cruise.noted(f"Skipped: {'; '.join(skipped)}.")
    if giants:
        limit = units.distance(HEIGHT_M[1])
        cruise = cruise.noted(f"Taken as {limit} tall, which is the limit: {rows_named(giants)}.")
    if thick := [
        t.number for t in left[_Cause.IMPOSSIBLE] if DBH_CM[1] < t.dbh <= t.height / _STOUTEST
    ]:
        cruise = cruise.noted(
            f"The limit of DBH is {units.diameter(DBH_CM[1] * 10, 0)}, so the stand lacks the wood "
            f"of {rows_named(thick)}."
        )
    return cruise.but(trees=kept)


def _skipped(cruise: Cruise, cause: _Cause) -> str:
    numbers = cruise.left_out[cause]
    own = set(numbers)
    count = sum(c.figure(row) for row in cruise.rows if row[0] in own for c in cruise.counts)
    what = "a sapling" if cause is _Cause.SAPLING and len(numbers) == 1 else cause
    return f"{rows_named(numbers)} ({what}" + (f", with a count of {count:,.6g})" if count else ")")


def _other_units(cause: _Cause) -> list[Choice]:
    return [OTHER_UNITS] if cause in (_Cause.SAPLING, _Cause.IMPOSSIBLE) else []


def _check_few(cruise: Cruise, left: dict[_Cause, list[Tree]], kept: list[Tree]) -> None:
    """Many such rows mean a wrong unit or a wrong column, unless the user vouches for the unit."""
    impossible, empty = left[_Cause.IMPOSSIBLE], left[_Cause.EMPTY]
    small = left[_Cause.SAPLING] + left[_Cause.NO_DBH]
    # Gaps in a plantation and empty plots are listed as a matter of course.
    small += empty if len(empty) > max(len(kept), _FEW_ROWS) else []
    odd = impossible if Role.DBH in cruise.options.units and kept else impossible + small
    among = len(kept) + len(odd)
    # Saplings stand for many trees and no wood. Other rows weigh as much as their counts.
    lost = [tree for tree in impossible + left[_Cause.NO_DBH] + empty if tree.counts]
    total = sum(tree.total for tree in kept + lost)
    for tree in lost:
        heavy = tree.total > max(_FEW_SHARE * total, 1.5 * total / (among + len(empty)))
        if heavy and (fault := _fault(cruise, tree)):
            text = f"{fault[1]}, and the row counts {counted(tree.total, 'tree')}"
            raise InputError(text, *_other_units(fault[0]), at=tree.number)
    if not odd or are_few(len(odd), among):
        return
    sizes_fit = kept and (not impossible or are_few(len(impossible), len(kept) + len(impossible)))
    first = min(odd if sizes_fit else impossible or odd, key=lambda tree: tree.number)
    cause, text = _fault(cruise, first) or (_Cause.EMPTY, "")
    skip = say("skips them, if the unit is right", units={Role.DBH: cruise.dbh_unit})
    raise InputError(
        f"{text}; {len(odd):,} of {counted(among, 'row')} cannot be trees",
        *([skip] if sizes_fit else _other_units(cause)),
        at=first.number,
    )
