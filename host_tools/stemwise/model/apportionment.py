"""How near the logs come to the length distributions that a market asks for."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .arrays import Floats
from .logs import Logs
from .markets.constraints import CL_PER_M3
from .markets.length_distribution import Distribution
from .markets.market import LogType, Market


@dataclass(frozen=True, eq=False)
class Apportionment:
    """One log type's logs, by the cells of its distribution: arrays of [class, length]."""

    kind: LogType
    distribution: Distribution
    counts: Floats
    volumes_m3: Floats

    @property
    def amounts(self) -> Floats:
        """Logs or m³, whichever the target is in."""
        return self.counts if self.distribution.by_number else self.volumes_m3

    @property
    def shares(self) -> Floats:
        """Of each class; NaN in a class with no logs."""
        totals = self.amounts.sum(axis=1, keepdims=True)
        shares: Floats = self.amounts / np.where(totals > 0, totals, np.nan)
        return shares

    @property
    def class_degrees(self) -> Floats:
        """1 − ½ Σ |share − wanted|; NaN in a class with no logs or no target."""
        wanted = self.distribution.shares
        misses = np.abs(self.shares - wanted).sum(axis=1)
        return np.where(wanted.any(axis=1), 1 - misses / 2, np.nan)

    @property
    def targeted_m3(self) -> float:
        return float(self.volumes_m3[self.distribution.shares.any(axis=1)].sum())

    @property
    def targeted_logs(self) -> float:
        return float(self.counts[self.distribution.shares.any(axis=1)].sum())

    @property
    def degree(self) -> float | None:
        """The mean over the classes that have a target, weighted by their volume or logs."""
        degrees = self.class_degrees
        known = ~np.isnan(degrees)
        weights = self.amounts.sum(axis=1)[known]
        return float(np.average(degrees[known], weights=weights)) if known.any() else None


def apportion(market: Market, logs: Logs, weights: Floats) -> tuple[Apportionment, ...]:
    """One for each log type that has a distribution. `weights` has an entry for each log."""
    found = []
    for number, kind in enumerate(market.logs):
        if target := kind.distribution:
            row = target.class_of(logs.sorting_mm)
            own = (logs.kind == number) & (row >= 0)
            column = np.searchsorted(kind.lengths_cm, logs.class_cm[own], side="right") - 1
            cell = row[own] * len(kind.lengths_cm) + np.maximum(column, 0)
            counts, volumes = (
                np.bincount(cell, amounts, target.shares.size).reshape(target.shares.shape)
                for amounts in (weights[own], weights[own] * logs.volume_cl[own] / CL_PER_M3)
            )
            found.append(Apportionment(kind, target, counts.astype(float), volumes.astype(float)))
    return tuple(found)


def overall_degree(parts: Sequence[Apportionment]) -> float | None:
    """The mean of the log types' degrees, weighted by the volume that has a target.

    Volumes in different units cannot be weighed against each other, so then logs are counted.
    """
    alike = len({part.kind.unit for part in parts}) == 1
    known = [
        (p.degree, p.targeted_m3 if alike else p.targeted_logs)
        for p in parts
        if p.degree is not None
    ]
    total = sum(weight for _, weight in known)
    return sum(degree * weight for degree, weight in known) / total if total else None
