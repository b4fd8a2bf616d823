"""Many stems as arrays of [sample, stem], with what the market needs to know of them."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from stemwise_head.bucking.bark import NONE
from stemwise_link.job import FULL_FACTOR
from stemwise_link.limits import MAX_QUALITY

from ..arrays import Bools, Floats, Ints
from ..markets.market import LogType, Market
from ..markets.rules import quality_bits
from .bark import without_bark
from .stems import Stem

_STEM_SPAN_CM = 1 << 16  # longer than any stem


class QualitySections:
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


class Profiles:
    def __init__(self, stems: Sequence[Stem], market: Market) -> None:
        self.stems = stems
        self.market = market
        self.size = len(stems)
        names: dict[str, int] = {}
        facts = [
            number
            for stem in stems
            for number in (
                len(stem.diameters_mm),
                len(stem.qualities),
                stem.qualities[0][1],
                names.setdefault(stem.species, len(names)),
            )
        ]
        counts, changes, butt, self.species = np.array(facts, dtype=np.int32).reshape(-1, 4).T
        self.last_cm = (counts - 1) * 10
        self.samples = int(counts.max(initial=1))
        self.uniform = bool((changes == 1).all())
        self.butt_bits = np.int32(1) << butt
        by_stem = np.zeros((self.size, self.samples), dtype=np.int16)
        if stems:
            measured = np.arange(self.samples) < counts[:, np.newaxis]
            by_stem[measured] = np.concatenate([stem.diameters_mm for stem in stems])
        self.over: Ints = np.ascontiguousarray(by_stem.T).astype(np.int32)
        self._species_names = list(names)
        self._taken: dict[tuple[str, ...], Bools] = {}
        self._solid: dict[bool, Ints] = {}

    def takes(self, kind: LogType) -> Bools:
        """Which stems are of a species that this log type accepts."""
        if kind.species not in self._taken:
            taken = [self.market.takes(kind, name) for name in self._species_names]
            self._taken[kind.species] = np.array(taken, dtype=bool).take(self.species)
        return self._taken[kind.species]

    def diameters(self, barkless: bool) -> Ints:
        return self._under if barkless else self.over

    @cached_property
    def _under(self) -> Ints:
        under = self.over.copy()
        for number, name in enumerate(self._species_names):
            bark = self.market.species_named(name).bark
            if bark[0] != NONE:
                own = self.species == number
                under[:, own] = without_bark(bark, self.over[:, own], self.last_cm[own] // 10)
        return under

    def solid_cm3(self, barkless: bool) -> Ints:
        """The volume from the butt up to each sample."""
        if barkless not in self._solid:
            squares = np.square(self.diameters(barkless))
            sums = np.zeros_like(squares)
            sections = squares[:-1] + squares[1:]
            sections *= 71
            sections += 904
            sections //= 1808
            np.cumsum(sections, axis=0, dtype=np.int32, out=sums[1:])
            self._solid[barkless] = sums
        return self._solid[barkless]

    @cached_property
    def stretches(self) -> QualitySections:
        return QualitySections(self.stems, self.last_cm, self.samples)

    @cached_property
    def quality(self) -> Ints:
        """The class of the section above each sample."""
        return self.stretches.by_sample(self.stretches.quality.astype(np.int8))

    @cached_property
    def next_change_cm(self) -> Ints:
        """For each sample, where the quality next changes above it; 0 where it does not."""
        return self.stretches.by_sample(self.stretches.next_change_cm.astype(np.int16))

    @cached_property
    def all_bits(self) -> Ints:
        """A bit for each quality class found anywhere on each stem."""
        if self.uniform:
            return self.butt_bits
        return np.array([quality_bits({q for _, q in stem.qualities}) for stem in self.stems])


def lowest_factor(kind: LogType, bits: Ints) -> tuple[Ints, Floats]:
    """The class with the lowest price factor among `bits`, and that factor.

    Class 0 means that some class among them is not accepted.
    """
    quality = np.zeros(bits.shape, dtype=np.int8)
    found = int(np.bitwise_or.reduce(bits, axis=None))
    factors = np.zeros(MAX_QUALITY + 1)
    for number, factor in sorted(kind.factors, key=lambda pair: (-pair[1], pair[0])):
        if found >> number & 1:
            quality[bits & (1 << number) != 0] = number
            factors[number] = factor / FULL_FACTOR
    quality[bits & ~quality_bits(kind.qualities) != 0] = 0
    return quality, factors[quality]
