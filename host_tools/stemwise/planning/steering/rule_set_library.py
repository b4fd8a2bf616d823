"""Builds the adaptive strategy's rule-set library: a few that between them suit every stem.

The controller takes the rule-set that is best for the stem at its running prices. So each new
rule-set is the one that adds most to that best, over a sample of stems and a spread of prices.
"""

from collections.abc import Sequence

import numpy as np

from ...bucking.many_rule_sets.rule_space import COUNT, Space
from ...bucking.optimal.cuts import Cuts, Pricing
from ...bucking.priority_list import rule_rows, walk
from ...model.arrays import Floats, Ints
from ...model.logs import Logs
from ...model.markets.market import Market
from ...model.markets.rules import RuleSet
from ...model.trees.profiles import Profiles
from ..lp.column_generation import Columns
from ..rule_search.anneal import anneal, move
from ..rule_search.problem import Problem
from ..rule_search.search import Stop

BOOK_SIZE = 10
MIXING_LIBRARY_SIZE = 24  # for a market that only a mix of logs can meet
_BLOCKS = 30
_STEPS_FOR_A_NEED = 30  # of its price, for a least volume that the library cannot give yet
_SEED = 0  # its own, so that the plan's seed does not change the library
_FIRST_SEARCH = Stop(evaluations=1000)
_POOL = 600
_TRIES = 120
_ROUNDS = 3
_WORTHWHILE = 1e-4  # of the stand's value
_OFF_CENTRE_WEIGHT = 0.3


def fallback(space: Space, market: Market) -> Ints:
    """The choice that cuts no log that could take a constraint's slack down."""
    risky = {number for c in market.constraints if c.guarded for number in c.part + c.whole}
    choice = space.loosest.copy()
    choice[[number in risky for number in space.types], COUNT] = 0
    return choice


class RuleSetLibrary:
    """`first`, if there is one, is its first choice. The last cuts no constrained log."""

    def __init__(self, sample: Problem, first: Ints | None) -> None:
        self._sample, self._rng = sample, np.random.default_rng(_SEED)
        if first is None and sample.market.constraints:
            # Where the guard refuses the best logs, a rule-set that meets the market by itself
            # spares the stem from the last one.
            first = anneal(sample, _FIRST_SEARCH, _SEED).choice
        self._chosen = [] if first is None else [first]
        self._last = fallback(sample.space, sample.market)
        self._terms = self._terms_of(np.array([*self._chosen, self._last]))
        self._pool = sample.space.random(self._rng, _POOL)
        self._pool[0] = sample.space.loosest
        self._pool_terms = self._terms_of(self._pool)

    @property
    def rule_sets(self) -> tuple[RuleSet, ...]:
        choices = (*self._chosen, self._last)
        return tuple(dict.fromkeys(self._sample.space.rule_set(choice) for choice in choices))

    def _terms_of(self, choices: Ints) -> Floats:
        """[stem, rule-set, term], for all the trees that each stem stands for."""
        weights = self._sample.stand.weights[:, np.newaxis, np.newaxis]
        return (self._sample.per_stem(choices) * weights).astype(np.float32)

    def _add_best(self, prices: Floats, weights: Floats) -> bool:
        """False if no rule-set adds enough at these prices, of which there is a row a scenario."""
        scenarios = np.column_stack([np.ones(len(prices)), prices]).astype(np.float32).T
        best = (self._terms @ scenarios).max(axis=1, keepdims=True)

        def worth(terms: Floats) -> Floats:
            total: Floats = np.maximum(terms @ scenarios, best).sum(axis=0) @ weights
            return total

        choices, terms = self._pool, self._pool_terms
        for _ in range(_ROUNDS):
            choice = choices[worth(terms).argmax()]
            near = move(self._sample.space, np.repeat([choice], _TRIES, axis=0), self._rng)
            choices = np.concatenate([[choice], near])
            terms = self._terms_of(choices)
        worths = worth(terms)
        winner, before = int(worths.argmax()), float(best.sum(axis=0)[0] @ weights)
        if worths[winner] - before <= _WORTHWHILE * abs(before):
            return False
        self._chosen.append(choices[winner])
        self._terms = np.concatenate([self._terms, terms[:, winner : winner + 1]], axis=1)
        return True

    def cover(self, prices: Floats, steps: Floats) -> None:
        """Adds rule-sets for prices about these. `steps` is how far each is likely to move."""
        shifts = np.concatenate([np.diag(steps), -np.diag(steps), [prices / 2, -prices / 2]])
        scenarios = np.maximum(np.concatenate([[prices], prices + shifts]), 0)
        weights = np.full(len(scenarios), _OFF_CENTRE_WEIGHT, dtype=np.float32)
        weights[0] = 1
        weights /= weights.sum()
        while len(self._chosen) < BOOK_SIZE - 1 and self._sample.space.types:
            if not self._add_best(scenarios, weights):
                break

    def complete_the_mix(self, steps: Floats) -> None:
        """Adds what the LP over the library lacks most, so that each length gets a rule-set."""
        sample = self._sample
        ways = LibraryWays(sample.profiles, self.rule_sets)
        while len(self._chosen) < MIXING_LIBRARY_SIZE - 1 and sample.space.types:
            columns = Columns(sample.stand, sample.market, _BLOCKS, ways).solve()
            prices = columns.prices + (columns.missing > 0) * _STEPS_FOR_A_NEED * steps
            if not self._add_best(prices[np.newaxis], np.ones(1)):
                break
            ways.add([sample.space.rule_set(self._chosen[-1])])


_WALKS = 30_000  # pairs of a stem and a rule-set in one batch


class LibraryWays:
    def __init__(self, profiles: Profiles, library: Sequence[RuleSet]) -> None:
        self.cuts = Cuts(profiles.market)
        self._profiles = profiles
        self._logs, self._size = Logs.join([]), 0
        self._rule_set = np.zeros(0, dtype=np.int64)  # of each log
        self.add(library)

    def add(self, rule_sets: Sequence[RuleSet]) -> None:
        stems, rules = self._profiles.size, np.array([rule_rows(own) for own in rule_sets])
        parts, numbers = [self._logs], [self._rule_set]
        for first in range(0, stems * len(rules), _WALKS):
            pairs = np.arange(first, min(first + _WALKS, stems * len(rules)))
            owner, logs = walk(self._profiles, pairs % stems, pairs // stems, rules)
            parts.append(logs)
            numbers.append(self._size + pairs[owner] // stems)
        self._logs = logs = Logs.join(parts)
        self._rule_set = np.concatenate(numbers)
        self._size += len(rules)
        cuts = self.cuts
        cut = np.searchsorted(cuts.kind << 16 | cuts.class_cm, logs.kind << 16 | logs.class_cm)
        self._priced_at = cut, cuts.bands.of(logs.sorting_mm)

    def best_logs(self, pricing: Pricing | None = None) -> Logs:
        """Each stem's logs by the rule-set that is best for it."""
        logs, worth = self._logs, self._logs.value
        if pricing:
            at = self._priced_at
            worth = worth * pricing.value_counts + pricing.flat[at]
            worth += (
                pricing.by_volume[at] * logs.volume_cl + pricing.by_diameter[at] * logs.scaled_mm
            )
        shape = self._profiles.size, self._size
        totals = np.bincount(logs.stem * shape[1] + self._rule_set, worth, shape[0] * shape[1])
        return logs[self._rule_set == totals.reshape(shape).argmax(axis=1)[logs.stem]]
