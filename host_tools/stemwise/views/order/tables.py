"""An order's tables."""

import numpy as np

from ...model.arrays import Ints
from ...model.mix import Mix
from ...orders.order_plan import OrderPlan
from ..tables import Table, actual, mix_table, money, volume_heading, volumes

_MOST_COLUMNS = 6  # of constraints; with more, each site gets a row for each
_SAMPLE_NOTE = (
    "The values are from a sample of stems, so their sum differs a little from the order's."
)
_DRIFT_NOTE = (
    "These are what the instructions aim at. The forecast also allows for how the machines and "
    "their operators have departed from theirs."
)


def constraints_table(plan: OrderPlan) -> Table:
    rows = []
    for k, (now, end) in enumerate(
        zip(plan.so_far.production.mix.constraints, plan.forecast.constraints, strict=True)
    ):
        figures = ([actual(now)] if plan.stems else []) + (
            [actual(end)] if not plan.complete else []
        )
        met = plan.verdict.is_met(k)
        outcome = "NOT MET" if not met else "met" if plan.complete else ""
        rows.append([end.label, end.constraint.shown_limit, *figures, outcome])
    header = ["Delivered" if plan.complete else "So far"] if plan.stems else []
    if not plan.complete:
        header.append("Forecast at its end")
    return Table("Constraints", ["Constraint", "Limit", *header, ""], rows, text_columns=2)


def order_mix_table(plan: OrderPlan) -> Table:
    production = plan.so_far.production
    market, mix = production.order.market, production.mix
    if not plan.stems:
        return mix_table("Planned mix", market, plan.forecast)
    if plan.complete:
        return mix_table("Delivered", market, mix, None, production.rejects)
    title = "Delivered so far, against the forecast at its end"
    return mix_table(title, market, mix, plan.forecast, production.rejects, "forecast")


def _figures(
    title: str, plan: OrderPlan, heads: list[str], rows: list[tuple[list[str], Mix]]
) -> Table:
    """A column for each constraint, numbered if there are many."""
    constraints = plan.so_far.order.market.constraints
    names = [standing.label for standing in plan.forecast.constraints]
    first = {name: names.index(name) for name in names}  # two limits on one figure share a column
    numbered = len(first) > _MOST_COLUMNS
    header = [f"#{place + 1}" if numbered else name for name, place in first.items()]

    def shown(mix: Mix, place: int) -> str:
        return actual(mix.constraints[place]) if constraints else ""

    body = [[*cells, *(shown(mix, place) for place in first.values())] for cells, mix in rows]
    notes = ["The numbers are the constraints' places in their table."] if numbered else []
    return Table(title, [*heads, *header], body, notes=notes)


def instructions_table(plan: OrderPlan) -> Table:
    order, rows = plan.so_far.order, []
    for place, own in plan.sites.items():
        file = own.instruction.name if own.instruction else ""
        cells = [order.sites[place].name, file + (f" ({own.strategy})" if own.strategy else "")]
        cells += [f"{plan.so_far.left[place]:,}", money(own.mix.value, order.market)]
        rows.append((cells, own.mix))
    title = f"Each site's share of what is left, revision {plan.revision}"
    table = _figures(title, plan, ["Site", "Instruction", "Stems", "Value"], rows)
    notes = [*table.notes, _SAMPLE_NOTE, *([_DRIFT_NOTE] if plan.so_far.experience else [])]
    return Table(table.title, table.header, table.rows, text_columns=2, notes=notes)


def pins_table(plan: OrderPlan) -> Table:
    market, rows = plan.so_far.order.market, []
    for place, own in plan.sites.items():
        if own.expected:
            cut = [
                f"{t.log} {t.volume:,.0f}" + (f" {t.measure}" if len(market.measures) > 1 else "")
                for t in own.expected.logs
                if t.count
            ]
            cells = [plan.so_far.order.sites[place].name, ", ".join(cut)]
            rows.append(([*cells, money(own.expected.value, market)], own.expected))
    heads = ["Site", volume_heading(market), "Value"]
    table = _figures("What each commercial machine should cut at its prices", plan, heads, rows)
    note = (
        "That is by its prices alone, on stems known whole, and with no stop at a cap. A real "
        "machine drifts from it, which updates correct. No commercial harvester computer has read "
        "these files."
    )
    return Table(table.title, table.header, table.rows, text_columns=2, notes=[*table.notes, note])


def _by(plan: OrderPlan, what: str, names: list[str], group: Ints) -> Table:
    production, order = plan.so_far.production, plan.so_far.order
    logs, market = production.logs, production.order.market
    stems, of_log = np.bincount(group, minlength=len(names)), group[logs.stem]
    by_group = np.argsort(of_log, kind="stable")
    edges = np.searchsorted(of_log[by_group], np.arange(len(names) + 1))
    a_stem_ha = np.array([1 / site.stand.trees for site in order.sites])[plan.so_far.site]
    hectares = np.bincount(group, a_stem_ha, len(names))
    rows = []
    for place in np.flatnonzero(stems).tolist():
        own = logs[by_group[edges[place] : edges[place + 1]]]
        mix = Mix.of(market, own, hectares=hectares[place])
        cells = [names[place], f"{stems[place]:,}", volumes(mix)]
        rows.append(([*cells, money(mix.value, market)], mix))
    return _figures(
        f"By {what.lower()}", plan, [what, "Stems", volume_heading(market), "Value"], rows
    )


def by_site(plan: OrderPlan) -> Table:
    return _by(plan, "Site", [site.name for site in plan.so_far.order.sites], plan.so_far.site)


def by_machine(plan: OrderPlan) -> Table:
    so_far, names = plan.so_far, []
    for place, key in enumerate(so_far.machines):
        sites = np.unique(so_far.site[so_far.machine == place]).tolist()
        at = ", ".join(so_far.order.sites[own].name for own in sites[:3])
        names.append(f"{key or 'unnamed'} ({at})")
    return _by(plan, "Machine", names, so_far.machine)


def by_day(plan: OrderPlan) -> Table:
    stems = plan.so_far.production.stems
    days = [stem.time.date().isoformat() if stem.time else "not known" for stem in stems]
    names, group = np.unique(np.array(days, dtype=str), return_inverse=True)
    return _by(plan, "Day", names.tolist(), group)
