"""The priority-list algorithm for a search: the same stems, under thousands of rule-sets.

It cuts what model.bucking.walk does. But each step tries one log type for every stem and rule-set,
whichever type is next for each, and tables take the place of trying the lengths one by one.
"""

from typing import NamedTuple

import numpy as np
from stemwise_link.job import NO_LIMIT

from ...model.arrays import Ints
from ...model.logs import Logs
from ...model.trees.profiles import Profiles
from .cut_tables import NO_CUT, CutTables
from .lookup_tables import PAST_THE_TOP, LookupTables
from .rule_space import Space
from .rule_tables import RuleTables

WALKS = 25_000  # in one batch: enough to outweigh Python, and few enough for the cache


class _Slots(NamedTuple):
    """A batch of rule-sets, with a slot for each log type and a last one that cuts nothing."""

    ends_at: Ints
    longest_at: Ints
    min_top_mm: Ints


class Walker:
    def __init__(self, profiles: Profiles, space: Space) -> None:
        self._posts = LookupTables(profiles)
        self._cuts = CutTables(self._posts)
        self._rules = RuleTables(self._posts, self._cuts, space)

    @property
    def possible(self) -> Ints:
        """For each stem, a bit for each log type that some rule might cut from it."""
        by_stem = self._posts.candidates.reshape(self._posts.profiles.size, -1)
        bits: Ints = np.bitwise_or.reduce(by_stem, axis=1)
        return bits

    def walk(self, choices: Ints, stem: Ints, rule_set: Ints) -> tuple[Ints, Logs]:
        """Buck `stem[i]` by `choices[rule_set[i]]`. Returns each log's i, and the logs."""
        posts, cuts = self._posts, self._cuts
        *columns, limits = self._rules.of(choices)
        slots = _Slots(*(column.ravel() for column in columns))
        width = limits.shape[1]
        unsigned = posts.candidates.dtype.type
        bit_of = (unsigned(1) << np.arange(width).astype(unsigned)) * (np.arange(width) < width - 1)
        counted = np.flatnonzero(((limits > 0) & (limits < NO_LIMIT)).any(axis=0)).tolist()
        left = {number: limits[:, number].take(rule_set) for number in counted}

        owner = np.arange(len(stem))
        first_slot = rule_set * width
        place = stem * posts.span_cm
        sample = place // 10
        allowed = np.bitwise_or.reduce((limits > 0) * bit_of, axis=1).take(rule_set)
        untried = posts.candidates.take(sample) & allowed
        found = []
        while len(owner):
            rest = untried & (untried - unsigned(1))
            kind = np.minimum(np.bitwise_count((untried ^ rest) - unsigned(1)), width - 1)
            if posts.has_butt_rules:
                kind[posts.barred(kind, place)] = width - 1
            cut, top_mm = self._longest_fit(slots, first_slot + kind, place, sample)
            found.append((owner, place, cut, top_mm))
            hit = cut != NO_CUT
            for number, counts in left.items():
                rows = np.flatnonzero(hit & (kind == number))
                owners = owner[rows]
                counts[owners] -= 1
                allowed[rows[counts[owners] == 0]] &= ~bit_of[number]

            place = place + cuts.cut_cm.take(cut)
            sample = place // 10
            # After a log the list is read from its top again.
            untried = (posts.candidates.take(sample) & allowed) * hit | rest * ~hit
            stuck = np.flatnonzero(untried == 0)
            skipped = posts.skip(place[stuck], sample[stuck])
            place[stuck], sample[stuck] = skipped, skipped // 10
            untried[stuck] = posts.candidates.take(sample[stuck]) & allowed[stuck]
            going = np.flatnonzero(place != PAST_THE_TOP)
            if len(going) < len(place):
                owner, first_slot, place, sample, allowed, untried = (
                    own.take(going) for own in (owner, first_slot, place, sample, allowed, untried)
                )
        owner, place, cut, top_mm = (np.concatenate(parts) for parts in zip(*found, strict=True))
        # In the order of the cuts, each log type's logs are one slice.
        order = np.argsort(cut, kind="stable")[np.count_nonzero(cut == NO_CUT) :]
        return owner.take(order), cuts.logs(place.take(order), cut.take(order), top_mm.take(order))

    def _longest_fit(
        self, slots: _Slots, slot: Ints, place: Ints, sample: Ints
    ) -> tuple[Ints, Ints]:
        """The cut that each slot's rule makes at each place, or NO_CUT; and its top diameter."""
        posts, cuts, rules = self._posts, self._cuts, self._rules
        room_cm = rules.ends.take(slots.ends_at.take(slot) + posts.stretch.take(sample)) - place
        np.minimum(np.maximum(room_cm, 0, out=room_cm), rules.most_room_cm, out=room_cm)
        cut = rules.longest.take(slots.longest_at.take(slot) + room_cm)
        top_at = (place + cuts.top_at_cm.take(cut)) // 10
        top_mm = posts.diameters.take(top_at)
        refused = cuts.refuses(place, cut, top_mm)
        if posts.rises:
            refused |= (top_mm < slots.min_top_mm.take(slot)) & (cut != NO_CUT)
        # The longest log that there is room for may be too thick, or in a forbidden cell.
        rows = np.flatnonzero(refused)
        while len(rows):
            own, tried = slot[rows], cut[rows]
            hopeful = posts.least_so_far.take(top_at[rows]) <= cuts.max_top_mm.take(tried)
            shorter_cm = (cuts.cut_cm.take(tried) - 1) * hopeful
            cut[rows] = tried = rules.longest.take(slots.longest_at.take(own) + shorter_cm)
            top_at[rows] = at = (place[rows] + cuts.top_at_cm.take(tried)) // 10
            top_mm[rows] = top = posts.diameters.take(at)
            again = cuts.refuses(place[rows], tried, top) | (top < slots.min_top_mm.take(own))
            rows = rows[again & (tried != NO_CUT)]
        return cut, top_mm
