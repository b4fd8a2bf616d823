"""The tables that account for a job: against the plan, by day, and as the mill will find it."""

from datetime import date

import numpy as np

from ...model.mix import Mix
from ...model.wording import counted
from ...production.job import Production
from ..tables import Table, money, volume_heading, volumes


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


def head_note(production: Production) -> str | None:
    own = production.calibration
    if not production.mix.constraints:
        return None
    if own is None:
        return "The head is uncalibrated, so no margin was kept for its errors."
    return (
        f"The head's calibration rests on {counted(own.stems, 'control stem')}: a bias of "
        f"{own.diameter_bias_mm:+.1f} mm, with a standard error of {own.diameter_bias_se_mm:.1f}."
    )


def differs_as_delivered(production: Production) -> bool:
    delivered = production.delivered
    return bool(delivered and abs(delivered.mix.value - production.mix.value) > 1e-6)


def delivered_table(production: Production) -> Table | None:
    """None where the simulated head made no error."""
    delivered, recorded, market = production.delivered, production.mix, production.order.market
    if not delivered or not (differs_as_delivered(production) or delivered.mix.met != recorded.met):
        return None
    rows = []
    for own, true in zip(recorded.constraints, delivered.mix.constraints, strict=True):
        c = own.constraint
        figures = ["no logs" if s.actual is None else c.show(s.actual) for s in (own, true)]
        rows.append([own.label, c.shown_limit, *figures, "met" if true.met else "NOT MET"])
    logs = "Logs, less the unclassified" if production.rejects.count else "Logs"
    rows.append([logs, "", f"{recorded.count:,.0f}", f"{delivered.mix.count:,.0f}", ""])
    rows.append(
        ["Value", "", money(recorded.value, market), money(delivered.mix.value, market), ""]
    )
    note = (
        "Each log is graded again on its true size, which only a simulator knows. "
        f"{counted(delivered.downgraded, 'log')} missed the specification; "
        f"{delivered.rejected:,} of those gave no other log."
    )
    header = ["", "Limit", "Recorded", "Delivered", ""]
    return Table("As delivered", header, rows, text_columns=2, total=True, notes=[note])


def margins_table(production: Production) -> Table | None:
    order = production.order
    if not (order.head and order.head.calibration) or order.strategy == "fixed":
        return None
    rows = [
        [order.market.label(c), c.shown_limit, c.show(limit), c.show(abs(limit - c.limit))]
        for c, limit in zip(order.market.constraints, order.steered_limits, strict=True)
    ]
    header = ["Constraint", "Limit", "Steered for", "Margin"]
    return Table("Margins for the head's errors", header, rows, text_columns=2)
