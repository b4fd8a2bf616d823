"""Evaluates rule-sets by table look-up, where a stem goes through the priority list just once.

That holds when each stem is of one quality and a log that does not fit cannot fit higher up. Each
log type then cuts one run of logs, which depends only on its own rule and on where it starts. So
a table for each type, from every start that can be reached, holds all the bucking there is.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from stemwise_link.job import NO_LIMIT

from ...model.arrays import Bools, Floats, Ints
from ...model.logs import Logs
from ...model.trees.profiles import Profiles
from ..grading import Starts
from ..priority_list import MAX_COUNT, QUALITIES, longest_fit, retry_cm, rule_rows
from .rule_space import COUNT, DIAMETER, LENGTHS, QUALITY, Space

_MOST_CELLS = 40_000_000
_SPAN_CM = 1 << 13


@dataclass
class _Level:
    """Entries run over [start, diameter, lengths, count]; entry 0 of a start cuts nothing."""

    width: int
    terms: Floats
    following: Ints  # the start that each entry leads to
    allowed: Bools  # [stem, quality option]


class Chains:
    def __init__(self, space: Space, levels: list[_Level], first: _Level) -> None:
        self._space = space
        self._levels = levels
        self._first = first

    def per_stem(self, choices: Ints, stems: Ints) -> Floats:
        """[stem, rule-set, term]."""
        start = self._first.following[stems, np.newaxis]
        total = np.repeat(self._first.terms[stems, np.newaxis], len(choices), axis=1)
        for level, shape, own in zip(
            self._levels, self._space.shape, choices.transpose(1, 2, 0), strict=True
        ):
            entry = (own[DIAMETER] * shape[LENGTHS] + own[LENGTHS]) * shape[COUNT] + own[COUNT]
            entry = level.allowed[stems][:, own[QUALITY]] * entry + start * level.width
            total += level.terms.take(entry, axis=0)
            start = level.following.take(entry)
        return total


def build_chains(
    profiles: Profiles, space: Space, terms: Callable[[Logs], Floats]
) -> Chains | None:
    """None if the stand and market do not allow such tables, or they would be too large."""
    kinds = profiles.market.logs
    if not profiles.uniform or not all(kind.tapers_out for kind in kinds):
        return None
    if retry_cm(profiles.market):  # a log that may not be the butt log fits higher up
        return None
    for barkless in {kind.limits_under_bark for kind in kinds}:
        if (np.diff(profiles.diameters(barkless), axis=0) > 0).any():
            return None
    columns = terms(Logs.join([])).shape[1]
    everyone = np.arange(profiles.size)
    starts = Starts(profiles, everyone, np.zeros_like(everyone))
    last = first = _Level(1, np.zeros((profiles.size, columns)), everyone, np.zeros(0, bool))
    levels = []
    cells = 0
    for number in range(len(kinds)):
        searched = number in space.types
        if searched:
            rows = space.ranges[space.types.index(number)].rows
            limits = rows[0, 0, :, 0, MAX_COUNT]
            rules = rows[:, len(rows[0]) // 2, -1].reshape(-1, rows.shape[-1])
        else:
            limits, rules = np.array([NO_LIMIT]), rule_rows(space.open[number : number + 1])
        cells += len(starts.stem) * len(rules) * len(limits) * columns
        if cells > _MOST_CELLS:
            return None
        gained, ends = _runs(starts, number, rules, limits, terms, columns)
        places = np.repeat(starts.stem, len(rules) * len(limits)) * _SPAN_CM + ends
        reached, following = np.unique(places, return_inverse=True)
        starts = Starts(profiles, reached // _SPAN_CM, reached % _SPAN_CM)
        if searched:
            allowed = profiles.butt_bits[:, np.newaxis] & rows[0, :, -1, 0, QUALITIES] != 0
            last = _Level(len(rules) * len(limits), gained, following, allowed)
            levels.append(last)
        else:  # a type with no options is folded into the table before it
            last.terms += gained[last.following]
            last.following = following[last.following]
    return Chains(space, levels, first)


def _runs(
    starts: Starts,
    number: int,
    rules: Ints,
    limits: Ints,
    terms: Callable[[Logs], Floats],
    columns: int,
) -> tuple[Floats, Ints]:
    """What each rule gains from each start under each limit on the count, and where it ends."""
    profiles = starts.profiles
    stem = np.repeat(starts.stem, len(rules))
    position = np.repeat(starts.start_cm, len(rules))
    rules = np.tile(rules, (len(starts.stem), 1))
    total = np.zeros((len(stem), columns))
    gained = np.empty((len(stem), len(limits), columns))
    ends = np.empty((len(stem), len(limits)), dtype=np.int64)
    going = np.flatnonzero(profiles.takes(profiles.market.logs[number])[stem])
    cut = 0
    for place, limit in enumerate(limits):
        while cut < limit and len(going):
            here = Starts(profiles, stem[going], position[going])
            hits, logs = longest_fit(here, number, rules[going])
            going = going[hits]
            total[going] += terms(logs)
            position[going] = logs.end_cm
            cut += 1
        gained[:, place] = total
        ends[:, place] = position
    return gained.reshape(-1, columns), ends.ravel()
