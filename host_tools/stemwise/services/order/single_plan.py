"""A steering .pin for one plan: that of an order with one site, and no update.

A harvester predicts each stem's top, and so cuts another mix than the prices give on whole stems.
As no update will mend that, the .pin is first tried on a simulated one.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from typing import NamedTuple

import numpy as np
from stemwise_link.limits import MAX_QUALITY

from ...analysis.machine_cuts import Products, read_cuts
from ...formats.market.checks import class_number
from ...formats.stanford.hpr.reader import read_stanford
from ...model.markets.market import Market
from ...model.messages import ANY, InputError, Place
from ...model.mix import ConstraintStatus, Mix
from ...model.order import COMMERCIAL, Order, Site
from ...model.plan import Plan
from ...model.trees.stems import Stem
from ...model.trees.variation import Variation, draw_stems
from ...orders.order_plan import WARNING, OrderPlan
from ...simulation.commercial_harvester.harvester import CommercialHarvester
from ..simulation import scratch_folder
from .planning import opened, revised

_TRIAL_STEMS = 1000
_MOST_TRIAL_STEMS = 3000  # with a cap, the job's own number is cut
_TRIALS = 5
_NO_UPDATE = (
    "It steers by prices alone, and nothing corrects them as the stand is cut. If a miss would "
    "matter, run it as an order, and update that with the machine's files."
)
_SHORT_OF_A_CAP = (
    "A cap is written with a reserve, so the machine stops well short of it. On a scale that the "
    "machine lacks, that can be by half."
)


class _Trial(NamedTuple):
    pin: str
    planned: OrderPlan
    cut: Mix  # by the simulated harvester, against the market's own limits
    whole: bool  # it cut as many stems as the job has

    @property
    def tried(self) -> list[ConstraintStatus]:
        """The machine stops at a cap by itself, which shows only if all of the job is cut."""
        return [own for own in self.cut.constraints if self.whole or not own.constraint.is_cap]

    @property
    def miss(self) -> float:
        """Summed over the constraints, as shares of their limits."""
        missed = (own for own in self.tried if not own.met)
        return sum(abs(own.slack or 0) / (own.constraint.limit or 1) for own in missed)


def _trial(order: Order, market: Market, stems: Sequence[Stem]) -> _Trial:
    (site,) = order.sites
    with scratch_folder() as folder, opened(Path(folder), create=True) as record:
        record.set_terms(order, office_run=False)
        planned, (pin,) = revised(record, record.order())
    machine = CommercialHarvester(site.name, market.species, grades=site.grades)
    machine.load(pin)
    machine.cut(stems, [datetime.now()] * len(stems))
    harvested = read_stanford(machine.report().encode(), site.name).stems
    logs = read_cuts([own for own in harvested if own.stem], Products(market)).logs
    weights = np.full(len(logs), order.update_stems / len(stems))
    cut = Mix.of(market, logs, weights, site.area_ha)
    return _Trial(pin, planned, cut, len(stems) == order.update_stems)


def _tightened(market: Market, trial: _Trial) -> Market:
    """Each ratio that the harvester missed is aimed past the plan's figure, by that miss."""
    constraints = []
    pairs = zip(trial.planned.forecast.constraints, trial.cut.constraints, strict=True)
    for own, (planned, cut) in zip(market.constraints, pairs, strict=True):
        moved = own.limit
        if not (cut.met or own.is_volume or planned.actual is None or cut.actual is None):
            moved = min(
                max(planned.actual + cut.constraint.limit - cut.actual, 0), own.kind.highest
            )
        constraints.append(replace(own, limit=moved))
    return replace(market, constraints=tuple(constraints))


def steering_pin(
    plan: Plan, grades: Mapping[str, int], start_grade: int | None
) -> tuple[str, list[str]]:
    """Its text, and notes. `grades` are the machine's, by the names of the quality classes."""
    if plan.share:
        raise InputError(
            'is a site\'s share of an order; give that site machine = "stanford" for a .pin',
            at=plan.stand.name,
        )
    if plan.status == "impossible" or not plan.verdict.demands.filled:
        raise InputError(
            "no prices can steer to this plan, as it cannot give the logs that its market orders; "
            "ease the market, and plan again",
            at=plan.stand.name,
        )
    market, stand = plan.market.with_kerf(0), replace(plan.stand, per_hectare=True)
    try:
        numbers = {class_number(name, market.qualities): grade for name, grade in grades.items()}
    except ValueError as error:
        raise InputError(error, at=Place.of(grades=ANY)) from None
    if not all(1 <= grade <= MAX_QUALITY for grade in (*numbers.values(), start_grade or 1)):
        raise InputError(f"a machine's grades are from 1 to {MAX_QUALITY}")
    stems = stand.job_stems or round(stand.trees)
    site = Site("site", stand, stems / stand.trees, COMMERCIAL, plan.head, numbers, start_grade)
    order = Order(market.name, market, (site,), stems)
    capped = any(own.is_cap for own in market.constraints)
    count = min(stems, _MOST_TRIAL_STEMS) if capped else _TRIAL_STEMS
    sample = draw_stems(stand, count, 0, Variation(), evenly=True)
    sample = [sample[place] for place in np.random.default_rng(0).permutation(len(sample))]
    trials = [_trial(order, market, sample)]
    while trials[-1].miss and trials[-1].planned.feasible and len(trials) < _TRIALS:
        order = replace(order, market=_tightened(order.market, trials[-1]))
        trials.append(_trial(order, market, sample))
    best = min(trials, key=lambda own: own.miss)
    notes = [
        f"{'' if own.met else WARNING}{own.label} came to {own.constraint.show(own.actual)} on a "
        f"simulated harvester, and must be {own.constraint.shown_limit}."
        for own in best.tried
        if own.actual is not None
    ]
    notes += [_SHORT_OF_A_CAP] if capped else []
    notes += [_NO_UPDATE] if market.constraints else []
    return best.pin, [*notes, *best.planned.sites[0].notes]
