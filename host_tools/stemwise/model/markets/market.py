"""A market: log types in priority order, and constraints on the shipment."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from math import isnan

import numpy as np
from stemwise_head.bucking.scales import JAS_EVEN_MM, SCALES
from stemwise_link.job import CLASS_LENGTH, FULL_FACTOR, aim_cm
from stemwise_link.limits import MAX_DIAMETER_MM

from ..arrays import Floats
from ..trees.bark import Bark, plain_species
from ..units import M3, METRIC, TON, TONNE, Units, VolumeUnit, least_mm
from .constraints import ANY_LENGTH, ANY_TOP, Constraint
from .length_distribution import DEFAULT_LOSS, Distribution
from .table_scales import Scaling

DEFAULT_WINDOW_CM = (-5, 5)
ONLY, NEVER = "only", "never"  # the butt log


@dataclass(frozen=True)
class Species:
    name: str
    bark: Bark = (0, 0, 0)
    user_id: str = ""  # what a commercial harvester computer calls it
    start_grade: int | None = None  # the grade at which that computer starts a stem


@dataclass(frozen=True)
class Imported:
    """The harvester's products that one log type was made of. Only the formats look inside."""

    name: str  # the log type's, at the import
    packed: str = field(repr=False)


@dataclass(frozen=True)
class Search:
    """The rules to try for one log type. What is left out is taken from the stand."""

    diameters_mm: tuple[int, int] | None = None
    step_mm: int | None = None
    max_count: int | None = None


@dataclass(frozen=True)
class LogType:
    name: str
    lengths_cm: tuple[int, ...]
    min_top_mm: int
    scale: int  # a row of stemwise_head.bucking.scales.SCALES
    round_mm: int
    length_basis: int
    prices: tuple[tuple[float | None, ...], ...]  # by diameter class, then length; None: forbidden
    factors: tuple[tuple[int, int], ...]  # (quality class, price factor in 1/10,000)
    classes_mm: tuple[int, ...] = (0,)
    group: str = ""
    species: tuple[str, ...] = ()  # none: any
    window_cm: tuple[int, int] = DEFAULT_WINDOW_CM
    max_length_cm: int | None = None
    max_top_mm: int = MAX_DIAMETER_MM
    max_butt_mm: int = MAX_DIAMETER_MM
    top_offset_cm: int = 0
    limits_under_bark: bool = False
    volume_under_bark: bool = False
    cost: float = 0.0
    search: Search | None = None
    classes_follow_window: bool = False  # even where it starts above the length
    butt_log: str = ""  # ONLY or NEVER
    distribution: Distribution | None = None
    kerf_cm: int = 0  # the head's, not the buyer's; each piece holds its log and then the kerf
    imported: str = field(default="", compare=False)  # a name in Market.imported
    scaling: Scaling | None = None  # takes the place of the scale's volume
    trim_cm: int | None = None  # as the market gives it; the window has it
    classes_by_mid: bool = False  # for its prices, its distribution and the constraints' ranges

    @property
    def least_sorting_mm(self) -> int:
        """Of the diameter that its classes go by. The greatest is `max_top_mm`."""
        return max(self.classes_mm[0], 1) if self.classes_by_mid else self.min_top_mm

    @property
    def unit(self) -> VolumeUnit:
        return self.scaling.unit if self.scaling else M3

    @property
    def measured_as(self) -> tuple[object, ...]:
        """Logs get the same volumes only where this is the same."""
        return self.scale_name, self.round_mm, self.unit, self.scaling and self.scaling.density

    @property
    def measure(self) -> str:
        """Such as "m³ JAS". Volumes are added up only where this is the same."""
        if self.unit in (TONNE, TON):
            return self.unit.name
        scale = "JAS" if self.scale_name.startswith("jas") else self.scale_name
        bark = " u.b." if self.volume_under_bark and self.unit == M3 else ""
        return f"{self.unit.name} {scale}{bark}"

    @property
    def scale_name(self) -> str:
        return self.scaling.name if self.scaling else str(SCALES[self.scale].name)

    @property
    def qualities(self) -> tuple[int, ...]:
        return tuple(quality for quality, _ in self.factors)

    @cached_property
    def cuts_cm(self) -> tuple[int, ...]:
        """From one cut to the next, for each length class."""
        return tuple(aim_cm(length, *self.window_cm) + self.kerf_cm for length in self.lengths_cm)

    @property
    def top_below_cm(self) -> int:
        """How far below the end of its piece a log's top is measured."""
        return self.top_offset_cm + self.kerf_cm

    @cached_property
    def price_table(self) -> Floats:
        """Prices by diameter class and length; NaN in a forbidden cell."""
        return np.array(self.prices, dtype=float)

    def with_prices(self, table: Floats) -> "LogType":
        """`table` is like `price_table`."""
        rows = (tuple(None if isnan(price) else price for price in row) for row in table.tolist())
        return replace(self, prices=tuple(rows))

    @property
    def longest_cm(self) -> int:
        """The longest log that is still paid for, in the longest class."""
        return self.max_length_cm or self.lengths_cm[-1] + self.window_cm[1]

    @property
    def under_bark(self) -> bool:
        return self.limits_under_bark or self.volume_under_bark

    @property
    def top_price(self) -> float:
        return max(price or 0.0 for row in self.prices for price in row)

    @property
    def tapers_out(self) -> bool:
        """Whether a log that does not fit here can never fit higher up a falling stem."""
        unlimited = min(self.max_top_mm, self.max_butt_mm) == MAX_DIAMETER_MM
        return unlimited and all(None not in row for row in self.prices)

    @property
    def whole_metres_suffice(self) -> bool:
        """Whether the two JAS scales give its logs the same volumes."""
        thick = self.min_top_mm >= JAS_EVEN_MM and self.volume_under_bark <= self.limits_under_bark
        whole = all(cm % 100 < 20 for cm in self.lengths_cm)
        return thick and whole and self.length_basis == CLASS_LENGTH

    def factor(self, quality: int) -> float:
        return dict(self.factors)[quality] / FULL_FACTOR

    def length_index(self, length_cm: int) -> int:
        """The length class of a log as cut, or -1 if it is too short or too long."""
        offset = self.window_cm[0] if self.classes_follow_window else min(self.window_cm[0], 0)
        reached = sum(length_cm >= length + offset for length in self.lengths_cm)
        return reached - 1 if length_cm <= self.longest_cm else -1


def _tops(tops_mm: tuple[int, int], units: Units, what: str) -> str:
    low, high = tops_mm
    if tops_mm == ANY_TOP:
        return ""
    if high == ANY_TOP[1]:
        return f" with {what} from {units.diameter(low)}"
    if units.imperial:  # the last mm below 12 in is not shown as 12
        high = least_mm(math.floor(high / units.mm * 10) / 10)
    return f" with {what} of {units.diameter_of(low):g} to {units.diameter(high)}"


@dataclass(frozen=True)
class Market:
    name: str
    currency: str
    logs: tuple[LogType, ...]
    constraints: tuple[Constraint, ...] = ()
    species: tuple[Species, ...] = ()
    by_hand: tuple[LogType, ...] = ()  # prices for what only an operator may cut
    max_distribution_loss: float = DEFAULT_LOSS
    imported: tuple[Imported, ...] = ()
    units: Units = METRIC
    qualities: tuple[str, ...] = ()  # the names of the classes from 1, if it names them

    def __post_init__(self) -> None:
        if self.units.imperial or len(self.volume_units) > 1 or M3 not in self.volume_units:
            shown = (
                replace(c, kind=c.kind.shown_in(self.units, self.logs[c.part[0]].unit))
                for c in self.constraints
            )
            object.__setattr__(self, "constraints", tuple(shown))

    @property
    def volume_units(self) -> list[VolumeUnit]:
        return list(dict.fromkeys(kind.unit for kind in self.logs))

    @property
    def measures(self) -> list[str]:
        return list(dict.fromkeys(kind.measure for kind in self.logs))

    @property
    def kerf_cm(self) -> int:
        return self.logs[0].kerf_cm

    def with_kerf(self, kerf_cm: int) -> "Market":
        if kerf_cm == self.kerf_cm:
            return self
        return replace(self, logs=tuple(replace(kind, kerf_cm=kerf_cm) for kind in self.logs))

    def with_dues(self, dues: Sequence[float]) -> "Market":
        pairs = zip(self.constraints, dues, strict=True)
        return replace(self, constraints=tuple(replace(c, due=due) for c, due in pairs))

    def with_limits(self, limits: Sequence[float]) -> "Market":
        pairs = zip(self.constraints, limits, strict=True)
        return replace(self, constraints=tuple(replace(c, limit=limit) for c, limit in pairs))

    @cached_property
    def advised(self) -> "Market":
        """Without the types that are cut by hand, which an appraisal lists among the logs."""
        by_hand = {id(kind) for kind in self.by_hand}
        logs = tuple(kind for kind in self.logs if id(kind) not in by_hand)
        return self if len(logs) == len(self.logs) else replace(self, logs=logs)

    @property
    def butt_end_cm(self) -> int:
        """A log that starts below this is the butt log: no other log could lie under it."""
        return min(kind.cuts_cm[0] for kind in self.advised.logs)

    @property
    def targets(self) -> bool:
        """Whether it has a length distribution, and will pay for it."""
        return self.max_distribution_loss > 0 and any(kind.distribution for kind in self.logs)

    def species_named(self, name: str) -> Species:
        """The market's entry for a stem's species, whatever its case.

        A stem with no name is of the market's only species. One with a bark key that the market
        lacks has its species' usual bark.
        """
        given = name.strip().casefold()
        for wanted in (given, plain_species(given)):
            for species in self.species:
                if species.name.casefold() == wanted:
                    return species
        usual = [] if plain_species(given) else self.usual_species
        return usual[0] if len(usual) == 1 else Species(name)

    @property
    def usual_species(self) -> list[Species]:
        """Without the entries that only give one of them another bark."""
        names = {own.name for own in self.species}
        return [own for own in self.species if plain_species(own.name) not in names - {own.name}]

    def lacks(self, species: str) -> bool:
        """Whether it does not name this species, though its log types depend on the species."""
        matters = any(kind.species or kind.under_bark for kind in self.logs)
        return matters and self.species_named(species) not in self.species

    def lacks_bark(self, species: str) -> bool:
        """Whether logs of this species would be measured under a bark that it does not know."""
        return self.lacks(species) and any(k.under_bark and not k.species for k in self.logs)

    def takes(self, kind: LogType, species: str) -> bool:
        if not kind.species:
            return True
        name = self.species_named(species).name
        return name in kind.species or plain_species(name) in kind.species

    def buys(self, species: str) -> bool:
        """Whether any log type takes this species."""
        return any(self.takes(kind, species) for kind in self.logs)

    def constrained(self) -> set[int]:
        return {index for c in self.constraints for index in c.part + c.whole}

    def group_of(self, types: tuple[int, ...]) -> str:
        """The group that is exactly these log types, if there is one."""
        group = self.logs[types[0]].group
        members = tuple(i for i, kind in enumerate(self.logs) if kind.group == group)
        return group if members == types else ""

    def label(self, constraint: Constraint) -> str:
        """Such as "export-long: share of export"."""
        part = self._names(constraint.part)
        if constraint.lengths_cm != ANY_LENGTH:
            shortest, longest = constraint.lengths_cm
            start = f"{self.units.length_of(shortest):g} to "
            alone = shortest == longest and self.units.imperial
            part += f" of {start * (not alone)}{self.units.length(longest)}"
        ways = {self.logs[number].classes_by_mid for number in constraint.part}
        what = " or ".join("mid diameters" if by_mid else "tops" for by_mid in sorted(ways))
        within = _tops(constraint.within_mm, self.units, what)
        tops = _tops(constraint.tops_mm, self.units, what)
        part += tops or within * (not constraint.kind.is_share)
        label = f"{part}: {constraint.kind.label}"
        if constraint.kind.is_share:
            label += f" of {self._names(constraint.whole)}{within}"
        return label

    def _names(self, types: tuple[int, ...]) -> str:
        if len(types) == 1:
            return self.logs[types[0]].name
        everything = "all logs" if len(types) == len(self.logs) else ""
        return self.group_of(types) or everything or " + ".join(self.logs[i].name for i in types)
