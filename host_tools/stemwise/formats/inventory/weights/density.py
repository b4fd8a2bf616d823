"""Decides what area the counts are for, and checks the result against what forests hold."""

from dataclasses import dataclass

from ..ambiguous_input import ANY_HEADER, AmbiguousInputError, option
from ..columns import vocabulary
from ..columns.captions import check_counts_trees, check_is_for_a_hectare, counted_for
from ..columns.choosing import Layout
from ..columns.roles import SAMPLE, Role
from ..columns.units import speaks_of_acres
from ..rows.sorting import Body
from ..table import Table
from ..trees import Tree, squeezed
from .areas import areas_a_hectare
from .expansion import DENSE_M2, UNBELIEVABLE_M2, Tally, check_is_tally, plots_to_average
from .prisms import warn_of_prism
from .sampling import Sample, designs_of, weigh
from .unmeasured import counted_only

_MOST_TREES_A_HECTARE = 30_000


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
            raise AmbiguousInputError(
                f"--unit trees={given} needs a column of counts; name it with "
                + option(Role.TREES, ANY_HEADER)
            )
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
        table.notes.append(f"Column {columns[0]} is taken as trees/{unit}; see --unit trees=.")
        return [unit]
    if speaks_of_acres(table):
        raise AmbiguousInputError(
            "its headings speak of acres; put (trees/acre) in each count's header, or say "
            "--unit trees=acre or --unit trees=ha",
            table.header.last_row,
        )
    if dbh_unit == "in":
        table.notes.append(
            "The counts are taken as per hectare; --unit trees=acre if they are not."
        )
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
            _note_density(table, layout, basal, "--plots N averages N plots")
            return Basis([1.0] * len(layout.counts), parts, per_hectare=True)
        if options.baf or options.plot_area_ha:
            raise AmbiguousInputError(
                "its counts are already for an area, so --baf and --plot-area do not apply"
            )
    units = _count_units(table, layout, trees, dbh_unit)
    factors = [areas_a_hectare(unit) or 1.0 for unit in units]
    tally = Tally(trees, [tree.basal_m2(factors) for tree in trees], plots)
    if set(units) <= {SAMPLE}:
        if options.plots:
            raise AmbiguousInputError(
                "its counts are for no area, so --plots does not apply; --area gives the hectares "
                "of all the plots together, and --unit trees=ha says that they are per hectare"
            )
        warn_of_prism(table, layout, trees)
        if not options.area_ha:
            check_is_tally(table, layout, tally)
            return Basis(factors, 1, per_hectare=False)
        if plots > 1:
            table.notes.append(f"--area is taken as that of all {plots:,} plots together.")
        if table.units.imperial:
            table.notes.append(
                f"The trees stand on {table.units.area(options.area_ha)}; --area takes hectares, "
                "or acres as in 6ac."
            )
        parts, hint = options.area_ha, "--area must be that of all the trees"
    elif options.area_ha:
        raise AmbiguousInputError("its counts are already for an area, so --area does not apply")
    else:
        parts, hint = plots_to_average(table, layout, body, tally), "--plots N averages N plots"
    _note_density(table, layout, tally.basal_m2 / parts, hint)
    return Basis(factors, parts, per_hectare=True)


def _note_density(table: Table, layout: Layout, basal: float, hint: str) -> None:
    if basal > (UNBELIEVABLE_M2 if layout.classes else DENSE_M2):
        table.notes.append(
            f"A basal area of {table.units.basal_area(basal, 0)} is more than most forests hold; "
            f"{hint}."
        )


def check_stocking(trees: float) -> None:
    if trees > _MOST_TREES_A_HECTARE:
        raise AmbiguousInputError(
            f"{trees:,.0f} trees a hectare is implausible; see --area and --plots"
        )
