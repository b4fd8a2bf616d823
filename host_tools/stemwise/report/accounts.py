"""The tables that account for a job: its difference from the plan, and how it was handled."""

from ..model.production import Production
from .excesses import above_bound
from .tables import Table, money


def difference_table(production: Production) -> Table | None:
    """The plan took a certain share of its bound. That share of these stems' bound was due."""
    forecast, planned, hindsight = (
        production.order.forecast,
        production.planned,
        production.hindsight,
    )
    if not (forecast and forecast.lp_bound and planned and hindsight):
        return None
    market, value = production.order.market, production.mix.value
    due = hindsight.value * forecast.mix.value / forecast.lp_bound
    rows = [
        ["Planned for that many stems", money(planned.value, market)],
        ["Stems that differed from the inventory", money(due - planned.value, market, signed=True)],
        ["The bucking", money(value - due, market, signed=True)],
        ["Realized", money(value, market)],
    ]
    cause = above_bound(production)
    notes = [f"The bucking's part takes the value above the bound, as {cause}."] if cause else []
    title = "Where the difference from the plan came from"
    return Table(title, ("", "Value"), rows, total=True, notes=notes)


def handling_table(production: Production) -> Table | None:
    """Overrides, reversing, and stems that did not end as they should."""
    if not production.reasons:
        return None
    stems, reasons = production.stems, production.reasons
    reversed_m = sum(stem.reversed_cm for stem in stems) / 100
    rejects = production.rejects
    rows = [
        ["Cuts as advised", f"{reasons.get('advised', 0):,}"],
        ["Cuts overridden by the operator", f"{reasons.get('override', 0):,}"],
        ["Cuts that missed the cutting window", f"{reasons.get('missed window', 0):,}"],
        ["Cuts made with no advice", f"{reasons.get('no advice', 0):,}"],
        ["Pieces that fit no log type", f"{rejects.count:,} ({rejects.volume_m3:,.1f} m³)"],
        ["Stems that broke", f"{sum(stem.ending == 'broke' for stem in stems):,}"],
        [
            "Stems dropped or abandoned",
            f"{sum(s.ending in ('dropped', 'abandoned') for s in stems):,}",
        ],
        ["Reversing", f"{reversed_m:,.0f} m ({reversed_m / max(len(stems), 1):.2f} m a stem)"],
    ]
    return Table("Overrides and reversing", ("", ""), rows)
