"""Why a job's value can be above 100% of its plan or of a bound. Each answer is a clause."""

from ..model.production import OWN_CUTS, Production
from ..model.wording import counted

_SHOWN_ABOVE = 1.0005  # a share that is written as 100.1% or more


def is_above(value: float, of: float) -> bool:
    return of > 0 and value >= _SHOWN_ABOVE * of


def above_bound(production: Production) -> str | None:
    hindsight, reasons = production.hindsight, production.reasons
    if not hindsight or not is_above(production.mix.value, hindsight.value):
        return None
    causes = []
    if not production.mix.met:
        causes.append("the bound keeps to the order as far as it can, and these logs do not")
    if lost := production.lost_stems:
        causes.append(f"the bound leaves out {counted(lost, 'stem')} whose measurements were lost")
    if production.order.strategy == OWN_CUTS:
        causes.append(
            "the machine may cut at any centimetre, in cells for cutting by hand and outside a "
            "specification, and the bound may not"
        )
    elif reasons.get("override") or reasons.get("missed window"):
        causes.append("some logs were not cut at the lengths that the bound aims at")
    if causes:
        return ", and ".join(causes)
    if production.simulated:
        return "the logs are valued as the head measured and cut them, the bound on the true stems"
    return "the logs are valued as they were cut, the bound at the lengths that the saw aims at"


def above_plan(production: Production) -> str | None:
    planned, forecast, mix = production.planned, production.order.forecast, production.mix
    if not (planned and forecast and is_above(mix.value, planned.value)):
        return None
    hindsight = production.hindsight
    if not (hindsight and forecast.lp_bound):
        gains = [
            own / due - 1 for unit, own in mix.volumes.items() if (due := planned.volumes[unit])
        ]
        if gains and is_above(1 + min(gains), 1):
            return f"the stems gave {min(gains):.1%} more volume"
        return "more of the wood went into the dearer logs"
    planned_bound = forecast.lp_bound * len(production.stems)
    causes = []
    if is_above(hindsight.value, planned_bound):
        more = hindsight.value / planned_bound - 1
        causes.append(f"these stems are worth {more:.1%} more than the plan's")
    if not causes or is_above(mix.value * planned_bound, planned.value * hindsight.value):
        causes.append(
            "the bucking took more of the bound than planned"
            if mix.met
            else "the order was not met"
        )
    return ", and ".join(causes)
