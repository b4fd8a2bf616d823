"""The few large figures at the top of a report."""

from dataclasses import dataclass

from ..model.markets.market import Market
from ..model.plan import Plan
from ..model.verdict import Verdict
from ..model.wording import counted
from ..production.job import Hindsight, Production
from .job.explanations import above_plan
from .job.tables import differs_as_delivered
from .remarks import shown_chance
from .tables import money


@dataclass(frozen=True)
class Figure:
    figure: str
    caption: str


def planned_degree(plan: Plan) -> list[Figure]:
    """One figure, or none where there is no degree."""
    degree = plan.outlook.apportionment if plan.outlook else plan.mix.apportionment
    return [] if degree is None else [Figure(f"{degree:.1%}", "apportionment degree, at best")]


def share_of_the_bound(value: float, bound: Hindsight, market: Market, how: str = "") -> Figure:
    caption = f"of the hindsight bound of {money(bound.yardstick, market)}{how}"
    if bound.unconstrained and market.constraints:
        caption += f", with no constraints; within them it is {money(bound.value, market)}"
    return Figure(f"{value / bound.yardstick:.1%}", caption)


def chance_at_the_mill(verdict: Verdict) -> list[Figure]:
    """One figure, or none where it is not known or is beside the point."""
    if verdict.chance is None or not (verdict.met and verdict.met_as_delivered):
        return []
    caption = "chance that the order holds at the mill, if each head is as calibrated"
    return [Figure(shown_chance(verdict.chance), caption)]


def _because(cause: str | None) -> str:
    return f" ({cause})" if cause else ""


def job_figures(production: Production) -> list[Figure]:
    market, value = production.order.market, production.mix.value
    logs = len(production.logs) + production.rejects.count
    stems = counted(len(production.stems), "simulated stem" if production.simulated else "stem")
    figures = [Figure(money(value, market), f"from {stems} and {counted(logs, 'log')}")]
    planned, hindsight = production.planned, production.hindsight
    if planned and planned.value > 0:
        caption = f"of the {money(planned.value, market)} planned for that many stems"
        caption += ", as recorded" if differs_as_delivered(production) else ""
        caption += _because(above_plan(production))
        figures.append(Figure(f"{value / planned.value:.1%}", caption))
    if hindsight and hindsight.value > 0:
        how = ", as delivered" if differs_as_delivered(production) else ""
        figures.append(share_of_the_bound(production.delivered_value, hindsight, market, how))
    if production.delivered and differs_as_delivered(production):
        figures.insert(1, Figure(money(production.delivered.mix.value, market), "as delivered"))
    figures += chance_at_the_mill(production.verdict)
    degree, forecast = production.mix.apportionment, production.order.forecast
    if degree is not None:
        targeted = sum(part.targeted_logs for part in production.mix.distributions)
        caption = f"apportionment degree of {counted(targeted, 'log')}"
        if forecast and forecast.apportionment is not None:
            caption += f", against {forecast.apportionment:.1%} planned at best"
        figures.append(Figure(f"{degree:.1%}", caption))
    return figures
