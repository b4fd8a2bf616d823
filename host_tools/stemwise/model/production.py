"""What one job really produced, and what its plan expected."""

from collections import Counter
from dataclasses import dataclass, field, replace
from datetime import datetime
from functools import cached_property
from pathlib import Path

import numpy as np

from .arrays import Bools, Ints
from .delivery import Delivered
from .demands import Demands
from .logs import Logs
from .machine import Calibration, Head
from .market import Market
from .mill import Shipment, outcomes
from .mix import LogTotal, Mix
from .plan import Plan
from .rules import RuleSet
from .share import Share
from .stems import Stem
from .wording import counted, listed

UNCLASSIFIED = "(unclassified)"
IN_THE_HEAD = "in the head"
OWN_CUTS = "the machine's own cuts"  # the strategy of a commercial harvester
SIMULATED_STEMS = "These stems were simulated, not measured in the woods."
_EVEN_CHANCE = 0.5
_SLACK_TOLERANCE = 1e-3  # in the model's integer units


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
    head: Head | None = None  # as the controller was told it
    steered_limits: tuple[float, ...] = field(default=(), compare=False)  # with their margins
    share: Share | None = None

    def market_after(self, stems: int) -> Market:
        """With what is due of its share by then."""
        return self.market.with_dues(self.share.due_after(stems)) if self.share else self.market

    @property
    def extra_cm(self) -> int:
        """By how much the controller's pieces are longer than their logs."""
        return self.head.kerf_cm + self.head.length_bias_cm if self.head else 0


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
    time: datetime | None = None  # by the harvester's own clock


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
    delivered: Delivered | None = None  # only a simulator knows it
    control: Calibration | None = None  # to judge by, in place of the job's own
    outside: Bools | None = None  # for each log: it was booked as a type that it does not fit

    @property
    def off_grade(self) -> int:
        """How many of those the constraints count."""
        if self.outside is None:
            return 0
        return int(
            np.isin(self.logs.kind[self.outside], list(self.order.market.constrained())).sum()
        )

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
        if self.order.share and not any(c.due > 0 for c in self.market.constraints):
            return Demands()  # other sites may cut all that is ordered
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
    def met_as_delivered(self) -> bool:
        """As far as that is known."""
        if not self.delivered:
            return self.met
        species = {stem.stem.species for stem in self.stems if stem.stem}
        demands = Demands.of(self.order.market, self.delivered.mix, species, self.planned)
        return self.delivered.mix.met and demands.filled and not self.doubts

    @property
    def good(self) -> bool:
        """As recorded; and as delivered, or else more likely than not at the mill."""
        if self.delivered or not self.met:
            return self.met and self.met_as_delivered
        return self.chance is None or self.chance >= _EVEN_CHANCE

    @property
    def calibration(self) -> Calibration | None:
        return self.control or (self.order.head.calibration if self.order.head else None)

    @cached_property
    def chance(self) -> float | None:
        """That every constraint holds on the mill's scale. None for an uncalibrated head."""
        market = self.market
        if not (self.calibration and market.constraints) or self.doubts:
            return None
        if not self.demands.filled:
            return 0.0
        needs = np.array([c.need(self.hectares, 1.0) for c in market.constraints])
        slacks = self.logs.terms(market)[:, 1:].sum(axis=0) - needs
        known = np.array([bool(own.stem) for own in self.stems])
        if (rows := known[self.logs.stem]).any():
            logs = self.logs[rows]
            logs = replace(logs, stem=(np.cumsum(known) - 1)[logs.stem])
            stems = [own.stem for own in self.stems if own.stem]
            shipment = Shipment(market, stems, logs, np.full(len(logs), len(rows) / len(logs)))
            found = outcomes(shipment.as_ordered(), self.calibration, self.order.head or Head())
            return float((slacks + found.slacks >= -_SLACK_TOLERANCE).all(axis=1).mean())
        return None

    @property
    def hectares(self) -> float:
        """As given; or else the area that this many stems stand on, by the plan."""
        forecast = self.order.forecast
        density = forecast.stems_per_ha if forecast else None
        return self.area_ha or (len(self.stems) / density if density else 0.0)

    @property
    def market(self) -> Market:
        return self.order.market_after(len(self.stems))

    @cached_property
    def mix(self) -> Mix:
        return Mix.of(self.market, self.logs, hectares=self.hectares)

    @property
    def reversing_cost(self) -> float:
        a_metre = self.order.head.reverse_cost_per_m if self.order.head else 0.0
        return a_metre * sum(stem.reversed_cm for stem in self.stems) / 100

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
    def delivered_value(self) -> float:
        """On the logs' true sizes."""
        delivered = self.production.delivered
        return delivered.mix.value if delivered else self.value

    @property
    def delivered_met(self) -> bool:
        return self.production.met_as_delivered

    @property
    def hindsight_value(self) -> float:
        return self.production.hindsight.value if self.production.hindsight else 0.0
