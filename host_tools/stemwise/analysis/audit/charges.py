"""Charges each cut with the best value from its start, less its own, less the best from its end.

The best value from a cut is the optimiser's from that very centimetre, or that of the logs which
really followed, if those were worth more. So only a log that the optimiser may not cut can have
a charge below 0.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from math import fsum
from typing import NamedTuple

import numpy as np

from ...model.harvest import CutReason, HarvestedStem
from ...model.logs import Logs
from ...model.markets.market import Market
from ...model.remarks import Kind
from ...production.job import OWN_CUTS, JobTerms
from ..machine_cuts import Products, read_cuts, remarks_of, starts_cm, under_their_names
from .best_values import best_from
from .result import Audit, AuditedStem, Basis, Cause, Cut

_ROUNDING = 4e-6  # of a stem's value: the optimiser works in single precision
_NEAR_A_CHANGE_CM = 15  # a grade starts at the 10 cm below its recorded height
_GRADE_REASONS = (CutReason.GRADE_BREAK, CutReason.PULPWOOD_GRADE)

Paid = dict[tuple[int, int, int], tuple[int, float]]  # stem, start and end: log type and value


class _Best(NamedTuple):
    """From one height of a stem."""

    value: float
    kind: int | None
    length_cm: int | None


_NOTHING = _Best(0.0, None, None)


def _cause(cut: Cut, changes_cm: list[int]) -> Cause:
    if cut.loss < 0:
        return Cause.BEYOND_RULES
    if not cut.reason:
        return Cause.NOT_RECORDED
    if not cut.reason.manual:
        other = cut.loss and (cut.kind is not None or cut.product) and cut.kind != cut.best_kind
        return Cause.AUTOMATIC_PRODUCT if other else Cause.AUTOMATIC
    if cut.reason not in (CutReason.OTHER_MANUAL, *_GRADE_REASONS):
        return Cause.DEFECT
    at_a_change = any(abs(cut.end_cm - cm) <= _NEAR_A_CHANGE_CM for cm in changes_cm)
    if at_a_change or cut.reason in _GRADE_REASONS:
        return Cause.GRADE_CHANGE
    if cut.kind is None:
        return Cause.WASTE
    if cut.kind != cut.best_kind:
        return Cause.OTHER_PRODUCT
    return Cause.SHORTER if cut.end_cm - cut.start_cm < (cut.best_length_cm or 0) else Cause.LONGER


def _charged(
    place: int, record: HarvestedStem, basis: Basis, paid: Paid, bests: Sequence[_Best]
) -> AuditedStem:
    """`bests` are from the butt, and from the end of each piece."""
    graded = record.stem.qualities[1:] if record.stem and record.graded else ()
    changes_cm = [sample * 10 for sample, _ in graded]
    tolerance = _ROUNDING * max(bests[0].value, 1)
    above = left = bests[-1].value
    as_cut, cuts = 0.0, []
    for log, start, best in reversed([*zip(record.logs, starts_cm(record), bests, strict=False)]):
        end = start + log.length_cm
        kind, value = paid.get((place, start, end), (None, 0.0))
        as_cut += value
        loss = max(best.value, as_cut) - value - above
        loss = loss if abs(loss) > tolerance else 0.0
        above += value + loss
        cut = Cut(start, end, log.product, log.reason, kind, value, loss, Cause.WASTE, *best[1:])
        cuts.append(cut._replace(cause=_cause(cut, changes_cm)))
    loss = bests[0].value - as_cut if bests[0].value > as_cut + tolerance else 0.0
    # What rounding leaves over goes to the largest charge, so that the sum is exact.
    if any(cut.loss for cut in cuts):
        at = max(range(len(cuts)), key=lambda number: abs(cuts[number].loss))
        rest = loss - fsum([left, *(cut.loss for cut in cuts)])
        cuts[at] = cuts[at]._replace(loss=cuts[at].loss + rest)
    elif left:
        left = loss
    else:
        loss = 0.0
    manual = sum(log.reason.manual for log in record.logs)
    return AuditedStem(place, record, basis, tuple(reversed(cuts)), left, as_cut, loss, manual)


def _heights_cm(record: HarvestedStem, kerf_cm: int) -> list[int]:
    pieces = zip(starts_cm(record), record.logs, strict=True)
    return [0, *(start + log.length_cm + kerf_cm for start, log in pieces)]


def audit_stems(
    title: str,
    harvested: Sequence[HarvestedStem],
    market: Market,
    booked: Logs | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> Audit:
    """The logs are valued as a report values them, unless a controller has `booked` them."""
    records, products = list(harvested), Products(market)
    measured = [place for place, record in enumerate(records) if record.stem]
    judged = [place for place in measured if products.is_wanted(records[place])]
    places = np.array(judged, dtype=int)
    findings = [(Kind.OTHER_SPECIES, records[n].species) for n in set(measured) - set(judged)]
    shown, logs, notes = market, Logs.join([]) if booked is None else booked, []
    if judged and booked is None:
        own = read_cuts([records[place] for place in judged], products)
        for place, produced in zip(judged, own.stems, strict=True):
            if produced.stem is not records[place].stem:  # graded by its products
                records[place] = replace(records[place], stem=produced.stem)
        terms, logs = under_their_names(JobTerms(market, OWN_CUTS, (), None), own.logs)
        shown, logs, notes = terms.market, replace(logs, stem=places[logs.stem]), own.notes
        findings += [finding for found in own.findings for finding in found]

    heights = [_heights_cm(records[place], market.kerf_cm) for place in judged]
    shapes = [shape for place in judged if (shape := records[place].stem)]
    *columns, optimal = best_from(shapes, market, heights, progress)
    found = (
        _Best(value, kind, length_cm - market.kerf_cm) if kind >= 0 else _NOTHING
        for value, kind, length_cm in zip(*(own.tolist() for own in columns), strict=True)
    )
    bests = {place: [next(found) for _ in own] for place, own in zip(judged, heights, strict=True)}
    pieces = zip(logs.stem.tolist(), logs.start_cm.tolist(), logs.end_cm.tolist(), strict=True)
    paid = dict(zip(pieces, zip(logs.kind.tolist(), logs.value.tolist(), strict=True), strict=True))
    stems = []
    for place, record in enumerate(records):
        estimated = record.rebuilt or record.bunched
        basis = Basis.NONE if place not in bests else Basis.REBUILT if estimated else Basis.MEASURED
        from_each = bests.get(place) or [_NOTHING] * (len(record.logs) + 1)
        stems.append(_charged(place, record, basis, paid, from_each))

    lost = np.array([stem.loss > 0 for stem in stems], dtype=bool)
    optimal = replace(optimal, stem=places[optimal.stem], end_cm=optimal.end_cm - market.kerf_cm)
    best_logs = Logs.join([optimal[lost[optimal.stem]], logs[~lost[logs.stem]]]).in_order()
    remarks = tuple(remarks_of(findings))
    return Audit(
        title, shown, tuple(stems), logs, best_logs, tuple(notes), remarks, judged_by=market
    )
