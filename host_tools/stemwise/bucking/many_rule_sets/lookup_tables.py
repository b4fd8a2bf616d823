"""What a walk up a stem needs to know at each sample, worked out once for all rule-sets.

The stems lie end to end on one line, so that a place on any of them is one number, in cm.
"""

import numpy as np
from stemwise_link.limits import MAX_QUALITY

from ...model.arrays import Bools, Ints
from ...model.markets.market import NEVER, ONLY, LogType
from ...model.markets.rules import quality_bits
from ...model.trees.profiles import Profiles
from ..priority_list import retry_cm

PAST_THE_TOP = -1


class LookupTables:
    """Arrays with an entry for each sample of the line."""

    def __init__(self, profiles: Profiles) -> None:
        self.profiles = profiles
        self.span_cm = profiles.samples * 10  # from one butt to the next
        self.line_cm = self.span_cm * profiles.size
        numbers = np.arange(len(profiles.stretches), dtype=np.int32)
        self.stretch: Ints = profiles.stretches.by_stem(numbers).ravel()
        # [under bark, stem, sample]
        self.diameters: Ints = np.array(
            [profiles.over.T, profiles.diameters(True).T], dtype=np.int16, order="C"
        )
        # Bark may thin faster than the stem does, so a diameter under it can rise a little.
        self.least_so_far: Ints = np.minimum.accumulate(self.diameters, axis=2)
        self.rises = bool((self.diameters > self.least_so_far).any())
        self._most_from_here = np.maximum.accumulate(self.diameters[..., ::-1], axis=2)[..., ::-1]
        self.candidates = self._candidates()
        self._retry_cm = retry_cm(profiles.market)
        self._stops = self._next_stops()
        self._skip_to = self._skips()
        rules = [kind.butt_log for kind in profiles.market.logs] + [""]
        # [whether it is the butt log, log type], with a last type that cuts nothing
        self._barred = np.array(rules) == np.array([[ONLY], [NEVER]])
        self.has_butt_rules = any(rules)
        self._butt_end_cm = profiles.market.butt_end_cm

    def barred(self, kind: Ints, place: Ints) -> Bools:
        """Whether its rule on butt logs keeps each type from starting at each place."""
        at_the_butt = place % self.span_cm < self._butt_end_cm
        barred: Bools = self._barred[at_the_butt.astype(np.intp), kind]
        return barred

    def skip(self, place: Ints, sample: Ints) -> Ints:
        """Where to try again if nothing is cut at each place."""
        skipped: Ints = self._skip_to.take(sample)
        if 0 < self._retry_cm < self.span_cm:
            low = np.flatnonzero(place % self.span_cm < self._retry_cm)
            retry = place[low] // self.span_cm * self.span_cm + self._retry_cm
            stop = self._stops.take(sample[low])
            skipped[low] = np.where(stop == PAST_THE_TOP, retry, np.minimum(stop * 10, retry))
        return skipped

    def highest_ends(self, kind: LogType, min_top_mm: int, accepted: int) -> Ints:
        """For each stretch, the place above which no log from it ends under such a rule."""
        stretches = self.profiles.stretches
        thick = (self._most_from_here[int(kind.limits_under_bark)] >= min_top_mm).sum(axis=1)
        by_diameter = (thick * 10 - 1 + kind.top_below_cm) * self.profiles.takes(kind)
        ends = np.minimum(stretches.highest_end_cm(accepted), by_diameter[stretches.stem])
        places: Ints = ends + stretches.stem * self.span_cm
        return places

    def _candidates(self) -> Ints:
        """A bit for each log type that might start in the section above each sample."""
        kinds, samples = self.profiles.market.logs, self.profiles.samples
        unsigned = np.min_scalar_type((1 << len(kinds)) - 1)
        bits = np.zeros((self.profiles.size, samples), dtype=unsigned)
        places = np.arange(0, self.line_cm, 10).reshape(bits.shape)
        for number, kind in enumerate(kinds):
            ends = self.highest_ends(kind, least_top_mm(kind), quality_bits(kind.qualities))
            might = (ends - kind.cuts_cm[0]).take(self.stretch).reshape(bits.shape) >= places
            might &= self.diameters[0] <= kind.max_butt_mm
            highest_top = np.arange(samples) + (9 + kind.cuts_cm[-1] - kind.top_below_cm) // 10
            thinnest = self.least_so_far[int(kind.limits_under_bark)]
            might &= thinnest.take(highest_top, axis=1, mode="clip") <= kind.max_top_mm
            bits |= might * unsigned.type(1 << number)
        return bits.ravel()

    def _next_stops(self) -> Ints:
        """The sample to try next if nothing is cut at each."""
        profiles, stretches = self.profiles, self.profiles.stretches
        thickest = np.zeros((profiles.size, MAX_QUALITY + 1), dtype=np.int16)
        for kind in profiles.market.logs:
            own = np.ix_(profiles.takes(kind), np.array(kind.qualities))
            thickest[own] = np.maximum(thickest[own], min(kind.max_top_mm, kind.max_butt_mm))
        limit = thickest[stretches.stem, stretches.quality].take(self.stretch)
        change_cm = stretches.next_change_cm
        changes = (stretches.stem * self.span_cm + change_cm) // 10
        stops = np.where((change_cm > 0) & (change_cm < self.span_cm), changes, PAST_THE_TOP)
        stop: Ints = stops.take(self.stretch)
        too_thick = np.flatnonzero((limit > 0) & (limit < self.diameters[0].ravel()))
        above = too_thick + 1
        stop[too_thick] = np.where(above % profiles.samples, above, PAST_THE_TOP)
        return stop

    def _skips(self) -> Ints:
        """The place of the next stop with any candidate."""
        stop = self._stops.copy()
        empty = np.arange(len(stop))
        while len(empty):  # each round doubles the run of empty stops that is passed
            reached = stop[empty]
            empty = empty[(reached != PAST_THE_TOP) & (self.candidates[reached] == 0)]
            stop[empty] = stop[stop[empty]]
        places: Ints = np.maximum(stop * 10, PAST_THE_TOP)
        return places


def least_top_mm(kind: LogType) -> int:
    """The thinnest top that has a price."""
    if kind.classes_by_mid:
        return kind.min_top_mm
    for from_mm, row in zip(kind.classes_mm, kind.prices, strict=True):
        if any(price is not None for price in row):
            return max(from_mm, kind.min_top_mm)
    return kind.min_top_mm
