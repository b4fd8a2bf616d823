"""One stand and one market as a search sees them: rule-sets in, value and slacks out."""

import numpy as np

from ..model.arrays import Bools, Floats, Ints
from ..model.bucking import walk
from ..model.logs import Logs, add_by
from ..model.market import Market
from ..model.profiles import Profiles
from ..model.stand import Stand
from .chains import build_chains
from .space import Space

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
        self.needs = np.array([c.need(1.0) for c in market.constraints])
        self._wholes = wholes
        self._chains = build_chains(self.profiles, self.space, self._terms)

    @property
    def cost(self) -> float:
        """Roughly the seconds that one rule-set takes for one stem. It sizes the searches."""
        if self._chains:
            return 1.2e-9 * (len(self.space.types) + 1) * (len(self.needs) + 5)
        return 1.1e-7 * (12 + sum(2 + len(kind.lengths_cm) / 3 for kind in self.market.logs))

    def _terms(self, logs: Logs) -> Floats:
        return logs.terms(self.market, self._wholes)

    def per_stem(self, choices: Ints, stems: Ints) -> Floats:
        """[stem, rule-set, column] for one tree of each of these stems."""
        if self._chains:
            return self._chains.per_stem(choices, stems)
        stem = np.repeat(stems, len(choices))
        rule_set = np.tile(np.arange(len(choices)), len(stems))
        owner, logs = walk(self.profiles, stem, rule_set, self.space.rows(choices))
        return add_by(owner, self._terms(logs), len(stem)).reshape(len(stems), len(choices), -1)

    def totals(self, choices: Ints, stems: Ints | None = None) -> Floats:
        if stems is None:
            stems = np.arange(self.profiles.size)
        weights = self.stand.weights[stems]
        batch = max(8, (16_000 if self._chains else 100_000) // len(stems))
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
