"""What a stem is worth if it is cut at given heights."""

from bisect import bisect
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

from ...model.harvest import HarvestedLog, HarvestedStem
from ..machine_cuts import Products, read_cuts, starts_cm

_ANY_PRODUCT = "\0"  # no log type has this name, so each piece is tried as all of them


class TriedPiece(NamedTuple):
    start_cm: int
    end_cm: int
    kind: int | None  # None if it fits no log type
    class_cm: int
    value: float


def tried(stem: HarvestedStem, products: Products, cuts_cm: Sequence[int]) -> list[TriedPiece]:
    """Each piece is paid as the dearest log type that it fits. The wood above the last is left.

    It may also keep the product that the machine booked there, which may be one for manual cuts.
    """
    assert stem.stem
    heights = sorted({0, *(min(max(cm, 0), stem.stem.length_cm) for cm in cuts_cm)})
    spans, starts = list(pairwise(heights)), list(starts_cm(stem))
    if not spans:
        return []
    any_product = tuple(HarvestedLog(_ANY_PRODUCT, end - start) for start, end in spans)
    booked = tuple(
        replace(
            stem.logs[max(bisect(starts, (start + end) // 2) - 1, 0)],
            length_cm=end - start,
            start_cm=start,
        )
        for start, end in spans
        if stem.logs
    )
    cuts = read_cuts(
        [replace(stem, logs=own, graded=True) for own in (any_product, booked)], products
    )
    as_cut = {(start, start + log.length_cm) for start, log in zip(starts, stem.logs, strict=True)}
    found = {span: TriedPiece(*span, None, 0, 0.0) for span in spans}
    columns = (getattr(cuts.logs, name).tolist() for name in TriedPiece._fields)
    for piece, outside in zip(map(TriedPiece, *columns), cuts.outside.tolist(), strict=True):
        span = piece.start_cm, piece.end_cm
        if (span in as_cut or not outside) and piece.value > found[span].value:
            found[span] = piece
    return list(found.values())
