"""The slack that an order keeps in reserve, for what its machines may do otherwise than planned."""

import math
from dataclasses import replace
from itertools import combinations

import numpy as np

from ...model.arrays import Floats
from ...model.heads.head import Head
from ...planning.steering.fitting import SURE, slack_at_risk
from ...planning.steering.gains import margin_in_spreads
from ..progress import OrderProgress
from .joint_lp import Joint

_OF_A_WINDOW = 0.9


def in_hand(joint: Joint, so_far: OrderProgress, place: int) -> Floats:
    """What a controller starts with. Its guard keeps it from spending more."""
    most = 2 * math.sqrt(so_far.left[place])
    times = [min(margin_in_spreads(c), most) for c in joint.market.constraints]
    return np.hypot(joint.spreads(place), so_far.experience_of(place).noise) * times


def for_the_mill(joint: Joint, so_far: OrderProgress) -> Floats:
    """For the calibrated heads' errors, on all that has been cut and will be.

    Sites may share a head, so their margins add up.
    """
    total = np.zeros(len(joint.market.constraints))
    if total.size and (changes := so_far.production.mill_slacks) is not None:
        total += np.maximum(-np.quantile(changes, 1 - SURE, axis=0), 0)
    for place, stand in joint.stands.items():
        site = so_far.order.sites[place]
        if site.head and site.head.calibration and stand.trees:
            applied = Head() if site.commercial else site.head
            total += slack_at_risk(joint.shipment(place), site.head.calibration, applied, place)
    return total


def within_windows(joint: Joint, reserve: Floats, needs: Floats) -> Floats:
    """The share of each reserve that fits between a least and a greatest limit on one figure."""
    spare = joint.planned - needs
    figures = [replace(c, least=True, limit=0) for c in joint.market.constraints]
    least = [c.least for c in joint.market.constraints]
    shares = np.ones(len(figures))
    for pair in map(list, combinations(range(len(figures)), 2)):
        one, other = pair
        if figures[one] == figures[other] and least[one] != least[other] and reserve[pair].any():
            fits = _OF_A_WINDOW * max(spare[pair].sum(), 0) / reserve[pair].sum()
            shares[pair] = np.minimum(shares[pair], fits)
    return shares
