"""A job's results as JSON."""

from typing import Any

import numpy as np

from ..analysis.appraisal import Appraisal
from ..formats.plan.writer import mix_document, plan_summary
from ..model.apportionment import Apportionment
from ..model.plan import Plan
from ..model.wording import counted
from ..production.job import Production, Simulation
from .answer import Answer, verdict_document
from .job.tables import differs_as_delivered
from .tables import Table, money
from .verdicts import job_answer, plan_answer

_DECIMALS = 5


def _distribution(part: Apportionment) -> dict[str, Any]:
    """A class's `wanted` is null if it has no target, and its `realized` if it has no logs."""
    target = part.distribution
    rows = zip(
        target.classes_mm, part.amounts, target.shares, part.shares, part.class_degrees, strict=True
    )
    return {
        "log": part.kind.name,
        "by": "number" if target.by_number else "volume",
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


def _warnings(answer: Answer) -> list[str]:
    """The details belong to the last."""
    return [
        *answer.warnings[:-1],
        *filter(None, [" ".join([*answer.warnings[-1:], *answer.details])]),
    ]


def _delivered(production: Production) -> dict[str, Any] | None:
    delivered = production.delivered
    if not delivered:
        return None
    return {
        "value": delivered.mix.value,
        "constraints_met": production.verdict.met_as_delivered,
        "downgraded": delivered.downgraded,
        "rejects": delivered.rejected,
        **mix_document(delivered.mix, production.verdict.delivered),
    }


def job_summary(production: Production, appraisal: Appraisal | None = None) -> dict[str, Any]:
    mix, planned = production.mix, production.planned
    forecast, answer = production.order.forecast, job_answer(production)
    rejects = round(production.rejects.count)
    summary: dict[str, Any] = {
        "strategy": production.order.strategy,
        "stems": len(production.stems),
        "logs": len(production.logs) + rejects,
        "rejects": rejects,
        "value": mix.value,
        "currency": production.order.market.currency,
        **verdict_document(production.verdict, answer),
        "constraints_met": production.met,
        "calibrated": production.calibration is not None,
        "chance_at_mill": production.chance,
        "delivered": _delivered(production),
        "reversing_cost": production.reversing_cost,
        "missing_logs": production.missing_logs,
        "simulated": production.simulated,
        "hindsight_value": production.hindsight and production.hindsight.value,
        "planned_value": planned and planned.value,
        **mix_document(mix, production.verdict),
        "planned_mix": planned and mix_document(planned)["mix"],
        "apportionment": mix.apportionment,
        "planned_apportionment": forecast and forecast.apportionment,
        "distributions": [_distribution(part) for part in mix.distributions],
        "notes": answer.all_notes + _warnings(answer),
    }
    if appraisal:
        summary["optimum_value"] = float(appraisal.optimal_values.sum())
        summary["stems_within_rules"] = int(appraisal.obeys.sum())
    return summary


def plan_document(plan: Plan) -> dict[str, Any]:
    return plan_summary(plan) | verdict_document(plan.verdict, plan_answer(plan))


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
    if not production.verdict.met_as_delivered:
        return "NOT MET as delivered"
    if not production.mix.constraints:
        return "no constraints"
    return "met in part" if production.verdict.demands.unplanned else "met"


def comparison_table(runs: dict[str, Simulation]) -> Table:
    first = next(iter(runs.values()))
    market = first.production.order.market
    bounds = [run.production.hindsight for run in runs.values() if run.production.hindsight]
    bound = max((own.yardstick for own in bounds), default=0)
    targeted = bool(first.production.mix.distributions)
    rows = [
        [
            name,
            money(run.delivered_value, market),
            f"{run.delivered_value / bound:.1%}" if bound else "",
            _outcome(run.production),
            market.units.distance(run.reversed_m),
            *([_degree(run.production)] if targeted else []),
        ]
        for name, run in runs.items()
    ]
    rows.append(
        ["hindsight bound", money(bound, market), "100.0%", "", ""] + ([""] if targeted else [])
    )
    title = f"The same {counted(len(first.production.stems), 'stem')} under each strategy"
    header = ["Strategy", "Value", "Of the bound", "Order", "Reversed"] + (
        ["Apportionment"] if targeted else []
    )
    notes = []
    if any(own.unconstrained for own in bounds):
        within = money(first.hindsight_value, market)
        notes.append(f"The bound is with no constraints; within them it is {within}.")
    if any(differs_as_delivered(run.production) for run in runs.values()):
        notes.append("The values are as delivered.")
    for name, run in runs.items():
        notes += [f"{name}: {note}" for note in _warnings(job_answer(run.production))]
    return Table(title, header, rows, total=True, notes=notes)
