"""Plans a stand for a market, and saves the plan."""

from pathlib import Path

from ..formats.disk.kinds import PLAN
from ..formats.disk.replacing import write_text
from ..formats.market.reader import read_market
from ..formats.plan.writer import plan_json
from ..model.heads.head import Head
from ..model.markets.market import Market
from ..model.plan import AUTO, Plan
from ..model.trees.stand import Stand
from ..planning.planner import PlanOptions, solve
from .sources import Source, head_at, read_stand


def plan(
    stand: Stand | Source,
    market: Market | Source,
    *,
    method: str = "auto",
    seed: int = 0,
    evaluations: int | None = None,
    feasible: int | None = None,
    seconds: float | None = None,
    confidence: float | None = None,
    job_stems: int = 1000,
    job_area_ha: float | None = None,
    machine: Head | Source | None = None,
) -> Plan:
    """Find the best way to buck the stand. Check the plan's `feasible` before you use it."""
    options = PlanOptions(
        method=method,
        seed=seed,
        evaluations=evaluations,
        feasible=feasible,
        seconds=seconds,
        confidence=confidence,
        job_stems=job_stems,
        job_area_ha=job_area_ha,
    )
    head = head_at(machine)
    stems = stand if isinstance(stand, Stand) else read_stand(stand)
    terms = market if isinstance(market, Market) else read_market(market)
    made = solve(stems, terms.with_kerf(head.kerf_cm if head else 0), options)
    if head is None:
        return made
    from .controller import fitted

    return fitted(made, head, AUTO)


def save_plan(plan: Plan, path: Source, *, force: bool = False) -> None:
    """Write the plan as JSON that needs no other file. With `force` it replaces any file."""
    write_text(Path(path), plan_json(plan), PLAN, force)
