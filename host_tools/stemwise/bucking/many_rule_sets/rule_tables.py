"""Every rule that a search may try, as rows of two tables: how high a log may end, and its cut."""

import numpy as np

from ...model.arrays import Ints
from ...model.markets.rules import quality_bits
from ..priority_list import MAX_COUNT, MIN_TOP
from .cut_tables import NO_CUT, CutTables
from .lookup_tables import LookupTables, least_top_mm
from .rule_space import Ranges, Space


class RuleTables:
    """`ends` has a row for each least diameter and range of qualities, with an entry a stretch.

    `longest` has a row for each range of lengths, with the cut that it makes in each cm of room.
    """

    def __init__(self, posts: LookupTables, cuts: CutTables, space: Space) -> None:
        self._space = space
        self.most_room_cm = int(cuts.cut_cm.max())
        stretches = len(posts.profiles.stretches)
        rooms_cm = np.arange(self.most_room_cm + 1)
        ends: list[Ints] = [np.zeros(stretches, dtype=np.int64)]
        longest: list[Ints] = [np.full(len(rooms_cm), NO_CUT)]
        searched = dict(zip(space.types, space.ranges, strict=True))
        options = []
        for number, kind in enumerate(posts.profiles.market.logs):
            rule = space.open[number]
            ranges = searched.get(number) or Ranges(
                (rule.min_top_mm,), (rule.qualities,), (0, None), (rule.lengths,)
            )
            diameter, quality, _, lengths = np.indices(ranges.shape).reshape(len(ranges.shape), -1)
            rows = ranges.rows.reshape(len(diameter), -1)
            ends_at = (len(ends) + diameter * len(ranges.qualities) + quality) * stretches
            longest_at = (len(longest) + lengths) * len(rooms_cm)
            options.append([ends_at, longest_at, rows[:, MIN_TOP], rows[:, MAX_COUNT]])
            ends += [
                posts.highest_ends(kind, max(top_mm, least_top_mm(kind)), quality_bits(qualities))
                for top_mm in ranges.diameters_mm
                for qualities in ranges.qualities
            ]
            reached = np.searchsorted(kind.cuts_cm, rooms_cm, side="right") - 1
            longest += [
                np.where(reached < first, NO_CUT, cuts.first[number] + np.minimum(reached, last))
                for first, last in ranges.lengths
            ]
        self.ends: Ints = np.concatenate(ends)
        self.longest: Ints = np.concatenate(longest).astype(np.int16)
        # The options of all log types stand in a row, and after them one that cuts nothing.
        self._options = np.concatenate([*options, np.zeros((4, 1), dtype=np.int64)], axis=1)
        starts = np.cumsum([0, *(len(own[0]) for own in options)])
        self._open = np.append(
            starts[1:] - 1, starts[-1]
        )  # the last of a type that is not searched
        self._first = starts[space.types]
        sizes = np.cumprod(space.shape[:, ::-1], axis=1)[:, ::-1]
        self._strides = sizes // space.shape

    def of(self, choices: Ints) -> Ints:
        """Four arrays of [rule-set, slot], for each log type and a last slot that cuts nothing.

        They are where its rows start in `ends` and in `longest`, its least top and its most logs.
        """
        option = np.tile(self._open, (len(choices), 1))
        option[:, self._space.types] = self._first + (choices * self._strides).sum(axis=2)
        return self._options.take(option, axis=1)
