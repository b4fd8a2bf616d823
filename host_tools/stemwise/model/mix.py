"""A log mix: what was cut of each type, and where each constraint stands."""

from dataclasses import dataclass

import numpy as np

from .arrays import Floats
from .constraints import CL_PER_M3, Constraint
from .logs import Logs
from .market import Market

# Sums of floats may miss an inclusive limit by this share of it.
LIMIT_TOLERANCE = 1e-9


@dataclass(frozen=True)
class LogTotal:
    log: str
    count: float
    volume_m3: float
    value: float


@dataclass(frozen=True)
class Standing:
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
        return (self.slack or 0.0) >= -LIMIT_TOLERANCE * self.constraint.limit


@dataclass(frozen=True)
class Mix:
    logs: tuple[LogTotal, ...]
    constraints: tuple[Standing, ...]

    @classmethod
    def of(
        cls, market: Market, logs: Logs, weights: Floats | None = None, hectares: float = 1.0
    ) -> "Mix":
        """`weights` has an entry for each log."""
        if weights is None:
            weights = np.ones(len(logs))
        types = len(market.logs)
        totals = [
            np.bincount(logs.kind, weights * column, types).tolist()
            for column in (1.0, logs.volume_cl / CL_PER_M3, logs.value)
        ]
        sums = [[float(weights @ s) for s in logs.sums(c, types)] for c in market.constraints]
        return cls.from_totals(market, totals, sums, hectares)

    @classmethod
    def from_totals(
        cls, market: Market, totals: list[list[float]], sums: list[list[float]], hectares: float
    ) -> "Mix":
        """`totals`: counts, volumes and values by type. `sums`: each constraint's two sums."""
        standings = []
        for c, (part, whole) in zip(market.constraints, sums, strict=True):
            whole = hectares if c.per_area else whole
            actual = part / whole / c.kind.units if whole > 1e-9 else None
            standings.append(Standing(c, market.label(c), actual))
        rows = zip(market.logs, *totals, strict=False)
        return cls(tuple(LogTotal(kind.name, *row) for kind, *row in rows), tuple(standings))

    @property
    def value(self) -> float:
        return sum(total.value for total in self.logs)

    @property
    def volume_m3(self) -> float:
        return sum(total.volume_m3 for total in self.logs)

    @property
    def count(self) -> float:
        return sum(total.count for total in self.logs)

    @property
    def met(self) -> bool:
        return all(standing.met for standing in self.constraints)

    def times(self, factor: float) -> "Mix":
        """The same mix from that many times the stems."""
        logs = tuple(
            LogTotal(t.log, t.count * factor, t.volume_m3 * factor, t.value * factor)
            for t in self.logs
        )
        return Mix(logs, self.constraints)
