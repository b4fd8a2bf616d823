"""Plans a stand for a market, and saves the plan."""

from dataclasses import KW_ONLY, dataclass, field
from pathlib import Path

from ..formats.disk.overwriting import CARD, PLAN, RESULTS
from ..formats.disk.replacing import Drafts, check_apart
from ..formats.market.reader import read_market
from ..formats.options import StandOptions
from ..formats.plan.writer import plan_json
from ..model.heads.head import Head
from ..model.markets.market import Market
from ..model.plan import AUTO, Plan
from ..model.trees.stand import Stand
from ..planning.planner import PlanOptions, solve
from .output_formats import check_card, check_workbook, checked_kind
from .request import Request, Source, as_function
from .sources import head_at, stand_from


@dataclass(frozen=True)
class PlanRequest(PlanOptions, Request[Plan]):
    """Find the best way to buck the stand. Check the plan's `feasible` before you use it."""

    stand: Stand | Source
    market: Market | Source
    _: KW_ONLY
    reading: StandOptions = field(default_factory=StandOptions)  # for a stand's file
    machine: Head | Source | None = None
    output: Source | None = None  # the plan's file; or, if it is named .xlsx, a workbook
    workbook: Source | None = None
    card: Source | None = None
    force: bool = False

    def run(self) -> Plan:
        check_apart([self.stand, self.market, self.machine], self.output, self.workbook, self.card)
        if self.output:
            checked_kind(self.output, PLAN, self.force)
        check_workbook(self.workbook, self.force)
        check_card(self.card, self.force)
        head, stand, market = head_at(self.machine), self.stand, self.market
        market = market if isinstance(market, Market) else read_market(market)
        stand = stand if isinstance(stand, Stand) else stand_from(stand, self.reading)
        market = market.with_kerf(head.kerf_cm if head else 0)
        made = solve(stand, market, self, tell=lambda share: self.tell(round(100 * share), 100))
        if head:
            from .controller import fitted

            made = fitted(made, head, AUTO)
        with Drafts(self.force) as drafts:
            for path in filter(None, (self.output, self.workbook)):
                _draft(drafts, made, path, self.force)
            if self.card:
                from ..views.card.cards import plan_card

                drafts.write(Path(self.card), plan_card(made).html, CARD)
        return made


plan = as_function(PlanRequest, "plan")


def _draft(drafts: Drafts, plan: Plan, path: Source, force: bool) -> None:
    if checked_kind(path, PLAN, force) is RESULTS:
        from ..views.workbook.plan import plan_workbook

        drafts.write(Path(path), plan_workbook(plan), RESULTS)
    else:
        drafts.write(Path(path), plan_json(plan), PLAN)


def save_plan(plan: Plan, path: Source, *, force: bool = False) -> None:
    """Write the plan as JSON that needs no other file; or, to an .xlsx, its results.

    With `force` it replaces any file.
    """
    with Drafts(force) as drafts:
        _draft(drafts, plan, path, force)
