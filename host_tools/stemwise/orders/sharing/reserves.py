"""The slack that an order keeps in reserve, for what its machines may do otherwise than planned."""

import math
from dataclasses import replace
from itertools import combinations

import numpy as np

from ...model.arrays import Floats
from ...model.heads.head import Head
from ...planning.steering.fitting import SURE, slack_at_risk
from ...planning.steering.gains import STEERED_SPREAD, margin_in_spreads
from ..progress import OrderProgress
from .joint_lp import Joint

# In standard deviations of the slack of the last batch, which nothing can correct. The sample and
# the drift are uncertain too, and add about a third to that.
_SURE_SPREADS = 3.6
_OF_A_WINDOW = 0.9


def in_hand(joint: Joint, so_far: OrderProgress, place: int) -> Floats:
    """What a controller starts with. Its guard keeps it from spending more."""
    most = 2 * math.sqrt(so_far.left[place])
    times = [min(margin_in_spreads(c), most) for c in joint.market.constraints]
    return joint.spreads(place) * times


def for_steering(joint: Joint, so_far: OrderProgress) -> Floats:
    order, size = so_far.order, len(joint.market.constraints)
    commercial = [place for place in joint.stands if order.sites[place].commercial]
    held, variance = np.zeros(size), np.zeros(size)
    for place in joint.stands:
        if place not in commercial:
            held += in_hand(joint, so_far, place)
            variance += np.square(joint.spreads(place)) * min(STEERED_SPREAD**2, so_far.left[place])
    if not commercial:
        return held
    left = float(so_far.left[commercial].sum())
    # The last batch may be of one site alone, if they are cut in turn.
    each = [np.square(joint.spreads(place)) * so_far.left[place] / left for place in commercial]
    variance += np.sum(each, axis=0) * min(order.update_stems, left)
    reserve: Floats = np.maximum(held, _SURE_SPREADS * np.sqrt(variance))
    return reserve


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
    spare = np.sum([joint.terms(place)[1:] for place in joint.stands], axis=0) - needs
    figures = [replace(c, least=True, limit=0) for c in joint.market.constraints]
    least = [c.least for c in joint.market.constraints]
    shares = np.ones(len(figures))
    for pair in map(list, combinations(range(len(figures)), 2)):
        one, other = pair
        if figures[one] == figures[other] and least[one] != least[other] and reserve[pair].any():
            fits = _OF_A_WINDOW * max(spare[pair].sum(), 0) / reserve[pair].sum()
            shares[pair] = np.minimum(shares[pair], fits)
    return shares
