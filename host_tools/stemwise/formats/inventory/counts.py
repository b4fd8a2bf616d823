"""Part of stage 3: which column counts trees, and which only looks so."""

import itertools
import math
import statistics
from collections import Counter
from dataclasses import replace

from ...model.messages import InputError
from ...model.wording import listed
from ..tables.areas import areas_a_hectare
from ..tables.cells import Row, is_blank, plain_number
from .columns import NO_COLUMN, Column, Rank, Role, add_up, no_column, read_as
from .table import Cruise, Table, Tree, grouped
from .titles import squeezed
from .vocabulary import NUMBER_OR_COUNT

DENSE_M2, UNBELIEVABLE_M2 = 100, 150  # basal areas, in m² a hectare
_SUSPECT_ROWS = 3  # 1, 2, 3 may be either
_SURE_ROWS = 5
_DISTINCT_ROWS = 12  # as many counts are seldom all different
_MOSTLY = 0.7
_LEAST_DENSITY = 100
_RUN_ROWS = 5
_GROWS_WITH_SIZE = 0.9  # a correlation
_FEWEST_CLASSES = 3
_FEWEST_NARROW_CLASSES = 6  # a few sorted trees, measured to the centimetre, step evenly too
_NARROW = 1
_LEAST_YEAR = 1900
_STEP_TOLERANCE = 0.05  # inches that were rounded to centimetres
_EACH_ROW_ONE = no_column(Role.TREES, "takes each row as one tree")


def _suspect(table: Table) -> Column:
    column = table[Role.TREES]
    return NO_COLUMN if Role.TREES in table.options.units or column.is_given else column


def _either(table: Table, column: Column, doubt: str) -> InputError:
    return table.question(
        f"column {column} may count trees, or {doubt}",
        read_as(Role.TREES, column, "says that it counts them"),
        no_column(Role.TREES, "says that it does not"),
    )


def check_numbering(table: Table) -> Table:
    column = _suspect(table)
    if not column or column.unit:
        return table
    # A tree with a row for each section repeats its number.
    cells = ([own.cell(row) for own in (column, *table.sizes)] for row in table.rows)
    lines = [line for line, _ in itertools.groupby(cells)]
    numbers = [number for line in lines if (number := plain_number(line[0])) is not None]
    if len(numbers) < _SUSPECT_ROWS or not all(number.is_integer() for number in numbers):
        return table
    steps = [after - before for before, after in itertools.pairwise(numbers)]
    restarts = sum(step < 0 and n == 1 for step, n in zip(steps, numbers[1:], strict=True))
    ones = steps.count(1)
    counts_up = ones + restarts >= _MOSTLY * len(steps) and ones > restarts and 0 not in steps
    counts_up |= ones >= _MOSTLY * len(steps)
    distinct = len(set(numbers)) == len(numbers)
    shuffled = distinct and max(numbers) - min(numbers) < len(numbers)
    diameters = sorted({plain_number(line[1]) or 0 for line in lines})
    widths = {round(b - a, 3) for a, b in itertools.pairwise(diameters)}
    # Even classes may well hold 1, 2, 3, 4, 3, 2, 1 trees.
    classes = len(widths) == 1 and (min(steps) <= 0 or column.rank > Rank.WEAK)
    classes &= not (restarts and ones + restarts == len(steps))
    if table.classes:
        return table.naming(Role.TREES, NO_COLUMN) if counts_up and not classes else table
    if len(numbers) >= _SURE_ROWS and (counts_up or shuffled) and not classes:
        if not table[Role.TREE] and Role.TREE not in table.options.columns:
            table = table.naming(Role.TREE, replace(column, role=Role.TREE))
        return table.naming(Role.TREES, NO_COLUMN).noted(
            f"Column {column} numbers the trees, and is no count.",
            read_as(Role.TREES, column, "makes it one"),
        )
    scattered = distinct and len(numbers) >= _DISTINCT_ROWS and len(widths) > 2
    if column.rank is Rank.WEAK and ((counts_up and not classes) or scattered):
        raise _either(table, column, "number them")
    return table


def find_counts(table: Table) -> Table:
    """In a table of DBH classes, where no header names them."""
    rows, tag = table.rows, table[Role.TREE]
    single = Role.TREES in table.options.columns or table.says_none(Role.TREE)
    if table.counts or single or not _are_classes(table, rows):
        return table
    if tag and (tag.rank > Rank.WEAK or _numbers_rows(_figures(rows, tag))):
        return table  # each row is a tree with a number of its own
    unknown = [column for column in table.spare(rows) if not column.role]
    columns = [column for column in (tag, *unknown) if _may_count(_figures(rows, column))]
    if not columns:
        return table
    if (
        tag in columns
        and NUMBER_OR_COUNT.fullmatch(squeezed(tag.title))
        and _has_one_peak(_figures(rows, tag))
    ):
        table = table.naming(Role.TREE, NO_COLUMN).naming(Role.TREES, replace(tag, role=Role.TREES))
        return table.with_decimal_mark_of([*table.sizes, tag])
    # Beside counts, a column that never changes may be one more, and must not be dropped unasked.
    columns += [c for c in unknown if c not in columns and _is_small_constant(_figures(rows, c))]
    ways = [add_up(columns, "adds them up")] if len(columns) > 1 else []
    raise table.question(
        f"column {table.diameter} goes in even steps, as classes do, so {listed(columns)} may "
        "count their trees",
        *ways,
        read_as(Role.TREES, columns[0], "reads one" if ways else "reads it so"),
        _EACH_ROW_ONE,
    )


def _are_classes(table: Table, rows: list[Row]) -> bool:
    """A class may have a row for each species or quality, and the classes may start again."""
    labels, steps = [*table.labels, table[Role.QUALITY]], []
    for above, row in itertools.pairwise(rows):
        before, after = table.diameter.figure(above), table.diameter.figure(row)
        if (
            before
            and after
            and (before != after or all(c.cell(above) == c.cell(row) for c in labels))
        ):
            steps.append(round(after - before, 3))
    width = next((step for step, _ in Counter(steps).most_common(2) if step), 0)
    if not width:
        return False
    even = sum(math.isclose(step, width, rel_tol=_STEP_TOLERANCE) for step in steps)
    fewest = _FEWEST_CLASSES if abs(width) > _NARROW else _FEWEST_NARROW_CLASSES
    on_grid = all(abs(s / width - round(s / width)) <= 2 * _STEP_TOLERANCE for s in steps)
    twins = steps.count(0) > (1 - _MOSTLY) * len(steps)
    return on_grid and not twins and even >= max(fewest - 1, len(steps) / 2)


def _figures(rows: list[Row], column: Column) -> list[float]:
    """Nothing, if the column has any text."""
    cells = [cell for row in rows if not is_blank(cell := column.cell(row))]
    figures = [figure for cell in cells if (figure := plain_number(cell)) is not None]
    return figures if len(figures) == len(cells) else []


def _numbers_rows(figures: list[float]) -> bool:
    steps = [after - before for before, after in itertools.pairwise(figures)]
    shuffled = sorted(figures) == list(range(1, len(figures) + 1))
    return shuffled or steps.count(1) >= _MOSTLY * len(steps)


def _may_count(figures: list[float]) -> bool:
    if not figures or min(figures) < 0 or (len(figures) > 1 and _numbers_rows(figures)):
        return False
    whole = all(figure.is_integer() for figure in figures)
    if len(set(figures)) == 1:
        return whole and len(figures) < _FEWEST_CLASSES  # a species that few classes have
    # A volume or a crown grows with the tree.
    return whole or figures != sorted(figures)


def _is_small_constant(figures: list[float]) -> bool:
    return len(set(figures)) == 1 and 0 < figures[0] < _LEAST_YEAR


def _has_one_peak(figures: list[float]) -> bool:
    peak = figures.index(max(figures))
    rise, fall = figures[: peak + 1], figures[peak:]
    return len(fall) > 1 and rise == sorted(rise) and fall == sorted(fall, reverse=True)


def check_counts(cruise: Cruise) -> Cruise:
    """Against the trees, once those have their plots and their DBH in cm."""
    column = _suspect(cruise)
    if not column or cruise.classes:
        return cruise
    if what := _is_density(cruise, column) or _is_mass(column, cruise.trees):
        cruise = cruise.but(trees=[tree._replace(counts=()) for tree in cruise.trees])
        return cruise.naming(Role.TREES, NO_COLUMN).noted(
            f"Column {column} is {what}, so each row is one tree.",
            read_as(Role.TREES, column, "makes it a count"),
        )
    text = f"Column {column} is read as the number of trees in each row."
    return cruise.noted(text, _EACH_ROW_ONE) if column.rank is Rank.WEAK else cruise


def _is_mass(column: Column, trees: list[Tree]) -> str:
    """Large trees weigh more, while a sample's weights fall with size or ignore it."""
    sizes, counts = [tree.dbh**2 for tree in trees], [tree.total for tree in trees]
    if "weight" not in column.title.lower() or len(set(sizes)) < _SURE_ROWS:
        return ""
    grows = len(set(counts)) > 1 and statistics.correlation(sizes, counts) > _GROWS_WITH_SIZE
    return "a weight that grows with the tree" if grows else ""


def _is_density(cruise: Cruise, column: Column) -> str:
    trees, plotted, area_ha = cruise.trees, cruise[Role.PLOT], cruise.options.area_ha
    plots = grouped(trees, lambda tree: tree.plot)
    if not plotted:
        runs = [list(run) for _, run in itertools.groupby(trees, lambda tree: tree.total)]
        plots = runs if len(trees) >= _RUN_ROWS * len(runs) else [trees]
    constant = all(tree.total == plot[0].total for plot in plots for tree in plot)
    if not constant or len(trees) < _SUSPECT_ROWS * len(plots):
        return ""
    if len({len(plot) for plot in plots}) > 1 and all(p[0].total == len(p) for p in plots):
        return "the number of trees in the plot"
    # Without plots, only a vague header is in doubt: factors over unnamed plots are constant too.
    if not plotted and column.rank > Rank.WEAK and (len(plots) == 1 or not column.unit):
        return ""
    times = areas_a_hectare(column.unit) or 1
    if statistics.median(plot[0].total for plot in plots) * times < _LEAST_DENSITY:
        return ""
    basal = statistics.median(sum(tree.basal_m2 for tree in plot) for plot in plots)
    basal *= times / (area_ha or 1)
    if basal > UNBELIEVABLE_M2:
        return f"the plot's density (as a count it gives a basal area of {basal:,.0f} m²/ha)"
    if plotted and (basal > DENSE_M2 or (column.rank is Rank.WEAK and not area_ha)):
        raise _either(cruise, column, "be the plot's density")
    return ""
