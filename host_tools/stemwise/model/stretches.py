"""The stretches of one quality class on many stems, numbered from the first stem's butt."""

from collections.abc import Sequence

import numpy as np

from .arrays import Ints
from .stems import Stem

_STEM_SPAN_CM = 1 << 16  # longer than any stem


class Stretches:
    """A stem has few of them, so what depends on quality alone is worked out once for each."""

    def __init__(self, stems: Sequence[Stem], last_cm: Ints, samples: int) -> None:
        counts = np.array([len(stem.qualities) for stem in stems], dtype=np.int64)
        numbers = [number for stem in stems for pair in stem.qualities for number in pair]
        self.first_sample, self.quality = np.array(numbers, dtype=np.int64).reshape(-1, 2).T
        self.stem: Ints = np.repeat(np.arange(len(stems)), counts)
        self.most_on_a_stem = int(counts.max(initial=1))
        self._last_cm = last_cm[self.stem]
        self._samples = samples
        self._is_top = np.diff(self.stem, append=len(stems)) > 0

    def __len__(self) -> int:
        return len(self.stem)

    def by_stem(self, values: Ints) -> Ints:
        """[stem, sample]: of a value for each stretch, that of the section above each sample."""
        first = np.minimum(self.first_sample, self._samples)
        stop = np.where(self._is_top, self._samples, np.roll(first, -1))
        return np.repeat(values, stop - first).reshape(-1, self._samples)

    def by_sample(self, values: Ints) -> Ints:
        """The same as [sample, stem]."""
        return np.ascontiguousarray(self.by_stem(values).T)

    @property
    def next_change_cm(self) -> Ints:
        """Where the next stretch of the stem starts; 0 if there is none."""
        return np.where(self._is_top, 0, np.roll(self.first_sample, -1) * 10)

    def highest_end_cm(self, accepted: int) -> Ints:
        """How high a log from each stretch may end, within the stem and these classes' bits.

        It may reach into the first 10 cm of another class, but not through them.
        """
        refused = accepted >> self.quality & 1 == 0
        own = np.minimum(
            np.where(refused, self.first_sample * 10 + 9, _STEM_SPAN_CM), self._last_cm
        )
        apart = self.stem * _STEM_SPAN_CM  # keeps one stem's minimum out of the stem before
        ends: Ints = np.minimum.accumulate((own + apart)[::-1])[::-1] - apart
        return ends

    def quality_bits(self) -> Ints:
        """[stretch, n]: a bit for each class in that stretch and the next n, while on its stem."""
        reached = np.arange(len(self))[:, np.newaxis] + np.arange(self.most_on_a_stem)
        bits: Ints = np.bitwise_or.accumulate(1 << self.quality.take(reached, mode="clip"), axis=1)
        return bits
