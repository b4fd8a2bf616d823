"""MEASURE and its advice, which are nearly all the traffic, read and written in place."""

from array import array

from . import FIRST_VERSION, const
from .frames import PAYLOAD_AT
from .limits import (
    MAX_DIAMETER_MM,
    MAX_QUALITY,
    MAX_SAMPLES,
    MAX_SAMPLES_PER_FRAME,
    MAX_STEM_NUMBER,
)
from .loops import put_numbers, take_numbers
from .messages import MEASURE, OK, TRIAL

_SHORT_ARRAY = const(0x90)  # with its length added
_LONG_ARRAY = const(0xDC)
_MEASURE_ITEMS = const(6)

# The numbers that a MEASURE starts with
_KIND = const(0)
_STEM = const(1)
_FIRST = const(2)
_QUALITY = const(3)
_HEAD_ITEMS = const(4)

# The items of advice, after OK
ACTION = const(1)
LOG_TYPE = const(2)
RULE_SET = const(3)
START_CM = const(4)
END_CM = const(5)
DETAIL = const(6)
FLAGS = const(7)
JOB = const(8)  # protocol 1 ends before it
_ADVICE_ITEMS = const(9)


class Measure:
    def __init__(self) -> None:
        self.diameters_mm = array("i", [0] * MAX_SAMPLES_PER_FRAME)
        self._head = array("i", [0] * _HEAD_ITEMS)
        self.trial = False
        self.fill(0, 0, 0, [], 0)

    def fill(self, stem: int, first: int, quality: int, diameters: "list[int]", top: int) -> None:
        self.stem, self.first, self.quality, self.top = stem, first, quality, top
        self.count = len(diameters)
        for at, diameter in enumerate(diameters):
            self.diameters_mm[at] = diameter

    def take(self, body: bytearray, end: int) -> bool:
        """False unless the body holds a MEASURE in the usual form, and within its limits."""
        if body[PAYLOAD_AT] != _SHORT_ARRAY + _MEASURE_ITEMS:
            return False
        if body[PAYLOAD_AT + 1] & ~TRIAL != MEASURE:
            return False
        at = self._take_head(body)
        at = at and self._take_diameters(body, at)
        self.top = body[at]
        return at > 0 and at + 1 == end and self.top <= 1

    def _take_head(self, body: bytearray) -> int:
        head = self._head
        at = take_numbers(body, PAYLOAD_AT + 1, _HEAD_ITEMS, head, MAX_STEM_NUMBER)
        self.trial = head[_KIND] > TRIAL
        self.stem = head[_STEM]
        self.first = head[_FIRST]
        self.quality = head[_QUALITY]
        return (
            at if self.stem and self.first <= MAX_SAMPLES and 0 < self.quality <= MAX_QUALITY else 0
        )

    def _take_diameters(self, body: bytearray, at: int) -> int:
        if body[at] == _LONG_ARRAY and not body[at + 1]:
            at += 2
            self.count = body[at]
        elif body[at] >> 4 == _SHORT_ARRAY >> 4:
            self.count = body[at] - _SHORT_ARRAY
        else:
            return 0
        if self.count > MAX_SAMPLES_PER_FRAME:
            return 0
        return take_numbers(body, at + 1, self.count, self.diameters_mm, MAX_DIAMETER_MM)


def new_advice() -> "array[int]":
    return array("i", [OK] + [0] * (_ADVICE_ITEMS - 1))


def put_advice(advice: "array[int]", body: bytearray) -> int:
    """Returns where the payload ends."""
    items = JOB if body[0] == FIRST_VERSION else _ADVICE_ITEMS
    body[PAYLOAD_AT] = _SHORT_ARRAY + items
    return put_numbers(advice, items, body, PAYLOAD_AT + 1)
