"""Weighs the readings that do not fit the profile so far: outliers, lost ones and the butt.

A doubted reading waits until those after it bear it out or not. Readings that only fall are always
borne out, so a clean stem is taken as it is read. docs/reference/sensors.md gives the method.
"""

from stemwise_link import const
from stemwise_link.limits import MAX_BLIND_SAMPLES, MAX_DIAMETER_MM

from .loops import (
    GAP_END,
    GAP_START,
    OVER_MM,
    RECEIVED,
    RISE_MM,
    SEEN,
    UNCHANGED,
    settle,
    steepest_mm,
)

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array

_BRIDGED_SAMPLES = const(5)
_WITNESSES = const(2)  # that bear out a steep drop
_NOISE_STEP_MM = const(3)  # each rise that may be noise allows this much more
_NOISE_REACH_MM = const(12)  # a rise that is further beyond what is allowed is a branch
_BUTT_STEP_PARTS = const(7)
_NEAR_THE_BUTT = const(2)  # up to here, the stem's own taper is a better guide than the table

# The diameter every 10 cm from the felling cut, in 1/200 above that at 1.3 m: Poikela (2007), as
# the mean of pine and spruce of 25 cm.
BUTT_SWELL = b"\x3b\x2f\x26\x1e\x18\x13\x0f\x0c\x09\x07\x05\x03\x02\x00"
SWELL_ONE = const(200)


def _swell(sample: int) -> int:
    """Above the table, a stem loses about 1/200 in 10 cm."""
    last = len(BUTT_SWELL) - 1
    return SWELL_ONE + (BUTT_SWELL[sample] if sample <= last else last - sample)


class Readings:
    def __init__(self, stem: "array[int]") -> None:
        self._stem = stem
        self._samples: list[int] = []  # the readings that wait, and their diameters
        self.waiting_mm: list[int] = []
        self._butt = 0  # the first sample that was really read

    def forget(self, sample: int) -> None:
        """Those from that sample up."""
        stem = self._stem
        while self._samples and self._samples[-1] >= sample:
            self._samples.pop()
            self.waiting_mm.pop()
        stem[RECEIVED] = sample
        if 0 < sample <= stem[GAP_END]:
            sample, stem[GAP_END] = min(sample, stem[GAP_START]), 0
        if sample <= self._butt:
            sample = self._butt = stem[GAP_END] = 0
        self._take_back(max(stem[SEEN] - sample, 0))

    def add(self, reading: int) -> None:
        stem = self._stem
        if reading:
            rise = reading - stem[OVER_MM + stem[SEEN] - 1] - stem[RISE_MM]
            if stem[SEEN] and not self._samples and 0 < rise <= _NOISE_REACH_MM:
                stem[RISE_MM] += _NOISE_STEP_MM
            self._samples.append(stem[RECEIVED])
            self.waiting_mm.append(reading)
        stem[RECEIVED] += 1

    def weigh(self, stop: int, whole: bool) -> None:
        """Settles what can be told, up to sample `stop`."""
        while self._samples and self._stem[SEEN] < stop and self._step(whole):
            pass

    def _step(self, whole: bool) -> bool:
        """False if the first that waits must wait for more."""
        stem, waiting = self._stem, self.waiting_mm
        if not stem[SEEN]:
            return self._lay_butt(whole)
        last, steps = stem[OVER_MM + stem[SEEN] - 1], self._samples[0] + 1 - stem[SEEN]
        if steps > _BRIDGED_SAMPLES + 1:
            self._note_gap()
        elif waiting[0] > last + stem[RISE_MM]:
            return self._weigh_rise(last, whole)
        elif waiting[0] < last - steps * steepest_mm(stem):
            if max(waiting) > waiting[0] + stem[RISE_MM]:
                return self._drop_first()
            if len(waiting) <= _WITNESSES and not whole:
                return False
            if stem[SEEN] == self._butt + 1 and self._is_above_the_butt(last):
                return self._take_back(1)
        return self._settle(last + (min(waiting[0], last + stem[RISE_MM]) - last) // steps)

    def _is_above_the_butt(self, first_mm: int) -> bool:
        """A butt swells evenly, so a step from the first reading that stands alone is false."""
        second, third = self.waiting_mm[0], self.waiting_mm[min(1, len(self.waiting_mm) - 1)]
        return first_mm - second > 2 * (second - third) + second // _BUTT_STEP_PARTS

    def _weigh_rise(self, last: int, whole: bool) -> bool:
        """Either these readings are high or the last settled ones are low. The more are right."""
        stem, least = self._stem, min(self.waiting_mm) - self._stem[RISE_MM]
        if least <= last:
            return self._drop_first()
        low, read = 0, stem[SEEN] - self._butt
        while (
            low < read and low <= _BRIDGED_SAMPLES and stem[OVER_MM + stem[SEEN] - 1 - low] < least
        ):
            low += 1
        if low < len(self.waiting_mm) and low <= _BRIDGED_SAMPLES:
            return self._take_back(low)
        # Otherwise it is a swelling, which no log gains by.
        return (whole or len(self.waiting_mm) > _BRIDGED_SAMPLES) and self._settle(last)

    def _drop_first(self) -> bool:
        self._samples.pop(0)
        self.waiting_mm.pop(0)
        return True

    def _take_back(self, count: int) -> bool:
        stem = self._stem
        stem[SEEN] = 0 if stem[SEEN] - count == self._butt else stem[SEEN] - count
        stem[UNCHANGED] = min(stem[UNCHANGED], stem[SEEN])
        return True

    def _settle(self, diameter_mm: int) -> bool:
        settle(self._stem, diameter_mm)
        return self._stem[SEEN] <= self._samples[0] or self._drop_first()

    def _note_gap(self) -> None:
        stem = self._stem
        if not stem[GAP_END]:
            stem[GAP_START] = stem[SEEN]
        stem[GAP_END] = self._samples[0]

    def _lay_butt(self, whole: bool) -> bool:
        first, waiting = self._samples[0], self.waiting_mm
        if first > MAX_BLIND_SAMPLES:
            self._note_gap()
        near = 0 < first <= _NEAR_THE_BUTT and len(waiting) > 1
        if 0 < first <= _NEAR_THE_BUTT and not (near or whole):
            return False
        for sample in range(first + 1):
            if near:
                diameter = waiting[0] + (first - sample) * max(waiting[0] - waiting[1], 0)
            else:
                diameter = waiting[0] * _swell(min(sample, MAX_BLIND_SAMPLES))
                diameter //= _swell(min(first, MAX_BLIND_SAMPLES))
            self._settle(min(diameter, MAX_DIAMETER_MM))
        self._butt = first
        return True
