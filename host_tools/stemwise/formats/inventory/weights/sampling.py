"""Weights the trees of fixed-area plots and of prism points, so that each plot makes a hectare."""

import math
import re
from collections import defaultdict
from typing import NamedTuple

from ....model.messages import ANY, InputError, Place, note, say
from ....model.units import CM_A_FOOT, HA_AN_ACRE
from ....model.wording import counted
from ...tables.cells import is_blank, plain_number, text_of
from ..columns.choosing import Layout
from ..columns.roles import Column, Role, no_column
from ..columns.vocabulary import GREATEST_METRIC_BAF
from ..rows.sorting import Body
from ..table import Table, cell_of
from ..trees import Tree
from .expansion import EMPTY_PLOTS, Tally, check_plots_are_named
from .unmeasured import expansions

_M_A_FOOT = CM_A_FOOT / 100
_BAF_M2_HA = {"m2": 1.0, "ft2": _M_A_FOOT**2 / HA_AN_ACRE}
_PLOT_HA = {"m2": 1e-4, "ha": 1.0, "acre": HA_AN_ACRE, "ft2": _M_A_FOOT**2 / 1e4}
_UNIT_NAMES = {Role.BAF: {"m2": "m²/ha", "ft2": "ft²/acre"}}
_BELIEVABLE = {Role.BAF: (0.2, 25), Role.PLOT_AREA: (0.0005, 5), Role.PLOT_RADIUS: (1, 60)}
_CALLED = {Role.BAF: "a prism's factor", Role.PLOT_AREA: "an area", Role.PLOT_RADIUS: "a radius"}
_FRACTION = re.compile(r"1 ?/ ?([1-9][0-9]{0,3})")
SAMPLE_ROLES = (Role.BAF, Role.PLOT_AREA, Role.PLOT_RADIUS)


class Sample(NamedTuple):
    trees: list[Tree]
    unmeasured: list[Tree]  # that a prism counted only
    plots: int


def _figures(table: Table, column: Column, trees: list[Tree]) -> list[float]:
    """One may stand on its plot's first row only."""
    own: list[float | None] = []
    by_plot: dict[tuple[str, ...], set[float | None]] = defaultdict(set)
    for tree in trees:
        fraction = _FRACTION.fullmatch(text_of(cell_of(tree.row, column)))
        own.append(
            1 / int(fraction[1]) if fraction else table.number(tree.row, column, small=False)
        )
        by_plot[tree.plot] |= {own[-1]} - {None}
    everywhere = set().union(*by_plot.values())
    figures = []
    for tree, figure in zip(trees, own, strict=True):
        known = {figure} if figure is not None else by_plot[tree.plot] or everywhere
        if len(known) != 1:
            raise InputError(
                f"column {column} is blank, and the plot has no one figure", at=tree.number
            )
        figures.append(next(iter(known)) or 0.0)
    return figures


def _unit(table: Table, role: Role, stated: str, figures: list[float]) -> str:
    inches = table.units.imperial
    if unit := table.options.units.get(role, stated):
        return unit
    if role is Role.PLOT_RADIUS:
        return "ft" if inches else "m"
    if role is Role.BAF and (inches or max(figures) <= GREATEST_METRIC_BAF):
        return "ft2" if inches else "m2"
    if role is Role.PLOT_AREA and (max(figures) <= 1 or (min(figures) >= 10 and not inches)):
        return "m2" if max(figures) > 1 else "acre" if inches else "ha"
    units = _BAF_M2_HA if role is Role.BAF else _PLOT_HA
    ways = (say(f"reads it in {own}", units={role: own}) for own in units)
    raise InputError(
        f"the unit of the {role.replace('_', ' ')} {max(figures):g} is in doubt", *ways
    )


def _a_hectare(role: Role, unit: str, figure: float, tree: Tree) -> float:
    """How many trees one stands for."""
    times = {Role.BAF: _BAF_M2_HA, Role.PLOT_AREA: _PLOT_HA}.get(role, {"m": 1, "ft": _M_A_FOOT})
    metric = figure * times.get(unit, 0)
    if not _BELIEVABLE[role][0] <= metric <= _BELIEVABLE[role][1]:
        cause = f"a {role.replace('_', ' ')} of {figure:g} {unit} is implausible"
        raise InputError(cause, say("gives another unit", units={role: ANY}), at=tree.number)
    if role is Role.BAF:
        return metric / (math.pi * ((tree.dbh or 0) / 200) ** 2)
    return 1 / metric if role is Role.PLOT_AREA else 1e4 / (math.pi * metric**2)


def designs_of(table: Table, layout: Layout, trees: list[Tree]) -> list[Column]:
    """The columns that say how the trees were sampled, if they are still to be weighted."""
    options = table.options
    if options.baf:
        return [Column(-1, "", Role.BAF)]
    if options.plot_area_ha:
        return [Column(-1, "", Role.PLOT_AREA, unit="ha")]
    columns = [own[0] for role in SAMPLE_ROLES if (own := layout.offered[role])]
    tallied = not layout.classes and all(tree.count.is_integer() for tree in trees)
    if not columns or options.area_ha or not tallied:
        return []
    if len(columns) == 1 or columns[0].role is not Role.BAF:
        return columns[:1]
    # Large trees by a prism, and small ones on a fixed plot inside it
    if all(sum(_is_in(tree, own) for own in columns[:2]) == 1 for tree in trees if tree.dbh):
        return columns[:2]
    ways = (no_column(own.role or Role.BAF, f"passes over {own}") for own in columns[:2])
    raise InputError(f"has both {columns[0]} and {columns[1]}", *ways)


def _is_in(tree: Tree, design: Column) -> bool:
    cell = cell_of(tree.row, design)
    return not is_blank(cell) and plain_number(cell) != 0


def _weigh_by(table: Table, design: Column, trees: list[Tree], unmeasured: list[Tree]) -> str:
    """Makes each count one for a hectare, and says by what."""
    role, everyone = design.role or Role.BAF, trees + unmeasured
    given = table.options.baf or table.options.plot_area_ha
    figures = [given] * len(everyone) if given else _figures(table, design, everyone)
    unit = _unit(table, role, design.unit, figures)
    more = expansions(table, everyone, figures) if unmeasured else [1.0] * len(trees)
    for tree, figure, times in zip(trees, figures, more, strict=False):
        each = times * _a_hectare(role, unit, figure, tree)
        tree.counts = [count * each for count in tree.counts or [1]]
    low, high = min(figures), max(figures)
    if table.options.plot_area_ha:
        return f"{_CALLED[role]} of {table.units.area(low)}"
    name = _UNIT_NAMES.get(role, {}).get(unit, unit)
    return f"{_CALLED[role]} of {low:g}{f' to {high:g}' * (high > low)} {name}"


def weigh(table: Table, layout: Layout, body: Body, sample: Sample) -> int:
    """Makes each count one for a hectare. Returns how many plots they are to be averaged over."""
    options, trees, plots, ways = table.options, sample.trees, sample.plots, []
    designs = designs_of(table, layout, trees)
    for design in designs:
        layout.used.add(design.index)
        if own := [tree for tree in trees if len(designs) == 1 or _is_in(tree, design)]:
            unmeasured = sample.unmeasured if design.role is Role.BAF else []
            ways.append(_weigh_by(table, design, own, unmeasured))
    tally = Tally(trees, [tree.basal_m2() for tree in trees], plots)
    if options.plots and options.plots < plots:
        raise InputError(f"but the table has {plots:,} plots", at=Place.of(plots=options.plots))
    if not options.plots:
        check_plots_are_named(table, layout, body, tally)
    parts = options.plots or plots or 1
    table.notes.append(
        note(
            f"Weighted as {counted(parts, 'plot')} with {' and '.join(ways)}, to a basal area of "
            f"{table.units.basal_area(tally.basal_m2 / parts)}.",
            EMPTY_PLOTS,
        )
    )
    return parts
