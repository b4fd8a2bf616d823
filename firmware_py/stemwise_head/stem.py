"""The stem in the head: what has been measured, and room above it for a prediction."""

from array import array

from stemwise_link.limits import MAX_QUALITY_CHANGES, MAX_SAMPLES

from .bark import BREAST_SAMPLE, NONE, bark_by_height, under_bark

BRIDGED_SAMPLES = 5
_TIP_MM = 60


def _zeros(code: str) -> "array[int]":
    return array(code, bytes(MAX_SAMPLES * (2 if code == "H" else 4)))


class Stem:
    """The arrays are made once and used for every stem, so that a sample allocates nothing.

    A stem never grows thicker upwards, so each diameter is the least reading so far. That
    removes branch spikes, and never credits a log with more than was measured.
    """

    def __init__(self) -> None:
        self.over = _zeros("H")
        self.over_cm3 = _zeros("i")  # solid volume up to each sample
        self._barkless: tuple[array[int], array[int], array[int]] | None = None
        self.begin(NONE, 0, 0)

    def begin(self, bark: int, first: int, second: int) -> None:
        self.received = 0  # samples that arrived, usable or not
        self.seen = 0  # samples that are settled
        self.count = 0  # samples that may be bucked: settled ones, then any predicted ones
        self.whole = False
        self.changes: list[tuple[int, int]] = []  # (first sample, quality)
        self.gap_start = self.gap_end = 0  # the stretch that had no readings, in samples
        self._blank = 0
        self._bark = (bark, first, second)
        self._barked = 0
        if bark == NONE:
            self.under, self.under_cm3 = self.over, self.over_cm3
        else:
            self.under, self.under_cm3, self._by_height = self.room_for_bark()

    def room_for_bark(self) -> "tuple[array[int], array[int], array[int]]":
        if self._barkless is None:
            self._barkless = (_zeros("H"), _zeros("i"), _zeros("i"))
        return self._barkless

    def set_quality(self, sample: int, quality: int) -> None:
        changes = self.changes
        kept = len(changes)
        while kept and changes[kept - 1][0] >= sample:
            kept -= 1
        differs = not kept or changes[kept - 1][1] != quality
        if differs and kept > MAX_QUALITY_CHANGES:
            raise ValueError(f"a stem changes quality at most {MAX_QUALITY_CHANGES} times")
        del changes[kept:]
        if differs:
            changes.append((sample, quality))

    def add(self, first: int, readings: "list[int]") -> None:
        """Take the readings from sample `first` on; those already held are passed over."""
        over = self.over
        seen = start = self.seen
        at = self.received
        last = over[seen - 1] if seen else 0xFFFF
        for reading in readings[at - first :]:
            at += 1
            if not reading:
                self._blank += 1
                continue
            # Half the diameter gone in 10 cm is a lost reading, unless it stays gone.
            if seen and last > _TIP_MM and reading * 2 < last and at - seen <= BRIDGED_SAMPLES:
                continue
            if self._blank > BRIDGED_SAMPLES:
                if not self.gap_end:
                    self.gap_start = seen
                self.gap_end = at - 1
            self._blank = 0
            if reading < last:
                last = reading
            while seen < at:  # lost readings get the next good one, which is on the safe side
                over[seen] = last
                seen += 1
        self.received = at
        self.seen = seen
        self._accumulate(over, self.over_cm3, start, seen)

    def extend_to(self, count: int) -> None:
        """Make `count` samples ready. Those past `seen` must have been written into `over`."""
        self.count = count
        self._accumulate(self.over, self.over_cm3, self.seen, count)
        bark, first, second = self._bark
        if bark == NONE or not self.seen:
            return
        over, under, by_height = self.over, self.under, self._by_height
        start = self._barked
        if start <= BREAST_SAMPLE:
            start = 0
            curve = bark_by_height(bark, first, over[min(BREAST_SAMPLE, self.seen - 1)])
            for i in range(MAX_SAMPLES):
                by_height[i] = next(curve)
        for i in range(start, count):
            under[i] = under_bark(bark, second, by_height[i], over[i])
        self._accumulate(under, self.under_cm3, start, count)
        self._barked = max(start, min(self.seen, count))

    @staticmethod
    def _accumulate(diameters: "array[int]", sums: "array[int]", start: int, stop: int) -> None:
        start = start or 1
        total = sums[start - 1]
        below = diameters[start - 1]
        below *= below
        for i in range(start, stop):
            above = diameters[i]
            above *= above
            total += ((below + above) * 71 + 904) // 1808
            sums[i] = total
            below = above

    def qualities(self, first: int, stop: int) -> int:
        """A bit for each quality class found from sample `first` up to sample `stop`."""
        bits = 0
        for sample, quality in self.changes:
            if sample <= first:
                bits = 1 << quality
            elif sample < stop:
                bits |= 1 << quality
        return bits

    def next_change_cm(self, position_cm: int) -> int:
        """Where the quality next changes, or 0 if it is not known to."""
        for sample, _ in self.changes:
            if sample * 10 > position_cm:
                return sample * 10
        return 0
