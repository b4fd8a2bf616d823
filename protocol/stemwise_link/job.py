"""The job as it travels: a market, rule-sets and steering, all in whole numbers."""

from collections import namedtuple

from . import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

JOB_FORMAT = const(3)  # a job is sent in the oldest format that can hold it
STRATEGIES = ("fixed", "adaptive", "priced")
FIXED = const(0)
ADAPTIVE = const(1)
PRICED = const(2)

NO_LIMIT = const(255)  # as a rule's count
FULL_FACTOR = const(10000)
LIMIT_SCALE = const(1000)  # a constraint's limit is in thousandths

# What a constraint adds up, and what it divides by
COUNT = const(0)
VOLUME = const(1)  # in centilitres, 0.00001 m3
DIAMETER = const(2)  # in mm, as scaled
LENGTH = const(3)  # in cm, of the length class
STEMS = const(4)
NUMBER = const(5)  # of logs, in 1/A_LOG, so that a share of them has a slack fine enough
JOB = const(6)  # the job as a whole
A_LOG = const(100)

# The length that a scale is given
CLASS_LENGTH = const(0)
CUT_LENGTH = const(1)
CUT_LENGTH_DM = const(2)

# Bits of a log type's flags
LIMITS_UNDER_BARK = const(1)
VOLUME_UNDER_BARK = const(2)
CLASSES_AT_LENGTHS = const(4)  # a window that starts above a length does not move its class
ONLY_BUTT = const(8)
NEVER_BUTT = const(16)
WISHED_BY_NUMBER = const(32)
CLASSES_BY_MID = const(64)

IN_PART = const(1)
IN_WHOLE = const(2)
_ANY_TOPS = (0, 1 << 16, 0, 1 << 16)
NOT_TAKEN = const(-1)  # as a price or a quality's factor

Species = namedtuple("Species", "name bark first second classes_mm heights_cm bark_um")
Rule = namedtuple("Rule", "min_top_mm qualities max_count first_length last_length")
Control = namedtuple("Control", "price gain margin spread barrier")

# The places in a control's barrier, and in a log type's target
BARRIER_PRICE = const(0)
BARRIER_WIDTH = const(1)
BARRIER_LOG = const(2)
BARRIER_RESERVE = const(3)
BARRIER_STEMS = const(4)
BARRIER_LOGS = const(16)  # that those stems should give
TARGET_CLASSES_MM = const(0)
TARGET_SHARES = const(1)
TARGET_LOG_CL = const(2)

# The places in a log type's scaling. The last two say where runs of the job's `tables` start.
DENSITY = const(0)  # of its unit in a m3, in 1/DENSITY_ONE; 0 if it has a table
EDGES = const(1)  # how many rows there are, and then the least top of each
VOLUMES = const(2)  # for each length: the volume in each row
DENSITY_ONE = const(10000)
TABLE_BYTES = const(3)  # of each number, the lowest first

# The places in a job's head
KERF_CM = const(0)
LENGTH_BIAS_CM = const(1)
SENSOR_CM = const(2)
REVERSE_CM = const(3)
REVERSE_POINTS = const(4)
GAIN = const(5)
OFFSET = const(6)
RISK_MM = const(7)
LOSSES = const(8)
GAIN_ONE = const(4096)


def aim_cm(length_cm: int, window_low: int, window_high: int) -> int:
    """Where to aim: the multiple of 5 cm nearest the middle of the window, if it holds one."""
    twice_middle = 2 * length_cm + window_low + window_high
    aim = (twice_middle + 5) // 10 * 5
    return aim if window_low <= aim - length_cm <= window_high else twice_middle // 2


class _Fields:
    """job_reading.py gives it the fields of its layout."""

    if TYPE_CHECKING:

        def __getattr__(self, field: str) -> "Any": ...

        def __setattr__(self, field: str, value: object) -> None: ...


class LogType(_Fields):
    """Its fields are those of layouts.LOG_TYPE, with the short forms spelt out.

    It also has `index`, `cuts_cm`, `class_offset_cm`, `factors` by quality and `qualities` as bits.
    A piece, from one cut to the next, is `extra_cm` longer than its log.
    """

    def sorting_mm(self, log: "Any") -> int:
        """The diameter of a log as its classes take it."""
        mm: int = log.mid_mm or log.top_mm - log.bark_mm * (self.flags & LIMITS_UNDER_BARK)
        return mm

    def price(self, length_index: int, top_mm: int) -> int:
        row = len(self.classes_mm) - 1
        while row and top_mm < self.classes_mm[row]:
            row -= 1
        price: int = self.prices[row * len(self.lengths_cm) + length_index]
        return price

    def length_index(self, length_cm: int) -> int:
        """The length class of a piece as cut, or -1 if it is too short or too long."""
        length_cm -= self.extra_cm
        index = len(self.lengths_cm) - 1 if length_cm <= self.max_length_cm else -1
        while index >= 0 and length_cm < self.lengths_cm[index] + self.class_offset_cm:
            index -= 1
        return index

    def booked_index(self, length_cm: int) -> int:
        """The nearest class, since an operator may book any piece as this type."""
        return max(self.length_index(min(length_cm, self.max_length_cm + self.extra_cm)), 0)


class Constraint(_Fields):
    """sign × (Σ measure over `part` − limit × Σ per over `whole`) must not be negative."""

    def takes(self, kind: LogType, length_index: int, top_mm: int) -> int:
        """Where such a log counts, as bits. A mean's whole is its part."""
        least, most, least_within, most_within = self.tops_mm or _ANY_TOPS
        within = least_within <= top_mm <= most_within
        length = kind.lengths_cm[length_index]
        part = kind.index in self.part and self.shortest_cm <= length <= self.longest_cm
        part = part and within and least <= top_mm <= most
        whole = part if self.per == COUNT else within and kind.index in self.whole
        return int(part * IN_PART + whole * IN_WHOLE)


class Job(_Fields):
    """Its fields are those of layouts.JOB, with their rows read."""


def table_number(job: Job, place: int) -> int:
    return int.from_bytes(job.tables[TABLE_BYTES * place : TABLE_BYTES * (place + 1)], "little")
