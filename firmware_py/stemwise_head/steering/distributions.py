"""Follows length distributions, for no more than their share of the value.

A cell's price follows its shortfall, and how far it may move follows what is left in the budget.
docs/reference/strategies.md gives the method. A board holds this code only for a job that needs it.
"""

from array import array

from stemwise_link import const
from stemwise_link.job import (
    FULL_FACTOR,
    TARGET_CLASSES_MM,
    TARGET_LOG_CL,
    TARGET_SHARES,
    WISHED_BY_NUMBER,
    LogType,
)

from ..bucking import loops as at
from ..bucking.patterns import first_log, log_points, points_above
from ..bucking.table import Table

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from ..storage.records import Log

_A_LOG = const(16)  # what has been made is counted in these fractions of a usual log
_MOST_MADE = const(60000)
_MOST_OF_A_LOG = const(4000)
_FULL_SHORTFALL = const(5 * _A_LOG // 2)  # from which a cell has its full price
_BUDGET_STEMS = const(30)  # a budget with the allowance of this many stems gives the full strength
_AHEAD = const(40)  # samples, at which the prediction's error is taken
_TOLL_PARTS = const(4)
_KEPT_BACK = const(10)  # this fraction of an allowance, since the loss is an estimate


def _class_of(kind: LogType, top_mm: int) -> int:
    """-1 for a top below the first class."""
    return sum(top_mm >= least for least in kind.target[TARGET_CLASSES_MM]) - 1


class Distributions:
    def __init__(self, table: Table, saved: "Any") -> None:
        self._table = table
        self._first: list[int] = []  # of each type's cells
        size = 0
        for kind in table.job.types:
            self._first.append(size)
            size += len(kind.target[TARGET_SHARES]) // 2 if kind.target else 0
        # The allowance of all stems that were weighed, and what is left of it, in points
        saved = saved or (0, 0, 0, bytes(2 * size))
        self._stems, self._allowance, self._budget, made = saved
        self._made = array("H", made)
        for kind in table.job.types:
            for row in range(len(kind.target[TARGET_CLASSES_MM]) if kind.target else 0):
                self._price(kind, row)
        self._set_strength()

    def saved(self) -> "list[object]":
        return [self._stems, self._allowance, self._budget, bytes(self._made)]

    def add_log(self, log: "Log", sign: int) -> None:
        kind, made = self._table.job.types[log.log_type], self._made
        row = _class_of(kind, kind.sorting_mm(log)) if kind.target else -1
        if row < 0:
            return
        usual_cl, amount = kind.target[TARGET_LOG_CL], _A_LOG
        if not kind.flags & WISHED_BY_NUMBER:
            amount = min((log.volume_cl * _A_LOG + usual_cl // 2) // usual_cl, _MOST_OF_A_LOG)
        first = self._first[kind.index] + row * len(kind.lengths_cm)
        cell = first + kind.booked_index(log.length_cm)
        made[cell] = max(made[cell] + sign * amount, 0)
        if made[cell] > _MOST_MADE:  # halving them all keeps the shares
            for cell in range(first, first + len(kind.lengths_cm)):
                made[cell] //= 2
        self._price(kind, row)

    def _price(self, kind: LogType, row: int) -> None:
        """Centred, so that a class as a whole is worth no more and no less for its targets."""
        width = len(kind.lengths_cm)
        first = self._first[kind.index] + row * width
        made = self._made[first : first + width]
        wanted = array("H", kind.target[TARGET_SHARES][2 * row * width : 2 * (row + 1) * width])
        total, targets, centre = sum(made) if sum(wanted) else 0, [], 0
        for share, own in zip(wanted, made):
            short = share * total // FULL_FACTOR - own if total else 0
            targets.append(
                max(-at.TARGET_ONE, min(short * at.TARGET_ONE // _FULL_SHORTFALL, at.TARGET_ONE))
            )
            centre += share * targets[-1]
        self._show(kind, row, [at.BIAS + target - centre // FULL_FACTOR for target in targets])

    def _show(self, kind: LogType, row: int, targets: "list[int]") -> None:
        """The table splits a class where a class of the prices starts."""
        table, cells = self._table, self._table.cells
        own = table.type_row(kind)
        classes, next_row = kind.target[TARGET_CLASSES_MM], row + 1
        above = classes[next_row] if next_row < len(classes) else at.BIAS
        for place in range(cells[own + at.CLASS_COUNT]):
            if classes[row] <= cells[cells[own + at.CLASSES] + place] < above:
                for index, target in enumerate(targets):
                    cells[cells[table.length_row(kind, index) + at.TARGETS] + place] = target

    def _set_strength(self) -> None:
        most = self._table.job.target_price
        full = self._allowance * _BUDGET_STEMS // max(self._stems, 1) + 1
        self._table.cells[at.STRENGTH] = max(0, min(most * self._budget // full, most))

    def _regret(self, length: int, start_cm: int, position_cm: int, toll: int) -> int:
        """What the rest of the stem loses by this log, against the best one for value."""
        table = self._table
        other = first_log(table, position_cm)
        other_cm = table.stem.cells[at.LOG_START_CM]
        if not other or (other == length and other_cm == start_cm):
            return 0
        regret = toll + log_points(table, other, other_cm) + points_above(table, other, other_cm)
        return regret - log_points(table, length, start_cm) - points_above(table, length, start_cm)

    def weigh(self, log: "Log", start_cm: int, position_cm: int, predicted: bool) -> None:
        """An advised log adds its allowance to the budget, and pays for the value that it gave up.

        The stem must be as it was imagined for the advice.
        """
        table = self._table
        kind = table.job.types[log.log_type]
        length = table.length_row(kind, kind.length_index(log.length_cm))
        strength, table.cells[at.STRENGTH] = table.cells[at.STRENGTH], 0
        points = log_points(table, length, start_cm)
        if points != at.NO_FIT:
            allowance = max(points, 0) * table.job.target_loss // FULL_FACTOR
            allowance -= allowance // _KEPT_BACK
            self._stems += not position_cm
            self._allowance += allowance
            self._budget += allowance
            if strength:
                # A log that is chosen on a prediction loses more than that prediction says.
                error_mm = at.mean_error_mm(table.stem.cells, table.stem.cells[at.SEEN] + _AHEAD)
                toll = max(points, 0) // (_TOLL_PARTS * max(log.top_mm, 1)) * error_mm * predicted
                self._budget -= self._regret(length, start_cm, position_cm, toll)
        self._set_strength()
