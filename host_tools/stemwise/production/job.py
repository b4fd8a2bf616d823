"""What one job really produced, and what its plan expected."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from datetime import datetime
from functools import cached_property
from pathlib import Path

import numpy as np

from ..model.arrays import Bools, Floats, Ints
from ..model.harvest import CutReason
from ..model.heads.head import Calibration, Head
from ..model.logs import Logs
from ..model.markets.market import Market
from ..model.markets.rules import RuleSet
from ..model.mix import LogTotal, Mix
from ..model.order import Share
from ..model.plan import Plan
from ..model.remarks import Kind, Remark
from ..model.trees.stems import Stem
from ..model.verdict import Verdict, judge
from .at_the_mill import Shipment, outcomes
from .regrading import Delivered

UNCLASSIFIED = "(unclassified)"
IN_THE_HEAD = "in the head"
OWN_CUTS = "the machine's own cuts"  # the strategy of a commercial harvester
SIMULATED_STEMS = "These stems were simulated, not measured in the woods."
_MANY_OFF_GRADE = 0.1  # of the ordered logs
FAR_BELOW = 0.9  # of the bound
_SLACK_TOLERANCE = 1e-3  # in the model's integer units


@dataclass(frozen=True)
class Forecast:
    """A plan's figures for one mean stem, so that they scale to a job of any size."""

    mix: Mix
    lp_bound: float | None
    stems_per_ha: float | None
    apportionment: float | None = None
    job_stems: int | None = None  # that its constraints' volumes of the whole job are for

    @classmethod
    def of(cls, plan: Plan, strategy: str = "") -> "Forecast":
        """That of the strategy; or, with none, the plan's headline figures."""
        strategy = strategy or (plan.strategy() if plan.outlook else "")
        trees, steering = plan.stand.trees, plan.steering
        mix, bound, degree = plan.gross_mix, plan.lp_bound, plan.mix.apportionment
        if steering and strategy in steering.outlooks and not (strategy == "fixed" and plan.rules):
            outlook = steering.outlooks[strategy]
            mix, degree = outlook.mix, outlook.apportionment
            bound = None if bound is None else steering.sample_bound
        density = trees if plan.stand.per_hectare else None
        bound = None if bound is None else bound / trees
        return cls(mix.times(1 / trees), bound, density, degree, plan.stand.job_stems)

    def for_stems(self, stems: int) -> Mix:
        """A volume of the whole job is then that of so many stems too."""
        mix, share = self.mix.times(stems), stems / (self.job_stems or stems or 1)
        statuses = []
        for own in mix.constraints:
            if own.constraint.per_job and own.actual:
                whole = sum(mix.logs[number].volume for number in own.constraint.part)
                own = replace(own, actual=own.actual * share if own.constraint.ranged else whole)
            statuses.append(own)
        return replace(mix, constraints=tuple(statuses))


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
    unconstrained: float | None = None  # with no constraints; known where a job passes `value`

    @property
    def yardstick(self) -> float:
        return self.unconstrained or self.value


@dataclass(frozen=True)
class ProducedStem:
    number: int
    stem: Stem | None  # None: its measurements were lost
    ending: str = "finished"
    reversed_cm: int = 0
    rejects: tuple[tuple[int, int, float], ...] = ()  # pieces that fit no type: start, end, m3
    time: datetime | None = None  # by the harvester's own clock
    reasons: Mapping[int, CutReason] = field(default_factory=dict)  # by each piece's start, in cm

    def reason_at(self, start_cm: int) -> CutReason:
        return self.reasons.get(start_cm, CutReason.NOT_RECORDED)


@dataclass(frozen=True, eq=False)
class HeadUse:
    """The stems that were measured in one way."""

    sites: tuple[str, ...]
    truth: Calibration | None  # how the head errs
    applied: Head  # what was corrected as it cut
    stems: Ints  # their places in the production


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
    remarks: tuple[Remark, ...] = ()  # on how its logs were gathered and counted
    species: Mapping[str, int] | None = None  # its stems by species, where some lack profiles here
    heads: tuple[HeadUse, ...] = ()  # where there are several; otherwise the job's own
    exact: bool = False  # it was run in the office, by heads that are known to make no error

    @property
    def off_grade(self) -> int:
        """How many of the logs that the constraints count are outside their specification."""
        if self.outside is None:
            return 0
        return int(
            np.isin(self.logs.kind[self.outside], list(self.order.market.constrained())).sum()
        )

    @cached_property
    def sound_mix(self) -> Mix:
        """Without those."""
        if self.outside is None or not self.off_grade:
            return self.mix
        return Mix.of(self.market, self.logs[~self.outside], hectares=self.hectares)

    @cached_property
    def by_species(self) -> Mapping[str, int]:
        return self.species or Counter(stem.stem.species for stem in self.stems if stem.stem)

    @property
    def unknown_species(self) -> dict[str, int]:
        """How many stems there are of each species that the market needs, but does not name."""
        return {name: n for name, n in self.by_species.items() if self.order.market.lacks(name)}

    def all_remarks(self) -> Iterator[Remark]:
        """Those that do not depend on whether the order holds."""
        yield from self.remarks
        if self.missing_logs:
            yield Remark(Kind.MISSING_LOGS, count=self.missing_logs)
        if self.lapsed:
            yield Remark(Kind.LAPSED_JOB)
        if names := sorted(filter(self.order.market.lacks_bark, self.by_species)):
            yield Remark(Kind.NO_BARK, names=tuple(names))
        if outside := self.off_grade:
            ordered = sum(self.mix.logs[own].count for own in self.order.market.constrained())
            many = outside > _MANY_OFF_GRADE * ordered
            yield Remark(Kind.MANY_OFF_GRADE if many else Kind.OFF_GRADE, count=outside)
        bound = self.hindsight.value if self.hindsight else 0.0
        if bound > 0 and self.delivered_value < FAR_BELOW * bound:
            yield Remark(Kind.FAR_BELOW_BOUND, count=self.delivered_value / bound)

    @cached_property
    def verdict(self) -> Verdict:
        return judge(
            self.order.market,
            self.mix,
            self.by_species,
            planned=self.planned,
            sound=self.sound_mix,
            delivered=self.delivered.mix if self.delivered else None,
            remarks=self.all_remarks(),
            at_the_mill=self._at_the_mill,
            owes_logs=not self.order.share or any(c.due > 0 for c in self.market.constraints),
        )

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

    @property
    def met(self) -> bool:
        return self.verdict.met

    @property
    def chance(self) -> float | None:
        """That every constraint holds on the mill's scale. None for an uncalibrated head."""
        return self.verdict.chance

    @property
    def calibration(self) -> Calibration | None:
        return self.control or (self.order.head.calibration if self.order.head else None)

    @cached_property
    def _heads(self) -> tuple[HeadUse, ...]:
        everything = np.arange(len(self.stems))
        return self.heads or (HeadUse((), self.calibration, self.order.head or Head(), everything),)

    @cached_property
    def mill_slacks(self) -> Floats | None:
        """[draw, constraint]: by how much each slack is larger at the mill.

        Sites may share a head, so the errors of all heads are drawn to go together.
        """
        known, changes = np.array([bool(own.stem) for own in self.stems], dtype=bool), []
        for head in self._heads:
            own = np.isin(self.logs.stem, head.stems)
            rows = own & known[self.logs.stem]
            if head.truth and rows.any():
                used, stem = np.unique(self.logs.stem[rows], return_inverse=True)
                stems = [shape for place in used.tolist() if (shape := self.stems[place].stem)]
                weights = np.full(len(stem), own.sum() / len(stem))
                cut = Shipment(self.market, stems, replace(self.logs[rows], stem=stem), weights)
                changes.append(outcomes(cut.as_ordered(), head.truth, head.applied).slacks)
        return np.sum(changes, axis=0) if changes else None

    def _at_the_mill(self) -> tuple[float | None, list[Remark]]:
        remarks = []
        for head in () if self.delivered or self.exact else self._heads:
            if not (head.truth and head.truth.diameter_sd_mm):
                kind = Kind.NO_SPREAD if head.truth else Kind.UNCALIBRATED
                remarks.append(Remark(kind, names=head.sites))
        if self.mill_slacks is None:
            return None, remarks
        needs = np.array([c.need(self.hectares, 1.0) for c in self.market.constraints])
        slacks = self.logs.terms(self.market)[:, 1:].sum(axis=0) - needs + self.mill_slacks
        return float((slacks >= -_SLACK_TOLERANCE).all(axis=1).mean()), remarks

    @property
    def delivered_value(self) -> float:
        """On the logs' true sizes, where those are known."""
        return (self.delivered or self).mix.value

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
        return forecast.for_stems(len(self.stems)) if forecast else None


@dataclass(frozen=True)
class Simulation:
    production: Production
    report: Path | None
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
        return self.production.delivered_value

    @property
    def delivered_met(self) -> bool:
        return self.production.verdict.met_as_delivered

    @property
    def hindsight_value(self) -> float:
        return self.production.hindsight.value if self.production.hindsight else 0.0
