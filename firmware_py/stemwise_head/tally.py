"""A job's running mix, and each constraint's slack: how far it is on the right side."""

from stemwise_link.job import (
    COUNT,
    FULL_FACTOR,
    LIMIT_SCALE,
    LIMITS_UNDER_BARK,
    STEMS,
    VOLUME,
    VOLUME_UNDER_BARK,
    Job,
    LogType,
)
from stemwise_link.messages import NO_LOG

from .scales import scaled_top

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_MOST = 1 << 29


class Tally:
    """The sums may outgrow a board's small integers, but they change only once a cut."""

    def __init__(self, job: Job, saved: "list[Any] | None" = None) -> None:
        self.job = job
        types = len(job.types) + 1  # the last is for pieces that fit no type
        sizes = (types, types, types, len(job.constraints), len(job.constraints))
        saved = saved or [0] + [[0] * size for size in sizes]
        self.stems: int = saved[0]
        self.counts: list[int] = saved[1]
        self.volumes: list[int] = saved[2]
        self.values: list[int] = saved[3]  # volume in litres × the job's price
        self.parts: list[int] = saved[4]
        self.wholes: list[int] = saved[5]
        self._settle()

    def saved(self) -> "list[Any]":
        return [self.stems, self.counts, self.volumes, self.values, self.parts, self.wholes]

    def add_stem(self) -> None:
        self.stems += 1
        for k, constraint in enumerate(self.job.constraints):
            if constraint.per == STEMS:
                self.wholes[k] += 1
        self._settle()

    def add_cut(
        self, number: int, length: int, top: int, bark: int, volume: int, quality: int
    ) -> bool:
        """False if it is a piece that fits no type."""
        if number == NO_LOG:
            self.counts[-1] += 1
            self.volumes[-1] += volume
            return False
        kind = self.job.types[number]
        index = kind.length_index(length)
        price = kind.price(index, top - bark if kind.flags & LIMITS_UNDER_BARK else top)
        scaled = top - bark if kind.flags & VOLUME_UNDER_BARK else top
        self.add_log(
            kind, index, volume, scaled_top(kind.scale, kind.round_mm, scaled), price, quality
        )
        return True

    def add_log(
        self, kind: LogType, index: int, volume: int, scaled_mm: int, price: int, quality: int
    ) -> None:
        self.counts[kind.index] += 1
        self.volumes[kind.index] += volume
        value = (volume * price * kind.factors[quality] + 50 * FULL_FACTOR) // (100 * FULL_FACTOR)
        self.values[kind.index] += value - kind.cost * 1000
        measures = (1, volume, scaled_mm, kind.lengths[index], 0)
        for k, constraint in enumerate(self.job.constraints):
            part, whole = constraint.counts(kind, index)
            self.parts[k] += part * measures[constraint.measure]
            self.wholes[k] += whole * measures[constraint.per]
        self._settle()

    def _settle(self) -> None:
        self.slacks = [
            max(-_MOST, min(_MOST, c.sign * (part * LIMIT_SCALE - whole * c.limit) // LIMIT_SCALE))
            for c, part, whole in zip(self.job.constraints, self.parts, self.wholes)
        ]
        self.behind = bool(self.slacks) and min(self.slacks) < 0


def slack_terms(job: Job, kind: LogType, index: int) -> "list[tuple[int, int, int, int]]":
    """How such a log moves each constraint that it touches.

    As (constraint, thousandths of its volume, times its diameter, thousandths).
    """
    terms = []
    for k, c in enumerate(job.constraints):
        part, whole = c.counts(kind, index)
        by = [0, 0, 0, 0, 0]
        by[c.measure] += c.sign * part * LIMIT_SCALE
        by[c.per] -= c.sign * whole * c.limit
        term = (k, by[VOLUME], by[2] // LIMIT_SCALE, by[COUNT] + by[3] * kind.lengths[index])
        if term[1] or term[2] or term[3]:
            terms.append(term)
    return terms
