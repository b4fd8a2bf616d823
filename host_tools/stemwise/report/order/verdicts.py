"""Where an order stands, in sentences and a few large figures."""

from ...model.demands import Demands
from ...model.outlook import OrderPlan
from ...model.wording import counted, listed
from ..figures import Figure
from ..tables import money
from ..verdicts import job_verdict, ordered_names

_MANY_REJECTS = 0.25


def _unserved(plan: OrderPlan) -> Demands:
    market = plan.so_far.production.order.market
    species = {stem.species for site in plan.so_far.order.sites for stem in site.stand.stems}
    return Demands.of(market, plan.forecast, species, None)


def is_good(plan: OrderPlan) -> bool:
    if plan.complete:
        return plan.constraints_met
    return plan.feasible and not _unserved(plan).uncut


def verdict(plan: OrderPlan) -> str:
    so_far = plan.so_far
    if plan.complete and so_far.doubts:
        return f"The order cannot be confirmed: {'; '.join(so_far.doubts)}."
    if plan.complete and so_far.production.met and not so_far.sound.met:
        logs = counted(so_far.production.off_grade, "log", "is", "are")
        return f"{job_verdict(so_far.sound)} {logs} outside the specification, and cannot count."
    if plan.complete:
        return job_verdict(so_far.production)
    if so_far.met and len(so_far.past_the_cruise) == len(plan.sites):
        return "The order is met so far. It is closed when each site is --finished."
    if not plan.feasible:
        missed = listed([s.label for s in plan.forecast.constraints if not s.met])
        return f"The order {'can no longer' if plan.stems else 'cannot'} be met: {missed}."
    if _unserved(plan).uncut:
        return "The order is not planned to be met: within its limits, none of its logs pay."
    return "The order is on course." if plan.stems else "The order can be met."


def reservations(plan: OrderPlan) -> list[str]:
    """What keeps the verdict from being green."""
    so_far, found = plan.so_far, [*plan.warnings, *plan.so_far.gaps]
    order, demands = so_far.order, _unserved(plan)
    if not plan.complete:
        found += [f"Its figures are incomplete: {doubt}." for doubt in so_far.doubts]
        if demands.unfilled and not demands.uncut:
            names = ordered_names(order.market, demands.unfilled)
            found.append(f"No logs of {names} are planned; a least volume would have them cut.")
    if idle := [order.sites[p].name for p in sorted(so_far.finished) if not so_far.stems[p]]:
        found.append(f"Finished with no stems: {listed(idle)}. Whatever was cut there is left out.")
    if 0 < so_far.simulated_stems < plan.stems:
        found.append(
            f"It mixes {counted(so_far.simulated_stems, 'simulated stem')} with real ones."
        )
    if plan.complete and plan.constraints_met and order.market.constraints:
        blind = [
            site.name
            for site, stems in zip(order.sites, so_far.stems, strict=True)
            if stems and not (site.head and site.head.calibration)
        ]
        if blind and so_far.simulated_stems < plan.stems:
            found.append(
                f"The heads at {listed(blind)} are uncalibrated, so this is true of their "
                "readings, and may not be of the logs."
            )
        if not plan.margins_held:
            found.append("It holds as recorded, but without the margin that its heads call for.")
    return found


def notes(plan: OrderPlan) -> list[str]:
    so_far, found = plan.so_far, list(plan.notes)
    if past := [site.name for site in so_far.past_the_cruise]:
        found.append(
            f"Past the stems of the cruise, and planned for a few more: {listed(past)}. Say "
            "--finished when a site is; if much is left, raise its area_ha and plan again."
        )
    if outside := so_far.production.off_grade:
        found.append(
            f"{counted(outside, 'ordered log', 'is', 'are')} outside the specification. The order "
            "must hold both with and without such logs."
        )
    rejects = so_far.production.rejects
    if rejects.count > _MANY_REJECTS * plan.logs:
        found.append(
            f"{counted(rejects.count, 'piece', 'fits', 'fit')} no log type, of {plan.logs:,}. If a "
            "file was not this order's, --anew takes a site's production in again."
        )
    by_note: dict[str, list[str]] = {}
    for place, outlook in plan.sites.items():
        for note in outlook.notes:
            by_note.setdefault(note, []).append(so_far.order.sites[place].name)
    return found + [f"{listed(names)}: {note}" for note, names in by_note.items()]


def figures(plan: OrderPlan) -> list[Figure]:
    so_far, market = plan.so_far, plan.so_far.order.market
    found = []
    if plan.stems:
        stems = counted(
            plan.stems, "simulated stem" if so_far.simulated_stems == plan.stems else "stem"
        )
        done = plan.stems / (plan.stems + so_far.left.sum())
        caption = f"so far, from {stems}, or {done:.0%} of all" if done < 1 else f"from {stems}"
        found.append(Figure(money(so_far.production.mix.value, market), caption))
    if not plan.complete:
        caption = f"expected at its end, with {counted(so_far.left.sum(), 'stem')} to cut"
        found.append(Figure(money(plan.value, market), caption))
    if bound := plan.hindsight_value:
        caption = f"of the hindsight bound of {money(bound, market)}"
        caption += " (as the order was not met)" * (plan.value > bound and not plan.constraints_met)
        found.append(Figure(f"{plan.value / bound:.1%}", caption))
    elif plan.lp_bound and not plan.complete:
        found.append(Figure(money(plan.lp_bound, market), "is the LP bound"))
    if plan.lp_bound and plan.separate_bound and len(so_far.order.sites) > 1:
        gain = plan.lp_bound / plan.separate_bound - 1
        caption = (
            f"is what sharing gains: the cruises' bound is {money(plan.lp_bound, market)} "
            f"together, and {money(plan.separate_bound, market)} each alone"
        )
        if gain < -1e-6:
            caption += ", but only as some could not meet their part"
        found.append(Figure(f"{gain + 0:+.1%}".replace("-0.0", "+0.0"), caption))
    return found
