"""Decides what area the counts are for, and checks the result against what forests hold."""

from dataclasses import dataclass

from ....model.messages import ANY, Choice, InputError, Place, note, say
from ..columns import vocabulary
from ..columns.captions import check_counts_trees, check_is_for_a_hectare, counted_for
from ..columns.choosing import Layout
from ..columns.roles import OTHER_AREA, SAMPLE, Role, ask_for, counts_for
from ..columns.units import speaks_of_acres
from ..rows.sorting import Body
from ..table import Table
from ..trees import Tree, squeezed
from .areas import areas_a_hectare
from .expansion import (
    DENSE_M2,
    MORE_PLOTS,
    UNBELIEVABLE_M2,
    Tally,
    check_is_tally,
    plots_to_average,
)
from .prisms import warn_of_prism
from .sampling import Sample, designs_of, weigh
from .unmeasured import counted_only

_MOST_TREES_A_HECTARE = 30_000
_WHOLE_AREA = say("must be that of all the trees", area_ha=ANY)


@dataclass(frozen=True)
class Basis:
    """A count, times its column's factor and over `parts`, is trees a hectare or in the sample."""

    factors: list[float]
    parts: float
    per_hectare: bool


def _count_units(table: Table, layout: Layout, trees: list[Tree], dbh_unit: str) -> list[str]:
    """For each column of counts: an area, or sample."""
    options, columns = table.options, layout.counts
    if given := options.units.get(Role.TREES):
        if not columns and given != SAMPLE:
            at = Place.of(units={Role.TREES: given})
            raise InputError("needs a column of counts", ask_for(Role.TREES), at=at)
        return [given] * len(columns)
    if stated := next((column.unit for column in columns if column.unit), ""):
        return [column.unit or stated for column in columns]
    if layout.classes:
        check_counts_trees(table, layout)
    if options.area_ha or not columns:
        return [SAMPLE] * len(columns)
    if titled := counted_for(table, layout):
        return [titled] * len(columns)
    if not layout.classes:
        if not vocabulary.FACTORS.search(squeezed(columns[0].title)):
            return [SAMPLE]
        unit = "acre" if dbh_unit == "in" or speaks_of_acres(table) else "ha"
        table.notes.append(note(f"Column {columns[0]} is taken as trees/{unit}.", OTHER_AREA))
        return [unit]
    if speaks_of_acres(table):
        raise InputError(
            "its headings speak of acres, but no count's header has (trees/acre)",
            counts_for("acre"),
            counts_for("ha"),
            at=table.header.last_row,
        )
    if dbh_unit == "in":
        table.notes.append(note("The counts are taken as per hectare.", counts_for("acre")))
    plots = len({tree.plot for tree in trees})
    check_is_for_a_hectare(table, layout, sum(tree.basal_m2() for tree in trees) / plots)
    return ["ha"] * len(columns)


def _are_for_an_area(table: Table, layout: Layout) -> bool:
    """Whether the user or a header says so of the counts."""
    if given := table.options.units.get(Role.TREES):
        return given != SAMPLE
    return any(
        column.unit not in ("", SAMPLE) or vocabulary.FACTORS.search(squeezed(column.title))
        for column in layout.counts
    )


def unmeasured_in(table: Table, layout: Layout, trees: list[Tree]) -> list[Tree]:
    designs = [] if layout.classes else designs_of(table, layout, trees)
    prism = designs and designs[0].role is Role.BAF and not _are_for_an_area(table, layout)
    return counted_only(table, layout, trees) if prism else []


def settle_basis(table: Table, layout: Layout, body: Body, sample: Sample, dbh_unit: str) -> Basis:
    options, trees, plots = table.options, sample.trees, sample.plots
    if designs_of(table, layout, trees):
        if not _are_for_an_area(table, layout):
            parts: float = weigh(table, layout, body, sample)
            basal = sum(tree.basal_m2() for tree in trees) / parts
            _note_density(table, layout, basal, MORE_PLOTS)
            return Basis([1.0] * len(layout.counts), parts, per_hectare=True)
        if options.baf or options.plot_area_ha:
            at = Place.of(baf=ANY) if options.baf else Place.of(plot_area_ha=ANY)
            raise InputError("does not apply, as the counts are already for an area", at=at)
    units = _count_units(table, layout, trees, dbh_unit)
    factors = [areas_a_hectare(unit) or 1.0 for unit in units]
    tally = Tally(trees, [tree.basal_m2(factors) for tree in trees], plots)
    if set(units) <= {SAMPLE}:
        if options.plots:
            raise InputError(
                "does not apply, as the counts are for no area",
                say("gives the hectares of all the plots together", area_ha=ANY, plots=None),
                counts_for("ha"),
                at=Place.of(plots=ANY),
            )
        warn_of_prism(table, layout, trees)
        if not options.area_ha:
            check_is_tally(table, layout, tally)
            return Basis(factors, 1, per_hectare=False)
        if plots > 1:
            table.notes.append(f"The area is taken as that of all {plots:,} plots together.")
        if table.units.imperial:
            way = say("takes hectares, or acres as in 6ac", area_ha=ANY)
            table.notes.append(
                note(f"The trees stand on {table.units.area(options.area_ha)}.", way)
            )
        parts, hint = options.area_ha, _WHOLE_AREA
    elif options.area_ha:
        raise InputError(
            "does not apply, as the counts are already for an area", at=Place.of(area_ha=ANY)
        )
    else:
        parts, hint = plots_to_average(table, layout, body, tally), MORE_PLOTS
    _note_density(table, layout, tally.basal_m2 / parts, hint)
    return Basis(factors, parts, per_hectare=True)


def _note_density(table: Table, layout: Layout, basal: float, hint: Choice) -> None:
    if basal > (UNBELIEVABLE_M2 if layout.classes else DENSE_M2):
        text = f"A basal area of {table.units.basal_area(basal, 0)} is more than most forests hold."
        table.notes.append(note(text, hint))


def check_stocking(trees: float) -> None:
    if trees > _MOST_TREES_A_HECTARE:
        raise InputError(f"{trees:,.0f} trees a hectare is implausible", _WHOLE_AREA, MORE_PLOTS)
