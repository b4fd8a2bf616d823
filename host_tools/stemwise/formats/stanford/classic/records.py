"""The records of a StanForD Classic file, as the variables of its header and of each stem."""

import re
from contextlib import suppress
from datetime import datetime

from ....model.messages import InputError
from ...disk.text import decode

Variable = tuple[int, int]  # its number and its type
Variables = dict[Variable, str]

_RECORD = re.compile(r"\s*(\d{1,5})\s+([-+]?\d{1,20})(?!\d)(.*)", re.S)
_CHECKSUMS = range(991, 1000)  # they have a value, perhaps signed, and no type
_STEM_START = 110
_SAVED, _OBJECT_START, _OBJECT_NAME = (12, 4), (16, 4), (21, 1)


def read_variables(data: bytes, source: str, wanted: str) -> tuple[Variables, list[Variables]]:
    """`wanted` is the kind of file, such as "STM"."""
    content = decode(data, source).strip().strip("\"'").strip()
    *records, rest = content.split("~")
    if rest.strip():
        raise InputError("ends inside a record; the file is cut short (truncated)", at=source)
    header: Variables = {}
    stems: list[Variables] = []
    parsed: dict[str, tuple[Variable, str] | None] = {}  # most records recur, stem after stem
    variables = header
    for place, record in enumerate(records, 1):
        if record not in parsed:
            parsed[record] = _parse(record, place, source)
        if entry := parsed[record]:
            variable, value = entry
            if variable[0] == _STEM_START:
                stems.append(variables := {})
            variables[variable] = value
    kind = "".join(strings(header, (1, 2))).upper()
    if kind not in (wanted, ""):
        raise InputError(f"is a StanForD Classic {kind} file; only {wanted} is read", at=source)
    return header, stems


def _parse(record: str, place: int, source: str) -> tuple[Variable, str] | None:
    """A record's variable and its value. None for a checksum or a blank."""
    found = _RECORD.match(record.lstrip('"\n '))
    if found:
        number, kind, value = found.groups()
        if (variable := int(number)) in _CHECKSUMS:
            return None
        if kind.isdigit():
            return (variable, int(kind)), value
    if record.strip():
        raise InputError(f"record {place} is not 'variable type data'", at=source)
    return None


def strings(variables: Variables, variable: Variable) -> list[str]:
    return [line.strip() for line in variables.get(variable, "").split("\n")[1:]]


def time_of(variables: Variables, *choices: Variable) -> datetime | None:
    for variable in choices:
        digits = variables.get(variable, "").strip()
        if len(digits) == len("yyyymmddhhmmss") and digits.isdigit():
            with suppress(ValueError):  # such as all zeros, where the receiver had no fix
                return datetime.fromisoformat(f"{digits[:8]}T{digits[8:]}")
    return None


def saved_at(header: Variables) -> float | None:
    """As a POSIX time, taking the machine's clock to be in the office's time zone."""
    with suppress(ValueError, OverflowError, OSError):
        if time := time_of(header, _SAVED):
            return time.timestamp()
    return None


def object_of(*variables: Variables) -> tuple[str, str]:
    """Its key and its name. These files have no key, so the time of its start serves."""
    start, name = (
        next(filter(None, (own.get(variable, "").strip() for own in variables)), "")
        for variable in (_OBJECT_START, _OBJECT_NAME)
    )
    return start or name, name


def integers(variables: Variables, *choices: Variable) -> list[int]:
    for variable in choices:
        if variable in variables:
            try:
                return list(map(int, variables[variable].split()))
            except ValueError:
                raise ValueError(f"variable {variable[0]} holds something not a number") from None
    return []
