"""What a strategy is expected to give: the LP over its ways, less what steering leaves unearned."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...model.arrays import Bools
from ...model.markets.constraints import KINDS, Constraint
from ...model.markets.length_distribution import TradeOff
from ...model.markets.market import Market
from ...model.plan import Control, Outlook, Patterns, Steering
from ..lp.column_generation import Columns
from ..lp.length_distributions import apportion_best

_BLOCKS = 30
_JUST_UNDER = 1 - 1e-12  # so that rounding cannot take a sum over the bound
_VOLUME = next(kind for kind in KINDS if kind.key == "volume_m3")


def _unearned(controls: Sequence[Control], job_stems: int) -> float:
    """For a stem: the worth of the slack that the job ends with, and the cost of moving prices."""
    cost = 0.0
    for control in controls:
        if barrier := control.barrier:
            logs = job_stems / barrier.stems_a_log
            cost += barrier.price * barrier.width * math.sqrt(logs) / job_stems
        else:
            cost += control.price * control.margin / job_stems
    return cost


def outlook_of(patterns: Patterns, market: Market, jobs: float) -> Outlook:
    mix = patterns.mix(market, jobs)
    return Outlook(replace(mix, distributions=()), mix.apportionment, patterns.yields(market))


def best_patterns(columns: Columns, drawn: bool = True) -> tuple[Patterns, tuple[TradeOff, ...]]:
    """Those of the LP, or those that follow the length distributions, with what that costs."""
    if not columns.market.targets:
        return columns.best(), ()
    best = apportion_best(columns, drawn)
    return best.patterns, best.trades


def _patterns(columns: Columns, unserved: Bools, best: Patterns | None) -> Patterns:
    market = columns.market
    barred = tuple(
        sorted({n for k in np.flatnonzero(unserved) for n in market.constraints[k].whole})
    )
    if best and not barred:
        return best
    if barred:
        none = Constraint(_VOLUME, False, 0.0, barred, barred)
        market = replace(market, constraints=(*market.constraints, none))
        columns = Columns(columns.stand, market, _BLOCKS, columns.network).solve()
    return best_patterns(columns, drawn=False)[0]


def steered_outlook(
    columns: Columns, controls: Sequence[Control], unserved: Bools, best: Patterns | None
) -> Outlook:
    """`columns` are solved over the strategy's ways. `best` are their best patterns, if known."""
    stand = columns.stand
    outlook = outlook_of(_patterns(columns, unserved, best), columns.market, stand.jobs)
    cost = stand.trees * _unearned(controls, stand.job_stems or len(stand.stems))
    kept = max(0.0, 1 - cost / outlook.mix.value) if outlook.mix.value > 0 else 1.0
    return earning(outlook, kept)


def earning(outlook: Outlook, share: float) -> Outlook:
    """The same logs, for that share of the value."""
    logs = tuple(replace(total, value=total.value * share) for total in outlook.mix.logs)
    yields = tuple(own._replace(value=own.value * share) for own in outlook.yields)
    return replace(outlook, mix=replace(outlook.mix, logs=logs), yields=yields)


def bounded(steering: Steering, bound: float) -> Steering:
    """Only logs that miss the market can be worth more than the bound, and that is not credited."""
    outlooks = {
        name: earning(own, _JUST_UNDER * bound / own.mix.value)
        if own.mix.value > bound >= 0
        else own
        for name, own in steering.outlooks.items()
    }
    return replace(steering, outlooks=outlooks, sample_bound=bound)
