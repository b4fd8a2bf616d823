"""What a piece that has been cut is, and what it measures."""

from collections import namedtuple

from stemwise_link.job import FULL_FACTOR, LogType
from stemwise_link.messages import NO_LOG, REJECT

from .loops import (
    LOG_MID_MM,
    LOG_QUALITY,
    LOG_VOLUME_CL,
    NO_FIT,
    OVER_MM,
    READY,
    TOP_OFFSET_CM,
    grade,
    solid_to_cl,
)
from .table import Table

# `in_window`: it has the length of the type that was wanted.
Piece = namedtuple("Piece", "log_type quality top_mm bark_mm volume_cl in_window mid_mm")


def _fits(table: Table, kind: LogType, index: int, start: int, end: int) -> bool:
    length = table.length_row(kind, index)
    return index >= 0 and grade(table.stem.cells, table.cells, length, start, end) != NO_FIT


def _graded(table: Table, kind: LogType, end: int, in_window: bool) -> Piece:
    """The log that was graded last."""
    stem = table.stem
    at, cells = (end - table.cells[table.type_row(kind) + TOP_OFFSET_CM]) // 10, stem.cells
    quality, volume, mid = cells[LOG_QUALITY], cells[LOG_VOLUME_CL], cells[LOG_MID_MM]
    return Piece(kind.index, quality, stem.over_mm(at), stem.bark_mm(at), volume, in_window, mid)


def _value(kind: LogType, index: int, piece: Piece) -> int:
    price = kind.price(index, kind.sorting_mm(piece))
    value: int = piece.volume_cl * price * kind.factors[piece.quality]
    return value // FULL_FACTOR


def grade_cut(
    table: Table, kinds: "list[LogType]", wanted: int, start: int, end: int, advised: bool
) -> Piece:
    """The wanted type if it fits, else the dearest that does, else a piece that fits none."""
    stem = table.stem
    stem.hold_up_to(end // 10)
    in_window = wanted == REJECT
    for kind in kinds:
        if kind.index == wanted:
            index = kind.length_index(end - start)
            over_cm = end - start - kind.extra_cm - kind.lengths_cm[index]
            in_window = index >= 0 and kind.window_low_cm <= over_cm <= kind.window_high_cm
            if _fits(table, kind, index, start, end):
                return _graded(table, kind, end, in_window)
            # A little more trim does not unmake the log that was checked.
            aim = start + kind.cuts_cm[index]
            checked = advised and in_window and aim // 10 < stem.cells[READY]
            if checked and _fits(table, kind, index, start, aim):
                return _graded(table, kind, aim, in_window)
    volume = solid_to_cl(stem.cells, OVER_MM, end) - solid_to_cl(stem.cells, OVER_MM, start)
    at, quality = end // 10, stem.quality_at(start // 10)
    best = Piece(NO_LOG, quality, stem.over_mm(at), stem.bark_mm(at), volume, in_window, 0)
    best_value = -1
    for kind in () if wanted == REJECT else kinds:
        index = kind.length_index(end - start)
        if _fits(table, kind, index, start, end):
            piece = _graded(table, kind, end, in_window)
            if _value(kind, index, piece) > best_value:
                best, best_value = piece, _value(kind, index, piece)
    return best
