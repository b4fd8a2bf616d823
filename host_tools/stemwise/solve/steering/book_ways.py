"""The ways in which a book of rule-sets cuts a stand, for the LP to choose among."""

from collections.abc import Sequence

import numpy as np

from ...model.bucking import rule_rows, walk
from ...model.logs import Logs
from ...model.profiles import Profiles
from ...model.rules import RuleSet
from ..patterns.cuts import Cuts, Pricing

_WALKS = 30_000  # pairs of a stem and a rule-set in one batch


class BookWays:
    def __init__(self, profiles: Profiles, book: Sequence[RuleSet]) -> None:
        self.cuts = Cuts(profiles.market)
        self._profiles = profiles
        self._logs, self._size = Logs.join([]), 0
        self._rule_set = np.zeros(0, dtype=np.int64)  # of each log
        self.add(book)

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
