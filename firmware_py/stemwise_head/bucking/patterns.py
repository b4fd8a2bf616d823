"""What one first log is worth, and the rest of the stem above it, as the strategy would cut it.

The stem must have been made ready. Only the code that a board loads on demand needs this.
"""

from stemwise_link.job import PRICED

from . import loops as at
from .table import Table


def first_log(table: Table, position_cm: int) -> int:
    """The length that the strategy would cut from there. BEST_POINTS has its pattern's."""
    stem, job = table.stem.cells, table.cells
    stem[at.BEST_POINTS] = at.BIAS
    if table.job.strategy == PRICED:
        return at.best_first_log(stem, job, table.ways, position_cm)
    rule_set = at.best_rule_set(stem, job, position_cm)
    return 0 if rule_set < 0 else at.next_log(stem, job, rule_set, position_cm, at.AS_READY)


def log_points(table: Table, length: int, start_cm: int) -> int:
    end_cm = start_cm + table.cells[length + at.CUT_CM]
    if end_cm > table.stem.cells[at.READY] * 10 - 10:
        return at.NO_FIT
    return at.grade(table.stem.cells, table.cells, length, start_cm, end_cm)


def points_above(table: Table, length: int, start_cm: int) -> int:
    first_log(table, start_cm + table.cells[length + at.CUT_CM])
    return table.stem.cells[at.BEST_POINTS] - at.BIAS
