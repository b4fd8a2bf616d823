"""The unseen part of many stems: each tapers as earlier stems of its species and size did.

One that has tapered more than that goes on doing so, as far as earlier stems have.
"""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np
from stemwise_head.bucking.bark import BREAST_SAMPLE
from stemwise_link.limits import MAX_DIAMETER_MM, MAX_SAMPLES

from ...model.arrays import Floats, Ints
from ...model.trees.stems import Stem

_CLASS_MM = 20  # of the DBH
_SIZES = np.arange(MAX_DIAMETER_MM // _CLASS_MM + 1)
# What a stem of one size tells of another: a quarter as much for each class between them
_LIKENESS = 0.25 ** np.abs(_SIZES - _SIZES[:, np.newaxis])
_PRIOR_MM = 1.2  # the drop over 10 cm where no stem has been measured
_PRIOR_STEMS = 0.01
_CHECKS = np.array([30, 45, 60, 80, 120, 160])  # the samples from which predictions are checked
_AHEAD = 60  # samples
_PRIOR_SQUARES = 0.05  # holds the carry near 0 until some stems have shown it
_MOST_EXCESS = 0.5


def _excess(stems: Sequence[Stem], drops: Floats, first: Ints, last: Ints) -> Floats:
    """How much more than expected each has tapered between two samples, as a share."""
    spans = zip(stems, first.tolist(), last.tolist(), strict=True)
    own = np.array([stem.diameters_mm.item(a) - stem.diameters_mm.item(b) for stem, a, b in spans])
    each = np.arange(len(stems))
    expected = drops[each, last] - drops[each, first]
    excess: Floats = (own - expected) / np.maximum(expected, 1)
    return excess.clip(-_MOST_EXCESS, _MOST_EXCESS)


def _excess_so_far(stems: Sequence[Stem], drops: Floats, last: Ints) -> Floats:
    return _excess(stems, drops, np.minimum(last, BREAST_SAMPLE), last)


class Predictor:
    def __init__(self) -> None:
        # By species: the drops in diameter and their number, each as [size, sample]
        self._seen: dict[str, Floats] = defaultdict(lambda: np.zeros((2, len(_SIZES), MAX_SAMPLES)))
        self._expected: dict[str, Floats] = {}
        # At each check, the sums of a regression of the excess above it on that below it
        self._products = np.zeros(len(_CHECKS))
        self._squares = np.full(len(_CHECKS), _PRIOR_SQUARES)
        self.stems = 0

    def learn(self, measured: Sequence[Stem]) -> None:
        if self.stems:
            self._learn_carry(measured)
        for stem in measured:
            mm = stem.diameters_mm
            drops, counts = self._seen[stem.species][:, stem.dbh_mm // _CLASS_MM, 1 : len(mm)]
            drops += mm[:-1] - mm[1:]
            counts += 1
        self._expected.clear()
        self.stems += len(measured)

    def _learn_carry(self, measured: Sequence[Stem]) -> None:
        for place, check in enumerate(_CHECKS.tolist()):
            if stems := [stem for stem in measured if len(stem.diameters_mm) > check + _AHEAD]:
                drops, at = self._drops(stems), np.full(len(stems), check)
                below = _excess_so_far(stems, drops, at)
                self._products[place] += below @ _excess(stems, drops, at, at + _AHEAD)
                self._squares[place] += below @ below

    def _drops(self, stems: Sequence[Stem]) -> Floats:
        """[stem, sample]: how much thinner than at its butt each is expected to be."""
        for species in {stem.species for stem in stems} - self._expected.keys():
            drops, counts = _LIKENESS @ self._seen[species]
            means = (drops + _PRIOR_MM * _PRIOR_STEMS) / (counts + _PRIOR_STEMS)
            self._expected[species] = means.cumsum(axis=1, dtype=np.float32)
        return np.array([self._expected[s.species][s.dbh_mm // _CLASS_MM] for s in stems])

    def predict(self, stems: Sequence[Stem], samples: Ints, least_mm: int) -> list[Stem]:
        """Each with that many samples measured, and going on in its last grade to `least_mm`."""
        drops, last = self._drops(stems), samples - 1
        carry = np.interp(last, _CHECKS, self._products / self._squares).clip(-1, 1)
        drops *= (1 + carry * _excess_so_far(stems, drops, last))[:, np.newaxis]
        pairs = list(zip(stems, samples.tolist(), strict=True))
        last_mm = np.array([stem.diameters_mm.item(count - 1) for stem, count in pairs])
        above = (last_mm + drops[np.arange(len(stems)), last])[:, np.newaxis] - drops
        ends = np.maximum((above >= least_mm).sum(axis=1), samples).tolist()
        whole = []
        for (stem, count), row, end in zip(
            pairs, np.rint(above).astype(np.int16), ends, strict=True
        ):
            if count == len(stem.diameters_mm):
                whole.append(stem)
            else:
                row[:count] = stem.diameters_mm[:count]
                whole.append(Stem(row[:end], as_measured(stem, count).qualities, stem.species))
        return whole


def as_measured(stem: Stem, samples: int) -> Stem:
    """A grade is keyed in as its start passes the head."""
    grades = tuple(grade for grade in stem.qualities if grade[0] < max(samples - 1, 1))
    return Stem(stem.diameters_mm[:samples], grades, stem.species)
