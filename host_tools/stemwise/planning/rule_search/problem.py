"""One stand and one market as a search sees them: rule-sets in, value and slacks out."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from ...bucking.many_rule_sets.by_table import build_chains
from ...bucking.many_rule_sets.evaluation_cache import EvaluationCache
from ...bucking.many_rule_sets.log_by_log import WALKS, Walker
from ...bucking.many_rule_sets.rule_space import Space
from ...model.arrays import Bools, Floats, Ints
from ...model.logs import Logs, add_by
from ...model.markets.market import Market
from ...model.trees.profiles import Profiles
from ...model.trees.stand import Stand

_LOOK_UPS = 16_000  # in one batch
_TOLERANCE = 1e-6  # of slack, in mm, cm or cl: above rounding noise, and far below one unit


class Problem:
    """Totals have a column for the value, then one for each constraint's sum of slack.

    With `wholes`, each constraint's divisor follows.
    """

    def __init__(
        self, stand: Stand, market: Market, space: Space | None = None, wholes: bool = False
    ) -> None:
        self.stand = stand
        self.market = market
        self.profiles = Profiles(stand.stems, market)
        self.space = space or Space(self.profiles, stand.weights)
        self.needs = stand.needs(market)
        self._wholes = wholes
        self.on_evaluation: Callable[[], None] = lambda: None  # for showing progress
        self._chains = build_chains(self.profiles, self.space, self._terms)

    @cached_property
    def _walker(self) -> Walker:
        return Walker(self.profiles, self.space)

    @cached_property
    def _cache(self) -> EvaluationCache:
        return EvaluationCache(self.space, self._walker.possible, self.stand.weights, self._walk)

    @property
    def walked(self) -> bool:
        """Whether each stem is bucked log by log, because no table holds its runs of logs."""
        return not self._chains

    @property
    def cost(self) -> float:
        """Roughly the seconds that one rule-set takes for one stem. It sizes the searches."""
        if self._chains:
            return 1.2e-9 * (len(self.space.types) + 1) * (len(self.needs) + 5)
        return 2.2e-8 * (12 + sum(2 + len(kind.lengths_cm) / 3 for kind in self.market.logs))

    def _terms(self, logs: Logs) -> Floats:
        return logs.terms(self.market, self._wholes)

    def _of_a_stem(self, terms: Floats) -> Floats:
        """The columns of a stem, from the sums of its logs' terms. A subclass may add some."""
        return terms

    def _walk(self, choices: Ints, stem: Ints, rule_set: Ints) -> Floats:
        owner, logs = self._walker.walk(choices, stem, rule_set)
        return self._of_a_stem(add_by(owner, self._terms(logs), len(stem)))

    def per_stem(self, choices: Ints, stems: Ints | None = None) -> Floats:
        """[stem, rule-set, column] for one tree of each of these stems, or of all."""
        if stems is None:
            if self.walked:
                return self._cache.per_stem(choices)
            stems = np.arange(self.profiles.size)
        if self._chains:
            return self._of_a_stem(self._chains.per_stem(choices, stems))
        stem = np.repeat(stems, len(choices))
        rule_set = np.tile(np.arange(len(choices)), len(stems))
        return self._walk(choices, stem, rule_set).reshape(len(stems), len(choices), -1)

    def totals(self, choices: Ints, stems: Ints | None = None) -> Floats:
        self.on_evaluation()
        if stems is None:
            if self.walked:
                return self._cache.totals(choices)
            stems = np.arange(self.profiles.size)
        weights = self.stand.weights[stems]
        batch = max(8, (WALKS if self.walked else _LOOK_UPS) // len(stems))
        parts = []
        for first in range(0, len(choices), batch):
            terms = self.per_stem(choices[first : first + batch], stems)
            parts.append(np.einsum("s,src->rc", weights, terms))
        return np.concatenate(parts)

    def slacks(self, totals: Floats) -> Floats:
        slacks: Floats = totals[..., 1 : 1 + len(self.needs)] - self.needs + _TOLERANCE
        return slacks

    def feasible(self, totals: Floats) -> Bools:
        feasible = np.ones(totals.shape[:-1], dtype=bool)
        for slack in np.moveaxis(self.slacks(totals), -1, 0):
            feasible &= slack >= 0
        return feasible

    def shortfall(self, totals: Floats) -> Floats:
        """How far from feasible, for choosing the least bad rule-set when none is."""
        scale = np.where(self.needs == 0, 1.0, np.abs(self.needs))
        shortfall: Floats = (np.maximum(-self.slacks(totals), 0) / scale).sum(axis=-1)
        return shortfall
