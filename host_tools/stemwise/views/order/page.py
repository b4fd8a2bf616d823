"""An order's HTML report."""

from ...orders.order_plan import OrderPlan
from ..heat_maps import COLOUR_KEY, heat_maps
from ..job.constraint_charts import running_charts
from ..rendering import Inset, render
from . import tables, verdicts


def order_page(plan: OrderPlan, inset: Inset | None = None) -> str:
    production = plan.so_far.production
    return render(
        "order.html",
        inset,
        title=plan.so_far.order.name,
        simulated=production.simulated,
        answer=verdicts.order_answer(plan),
        figures=verdicts.figures(plan),
        constraints=tables.constraints_table(plan),
        running=running_charts(production, plan.complete),
        heat_maps=heat_maps(production.mix, plan.so_far.order.market.units) if plan.stems else [],
        colour_key=COLOUR_KEY,
        sections=[
            make(plan)
            for make in (
                tables.order_mix_table,
                tables.instructions_table,
                tables.pins_table,
                tables.by_site,
                tables.by_machine,
                tables.by_day,
            )
        ],
    )
