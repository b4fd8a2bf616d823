"""Reads the stems and logs of a StanForD Classic .stm."""

import re

import numpy as np

from ..model.arrays import Floats
from ..model.errors import InputError
from ..model.harvest import Harvest, HarvestedLog
from ..model.wording import counted
from .recorded import Recorded, to_stems
from .text import decode

Variables = dict[tuple[int, int], str]

_RECORD = re.compile(r"\s*(\d{1,5})\s+([-+]?\d{1,20})(?!\d)(.*)", re.S)
_CHECKSUMS = range(991, 1000)  # they have a value, perhaps signed, and no type
_STEM_START = 110


def read_classic(data: bytes, source: str) -> Harvest:
    content = decode(data, source).strip().strip("\"'").strip()
    *records, rest = content.split("~")
    if rest.strip():
        raise InputError(f"{source}: ends inside a record; the file is cut short (truncated)")
    header: Variables = {}
    stems: list[Variables] = []
    for place, record in enumerate(records, 1):
        found = _RECORD.match(record.lstrip('"\n '))
        if found and int(found[1]) in _CHECKSUMS:
            continue
        if not found or not found[2].isdigit():
            if record.strip():
                raise InputError(f"{source}: record {place} is not 'variable type data'")
            continue
        variable = int(found[1]), int(found[2])
        if variable[0] == _STEM_START:
            stems.append({})
        (stems[-1] if stems else header)[variable] = found[3]
    kind = "".join(_strings(header, (1, 2))).upper()
    if kind not in ("STM", ""):
        raise InputError(f"{source}: is a StanForD Classic {kind} file; only STM is read")
    recorded = []
    for place, stem in enumerate(stems, 1):
        try:
            recorded.append(_stem(stem, header, place))
        except (ValueError, OverflowError) as error:
            raise InputError(f"{source}: stem {place} in the file: {error}") from None
    if len(stems) > 1 and (290, 1) in stems[-2] and (290, 1) not in stems[-1]:
        raise InputError(f"{source}: the last stem has no logs; the file is cut short (truncated)")
    # Some machines write the newest stem first.
    if all(record.key.isdigit() for record in recorded):
        steps = np.diff([int(record.key) for record in recorded])
        if (steps < 0).sum() > (steps > 0).sum():
            recorded.reverse()
    harvested, notes = to_stems(recorded, source)
    products = len(_strings(header, (121, 1)))
    return Harvest(source, "StanForD Classic .stm", harvested, products, tuple(notes))


def _strings(variables: Variables, variable: tuple[int, int]) -> list[str]:
    return [line.strip() for line in variables.get(variable, "").split("\n")[1:]]


def _integers(variables: Variables, *choices: tuple[int, int]) -> list[int]:
    for variable in choices:
        if variable in variables:
            try:
                return [int(word) for word in variables[variable].split()]
            except ValueError:
                raise ValueError(f"variable {variable[0]} holds something not a number") from None
    return []


def _profile(stem: Variables, header: Variables) -> Floats | None:
    diameters = np.array(_integers(stem, (273, 1)), dtype=float)
    if not len(diameters):
        diameters = np.array(_integers(stem, (273, 3)), dtype=float)
        diameters[1:] *= -1
        diameters = np.cumsum(diameters)
    if not len(diameters):
        return None

    def in_cm(variable: int, default: int) -> int:
        for variables in (stem, header):
            for kind, times in ((2, 1), (1, 10)):
                if found := _integers(variables, (variable, kind)):
                    return found[0] * times
        return default

    step = in_cm(269, 10)
    if step <= 0:
        raise ValueError("the step between diameters (variable 269) is not positive")
    return np.array([in_cm(271, 0) + step * np.arange(len(diameters)), diameters])


def _grade(mask: int) -> int:
    """Of several grades in one bit mask, the first."""
    return (mask & -mask).bit_length()


def _stem(stem: Variables, header: Variables, place: int) -> Recorded:
    code = (_integers(stem, (110, 1), (110, 2)) or [0])[0]
    names = _strings(stem, (120, 2)) or _strings(header, (120, 1))[max(code - 1, 0) : code]
    lengths = _integers(stem, (293, 5), (293, 1))
    count = (_integers(stem, (290, 1)) or [len(lengths)])[0]
    if count != len(lengths) or min(lengths, default=0) < 0:
        raise ValueError(
            f"has {counted(count, 'log')} but the lengths {lengths}; is the file cut short?"
        )

    def each(*choices: tuple[int, int]) -> list[int | None]:
        found = _integers(stem, *choices)
        return [found[i] if len(found) == count else None for i in range(count)]

    listed = ["", *_strings(header, (121, 1))]
    products = _strings(stem, (296, 2))
    if len(products) != count:
        products = [listed[i] if i and i < len(listed) else "" for i in each((296, 1))]
    logs = [
        HarvestedLog("" if product == "Unclassified" else product, length, over, under)
        for product, length, over, under in zip(
            products, lengths, each((291, 5), (291, 1)), each((292, 5), (292, 1)), strict=True
        )
    ]
    heights, masks = _integers(stem, (275, 1)), _integers(stem, (276, 1))
    if len(heights) != len(masks):
        raise ValueError("has not as many grades (276) as heights for them (275)")
    return Recorded(
        machine="".join(_strings(header, (3, 1))),
        key=str((_integers(stem, (270, 3), (270, 1)) or [place])[0]),
        species=names[0] if names and names[0] else str(code),
        logs=logs,
        profile=_profile(stem, header),
        grades=[(max(0, at), _grade(mask)) for at, mask in zip(heights, masks, strict=True)],
    )
