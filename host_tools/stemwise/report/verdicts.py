"""The answers, in sentences, that open the terminal output and the HTML reports."""

from collections.abc import Sequence

import numpy as np
from stemwise_head.bucking.scales import JAS_WHOLE_METRES

from ..model.demands import Demands
from ..model.market import Market
from ..model.mix import Mix
from ..model.plan import Plan
from ..model.production import Forecast, Production
from ..model.wording import counted, listed
from ..solve.appraisal import Appraisal
from .at_the_mill import head_note
from .excesses import is_above
from .tables import Table, money

SHARE_NOTE = (
    "The limits are not the order's own. They are what this job's logs must reach by now for the "
    "site's share, with what it had in hand or owed."
)
_LIKELY_ENOUGH = 0.9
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
    stand, units = plan.stand, plan.market.units
    per = units.an_area if stand.per_hectare else "in the sample"
    return (
        f"Read as {counted(plan.on_basis(stand.trees), 'tree')} {per}, with a mean DBH of "
        f"{units.diameter(stand.mean_dbh_cm * 10, 1)} and "
        f"{units.solid(plan.on_basis(stand.volume_m3))} of stem."
    )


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


def plan_verdict(plan: Plan) -> str:
    market = plan.market
    if plan.status == "impossible":
        named = [market.constraints[k] for k in plan.conflict]
        listed = "; ".join(f"{market.label(c)} {c.shown_limit}" for c in named)
        cause = "These constraints conflict" if len(named) > 1 else "The stand cannot give this"
        return (
            f"Impossible: no bucking meets this market. {cause}: {listed}. Shown is the nearest "
            "found."
        )
    if not plan.feasible and plan.method == "edited":
        return "The edited rule-set does not meet this market."
    if not plan.feasible:
        covered = "; none in the search ranges does" if plan.proven else ""
        return (
            f"{plan.status.capitalize()} that meets this market{covered}. The market can be met: "
            "the LP "
            "does it, so try the priced strategy or wider search ranges. Shown is the nearest "
            "found."
        )
    value = f"{money(plan.on_basis(plan.value), market)} {plan.basis}"
    return (
        f"Value: {value}, {plan.gap or 0:.2%} below the LP bound of "
        f"{money(plan.on_basis(plan.lp_bound or 0), market)}."
    )


def plan_caution(plan: Plan) -> str | None:
    """A solver takes a constraint with no logs as met, which a buyer may not."""
    market, species = plan.market, {stem.species for stem in plan.stand.stems}
    mix = Forecast.of(plan, plan.strategy()).mix
    demands = Demands.of(market, mix, species, None)
    if not plan.feasible or demands.filled:
        return None
    which = f" of {ordered_names(market, demands.unfilled)}" if demands.unfilled else ""
    if demands.uncut:
        return f"It cuts no logs{which}, so a job that is cut like it does not meet the order."
    return (
        f"A job cuts no logs{which}: within their constraints they do not pay, or are too few to "
        "steer. A least volume would have them cut."
    )


def plan_warning(plan: Plan) -> str | None:
    if not plan.risk or not plan.feasible or Demands.of(plan.market, plan.mix, (), None).uncut:
        return None
    jobs = f"{plan.risk.chance:.0%} of simulated jobs of {counted(plan.risk.job_stems, 'stem')}"
    if plan.risk.chance >= _LIKELY_ENOUGH or plan.method == "confidence":
        return f"Used as a fixed rule-set, it meets the market in {jobs}."
    odds = "is likely to" if plan.risk.chance < 0.6 else "may well"
    return (
        f"Warning: as a fixed rule-set it {odds} miss; it meets the market in only {jobs}. "
        "Load it as adaptive or priced, as auto does, or plan with --confidence 0.95."
    )


def ordered_names(market: Market, places: Sequence[int]) -> str:
    """The log types that these constraints order."""
    numbers = sorted({number for k in places for number in market.constraints[k].whole})
    return listed([market.logs[number].name for number in numbers])


def job_verdict(production: Production) -> str:
    """A site answers only for its share."""
    verdict, share = _verdict(production), production.order.share
    return (
        verdict.replace("The order", f"{share.site}'s share of the order", 1) if share else verdict
    )


def _verdict(production: Production) -> str:
    missed = [s.label for s in production.mix.constraints if not s.met]
    if len(missed) > _MOST_MISSES_NAMED + 1:
        missed[_MOST_MISSES_NAMED:] = [f"and {len(missed) - _MOST_MISSES_NAMED} more"]
    if production.demands.unfilled and (missed or not production.uncut):
        ordered = ordered_names(production.order.market, production.demands.unfilled)
        missed.insert(0, f"no logs of {ordered} were cut")
    if doubts := "; ".join(production.doubts):
        if not production.mix.constraints:
            return f"The order has no constraints, but the figures are incomplete: {doubts}."
        rest = f" The logs that are here miss it: {'; '.join(missed)}." * bool(missed)
        return f"The order cannot be confirmed: {doubts}.{rest}"
    if missed:
        return f"The order was not met: {'; '.join(missed)}."
    if production.uncut:
        return "The order was not met: none of its logs were cut."
    if production.delivered and not production.met_as_delivered:
        missed = [s.label for s in production.delivered.mix.constraints if not s.met]
        what = "; ".join(missed[:_MOST_MISSES_NAMED]) or "an ordered log type was all downgraded"
        return f"The order holds as recorded, but not as delivered: {what}."
    if not production.good:
        return "The order holds as recorded, but probably not at the mill."
    if production.mix.constraints:
        return "The order was met."
    return "The order has no constraints." + _wishes(production.mix)


def has_only_wishes(mix: Mix) -> bool:
    """Then the verdict gives a degree, which is neither a pass nor a failure."""
    return bool(mix.distributions) and not mix.constraints


def _wishes(mix: Mix) -> str:
    if not mix.distributions:
        return ""
    if mix.apportionment is None:
        return " No log was cut for its length distributions."
    return f" Its lengths have an apportionment degree of {mix.apportionment:.1%}."


def job_notes(production: Production) -> list[str]:
    notes = list(production.notes)
    notes += [SHARE_NOTE] * bool(production.order.share and production.mix.constraints)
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
    if others := production.demands.other_species:
        notes.append(
            f"No stem was of a species for {ordered_names(production.order.market, others)}, so "
            "that part of the order is left to another job."
        )
    if bare := production.bare_stems:
        notes.append(f"No log was cut from {counted(bare, 'stem')} thick enough for one.")
    hindsight = production.hindsight
    if hindsight and not hindsight.attainable:
        notes.append(
            "No bucking of these stems could have met the order; the bound is for the nearest."
        )
    elif hindsight and production.mix.value > hindsight.value and not production.mix.met:
        notes.append("The value is above the bound only because the order was not met.")
    return [*notes, *filter(None, [head_note(production)])]


def optimum_table(appraisal: Appraisal) -> Table:
    market = appraisal.production.order.market
    rows, notes = [], []
    for name, chosen in (
        ("All stems", np.ones_like(appraisal.obeys)),
        ("Stems cut within the products' rules", appraisal.obeys),
    ):
        own, best = appraisal.machine_values[chosen].sum(), appraisal.optimal_values[chosen].sum()
        share = f"{own / best:.1%}" if best > 0 else ""
        rows.append([name, f"{chosen.sum():,}", money(own, market), money(best, market), share])
        if is_above(own, best):
            notes = [
                "A share is above 100% because the machine also cut what the optimum may not: "
                "cells for cutting by hand, lengths outside the windows, or logs outside their "
                "specification."
            ]
    title = "The machine's cuts against the optimum for each stem, without constraints"
    return Table(title, ("", "Stems", "Machine", "Optimum", "Share"), rows, notes=notes)
