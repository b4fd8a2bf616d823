"""Feeds a batch of stems through the head, side by side.

Each is measured for a few metres, predicted and bucked, and fed to the end of its first log. There
it is predicted and bucked again. A log is cut only when it is still the choice and has been
measured whole, so the head may feed on, or go back.
"""

import random
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from stemwise_sim.habits import Habits, lengths_to_choose

from ...bucking.grading import Starts
from ...model.arrays import Bools, Floats, Ints
from ...model.trees.profiles import Profiles
from ...model.trees.stems import Stem
from .choosing import NO_CUT, Options
from .counts import Counts
from .prediction import Predictor, as_measured

_LOOK_SAMPLES = 30  # measured before the first decision, and when no log is in sight
_THINNER_MM = 10  # a stem is predicted this far past the least top, which may lie below a log's end


class Operator(NamedTuple):
    overrides: float  # the share of the cuts that the operator makes another way, at random
    chance: np.random.Generator
    habits: Habits
    habits_chance: random.Random


class Sawn(NamedTuple):
    """An entry for each log."""

    stem: Ints
    row: Ints
    cut: Ints
    by_hand: Ints


class Feeding:
    def __init__(
        self, stems: Sequence[Stem], counts: Counts, predictor: Predictor, operator: Operator
    ) -> None:
        self._stems, self._counts, self._operator = stems, counts, operator
        self._predictor = predictor
        self.profiles = Profiles(stems, counts.unlimited)
        self._least_mm = min(kind.min_top_mm for kind in counts.market.logs)
        self._all_samples = self.profiles.last_cm // 10 + 1
        self._samples = np.minimum(self._all_samples, _LOOK_SAMPLES + 1)  # measured so far
        self._row = np.zeros(len(stems), dtype=np.int64)  # of the last cut
        self._done = np.zeros(len(stems), dtype=bool)
        self._sawn = [np.zeros((len(Sawn._fields), 0), dtype=np.int64)]
        self._by_eye: Options | None = None

    def run(self) -> tuple[Sawn, list[Stem]]:
        """The logs, and the stems as far as they were measured."""
        while len(stem := np.flatnonzero(~self._done)):
            self._decide(stem)
        measured = list(map(as_measured, self._stems, self._samples.tolist()))
        return Sawn(*np.concatenate(self._sawn, axis=1)), measured

    def _decide(self, stems: Ints) -> None:
        """Cuts all that can be cut on what is known now, and feeds each stem on."""
        counts, cuts, known = self._counts, self._counts.cuts, self._samples[stems]
        own = [self._stems[number] for number in stems.tolist()]
        guessed = self._predictor.predict(own, known, self._least_mm - _THINNER_MM)
        options = Options(Profiles(guessed, counts.market), cuts)
        place = np.arange(len(stems))
        while len(place) and counts.cuts is cuts:  # until a limitation changes the choice
            stem = stems[place]
            row, cut = options.choose(place, self._row[stem], counts.deviations, counts.tally())
            none = cut == NO_CUT
            self._look_further(stem[none], known[place[none]])
            needed = self._samples_to_end(row, cut)
            self._feed(stem[~none], needed[~none])
            ready = ~none & (needed <= known[place])
            self._saw(stem[ready], row[ready], cut[ready])
            place = place[ready]
        if counts.cuts is not cuts:
            self._by_eye = None

    def _samples_to_end(self, row: Ints, cut: Ints) -> Ints:
        cuts = self._counts.cuts
        samples: Ints = 1 - (row * cuts.step_cm + cuts.cut_cm[cut]) // -10
        return samples

    def _feed(self, stem: Ints, samples: Ints) -> None:
        self._samples[stem] = np.clip(samples, self._samples[stem], self._all_samples[stem])

    def _look_further(self, stem: Ints, known: Ints) -> None:
        """A better grade may come, or the stem may be thicker than predicted."""
        thin = self.profiles.over[known - 1, stem] < self._least_mm
        self._done[stem] = done = (known == self._all_samples[stem]) | thin
        self._feed(stem[~done], known[~done] + _LOOK_SAMPLES)

    def _saw(self, stem: Ints, row: Ints, cut: Ints) -> None:
        cuts, operator = self._counts.cuts, self._operator
        luck = operator.chance.random(len(stem))
        by_hand, by_habit = luck < operator.overrides, 1 - luck <= operator.habits.manual
        if by_hand.any():
            other = self._instead(stem[by_hand], row[by_hand], cut[by_hand])
            cut[by_hand], by_hand[by_hand] = other, other != cut[by_hand]
            self._feed(stem, self._samples_to_end(row, cut))
        if (by_habit := by_habit & ~by_hand).any():
            cut[by_habit] = self._by_habit(stem[by_habit], row[by_habit], cut[by_habit])
            by_hand |= by_habit
        allowed = self._counts.book(Starts(self.profiles, stem, row * cuts.step_cm), cut)
        self._sawn.append(np.array([stem, row, cut, by_hand])[:, allowed])
        self._row[stem[allowed]] = (row + cuts.cut_cm[cut] // cuts.step_cm)[allowed]

    def _seen_by_eye(self, stem: Ints, row: Ints) -> tuple[Ints, Floats]:
        counts = self._counts
        self._by_eye = self._by_eye or Options(Profiles(self._stems, counts.market), counts.cuts)
        return self._by_eye.values(stem, row)

    def _by_habit(self, stem: Ints, row: Ints, cut: Ints) -> Ints:
        """The operator sets the length. The product stays if it fits, or else is the dearest."""
        cuts, kinds, operator = self._counts.cuts, self._counts.market.logs, self._operator
        offered = [kind.lengths_cm for kind in kinds]
        lengths_cm = [
            operator.habits.length_cm(cm, lengths_to_choose(offered, kind), operator.habits_chance)
            for cm, kind in zip(cuts.class_cm[cut].tolist(), cuts.kind[cut].tolist(), strict=True)
        ]
        numbers, values = self._seen_by_eye(stem, row)
        fits = (values >= 0) & (cuts.class_cm[numbers, np.newaxis] == lengths_cm)
        same = fits & (cuts.kind[numbers, np.newaxis] == cuts.kind[cut])
        best = np.where(same, np.inf, np.where(fits, values, -np.inf)).argmax(axis=0)
        return np.where(fits.any(axis=0), numbers[best], cut)

    def _instead(self, stem: Ints, row: Ints, cut: Ints) -> Ints:
        """Any other name or length that fits there, all as likely; failing that, the same cut."""
        counts, cuts = self._counts, self._counts.cuts
        numbers, values = self._seen_by_eye(stem, row)
        # Products of one name differ only in their grades, and the machine books the dearest.
        names = np.unique([own.product.name for own in counts.loaded], return_inverse=True)[1]
        sorts = np.unique([names[cuts.kind], cuts.class_cm], axis=1, return_inverse=True)[1].ravel()
        fits: Bools = (values >= 0) & (sorts[numbers, np.newaxis] != sorts[cut])
        luck = self._operator.chance.random((sorts.max() + 1, len(stem)))[sorts[numbers]] * fits
        best = np.where(fits & (luck == luck.max(axis=0)), values, -np.inf).argmax(axis=0)
        return np.where(fits.any(axis=0), numbers[best], cut)
