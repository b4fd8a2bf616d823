"""Predicts the unseen part of a stem from its first metres and from earlier stems.

The model is the expected drop in diameter over each metre of height: a part that all stems
share and that follows the site quickly, plus a slower part for each size of tree. A stem that
has tapered more than expected is assumed to go on doing so, as far as earlier stems did.
"""

from array import array

from stemwise_link import const

from .loops import (
    BETWEEN,
    BIAS,
    EXCESS,
    EXPECTED,
    GAP_END,
    MEAN_ERROR,
    OVER_MM,
    SEEN,
    expected_drop,
    learn_drops,
)

FIRST_LOOK = const(14)  # samples needed to tell the size of the tree
_METRES = const(32)  # above this the last metre's drop is used
_SIZES = const(9)
_SIZE_MM = const(100)
_ONE = const(64)  # drops are in 1/64 mm, and shares in 1/64
_PRIOR = const(10 * _ONE)
_PRIOR_ERROR = const(12 * _ONE)
_BUTT_SAMPLES = const(45)
_BACK = const(3)  # metres that show how this stem differs from the expected one
_AHEAD = const(4)  # metres over which predictions are checked

# How fast it learns. Each cell starts as a running mean, then forgets at a steady rate.
_SHARED_STEMS = const(40)
_SIZE_STEMS = const(120)
_CARRY_STEMS = const(200)
_PRIOR_CARRY_STEMS = const(8)  # what the prior weighs
_PRIOR_VARIANCE = const(256)
_MOST_MEAN_MISS = const(2000)

# The butt and the rest of the stem behave differently, so each zone has these sums.
_COVARIANCE = const(0)
_VARIANCE = const(1)
_ERROR = const(2)
_STEMS = const(3)
_BUTT_ZONE = const(0)
_UPPER_ZONE = const(4)
_SUMS_BYTES = const(32)

_CELLS = const(_METRES * (_SIZES + 1))
LEARNT_BYTES = const(3 * _CELLS + _SUMS_BYTES)


def _within(value: int, most: int) -> int:
    return most if value > most else -most if value < -most else value


class Predictor:
    """Its methods take the cells of the stem in the head."""

    def __init__(self, learnt: bytes = b"") -> None:
        fresh = len(learnt) != LEARNT_BYTES
        self._drops = array("h", bytes(2 * _CELLS) if fresh else learnt[: 2 * _CELLS])
        self._visits = bytearray(bytes(_CELLS) if fresh else learnt[2 * _CELLS : -_SUMS_BYTES])
        self._sums = array("i", [0, 0, _PRIOR_ERROR, 0] * 2 if fresh else learnt[-_SUMS_BYTES:])
        self._misses = array("i", [0] * _METRES)
        self._size_mm = -1  # the size that the stem's EXPECTED row is for
        self._row = 0  # the drops of the next smaller size
        self._weight = 0  # of the row after that

    def learnt(self) -> "list[object]":
        return [self._drops, self._visits, self._sums]

    def forget_stem(self) -> None:
        self._size_mm = -1

    def _expect(self, stem: "array[int]") -> None:
        if stem[OVER_MM + FIRST_LOOK - 1] != self._size_mm:
            self._size_mm = stem[OVER_MM + FIRST_LOOK - 1]
            place = min(self._size_mm * BETWEEN // _SIZE_MM, (_SIZES - 1) * BETWEEN - 1)
            self._row = (1 + place // BETWEEN) * _METRES
            self._weight = place % BETWEEN
            self._add_drops(stem)

    def _drop(self, metre: int) -> int:
        drops, cell = self._drops, self._row + metre
        own = drops[cell] * (BETWEEN - self._weight) + drops[cell + _METRES] * self._weight
        return max(_PRIOR + drops[metre] + own // BETWEEN, _ONE)

    def _add_drops(self, stem: "array[int]") -> None:
        drop = 0
        for at in range(EXPECTED, OVER_MM - 1):
            if at < EXPECTED + _METRES:
                drop = self._drop(at - EXPECTED)
            stem[at + 1] = stem[at] + drop

    def _carry(self, zone: int) -> int:
        """How much of a stem's excess taper goes on above."""
        variance = self._sums[zone + _VARIANCE] + _PRIOR_VARIANCE
        return _within(self._sums[zone + _COVARIANCE] * _ONE // variance, _ONE)

    def look(self, stem: "array[int]") -> None:
        """Call when measurements have arrived, before asking for predictions."""
        self._expect(stem)
        zone = _BUTT_ZONE if stem[SEEN] <= _BUTT_SAMPLES else _UPPER_ZONE
        stem[EXCESS] = BIAS + self._excess(stem) * self._carry(zone) // (_ONE * _BACK)
        stem[MEAN_ERROR] = self._sums[zone + _ERROR]

    @staticmethod
    def _excess(stem: "array[int]") -> int:
        """How much more than expected the last metres have tapered."""
        last = stem[SEEN] - 1
        first = max(last - _BACK * 10, 10)
        drop = (stem[OVER_MM + first] - stem[OVER_MM + last]) * _ONE
        return drop - expected_drop(stem, last) + expected_drop(stem, first)

    def learn(self, stem: "array[int]") -> None:
        if stem[SEEN] < 2 * FIRST_LOOK or stem[GAP_END]:
            return
        self._expect(stem)
        metres = min((stem[SEEN] - 1) // 10, _METRES)
        for metre in range(metres):
            drop = (stem[OVER_MM + metre * 10] - stem[OVER_MM + metre * 10 + 10]) * _ONE
            expected = stem[EXPECTED + metre + 1] - stem[EXPECTED + metre]
            self._misses[metre] = BIAS + drop - expected
        last = metres - _AHEAD  # the last metre from which a prediction can be checked
        self._learn_carry(_BUTT_ZONE, _BACK, min(_BACK, last))
        self._learn_carry(_UPPER_ZONE, _BUTT_SAMPLES // 10 + 1, last)
        self._learn_drops(0, BETWEEN, _SHARED_STEMS, metres)
        self._learn_drops(self._row, BETWEEN - self._weight, _SIZE_STEMS, metres)
        self._learn_drops(self._row + _METRES, self._weight, _SIZE_STEMS, metres)
        self.forget_stem()

    def _learn_drops(self, row: int, weight: int, slowest: int, metres: int) -> None:
        learn_drops(self._drops, self._visits, self._misses, row, row + metres, weight, slowest)

    def _mean_miss(self, first: int, stop: int, metres: int) -> int:
        total = 0
        for metre in range(first, stop):
            total += self._misses[metre] - BIAS
        return _within(total // metres, _MOST_MEAN_MISS)

    def _learn_carry(self, zone: int, first: int, last: int) -> None:
        carry = self._carry(zone)
        checks = product = square = error = 0
        for metre in range(first, last + 1, 2):
            before = self._mean_miss(max(metre - _BACK, 1), metre, _BACK)
            after = self._mean_miss(metre, metre + _AHEAD, _AHEAD)
            product += before * after
            square += before * before
            error += abs(after - before * carry // _ONE) * _AHEAD
            checks += 1
        if checks:
            sums = self._sums
            sums[zone + _STEMS] = stems = min(sums[zone + _STEMS] + 1, _CARRY_STEMS)
            for cell, total in ((_COVARIANCE, product), (_VARIANCE, square), (_ERROR, error)):
                miss = total // checks - sums[zone + cell]
                sums[zone + cell] += miss // (stems + _PRIOR_CARRY_STEMS)
