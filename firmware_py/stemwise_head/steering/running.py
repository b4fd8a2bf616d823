"""A job at work: it keeps the table that the loops read in step with the tally and the prices."""

from collections import namedtuple

from stemwise_link import const
from stemwise_link.job import FIXED, LIMIT_SCALE, NO_LIMIT
from stemwise_link.messages import NO_LOG

from ..bucking import loops as at
from ..bucking.table import Table, signed
from .prices import VOLUME_FINER, Prices, is_guarded
from .tally import Tally

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..storage.records import Log

# What must be kept of it. `counts` are the logs of each type from the stem in the head.
Progress = namedtuple("Progress", "sums bases counts")
UNSTARTED = Progress(None, None, None)

_MOST_SLACK = const(1 << 28)  # which leaves a cell room for what a pattern adds
_MOST_SPREAD = const(1 << 28)
_MOST_COST = const(1 << 24)
_MOST_VOLUME_BONUS = const(32000)
_CL_A_M3 = const(100000)
_OVERDRAFT_STEMS = const(24)  # for which constraints that cannot start without it may owe
_OVERDRAFT_A_STEM = const(3)  # of debt, for each of those that is left


class Running:
    def __init__(self, table: Table, progress: Progress = UNSTARTED) -> None:
        self.table, job = table, table.job
        self.tally = Tally(job, progress.sums)
        self._prices = Prices(job, self.tally, progress.bases)
        cells = self.table.cells
        for k, control in enumerate(job.controls):
            row = cells[at.CONSTRAINTS] + k * at.CONSTRAINT_CELLS
            cells[row + at.MAY_OWE] = job.overdraft >> k & 1
            if is_guarded(job.constraints[k]):
                cells[row + at.SPREAD] = max(1, min(control.spread, _MOST_SPREAD))
        for kind, count in zip(job.types, progress.counts or ()):
            cells[self.table.type_row(kind) + at.CUT_FROM_STEM] = count
        self._show_tally()

    def progress(self) -> Progress:
        table = self.table
        counts = [table.cells[table.type_row(kind) + at.CUT_FROM_STEM] for kind in table.job.types]
        return Progress(self.tally.saved(), self._prices.bases, counts)

    def open_stem(self) -> None:
        for kind in self.table.job.types:
            self.table.cells[self.table.type_row(kind) + at.CUT_FROM_STEM] = 0
        self.tally.add_stem()
        self._show_tally()

    def add_log(self, log: "Log") -> None:
        self.tally.add_log(log)
        if log.log_type != NO_LOG:
            cell = self.table.type_row(self.table.job.types[log.log_type]) + at.CUT_FROM_STEM
            self.table.cells[cell] = min(self.table.cells[cell] + 1, NO_LIMIT - 1)
            self._show_tally()

    def close_stem(self) -> None:
        self._prices.end_stem()

    def _show_tally(self) -> None:
        cells = self.table.cells
        cells[at.OVERDRAFT] = max(0, _OVERDRAFT_A_STEM * (_OVERDRAFT_STEMS - self.tally.stems) + 1)
        row = cells[at.CONSTRAINTS]
        for slack in self.tally.slacks:
            if row < cells[at.CONSTRAINTS_END]:
                cells[row + at.SLACK] = at.BIAS + max(-_MOST_SLACK, min(slack, _MOST_SLACK))
            row += at.CONSTRAINT_CELLS

    def set_prices(self) -> None:
        """Gives each length its bonus for the stem that begins."""
        table = self.table
        if table.job.strategy == FIXED:
            return
        cells, prices = table.cells, self._prices.for_next_stem()
        times, shift = table.price_scaling
        for kind in table.job.types:
            cost = min((kind.cost * times >> shift) * _CL_A_M3 // VOLUME_FINER, _MOST_COST)
            row, terms = table.type_row(kind), -1
            for length in range(
                cells[row + at.LENGTHS], cells[row + at.LENGTHS_END], at.LENGTH_CELLS
            ):
                if cells[length + at.TERMS] != terms:
                    terms = cells[length + at.TERMS]
                    by_volume, by_mm, flat = self._bonus(terms, prices, cost)
                cells[length + at.BONUS + at.BY_VOLUME] = by_volume
                cells[length + at.BONUS + at.BY_MM] = by_mm
                cells[length + at.BONUS + at.FLAT] = flat

    def _bonus(self, term: int, prices: "list[int]", cost: int) -> "tuple[int, int, int]":
        cells = self.table.cells
        by_volume = by_mm = flat = 0
        for price in prices if term else ():
            by_volume += price * (cells[term + at.BY_VOLUME] - at.BIAS)
            by_mm += price * (cells[term + at.BY_MM] - at.BIAS)
            flat += price * (cells[term + at.FLAT] - at.BIAS)
            term += at.TERM_CELLS
        by_volume = max(-_MOST_VOLUME_BONUS, min(by_volume // LIMIT_SCALE, _MOST_VOLUME_BONUS))
        return signed(by_volume), signed(by_mm), signed(flat // LIMIT_SCALE - cost)
