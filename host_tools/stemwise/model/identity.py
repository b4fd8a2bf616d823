"""Tells one stem from another across files, and finds the stems that no file has."""

from collections.abc import Iterable
from itertools import pairwise
from typing import NamedTuple

from .harvest import Harvest, HarvestedStem

KEYED = "keyed"  # the form of StanForD 2010 and of a controller, which never use a key twice
_ALIKE_MM = 5  # between two accounts of the same tops, on average
SHOWN_OF_A_KEY = 8
_LEAST_GAP = 5  # a machine may drop a number now and then


class Sighting(NamedTuple):
    """What one file says of a stem, as far as that identifies it."""

    form: str
    key: str
    number: int | None
    time: str | None
    lengths: str  # of its logs
    top_mm: float  # their mean

    @classmethod
    def of(cls, stem: HarvestedStem, form: str) -> "Sighting":
        lengths = " ".join(str(log.length_cm) for log in stem.logs)
        top_mm = sum(log.top_mm or 0 for log in stem.logs) / max(len(stem.logs), 1)
        time = str(stem.time) if stem.time else None
        return cls(form, stem.key, stem.number, time, lengths, top_mm)

    def is_like(self, other: "Sighting") -> bool:
        """Whether the two are one tree, given that they have the same number."""
        if self.form == other.form and self.time and other.time:
            return self.time == other.time
        return self.lengths == other.lengths and abs(self.top_mm - other.top_mm) <= _ALIKE_MM


def form_of(harvest: Harvest) -> str:
    return KEYED if harvest.keyed else harvest.form


def object_name(machine: str, key: str, what: str = "object") -> str:
    """A machine's key is often a GUID, whose end tells it from the others."""
    return f"{what} {key or '?'} of {machine[-SHOWN_OF_A_KEY:] or 'an unnamed machine'}"


def gaps(numbers: Iterable[int], from_one: bool = True) -> list[str]:
    """Each run of stem numbers that is missing, such as "11 to 20"."""
    known = sorted({*numbers, *([0] if from_one else [])})
    return [f"{a + 1:,} to {b - 1:,}" for a, b in pairwise(known) if b - a > _LEAST_GAP]
