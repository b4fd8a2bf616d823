"""Shares out what is left of an order among its sites."""

from dataclasses import astuple, dataclass, replace

import numpy as np

from ...model.arrays import Floats
from ...model.mix import Mix, Standing
from ...model.order import SoFar
from ...model.outlook import OrderPlan, SiteOutlook
from ...model.stand import Stand
from ..patterns.linear import Columns
from . import reserves
from .joint import Joint, samples, standing_for, thinned
from .remedies import lower_limits, more_area

# Tried in turn: the share of the reserve, and how many times as fast as needed it is earned
_AMBITIONS = ((1, 3), (1, 2), (1, 1.4), (1, 1), (0.75, 1), (0.5, 1), (0.25, 1), (0, 1))
_LEAST_VALUE = 0.85  # a reserve that leaves less of the value, or
_LEAST_SERVED = 0.25  # of a buyer's logs, would rather end the order than secure it
_MOST_PRICE = 3.0  # at which a spread of slack is worth this many stems; beyond it, no cut changes
_SAFE_SHARE = 0.75  # of the reserve
_BOUND_STEMS = 3000


@dataclass(frozen=True, eq=False)
class Allotment:
    """What one site is to do."""

    sample: Stand
    slacks: Floats  # that it must add; a controller's has its part of any surplus taken off
    in_hand: Floats


@dataclass(frozen=True, eq=False)
class Sharing:
    plan: OrderPlan
    allotments: dict[int, Allotment]


def _site_mix(joint: Joint, so_far: SoFar, place: int) -> Mix:
    own, site = joint.shipment(place), so_far.order.sites[place]
    return Mix.of(joint.market, own.logs, own.weights, so_far.left[place] / site.stand.trees)


def _wholes(joint: Joint) -> Floats:
    market, total = joint.market, np.zeros(len(joint.market.constraints))
    for own in map(joint.shipment, joint.stands):
        total += [own.weights @ own.logs.sums(c, len(market.logs))[1] for c in market.constraints]
    return total


def _drift(so_far: SoFar) -> Floats:
    """By how much the terms of what is left will exceed the LP's."""
    total = np.zeros(1 + len(so_far.order.market.constraints))
    for place, drift in so_far.drifts.items():
        total += drift * so_far.left[place] * so_far.order.sites[place].commercial
    return total


def _aim(so_far: SoFar, needs: Floats, reserve: Floats, share: float, haste: float) -> Floats:
    """`needs` would meet the order with nothing to spare."""
    level = -_drift(so_far)[1:]  # which neither earns slack nor spends it
    lacking = needs + share * reserve - level
    ratios = np.array([not c.is_volume for c in so_far.order.market.constraints], dtype=bool)
    hastes = np.where(ratios, haste, 1)  # a volume falls due evenly
    # Slack that is in hand is not spent merely because the whole reserve is out of reach.
    unspent = np.where(ratios, np.minimum(needs + reserve - level, 0), lacking)
    aim: Floats = level + np.where(lacking > 0, lacking * hastes, unspent)
    return aim


def _with_reserve(
    bare: Joint, so_far: SoFar, needs: Floats, reserve: Floats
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


def _forecast(so_far: SoFar, joint: Joint, mixes: list[Mix], value: float) -> Mix:
    order, cut, drift = so_far.order, so_far.production.mix, _drift(so_far)
    planned = sum(mix.value for mix in mixes)
    kept = value / planned if planned > 0 else 1.0
    totals = list(cut.logs)
    for number, own in enumerate(zip(*(mix.logs for mix in mixes), strict=True)):
        rows = [(total.count, total.volume, total.value * kept) for total in own]
        count, volume, money = np.sum([*rows, astuple(totals[number])[1:4]], axis=0).tolist()
        totals[number] = replace(totals[number], count=count, volume=volume, value=money)
    rest = np.sum([joint.terms(place) for place in joint.stands], axis=0) + drift
    slacks = so_far.slacks + rest[1:] - order.needs
    wholes = _wholes(joint) + np.sum([account.wholes for account in so_far.accounts], axis=0)
    standings = []
    for c, slack, whole in zip(order.market.constraints, slacks, wholes, strict=True):
        whole = c.extent(order.area_ha, 1.0) if c.is_volume else whole
        slack = 0.0 if abs(slack) < 1e-6 * whole * c.kind.units * c.limit else slack
        actual = float(c.limit + c.sign * slack / whole / c.kind.units) if whole > 1e-6 else None
        standings.append(Standing(c, order.market.label(c), actual))
    return Mix(tuple(totals), tuple(standings))


def _bounds(so_far: SoFar) -> tuple[float | None, float]:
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


def _allotments(joint: Joint, so_far: SoFar, share: float) -> dict[int, Allotment]:
    """A constraint with room to spare must not bind a controller for nothing."""
    slacks = {place: joint.terms(place)[1:] for place in joint.stands}
    surplus = np.maximum(np.sum(list(slacks.values()), axis=0) - joint.columns.needs, 0)
    return {
        place: Allotment(
            joint.stands[place],
            slacks[place] - surplus * so_far.left[place] / so_far.left.sum(),
            reserves.in_hand(joint, so_far, place) * share,
        )
        for place in joint.stands
    }


def _holds_the_margins(so_far: SoFar) -> bool:
    """For the calibrated heads, on stems like theirs, cut for the slack that they gave."""
    order = so_far.order
    cut = [
        p for p, s in enumerate(order.sites) if so_far.stems[p] and s.head and s.head.calibration
    ]
    if not cut:
        return True
    stands = {p: standing_for(own, so_far.stems[p]) for p, own in samples(so_far, cut, 1).items()}
    gave = np.sum([so_far.accounts[place].slacks(order.market) for place in cut], axis=0)
    margins = reserves.for_the_mill(Joint(order.market, stands, gave).solve(), so_far)
    return bool((margins <= so_far.slacks - order.needs).all())


def _at_the_end(so_far: SoFar, revision: int) -> OrderPlan:
    mix, needs = so_far.production.mix, so_far.order.needs - so_far.slacks
    worse = so_far.sound.mix if mix.met else mix
    held = not worse.met or _holds_the_margins(so_far)
    remedies = () if worse.met else (*lower_limits(worse), *more_area(so_far, {}, needs))
    return OrderPlan(so_far, revision, worse.met, mix, None, None, (), {}, held, remedies=remedies)


def share_out(so_far: SoFar, revision: int) -> Sharing:
    order, places = so_far.order, np.flatnonzero(so_far.left).tolist()
    if not places:
        return Sharing(_at_the_end(so_far, revision), {})
    drift = _drift(so_far)
    needs = order.needs - so_far.slacks - drift[1:]
    stands = samples(so_far, places)
    joint = bare = Joint(order.market, stands, needs).solve()
    share, warnings = 0.0, []
    if bare.feasible:
        reserve = reserves.for_steering(bare, so_far) + reserves.for_the_mill(bare, so_far)
        fitting = reserves.within_windows(bare, reserve, needs)
        joint, share = _with_reserve(bare, so_far, needs, reserve * fitting)
        if (least := share * fitting.min(initial=1)) < _SAFE_SHARE:
            kept = f"only {least:.0%}" if least else "none"
            warnings.append(
                f"The order is at risk: there is room for {kept} of the reserve that it should "
                "keep. Update it more often."
            )
    mixes = {place: _site_mix(joint, so_far, place) for place in places}
    value, delivered = joint.columns.bound + drift[0], so_far.production.mix.value
    bound, separate = delivered + bare.columns.bound if bare.feasible else None, None
    if not so_far.stems.any():
        by_cruise, separate = _bounds(so_far)
        if bound and by_cruise is not None:
            value, bound = value * by_cruise / bound, by_cruise
    forecast = _forecast(so_far, joint, list(mixes.values()), value)
    remedies = () if bare.feasible else (*lower_limits(forecast), *more_area(so_far, stands, needs))
    plan = OrderPlan(
        so_far,
        revision,
        bare.feasible,
        forecast,
        bound,
        separate,
        tuple(_prices(joint).tolist()),
        {place: SiteOutlook(mix) for place, mix in mixes.items()},
    )
    plan = replace(plan, warnings=tuple(warnings), remedies=remedies)
    return Sharing(plan, _allotments(joint, so_far, share))
