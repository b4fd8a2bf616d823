"""What one job really produced, and what its plan expected."""

from collections import Counter
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from .arrays import Ints
from .demands import Demands
from .logs import Logs
from .market import Market
from .mix import LogTotal, Mix
from .plan import Plan
from .rules import RuleSet
from .stems import Stem
from .wording import counted, listed

UNCLASSIFIED = "(unclassified)"
IN_THE_HEAD = "in the head"
OWN_CUTS = "the machine's own cuts"  # the strategy of a commercial harvester
SIMULATED_STEMS = "These stems were simulated, not measured in the woods."


@dataclass(frozen=True)
class Forecast:
    """A plan's figures for one mean stem, so that they scale to a job of any size."""

    mix: Mix
    lp_bound: float | None
    stems_per_ha: float | None
    apportionment: float | None = None

    @classmethod
    def of(cls, plan: Plan, strategy: str = "") -> "Forecast":
        """That of the strategy; or, with none, of the plan's own patterns."""
        trees, steering = plan.stand.trees, plan.steering
        mix, bound, degree = plan.mix, plan.lp_bound, plan.mix.apportionment
        if steering and strategy in steering.outlooks and not (strategy == "fixed" and plan.rules):
            outlook = steering.outlooks[strategy]
            mix, degree = outlook.mix, outlook.apportionment
            bound = None if bound is None else steering.sample_bound
        density = trees if plan.stand.per_hectare else None
        return cls(mix.times(1 / trees), None if bound is None else bound / trees, density, degree)


@dataclass(frozen=True)
class JobTerms:
    """A job as the controller holds it."""

    market: Market
    strategy: str
    rule_sets: tuple[RuleSet, ...]
    forecast: Forecast | None
    decimals: int = 0  # to which the controller holds its prices


@dataclass(frozen=True)
class Hindsight:
    """The most that these very stems could have given within the constraints."""

    value: float
    attainable: bool  # False: no bucking meets the market, and `value` is that of the nearest


@dataclass(frozen=True)
class ProducedStem:
    number: int
    stem: Stem | None  # None: its measurements were lost
    ending: str = "finished"
    reversed_cm: int = 0
    rejects: tuple[tuple[int, int, float], ...] = ()  # pieces that fit no type: start, end, m3


@dataclass(frozen=True, eq=False)
class Production:
    title: str
    order: JobTerms
    stems: tuple[ProducedStem, ...]
    logs: Logs  # in the order they were cut; `stem` is a place in `stems`
    reasons: dict[str, int] = field(default_factory=dict)
    rule_set: Ints | None = None  # for each log
    hindsight: Hindsight | None = None
    area_ha: float | None = None
    notes: tuple[str, ...] = ()
    missing_logs: int = 0  # that the controller counted, but that are not among `logs`
    simulated: bool = False
    machine: str = ""  # a GUID for the controller
    job: int = 1  # the controller's number for it
    lapsed: bool = False  # the controller lost the job, and recorded nothing more for it

    @cached_property
    def unknown_species(self) -> dict[str, int]:
        """How many stems there are of each species that the market needs, but does not name."""
        names = Counter(stem.stem.species for stem in self.stems if stem.stem)
        return {name: count for name, count in names.items() if self.order.market.lacks(name)}

    @property
    def doubts(self) -> list[str]:
        """Why the logs that are here cannot answer for the shipment."""
        doubts = []
        if self.missing_logs:
            doubts.append(counted(self.missing_logs, "log", "is missing", "are missing"))
        if self.lapsed:
            doubts.append(
                "the controller lost this job, so what was cut after that is not recorded"
            )
        if names := [name for name in self.unknown_species if self.order.market.lacks_bark(name)]:
            doubts.append(f"no bark was deducted from {listed([n or '(unnamed)' for n in names])}")
        return doubts

    @property
    def lost_stems(self) -> int:
        """How many have no measurements, and never will."""
        return sum(not stem.stem and stem.ending != IN_THE_HEAD for stem in self.stems)

    @property
    def bare_stems(self) -> int:
        """How many were finished without a log, though the market has one for their size."""
        market, giving = self.order.market, set(self.logs.stem.tolist())

        def would_give(stem: Stem) -> bool:
            return any(
                market.takes(kind, stem.species)
                and (stem.diameters_mm[kind.cuts_cm[0] // 10 :] >= kind.min_top_mm).any()
                for kind in market.logs
            )

        return sum(
            place not in giving and own.ending == "finished" and would_give(own.stem)
            for place, own in enumerate(self.stems)
            if own.stem
        )

    @cached_property
    def demands(self) -> Demands:
        species = {stem.stem.species for stem in self.stems if stem.stem}
        return Demands.of(self.order.market, self.mix, species, self.planned)

    @property
    def uncut(self) -> bool:
        """Whether none of the logs that it orders were cut."""
        return self.demands.uncut

    @property
    def met(self) -> bool:
        """Whether the order is known to have been met."""
        return self.mix.met and not self.doubts and self.demands.filled

    @property
    def hectares(self) -> float:
        """As given; or else the area that this many stems stand on, by the plan."""
        forecast = self.order.forecast
        density = forecast.stems_per_ha if forecast else None
        return self.area_ha or (len(self.stems) / density if density else 0.0)

    @cached_property
    def mix(self) -> Mix:
        return Mix.of(self.order.market, self.logs, hectares=self.hectares)

    @property
    def rejects(self) -> LogTotal:
        volumes = [volume for stem in self.stems for _, _, volume in stem.rejects]
        return LogTotal(UNCLASSIFIED, len(volumes), sum(volumes), 0.0)

    @property
    def planned(self) -> Mix | None:
        forecast = self.order.forecast
        return forecast.mix.times(len(self.stems)) if forecast else None


@dataclass(frozen=True)
class Simulation:
    production: Production
    report: Path
    fed_m: float
    reversed_m: float
    bytes_sent: int
    bytes_received: int
    shortfall_stem: int | None  # the stem at which a lasting shortfall was first reported
    warnings: tuple[str, ...]

    @property
    def value(self) -> float:
        return self.production.mix.value

    @property
    def constraints_met(self) -> bool:
        return self.production.met

    @property
    def hindsight_value(self) -> float:
        return self.production.hindsight.value if self.production.hindsight else 0.0
