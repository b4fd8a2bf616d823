"""An order: a market, and the sites that fill it together."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from .arrays import Floats
from .heads.head import Head
from .markets.market import Market
from .trees.stand import Stand

CONTROLLER, COMMERCIAL = "stemwise", "stanford"  # a site's machine
DEFAULT_UPDATE_STEMS = 400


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
