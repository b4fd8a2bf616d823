"""What is planned for the rest of an order."""

from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from ..model.mix import Mix
from ..model.verdict import LIKELY, Verdict
from ..model.yields import Yield
from ..production.job import Hindsight
from .progress import OrderProgress

ON_COURSE = LIKELY  # with a smaller chance than this, an order is at risk
WARNING = "Warning: "  # with which the graver notes on an instruction start


@dataclass(frozen=True)
class SiteOutlook:
    """For the stems that are left."""

    mix: Mix  # by the order's LP; its constraints' figures are the site's share
    instruction: Path | None = None
    strategy: str = ""
    expected: Mix | None = None  # by a .pin as it was read back
    notes: tuple[str, ...] = ()
    dated_ids: tuple[str, ...] = ()  # the products to which a .pin gives its own date
    yields: tuple[Yield, ...] = ()  # of `mix`
    card: Path | None = None


@dataclass(frozen=True, eq=False)
class OrderPlan:
    """Its figures are totals for the whole order, with what has been cut."""

    so_far: OrderProgress
    revision: int
    feasible: bool
    forecast: Mix  # at its end
    lp_bound: float | None  # None: no bucking meets the order
    separate_bound: float | None  # if each site met it alone; known only before any is cut
    prices: tuple[float, ...]  # money for a unit of each constraint's slack
    sites: dict[int, SiteOutlook]  # of those with stems left
    verdict: Verdict  # on the forecast; and once all sites are finished, on what was cut
    warnings: tuple[str, ...] = ()  # its doubts, in words
    remedies: tuple[str, ...] = ()
    report: Path | None = None
    new_stems: int = 0
    hindsight: Hindsight | None = None  # of a simulation
    notes: tuple[str, ...] = ()
    date: datetime | None = None  # of the revision
    workbook: Path | None = None
    chance: float = 0.0  # that the order will be met, if it is updated as often as it says

    @property
    def value(self) -> float:
        return self.forecast.value

    @property
    def hindsight_value(self) -> float | None:
        return self.hindsight.value if self.hindsight else None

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
        return self.so_far.production.met

    @property
    def complete(self) -> bool:
        return not self.so_far.left.any()
