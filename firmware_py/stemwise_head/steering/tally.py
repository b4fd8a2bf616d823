"""A job's running mix, and each constraint's slack: how far it is on the right side."""

from stemwise_link import const
from stemwise_link import job as wire
from stemwise_link.job import A_LOG, FULL_FACTOR, LIMIT_SCALE, Job, LogType
from stemwise_link.messages import NO_LOG
from stemwise_link.status import Sums

from ..bucking.scales import scaled_top

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence
    from typing import Any

    from ..storage.records import Log

_MOST_SLACK = const(1 << 29)
_CL_A_LITRE = const(100)
_LITRES_A_M3 = const(1000)


class Tally:
    """The sums may outgrow a board's small integers, but they change only once a cut."""

    def __init__(self, job: Job, saved: "Sequence[Any] | None" = None) -> None:
        self._job = job
        types, constraints = len(job.types) + 1, len(job.constraints)
        sizes = (types, types, types, constraints, constraints)
        self._sums = Sums(*(saved or [0] + [[0] * size for size in sizes]))
        self.stems: int = self._sums.stems
        self.slacks = [0] * constraints
        self.behind = False
        self._settle()

    def saved(self) -> Sums:
        sums = self._sums
        return Sums(self.stems, sums.counts, sums.volumes_cl, sums.values, sums.parts, sums.wholes)

    def add_stem(self) -> None:
        self.stems += 1
        for k, constraint in enumerate(self._job.constraints):
            if constraint.per == wire.STEMS or constraint.per == wire.JOB:
                self._sums.wholes[k] += 1
        self._settle()

    def add_log(self, log: "Log", sign: int = 1) -> None:
        """With a sign of -1, it takes the log back."""
        row = -1 if log.log_type == NO_LOG else log.log_type
        self._sums.counts[row] += sign
        self._sums.volumes_cl[row] += sign * log.volume_cl
        if row >= 0:
            kind = self._job.types[row]
            index = kind.booked_index(log.length_cm)
            self._sums.values[row] += sign * _value(log, kind, index)
            self._add_to_ratios(log, kind, index, sign)
            self._settle()

    def _add_to_ratios(self, log: "Log", kind: LogType, index: int, sign: int) -> None:
        top_mm = log.top_mm - (log.bark_mm if kind.flags & wire.VOLUME_UNDER_BARK else 0)
        top_mm = scaled_top(kind.scale, kind.round_mm, top_mm)
        measures = (1, log.volume_cl, top_mm, kind.lengths_cm[index], 0, A_LOG, 0)  # COUNT to JOB
        top_mm = kind.sorting_mm(log)
        for k in range(len(self.slacks)):  # enumerate() would leave garbage
            constraint = self._job.constraints[k]
            counted = constraint.takes(kind, index, top_mm)
            if counted & wire.IN_PART:
                self._sums.parts[k] += sign * measures[constraint.measure]
            if counted & wire.IN_WHOLE:
                self._sums.wholes[k] += sign * measures[constraint.per]

    def _settle(self) -> None:
        sums = self._sums
        self.behind = False
        for k in range(len(self.slacks)):
            constraint = self._job.constraints[k]
            due = sums.wholes[k] * constraint.limit
            if constraint.per == wire.JOB:  # it falls due evenly over the job's stems
                due = min(due // max(self._job.stems, 1), constraint.limit)
            slack = constraint.sign * (sums.parts[k] * LIMIT_SCALE - due) // LIMIT_SCALE
            stems = max(self._job.stems, 1)
            slack += constraint.in_hand + -constraint.due * min(self.stems, stems) // stems
            self.slacks[k] = max(-_MOST_SLACK, min(_MOST_SLACK, slack))
            self.behind = self.behind or slack < 0


def _value(log: "Log", kind: LogType, index: int) -> int:
    price = kind.price(index, kind.sorting_mm(log))
    if price < 0:  # the operator booked it in a forbidden cell
        price = min(own for own in kind.prices if own >= 0)
    value = log.volume_cl * price * kind.factors[log.quality]
    unit = _CL_A_LITRE * FULL_FACTOR
    return int((value + unit // 2) // unit - kind.cost * _LITRES_A_M3)
