"""Steers ratios that only a mix of logs can meet, such as least shares by length.

Each price rises steeply as its slack runs out, and a deficit is allowed where refusing a log would
stop the job. docs/reference/strategies.md gives the method. A board holds this code only if a job
needs it.
"""

from stemwise_link import const
from stemwise_link.job import (
    BARRIER_LOG,
    BARRIER_LOGS,
    BARRIER_PRICE,
    BARRIER_RESERVE,
    BARRIER_STEMS,
    BARRIER_WIDTH,
    VOLUME,
)

from ..bucking import loops as at
from ..bucking.table import Table, signed
from .prices import HIGHEST_ON_VOLUME, PRICE_ONE
from .tally import Tally

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

CREDIT_LOGS = const(3)  # advice adds at most this many large logs' deficit in CREDIT_STEMS
CREDIT_STEMS = const(20)
AT_NO_SLACK = const(640)  # the price, in 1/BARRIER_ONE of the base
BARRIER_ONE = const(256)
_FIRST_LOGS = const(4)  # what a job counts as having cut when it starts
_PRIOR_LOGS = const(50)  # what the plan's base weighs against the prices since
_HIGHEST_ON_SIZE = const(60000)
_MOST_CREDIT = const(1 << 28)
_URGENT_LOGS = const(6)  # a price that is nearly out doubles when this many are overdue

# A deficit is allowed once so many logs are overdue: none at first, then one more for each step.
_IMPATIENT_STEMS = const(80)
_STEMS_A_STEP = const(8)
MOST_OVERDUE_LOGS = const(20)
_LONGEST_WAIT_STEMS = const(60)
_CLOSING_LOGS = const(8)
_RARE_STEMS_A_LOG = const(2)  # such a buyer would wait long in a corner, so it is kept out of one


def _root(number: int) -> int:
    root = 1
    while root * root < number:
        root *= 2
    while root * root > number:
        root = (root + number // root) // 2
    return root


class Barriers:
    def __init__(self, table: Table, tally: Tally, saved: "Any") -> None:
        self._table, self._tally = table, tally
        self._barriers = [control.barrier for control in table.job.controls]
        self._own = [k for k, barrier in enumerate(self._barriers) if barrier]
        bases = [barrier[BARRIER_PRICE] if barrier else 0 for barrier in self._barriers]
        # `_idle` counts the stems since a log that the constraint measures.
        saved = saved or (bases, [0] * len(bases))
        self._bases, self._idle = saved
        self._wholes = tally.saved().wholes
        self._last_wholes = list(self._wholes)
        for k, barrier in enumerate(self._barriers):
            cell = self._row(k) + at.DEFICIT_RULE
            if table.cells[cell] != at.FOR_ANY_LOG:
                reserve = barrier and barrier[BARRIER_RESERVE]
                table.cells[cell] = at.FOR_ANOTHER if reserve else at.NEVER
                if reserve and barrier[BARRIER_STEMS] > _RARE_STEMS_A_LOG * BARRIER_LOGS:
                    table.cells[self._row(k) + at.CORNER] = signed(reserve)
        self._grant_credit()

    def saved(self) -> "list[list[int]]":
        return [self._bases, self._idle]

    def _row(self, k: int) -> int:
        return self._table.cells[at.CONSTRAINTS] + k * at.CONSTRAINT_CELLS

    def _grant_credit(self) -> None:
        """It comes on top of the present deficit, so that no deficit can stop a job for good."""
        cells, deficit, of_a_log = self._table.cells, 0, 0
        for k in self._own:
            slack, spread = (cells[self._row(k) + cell] for cell in (at.SLACK, at.SPREAD))
            if slack < at.BIAS:
                deficit += at.deficit(slack - at.BIAS, spread)
            of_a_log += at.deficit(-min(self._barriers[k][BARRIER_RESERVE], _MOST_CREDIT), spread)
        cells[at.OVERDRAFT] = min(deficit + CREDIT_LOGS * of_a_log, _MOST_CREDIT)

    def open_stem(self) -> None:
        for k in self._own:
            self._idle[k] += 1
        if self._tally.stems % CREDIT_STEMS == 0:
            self._grant_credit()

    def add_log(self) -> bool:
        """False if the log that was tallied last is none of their business."""
        moved = False
        for k in self._own:
            if self._wholes[k] != self._last_wholes[k]:
                self._last_wholes[k], self._idle[k], moved = self._wholes[k], 0, True
        return moved

    def _logs(self, k: int) -> int:
        return int(self._wholes[k] // self._barriers[k][BARRIER_LOG])

    def _overdue_logs(self, k: int) -> int:
        return int(self._idle[k] * BARRIER_LOGS // max(self._barriers[k][BARRIER_STEMS], 1))

    def _is_closing(self, k: int) -> bool:
        """Whether the job is so near its planned end that a new deficit might not be made up."""
        stems = self._table.job.stems
        last = self._barriers[k][BARRIER_STEMS] * _CLOSING_LOGS // BARRIER_LOGS
        return bool(0 <= stems - self._tally.stems < min(last, stems // 2))

    def _price(self, k: int) -> int:
        """In 1/PRICE_ONE. It is the base at 0.6 of the width, and goes on rising below zero."""
        barrier, slack = self._barriers[k], self._tally.slacks[k]
        width = barrier[BARRIER_WIDTH] * _root(self._logs(k) + _FIRST_LOGS)
        depth = slack * AT_NO_SLACK // width
        if depth > 0:
            times = AT_NO_SLACK * BARRIER_ONE // (BARRIER_ONE + depth)
        else:
            times = AT_NO_SLACK * (BARRIER_ONE - depth) // BARRIER_ONE
        if self._wholes[k] and slack < barrier[BARRIER_RESERVE]:
            # The guard may be refusing all that these prices favour.
            times += times * self._overdue_logs(k) // _URGENT_LOGS
        on_volume = self._table.job.constraints[k].measure == VOLUME
        highest = HIGHEST_ON_VOLUME if on_volume else _HIGHEST_ON_SIZE
        return int(min(self._bases[k] * times // BARRIER_ONE, highest * PRICE_ONE))

    def set_prices(self, prices: "list[int]") -> None:
        """It also tells the guard for which slacks another may run a deficit."""
        steps = (self._tally.stems - _IMPATIENT_STEMS) // _STEMS_A_STEP
        for k in self._own:
            prices[k] = (self._price(k) + PRICE_ONE // 2) // PRICE_ONE
            if reserve := self._barriers[k][BARRIER_RESERVE]:
                stalled = self._overdue_logs(k) >= min(steps, MOST_OVERDUE_LOGS)
                stalled = stalled or self._idle[k] >= _LONGEST_WAIT_STEMS
                stalled = stalled and not self._is_closing(k)
                self._table.cells[self._row(k) + at.RESERVE] = signed(reserve if stalled else 0)

    def close_stem(self) -> None:
        """A base is the running mean of its prices, and at least half of the plan's."""
        for k in self._own:
            if not self._idle[k]:
                change = (self._price(k) - self._bases[k]) // (self._logs(k) + _PRIOR_LOGS)
                self._bases[k] = max(self._bases[k] + change, self._barriers[k][BARRIER_PRICE] // 2)
