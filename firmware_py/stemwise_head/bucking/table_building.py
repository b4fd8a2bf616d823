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
from stemwise_link.limits import TOP_CM

from ..memory import zeros
from . import loops as at
from .bark import NONE
from .scales import SCALES, whole_cm_below_mm
from .table import Sizes, Table, signed

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array
    from collections.abc import Iterable

    Bands = list[tuple[int, list[int]]]  # the least top of each, and its terms

_RING_SPARE_CM = const(20)
_MOST_PRICE = const(1 << 26)  # only a type whose factors are all but nothing comes near it


def _term(constraint: Constraint, kind: LogType, index: int, top_mm: int) -> "list[int]":
    """How such a log moves the slack: by thousandths of its volume, by its top, and flat."""
    by = [0] * (wire.JOB + 1)  # in thousandths of each measure
    counted = constraint.takes(kind, index, top_mm)
    in_part, in_whole = counted & wire.IN_PART > 0, counted & wire.IN_WHOLE > 0
    by[constraint.measure] += constraint.sign * in_part * wire.LIMIT_SCALE
    by[constraint.per] -= constraint.sign * in_whole * constraint.limit
    flat = by[wire.COUNT] + by[wire.LENGTH] * kind.lengths_cm[index] + by[wire.NUMBER] * wire.A_LOG
    return [by[wire.VOLUME], by[wire.DIAMETER] // wire.LIMIT_SCALE, flat]


def _classes(kind: LogType) -> "list[int]":
    """Those of its prices, split where those of its distribution start."""
    return sorted(
        set(kind.classes_mm + (kind.target[wire.TARGET_CLASSES_MM] if kind.target else []))
    )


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
    job.rule_sets = job.tables = None  # the table has them now


class _Layer:
    """With no cells it only counts them."""

    def __init__(self, job: Job, cells: "array[int]") -> None:
        self.job = job
        self.price_scaling = price_scaling(job.types)
        self.cells = cells
        self.end = self._types = self._last_band = self._tables = 0
        self._butt_end_cm = min(kind.cuts_cm[0] for kind in job.types)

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
            at.EXTRA_CM: signed(job.types[0].extra_cm),
            at.RISK_MM: job.head[wire.RISK_MM] if job.head else 0,
            at.WAY_MASK: _way_mask(job),
            at.LOG_BY_LOG: int(job.target_price > 0 or any(c.barrier for c in job.controls)),
            at.BUTT_END_CM: self._butt_end_cm * any(k.flags & wire.NEVER_BUTT for k in job.types),
        }
        self._set(0, head)
        numbers = range(len(job.tables or b"") // wire.TABLE_BYTES)
        self._tables = self._append(wire.table_number(job, place) for place in numbers)
        lengths = at.HEAD_CELLS
        for kind in job.types:
            self._lay_type(kind, lengths)
            lengths = self._lay_lengths(kind, lengths)
        self._put(at.LAST_BAND, (self._last_band,))

    def _lay_type(self, kind: LogType, lengths: int) -> None:
        head = self.job.head
        basis, by_number = kind.length_basis, kind.target and kind.flags & wire.WISHED_BY_NUMBER
        cells = {
            at.NUMBER: kind.index,
            at.LENGTHS: lengths,
            at.LENGTHS_END: lengths + at.LENGTH_CELLS * len(kind.cuts_cm),
            at.MIN_TOP_MM: kind.min_top_mm,
            at.MAX_TOP_MM: kind.max_top_mm,
            at.MAX_BUTT_MM: kind.max_butt_mm,
            at.TOP_OFFSET_CM: kind.top_offset_cm + (head[wire.KERF_CM] if head else 0),
            at.LOSS: head[wire.LOSSES][kind.index] if head else 0,
            at.LIMITS_UNDER: int(kind.flags & LIMITS_UNDER_BARK > 0),
            at.VOLUME_UNDER: int(kind.flags & VOLUME_UNDER_BARK > 0),
            at.QUALITIES: kind.qualities,
            at.CLASSES: self._append(_classes(kind)),
            at.CLASS_COUNT: len(_classes(kind)),
            at.SCALE: kind.scale,
            at.NEEDS: SCALES[kind.scale].needs,
            at.ROUND_MM: kind.round_mm,
            at.WHOLE_CM_BELOW_MM: whole_cm_below_mm(kind.scale, kind.round_mm),
            at.LENGTH_STEP_CM: 0 if basis == CLASS_LENGTH else 1 if basis == CUT_LENGTH else 10,
            at.LOWEST_START_CM: self._butt_end_cm if kind.flags & wire.NEVER_BUTT else 0,
            at.HIGHEST_START_CM: self._butt_end_cm - 1 if kind.flags & wire.ONLY_BUTT else TOP_CM,
            at.TARGET_CL: kind.target[wire.TARGET_LOG_CL] if by_number else 0,
        }
        if kind.flags & wire.CLASSES_BY_MID:
            cells[at.LEAST_MID_MM] = max(kind.classes_mm[0], 1)
        if kind.scaling:
            cells[at.PER_M3] = kind.scaling[wire.DENSITY]
        if len(kind.scaling or ()) > 1:
            cells[at.TOPS] = self._tables + kind.scaling[wire.EDGES]
        self._set(self.type_row(kind), cells)
        self._put(self.type_row(kind) + at.FACTORS, (factor + 1 for factor in kind.factors))

    def _lay_lengths(self, kind: LogType, row: int) -> int:
        times, shift = self.price_scaling
        classes = _classes(kind)
        shared: Bands = []  # most lengths of a type move the constraints alike
        first_band = 0
        for index, cut_cm in enumerate(kind.cuts_cm):
            bands = self._bands_of(kind, index)
            if bands != shared:
                shared, first_band = bands, self._lay_bands(kind, bands)
            prices = (kind.price(index, top_mm) for top_mm in classes)
            cells = {
                at.TYPE: self.type_row(kind),
                at.CLASS_CM: kind.lengths_cm[index],
                at.CUT_CM: cut_cm,
                at.FIRST_BAND: first_band,
                at.PRICES: self._append(
                    0 if price < 0 else min(price * times >> shift, _MOST_PRICE) + 1
                    for price in prices
                ),
                at.TARGETS: self._append([at.BIAS] * len(classes)) if kind.target else 0,
            }
            if len(kind.scaling or ()) > 1:
                cells[at.VOLUMES_CL] = self._tables + kind.scaling[wire.VOLUMES + index]
            self._set(row, cells)
            row += at.LENGTH_CELLS
        return row

    def _bands_of(self, kind: LogType, index: int) -> "Bands":
        steered = self.job.constraints if self.job.controls else []
        edges = [mm + place % 2 for c in steered for place, mm in enumerate(c.tops_mm or ())]
        bands: Bands = []
        for top_mm in sorted(set([0] + edges)):
            terms = [number for c in steered for number in _term(c, kind, index, top_mm)]
            if not bands or terms != bands[0][1]:
                bands.insert(0, (top_mm, terms))
        return bands

    def _lay_bands(self, kind: LogType, bands: "Bands") -> int:
        """Returns where the first is. Each points on to the one that was laid before it."""
        places = [self._append(map(signed, terms)) if any(terms) else 0 for _, terms in bands]
        first = self.end
        for (top_mm, _), terms_at in zip(bands, places):
            row = self._append([at.BIAS] * at.BAND_CELLS)
            cells = {
                at.BAND_TYPE: kind.index,
                at.FROM_MM: top_mm,
                at.TERMS: terms_at,
                at.EARLIER_BAND: self._last_band,
            }
            self._set(row, cells)
            self._last_band = row
        return first
