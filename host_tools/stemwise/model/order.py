"""An order: a market, and the sites that fill it together."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from .arrays import Floats, Ints
from .machine import Head
from .market import Market
from .production import Production
from .share import Account
from .stand import Stand
from .stems import Stem

CONTROLLER, COMMERCIAL = "stemwise", "stanford"  # a site's machine
DEFAULT_UPDATE_STEMS = 400
_OVERRUN = 0.05  # of a cruise


@dataclass(frozen=True, eq=False)
class Site:
    name: str
    stand: Stand  # for a hectare
    area_ha: float
    machine: str = CONTROLLER
    head: Head | None = None
    grades: Mapping[int, int] = field(default_factory=dict)  # the machine's, by quality class
    start_grade: int | None = None

    @property
    def stems(self) -> int:
        """By its cruise."""
        return round(self.stand.trees * self.area_ha)

    @property
    def commercial(self) -> bool:
        return self.machine == COMMERCIAL


@dataclass(frozen=True, eq=False)
class Order:
    name: str
    market: Market
    sites: tuple[Site, ...]
    update_stems: int = DEFAULT_UPDATE_STEMS  # that commercial machines cut between two updates

    @property
    def area_ha(self) -> float:
        return sum(site.area_ha for site in self.sites)

    @property
    def needs(self) -> Floats:
        """What the slacks of all its logs must add up to."""
        return np.array([c.need(self.area_ha, 1.0) for c in self.market.constraints])


class Drift(NamedTuple):
    """By how much a stem's logs have exceeded the best ones at the machine's prices."""

    terms: Floats  # the value, and each constraint's slack
    wholes: Floats  # each constraint's divisor
    counts: Floats  # by log type
    volumes_cl: Floats


@dataclass(frozen=True, eq=False)
class SoFar:
    """All that has been cut for an order. Sites are given by their places in it."""

    order: Order
    production: Production  # few of its stems have profiles; they stand in the order of their times
    site: Ints  # of each stem
    machine: Ints  # of each stem, as a place in `machines`
    machines: tuple[str, ...]
    recent: Mapping[int, list[Stem]]  # the latest that were measured to their end
    drifts: Mapping[int, Drift]  # of the commercial sites that have stems left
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
