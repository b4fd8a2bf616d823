"""What a strategy is expected to give: the LP over its ways, less what steering leaves unearned."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...model.arrays import Bools
from ...model.constraints import KINDS, Constraint
from ...model.mix import Mix
from ...model.plan import Control, Outlook, Patterns
from ..patterns.linear import Columns
from ..patterns.wishes import apportion_best

_BLOCKS = 30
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


def outlook_of(mix: Mix) -> Outlook:
    return Outlook(replace(mix, distributions=()), mix.apportionment)


def _patterns(columns: Columns, unserved: Bools) -> Patterns:
    market = columns.market
    barred = tuple(
        sorted({n for k in np.flatnonzero(unserved) for n in market.constraints[k].whole})
    )
    if barred:
        none = Constraint(_VOLUME, False, 0.0, barred, barred)
        market = replace(market, constraints=(*market.constraints, none))
        columns = Columns(columns.stand, market, _BLOCKS, columns.network).solve()
    if market.wishes:
        return apportion_best(columns, drawn=False).patterns
    return columns.best()


def steered_outlook(columns: Columns, controls: Sequence[Control], unserved: Bools) -> Outlook:
    """`columns` are solved over the strategy's ways."""
    stand = columns.stand
    mix = _patterns(columns, unserved).mix(columns.market, stand.jobs)
    cost = stand.trees * _unearned(controls, stand.job_stems or len(stand.stems))
    kept = max(0.0, 1 - cost / mix.value) if mix.value > 0 else 1.0
    logs = tuple(replace(total, value=total.value * kept) for total in mix.logs)
    return outlook_of(replace(mix, logs=logs))
