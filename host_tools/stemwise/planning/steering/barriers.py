"""The barrier of each ratio, in a market that only a mix of logs can meet."""

import math
from collections.abc import Iterator

import numpy as np
from stemwise_head.steering.barriers import AT_NO_SLACK, BARRIER_ONE
from stemwise_link.job import A_LOG, COUNT, NUMBER

from ...model.arrays import Floats
from ...model.logs import Logs
from ...model.markets.constraints import CL_PER_M3, Constraint
from ...model.markets.market import Market
from ...model.plan import Barrier, Patterns
from .allowed_deficit import AllowedDeficits

_LEAST_RATE = 1 / 300  # logs for each stem
_WIDTH = 0.65  # in standard deviations of one log's slack
# Even a constraint that costs the LP nothing gets this much of a log's value for a log's slack.
_LEAST_ON_A_SHARE = 0.025
_LEAST_ON_A_MEAN = 0.05
_USUAL_WHOLE = {COUNT: 1, NUMBER: A_LOG}  # and for a volume, where the sample has no such log:
_USUAL_CL = CL_PER_M3 / 5
_USUAL_SPREAD = 0.2  # of a mean's measure, as a share of its limit


def _usual(c: Constraint, logs: Logs, weights: Floats, types: int) -> tuple[float, float, float]:
    """Of the logs that it measures: the mean whole, the mean value, and the spread of the slack."""
    part, whole = logs.sums(c, types)
    own = whole > 0
    limit = c.limit * c.kind.units
    if not own.any():
        log = _USUAL_WHOLE.get(c.kind.per, _USUAL_CL)
        value = float(np.average(logs.value, weights=weights)) if len(logs) else 0.0
        return log, value, log / 2 if c.kind.is_share else limit * _USUAL_SPREAD + 1
    figures = np.array([whole, logs.value, np.square(part - limit * whole)])[:, own]
    log, value, square = np.average(figures, axis=1, weights=weights[own]).tolist()
    return log, value, max(math.sqrt(square), 1)


def barriers(
    market: Market,
    prices: Floats,
    patterns: Patterns,
    free: Patterns,
    allowed_deficits: AllowedDeficits,
) -> Iterator[Barrier | None]:
    """`patterns` are the LP's, at these prices. `free` are the best at none."""
    both = Logs.join([patterns.logs, free.logs])
    weights = np.concatenate([own.trees[own.logs.stem] for own in (patterns, free)])
    for k, c in enumerate(market.constraints):
        if c.is_volume:
            yield None
            continue
        log, value, spread = _usual(c, both, weights, len(market.logs))
        rate = allowed_deficits.logs_a_stem[k]
        least = _LEAST_ON_A_SHARE / log if c.kind.is_share else _LEAST_ON_A_MEAN / spread
        price = prices[k] + least * max(value, 0)
        if (
            allowed_deficits.unserved[k] or not rate
        ):  # it stays at no slack, and must not draw logs there
            price = prices[k] * BARRIER_ONE / AT_NO_SLACK
        figures = (
            price,
            _WIDTH * spread,
            log,
            allowed_deficits.reserves[k],
            1 / max(rate, _LEAST_RATE),
        )
        yield Barrier(*(float(f"{figure:.6g}") for figure in figures))
