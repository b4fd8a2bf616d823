"""Why a job's value is above its plan, or far below its hindsight bound."""

from collections.abc import Iterator

import numpy as np

from ...model.mix import ConstraintStatus, Mix
from ...model.remarks import Kind
from ...model.wording import counted
from ...production.job import OWN_CUTS, Production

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


_TELLING = 0.02  # a smaller share of the bound, the cuts or the stems explains little
_SHORT_OF_PLAN = 0.75  # of a log type's planned share of the volume
_BY_CHANCE = 0.001
_FEW_STEMS = 100
_MOST_NAMED = 3
_TIGHT_STEPS = 0.5  # of a constraint's step: half a point, half a cm or 5 cm
_TIGHT_VOLUME = 0.01  # of its limit
_UNADVISED = {
    "override": "overridden by the operator",
    "missed window": "outside the cutting window",
    "no advice": "made with no advice",
    "off grade": "booked outside the specification",
}


def _stopped(production: Production) -> Iterator[str]:
    logs, stems = production.logs, len(production.stems)
    for number, kind in enumerate(production.order.market.logs):
        giving = np.unique(logs.stem[logs.kind == number])
        # The chance that so many stems would all come this early, if their order were random.
        if len(giving) and ((giving[-1] + 1) / stems) ** len(giving) < _BY_CHANCE:
            yield f"No {kind.name} was cut after stem {giving[-1] + 1:,} of {stems:,}."


def _solid_m3(mix: Mix) -> float:
    """Roughly, whatever the scales."""
    return sum(own.volume * own.unit.usual_m3 for own in mix.logs)


def _short_of_plan(production: Production, bound: float) -> Iterator[str]:
    """By shares, since stems that are smaller than planned lower the bound as well."""
    mix, planned = production.mix, production.planned
    if not planned or min(mix.value, planned.value) <= 0:
        return
    pairs = sorted(zip(mix.logs, planned.logs, strict=True), key=lambda p: p[0].value - p[1].value)
    for own, plan in pairs[:_MOST_NAMED]:
        share, due = own.value / mix.value, plan.value / planned.value
        if share < _SHORT_OF_PLAN * due and plan.value - own.value > _TELLING * bound:
            yield f"Less {own.log} was cut than planned: {share:.0%} of the value, not {due:.0%}."


def _is_tight(standing: ConstraintStatus) -> bool:
    c = standing.constraint
    room = _TIGHT_VOLUME * c.limit if c.is_volume else _TIGHT_STEPS * c.kind.step
    return standing.met and standing.slack is not None and standing.slack <= room


def _steering(production: Production) -> Iterator[str]:
    order, stems = production.order, len(production.stems)
    if order.strategy == OWN_CUTS:
        yield "The machine cut by its own prices, and its operator may have chosen otherwise."
        return
    if order.strategy == "fixed":
        yield "One fixed rule-set cannot suit every stem; the priced strategy weighs each cut."
    elif order.strategy == "adaptive":
        yield "Rule-sets cut the first log that fits; the priced strategy weighs each cut."
    if order.strategy != "fixed" and order.market.constraints:
        if tight := [s.label for s in production.mix.constraints if _is_tight(s)]:
            more = len(tight) - _MOST_NAMED
            named = "; ".join(tight[:_MOST_NAMED]) + (f"; and {more} more" if more > 0 else "")
            yield f"Limits that ended with no room, and so ruled out cuts: {named}."
        if stems < _FEW_STEMS:
            yield f"Steering keeps a margin, which weighs much on only {counted(stems, 'stem')}."
    budget = order.market.max_distribution_loss
    if order.strategy != "fixed" and order.market.targets and budget >= _TELLING:
        yield f"Up to {budget * 100:g}% of the value may be spent on length distributions."


def _handling(production: Production) -> Iterator[str]:
    cuts, stems, rejects = sum(production.reasons.values()), production.stems, production.rejects
    for reason, how in _UNADVISED.items():
        if (count := production.reasons.get(reason, 0)) > _TELLING * cuts:
            yield f"{counted(count, 'cut', 'was', 'were')} {how}, of {cuts:,}."
    units = production.order.market.units
    if rejects.volume > _TELLING * _solid_m3(production.mix):
        pieces = counted(rejects.count, "piece", "fits", "fit")
        yield f"{pieces} no log type, so {units.solid(rejects.volume)} earned nothing."
    if (head := production.order.head) and head.max_reverse_m is not None:
        yield f"The head may reverse only {units.length(head.max_reverse_m * 100)}."
    unfinished = sum(stem.ending != "finished" for stem in stems)
    if unfinished > _TELLING * len(stems):
        what = ("broke or was not finished", "broke or were not finished")
        yield f"{counted(unfinished, 'stem', *what)}, of {len(stems):,}."
    if production.missing_logs:
        yield f"The value leaves out {counted(production.missing_logs, 'missing log')}."


def shortfall_causes(production: Production) -> list[str]:
    """What the record shows, from the most particular to the most general."""
    kinds = [doubt.kind for doubt in production.verdict.doubts]
    if not production.hindsight or Kind.FAR_BELOW_BOUND not in kinds:
        return []
    return [
        *_stopped(production),
        *_short_of_plan(production, production.hindsight.value),
        *_handling(production),
        *_steering(production),
    ] or [
        "The record shows no single cause. The bound knows each whole stem and all that follow, "
        "and the controller does not."
    ]
