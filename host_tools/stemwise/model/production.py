"""What one job really produced, and what its plan expected."""

from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from .arrays import Ints
from .logs import Logs
from .market import Market
from .mix import Mix
from .plan import Plan
from .rules import RuleSet
from .stems import Stem


@dataclass(frozen=True)
class Forecast:
    """A plan's figures for one mean stem, so that they scale to a job of any size."""

    mix: Mix
    lp_bound: float | None
    stems_per_ha: float | None

    @classmethod
    def of(cls, plan: Plan) -> "Forecast":
        trees = plan.stand.trees
        bound = None if plan.lp_bound is None else plan.lp_bound / trees
        return cls(plan.mix.times(1 / trees), bound, trees if plan.stand.per_hectare else None)


@dataclass(frozen=True)
class Order:
    """A job as the controller holds it."""

    market: Market
    strategy: str
    rule_sets: tuple[RuleSet, ...]
    forecast: Forecast | None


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
    order: Order
    stems: tuple[ProducedStem, ...]
    logs: Logs  # in the order they were cut; `stem` is a place in `stems`
    reasons: dict[str, int] = field(default_factory=dict)
    rule_set: Ints | None = None  # for each log
    hindsight: Hindsight | None = None
    area_ha: float | None = None
    notes: tuple[str, ...] = ()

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
        return self.production.mix.met

    @property
    def hindsight_value(self) -> float:
        return self.production.hindsight.value if self.production.hindsight else 0.0
