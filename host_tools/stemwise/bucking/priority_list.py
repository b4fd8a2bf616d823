"""The priority-list algorithm for many stems and rule-sets at once.

It is the vectorised counterpart of stemwise_head.bucking.loops, which states the rule.
"""

from collections.abc import Sequence

import numpy as np
from stemwise_link.job import NO_LIMIT
from stemwise_link.limits import MAX_QUALITY

from ..model.arrays import Ints
from ..model.logs import Logs
from ..model.markets.market import NEVER, Market
from ..model.markets.rules import Rule, RuleSet, quality_bits
from ..model.trees.profiles import Profiles
from ..model.trees.stems import Stem
from .grading import Starts, diameter_class, grade, sorting_diameters, suits_the_butt_rule

MIN_TOP, QUALITIES, MAX_COUNT, FIRST_LENGTH, LAST_LENGTH = range(5)
_NO_LOGS = Logs.from_rows([])


def rule_rows(rules: Sequence[Rule]) -> Ints:
    """Rules as rows of numbers, with the columns named above."""
    return np.array(
        [
            (
                rule.min_top_mm,
                quality_bits(rule.qualities),
                NO_LIMIT if rule.max_count is None else rule.max_count,
                *rule.lengths,
            )
            for rule in rules
        ],
        dtype=np.int32,
    )


def longest_fit(starts: Starts, number: int, rules: Ints) -> tuple[Ints, Logs]:
    """At which of the starts a log of this type fits its rule (a row each), and those logs."""
    profiles = starts.profiles
    kind = profiles.market.logs[number]
    cuts = np.array(kind.cuts_cm)[:, np.newaxis]
    room = starts.highest_end_cm(rules[:, QUALITIES]) - starts.start_cm
    possible = (room >= cuts[0]) & (starts.at(profiles.over, 0) <= kind.max_butt_mm)
    possible &= starts.at(profiles.over, cuts[0] - kind.top_below_cm) >= rules[:, MIN_TOP]
    rows = np.flatnonzero(possible & suits_the_butt_rule(starts, kind))
    rule, index = rules[rows].T, np.arange(len(cuts))[:, np.newaxis]
    top = starts[rows].at(profiles.diameters(kind.limits_under_bark), cuts - kind.top_below_cm)
    fits = (cuts <= room[rows]) & (top >= rule[MIN_TOP]) & (top <= kind.max_top_mm)
    fits &= (index >= rule[FIRST_LENGTH]) & (index <= rule[LAST_LENGTH])
    forbidden = np.isnan(kind.price_table)
    sorting = top
    if kind.classes_by_mid:
        sorting = sorting_diameters(starts[rows], kind, np.array(kind.lengths_cm)[index], cuts)
        fits &= (sorting >= kind.least_sorting_mm) & (sorting <= kind.max_top_mm)
    if forbidden.any():
        fits &= ~forbidden[diameter_class(kind, sorting), index]
    chosen = (fits * (index + 1)).max(axis=0) - 1
    rows, chosen = rows[chosen >= 0], chosen[chosen >= 0]
    if not len(rows):
        return rows, _NO_LOGS
    return rows, grade(starts[rows], number, chosen)[0]


def retry_cm(market: Market) -> int:
    """Where to try again at the latest, if nothing is cut below it. 0: there is no such place."""
    return market.butt_end_cm if any(kind.butt_log == NEVER for kind in market.logs) else 0


def walk(profiles: Profiles, stem: Ints, rule_set: Ints, rules: Ints) -> tuple[Ints, Logs]:
    """Buck `stem[i]` by `rules[rule_set[i]]`, for every i. Returns each log's i, and the logs."""
    kinds = profiles.market.logs
    takes = np.array([profiles.takes(kind) for kind in kinds])
    shortest = np.where(takes, [[kind.cuts_cm[0]] for kind in kinds], 1 << 16).min(axis=0)
    thickest = np.zeros((profiles.size, MAX_QUALITY + 1), dtype=np.int32)
    for kind, taken in zip(kinds, takes, strict=True):
        own = np.ix_(taken, kind.qualities)
        thickest[own] = np.maximum(thickest[own], min(kind.max_top_mm, kind.max_butt_mm))
    thinnest = min(kind.min_top_mm for kind in kinds)
    retry = retry_cm(profiles.market)
    position = np.zeros(len(stem), dtype=np.int64)
    counts = np.zeros((len(kinds), len(stem)), dtype=np.int32)
    going = np.arange(len(stem))
    owners, found = [np.zeros(0, dtype=np.int64)], []
    while len(going):
        waiting = going
        for number in range(len(kinds)):
            rule = rules[rule_set[waiting], number]
            trying = takes[number, stem[waiting]] & (counts[number, waiting] < rule[:, MAX_COUNT])
            tries = np.flatnonzero(trying)
            if not len(tries):
                continue
            rows = waiting[tries]
            hits, logs = longest_fit(
                Starts(profiles, stem[rows], position[rows]), number, rule[tries]
            )
            rows = rows[hits]
            position[rows] = logs.end_cm
            counts[number, rows] += 1
            owners.append(rows)
            found.append(logs)
            waiting = np.delete(waiting, tries[hits])
        stuck = Starts(profiles, stem[waiting], position[waiting])
        limit = thickest[stuck.stem, stuck.at(profiles.quality, 0)]
        skip = np.where(
            (limit > 0) & (limit < stuck.at(profiles.over, 0)),
            stuck.start_cm // 10 * 10 + 10,
            0 if profiles.uniform else stuck.at(profiles.next_change_cm, 0),
        )
        skip = np.where(skip > 0, skip, 1 << 16)
        position[waiting] = np.where(stuck.start_cm < retry, np.minimum(skip, retry), skip)
        left = Starts(profiles, stem[going], position[going])
        room = left.start_cm + shortest[left.stem] <= profiles.last_cm[left.stem]
        going = going[room & (left.at(profiles.over, 0) >= thinnest)]
    return np.concatenate(owners), Logs.join(found)


def buck_profiles(profiles: Profiles, rules: RuleSet) -> Logs:
    everyone = np.arange(profiles.size)
    return walk(profiles, everyone, np.zeros_like(everyone), rule_rows(rules)[np.newaxis])[1]


def buck_by_rules(stems: Sequence[Stem], market: Market, rules: RuleSet) -> Logs:
    """The logs of each stem, in order from the first stem's butt."""
    return buck_profiles(Profiles(stems, market), rules).in_order()
