"""The few large figures at the top of a report."""

from dataclasses import dataclass

from ..model.plan import Plan
from ..model.production import Production
from ..model.wording import counted
from .at_the_mill import differs_as_delivered, shown_chance
from .excesses import above_bound, above_plan
from .tables import money
from .trades import bought


@dataclass(frozen=True)
class Figure:
    figure: str
    caption: str


def planned_degree(plan: Plan) -> list[Figure]:
    """One figure, or none where there is no degree."""
    degree = plan.mix.apportionment
    if degree is None:
        return []
    caption = "apportionment degree" + " with the fixed rule-set" * bool(plan.rules)
    if plan.trades and plan.rules:
        caption += f"; the LP reaches {bought(plan).degree:.1%} within the budget"
    return [Figure(f"{degree:.1%}", caption)]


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
        caption += _because(above_plan(production))
        figures.append(Figure(f"{value / planned.value:.1%}", caption))
    if hindsight and hindsight.value > 0:
        caption = f"of the hindsight bound of {money(hindsight.value, market)}"
        caption += _because(above_bound(production))
        figures.append(Figure(f"{value / hindsight.value:.1%}", caption))
    if production.delivered and differs_as_delivered(production):
        figures.insert(1, Figure(money(production.delivered.mix.value, market), "as delivered"))
    if production.met and production.met_as_delivered and production.chance is not None:
        caption = "chance that the order holds at the mill, if the head is as calibrated"
        figures.append(Figure(shown_chance(production.chance), caption))
    degree, forecast = production.mix.apportionment, production.order.forecast
    if degree is not None:
        wished = sum(part.wished_logs for part in production.mix.distributions)
        caption = f"apportionment degree of {counted(wished, 'log')}"
        if forecast and forecast.apportionment is not None:
            caption += f", against {forecast.apportionment:.1%} planned at best"
        figures.append(Figure(f"{degree:.1%}", caption))
    return figures
