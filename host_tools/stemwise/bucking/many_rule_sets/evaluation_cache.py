"""Spares a search from bucking again the stems that a change of rule cannot touch.

A stem's logs depend only on the rules of the types that it could give. So the stems are grouped by
those types, and a group's totals are remembered under just those rules.
"""

import itertools
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from ...model.arrays import Floats, Ints
from ...model.logs import add_by
from .log_by_log import WALKS
from .rule_space import COUNT, Space

_LEAST_GROUP = 8  # for fewer stems, looking their totals up takes as long as bucking them
_MOST_KEPT = 200_000

_Key = tuple[int, bytes]  # a group, and the rules that matter to it


class _Batch(NamedTuple):
    keys: list[_Key]
    owner: Ints  # for each row of the terms, its place in `keys`
    stem: Ints
    terms: Floats


class EvaluationCache:
    def __init__(
        self,
        space: Space,
        possible: Ints,
        weights: Floats,
        walk: Callable[[Ints, Ints, Ints], Floats],
    ) -> None:
        """`possible` has a bit for each log type that each stem might give.

        `walk(choices, stem, rule_set)` gives a row of terms for each pair of stem and rule-set.
        """
        self._space, self._weights, self._walk = space, weights, walk
        searched = np.array(space.types, dtype=possible.dtype)
        matters = possible[:, np.newaxis] >> searched & 1 == 1
        _, sort_of, sizes = np.unique(matters, axis=0, return_inverse=True, return_counts=True)
        rare = sizes < _LEAST_GROUP
        members = [sort_of.ravel() == sort for sort in np.flatnonzero(~rare)]
        if rare.any():
            members.append(rare[sort_of.ravel()])
        self._stems = [np.flatnonzero(own) for own in members]
        self._types = [np.flatnonzero(matters[own].any(axis=0)) for own in members]
        self._known: dict[_Key, Floats] = {}

    def _keys(self, choices: Ints) -> list[list[_Key]]:
        """[group][rule-set]"""
        # Rules that allow no log are all alike.
        rules = (choices * (choices[..., COUNT, np.newaxis] > 0)).astype(np.int16)
        return [
            [(group, row.tobytes()) for row in rules.take(types, axis=1)]
            for group, types in enumerate(self._types)
        ]

    def _bucked(self, choices: Ints, wanted: dict[_Key, int]) -> Iterator[_Batch]:
        """Buck each key's group by the choice with that number."""
        keys, numbers = list(wanted), np.array(list(wanted.values()), dtype=np.int64)
        groups = [self._stems[group] for group, _ in keys]
        sizes = [len(own) for own in groups]
        firsts = np.flatnonzero(np.diff(np.cumsum(sizes) // WALKS, prepend=-1)).tolist()
        for first, stop in itertools.pairwise([*firsts, len(keys)]):
            stem = np.concatenate(groups[first:stop])
            owner = np.repeat(np.arange(stop - first), sizes[first:stop])
            terms = self._walk(choices[numbers[first:stop]], stem, owner)
            yield _Batch(keys[first:stop], owner, stem, terms)

    def per_stem(self, choices: Ints) -> Floats:
        """[stem, rule-set, column]. That is too much to remember, so only repeats are spared."""
        keys = self._keys(choices)
        wanted = {key: number for own in keys for number, key in enumerate(own)}
        terms = np.concatenate([batch.terms for batch in self._bucked(choices, wanted)])
        sizes = (len(self._stems[group]) for group, _ in wanted)
        first_row = dict(zip(wanted, itertools.accumulate(sizes, initial=0), strict=False))
        rows = np.empty((len(self._weights), len(choices)), dtype=np.intp)
        for stems, own in zip(self._stems, keys, strict=True):
            rows[stems] = np.add.outer(np.arange(len(stems)), [first_row[key] for key in own])
        return terms.take(rows, axis=0)

    def totals(self, choices: Ints) -> Floats:
        """[rule-set, column] for the whole stand."""
        if len(self._known) > _MOST_KEPT:
            self._known.clear()
        keys = self._keys(choices)
        wanted = {key: n for own in keys for n, key in enumerate(own) if key not in self._known}
        for batch in self._bucked(choices, wanted):
            weighted = batch.terms * self._weights[batch.stem, np.newaxis]
            sums = add_by(batch.owner, weighted, len(batch.keys))
            self._known.update(zip(batch.keys, sums, strict=True))
        totals: Floats = np.array([[self._known[key] for key in own] for own in keys]).sum(axis=0)
        return totals
