"""The tables that account for a job: its difference from the plan, and how it was handled."""

from datetime import date

import numpy as np

from ..model.mix import Mix
from ..model.production import Production
from .tables import Table, money, volume_heading, volumes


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
    title = "Where the difference from the plan came from"
    return Table(title, ("", "Value"), rows, total=True)


def handling_table(production: Production) -> Table | None:
    """Overrides, reversing, and stems that did not end as they should."""
    if not production.reasons:
        return None
    stems, reasons = production.stems, production.reasons
    reversed_m = sum(stem.reversed_cm for stem in stems) / 100
    rejects, units = production.rejects, production.order.market.units
    a_stem = units.distance(reversed_m / max(len(stems), 1), 2)
    rows = [
        ["Cuts as advised", f"{reasons.get('advised', 0):,}"],
        ["Cuts overridden by the operator", f"{reasons.get('override', 0):,}"],
        ["Cuts that missed the cutting window", f"{reasons.get('missed window', 0):,}"],
        ["Cuts made with no advice", f"{reasons.get('no advice', 0):,}"],
        ["Logs corrected to a type that they fit", f"{reasons.get('corrected', 0):,}"],
        ["Logs booked outside their specification", f"{reasons.get('off grade', 0):,}"],
        ["Pieces that fit no log type", f"{rejects.count:,} ({units.solid(rejects.volume)})"],
        ["Stems that broke", f"{sum(stem.ending == 'broke' for stem in stems):,}"],
        [
            "Stems dropped or abandoned",
            f"{sum(s.ending in ('dropped', 'abandoned') for s in stems):,}",
        ],
        ["Reversing", f"{units.distance(reversed_m)} ({a_stem} a stem)"],
    ]
    if cost := production.reversing_cost:
        rows.append(["What that cost, beside the value", money(cost, production.order.market)])
    return Table("Overrides and reversing", ("", ""), rows)


def days_table(production: Production) -> Table | None:
    """A stem whose time is not known counts with the one before it."""
    day = next((stem.time.date() for stem in production.stems if stem.time), None)
    if day is None:
        return None
    days: list[date] = []
    for stem in production.stems:
        days.append(day := stem.time.date() if stem.time else day)
    known, places = np.unique([own.isoformat() for own in days], return_inverse=True)
    logs, market = production.logs, production.order.market
    mixes = (Mix.of(market, logs[places[logs.stem] == place]) for place in range(len(known)))
    rows = [
        [name, f"{stems:,}", f"{mix.count:,.0f}", volumes(mix), money(mix.value, market)]
        for name, stems, mix in zip(known.tolist(), np.bincount(places), mixes, strict=True)
    ]
    title = (
        "By day, on the " + ("simulator's" if production.simulated else "harvester's") + " clock"
    )
    notes = ["Unclassified pieces are left out."] if production.rejects.count else []
    return Table(
        title, ("Day", "Stems", "Logs", volume_heading(market), "Value"), rows, notes=notes
    )
