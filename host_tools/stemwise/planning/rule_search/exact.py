"""Proves the best rule-set by covering every one in the search ranges.

A rule's qualities matter to a stem only as far as the stem has them. So the stems are grouped by
the classes they hold, each group is bucked once for each case that it can tell apart, and the
totals of a rule-set are the sum of one table row for each group.
"""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ...bucking.priority_list import MAX_COUNT, QUALITIES
from ...model.arrays import Floats, Ints
from .problem import Problem
from .search import Outcome

_BLOCK = 40_000
_SECONDS_A_SUM = 3e-9
_HOPELESS = 10**11


@dataclass
class _Group:
    stems: Ints
    cases: list[Ints]  # for each searched type, a choice that stands for each case
    case_of: list[Ints]  # for each searched type, the case of each of its distinct choices

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(len(cases) for cases in self.cases)


class Enumeration:
    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._tables: list[Floats] = []
        self._groups = [] if problem.space.size > _HOPELESS else list(self._find_groups())

    def _find_groups(self) -> Iterator[_Group]:
        profiles, space = self._problem.profiles, self._problem.space
        keys = profiles.species << 16 | profiles.all_bits
        takes = [profiles.takes(profiles.market.logs[number]) for number in space.types]
        for key in np.unique(keys):
            group = _Group(np.flatnonzero(keys == key), [], [])
            for ranges, taken in zip(space.ranges, takes, strict=True):
                rules = ranges.rows[tuple(ranges.distinct.T)].copy()
                rules[:, QUALITIES] &= key & 0xFFFF * taken[group.stems[0]]
                rules[(rules[:, QUALITIES] == 0) | (rules[:, MAX_COUNT] == 0)] = 0
                codes = np.ravel_multi_index(tuple(rules.T), tuple(rules.max(axis=0) + 1))
                _, first, case_of = np.unique(codes, return_index=True, return_inverse=True)
                group.cases.append(ranges.distinct[first])
                group.case_of.append(case_of)
            yield group

    @property
    def seconds(self) -> float:
        """An estimate of the work, which does not depend on the machine."""
        problem = self._problem
        if not self._groups:
            return math.inf
        bucking = sum(math.prod(group.shape) * len(group.stems) for group in self._groups)
        tables = sum(math.prod(group.shape) > 1 for group in self._groups) + 1
        sums = problem.space.size * tables * (len(problem.needs) + 1) / 2
        return bucking * problem.cost + sums * _SECONDS_A_SUM

    def _table(self, group: _Group) -> Floats:
        size = math.prod(group.shape)
        parts = []
        for first in range(0, size, _BLOCK):
            choices = _choices(group.cases, np.arange(first, min(first + _BLOCK, size)))
            parts.append(self._problem.totals(choices, group.stems))
        return np.concatenate(parts).reshape(*group.shape, -1)

    def blocks(self) -> Iterator[tuple[int, Floats]]:
        """The totals of all rule-sets, each block with the number of its first."""
        self._tables = self._tables or [self._table(group) for group in self._groups]
        shape = [len(ranges.distinct) for ranges in self._problem.space.ranges]
        outer = 0
        while math.prod(shape[outer:]) > _BLOCK and outer < len(shape) - 1:
            outer += 1
        size = math.prod(shape[outer:])
        columns = self._tables[0].shape[-1]
        inner = [
            np.ravel_multi_index(np.ix_(*g.case_of[outer:]), g.shape[outer:]).ravel()
            if shape
            else np.zeros(1, dtype=np.int64)
            for g in self._groups
        ]
        constant = np.zeros((columns, size))  # a column in one piece is the fastest to test
        varying = []
        for group, table, rows in zip(self._groups, self._tables, inner, strict=True):
            if math.prod(group.shape[:outer]) == 1:
                constant += table.reshape(-1, columns).T.take(rows, axis=1)
            else:
                varying.append((group, table, rows))
        spread: dict[int, tuple[object, Floats]] = {}  # a group's last case, which often repeats
        for number, lead in enumerate(itertools.product(*map(range, shape[:outer]))):
            totals = constant.copy()
            for place, (group, table, rows) in enumerate(varying):
                cases = tuple(group.case_of[t][choice] for t, choice in enumerate(lead))
                if place not in spread or spread[place][0] != cases:
                    spread[place] = cases, table[cases].reshape(-1, columns).T.take(rows, axis=1)
                totals += spread[place][1]
            yield number * size, totals.T

    def choices(self, numbers: Ints) -> Ints:
        return _choices([ranges.distinct for ranges in self._problem.space.ranges], numbers)

    def best(self) -> Outcome:
        problem = self._problem
        outcome = Outcome(problem.space.nothing, evaluations=problem.space.size)
        for first, totals in self.blocks():
            values = np.where(problem.feasible(totals), totals[:, 0], -np.inf)
            best = values.argmax()
            if values[best] > outcome.value:
                outcome.offer(self.choices(np.array([first + best]))[0], float(values[best]), 0.0)
        for first, totals in self.blocks() if outcome.shortfall else ():
            outcome.offer_best(problem, self.choices(first + np.arange(len(totals))), totals)
        return outcome


def _choices(options: list[Ints], numbers: Ints) -> Ints:
    """The choices with these numbers, counting through the last log type's options fastest."""
    choices = np.empty((len(numbers), len(options), 4), dtype=np.int64)
    for place in reversed(range(len(options))):
        numbers, own = np.divmod(numbers, len(options[place]))
        choices[:, place] = options[place].take(own, axis=0)
    return choices
