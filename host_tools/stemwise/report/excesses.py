"""Why a job's value can be above 100% of its plan. The answer is a clause."""

from ..model.production import Production

_SHOWN_ABOVE = 1.0005  # a share that is written as 100.1% or more


def is_above(value: float, of: float) -> bool:
    return of > 0 and value >= _SHOWN_ABOVE * of


def above_plan(production: Production) -> str | None:
    planned, forecast, mix = production.planned, production.order.forecast, production.mix
    if not (planned and forecast and is_above(mix.value, planned.value)):
        return None
    hindsight = production.hindsight
    if not (hindsight and forecast.lp_bound):
        gains = [
            own / due - 1 for name, own in mix.volumes.items() if (due := planned.volumes[name])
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
