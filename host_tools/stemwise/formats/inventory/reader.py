"""Reads an inventory: a stand table with a column for each quality class, or a tree list.

First the columns and rows are given their meaning. Then that reading is checked against the
figures. What the figures decide goes into a note, and what they leave open is asked
of the user, as an error with choices.
"""

import bisect
import itertools
import math
from collections import defaultdict

from ...model.messages import InputError, Place
from ...model.trees.stand import Inventory, Stand, StemClass
from ...model.wording import counted
from ..options import StandOptions
from ..tables.sheets import sheets_of
from .columns.blocks import unfold
from .columns.choosing import Layout, choose_columns
from .columns.counts import check_counts, check_numbering
from .columns.diameters import average_readings, fill_from_other_measure, take_middles
from .columns.headers import choose_sheet
from .columns.heights import fill_heights
from .columns.roles import Role
from .columns.spare import note_spare
from .columns.sums import add_up_counts
from .columns.tallies import find_counts
from .columns.units import settle_units
from .quality.names import Classes, name_class_columns
from .quality.pruning import Pruning
from .quality.sections import confirm_sections, grade
from .rows.groups import fill_labels, fill_merged
from .rows.repeats import join_repeats
from .rows.screening import screen
from .rows.selection import RowFilter, filters_of, keep_plots, keep_trees
from .rows.sorting import Body, sort_rows
from .rows.species import note_taper, of_species
from .rows.years import keep_one_measurement
from .table import Table
from .trees import Tree, read_trees
from .weights.density import Basis, check_stocking, settle_basis, unmeasured_in
from .weights.plots import check_one_stand, count_plots, place_trees
from .weights.sampling import Sample

MAX_CLASSES = 20_000
_USUAL_CLASS_CM = 2.0
_WIDEST_CLASS_CM = 5.1


def read_inventory(data: bytes, source: str, name: str, options: StandOptions) -> Stand:
    place = Place(source)
    try:
        sheet, header, notes = choose_sheet(sheets_of(data, source), options)
        place = Place(source, sheet=sheet.name)
        sheet, header, more = unfold(sheet, header, options.columns.get(Role.TREE))
        table = Table(sheet, header, options)
        table.notes += notes + more
        if not table.rows:
            raise InputError("holds no trees")
        return _stand(name, table, *_decide(table))
    except InputError as error:
        raise InputError(error, at=place) from None


def _decide(table: Table) -> tuple[Layout, Body, list[RowFilter]]:
    """What each column and each row is."""
    name_class_columns(table)
    add_up_counts(table)
    take_middles(table)
    average_readings(table)
    layout = choose_columns(table)
    fill_merged(table, layout)
    fill_from_other_measure(table, layout)
    body = sort_rows(table, layout)
    confirm_sections(layout, body.rows)
    fill_labels(table, layout, body)
    filters = filters_of(table, layout, body)
    keep_plots(table, body, filters)
    check_numbering(table, layout, body.rows)
    find_counts(table, layout, body.rows)
    return layout, body, filters


def _stand(name: str, table: Table, layout: Layout, body: Body, filters: list[RowFilter]) -> Stand:
    """Checks that reading against the figures."""
    trees = read_trees(table, layout, body.rows)
    check_one_stand(table, layout, trees)
    place_trees(table, layout, trees)
    _check_one_table(layout, body, trees)
    plots = count_plots(table, layout, body, trees)
    trees = keep_trees(table, trees, filters)
    trees = keep_one_measurement(table, layout, trees)
    trees = join_repeats(table, layout, trees)
    dbh_unit, height_unit = settle_units(table, layout, trees)
    unmeasured = unmeasured_in(table, layout, trees)
    rows = {tree.number for tree in unmeasured}
    trees = screen(table, layout, [tree for tree in trees if tree.number not in rows], dbh_unit)
    if not any(tree.count for tree in trees):
        raise InputError("holds no trees")
    check_counts(table, layout, trees)
    basis = settle_basis(table, layout, body, Sample(trees, unmeasured, plots), dbh_unit)
    chosen = of_species(table, layout, trees)
    fill_heights(table, trees)
    qualities = Classes(table, layout, chosen)
    pruning = Pruning(table, layout, qualities)
    if not layout.classes and (Role.QUALITY in layout.named or not pruning.column):
        grade(table, layout, qualities, chosen, height_unit)
    if pruning.column:
        pruning.read(chosen, height_unit)
    classes = _classes(layout, chosen, basis, qualities, pruning)
    width = table.options.class_width_cm
    if width is None:
        width = _class_width(trees) if layout.counts else 0.0
    taper = table.options.taper
    names = tuple(qualities.names)
    inventory = Inventory(classes, taper, width, names, qualities.ranked, units=table.units)
    notes = note_spare(table, layout) + table.notes + pruning.notes() + note_taper(inventory)
    return Stand.from_inventory(name, inventory, basis.per_hectare, notes)


def _check_one_table(layout: Layout, body: Body, trees: list[Tree]) -> None:
    """A header may come again on each page, but then the classes go on."""
    if not layout.classes or not body.headers:
        return
    tables: dict[tuple[object, ...], int] = {}
    for tree in trees:
        own = bisect.bisect(body.headers, tree.number)
        if tables.setdefault((tree.plot, tree.species, tree.dbh), own) != own:
            raise InputError(
                "a second table repeats this DBH; keep one stand to a sheet", at=tree.number
            )


def _classes(
    layout: Layout, trees: list[Tree], basis: Basis, names: Classes, pruning: Pruning
) -> tuple[StemClass, ...]:
    found: dict[tuple[str, float, float, int, tuple[tuple[float, int], ...]], float]
    found = defaultdict(float)
    columns = [names.number(own.quality_name or number) for number, own in layout.classes.items()]
    for tree in trees:
        qualities = columns or [tree.quality]
        for quality, count, factor in zip(
            qualities, tree.counts or [1], basis.factors or [1], strict=True
        ):
            if count:
                key = (
                    tree.species,
                    tree.dbh or 0,
                    tree.height or 0,
                    *pruning.graded(tree, quality),
                )
                found[key] += round(count * factor, 6) / basis.parts
    if len(found) > MAX_CLASSES:
        raise InputError(f"has more than the limit of {counted(MAX_CLASSES, 'different tree')}")
    if basis.per_hectare:
        check_stocking(sum(found.values()))
    return tuple(StemClass(d, h, q, n, s, up) for (s, d, h, q, up), n in sorted(found.items()))


def _class_width(trees: list[Tree]) -> float:
    steps = [b - a for a, b in itertools.pairwise(sorted({tree.dbh or 0 for tree in trees}))]
    width = round(min(steps, default=math.inf), 3)
    return width if width <= _WIDEST_CLASS_CM else _USUAL_CLASS_CM
