"""Measures a piece as the type that the operator says it is, though it misses its specification."""

from stemwise_link.job import (
    CLASS_LENGTH,
    CLASSES_BY_MID,
    CUT_LENGTH_DM,
    LIMITS_UNDER_BARK,
    VOLUME_UNDER_BARK,
    LogType,
)

from . import loops as at
from .grading import Piece
from .scales import BUTT, SCALES, SOLID, scaled_top, volume_cl
from .table import Table


def _paid_cm(kind: LogType, piece_cm: int) -> int:
    length_cm: int = max(piece_cm - kind.extra_cm, 0)
    if kind.length_basis == CLASS_LENGTH:
        return int(min(length_cm, kind.lengths_cm[kind.booked_index(piece_cm)]))
    return length_cm - length_cm % 10 * int(kind.length_basis == CUT_LENGTH_DM)


def _mid_mm(table: Table, kind: LogType, sample: int) -> int:
    if not kind.flags & CLASSES_BY_MID:
        return 0
    bark_mm = table.stem.bark_mm(sample) if kind.flags & LIMITS_UNDER_BARK else 0
    return max(table.stem.over_mm(sample) - bark_mm, 1)


def book_as(table: Table, kind: LogType, start: int, end: int) -> Piece:
    """A quality that the type does not take counts as its lowest. The stem must be ready."""
    stem, cells = table.stem, table.stem.cells
    top_at = max(end - table.cells[table.type_row(kind) + at.TOP_OFFSET_CM], start) // 10
    row = at.OVER_MM + (cells[at.BARK_SHIFT] if kind.flags & VOLUME_UNDER_BARK else 0)
    paid_cm, needs = _paid_cm(kind, end - start), SCALES[kind.scale].needs
    top = scaled_top(kind.scale, kind.round_mm, cells[row + top_at])
    if needs == SOLID:
        volume = at.solid_to_cl(cells, row, min(start + paid_cm, end))
        volume -= at.solid_to_cl(cells, row, start)
    else:
        other = cells[row + (start if needs == BUTT else start + paid_cm // 2) // 10]
        volume = max(volume_cl(kind.scale, top, paid_cm, other - other % kind.round_mm), 0)
    index = kind.booked_index(end - start)
    length = table.length_row(kind, index)
    if table.cells[length + at.VOLUMES_CL]:  # a piece below the shortest length gets its share
        volume = at.own_volume(table.cells, length, top, 0) * paid_cm // kind.lengths_cm[index]
    elif kind.scaling:
        volume = at.own_volume(table.cells, length, 0, volume)
    found = at.qualities(cells, start // 10, end // 10)
    taken = found if found & kind.qualities == found else kind.qualities
    _, quality = min((factor, q) for q, factor in enumerate(kind.factors) if taken >> q & 1)
    over, mid = stem.over_mm(top_at), _mid_mm(table, kind, (start + paid_cm // 2) // 10)
    return Piece(kind.index, quality, over, stem.bark_mm(top_at), volume, False, mid)
