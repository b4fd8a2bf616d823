"""A job at work: it keeps the table that the loops read in step with the tally and the prices."""

import sys

from stemwise_link import const
from stemwise_link.job import FIXED, LIMIT_SCALE, NO_LIMIT, REVERSE_CM, REVERSE_POINTS
from stemwise_link.limits import TOP_CM
from stemwise_link.messages import NO_LOG

from ..bucking import loops as at
from ..bucking.stem import Stem
from ..bucking.table import Table, signed
from .prices import VOLUME_FINER, Prices, is_guarded
from .progress import UNSTARTED, Progress
from .tally import Tally

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..storage.records import Log
    from .barriers import Barriers
    from .distributions import Distributions

_MOST_SLACK = const(1 << 28)  # which leaves a cell room for what a pattern adds
_MOST_SPREAD = const(1 << 28)
_MOST_COST = const(1 << 24)
_MOST_VOLUME_BONUS = const(32000)
_CL_A_M3 = const(100000)
_OVERDRAFT_STEMS = const(24)  # for which a job with no barriers, as in format 1, has a deficit
_OVERDRAFT_A_STEM = const(3)  # of deficit, for each of those that is left


def _barriers(table: Table, tally: Tally, saved: object) -> "Barriers | None":
    if not any(control.barrier for control in table.job.controls):
        return None
    try:
        from .barriers import Barriers

        return Barriers(table, tally, saved)
    finally:
        sys.modules.pop("stemwise_barriers", None)  # so that it goes with the job


def _targets(table: Table, saved: object) -> "Distributions | None":
    if not table.job.target_price:
        return None
    try:
        from .distributions import Distributions

        return Distributions(table, saved)
    finally:
        sys.modules.pop("stemwise_distributions", None)


def _bark_tables(table: Table) -> object:
    if not any(species.bark_um for species in table.job.species):
        return None
    try:
        from ..bucking.bark_tables import lay_bark_table

        return lay_bark_table
    finally:
        sys.modules.pop("stemwise_bark_tables", None)


def _reversing(table: Table) -> object:
    head = table.job.head
    if not head or (head[REVERSE_CM] == TOP_CM and not head[REVERSE_POINTS]):
        return None
    try:
        from ..bucking.reversing import Reversing

        return Reversing(table)
    finally:
        sys.modules.pop("stemwise_reversing", None)


class Running:
    def __init__(self, table: Table, progress: Progress = UNSTARTED) -> None:
        self.table, job = table, table.job
        table.stem = Stem(table.stem_cells, _bark_tables(table))
        self.tally = Tally(job, progress.sums)
        self._prices = Prices(job, self.tally, progress.bases)
        cells = self.table.cells
        for k, control in enumerate(job.controls):
            row = cells[at.CONSTRAINTS] + k * at.CONSTRAINT_CELLS
            cells[row + at.DEFICIT_RULE] = at.FOR_ANY_LOG if job.overdraft >> k & 1 else at.TO_EASE
            if is_guarded(job.constraints[k]):
                cells[row + at.SPREAD] = max(1, min(control.spread, _MOST_SPREAD))
        for kind, count in zip(job.types, progress.counts or ()):
            cells[self.table.type_row(kind) + at.CUT_FROM_STEM] = count
        self._show_tally()
        self._show_overdraft()
        self._barriers = _barriers(table, self.tally, progress.barriers)
        self.targets = _targets(table, progress.targets)
        table.reversing = _reversing(table)
        self.stale = False  # a log has moved the prices

    def progress(self) -> Progress:
        table = self.table
        counts = [table.cells[table.type_row(kind) + at.CUT_FROM_STEM] for kind in table.job.types]
        barriers, targets = (own and own.saved() for own in (self._barriers, self.targets))
        return Progress(self.tally.saved(), self._prices.bases, counts, barriers, targets)

    def open_stem(self) -> None:
        for kind in self.table.job.types:
            self.table.cells[self.table.type_row(kind) + at.CUT_FROM_STEM] = 0
        self.tally.add_stem()
        self._show_tally()
        if self._barriers:
            self._barriers.open_stem()
        else:
            self._show_overdraft()

    def add_log(self, log: "Log", sign: int = 1) -> None:
        self.tally.add_log(log, sign)
        if log.log_type != NO_LOG:
            cell = self.table.type_row(self.table.job.types[log.log_type]) + at.CUT_FROM_STEM
            self.table.cells[cell] = max(0, min(self.table.cells[cell] + sign, NO_LIMIT - 1))
            self._show_tally()
            if self._barriers and self._barriers.add_log():
                self.stale = True
            if self.targets:
                self.targets.add_log(log, sign)

    def close_stem(self) -> None:
        self._prices.end_stem()
        if self._barriers:
            self._barriers.close_stem()

    def _show_overdraft(self) -> None:
        left = _OVERDRAFT_STEMS - self.tally.stems
        self.table.cells[at.OVERDRAFT] = max(0, _OVERDRAFT_A_STEM * left + 1)

    def _show_tally(self) -> None:
        cells = self.table.cells
        row = cells[at.CONSTRAINTS]
        for slack in self.tally.slacks:
            if row < cells[at.CONSTRAINTS_END]:
                cells[row + at.SLACK] = at.BIAS + max(-_MOST_SLACK, min(slack, _MOST_SLACK))
            row += at.CONSTRAINT_CELLS

    def set_prices(self) -> None:
        """Gives each band its bonus."""
        table = self.table
        if table.job.strategy == FIXED:
            return
        cells, prices = table.cells, self._prices.for_next_stem()
        if self._barriers:
            self._barriers.set_prices(prices)
        self.stale = False
        times, shift = table.price_scaling
        band = cells[at.LAST_BAND]
        while band:
            cost = table.job.types[cells[band + at.BAND_TYPE]].cost
            cost = min((cost * times >> shift) * _CL_A_M3 // VOLUME_FINER, _MOST_COST)
            self._set_bonus(band, prices, cost)
            band = cells[band + at.EARLIER_BAND]

    def _set_bonus(self, band: int, prices: "list[int]", cost: int) -> None:
        cells = self.table.cells
        term = cells[band + at.TERMS]
        by_volume = by_mm = flat = 0
        for price in prices if term else ():
            by_volume += price * (cells[term + at.BY_VOLUME] - at.BIAS)
            by_mm += price * (cells[term + at.BY_MM] - at.BIAS)
            flat += price * (cells[term + at.FLAT] - at.BIAS)
            term += at.TERM_CELLS
        by_volume = max(-_MOST_VOLUME_BONUS, min(by_volume // LIMIT_SCALE, _MOST_VOLUME_BONUS))
        cells[band + at.BONUS + at.BY_VOLUME] = signed(by_volume)
        cells[band + at.BONUS + at.BY_MM] = signed(by_mm)
        cells[band + at.BONUS + at.FLAT] = signed(flat // LIMIT_SCALE - cost)
