"""Reads the stems and logs of a StanForD Classic .stm."""

import numpy as np

from ....model.arrays import Floats
from ....model.harvest import Coordinates, CutReason, Harvest, HarvestedLog
from ....model.messages import InputError, Place
from ....model.wording import counted
from ..recorded import Recorded, to_stems
from .records import (
    Variable,
    Variables,
    integers,
    object_of,
    read_variables,
    saved_at,
    strings,
    time_of,
)

_PLAIN = b"0123456789 \r\n"
_TIMES = ((18, 4), (523, 6))  # of a stem's felling, and of its coordinates
_REASONS = {
    0: CutReason.AUTOMATIC,
    1: CutReason.DECAY,
    2: CutReason.DAMAGE,
    3: CutReason.CROOK,
    4: CutReason.SWEEP,
    5: CutReason.GRADE_BREAK,
    6: CutReason.PULPWOOD_GRADE,
    7: CutReason.TOP_BREAK,
    9: CutReason.OTHER_MANUAL,
    10: CutReason.SPINNING,
}
_REASON_CODES = 50  # multiples of this are added for other facts about the log
_RELATIVE, _SOUTH_OR_WEST = 1, 2
_A_DEGREE = 100_000


def read_classic(data: bytes, source: str) -> Harvest:
    header, stems = read_variables(data, source, "STM")
    recorded = []
    for place, stem in enumerate(stems, 1):
        try:
            recorded.append(_stem(stem, header, place))
        except (ValueError, OverflowError) as error:
            raise InputError(error, at=Place(source, f"stem {place} in the file")) from None
    if len(stems) > 1 and (290, 1) in stems[-2] and (290, 1) not in stems[-1]:
        raise InputError("the last stem has no logs; the file is cut short (truncated)", at=source)
    # Some machines write the newest stem first.
    if all(record.key.isdigit() for record in recorded):
        steps = np.diff([int(record.key) for record in recorded])
        if (steps < 0).sum() > (steps > 0).sum():
            recorded.reverse()
    harvested, notes = to_stems(recorded, source)
    products = len(strings(header, (121, 1)))
    objects = dict(object_of(stem, header) for stem in stems)
    return Harvest(
        source,
        "StanForD Classic .stm",
        harvested,
        products,
        tuple(notes),
        written=saved_at(header),
        object_ids={("".join(strings(header, (3, 1))), key): own for key, own in objects.items()},
    )


def _many_numbers(variables: Variables, variable: Variable) -> Floats:
    """As `integers`, but several times as fast for a profile's hundreds of plain numbers."""
    text = variables.get(variable, "").strip()
    if text and text.isascii() and not text.encode().translate(None, _PLAIN):
        return np.fromstring(text, dtype=np.int64, sep=" ").astype(float)
    return np.array(integers(variables, variable), dtype=float)


def _profile(stem: Variables, header: Variables) -> Floats | None:
    diameters = _many_numbers(stem, (273, 1))
    if not len(diameters):
        diameters = _many_numbers(stem, (273, 3))
        diameters[1:] *= -1
        diameters = diameters.cumsum()
    if not len(diameters):
        return None

    def in_cm(variable: int, default: int) -> int:
        for variables in (stem, header):
            for kind, times in ((2, 1), (1, 10)):
                if found := integers(variables, (variable, kind)):
                    return found[0] * times
        return default

    step = in_cm(269, 10)
    if step <= 0:
        raise ValueError("the step between diameters (variable 269) is not positive")
    return np.array([in_cm(271, 0) + step * np.arange(len(diameters)), diameters])


def _grade(mask: int) -> int:
    """Of several grades in one bit mask, the first."""
    return (mask & -mask).bit_length()


def _reasons(stem: Variables, count: int) -> list[CutReason]:
    codes = stem.get((300, 1), "").split()
    if len(codes) != count or not all(code.isdecimal() for code in codes):
        return [CutReason.NOT_RECORDED] * count
    return [_REASONS.get(int(code) % _REASON_CODES, CutReason.NOT_RECORDED) for code in codes]


def _coordinates(stem: Variables, header: Variables) -> Coordinates | None:
    """The stem is good without them. Those relative to a starting point are not read."""
    try:
        north, south, east, west = (int(stem.get((523, kind), "0")) for kind in range(1, 5))
        if _RELATIVE in (integers(stem, (521, 1)) or integers(header, (521, 1))):
            return None
        return Coordinates.of(
            (-north if south == _SOUTH_OR_WEST else north) / _A_DEGREE,
            (-east if west == _SOUTH_OR_WEST else east) / _A_DEGREE,
        )
    except (ValueError, OverflowError):
        return None


def _stem(stem: Variables, header: Variables, place: int) -> Recorded:
    code = (integers(stem, (110, 1), (110, 2)) or [0])[0]
    names = strings(stem, (120, 2)) or strings(header, (120, 1))[max(code - 1, 0) : code]
    lengths = integers(stem, (293, 5), (293, 1))
    count = (integers(stem, (290, 1)) or [len(lengths)])[0]
    if count != len(lengths) or min(lengths, default=0) < 0:
        raise ValueError(
            f"has {counted(count, 'log')} but the lengths {lengths}; is the file cut short?"
        )

    def each(*choices: Variable) -> list[int | None]:
        found = integers(stem, *choices)
        return [*found] if len(found) == count else [None] * count

    products = strings(stem, (296, 2))
    if len(products) != count:
        listed = ["", *strings(header, (121, 1))]
        products = [listed[i] if i and i < len(listed) else "" for i in each((296, 1))]
    tops = each((291, 5), (291, 1)), each((292, 5), (292, 1))
    logs = [
        HarvestedLog("" if product == "Unclassified" else product, length, over, under, reason=why)
        for product, length, over, under, why in zip(
            products, lengths, *tops, _reasons(stem, count), strict=True
        )
    ]
    heights, masks = integers(stem, (275, 1)), integers(stem, (276, 1))
    if len(heights) != len(masks):
        raise ValueError("has not as many grades (276) as heights for them (275)")
    operator = stem.get((361, 1), "").strip()  # a number; the names in 212 are never read
    return Recorded(
        machine="".join(strings(header, (3, 1))),
        key=str((integers(stem, (270, 3), (270, 1)) or [place])[0]),
        species=names[0] if names and names[0] else str(code),
        logs=logs,
        profile=_profile(stem, header),
        grades=[(max(0, at), _grade(mask)) for at, mask in zip(heights, masks, strict=True)],
        time=time_of(stem, *_TIMES),
        object_key=object_of(stem, header)[0],
        number=next((n for n in integers(stem, (270, 3), (270, 1)) if 0 < n < 10**9), None),
        operator=operator if operator.isdecimal() else "",
        coordinates=_coordinates(stem, header),
    )
