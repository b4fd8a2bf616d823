"""Finds the counts of a table of DBH classes, where no header names them."""

import itertools
import math
from collections import Counter
from dataclasses import replace

from ....model.messages import InputError
from ....model.wording import listed
from ...tables.cells import Row, is_blank, plain_number
from ..table import Table, cell_of
from ..trees import squeezed
from .choosing import Layout
from .roles import Column, Rank, Role, add_up, no_column, read_as
from .spare import spare_columns
from .vocabulary import NUMBER_OR_COUNT

_FEWEST_CLASSES = 3
_FEWEST_NARROW_CLASSES = 6  # a few sorted trees, measured to the centimetre, step evenly too
_NARROW = 1
_LEAST_YEAR = 1900
_MOSTLY = 0.7
_STEP_TOLERANCE = 0.05  # inches that were rounded to centimetres


def find_counts(table: Table, layout: Layout, rows: list[Row]) -> None:
    given = table.options.columns
    single = Role.TREES in given or given.get(Role.TREE) == ""  # each row is said to be a tree
    if layout.counts or single or not _are_classes(layout, rows):
        return
    tag = layout.named.get(Role.TREE)
    if tag and (tag.rank > Rank.WEAK or _numbers_rows(_figures(rows, tag))):
        return  # each row is a tree with a number of its own
    unknown = [column for column in spare_columns(table, layout, rows) if not column.role]
    columns = [c for c in ([tag] if tag else []) + unknown if c and _may_count(_figures(rows, c))]
    if not columns:
        return
    worded = tag in columns and NUMBER_OR_COUNT.fullmatch(squeezed(columns[0].title))
    if worded and _has_one_peak(_figures(rows, columns[0])):
        layout.named[Role.TREES] = replace(layout.named.pop(Role.TREE), role=Role.TREES)
        table.learn_decimal_mark([layout.diameter, layout.named[Role.HEIGHT], *layout.counts])
        return  # the note on a weak header follows with the other checks of counts
    # Beside counts, a column that never changes may be one more, and must not be dropped unasked.
    columns += [c for c in unknown if c not in columns and _is_small_constant(_figures(rows, c))]
    ways = [read_as(Role.TREES, columns[0], "reads it so")]
    if len(columns) > 1:
        ways = [add_up(columns, "adds them up"), read_as(Role.TREES, columns[0], "reads one")]
    raise InputError(
        f"column {layout.diameter} goes in even steps, as classes do, so {listed(columns)} may "
        "count their trees",
        *ways,
        no_column(Role.TREES, "takes each row as one tree"),
        at=table.header.last_row,
    )


def _are_classes(layout: Layout, rows: list[Row]) -> bool:
    """A class may have a row for each species or quality, and the classes may start again."""
    labels = [*layout.labels, layout.named.get(Role.QUALITY)]
    steps = []
    for above, row in itertools.pairwise(rows):
        before, after = (plain_number(cell_of(r, layout.diameter)) for r in (above, row))
        if before and after and (before != after or _alike(above, row, labels)):
            steps.append(round(after - before, 3))
    width = next((step for step, _ in Counter(steps).most_common(2) if step), 0)
    if not width:
        return False
    even = sum(math.isclose(step, width, rel_tol=_STEP_TOLERANCE) for step in steps)
    fewest = _FEWEST_CLASSES if abs(width) > _NARROW else _FEWEST_NARROW_CLASSES
    on_grid = all(abs(s / width - round(s / width)) <= 2 * _STEP_TOLERANCE for s in steps)
    twins = steps.count(0) > (1 - _MOSTLY) * len(steps)
    return on_grid and not twins and even >= max(fewest - 1, len(steps) / 2)


def _alike(above: Row, row: Row, labels: list[Column | None]) -> bool:
    return all(cell_of(above, column) == cell_of(row, column) for column in labels)


def _figures(rows: list[Row], column: Column) -> list[float]:
    """Nothing, if the column has any text."""
    cells = [cell for row in rows if not is_blank(cell := cell_of(row, column))]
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
