"""Where an order stands, in sentences and a few large figures."""

from ...model.messages import note, run_task
from ...model.verdict import ordered_names
from ...model.wording import counted, listed
from ...orders.order_plan import ON_COURSE, WARNING, OrderPlan
from ..answer import Answer, tone_of, warnings_of
from ..headline_figures import Figure, chance_at_the_mill, share_of_the_bound
from ..remarks import in_words, shown_chance
from ..tables import money
from ..verdicts import job_verdict

_MANY_REJECTS = 0.25


def _headline(plan: OrderPlan) -> str:
    so_far, verdict, market = plan.so_far, plan.verdict, plan.so_far.order.market
    if plan.complete:
        return job_verdict(so_far.production)
    if len(so_far.past_the_cruise) == len(plan.sites) and so_far.production.verdict.likely:
        return "The order is met so far. It is closed when each site is finished."
    if verdict.missed:
        missed = listed([market.label(market.constraints[k]) for k in verdict.missed])
        return f"The order {'can no longer' if plan.stems else 'cannot'} be met: {missed}."
    if verdict.demands.uncut:
        return "The order is not planned to be met: within its limits, none of its logs pay."
    if unfilled := listed(ordered_names(market, verdict.demands.unfilled)):
        return (
            f"The order is not planned to be met: within their limits, no logs of {unfilled} pay. "
            "A least volume would have them cut."
        )
    if not plan.stems:
        return "The order can be met."
    return "The order is on course." if plan.chance >= ON_COURSE else "The order is at risk."


def _on_the_stems(plan: OrderPlan) -> list[str]:
    so_far, found = plan.so_far, list[str](map(in_words, plan.verdict.notes))
    if past := [site.name for site in so_far.past_the_cruise]:
        found.append(
            note(
                f"Past the stems of the cruise, and planned for a few more: {listed(past)}. If "
                "much is left, raise the site's area_ha and plan again.",
                run_task("order update", "says that a site has no more", finished=True),
            )
        )
    rejects = so_far.production.rejects
    if rejects.count > _MANY_REJECTS * plan.logs:
        found.append(
            note(
                f"{counted(rejects.count, 'piece', 'fits', 'fit')} no log type, of {plan.logs:,}.",
                run_task("order take-back", "takes out a file that was not this order's"),
            )
        )
    return found


def _on_the_instructions(plan: OrderPlan) -> list[str]:
    by_note: dict[str, list[str]] = {}
    for place, outlook in plan.sites.items():
        for text in outlook.notes:
            if not text.startswith(WARNING):
                by_note.setdefault(text, []).append(plan.so_far.order.sites[place].name)
    return [f"{listed(names)}: {note}" for note, names in by_note.items()]


def order_answer(plan: OrderPlan) -> Answer:
    notes = {
        "What was read": plan.notes,
        "What has been cut": _on_the_stems(plan),
        "The instructions": _on_the_instructions(plan),
    }
    tone, warnings = tone_of(plan.verdict, plan.complete), warnings_of(plan.verdict, plan.complete)
    return Answer(_headline(plan), tone, warnings, plan.remedies, notes)


def figures(plan: OrderPlan) -> list[Figure]:
    so_far, market = plan.so_far, plan.so_far.order.market
    found = []
    if plan.stems:
        stems = counted(plan.stems, "simulated stem" if so_far.production.simulated else "stem")
        done = plan.stems / (plan.stems + so_far.left.sum())
        caption = f"so far, from {stems}, or {done:.0%} of all" if done < 1 else f"from {stems}"
        found.append(Figure(money(so_far.production.mix.value, market), caption))
    if plan.complete:
        found += chance_at_the_mill(plan.verdict)
    else:
        caption = f"expected at its end, with {counted(so_far.left.sum(), 'stem')} to cut"
        found.append(Figure(money(plan.value, market), caption))
        if market.constraints:
            found.append(Figure(shown_chance(plan.chance), "is the chance that it will be met"))
    if plan.hindsight and plan.hindsight.value > 0:
        found.append(share_of_the_bound(plan.value, plan.hindsight, market))
    elif plan.lp_bound and not plan.complete:
        found.append(Figure(money(plan.lp_bound, market), "is the LP bound"))
    if plan.lp_bound and plan.separate_bound and len(so_far.order.sites) > 1:
        gain = plan.lp_bound / plan.separate_bound - 1
        caption = (
            "by the cruises for filling the order together, against each site meeting it alone"
        )
        if gain < -1e-6:
            caption += ", but only as some could not meet their part"
        found.append(Figure(f"{gain + 0:+.1%}".replace("-0.0", "+0.0"), caption))
    return found
