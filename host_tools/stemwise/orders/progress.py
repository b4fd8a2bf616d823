"""How far an order has come: what each site has cut, and what it has left."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..model.arrays import Floats, Ints
from ..model.order import Account, Order, Site
from ..model.trees.stems import Stem
from ..production.job import Production
from .experience import Experience

_OVERRUN = 0.05  # of a cruise


@dataclass(frozen=True, eq=False)
class OrderProgress:
    """All that has been cut for an order. Sites are given by their places in it."""

    order: Order
    production: Production  # few of its stems have profiles; they stand in the order of their times
    site: Ints  # of each stem
    machine: Ints  # of each stem, as a place in `machines`
    machines: tuple[str, ...]
    recent: Mapping[int, list[Stem]]  # the latest that were measured to their end
    experience: Mapping[int, Experience]  # of the sites that are begun
    finished: frozenset[int]
    basis: bytes  # changes with the stems that count, and with the sites that are finished

    @cached_property
    def stems(self) -> Ints:
        return np.bincount(self.site, minlength=len(self.order.sites))

    @cached_property
    def left(self) -> Ints:
        """A site that is past its cruise is taken to have a little more, until it is finished."""
        planned = np.array([site.stems for site in self.order.sites])
        more = np.clip(np.rint(planned * _OVERRUN).astype(int), 1, self.order.update_stems)
        left: Ints = np.where(planned > self.stems, planned - self.stems, more)
        left[list(self.finished)] = 0
        return left

    def experience_of(self, place: int) -> Experience:
        market = self.order.market
        return self.experience.get(place) or Experience.none(
            len(market.constraints), len(market.logs)
        )

    @property
    def past_the_cruise(self) -> list[Site]:
        sites = enumerate(self.order.sites)
        return [s for place, s in sites if self.left[place] and self.stems[place] >= s.stems]

    @property
    def commercial_left(self) -> bool:
        sites = zip(self.order.sites, self.left, strict=True)
        return any(site.commercial and left for site, left in sites)

    @cached_property
    def accounts(self) -> list[Account]:
        logs, market = self.production.logs, self.production.order.market
        sums = np.zeros((2, len(market.constraints), len(self.order.sites)))
        for k, c in enumerate(market.constraints):
            for side, column in enumerate(logs.sums(c, len(market.logs))):
                sums[side, k] = np.bincount(self.site[logs.stem], column, len(self.order.sites))
        return [
            Account(stems, *map(tuple, sums[:, :, place].tolist()))
            for place, stems in enumerate(self.stems.tolist())
        ]

    @cached_property
    def slacks(self) -> Floats:
        """The mill may take the logs that are outside their specification, or may not."""
        production = self.production
        slacks = production.logs.terms(production.order.market)[:, 1:]
        outside = 0 if production.outside is None else slacks[production.outside].sum(axis=0)
        least: Floats = slacks.sum(axis=0) - np.maximum(outside, 0)
        return least
