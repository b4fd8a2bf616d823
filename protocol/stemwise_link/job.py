"""The job as it travels: a market, rule-sets and steering, all in whole numbers."""

from . import limits
from .fields import array, integer, integers, padded, text

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

JOB_FORMAT = 2  # adds a scale and a flag. A job that needs neither is sent as format 1.
STRATEGIES = ("fixed", "adaptive", "priced")
FIXED = 0
ADAPTIVE = 1
PRICED = 2

NO_LIMIT = 255  # as a rule's count
FULL_FACTOR = 10000
LIMIT_SCALE = 1000  # a constraint's limit is in thousandths

# What a constraint adds up, and what it divides by
COUNT = 0
VOLUME = 1  # in centilitres, 0.00001 m3
DIAMETER = 2  # in mm, as scaled
LENGTH = 3  # in cm, of the length class
STEMS = 4

# The length that a scale is given
CLASS_LENGTH = 0
CUT_LENGTH = 1
CUT_LENGTH_DM = 2

# Bits of a log type's flags
LIMITS_UNDER_BARK = 1
VOLUME_UNDER_BARK = 2
CLASSES_AT_LENGTHS = 4  # a window that starts above a length does not move its class

_WIDEST = limits.MAX_DIAMETER_MM
_HUGE = 1 << 50
TYPE_DEFAULTS = ("", -5, 5, 0, _WIDEST, _WIDEST, 0, 0, 0, None, None)
RULE_DEFAULTS = (NO_LIMIT, 0, limits.MAX_LENGTHS)
CONSTRAINT_DEFAULTS = (0, limits.MAX_LENGTH_CM)


def aim_cm(length_cm: int, window_low: int, window_high: int) -> int:
    """Where to aim: the multiple of 5 cm nearest the middle of the window, if it holds one."""
    twice_middle = 2 * length_cm + window_low + window_high
    aim = (twice_middle + 5) // 10 * 5
    return aim if window_low <= aim - length_cm <= window_high else twice_middle // 2


def _ascending(value: object, most: int, low: int, high: int) -> "list[int]":
    items = integers(array(value, 1, most), most, low, high)
    if items != sorted(set(items)):
        raise ValueError("lengths and diameter classes must ascend")
    return items


class LogType:
    def __init__(self, index: int, wire: object) -> None:
        f = padded(wire, 8, TYPE_DEFAULTS)
        self.index = index
        self.name = text(f[0])
        self.scale = integer(f[1], 0, 31)
        self.round_mm = integer(f[2], 1, 20)
        self.length_basis = integer(f[3], CLASS_LENGTH, CUT_LENGTH_DM)
        self.lengths = _ascending(
            f[4], limits.MAX_LENGTHS, limits.MIN_LENGTH_CM, limits.MAX_LENGTH_CM
        )
        self.min_top = integer(f[5], 1, _WIDEST)
        # The wire has 10000 - factor, which is shorter. -1 marks a class that is not accepted.
        cuts = integers(f[7], limits.MAX_QUALITY, -30000, FULL_FACTOR)
        self.factors = [-1] + [-1 if cut == -1 else FULL_FACTOR - cut for cut in cuts]
        self.qualities = sum(1 << q for q, factor in enumerate(self.factors) if factor >= 0)
        self.group = text(f[8])
        self.window_low = integer(f[9], -20, 50)
        self.window_high = integer(f[10], self.window_low, 50)
        self.cuts = [aim_cm(cm, self.window_low, self.window_high) for cm in self.lengths]
        self.cost = integer(f[11], 0, limits.MAX_PRICE)
        self.max_top = integer(f[12], self.min_top, _WIDEST)
        self.max_butt = integer(f[13], 1, _WIDEST)
        flags = integer(f[14], 0, 7)
        self.flags = flags & ~CLASSES_AT_LENGTHS
        self.class_offset = (
            min(self.window_low, 0) if flags & CLASSES_AT_LENGTHS else self.window_low
        )
        self.top_offset = integer(f[15], 0, 30)
        self.species = integer(f[16], 0, (1 << limits.MAX_SPECIES) - 1)
        longest = self.lengths[-1] + self.window_high
        self.max_length = integer(f[17] or longest, longest, 6400)
        # A price matrix has a row for each diameter class; -1 is a forbidden cell.
        self.classes = _ascending(f[18] or [0], limits.MAX_DIAMETER_CLASSES, 0, _WIDEST)
        width = len(self.lengths)
        cells = width * len(self.classes)
        prices = [f[6]] * cells if type(f[6]) is int else array(f[6], cells, cells)
        self.prices = integers(prices, cells, -1, limits.MAX_PRICE)

    def price(self, length_index: int, top_mm: int) -> int:
        row = len(self.classes) - 1
        while row and top_mm < self.classes[row]:
            row -= 1
        return self.prices[row * len(self.lengths) + length_index]

    def length_index(self, length_cm: int) -> int:
        """The length class of a log as cut, or -1 if it is too short or too long."""
        index = len(self.lengths) - 1 if length_cm <= self.max_length else -1
        while index >= 0 and length_cm < self.lengths[index] + self.class_offset:
            index -= 1
        return index


class Constraint:
    """sign × (Σ measure over `part` − limit × Σ per over `whole`) must not be negative."""

    def __init__(self, wire: object, types: int) -> None:
        f = padded(wire, 6, CONSTRAINT_DEFAULTS)
        self.sign = 1 if integer(f[0], 0, 1) else -1
        self.measure = integer(f[1], VOLUME, LENGTH)
        self.per = integer(f[2], COUNT, STEMS)
        self.limit = integer(f[3], 0, _HUGE)
        self.part = integers(f[4], types, 0, types - 1)
        self.whole = integers(f[5], types, 0, types - 1)
        self.shortest = integer(f[6], 0, limits.MAX_LENGTH_CM)
        self.longest = integer(f[7], 0, limits.MAX_LENGTH_CM)

    def counts(self, kind: LogType, length_index: int) -> "tuple[bool, bool]":
        """Whether such a log is in the part, and in the whole. A mean has only a part."""
        length = kind.lengths[length_index]
        part = kind.index in self.part and self.shortest <= length <= self.longest
        return part, part if self.per == COUNT else kind.index in self.whole


def _rule(wire: object, kind: LogType) -> "tuple[int, int, int, int, int]":
    """(least top, quality bits, most logs, first and last length). Nil is the market's own."""
    f = padded(wire or [kind.min_top, kind.qualities], 2, RULE_DEFAULTS)
    return (
        integer(f[0], kind.min_top, _WIDEST),
        integer(f[1], 0, 0xFFFF) & kind.qualities,
        integer(f[2], 0, NO_LIMIT),
        integer(f[3], 0, len(kind.lengths) - 1),
        min(integer(f[4], 0, limits.MAX_LENGTHS), len(kind.lengths) - 1),
    )


def price_scaling(types: "list[LogType]") -> "tuple[int, int]":
    """(m, s) such that price × m >> s is at most 4095, whatever the currency."""
    top = max(max(max(kind.prices) * max(kind.factors) // FULL_FACTOR, 1) for kind in types)
    shift = 0
    while top >> shift > 4095:
        shift += 1
    return max(1, 4095 // top), shift


class Job:
    def __init__(self, wire: "Any") -> None:
        if array(wire, 1, 99)[0] not in (1, JOB_FORMAT):
            raise ValueError(f"this controller reads job formats up to {JOB_FORMAT}; update it")
        f = array(wire, 15, 15)
        self.name = text(f[1])
        self.currency = text(f[2])
        self.decimals = integer(f[3], 0, 4)
        self.species = array(f[4], 0, limits.MAX_SPECIES)
        for row in self.species:
            text(array(row, 4, 4)[0])
            integers(row[1:], 3, 0, 100000)
        wired = array(f[5], 1, limits.MAX_LOG_TYPES)
        self.types = [LogType(index, kind) for index, kind in enumerate(wired)]
        size = len(wired)
        wired = array(f[6], 0, limits.MAX_CONSTRAINTS)
        self.constraints = [Constraint(row, size) for row in wired]
        self.strategy = integer(f[7], FIXED, PRICED)
        wired = array(f[8], int(self.strategy != PRICED), limits.MAX_RULE_SETS)
        known: dict[Any, Any] = {}  # rule-sets share most rules, and a board has little memory
        self.rule_sets: list[list[tuple[int, int, int, int, int]]] = []
        for row in wired:
            rules = [_rule(r, k) for r, k in zip(array(row, size, size), self.types)]
            self.rule_sets.append([known.setdefault(rule, rule) for rule in rules])
        # For each constraint: first price, gain, margin, and the spread of one stem's slack.
        size = 0 if self.strategy == FIXED else len(self.constraints)
        self.steering = array(f[9], size, size)
        for row in self.steering:
            integers(array(row, 4, 4), 4, 0, _HUGE)
        self.joint_gain = integer(f[10], 0, _HUGE)
        self.overdraft = integer(f[11], 0, (1 << limits.MAX_CONSTRAINTS) - 1)  # a bit for each
        self.predict = integer(f[12], 0, 1)
        self.look_ahead = integer(f[13], 0, limits.MAX_LOOK_AHEAD_CM)
        # f[14] is the planned mix. Only the office reads it.
        self.price_scaling = price_scaling(self.types)
