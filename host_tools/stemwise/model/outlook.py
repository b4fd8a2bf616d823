"""What is planned for the rest of an order."""

from dataclasses import dataclass
from pathlib import Path

from .mix import Mix
from .order import SoFar


@dataclass(frozen=True)
class SiteOutlook:
    """For the stems that are left."""

    mix: Mix  # by the order's LP; its constraints' figures are the site's share
    instruction: Path | None = None
    strategy: str = ""
    expected: Mix | None = None  # by a .pin as it was read back
    notes: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class OrderPlan:
    """Its figures are totals for the whole order, with what has been cut."""

    so_far: SoFar
    revision: int
    feasible: bool
    forecast: Mix  # at its end
    lp_bound: float | None  # None: no bucking meets the order
    separate_bound: float | None  # if each site met it alone; known only before any is cut
    prices: tuple[float, ...]  # money for a unit of each constraint's slack
    sites: dict[int, SiteOutlook]  # of those with stems left
    margins_held: bool = True  # for the errors of the heads that are calibrated
    warnings: tuple[str, ...] = ()
    remedies: tuple[str, ...] = ()
    report: Path | None = None
    new_stems: int = 0
    hindsight_value: float | None = None  # of a simulation
    notes: tuple[str, ...] = ()

    @property
    def value(self) -> float:
        return self.forecast.value

    @property
    def stems(self) -> int:
        return len(self.so_far.production.stems)

    @property
    def logs(self) -> int:
        production = self.so_far.production
        return len(production.logs) + round(production.rejects.count)

    @property
    def constraints_met(self) -> bool:
        """So far."""
        return self.so_far.met

    @property
    def complete(self) -> bool:
        return not self.so_far.left.any()
