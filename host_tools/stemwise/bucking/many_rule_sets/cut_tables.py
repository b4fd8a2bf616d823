"""Every log type's lengths under one numbering, and the grading of logs that are known to fit."""

import numpy as np
from stemwise_link.job import FULL_FACTOR

from ...model.arrays import Bools, Ints
from ...model.logs import Logs
from ...model.trees.profiles import lowest_factor
from ..grading import Starts, log_value, scale_logs, scaled_tops, sorting_at_cm
from ..price_tables import TOPS, prices_by_top, volumes_by_top
from .lookup_tables import LookupTables

NO_CUT = 0


class CutTables:
    """Arrays with an entry for each cut. NO_CUT has no length, and is never refused."""

    def __init__(self, posts: LookupTables) -> None:
        self._posts = posts
        self._kinds = kinds = posts.profiles.market.logs
        rows = [
            # The diameters under bark follow those over bark, a whole line further on.
            (number, length, cut, cut - k.top_below_cm + k.limits_under_bark * posts.line_cm)
            for number, k in enumerate(kinds)
            for length, cut in zip(k.lengths_cm, k.cuts_cm, strict=True)
        ]
        self.kind, self.class_cm, self.cut_cm, self.top_at_cm = np.array([(0,) * 4, *rows]).T.copy()
        self.first = np.cumsum([1, *(len(kind.lengths_cm) for kind in kinds)])  # of each type
        self.max_top_mm = np.array([kind.max_top_mm for kind in kinds]).take(self.kind)
        self._prices = np.concatenate([np.zeros((1, TOPS)), *map(prices_by_top, kinds)])
        self._unpriced = np.isnan(self._prices)
        self._by_mid = np.array([kind.classes_by_mid for kind in kinds]).take(self.kind)
        self._by_mid[NO_CUT] = False
        self._has_mids = bool(self._by_mid.any())
        self._min_top_mm = np.array([kind.min_top_mm for kind in kinds]).take(self.kind)
        sorting_at = (
            sorting_at_cm(kind, length, cut) + kind.limits_under_bark * posts.line_cm
            for kind in kinds
            for length, cut in zip(kind.lengths_cm, kind.cuts_cm, strict=True)
        )
        self._sorting_at_cm = np.array([0, *sorting_at])
        self._volumes = [
            volumes_by_top(kind, np.array(kind.lengths_cm), np.array(kind.cuts_cm))
            if kind.limits_under_bark == kind.volume_under_bark
            else None
            for kind in kinds
        ]
        bits = posts.profiles.stretches.quality_bits()
        self._qualities = [lowest_factor(kind, bits)[0] for kind in kinds]
        self._factors = np.zeros((len(kinds), max(max(k.qualities) for k in kinds) + 1))
        for own, kind in zip(self._factors, kinds, strict=True):
            own[list(kind.qualities)] = [factor / FULL_FACTOR for _, factor in kind.factors]

    def _sorting_mm(self, place: Ints, cut: Ints, top_mm: Ints) -> Ints:
        if not self._has_mids:
            return top_mm
        found: Ints = self._posts.diameters.take((place + self._sorting_at_cm.take(cut)) // 10)
        return found

    def refuses(self, place: Ints, cut: Ints, top_mm: Ints) -> Bools:
        """Whether each such log is out of its type's bounds, or in a forbidden cell."""
        cell = cut * np.intp(TOPS) + self._sorting_mm(place, cut, top_mm)
        refused: Bools = self._unpriced.take(cell)
        if self._has_mids:
            outside = (top_mm < self._min_top_mm.take(cut)) | (top_mm > self.max_top_mm.take(cut))
            refused |= outside & self._by_mid.take(cut)
        return refused

    def logs(self, place: Ints, cut: Ints, top_mm: Ints) -> Logs:
        """`cut` must ascend. `top_mm` is over or under bark, as the log type's limits are."""
        posts, profiles = self._posts, self._posts.profiles
        cut = cut.astype(np.intp)
        stem = place // posts.span_cm
        start_cm = place - stem * posts.span_cm
        class_cm, cut_cm = self.class_cm.take(cut), self.cut_cm.take(cut)
        sorting_mm = self._sorting_mm(place, cut, top_mm)
        cell = cut * TOPS + sorting_mm
        prices = self._prices.take(cell)
        end = place + cut_cm
        lowest, highest = posts.stretch.take(place // 10), posts.stretch.take(end // 10 - 1)
        stretches = lowest * profiles.stretches.most_on_a_stem + (highest - lowest)
        over_mm, scaled_mm, quality, volume_cl = np.empty((4, len(cut)), dtype=np.int32)
        value = np.empty(len(cut))
        bounds = np.searchsorted(cut, self.first).tolist()
        for number, kind in enumerate(self._kinds):
            own = slice(bounds[number], bounds[number + 1])
            if own.start == own.stop:
                continue
            if (volumes := self._volumes[number]) is None:
                starts = Starts(profiles, stem[own], start_cm[own])
                scaled_mm[own], volume_cl[own] = scale_logs(
                    starts, kind, class_cm[own], cut_cm[own]
                )
            else:
                scaled_mm[own] = scaled_tops(kind, top_mm[own])
                volume_cl[own] = volumes.take(cell[own] - self.first[number] * TOPS)
            over_mm[own] = posts.diameters.take((end[own] - kind.top_below_cm) // 10)
            quality[own] = self._qualities[number].take(stretches[own])
            factor = self._factors[number].take(quality[own])
            value[own] = log_value(kind, volume_cl[own], prices[own], factor)
        return Logs(
            stem=stem,
            kind=self.kind.take(cut),
            start_cm=start_cm,
            end_cm=start_cm + cut_cm,
            class_cm=class_cm,
            top_mm=over_mm,
            scaled_mm=scaled_mm,
            sorting_mm=sorting_mm,
            quality=quality,
            volume_cl=volume_cl,
            value=value,
        )
