"""A job's results as the objects that --json prints."""

from typing import Any

import numpy as np

from ..formats.plan.writer import mix_document
from ..model.apportionment import Apportionment
from ..model.production import Production, Simulation
from ..model.wording import counted
from ..solve.appraisal import Appraisal
from .excesses import above_bound
from .reservations import reservations
from .shortfalls import shortfall_causes
from .tables import Table, money
from .verdicts import job_notes

_DECIMALS = 5


def _distribution(part: Apportionment) -> dict[str, Any]:
    """A class's `wanted` is null if it has no wish, and its `realized` if it has no logs."""
    wish = part.distribution
    rows = zip(
        wish.classes_mm, part.amounts, wish.shares, part.shares, part.class_degrees, strict=True
    )
    return {
        "log": part.kind.name,
        "by": "number" if wish.by_number else "volume",
        "degree": part.degree,
        "lengths_m": [cm / 100 for cm in part.kind.lengths_cm],
        "classes": [
            {
                "from_cm": mm / 10,
                "amount": round(float(amounts.sum()), _DECIMALS),
                "wanted": wanted.round(_DECIMALS).tolist() if wanted.any() else None,
                "realized": shares.round(_DECIMALS).tolist() if amounts.any() else None,
                "degree": None if np.isnan(degree) else float(degree),
            }
            for mm, amounts, wanted, shares, degree in rows
        ],
    }


def _reservation_notes(production: Production) -> list[str]:
    notes = reservations(production)
    return [*notes[:-1], " ".join([notes[-1], *shortfall_causes(production)])] if notes else []


def _delivered(production: Production) -> dict[str, Any] | None:
    delivered = production.delivered
    if not delivered:
        return None
    return {
        "value": delivered.mix.value,
        "constraints_met": production.met_as_delivered,
        "downgraded": delivered.downgraded,
        "rejects": delivered.rejected,
        **mix_document(delivered.mix),
    }


def job_summary(production: Production, appraisal: Appraisal | None = None) -> dict[str, Any]:
    mix, planned = production.mix, production.planned
    forecast = production.order.forecast
    rejects = round(production.rejects.count)
    summary: dict[str, Any] = {
        "strategy": production.order.strategy,
        "stems": len(production.stems),
        "logs": len(production.logs) + rejects,
        "rejects": rejects,
        "value": mix.value,
        "currency": production.order.market.currency,
        "constraints_met": production.met,
        "calibrated": production.calibration is not None,
        "chance_at_mill": production.chance,
        "delivered": _delivered(production),
        "reversing_cost": production.reversing_cost,
        "missing_logs": production.missing_logs,
        "simulated": production.simulated,
        "hindsight_value": production.hindsight and production.hindsight.value,
        "planned_value": planned and planned.value,
        **mix_document(mix),
        "planned_mix": planned and mix_document(planned)["mix"],
        "apportionment": mix.apportionment,
        "planned_apportionment": forecast and forecast.apportionment,
        "distributions": [_distribution(part) for part in mix.distributions],
        "notes": job_notes(production) + _reservation_notes(production),
    }
    for k in production.demands.unfilled:
        summary["constraints"][k]["met"] = False
    if appraisal:
        summary["optimum_value"] = float(appraisal.optimal_values.sum())
        summary["stems_within_rules"] = int(appraisal.obeys.sum())
    return summary


def simulation_summary(run: Simulation) -> dict[str, Any]:
    return job_summary(run.production) | {
        "fed_m": run.fed_m,
        "reversed_m": run.reversed_m,
        "bytes_sent": run.bytes_sent,
        "bytes_received": run.bytes_received,
        "shortfall_stem": run.shortfall_stem,
        "warnings": run.warnings,
        "report": run.report,
    }


def _degree(production: Production) -> str:
    degree = production.mix.apportionment
    return "no logs" if degree is None else f"{degree:.1%}"


def _outcome(production: Production) -> str:
    if not production.met:
        return "NOT MET"
    if not production.met_as_delivered:
        return "NOT MET as delivered"
    if not production.mix.constraints:
        return "no constraints"
    return "met in part" if production.demands.unplanned else "met"


def comparison_table(runs: dict[str, Simulation]) -> Table:
    first = next(iter(runs.values()))
    market, bound = first.production.order.market, first.hindsight_value
    wished = bool(first.production.mix.distributions)
    rows = [
        [
            name,
            money(run.value, market),
            f"{run.value / bound:.1%}" if bound else "",
            _outcome(run.production),
            market.units.distance(run.reversed_m),
            *[_degree(run.production)] * wished,
        ]
        for name, run in runs.items()
    ]
    rows.append(["hindsight bound", money(bound, market), "100.0%", "", ""] + [""] * wished)
    title = f"The same {counted(len(first.production.stems), 'stem')} under each strategy"
    header = ["Strategy", "Value", "Of the bound", "Order", "Reversed"] + ["Apportionment"] * wished
    notes = []
    for name, run in runs.items():
        if cause := above_bound(run.production):
            notes.append(f"{name}: Above 100%, as {cause}.")
        notes += [f"{name}: {note}" for note in _reservation_notes(run.production)]
    return Table(title, header, rows, total=True, notes=notes)
