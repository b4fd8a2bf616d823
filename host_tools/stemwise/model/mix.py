"""A log mix: what was cut of each type, and where each constraint stands."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from .apportionment import Apportionment, apportion, overall_degree
from .arrays import Floats
from .logs import Logs
from .markets.constraints import CL_PER_M3, Constraint
from .markets.market import LogType, Market
from .units import M3, VolumeUnit

# Sums of floats may miss an inclusive limit by this share of it.
LIMIT_TOLERANCE = 1e-9
SOLID_M3 = "m³ solid"


@dataclass(frozen=True)
class LogTotal:
    log: str
    count: float
    volume: float
    value: float
    unit: VolumeUnit = M3
    measure: str = SOLID_M3  # its unit and its scale

    @classmethod
    def of(cls, kind: LogType, count: float, volume: float, value: float) -> "LogTotal":
        return cls(kind.name, count, volume, value, kind.unit, kind.measure)

    @property
    def volume_m3(self) -> float | None:
        """None if its scale has another unit."""
        return self.volume if self.unit == M3 else None


@dataclass(frozen=True)
class ConstraintStatus:
    constraint: Constraint
    label: str
    actual: float | None  # None: there are no logs to measure, which meets the constraint

    @property
    def slack(self) -> float | None:
        """How far the actual figure is on the right side of the limit."""
        c = self.constraint
        return None if self.actual is None else c.sign * (self.actual - c.limit)

    @property
    def met(self) -> bool:
        return (self.slack or 0.0) >= -LIMIT_TOLERANCE * abs(self.constraint.limit)


@dataclass(frozen=True)
class Mix:
    logs: tuple[LogTotal, ...]
    constraints: tuple[ConstraintStatus, ...]
    distributions: tuple[Apportionment, ...] = field(default=(), compare=False)

    @classmethod
    def of(
        cls,
        market: Market,
        logs: Logs,
        weights: Floats | None = None,
        hectares: float = 1.0,
        jobs: float = 1.0,
    ) -> "Mix":
        """`weights` has an entry for each log. The logs are from that share of a job."""
        if weights is None:
            weights = np.ones(len(logs))
        types = len(market.logs)
        totals = [
            np.bincount(logs.kind, weights * column, types).tolist()
            for column in (1.0, logs.volume_cl / CL_PER_M3, logs.value)
        ]
        sums = [[float(weights @ s) for s in logs.sums(c, types)] for c in market.constraints]
        mix = cls.from_totals(market, totals, sums, hectares, jobs)
        return replace(mix, distributions=apportion(market, logs, weights))

    @classmethod
    def from_totals(
        cls,
        market: Market,
        totals: list[list[float]],
        sums: list[list[float]],
        hectares: float,
        jobs: float = 1.0,
    ) -> "Mix":
        """`totals`: counts, volumes and values by type. `sums`: each constraint's two sums."""
        statuses = []
        for c, (part, whole) in zip(market.constraints, sums, strict=True):
            whole = c.extent(hectares, jobs) if c.is_volume else whole
            actual = part / whole / c.kind.units if whole > 1e-9 else None
            statuses.append(ConstraintStatus(c.settled(whole, jobs), market.label(c), actual))
        rows = zip(market.logs, *totals, strict=False)
        logs = (LogTotal.of(kind, n, v, value) for kind, n, v, value in rows)
        return cls(tuple(logs), tuple(statuses))

    @classmethod
    def from_figures(
        cls, market: Market, logs: Iterable[Sequence[float]], actuals: Iterable[float | None]
    ) -> "Mix":
        """As it was stored: each type's count, volume and value, and each constraint's figure."""
        totals = zip(market.logs, logs, strict=True)
        statuses = zip(market.constraints, actuals, strict=True)
        return cls(
            tuple(LogTotal.of(kind, n, v, value) for kind, (n, v, value) in totals),
            tuple(ConstraintStatus(c, market.label(c), actual) for c, actual in statuses),
        )

    @property
    def value(self) -> float:
        return sum(total.value for total in self.logs)

    @property
    def volumes(self) -> dict[str, float]:
        """By measure, since logs on different scales are never added up."""
        measures = dict.fromkeys(total.measure for total in self.logs)
        return {m: sum(own.volume for own in self.logs if own.measure == m) for m in measures}

    @property
    def volume_m3(self) -> float:
        """Of the logs that are scaled in m³, on whatever scale. Reports show `volumes`."""
        return sum(total.volume_m3 or 0.0 for total in self.logs)

    @property
    def count(self) -> float:
        return sum(total.count for total in self.logs)

    @property
    def met(self) -> bool:
        return all(standing.met for standing in self.constraints)

    @property
    def apportionment(self) -> float | None:
        """The apportionment degree of all its distributions."""
        return overall_degree(self.distributions)

    def times(self, factor: float) -> "Mix":
        """The same mix from that many times the stems."""
        logs = tuple(
            replace(t, count=t.count * factor, volume=t.volume * factor, value=t.value * factor)
            for t in self.logs
        )
        return replace(self, logs=logs)
