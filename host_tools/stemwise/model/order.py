"""An order: a market, the sites that fill it together, and each one's share."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from .arrays import Floats
from .heads.head import Head
from .markets.market import Market
from .trees.stand import Stand
from .trees.stems import Stem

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

    def in_our_classes(self, stem: Stem) -> Stem:
        """From its machine's grades. Of several classes with one grade, the worst is taken."""
        if not self.grades:
            return stem
        classes = {grade: quality for quality, grade in sorted(self.grades.items())}
        qualities = tuple((at, classes.get(own, own)) for at, own in stem.qualities)
        return replace(stem, qualities=qualities)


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


@dataclass(frozen=True)
class Account:
    """What a site has cut for an order: its stems, and the two sums of each constraint's ratio."""

    stems: int
    parts: tuple[float, ...]
    wholes: tuple[float, ...]

    def plus(self, other: "Account") -> "Account":
        parts, wholes = (
            tuple(map(sum, zip(own, more, strict=True)))
            for own, more in ((self.parts, other.parts), (self.wholes, other.wholes))
        )
        return Account(self.stems + other.stems, parts, wholes)

    def slacks(self, market: Market) -> list[float]:
        sums = zip(market.constraints, self.parts, self.wholes, strict=True)
        return [
            c.sign * (part - (0 if c.is_volume else c.limit * c.kind.units * whole))
            for c, part, whole in sums
        ]


@dataclass(frozen=True)
class Share:
    """Slacks are in the model's integer units, one for each constraint.

    A site's mean may be below the order's, or must be above it. So its share is not another limit,
    which more or fewer logs would upset, but the slack that it must add at the order's own.
    """

    order: str  # the record's identity
    site: str
    revision: int
    stems: int  # that are left, and over which `dues` fall due evenly
    dues: tuple[float, ...]
    in_hand: tuple[float, ...]  # slack that it starts with
    before: Account

    def follows(self, other: "Share") -> bool:
        return (self.order, self.site) == (other.order, other.site)

    def due_after(self, stems: int) -> list[float]:
        done = min(stems / self.stems, 1)
        return [due * done - own for due, own in zip(self.dues, self.in_hand, strict=True)]
