"""Shares out what is left of an order among its sites."""

from dataclasses import astuple, dataclass, replace

import numpy as np

from ...model.arrays import Floats
from ...model.cruise_remarks import defect_remarks, taper_remarks
from ...model.markets.constraints import CL_PER_M3
from ...model.mix import ConstraintStatus, Mix
from ...model.remarks import Kind, Remark
from ...model.trees.stand import Stand
from ...model.verdict import judge
from ...planning.lp.column_generation import Columns
from ...production.at_the_mill import Shipment
from ..order_plan import OrderPlan, SiteOutlook
from ..progress import Drift, OrderProgress
from . import reserves
from .joint_lp import Joint, samples, standing_for, thinned
from .remedies import lower_limits, more_area

# Tried in turn: the share of the reserve, and how many times as fast as needed it is earned
_AMBITIONS = ((1, 3), (1, 2), (1, 1.4), (1, 1), (0.75, 1), (0.5, 1), (0.25, 1), (0, 1))
_LEAST_VALUE = 0.85  # a reserve that leaves less of the value, or
_LEAST_SERVED = 0.25  # of a buyer's logs, would rather end the order than secure it
_MOST_PRICE = 3.0  # at which a spread of slack is worth this many stems; beyond it, no cut changes
_SAFE_SHARE = 0.75  # of the reserve
_BOUND_STEMS = 3000
_A_LITRE_CL = 100  # a site's plan states its volumes so finely


@dataclass(frozen=True, eq=False)
class Allotment:
    """What one site is to do."""

    sample: Stand
    planned: Shipment
    slacks: Floats  # that it must add; a controller's has its part of any surplus taken off
    in_hand: Floats


@dataclass(frozen=True, eq=False)
class Sharing:
    plan: OrderPlan
    allotments: dict[int, Allotment]


def _site_mix(joint: Joint, so_far: OrderProgress, place: int) -> Mix:
    own, site = joint.shipment(place), so_far.order.sites[place]
    return Mix.of(joint.market, own.logs, own.weights, so_far.left[place] / site.stand.trees)


def _wholes(joint: Joint) -> Floats:
    market, total = joint.market, np.zeros(len(joint.market.constraints))
    for own in map(joint.shipment, joint.stands):
        total += [own.weights @ own.logs.sums(c, len(market.logs))[1] for c in market.constraints]
    return total


def _drift(so_far: OrderProgress) -> Drift:
    """By how much the logs of what is left will exceed the LP's.

    A machine stops at a cap whatever its prices are, so the capped volumes do not drift.
    """
    market = so_far.order.market
    size, types = len(market.constraints), len(market.logs)
    total = Drift(*map(np.zeros, (1 + size, size, types, types)))
    for place, drift in so_far.drifts.items():
        for sums, own in zip(total, drift, strict=True):
            sums += own * so_far.left[place]
    capped = sorted({number for c in market.constraints if c.is_cap for number in c.part})
    total.counts[capped] = total.volumes_cl[capped] = 0
    total.terms[1:][[c.is_volume and set(c.part) <= set(capped) for c in market.constraints]] = 0
    return total


def _aim(
    so_far: OrderProgress, needs: Floats, reserve: Floats, share: float, haste: float
) -> Floats:
    """`needs` would meet the order with nothing to spare."""
    level = -_drift(so_far).terms[1:]  # which neither earns slack nor spends it
    lacking = needs + share * reserve - level
    ratios = np.array([not c.is_volume for c in so_far.order.market.constraints], dtype=bool)
    hastes = np.where(ratios, haste, 1)  # a volume falls due evenly
    # Slack that is in hand is not spent merely because the whole reserve is out of reach.
    unspent = np.where(ratios, np.minimum(needs + reserve - level, 0), lacking)
    aim: Floats = level + np.where(lacking > 0, lacking * hastes, unspent)
    return aim


def _with_reserve(
    bare: Joint, so_far: OrderProgress, needs: Floats, reserve: Floats
) -> tuple[Joint, float]:
    if not reserve.any():
        return bare, 1.0
    cut, value = (
        np.sum([own.wholes for own in so_far.accounts], axis=0),
        so_far.production.mix.value,
    )
    least_wholes = _LEAST_SERVED * (cut + _wholes(bare)) - cut
    least_value = _LEAST_VALUE * (value + bare.columns.bound) - value
    # Prices alone pull weakly on a poor stand, so its reserve is earned while there is time.
    batches = so_far.left.sum() / so_far.order.update_stems if so_far.commercial_left else 1
    for share, haste in _AMBITIONS:
        if haste > max(batches - 1, 1):
            continue
        joint = bare.again(_aim(so_far, needs, reserve, share, haste))
        if not joint.columns.meet_needs():
            continue
        joint.solve()
        served = (_wholes(joint) >= least_wholes).all()
        if served and joint.columns.bound >= least_value:
            return joint, share
    return bare, 0.0


def _prices(joint: Joint) -> Floats:
    """Where only just enough can be cut, the LP's are as high as they are arbitrary."""
    stems = sum(stand.trees for stand in joint.stands.values())
    a_stem = joint.columns.sizes / stems
    prices: Floats = np.minimum(joint.columns.prices, _MOST_PRICE * a_stem[0] / a_stem[1:])
    return prices


def _forecast(so_far: OrderProgress, joint: Joint, mixes: list[Mix], value: float) -> Mix:
    """What has been cut, and the LP's logs with the drift. `value` is that of all the rest."""
    order, cut, drift = so_far.order, so_far.production.mix, _drift(so_far)
    planned = np.sum([[(t.count, t.volume, t.value) for t in mix.logs] for mix in mixes], axis=0)
    counts = np.maximum(planned[:, 0] + drift.counts, 0)
    volumes = np.maximum(planned[:, 1] + drift.volumes_cl / CL_PER_M3, 0)
    list_prices = [kind.top_price for kind in order.market.logs]
    prices = np.divide(planned[:, 2], planned[:, 1], np.array(list_prices), where=planned[:, 1] > 0)
    values = volumes * prices
    values *= value / values.sum() if values.sum() > 0 else 1.0
    totals = list(cut.logs)
    for number, more in enumerate(np.column_stack([counts, volumes, values])):
        count, volume, money = (more + astuple(totals[number])[1:4]).tolist()
        totals[number] = replace(totals[number], count=count, volume=volume, value=money)
    rest = np.sum([joint.terms(place) for place in joint.stands], axis=0) + drift.terms
    slacks = so_far.slacks + rest[1:] - order.needs
    wholes = np.maximum(_wholes(joint) + drift.wholes, 0)
    wholes += np.sum([account.wholes for account in so_far.accounts], axis=0)
    statuses = []
    for c, slack, whole in zip(order.market.constraints, slacks, wholes, strict=True):
        whole = c.extent(order.area_ha, 1.0) if c.is_volume else whole
        slack = 0.0 if abs(slack) < 1e-6 * whole * c.kind.units * c.limit else slack
        actual = float(c.limit + c.sign * slack / whole / c.kind.units) if whole > 1e-6 else None
        statuses.append(ConstraintStatus(c, order.market.label(c), actual))
    return Mix(tuple(totals), tuple(statuses))


def _bounds(so_far: OrderProgress) -> tuple[float | None, float]:
    """Together and each alone, on the cruises' own stems, as `plan` gives them for one stand."""
    order, stands = so_far.order, {}
    for place, site in enumerate(order.sites):
        stand, most = site.stand, max(_BOUND_STEMS // len(order.sites), 300)
        if not stand.inventory and len(stand.stems) > most:
            stand = Stand.from_stems(stand.name, thinned(stand.stems, most))
        stands[place] = standing_for(stand, site.stand.trees * site.area_ha)
    together = Joint(order.market, stands, order.needs).solve()
    volumes = np.array([site.stand.volume_m3 * site.area_ha for site in order.sites])
    alone = 0.0
    for site, stand, share in zip(
        order.sites, stands.values(), volumes / volumes.sum(), strict=True
    ):
        needs = np.array([c.need(site.area_ha, share) for c in order.market.constraints])
        alone += Columns(stand, order.market, needs=needs).solve().bound
    return together.columns.bound if together.feasible else None, alone


def _allotments(joint: Joint, so_far: OrderProgress, share: float) -> dict[int, Allotment]:
    """A constraint with room to spare must not bind a controller for nothing."""
    order, places = so_far.order, list(joint.stands)
    slacks = np.array([joint.terms(place)[1:] for place in places])
    surplus = np.maximum(slacks.sum(axis=0) - joint.columns.needs, 0)
    slacks -= np.outer(so_far.left[places] / so_far.left.sum(), surplus)
    in_hand = np.array([reserves.in_hand(joint, so_far, place) * share for place in places])
    in_hand[[order.sites[place].commercial for place in places]] = 0
    # All that the sites may cut of a cap, with what controllers have in hand, is what is left.
    caps = [c.is_cap for c in order.market.constraints]
    left = np.maximum(so_far.slacks - order.needs, 0)[caps]
    allowed = (in_hand - slacks)[:, caps].sum(axis=0)
    fitting = np.divide(left, allowed, np.ones_like(left), where=allowed > left)
    slacks[:, caps] = np.trunc(slacks[:, caps] * fitting / _A_LITRE_CL) * _A_LITRE_CL
    in_hand[:, caps] *= fitting
    return {
        place: Allotment(joint.stands[place], joint.shipment(place), slacks[row], in_hand[row])
        for row, place in enumerate(places)
    }


def _at_the_end(so_far: OrderProgress, revision: int) -> OrderPlan:
    production, needs = so_far.production, so_far.order.needs - so_far.slacks
    mix, stands = production.mix, [site.stand for site in so_far.order.sites]
    verdict = production.verdict.with_remarks(defect_remarks(mix, stands))
    worse = production.sound_mix if verdict.off_grade else mix
    remedies = (*lower_limits(worse), *more_area(so_far, {}, needs)) if verdict.missed else ()
    plan = OrderPlan(so_far, revision, not verdict.missed, mix, None, None, (), {}, verdict)
    return replace(plan, remedies=remedies)


def share_out(so_far: OrderProgress, revision: int) -> Sharing:
    order, places = so_far.order, np.flatnonzero(so_far.left).tolist()
    if not places:
        return Sharing(_at_the_end(so_far, revision), {})
    drift = _drift(so_far).terms
    needs = order.needs - so_far.slacks - drift[1:]
    stands = samples(so_far, places)
    joint = bare = Joint(order.market, stands, needs).solve()
    share, remarks = 0.0, list(so_far.production.all_remarks())
    if bare.feasible:
        reserve = reserves.for_steering(bare, so_far) + reserves.for_the_mill(bare, so_far)
        fitting = reserves.within_windows(bare, reserve, needs)
        joint, share = _with_reserve(bare, so_far, needs, reserve * fitting)
        if (least := share * fitting.min(initial=1)) < _SAFE_SHARE:
            remarks.append(Remark(Kind.AT_RISK, count=float(least)))
    mixes = {place: _site_mix(joint, so_far, place) for place in places}
    value, delivered = joint.columns.bound + drift[0], so_far.production.mix.value
    bound, separate = None, None
    if bare.feasible:
        value, bound = min(value, bare.columns.bound), delivered + bare.columns.bound
    if not so_far.stems.any():
        by_cruise, separate = _bounds(so_far)
        if bound and by_cruise is not None:
            value, bound = value * by_cruise / bound, by_cruise
    forecast = _forecast(so_far, joint, list(mixes.values()), value)
    remedies = () if bare.feasible else (*lower_limits(forecast), *more_area(so_far, stands, needs))
    remarks += defect_remarks(forecast, (site.stand for site in order.sites))
    for site in (order.sites[place] for place in places):
        remarks += taper_remarks(site.stand, order.market, site.name)
    species = {stem.species for stand in stands.values() for stem in stand.stems}
    plan = OrderPlan(
        so_far,
        revision,
        bare.feasible,
        forecast,
        bound,
        separate,
        tuple(_prices(joint).tolist()),
        {place: SiteOutlook(mix) for place, mix in mixes.items()},
        judge(order.market, forecast, species, remarks=remarks),
        remedies=remedies,
    )
    return Sharing(plan, _allotments(joint, so_far, share))
