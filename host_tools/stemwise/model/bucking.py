"""The priority-list algorithm for many stems and rule-sets at once.

It is the vectorised twin of stemwise_head.priority, which states the rule.
"""

from collections.abc import Sequence

import numpy as np
from stemwise_link.job import NO_LIMIT

from .arrays import Ints
from .grading import Starts, diameter_class, grade, price_table
from .logs import Logs
from .market import Market
from .profiles import Profiles
from .rules import Rule, RuleSet, quality_bits
from .stems import Stem

MIN_TOP, QUALITIES, MAX_COUNT, FIRST_LENGTH, LAST_LENGTH = range(5)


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
    diameters = profiles.diameters(kind.limits_under_bark)
    forbidden = np.isnan(price_table(kind))
    chosen = np.full(len(rules), -1)
    rows = np.flatnonzero(starts.at(profiles.over, 0) <= kind.max_butt_mm)
    for index, cut_cm in enumerate(kind.cuts_cm):
        here, rule = starts[rows], rules[rows]
        # What fails these tests fails them at every greater length, too.
        going = here.start_cm + cut_cm <= profiles.last_cm[here.stem]
        going &= here.quality_bits(cut_cm) & ~rule[:, QUALITIES] == 0
        going &= here.at(profiles.over, cut_cm - kind.top_offset_cm) >= rule[:, MIN_TOP]
        going &= index <= rule[:, LAST_LENGTH]
        top = here.at(diameters, cut_cm - kind.top_offset_cm)
        fits = going & (top >= rule[:, MIN_TOP]) & (top <= kind.max_top_mm)
        fits &= index >= rule[:, FIRST_LENGTH]
        if forbidden[:, index].any():
            fits &= ~forbidden[diameter_class(kind, top), index]
        chosen[rows[fits]] = index
        rows = rows[going]
        if not len(rows):
            break
    rows = np.flatnonzero(chosen >= 0)
    return rows, grade(starts[rows], number, chosen[rows])[0]


def walk(profiles: Profiles, stem: Ints, rule_set: Ints, rules: Ints) -> tuple[Ints, Logs]:
    """Buck `stem[i]` by `rules[rule_set[i]]`, for every i. Returns each log's i, and the logs."""
    kinds = profiles.market.logs
    takes = np.array([profiles.takes(kind) for kind in kinds])
    shortest = np.where(takes, [[kind.cuts_cm[0]] for kind in kinds], 1 << 16).min(axis=0)
    limits = [[min(kind.max_top_mm, kind.max_butt_mm)] for kind in kinds]
    too_thick = np.where(takes, limits, 1 << 16).min(axis=0)
    thinnest = min(kind.min_top_mm for kind in kinds)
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
        skip = np.where(
            stuck.at(profiles.over, 0) > too_thick[stuck.stem],
            stuck.start_cm // 10 * 10 + 10,
            0 if profiles.uniform else stuck.at(profiles.next_change_cm, 0),
        )
        position[waiting] = np.where(skip > 0, skip, 1 << 16)
        left = Starts(profiles, stem[going], position[going])
        room = left.start_cm + shortest[left.stem] <= profiles.last_cm[left.stem]
        going = going[room & (left.at(profiles.over, 0) >= thinnest)]
    return np.concatenate(owners), Logs.join(found)


def buck_by_rules(stems: Sequence[Stem], market: Market, rules: RuleSet) -> Logs:
    """The logs of each stem, in order from the first stem's butt."""
    everyone = np.arange(len(stems))
    rows = rule_rows(rules)[np.newaxis]
    return walk(Profiles(stems, market), everyone, np.zeros_like(everyone), rows)[1].in_order()
