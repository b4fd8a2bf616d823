"""An order in the terminal, and as JSON."""

from typing import Any

from rich.console import Group, RenderableType

from ...formats.plan.writer import mix_document
from ...orders.order_plan import OrderPlan
from ..answer import verdict_document
from ..terminal import plain, show_answer, show_groups, show_table
from . import tables, verdicts


def show_order(plan: OrderPlan) -> RenderableType:
    answer = verdicts.order_answer(plan)
    made = (tables.constraints_table, tables.by_site, tables.instructions_table, tables.pins_table)
    return Group(
        plain(plan.so_far.order.name, "bold"),
        *show_answer(answer),
        *(plain(f"{own.figure} {own.caption}.") for own in verdicts.figures(plan)),
        *(show_table(make(plan)) for make in made),
        *show_groups(answer),
    )


def _site(plan: OrderPlan, place: int) -> dict[str, Any]:
    so_far, own = plan.so_far, plan.sites.get(place)
    site = so_far.order.sites[place]
    return {
        "name": site.name,
        "machine": site.machine,
        "stems": int(so_far.stems[place]),
        "stems_left": int(so_far.left[place]),
        "instruction": own and own.instruction,
        "card": own and own.card,
        "value": own and own.mix.value,
        "share": own and [{"constraint": s.label, "actual": s.actual} for s in own.mix.constraints],
        "pin_mix": mix_document(own.expected)["mix"] if own and own.expected else None,
    }


def order_summary(plan: OrderPlan) -> dict[str, Any]:
    so_far, answer = plan.so_far, verdicts.order_answer(plan)
    return {
        **verdict_document(plan.verdict, answer),
        "chance_at_mill": plan.verdict.chance,
        "chance": plan.chance,
        "feasible": plan.feasible,
        "value": plan.value,
        "lp_bound": plan.lp_bound,
        "separate_bound": plan.separate_bound,
        "hindsight_value": plan.hindsight_value,
        "currency": so_far.order.market.currency,
        "stems": plan.stems,
        "new_stems": plan.new_stems,
        "logs": plan.logs,
        "value_so_far": so_far.production.mix.value,
        "constraints_met": plan.constraints_met,
        "complete": plan.complete,
        "revision": plan.revision,
        **mix_document(so_far.production.mix, so_far.production.verdict),
        "forecast": mix_document(plan.forecast),
        "sites": [_site(plan, place) for place in range(len(so_far.order.sites))],
        "warnings": plan.warnings,
        "remedies": plan.remedies,
        "notes": answer.all_notes,
        "report": plan.report,
        "workbook": plan.workbook,
    }
