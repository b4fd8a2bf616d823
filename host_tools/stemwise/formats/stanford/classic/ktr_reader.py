"""Reads the control measurements of a StanForD Classic .ktr."""

import itertools
from collections.abc import Sequence
from datetime import datetime
from statistics import fmean

from ....model.heads.control_measurements import (
    DIAMETER,
    LENGTH,
    Adjustment,
    Controls,
    ControlStem,
    Pair,
)
from ....model.messages import InputError, Place
from ....model.wording import counted
from .records import Variable, Variables, integers, read_variables, strings

_MACHINE, _CALIPER = 5, 3  # a variable's type says who measured
_LENGTHS, _COUNTS, _DIAMETERS, _POSITIONS = 293, 372, 373, 374
_LOGS = (290, 1)
_STEM_NUMBERS = ((270, 3), (270, 1))
_MACHINE_NUMBERS = ((3, 1), (3, 2))
_MAKER, _SOFTWARE = (3, 5), (5, 1)
_CUT = 18
_ADJUSTED = {DIAMETER: 44, LENGTH: 41}
_TIME_TYPES = (4, 3)  # yyyymmddhhmmss and yymmddhhmmss
_YEAR_FORMATS = {14: "%Y", 12: "%y"}  # by the number of digits in a time
_LARGEST = 10**6

Log = list[tuple[int | None, int]]  # its diameters, each after its position if that is known


def read_ktr(data: bytes, source: str) -> Controls:
    header, stems = read_variables(data, source, "KTR")
    last = (_DIAMETERS, _MACHINE)
    if len(stems) > 1 and last in stems[-2] and last not in stems[-1]:
        raise InputError("the last stem has no diameters; is the file cut short?", at=source)
    found = []
    for place, stem in enumerate(stems, 1):
        try:
            key = str((integers(stem, *_STEM_NUMBERS) or [place])[0])
            pairs = _pairs(stem, key, f"{source}: stem {key}")
        except ValueError as error:
            raise InputError(error, at=Place(source, f"stem {place} in the file")) from None
        cut = next(filter(None, map(_time, _times(stem, _CUT))), None)
        found.append(ControlStem(source, _machine(header | stem), key, *pairs, cut))
    machine = found[0].machine if found else _machine(header)
    adjustments, notes = [], []
    # What follows the last stem is read as a part of it, so the dates may be there too.
    for variables, (quantity, number) in itertools.product((header, *stems), _ADJUSTED.items()):
        for given in _times(variables, number):
            if time := _time(given):
                adjustments.append(Adjustment(source, machine, quantity, time))
            else:
                notes.append(
                    f"{source}: variable {number}: {given!r:.60} is not a date; "
                    "check that the stems were cut after that adjustment."
                )
    return Controls(tuple(found), tuple(notes), tuple(adjustments))


def _times(variables: Variables, number: int) -> list[str]:
    """Zeros stand for "never"."""
    given = (variables.get((number, kind), "").split() for kind in _TIME_TYPES)
    return [time for times in given for time in times if time.strip("0")]


def _time(digits: str) -> datetime | None:
    try:
        return datetime.strptime(digits, _YEAR_FORMATS[len(digits)] + "%m%d%H%M%S")
    except (KeyError, ValueError):
        return None


def _machine(variables: Variables) -> str:
    def first(*choices: Variable) -> str:
        return next((line for choice in choices for line in strings(variables, choice) if line), "")

    # The software's name tells makes apart too, but its version changes on one machine.
    make = first(_MAKER) or first(_SOFTWARE).partition(" ")[0]
    return f"{make} {first(*_MACHINE_NUMBERS)}".strip()


def _values(stem: Variables, variable: Variable, count: int | None = None) -> list[int]:
    values = integers(stem, variable)
    name = "variable {} {}".format(*variable)
    if not all(0 <= value < _LARGEST for value in values):
        raise ValueError(f"{name} holds a value that is negative or far too large")
    if values and count is not None and len(values) != count:
        raise ValueError(f"{name} has {counted(len(values), 'value')}, where {count} belong")
    return values


def _logs(stem: Variables, by: int, logs: int | None) -> list[Log]:
    """Files may give the counts and the positions only once, for both measurers."""
    other = _MACHINE + _CALIPER - by
    counts = _values(stem, (_COUNTS, by), logs) or _values(stem, (_COUNTS, other), logs)
    diameters = _values(stem, (_DIAMETERS, by), sum(counts))
    if not diameters:
        return []
    positions = _values(stem, (_POSITIONS, by), len(diameters))
    if not positions and len(theirs := _values(stem, (_POSITIONS, other))) == len(diameters):
        positions = theirs
    readings = itertools.zip_longest(positions, diameters)
    return [list(itertools.islice(readings, count)) for count in counts]


def _matched(machine: Log, caliper: Log) -> Sequence[tuple[int | None, int, int]]:
    if [at for at, _ in machine] == [at for at, _ in caliper]:
        return [(at, own, true) for (at, own), (_, true) in zip(machine, caliper, strict=True)]
    by_position = dict(caliper)
    found = [(at, own, by_position[at]) for at, own in machine if at and at in by_position]
    if machine and caliper and not found:
        raise ValueError("the machine's and the caliper's diameters are not at the same positions")
    return found


def _pairs(stem: Variables, key: str, place: str) -> tuple[tuple[Pair, ...], tuple[Pair, ...]]:
    count = next(iter(integers(stem, _LOGS)), None)
    cut = _values(stem, (_LENGTHS, _MACHINE), count)
    count = len(cut) or count
    taped = _values(stem, (_LENGTHS, _CALIPER), count)
    machine, caliper = _logs(stem, _MACHINE, count), _logs(stem, _CALIPER, count)
    if (caliper and not machine) or (taped and not cut):
        raise ValueError("has the caliper's values but not the machine's; is the file cut short?")
    if caliper and len(caliper) != len(machine):
        raise ValueError("the machine and the caliper have not measured as many logs")
    # Ponsse lists the logs top first.
    sizes = [fmean(mms) for log in machine if (mms := [mm for _, mm in log if mm])]
    if sizes and sizes[0] < sizes[-1]:
        cut, taped, machine, caliper = cut[::-1], taped[::-1], machine[::-1], caliper[::-1]
    starts = [0, *itertools.accumulate(cut)]
    # 0 stands for "not measured".
    diameters = [
        Pair(key, own, true, starts[n] + at if cut and at else None, _place(place, n, at))
        for n, log in enumerate(caliper)
        for at, own, true in _matched(machine[n], log)
        if own and true
    ]
    lengths = [
        Pair(key, cut[n], true, place=_place(place, n))
        for n, true in enumerate(taped)
        if cut[n] and true
    ]
    return tuple(diameters), tuple(lengths)


def _place(stem: str, log: int, position_cm: int | None = None) -> str:
    return f"{stem}, log {log + 1}" + (f" at {position_cm} cm" if position_cm else "")
