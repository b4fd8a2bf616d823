"""Checks that the column taken for a count is one: not the trees' numbers, nor a plot's density."""

import itertools
import statistics
from collections import defaultdict
from collections.abc import Sequence

from ....model.messages import InputError, note
from ...tables.cells import Row, plain_number
from ..table import Table, cell_of
from ..trees import Tree
from ..weights.areas import areas_a_hectare
from ..weights.expansion import DENSE_M2, UNBELIEVABLE_M2
from .choosing import Layout
from .roles import Column, Rank, Role, no_column, read_as

_SUSPECT_ROWS = 3  # 1, 2, 3 may be either
_SURE_ROWS = 5
_DISTINCT_ROWS = 12  # as many counts are seldom all different
_MOSTLY = 0.7
_LEAST_DENSITY = 100
_RUN_ROWS = 5
_GROWS_WITH_SIZE = 0.9  # a correlation


def _suspect(table: Table, layout: Layout) -> Column | None:
    column = layout.named.get(Role.TREES)
    vouched = Role.TREES in table.options.units or (column and column.rank is Rank.GIVEN)
    return None if vouched else column


def _either(table: Table, column: Column, doubt: str) -> InputError:
    return InputError(
        f"column {column} may count trees, or {doubt}",
        read_as(Role.TREES, column, "says that it counts them"),
        no_column(Role.TREES, "says that it does not"),
        at=table.header.last_row,
    )


def check_numbering(table: Table, layout: Layout, rows: list[Row]) -> None:
    column = _suspect(table, layout)
    if not column or column.unit:
        return
    sizes = (column, layout.diameter, layout.named[Role.HEIGHT])
    # A tree with a row for each section repeats its number.
    lines = [key for key, _ in itertools.groupby([cell_of(r, c) for c in sizes] for r in rows)]
    numbers = [number for line in lines if (number := plain_number(line[0])) is not None]
    if len(numbers) < _SUSPECT_ROWS or not all(number.is_integer() for number in numbers):
        return
    steps = [after - before for before, after in itertools.pairwise(numbers)]
    restarts = sum(step < 0 and n == 1 for step, n in zip(steps, numbers[1:], strict=True))
    ones = steps.count(1)
    counts_up = ones + restarts >= _MOSTLY * len(steps) and ones > restarts and 0 not in steps
    counts_up |= ones >= _MOSTLY * len(steps)
    distinct = len(set(numbers)) == len(numbers)
    shuffled = distinct and max(numbers) - min(numbers) < len(numbers)
    diameters = [plain_number(line[1]) or 0 for line in lines]
    widths = {round(b - a, 3) for a, b in itertools.pairwise(sorted(set(diameters)))}
    # Even classes may well hold 1, 2, 3, 4, 3, 2, 1 trees.
    classes = len(widths) == 1 and (min(steps) <= 0 or column.rank > Rank.WEAK)
    classes &= not (restarts and ones + restarts == len(steps))
    if layout.classes:
        if counts_up and not classes:
            del layout.named[Role.TREES]
    elif len(numbers) >= _SURE_ROWS and (counts_up or shuffled) and not classes:
        del layout.named[Role.TREES]
        if Role.TREE not in layout.named and Role.TREE not in table.options.columns:
            layout.named[Role.TREE] = column
        count = read_as(Role.TREES, column, "makes it one")
        table.notes.append(note(f"Column {column} numbers the trees, and is no count.", count))
    elif column.rank is Rank.WEAK and (
        (counts_up and not classes)
        or (distinct and len(numbers) >= _DISTINCT_ROWS and len(widths) > 2)
    ):
        raise _either(table, column, "number them")


def check_counts(table: Table, layout: Layout, trees: list[Tree]) -> None:
    """The trees have their plots, and their DBH in cm."""
    column = _suspect(table, layout)
    if not column or layout.classes:
        return
    what = _is_density(table, layout, column, trees) or _is_mass(column, trees)
    if what:
        del layout.named[Role.TREES]
        for tree in trees:
            tree.counts = []
        count = read_as(Role.TREES, column, "makes it a count")
        table.notes.append(note(f"Column {column} is {what}, so each row is one tree.", count))
    elif column.rank is Rank.WEAK:
        text = f"Column {column} is read as the number of trees in each row."
        table.notes.append(note(text, no_column(Role.TREES, "takes each as one")))


def _is_mass(column: Column, trees: list[Tree]) -> str:
    """Large trees weigh more, while a sample's weights fall with size or ignore it."""
    sizes, counts = [(tree.dbh or 0) ** 2 for tree in trees], [tree.count for tree in trees]
    if "weight" not in column.title.lower() or len(set(sizes)) < _SURE_ROWS:
        return ""
    grows = len(set(counts)) > 1 and statistics.correlation(sizes, counts) > _GROWS_WITH_SIZE
    return "a weight that grows with the tree" if grows else ""


def _plots(layout: Layout, trees: list[Tree]) -> Sequence[list[Tree]]:
    if Role.PLOT not in layout.named:
        runs = [list(run) for _, run in itertools.groupby(trees, lambda tree: tree.count)]
        return runs if len(trees) >= _RUN_ROWS * len(runs) else [trees]
    plots = defaultdict(list)
    for tree in trees:
        plots[tree.plot].append(tree)
    return list(plots.values())


def _is_density(table: Table, layout: Layout, column: Column, trees: list[Tree]) -> str:
    plots = _plots(layout, trees)
    constant = all(tree.count == plot[0].count for plot in plots for tree in plot)
    if not constant or len(trees) < _SUSPECT_ROWS * len(plots):
        return ""
    if len({len(plot) for plot in plots}) > 1 and all(p[0].count == len(p) for p in plots):
        return "the number of trees in the plot"
    plotted = Role.PLOT in layout.named
    # Without plots, only a vague header is in doubt: factors over unnamed plots are constant too.
    if not plotted and column.rank > Rank.WEAK and (len(plots) == 1 or not column.unit):
        return ""
    times = areas_a_hectare(column.unit) or 1
    if statistics.median(plot[0].count for plot in plots) * times < _LEAST_DENSITY:
        return ""
    basal = statistics.median(sum(tree.basal_m2() for tree in plot) for plot in plots)
    basal *= times / (table.options.area_ha or 1)
    if basal > UNBELIEVABLE_M2:
        return f"the plot's density (as a count it gives a basal area of {basal:,.0f} m²/ha)"
    if plotted and (basal > DENSE_M2 or (column.rank is Rank.WEAK and not table.options.area_ha)):
        raise _either(table, column, "be the plot's density")
    return ""
