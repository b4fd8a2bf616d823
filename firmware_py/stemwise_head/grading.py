"""Whether a piece of the stem meets a log type's specification, and what it then measures."""

from stemwise_link.job import CLASS_LENGTH, CUT_LENGTH_DM, FULL_FACTOR, LogType

from .scales import BUTT, MID, SCALES, SOLID, scaled_top, section_cm3
from .stem import Stem

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array

    # Type, length index, start cm, end cm, quality, volume in cl, scaled diameter, price
    Log = tuple[LogType, int, int, int, int, int, int, int]


def solid_cl(diameters: "array[int]", sums: "array[int]", start: int, end: int) -> int:
    """Each end is rounded on its own, so that the logs of a stem add up to the stem."""
    below, above = sums[start // 10], sums[end // 10]
    if start % 10:
        below += section_cm3(diameters[start // 10]) * (start % 10) // 10
    if end % 10:
        above += section_cm3(diameters[end // 10]) * (end % 10) // 10
    return above // 10 - below // 10


def grade(stem: Stem, kind: LogType, index: int, start: int, end: int) -> "Log | None":
    first = start // 10
    at = (end - kind.top_offset) // 10
    flags = kind.flags
    top = stem.under[at] if flags & 1 else stem.over[at]
    if top < kind.min_top or top > kind.max_top or stem.over[first] > kind.max_butt:
        return None
    changes = stem.changes
    if len(changes) == 1:
        quality = changes[0][1]
        if not kind.qualities >> quality & 1:
            return None
    else:
        found = stem.qualities(first, end // 10)
        if found & ~kind.qualities:
            return None
        quality = 0
        factors = kind.factors
        for other in range(len(factors)):
            if found >> other & 1 and (not quality or factors[other] <= factors[quality]):
                quality = other
    price = kind.prices[index] if len(kind.classes) == 1 else kind.price(index, top)
    if price < 0:
        return None

    diameters = stem.under if flags & 2 else stem.over
    step = kind.round_mm
    scaled = scaled_top(kind.scale, step, diameters[at])
    basis = kind.length_basis
    length = kind.lengths[index] if basis == CLASS_LENGTH else end - start
    if basis == CUT_LENGTH_DM:
        length -= length % 10
    scale = SCALES[kind.scale]
    other = scale[2]
    if other == SOLID:
        sums = stem.under_cm3 if flags & 2 else stem.over_cm3
        other = solid_cl(diameters, sums, start, min(start + length, end))
    elif other == MID:
        other = diameters[(start + length // 2) // 10] // step * step
    elif other == BUTT:
        other = diameters[first] // step * step
    return kind, index, start, end, quality, scale[1](scaled, length, other), scaled, price


def grade_cut(
    stem: Stem, kinds: "list[LogType]", wanted: int, start: int, end: int
) -> "Log | None":
    """What a piece that has been cut is: the wanted type if it fits, else the dearest that does."""
    best = None
    best_value = -1
    for kind in kinds:
        index = kind.length_index(end - start)
        log = grade(stem, kind, index, start, end) if index >= 0 else None
        if log:
            if kind.index == wanted:
                return log
            value = log[5] * log[7] * kind.factors[log[4]] // FULL_FACTOR
            if value > best_value:
                best, best_value = log, value
    return best
