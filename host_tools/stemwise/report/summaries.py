"""A job's results as the objects that --json prints."""

from typing import Any

from ..formats.plan.writer import mix_document
from ..model.production import Production, Simulation
from ..model.wording import counted
from ..solve.appraisal import Appraisal
from .tables import Table, money
from .verdicts import job_notes


def job_summary(production: Production, appraisal: Appraisal | None = None) -> dict[str, Any]:
    mix, planned = production.mix, production.planned
    rejects = round(production.rejects.count)
    summary = {
        "strategy": production.order.strategy,
        "stems": len(production.stems),
        "logs": len(production.logs) + rejects,
        "rejects": rejects,
        "value": mix.value,
        "currency": production.order.market.currency,
        "constraints_met": production.met,
        "missing_logs": production.missing_logs,
        "simulated": production.simulated,
        "hindsight_value": production.hindsight and production.hindsight.value,
        "planned_value": planned and planned.value,
        **mix_document(mix),
        "planned_mix": planned and mix_document(planned)["mix"],
        "notes": job_notes(production),
    }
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


def comparison_table(runs: dict[str, Simulation]) -> Table:
    first = next(iter(runs.values()))
    market, bound = first.production.order.market, first.hindsight_value
    rows = [
        [
            name,
            money(run.value, market),
            f"{run.value / bound:.1%}" if bound else "",
            "met" if run.constraints_met else "NOT MET",
            f"{run.reversed_m:,.0f} m",
        ]
        for name, run in runs.items()
    ]
    rows.append(["hindsight bound", money(bound, market), "100.0%", "", ""])
    title = f"The same {counted(len(first.production.stems), 'stem')} under each strategy"
    return Table(
        title, ("Strategy", "Value", "Of the bound", "Order", "Reversed"), rows, total=True
    )
