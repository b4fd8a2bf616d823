"""The answers, in sentences, that open the terminal output and the HTML reports."""

import numpy as np
from stemwise_head.bucking.scales import JAS_WHOLE_METRES

from ..analysis.appraisal import Appraisal
from ..model.markets.market import Market
from ..model.messages import run_task, warning
from ..model.mix import Mix
from ..model.plan import NO_ROOM, Plan
from ..model.remarks import Kind, Severity
from ..model.unfilled_constraints import Demands
from ..model.verdict import LIKELY, Verdict, ordered_names
from ..model.wording import counted, listed
from ..production.job import Production
from .answer import Answer, tone_of, warnings_of
from .job.explanations import shortfall_causes
from .job.tables import head_note
from .remarks import in_words, loss_clause
from .stand import shape_of, stand_figures
from .tables import Table, money

SHARE_NOTE = (
    "The limits are not the order's own. They are what this job's logs must reach by now for the "
    "site's share, with what it had in hand or owed."
)
_MOST_MISSES_NAMED = 4
_METHODS = {
    "exact": "exact search",
    "anneal": "annealing",
    "tabu": "Tabu Search",
    "mc1": "Monte-Carlo search MC-1",
    "mc2": "Monte-Carlo search MC-2",
    "mc3": "Monte-Carlo search MC-3",
    "lp": "the LP",
    "ip": "the IP",
    "edited": "an edit of the plan file",
    "confidence": "a search over simulated jobs",
}


def stand_as_read(plan: Plan) -> str:
    """So that a planner sees at once if the file was misunderstood."""
    stand, market = plan.stand, plan.market
    found = [stand_figures(stand, market.units), *filter(None, [shape_of(stand, market.units)])]
    if (error := plan.value_error) is not None:
        low, high = (
            money(plan.on_basis(plan.expected.value) * max(1 + e, 0), market)
            for e in (-error, error)
        )
        found.append(
            f"By the cruise's sampling error, the value is {low} to {high} (95%, ±{error:.0%})."
        )
    return " ".join(found)


def plan_method(plan: Plan) -> str:
    method = f"Method: {_METHODS.get(plan.method, plan.method)}"
    if plan.method == "exact" and plan.evaluations == 1:
        return (
            f"{method}. No log type is constrained or has search ranges, so there is one rule-set."
        )
    if plan.method == "exact" and plan.proven:
        return f"{method}. Proven the best of all {plan.evaluations:,} rule-sets in the ranges."
    if plan.evaluations:
        evaluations = counted(plan.evaluations, "evaluation")
        return f"{method}, {evaluations}. Unproven: a better rule-set may exist."
    return method + "."


def _below(plan: Plan, value: float, bound: float) -> str:
    gap = max(1 - value / bound, 0) if bound > 0 else 0
    shown = money(plan.on_basis(bound), plan.market)
    if plan.stand.has_defect:
        return (
            f"{gap:.2%} below the LP bound before defect ({plan.on_basis(value):,.0f} of {shown})"
        )
    return f"{gap:.2%} below the LP bound of {shown}"


def plan_value(plan: Plan) -> tuple[str, str | None]:
    """What follows the expected value; and how far it is below the bound, if it keeps to that."""
    basis = f"{plan.basis} with the {plan.strategy()} strategy" if plan.outlook else plan.basis
    if plan.stand.has_defect:
        basis += ", net of defect"
    if plan.expected_bound is None or not plan.expected.met:
        return basis, None
    return basis, _below(plan, plan.gross_expected.value, plan.expected_bound)


def own_notes(plan: Plan) -> list[str]:
    """On its own rule-set or patterns, where the headline is a strategy's."""
    method, risk = plan_method(plan), [*filter(None, [_fixed_risk(plan)])]
    if not (plan.outlook and plan.feasible and plan.lp_bound is not None):
        return [method, *risk]
    what = "this rule-set gives" if plan.rules else "these patterns give"
    stems = "the cruise's own stems, with no variation" if plan.stand.inventory else "these stems"
    return [
        method,
        f"On {stems}, {what} {money(plan.on_basis(plan.value), plan.market)} {plan.basis}, "
        f"{_below(plan, plan.gross_mix.value, plan.lp_bound)} for them.",
        *risk,
    ]


def _plan_headline(plan: Plan) -> str:
    market, verdict = plan.market, plan.verdict
    if plan.status == "impossible":
        named = [market.constraints[k] for k in plan.conflict]
        limits = "; ".join(f"{market.label(c)} {c.shown_limit}" for c in named)
        cause = "These constraints conflict" if len(named) > 1 else "The stand cannot give this"
        return (
            f"Impossible: no bucking meets this market. {cause}: {limits}. Shown is the nearest "
            "found."
        )
    if verdict.holds:
        return "The plan meets the market."
    if verdict.missed:
        return f"The plan does not meet the market: {misses(verdict, market)}."
    names = listed(ordered_names(market, verdict.demands.unfilled))
    which = f" of {names}" if names else ""
    return f"It cuts no logs{which}, so a job that is cut like it does not meet the order."


def plan_answer(plan: Plan) -> Answer:
    own = [note for note in plan.notes if not note.startswith(NO_ROOM)]
    notes = {"How the stand was read": plan.stand.notes, "The plan": own}
    return Answer(_plan_headline(plan), tone_of(plan.verdict), warnings_of(plan.verdict), (), notes)


def _fixed_risk(plan: Plan) -> str | None:
    if not plan.risk or not plan.feasible or Demands.of(plan.market, plan.mix, (), None).uncut:
        return None
    jobs = f"{plan.risk.chance:.0%} of simulated jobs of {counted(plan.risk.job_stems, 'stem')}"
    if plan.risk.chance >= LIKELY or plan.method == "confidence":
        return f"Used as a fixed rule-set, it meets the market in {jobs}."
    odds = "is likely to" if plan.risk.chance < 0.6 else "may well"
    return warning(
        f"As a fixed rule-set it {odds} miss; it meets the market in only {jobs}. "
        "Load it as adaptive or priced, as auto does.",
        run_task("plan", "finds a safer rule-set", confidence=0.95),
    )


def misses(verdict: Verdict, market: Market) -> str:
    """What is missed, as part of a sentence."""
    missed = [market.label(market.constraints[k]) for k in verdict.missed]
    if len(missed) > _MOST_MISSES_NAMED + 1:
        missed[_MOST_MISSES_NAMED:] = [f"and {len(missed) - _MOST_MISSES_NAMED} more"]
    if verdict.demands.unfilled and (missed or not verdict.demands.uncut):
        ordered = listed(ordered_names(market, verdict.demands.unfilled))
        missed.insert(0, f"no logs of {ordered} were cut")
    return "; ".join(missed) or ("none of its logs were cut" if verdict.demands.uncut else "")


def job_verdict(production: Production) -> str:
    """A site answers only for its share."""
    verdict, market, share = production.verdict, production.order.market, production.order.share
    subject = f"{share.site}'s share of the order" if share else "The order"
    missed = misses(verdict, market)
    if losses := "; ".join(map(loss_clause, verdict.of_severity(Severity.LOSS))):
        if not market.constraints:
            return f"{subject} has no constraints, but the figures are incomplete: {losses}."
        rest = f" The logs that are here miss it: {missed}." if missed else ""
        return f"{subject} cannot be confirmed: {losses}.{rest}"
    if verdict.off_grade:
        logs = counted(production.off_grade, "log", "is", "are")
        return (
            f"{subject} was not met: {missed}. {logs} outside the specification, and cannot count."
        )
    if missed:
        unsure = verdict.of_severity(Severity.QUESTION)
        rest = " But it is not yet clear which logs belong to it." if unsure else ""
        return f"{subject} was not met: {missed}.{rest}"
    if not market.constraints:
        return f"{subject} has no constraints." + _targets(production.mix)
    if not verdict.met:
        return f"{subject} cannot be confirmed until it is clear which logs belong to it."
    if verdict.delivered and not verdict.likely:
        missed = misses(verdict.delivered, market)
        return f"{subject} holds as recorded, but not as delivered: {missed}."
    if not verdict.likely:
        return f"{subject} holds as recorded, but probably not at the mill."
    if verdict.of_severity(Severity.SUSPICION):
        return f"{subject} was met only if the logs are rightly counted, which is in doubt."
    return f"{subject} was met."


def job_answer(production: Production) -> Answer:
    verdict = production.verdict
    tone = tone_of(verdict)
    notes = {
        "The stems and their files": [*production.notes, *map(in_words, verdict.notes)],
        "The job": _job_notes(production),
    }
    return Answer(
        job_verdict(production),
        "plain" if tone == "good" and has_only_targets(production.mix) else tone,
        warnings_of(verdict, but_losses=True),
        shortfall_causes(production),
        notes,
    )


def has_only_targets(mix: Mix) -> bool:
    """Then the verdict gives a degree, which is neither a pass nor a failure."""
    return bool(mix.distributions) and not mix.constraints


def _targets(mix: Mix) -> str:
    if not mix.distributions:
        return ""
    if mix.apportionment is None:
        return " No log was cut for its length distributions."
    return f" Its lengths have an apportionment degree of {mix.apportionment:.1%}."


def _job_notes(production: Production) -> list[str]:
    notes = [SHARE_NOTE] if production.order.share and production.mix.constraints else []
    kinds = production.order.market.logs
    if low := [k.name for k in kinds if k.scale == JAS_WHOLE_METRES and not k.whole_metres_suffice]:
        notes.append(
            "This job takes JAS lengths in whole metres, so its volumes and values are too low "
            f"for {listed(low)}."
        )
    for name, count in production.unknown_species.items():
        notes.append(
            f"The market does not name the species {name!r}, so {counted(count, 'stem')} of it "
            "could give only the log types that take any species, with no bark deducted."
        )
    if bare := production.bare_stems:
        notes.append(f"No log was cut from {counted(bare, 'stem')} thick enough for one.")
    hindsight = production.hindsight
    if hindsight and not hindsight.attainable:
        notes.append(
            "No bucking of these stems could have met the order; the bound is for the nearest."
        )
    if all(doubt.kind is not Kind.UNCALIBRATED for doubt in production.verdict.doubts):
        notes += filter(None, [head_note(production)])
    return notes


def optimum_table(appraisal: Appraisal) -> Table:
    """An operator may cut what the optimiser may not, so the best is never less than that."""
    market, rows = appraisal.production.order.market, []
    best_values = np.maximum(appraisal.optimal_values, appraisal.machine_values)
    for name, chosen in (
        ("All stems", np.ones_like(appraisal.obeys)),
        ("Stems cut within the products' rules", appraisal.obeys),
    ):
        own, best = appraisal.machine_values[chosen].sum(), best_values[chosen].sum()
        share = f"{own / best:.1%}" if best > 0 else ""
        rows.append([name, f"{chosen.sum():,}", money(own, market), money(best, market), share])
    bound = "Bound with no constraints" if market.constraints else "Bound"
    title = "The machine's cuts against the best for each stem"
    return Table(title, ("", "Stems", "Machine", bound, "Share"), rows)
