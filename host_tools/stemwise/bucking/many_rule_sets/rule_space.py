"""The rule-sets that a search may try."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...model.arrays import Ints
from ...model.markets.market import LogType, Search
from ...model.markets.rules import Rule, RuleSet, open_rule
from ...model.trees.profiles import Profiles
from ...model.units import Units, least_mm
from ..price_tables import range_edges_mm
from ..priority_list import rule_rows

# A choice is an array of [log type, attribute]. Each entry is a place in that attribute's list.
DIAMETER, QUALITY, COUNT, LENGTHS = range(4)

_DEFAULT_DIAMETERS = 6
_DEFAULT_MOST_LOGS = 6
_RANKED_CLASSES = 5


@dataclass(frozen=True)
class Ranges:
    """One log type's options. Neighbours in each list differ by one unit."""

    diameters_mm: tuple[int, ...]
    qualities: tuple[tuple[int, ...], ...]  # 1..1, 1..2, … all of them, … worst..worst
    counts: tuple[int | None, ...]  # from 0 up
    lengths: tuple[tuple[int, int], ...]  # ordered like the qualities

    @property
    def shape(self) -> tuple[int, int, int, int]:
        return len(self.diameters_mm), len(self.qualities), len(self.counts), len(self.lengths)

    @property
    def loosest(self) -> tuple[int, int, int, int]:
        return 0, len(self.qualities) // 2, len(self.counts) - 1, len(self.lengths) // 2

    def rule(self, choice: Sequence[int]) -> Rule:
        diameter, quality, count, lengths = choice
        if not count:
            diameter, quality, _, lengths = self.loosest
        return Rule(
            self.diameters_mm[diameter],
            self.qualities[quality],
            self.counts[count],
            self.lengths[lengths],
        )

    @cached_property
    def distinct(self) -> Ints:
        """Every choice that makes a different rule, the least restrictive first."""
        diameters, qualities, counts, lengths = self.shape
        loosest = self.loosest
        choices = itertools.product(
            range(diameters),
            sorted(range(qualities), key=lambda q: abs(q - loosest[QUALITY])),
            range(counts - 1, 0, -1),
            sorted(range(lengths), key=lambda n: abs(n - loosest[LENGTHS])),
        )
        return np.array([*choices, (0, loosest[QUALITY], 0, loosest[LENGTHS])])

    @cached_property
    def rows(self) -> Ints:
        """The rule of every choice, as a row of numbers."""
        rules = [self.rule(choice) for choice in np.ndindex(self.shape)]
        return rule_rows(rules).reshape(*self.shape, -1)


def _spans(size: int) -> list[tuple[int, int]]:
    """From the first alone, through all, to the last alone."""
    return [(0, last) for last in range(size)] + [(first, size - 1) for first in range(1, size)]


def _quality_ranges(kind: LogType, profiles: Profiles) -> tuple[tuple[int, ...], ...]:
    accepted = kind.qualities
    marks = list(accepted)
    if len(marks) > _RANKED_CLASSES:  # then split only at classes that the stand has
        found = int(np.bitwise_or.reduce(profiles.all_bits))
        marks = [quality for quality in accepted if found >> quality & 1] or marks[:1]
    ranges = []
    for first, last in _spans(len(marks)):
        low = marks[first] if first else accepted[0]
        high = marks[last] if last < len(marks) - 1 else accepted[-1]
        ranges.append(tuple(quality for quality in accepted if low <= quality <= high))
    return tuple(ranges)


def _break_even_mm(kind: LogType) -> int:
    """Roughly the top diameter from which the type's shortest log is worth its cost."""
    value_of_a_square_mm = math.pi / 4e8 * kind.lengths_cm[0] * kind.top_price / kind.unit.usual_m3
    return min(round(math.sqrt(kind.cost / (value_of_a_square_mm or math.inf))), kind.max_top_mm)


def _diameters(low: int, high: int, step: int, units: Units) -> list[int]:
    """A crew that works in inches gets whole ones, or halves where the step is that fine."""
    if not units.imperial:
        return list(range(low, high + 1, step))
    inches = round(step / units.mm) or 0.5
    above = (least_mm(math.floor(low / units.mm) + n * inches) for n in itertools.count(1))
    return [low, *(mm for mm in itertools.takewhile(lambda mm: mm <= high, above) if mm > low)]


def _light_ranges(kind: LogType, units: Units) -> Ranges:
    """For an unconstrained type: its lengths, and the diameters at which it may not pay."""
    low, high = kind.min_top_mm, _break_even_mm(kind)
    step = max(10, math.ceil((high - low) / _DEFAULT_DIAMETERS / 10) * 10)
    diameters = _diameters(low, high + 2 * step - 1, step, units) if high > low else [low]
    return Ranges(
        tuple(diameters), (kind.qualities,), (0, None), tuple(_spans(len(kind.lengths_cm)))
    )


def _ranges(
    kind: LogType, profiles: Profiles, weights: np.ndarray, means_mm: list[int], edges_mm: set[int]
) -> Ranges:
    search = kind.search or Search()
    cut_cm = kind.cuts_cm[0]
    over = profiles.over[:, profiles.takes(kind)]
    step = search.step_mm or (least_mm(1) if profiles.market.units.imperial else 20)
    if search.diameters_mm:
        low, high = search.diameters_mm
    else:
        # Up to where only the thickest quarter of the stems still give a log, or a little past
        # the highest mean diameter that is asked of the type.
        low = high = kind.min_top_mm
        if over.size and cut_cm // 10 < len(over):
            own = weights[profiles.takes(kind)]
            high = int(np.quantile(over[cut_cm // 10], 0.75, weights=own, method="inverted_cdf"))
        if means_mm:
            high = max(means_mm) + step
        high = min(max(high, low + 2 * step, _break_even_mm(kind) + step), kind.max_top_mm)
        if not search.step_mm:
            step *= max(1, math.ceil((high - low) // step / (_DEFAULT_DIAMETERS + 1)))
    diameters = set(_diameters(low, high, step, profiles.market.units))
    if not search.diameters_mm:  # only a rule on a range's very edge keeps all of one side out
        diameters |= {mm for mm in edges_mm if low < mm <= kind.max_top_mm}
    counts: list[int | None]
    if search.max_count is None:
        most = max(1, int((over >= low).sum(axis=0).max(initial=0)) * 10 // cut_cm)
        counts = [*range(min(most, _DEFAULT_MOST_LOGS)), None]
    else:
        counts = list(range(search.max_count + 1))
    return Ranges(
        tuple(sorted(diameters)),
        _quality_ranges(kind, profiles),
        tuple(counts),
        tuple(_spans(len(kind.lengths_cm))),
    )


class Space:
    """Log types that bear on a constraint, or have search ranges, are searched in full.

    The rest are searched lightly if their price depends on the length, or thin ones lose money.
    """

    def __init__(self, profiles: Profiles, weights: np.ndarray) -> None:
        market = profiles.market
        constrained = market.constrained()
        self.open: RuleSet = tuple(open_rule(kind) for kind in market.logs)
        in_full = constrained | {i for i, kind in enumerate(market.logs) if kind.search}
        # A type gives its least volume only if those before it in the list leave it the wood.
        last_owed = max((min(c.part) for c in market.constraints if not c.guarded), default=0)
        in_full |= {i for i in range(last_owed) if profiles.takes(market.logs[i]).any()}
        lightly = {
            i
            for i, kind in enumerate(market.logs)
            if profiles.takes(kind).any()
            and (
                _break_even_mm(kind) > kind.min_top_mm
                or any(len(set(row) - {None}) > 1 for row in kind.prices)
            )
        }
        self.types = sorted(in_full | lightly)
        self.ranges = []
        for number in self.types:
            kind = market.logs[number]
            if number not in in_full:
                self.ranges.append(_light_ranges(kind, market.units))
                continue
            means = [
                round(c.limit * c.kind.units)
                for c in market.constraints
                if c.key == "min_mean_diameter_cm" and number in c.part
            ]
            edges = range_edges_mm(market, number)
            self.ranges.append(_ranges(kind, profiles, weights, means, edges))
        self.shape = np.array([r.shape for r in self.ranges], dtype=np.int64).reshape(-1, 4)
        self.loosest: Ints = np.array([r.loosest for r in self.ranges], dtype=np.int64).reshape(
            -1, 4
        )
        self.nothing = self.loosest * (np.arange(4) != COUNT)
        self.size = math.prod(1 + d * q * (c - 1) * n for d, q, c, n in self.shape.tolist())

    def rule_set(self, choice: Ints) -> RuleSet:
        rules = list(self.open)
        for number, ranges, own in zip(self.types, self.ranges, choice.tolist(), strict=True):
            rules[number] = ranges.rule(own)
        return tuple(rules)

    def random(self, rng: np.random.Generator, count: int) -> Ints:
        return rng.integers(0, self.shape, (count, *self.shape.shape))
