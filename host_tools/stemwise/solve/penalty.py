"""The thesis's penalty function: how far a rule-set is from feasible, in money."""

import numpy as np
from stemwise_link.job import COUNT, VOLUME

from ..model.arrays import Floats
from ..model.constraints import CL_PER_M3
from .problem import Problem

_LEAST_SHARE = 0.01  # the thesis divides by the actual share, which can be 0


def penalties(problem: Problem, totals: Floats, differential: float) -> Floats:
    """`differential` is the profit of the loosest rule-set over that of the first evaluation.

    The thesis has a term for a mean diameter and one for each share. Any mean is charged like its
    diameter, and a volume like its shares.
    """
    market = problem.market
    size = len(market.constraints)
    missing = np.maximum(-problem.slacks(totals), 0)
    penalty = np.zeros(len(totals))
    for k, c in enumerate(market.constraints):
        short, whole = missing[:, k], np.maximum(totals[:, 1 + size + k], 1e-9)
        if c.kind.per == COUNT:
            penalty += short / whole / c.kind.units * differential
            continue
        price = max(market.logs[number].top_price for number in c.part) / CL_PER_M3
        if c.kind.per == VOLUME:
            actual = np.maximum(c.limit - c.sign * short / whole, _LEAST_SHARE)
            penalty += short * (price + differential / (actual * whole))
        else:
            penalty += short * (price + differential / max(abs(problem.needs[k]), CL_PER_M3))
    return penalty
