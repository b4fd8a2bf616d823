"""Diameters along stems, from a table with a row for each, or from a harvester's profiles."""

import itertools
import math
import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...model.arrays import Floats
from ...model.messages import InputError, say
from ...model.trees.built_in_tapers import built_in
from ...model.trees.species import tree_kind
from ...model.trees.stems import Stem
from ...model.trees.taper_curves import BREAST_HEIGHT_M, RADIATA
from ...model.trees.taper_fit import Measured, Points
from ...model.wording import counted, rows_named
from ..inventory.columns import LENGTHS_CM, NO_COLUMN, Column, Rank, Role, ask_for, metres
from ..inventory.header import find_table, straighten
from ..inventory.layout import choose_columns, fill_merged, missing
from ..inventory.screening import is_possible
from ..inventory.table import Cruise, Table, Tree, through
from ..inventory.titles import called, column_as, length_unit, words_of
from ..inventory.trees import read_trees
from ..inventory.units import settle_units
from ..options import StandOptions
from ..tables.cells import is_number
from ..tables.sheets import sheets_of

DIAMETER = "diameter"  # as a column's role: that at the row's position
_AT_A_HEIGHT = re.compile(
    "d[ixhl]|[cg]i|di(?:cc|sc)|(?:section|disc|disk|stem)(?:diameter|diam|d)"
    "|d(?:ia|iam|iameter)?(?:[iou]b|(?:inside|outside|under|over)bark)"
)
_GIRTH = re.compile(r"^(?:[cg]i?|girth|circ|circum\w*|umfang|omkrets)(?![a-z])")
_WITH_A_HEIGHT = re.compile(
    r"(?:x|[hzcg]|ht|height|d(?:ia|iam|iameter)?(?:[ _]?[iou]b)?|girth|circ\w*?)?[ _=@.]*"
    r"(?:at|h|z)?[ _=]*(?P<height>\d+(?:[.,_p]\d+)?)[ _]*(?P<of_height>cm|dm|m|ft)?"
    r"(?:[ _]*[(\[_](?P<unit>\w+)[)\]]?)?",
    re.I,
)
_BREAST_HEIGHTS = (1.3, 1.37, 1.4, 4.5, 130)
_FEWEST_COLUMNS = 3
_UNDER_BARK = re.compile(r"\b(d? ?[iu] ?b|(inside|under) ?bark|sin corteza|sem casca)\b")
_THICKEST = 2.0  # of the DBH
_FEW = 0.1  # of the rows, that may be left out
_STEP_SAMPLES = 5
_SHORTEST_CM, _THICKEST_END = 500, 0.6  # a profile must say something of the stem's top
_TOPS_M = np.arange(0.2, 25, 0.1)  # above its end


def _without_unit(title: str) -> str:
    words = words_of(title)
    return "".join(words[:-1] if len(words) > 1 and length_unit(words[-1:]) else words)


def _is_under_bark(column: Column) -> bool:
    return bool(_UNDER_BARK.search(" ".join(words_of(column.title))))


class _Reading(NamedTuple):
    """Where a row has one measurement: its height is in a column, or else in the header."""

    across: Column
    position: Column = NO_COLUMN
    height: float = 0.0
    height_unit: str = ""


def _across(column: Column) -> Column:
    girth = column.role is Role.GIRTH or _GIRTH.search(" ".join(words_of(column.title)))
    return column_as(Role.GIRTH if girth else Role.DBH, column.index, column.title)


def _in_rows(table: Table, given: str | None, under_bark: bool) -> _Reading:
    columns = [own for own in table.header.columns if own not in table.named.values()]
    if given:
        places = called([own.title for own in table.header.columns], given)
        found = [own for own in columns if own.index in places]
    else:
        found = [own for own in columns if _AT_A_HEIGHT.fullmatch(_without_unit(own.title))]
        found = found or [own for own in columns if own.role in (Role.DBH, Role.GIRTH)]
        found = [own for own in found if _is_under_bark(own) == under_bark] or found
    position = table[Role.POSITION]
    if position.rank <= Rank.SHORT:  # which only numbers the sections
        position = next((own for own in columns if own.role is Role.HEIGHT), NO_COLUMN)
    if len(found) != 1 or not position:
        role = DIAMETER if position else Role.POSITION
        raise table.question(
            "needs the tree's DBH and height, and either a column for each height, or a row for "
            f"each measurement with a position and a diameter ({table.header.found})",
            ask_for(role, f"names the {role}"),
        )
    return _Reading(_across(found[0]), position)


def _in_columns(table: Table) -> list[_Reading]:
    """Headers such as 0.5, "D 1.3 m", d_130cm or "girth at 4 ft (in)"."""
    readings = []
    for column in table.header.columns:
        if not column.is_given and (found := _WITH_A_HEIGHT.fullmatch(column.title.strip())):
            height = float(re.sub("[,_p]", ".", found["height"]))
            unit = length_unit(words_of(found["unit"] or "")) or ""
            across = replace(_across(replace(column, role=None)), unit=unit)
            readings.append(_Reading(across, NO_COLUMN, height, (found["of_height"] or "").lower()))
    return readings if len(readings) >= _FEWEST_COLUMNS else []


def _with_a_dbh(table: Table, readings: list[_Reading]) -> Table:
    """Where no other column has it, the one at breast height does."""
    table = table.spending(*(table.header.columns[own.across.index] for own in readings))
    breast = [own.across for own in readings if own.height in _BREAST_HEIGHTS]
    if table.header.having(Role.DBH, Role.GIRTH) or not breast:
        return table
    columns = [breast[0] if c.index == breast[0].index else c for c in table.header.columns]
    return table.but(header=replace(table.header, columns=columns))


def _trees(table: Table, readings: list[_Reading]) -> Cruise:
    """A tree's own figures may stand on its first row only."""
    columns = [column for own in readings for column in (own.across, own.position)]
    rows = [row for row in table.rows if any(is_number(own.cell(row)) for own in columns)]
    cruise = read_trees(table.but(rows=rows))

    def filled(above: Tree, tree: Tree) -> Tree:
        return tree if tree.dbh or tree.height else above._replace(row=tree.row)

    return settle_units(cruise.but(trees=list(itertools.accumulate(cruise.trees, filled))))


def _measured(table: Table, given: str | None, under_bark: bool) -> Measured:
    readings = [] if given else _in_columns(table)
    table = through(_with_a_dbh(table, readings), choose_columns, fill_merged)
    if not table[Role.HEIGHT]:
        raise missing(table, Role.HEIGHT, "height_m")
    readings = readings or [_in_rows(table, given, under_bark)]
    cruise, (first, *others) = _trees(table, readings), readings
    # In a header, 130 is breast height in cm.
    height_unit = (
        "cm" if any(own.height == _BREAST_HEIGHTS[-1] for own in readings) else cruise.height_unit
    )
    rows, odd, count = defaultdict(list), [], 0
    sizes = itertools.groupby(
        cruise.trees, lambda t: (t.dbh, t.height, t.species, others and t.number)
    )
    for number, tree in ((n, tree) for n, (_, own) in enumerate(sizes) for tree in own):
        for across, position, height, unit in readings:
            size = table.number(tree.row, across)
            if others and not size:  # above the top, or hidden from the scanner
                continue
            at = table.number(tree.row, position) if position else height
            at_m = -1 if at is None else metres(at, position.unit or unit or height_unit)
            cm = -1 if size is None else size * LENGTHS_CM[across.unit or cruise.dbh_unit]
            cm, count = cm / (math.pi if across.role is Role.GIRTH else 1), count + 1
            possible = tree.dbh and is_possible(tree.dbh, tree.height)
            if not (possible and 0 <= at_m <= tree.height and 0 <= cm <= _THICKEST * tree.dbh):
                odd.append(tree.number)
            elif table.options.takes(tree.species) or not tree.species:
                own = number, tree.dbh, tree.height, at_m, cm
                rows[tree.species or table.options.species or ""].append(own)
    which = f"{first.across} to {others[-1].across}" if others else str(first.across)
    if len(odd) > _FEW * count:
        raise InputError(
            f"{len(odd):,} of {counted(count, 'figure' if others else 'row')} cannot be "
            f"measurements; if {first.position or 'their heights'} or {which} has another unit "
            "than the tree's own sizes, or holds girths, put that in the header",
            at=odd[0],
        )
    under_bark |= _is_under_bark(first.across)
    what = "girth" if first.across.role is Role.GIRTH else "diameter"
    text = (
        f"Each figure in {which} is read as the {what} {'under' if under_bark else 'over'} bark, "
        f"at the height in {first.position or 'its header'} from the ground."
    )
    cruise = cruise.noted(text, *([] if under_bark else [say("says otherwise", under_bark=True)]))
    if odd:
        cruise = cruise.noted(f"Skipped, as blank or implausible: {rows_named(sorted(set(odd)))}.")
    points = {name: Points.of(np.array(own)) for name, own in rows.items()}
    return Measured(points, under_bark, list(cruise.notes), cruise.units)


def from_table(
    data: bytes, source: str, options: StandOptions, diameter: str | None, under_bark: bool
) -> Measured:
    options = replace(options, quality=1)
    try:
        table = straighten(find_table(sheets_of(data, source), options))
        return _measured(table, diameter, under_bark)
    except InputError as error:
        raise InputError(error, at=source) from None


def _along_a_stem(number: int, stem: Stem, stump_m: float) -> Floats | None:
    heights_m, cm = stump_m + np.arange(len(stem.diameters_mm)) / 10, stem.diameters_mm / 10
    dbh_cm = float(np.interp(BREAST_HEIGHT_M, heights_m, cm))
    if stem.length_cm < _SHORTEST_CM or cm[-1] > _THICKEST_END * dbh_cm:
        return None
    # A head never measures the top. It is where a usual stem that ends so would have it.
    (usual,) = built_in().get(f"laasasenaho-{tree_kind(stem.species)}", built_in()[RADIATA])
    end = slice(-2 * _STEP_SAMPLES, None)
    ends = usual.diameters_cm(dbh_cm, heights_m[-1] + _TOPS_M, heights_m[end].mean())
    height_m = heights_m[-1] + _TOPS_M[np.abs(ends - cm[end].mean()).argmin()]
    columns = np.broadcast_arrays(number, dbh_cm, height_m, heights_m, cm)
    return np.column_stack(columns)[::_STEP_SAMPLES]


def from_stems(stems: Sequence[Stem], stump_m: float) -> Measured:
    rows = defaultdict(list)
    for number, stem in enumerate(stems):
        if (own := _along_a_stem(number, stem, stump_m)) is not None:
            rows[stem.species].append(own)
    notes = [
        "A harvester does not measure the top, so each tree's height is estimated from where its "
        "profile ends. The errors are for those heights; with a cruise's own they will be greater."
    ]
    if short := len(stems) - sum(map(len, rows.values())):
        notes.append(f"Left out, as too short or still thick at the end: {counted(short, 'stem')}.")
    return Measured(
        {name: Points.of(np.concatenate(own)) for name, own in rows.items()}, False, notes
    )
