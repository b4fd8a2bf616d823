"""How strongly the controller steers each constraint.

docs/reference/strategies.md gives the method.
"""

import math
from collections.abc import Iterator

import numpy as np
from stemwise_head.steering.prices import FIRST_HORIZON
from stemwise_link.job import A_LOG, NUMBER, VOLUME

from ...model.arrays import Floats
from ...model.logs import Logs, add_by
from ...model.markets.constraints import CL_PER_M3, Constraint
from ...model.plan import Barrier, Control
from ..lp.column_generation import Columns

_STEP = 0.04  # a price step moves a stem's adjusted value by about this share of its value
_MOST_STEPS = 30
_MARGIN = 1.8  # in standard deviations of the slack under steering
_UNGUARDED_MARGIN = 4.0  # for a least volume, which no guard can hold
STEERED_SPREAD = math.sqrt(FIRST_HORIZON / 2)  # of the slack under steering, in those of one stem's
_LEAST_RESPONSE = 0.1
_JOINT_GAIN = 0.7
_LEAST_JOINT_RESPONSE = 0.02


def margin_in_spreads(c: Constraint) -> float:
    """The slack that the controller keeps in hand, in standard deviations of one stem's."""
    return (_MARGIN if c.guarded else _UNGUARDED_MARGIN) * STEERED_SPREAD


class Responses:
    """What the stems of a solved LP give at other prices."""

    def __init__(self, columns: Columns) -> None:
        self.market, self._ways = columns.market, columns.network
        self.weights = columns.stand.weights
        self._solved: dict[bytes, Logs] = {}  # the LP's prices, and none, are asked for many times

    def logs(self, prices: Floats) -> Logs:
        if (key := prices.tobytes()) not in self._solved:
            self._solved[key] = self._ways.best_logs(self._ways.cuts.pricing(self.market, prices))
        return self._solved[key]

    def terms(self, prices: Floats) -> Floats:
        """[stem, term]"""
        logs = self.logs(prices)
        return add_by(logs.stem, logs.terms(self.market), len(self.weights))

    def mean(self, prices: Floats) -> Floats:
        """Each term, for one of the stand's trees."""
        mean: Floats = np.average(self.terms(prices), axis=0, weights=self.weights)
        return mean

    def spread(self, prices: Floats) -> Floats:
        """The standard deviation of each term among the stand's trees."""
        squares = np.square(self.terms(prices) - self.mean(prices))
        spread: Floats = np.sqrt(np.average(squares, axis=0, weights=self.weights))
        return spread


class Scales:
    """For each constraint: the spread of a stem's slack, a step of its price, and that price."""

    def __init__(self, best: Responses, prices: Floats) -> None:
        free = np.zeros_like(prices)
        spreads = np.maximum(best.spread(prices), best.spread(free) / 4)[1:]
        # No stem of the sample may move a constraint. Then a step of its limit on a log stands in.
        stand_ins = [
            c.kind.step * c.kind.units * {VOLUME: CL_PER_M3, NUMBER: A_LOG}.get(c.kind.per, 1)
            for c in best.market.constraints
        ]
        self.spreads: Floats = np.where(spreads > 1e-6, spreads, stand_ins)
        self.steps: Floats = _STEP * max(best.mean(free)[0], 1e-6) / self.spreads
        self.prices: Floats = np.minimum(prices, _MOST_STEPS * self.steps)


def controls(
    own: Responses, scales: Scales, barriers: list[Barrier | None], has_fallback: bool
) -> Iterator[Control]:
    prices, steps, spreads = scales.prices, scales.steps, scales.spreads
    for k, (c, barrier) in enumerate(zip(own.market.constraints, barriers, strict=True)):
        response, margin = 1.0, 0.0
        if not barrier:
            shift = steps * (np.arange(len(steps)) == k)
            low, high = np.maximum(prices - shift, 0), prices + shift
            gained = (own.mean(high) - own.mean(low))[1 + k]
            response = max(gained / (high[k] - low[k]), _LEAST_RESPONSE * spreads[k] / steps[k])
            margin = margin_in_spreads(c) * spreads[k]
        price, response, spread, margin = (
            float(f"{x:.6g}") for x in (prices[k], response, spreads[k], margin)
        )
        overdraft = bool(barrier and barrier.reserve and not has_fallback)
        yield Control(price, response, spread, margin, overdraft, barrier)


def joint_gain(best: Responses, scales: Scales) -> float:
    """The inverse of the worth of the slack that a stem gains when the prices rise together."""
    prices = scales.prices
    joint = prices * [c.guarded for c in best.market.constraints]
    worth = float(joint @ scales.spreads)
    if not worth:
        return 0.0
    gained = best.mean(prices + 0.4 * joint) - best.mean(prices - 0.4 * joint)
    response = float(gained[1:] @ joint) / 0.8 / worth
    return round(_JOINT_GAIN / max(response, _LEAST_JOINT_RESPONSE), 3)
