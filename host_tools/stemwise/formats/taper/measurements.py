"""Diameters along stems, from a table with a row for each, or from a harvester's profiles."""

import itertools
import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...model.arrays import Floats
from ...model.messages import InputError, note, say
from ...model.trees.species import tree_kind
from ...model.trees.stems import Stem
from ...model.trees.taper_curves import BREAST_HEIGHT_M, RADIATA
from ...model.trees.taper_fit import Measured, Points
from ...model.wording import counted, rows_named
from ..inventory.columns.choosing import Layout, choose_columns
from ..inventory.columns.headers import called, choose_sheet
from ..inventory.columns.roles import LENGTHS_CM, Column, Rank, Role, ask_for
from ..inventory.columns.titles import column_as, length_unit, words_of
from ..inventory.columns.units import settle_units
from ..inventory.rows.groups import fill_merged
from ..inventory.rows.screening import is_possible
from ..inventory.table import Table, cell_of
from ..inventory.trees import Tree, read_trees
from ..options import StandOptions
from ..tables.cells import plain_number
from ..tables.sheets import sheets_of
from .built_in import built_in

DIAMETER = "diameter"  # as a column's role: that at the row's position
_AT_A_HEIGHT = re.compile(
    "d[ixhl]|di(?:cc|sc)|(?:section|disc|disk|stem)(?:diameter|diam|d)"
    "|d(?:ia|iam|iameter)?(?:[iou]b|(?:inside|outside|under|over)bark)"
)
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


def _along(
    table: Table, layout: Layout, given: str | None, under_bark: bool
) -> tuple[Column, Column]:
    """The columns of the position, and of the diameter there."""
    columns = [own for own in table.header.columns if own not in layout.named.values()]
    if given:
        places = called([own.title for own in table.header.columns], given)
        diameters = [own for own in columns if own.index in places]
    else:
        diameters = [own for own in columns if _AT_A_HEIGHT.fullmatch(_without_unit(own.title))]
        diameters = diameters or [own for own in columns if own.role is Role.DBH]
        diameters = [own for own in diameters if _is_under_bark(own) == under_bark] or diameters
    position = layout.named.get(Role.POSITION)
    if position is None or not position.rank > Rank.SHORT:  # which only numbers the sections
        position = next((own for own in columns if own.role is Role.HEIGHT), None)
    if len(diameters) != 1 or position is None:
        role = DIAMETER if position else Role.POSITION
        raise InputError(
            "needs a row for each measurement, with the tree's DBH and height, a position and a "
            f"diameter ({table.header.found})",
            ask_for(role, f"names the {role}"),
            at=table.header.last_row,
        )
    return position, column_as(Role.DBH, diameters[0].index, diameters[0].title)


def _fill_down(trees: list[Tree]) -> None:
    """A tree's own figures may stand on its first row only."""
    for above, tree in itertools.pairwise(trees):
        if tree.dbh is None and tree.height is None:
            tree.dbh, tree.height, tree.species = above.dbh, above.height, above.species


def _measured(table: Table, given: str | None, under_bark: bool) -> Measured:
    layout = choose_columns(table)
    position, diameter = _along(table, layout, given, under_bark)
    fill_merged(table, layout)
    trees = read_trees(
        table,
        layout,
        [
            row
            for row in table.rows
            if plain_number(cell_of(row, position)) is not None
            or plain_number(cell_of(row, diameter)) is not None
        ],
    )
    _fill_down(trees)
    dbh_unit, height_unit = settle_units(table, layout, trees)
    rows, odd = defaultdict(list), []
    sizes = itertools.groupby(trees, lambda tree: (tree.dbh, tree.height, tree.species))
    for number, tree in ((n, tree) for n, (_, own) in enumerate(sizes) for tree in own):
        at, across = (table.number(tree.row, column) for column in (position, diameter))
        at_m = -1 if at is None else at * LENGTHS_CM[position.unit or height_unit] / LENGTHS_CM["m"]
        cm = -1 if across is None else across * LENGTHS_CM[diameter.unit or dbh_unit]
        dbh, height = tree.dbh or 0, tree.height or 0
        if not (
            dbh and is_possible(dbh, height) and 0 <= at_m <= height and 0 <= cm <= _THICKEST * dbh
        ):
            odd.append(tree.number)
        elif table.options.takes(tree.species) or not tree.species:
            rows[tree.species or table.options.species or ""].append(
                (number, dbh, height, at_m, cm)
            )
    if len(odd) > _FEW * len(trees):
        raise InputError(
            f"{len(odd):,} of {counted(len(trees), 'row')} cannot be measurements; if {position} "
            f"or {diameter} has another unit than the tree's own sizes, put it in the header",
            at=odd[0],
        )
    under_bark |= _is_under_bark(diameter)
    text = (
        f"Column {diameter} is read as the diameter {'under' if under_bark else 'over'} bark, "
        f"at the height in {position} from the ground."
    )
    table.notes.append(text if under_bark else note(text, say("says otherwise", under_bark=True)))
    if odd:
        table.notes.append(f"Skipped, as blank or implausible: {rows_named(odd)}.")
    points = {name: Points.of(np.array(own)) for name, own in rows.items()}
    return Measured(points, under_bark, table.notes, table.units)


def from_table(
    data: bytes, source: str, options: StandOptions, diameter: str | None, under_bark: bool
) -> Measured:
    options = replace(options, quality=1)
    try:
        sheet, header, _ = choose_sheet(sheets_of(data, source), options)
        return _measured(Table(sheet, header, options), diameter, under_bark)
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
