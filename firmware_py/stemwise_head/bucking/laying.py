"""Works out a job's table. loops.py has its layout. A board drops this code after use."""

from stemwise_link import const
from stemwise_link import job as wire
from stemwise_link.job import (
    CLASS_LENGTH,
    CUT_LENGTH,
    LIMITS_UNDER_BARK,
    VOLUME_UNDER_BARK,
    Constraint,
    Job,
    LogType,
)
from stemwise_link.job_reading import price_scaling

from . import loops as at
from .bark import NONE
from .scales import SCALES, whole_cm_below_mm
from .stem import zeros
from .table import Sizes, Table, signed

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array
    from collections.abc import Iterable

_RING_SPARE_CM = const(20)
_MOST_PRICE = const(1 << 26)  # only a type whose factors are all but nothing comes near it


def _term(constraint: Constraint, kind: LogType, index: int) -> "list[int]":
    """How such a log moves the slack: by thousandths of its volume, by its top, and flat."""
    by = [0] * (wire.STEMS + 1)  # in thousandths of each measure
    by[constraint.measure] += constraint.sign * constraint.in_part(kind, index) * wire.LIMIT_SCALE
    by[constraint.per] -= constraint.sign * constraint.in_whole(kind, index) * constraint.limit
    flat = by[wire.COUNT] + by[wire.LENGTH] * kind.lengths_cm[index]
    return [by[wire.VOLUME], by[wire.DIAMETER] // wire.LIMIT_SCALE, flat]


def _way_mask(job: Job) -> int:
    """The ring of ways must reach as far as the longest log."""
    mask = 0
    for kind in job.types if job.strategy == wire.PRICED else ():
        while mask * 10 < kind.cuts_cm[-1] + _RING_SPARE_CM:
            mask = 2 * mask + 1
    return mask


def sizes_of(job: Job) -> Sizes:
    layer = _Layer(job, zeros(0))
    layer.lay_out()
    barked = any(species.bark != NONE for species in job.species)
    ways = (_way_mask(job) + 2) * at.WAY_CELLS
    return Sizes(layer.end, at.STEM_CELLS if barked else at.UNDER_MM, ways)


def fill(table: Table, job: Job) -> None:
    layer = _Layer(job, table.cells)
    layer.lay_out()
    table.job, table.price_scaling = job, layer.price_scaling
    job.rule_sets = None  # the table has them now


class _Layer:
    """With no cells it only counts them."""

    def __init__(self, job: Job, cells: "array[int]") -> None:
        self.job = job
        self.price_scaling = price_scaling(job.types)
        self.cells = cells
        self.end = self._types = 0

    def type_row(self, kind: LogType) -> int:
        return int(self._types + at.TYPE_CELLS * kind.index)

    def _put(self, where: int, values: "Iterable[int]") -> int:
        """Returns where they end."""
        for value in values:
            if self.cells:
                self.cells[where] = value
            where += 1
        return where

    def _append(self, values: "Iterable[int]") -> int:
        """Returns where they start."""
        start, self.end = self.end, self._put(self.end, values)
        return start

    def _set(self, row: int, values: "dict[int, int]") -> None:
        for cell, value in values.items():
            self._put(row + cell, (value,))

    def lay_out(self) -> None:
        job = self.job
        self._types = at.HEAD_CELLS + at.LENGTH_CELLS * sum(len(k.cuts_cm) for k in job.types)
        constraints = self._types + at.TYPE_CELLS * len(job.types)
        self.end = constraints + at.CONSTRAINT_CELLS * len(job.controls)
        head = {
            at.TYPES: self._types,
            at.TYPE_COUNT: len(job.types),
            at.CONSTRAINTS: constraints,
            at.CONSTRAINTS_END: self.end,
            at.RULE_SETS: self._append(n for rules in job.rule_sets for r in rules for n in r),
            at.RULE_SET_COUNT: len(job.rule_sets),
            at.WAY_MASK: _way_mask(job),
        }
        self._set(0, head)
        lengths = at.HEAD_CELLS
        for kind in job.types:
            self._lay_type(kind, lengths)
            lengths = self._lay_lengths(kind, lengths)

    def _lay_type(self, kind: LogType, lengths: int) -> None:
        basis = kind.length_basis
        cells = {
            at.NUMBER: kind.index,
            at.LENGTHS: lengths,
            at.LENGTHS_END: lengths + at.LENGTH_CELLS * len(kind.cuts_cm),
            at.MIN_TOP_MM: kind.min_top_mm,
            at.MAX_TOP_MM: kind.max_top_mm,
            at.MAX_BUTT_MM: kind.max_butt_mm,
            at.TOP_OFFSET_CM: kind.top_offset_cm,
            at.LIMITS_UNDER: int(kind.flags & LIMITS_UNDER_BARK > 0),
            at.VOLUME_UNDER: int(kind.flags & VOLUME_UNDER_BARK > 0),
            at.QUALITIES: kind.qualities,
            at.CLASSES: self._append(kind.classes_mm),
            at.CLASS_COUNT: len(kind.classes_mm),
            at.SCALE: kind.scale,
            at.NEEDS: SCALES[kind.scale].needs,
            at.ROUND_MM: kind.round_mm,
            at.WHOLE_CM_BELOW_MM: whole_cm_below_mm(kind.scale, kind.round_mm),
            at.LENGTH_STEP_CM: 0 if basis == CLASS_LENGTH else 1 if basis == CUT_LENGTH else 10,
        }
        self._set(self.type_row(kind), cells)
        self._put(self.type_row(kind) + at.FACTORS, (factor + 1 for factor in kind.factors))

    def _lay_lengths(self, kind: LogType, row: int) -> int:
        times, shift = self.price_scaling
        steered = self.job.constraints if self.job.controls else []
        shared: list[int] = []  # most lengths of a type move the constraints alike
        terms_at = 0
        for index, cut_cm in enumerate(kind.cuts_cm):
            terms = [number for c in steered for number in _term(c, kind, index)]
            if terms != shared:
                shared, terms_at = terms, self._append(map(signed, terms)) if any(terms) else 0
            prices = (kind.price(index, top_mm) for top_mm in kind.classes_mm)
            cells = {
                at.TYPE: self.type_row(kind),
                at.CLASS_CM: kind.lengths_cm[index],
                at.CUT_CM: cut_cm,
                at.TERMS: terms_at,
                at.PRICES: self._append(
                    0 if price < 0 else min(price * times >> shift, _MOST_PRICE) + 1
                    for price in prices
                ),
            }
            self._set(row, cells)
            self._put(row + at.BONUS, [at.BIAS] * at.TERM_CELLS)
            row += at.LENGTH_CELLS
        return row
