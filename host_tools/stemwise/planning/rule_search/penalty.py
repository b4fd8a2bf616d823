"""The thesis's penalty function: how far a rule-set is from feasible, in money."""

import numpy as np
from stemwise_link.job import A_LOG, COUNT, NUMBER

from ...model.arrays import Bools, Floats
from ...model.markets.constraints import CL_PER_M3, Constraint
from .problem import Problem

_LEAST_SHARE = 0.01  # the thesis divides by the actual share, which can be 0
_WEIGHT_STEP = 2.0
_LEAST_WEIGHT = 1 / 8  # a constraint that has long been met must still hold the search back
_MOST_WEIGHT = 1024.0  # in a market that cannot be met, a weight would grow without end


def _typical_log_cl(problem: Problem, constraint: Constraint) -> float:
    """A piece of the stand's mean stem, as long as the constraint's mean log."""
    stand, kinds = problem.stand, problem.market.logs
    length_cm = np.mean([cm for number in constraint.part for cm in kinds[number].lengths_cm])
    stems_cm = max(float(problem.profiles.last_cm @ stand.weights), 1.0)
    return float(stand.volume_m3 * CL_PER_M3 * length_cm / stems_cm)


def penalties(problem: Problem, totals: Floats, differential: float) -> Floats:
    """[rule-set, constraint], before weighting.

    `differential` is the profit of the loosest rule-set over that of the first evaluation.

    The thesis has a term for a mean diameter and one for each share. Any mean is charged like its
    diameter, and a volume like its shares. A share by number counts each log as a typical one.
    """
    market = problem.market
    size = len(market.constraints)
    missing = np.maximum(-problem.slacks(totals), 0)
    penalty = np.zeros((len(totals), size))
    for k, c in enumerate(market.constraints):
        short, whole = missing[:, k], np.maximum(totals[:, 1 + size + k], 1e-9)
        if c.kind.per == COUNT:
            penalty[:, k] = short / whole / c.kind.units * differential
            continue
        price = max(market.logs[number].top_price for number in c.part) / CL_PER_M3
        if c.kind.per == NUMBER:
            price *= _typical_log_cl(problem, c) / A_LOG
        if c.kind.is_share:
            actual = np.maximum(c.limit - c.sign * short / whole, _LEAST_SHARE)
            penalty[:, k] = short * (price + differential / (actual * whole))
        else:
            penalty[:, k] = short * (price + differential / max(abs(problem.needs[k]), CL_PER_M3))
    return penalty


def reweighed(weights: Floats, missed: Bools) -> Floats:
    """Heavier for the constraints that a stuck search misses, and lighter for those it meets.

    No one weight suits every market. Under too light a one a near miss outscores the feasible
    rule-sets around it; under too heavy a one the search cannot work along the constraint's edge.
    """
    steps = np.where(missed, _WEIGHT_STEP, 1 / _WEIGHT_STEP)
    return np.clip(weights * steps, _LEAST_WEIGHT, _MOST_WEIGHT)
