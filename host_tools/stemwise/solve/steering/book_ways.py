"""The ways in which a book of rule-sets cuts a stand, for the LP to choose among."""

from collections.abc import Sequence

import numpy as np

from ...model.bucking import buck_profiles
from ...model.logs import Logs
from ...model.profiles import Profiles
from ...model.rules import RuleSet
from ..patterns.cuts import Cuts, Pricing


class BookWays:
    def __init__(self, profiles: Profiles, book: Sequence[RuleSet]) -> None:
        self.cuts = Cuts(profiles.market)
        self._profiles = profiles
        self._by_rule_set: list[Logs] = []
        self.add(book)

    def add(self, rule_sets: Sequence[RuleSet]) -> None:
        self._by_rule_set += [buck_profiles(self._profiles, rules) for rules in rule_sets]
        self._logs = logs = Logs.join(self._by_rule_set)
        sizes = [len(own) for own in self._by_rule_set]
        self._rule_set = np.repeat(np.arange(len(sizes)), sizes)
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
        shape = self._profiles.size, len(self._by_rule_set)
        totals = np.bincount(logs.stem * shape[1] + self._rule_set, worth, shape[0] * shape[1])
        return logs[self._rule_set == totals.reshape(shape).argmax(axis=1)[logs.stem]]
