"""Predicts the unseen part of a stem from its first metres and from earlier stems.

The model is the expected drop in diameter over each metre of height: a part that all stems
share and that follows the site quickly, plus a slower part for each size of tree. A stem that
has tapered more than expected is assumed to go on doing so, as far as earlier stems did.
"""

from array import array

from stemwise_link.limits import MAX_SAMPLES

from .stem import Stem

FIRST_LOOK = 14  # samples needed to tell the size of the tree
_METRES = 32  # above this the last metre's drop is used
_SIZES = 9
_SIZE_MM = 100
_ONE = 64  # drops are in 1/64 mm
_PRIOR = 10 * _ONE
_BUTT_SAMPLES = 45
_BACK = 3  # metres that show how this stem differs from the expected one
_AHEAD = 4  # metres over which predictions are checked


_CELLS = _METRES * (_SIZES + 1)
LEARNT_BYTES = 3 * _CELLS + 32


class Predictor:
    def __init__(self, learnt: bytes = b"") -> None:
        fresh = len(learnt) != LEARNT_BYTES
        self._drops = array("h", bytes(2 * _CELLS) if fresh else learnt[: 2 * _CELLS])
        self._visits = bytearray(bytes(_CELLS) if fresh else learnt[2 * _CELLS : -32])
        # For the butt and for the rest of the stem, which behave differently: the covariance and
        # variance for the carry-over, the mean error, and the stems learnt from.
        self._sums = array("i", [0, 0, 12 * _ONE, 0] * 2 if fresh else learnt[-32:])
        self._zone = 0
        self._expected = array("i", bytes(4 * (MAX_SAMPLES // 10 + 2)))
        self._size = -1
        self._excess = 0

    def learnt(self) -> "list[object]":
        return [self._drops, self._visits, self._sums]

    def _cells(self, size_mm: int) -> "tuple[int, int]":
        """The row of the next smaller size, and the weight (of 16) of the row after it."""
        place = min(size_mm * 16 // _SIZE_MM, (_SIZES - 1) * 16 - 1)
        return (1 + place // 16) * _METRES, place % 16

    def _expect(self, size_mm: int) -> None:
        """Fill in the expected drop from the butt to each metre."""
        if size_mm == self._size:
            return
        self._size = size_mm
        row, weight = self._cells(size_mm)
        drops, expected = self._drops, self._expected
        drop = total = 0
        for metre in range(len(expected) - 1):
            if metre < _METRES:
                own = drops[row + metre] * (16 - weight) + drops[row + _METRES + metre] * weight
                drop = max(_PRIOR + drops[metre] + own // 16, _ONE)
            total += drop
            expected[metre + 1] = total

    def _expected_at(self, sample: int) -> int:
        below = self._expected[sample // 10]
        return below + (self._expected[sample // 10 + 1] - below) * (sample % 10) // 10

    def _carry(self, zone: int) -> int:
        """How much of a stem's excess taper goes on above, in 1/64."""
        return max(-64, min(64, self._sums[zone] * 64 // (self._sums[zone + 1] + 256)))

    def look(self, stem: Stem) -> None:
        """Call when measurements have arrived, before asking for predictions."""
        self._expect(stem.over[FIRST_LOOK - 1])
        last = stem.seen - 1
        first = max(last - _BACK * 10, 10)
        excess = (stem.over[first] - stem.over[last]) * _ONE
        excess -= self._expected_at(last) - self._expected_at(first)
        self._zone = 0 if last < _BUTT_SAMPLES else 4
        self._excess = excess * self._carry(self._zone) // (64 * _BACK)  # a metre

    def diameter(self, stem: Stem, sample: int) -> int:
        last = stem.seen - 1
        drop = self._expected_at(sample) - self._expected_at(last)
        drop += self._excess * (sample - last) // 10
        return stem.over[last] - (max(drop, 0) + _ONE // 2) // _ONE

    def error_mm(self, samples_ahead: int) -> int:
        """The mean error to expect that far ahead."""
        return self._sums[self._zone + 2] * (samples_ahead + 10) // ((_AHEAD + 1) * 10 * _ONE) + 1

    def extend(self, stem: Stem, thinnest_mm: int) -> None:
        """Write the predicted diameters above the measured ones, until nothing could be cut."""
        over, expected = stem.over, self._expected
        at = stem.seen
        level = (over[at - 1] * _ONE + _ONE // 2) * 10
        floor = thinnest_mm * _ONE * 10
        while at < MAX_SAMPLES and level >= floor:
            metre = (at - 1) // 10
            drop = max(expected[metre + 1] - expected[metre] + self._excess, 0)
            stop = min(metre * 10 + 11, MAX_SAMPLES)
            while at < stop and level > drop:
                level -= drop
                over[at] = level // (_ONE * 10)
                at += 1
            if at < stop:
                break
        stem.extend_to(at)

    def learn(self, stem: Stem) -> None:
        if stem.seen < 2 * FIRST_LOOK or stem.gap_end:
            return
        over, drops, visits, expected = stem.over, self._drops, self._visits, self._expected
        self._expect(over[FIRST_LOOK - 1])
        misses = [
            (over[m * 10] - over[m * 10 + 10]) * _ONE - expected[m + 1] + expected[m]
            for m in range(min((stem.seen - 1) // 10, _METRES))
        ]
        self._learn_carry(misses, 0, _BACK, _BACK + 1)
        self._learn_carry(misses, 4, _BUTT_SAMPLES // 10 + 1, _METRES)
        row, weight = self._cells(self._size)
        for metre, miss in enumerate(misses):
            miss = max(-60 * _ONE, min(60 * _ONE, miss))  # a fork or a break teaches nothing
            # Each cell starts as a running mean, then forgets at a steady rate.
            for cell, share, slowest in (
                (metre, 16, 40),
                (row + metre, 16 - weight, 120),
                (row + _METRES + metre, weight, 120),
            ):
                seen = visits[cell]
                step = 16 * (seen + 3)
                moved = drops[cell] + (miss * share + step // 2) // step
                drops[cell] = max(-30000, min(30000, moved))
                if seen < slowest and share >= 8:
                    visits[cell] = seen + 1
        self._size = -1

    def _learn_carry(self, misses: "list[int]", zone: int, first: int, stop: int) -> None:
        carry = self._carry(zone)
        checks = product = square = error = 0
        for metre in range(first, min(stop, len(misses) - _AHEAD + 1), 2):
            before = max(-2000, min(2000, sum(misses[max(metre - _BACK, 1) : metre]) // _BACK))
            after = max(-2000, min(2000, sum(misses[metre : metre + _AHEAD]) // _AHEAD))
            product += before * after
            square += before * before
            error += abs(after - before * carry // 64) * _AHEAD
            checks += 1
        if checks:
            sums = self._sums
            sums[zone + 3] = min(sums[zone + 3] + 1, 200)
            for place, total in enumerate((product, square, error)):
                sums[zone + place] += (total // checks - sums[zone + place]) // (sums[zone + 3] + 8)
