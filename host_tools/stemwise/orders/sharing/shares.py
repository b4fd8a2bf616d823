"""Shares out what is left of an order among its sites."""

from collections.abc import Callable
from dataclasses import astuple, dataclass, replace
from functools import partial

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
from ..order_plan import ON_COURSE, OrderPlan, SiteOutlook
from ..progress import OrderProgress
from . import reserves
from .expectation import Expectation
from .joint_lp import Joint, samples, standing_for, thinned
from .remedies import at_risk_by_hand, habits_to_change, lost_by_hand, lower_limits, more_area
from .risk import Risk

_TRIES, _HALVINGS = 4, 6
_NEAR = 0.04  # a margin is near enough to 0 within this share of what was lacking
_SLOPES = 0.3, 5  # by how much a margin may follow the slack that is planned
_LEAST_VALUE = 0.85  # a reserve that leaves less of the value, or
_LEAST_SERVED = 0.25  # of a buyer's logs, would rather end the order than secure it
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


def _made_safe(
    start: Joint,
    margins_of: Callable[[Joint], Floats],
    followed: Floats,
    is_bearable: Callable[[Joint], bool],
) -> Joint:
    """The cheapest solution with no margin below 0, or the safest that was found on the way there.

    Higher prices also make a batch vary less, so the aim is found by the secant method.
    """
    best = joint = start
    margins, slopes, halvings = margins_of(start), followed, 0
    near = _NEAR * np.abs(margins.clip(max=0))
    aims, short = start.columns.needs, np.minimum(margins, 0) @ (1 / start.columns.sizes[1:])
    for _ in range(_TRIES):
        binding = (joint.columns.prices > 0) & (aims > start.columns.needs)
        if (margins >= -near).all() and (margins <= 3 * near + 1e-9)[binding].all():
            break
        while halvings <= _HALVINGS:  # a step that is out of reach shortens the later ones too
            change = -margins / slopes
            step = joint.planned + np.minimum(change, change / 2**halvings)
            tried = joint.again(step := np.maximum(step, start.columns.needs))
            if tried.columns.meet_needs() and is_bearable(tried.solve()):
                break
            halvings += 1
        else:
            break
        found, moved = margins_of(tried), tried.planned - joint.planned
        measured = np.divide(
            found - margins, moved, slopes.copy(), where=np.abs(moved) > near + 1e-9
        )
        joint, aims, margins, slopes = tried, step, found, measured.clip(*_SLOPES)
        near = np.maximum(near, _NEAR * np.abs(margins.clip(max=0)))
        own = np.minimum(margins + near, 0) @ (1 / start.columns.sizes[1:])
        if own > short or (own == 0 and joint.columns.bound > best.columns.bound):
            best, short = joint, own
    return best


def _is_bearable(bare: Joint, so_far: OrderProgress, joint: Joint) -> bool:
    cut = np.sum([own.wholes for own in so_far.accounts], axis=0)
    value = so_far.production.mix.value
    served = (cut + _wholes(joint) >= _LEAST_SERVED * (cut + _wholes(bare))).all()
    return bool(
        served and value + joint.columns.bound >= _LEAST_VALUE * (value + bare.columns.bound)
    )


def _forecast(
    so_far: OrderProgress, joint: Joint, expected: Expectation, mixes: list[Mix], value: float
) -> Mix:
    """What has been cut, and the LP's logs with the drift. `value` is that of all the rest."""
    order, cut, drift = so_far.order, so_far.production.mix, expected.drift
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
    slacks = so_far.slacks + expected.by_site(joint.by_stem()).sum(axis=0) - order.needs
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


def _allotments(
    joint: Joint, so_far: OrderProgress, expected: Expectation, risk: Risk
) -> dict[int, Allotment]:
    """A constraint with room to spare must not bind a controller for nothing."""
    order, places = so_far.order, list(joint.stands)
    slacks = expected.by_site(joint.by_stem())
    surplus, share = np.maximum(risk.margins_at_the_end(joint), 0), risk.share_in_hand(joint)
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
    habits = tuple(habits_to_change(so_far, lost_by_hand(so_far, needs)))
    more = () if habits else more_area(so_far, {}, needs)
    remedies = (*habits, *lower_limits(worse), *more) if verdict.missed else ()
    plan = OrderPlan(so_far, revision, not verdict.missed, mix, None, None, (), {}, verdict)
    chance = float(verdict.holds) if verdict.chance is None else verdict.chance
    return replace(plan, remedies=remedies, chance=chance)


def share_out(so_far: OrderProgress, revision: int) -> Sharing:
    order, places = so_far.order, np.flatnonzero(so_far.left).tolist()
    if not places:
        return Sharing(_at_the_end(so_far, revision), {})
    stands = samples(so_far, places)
    unsolved = Joint(order.market, stands, np.zeros(len(order.needs)))
    expected = Expectation(unsolved, so_far)
    needs = expected.to_plan_for(order.needs - so_far.slacks)
    joint = now = bare = unsolved.again(needs).solve()
    risk, remarks = Risk(bare, so_far, expected), list(so_far.production.all_remarks())
    if bare.feasible:
        bearable = partial(_is_bearable, bare, so_far)
        joint = now = _made_safe(bare, risk.margins_at_the_end, expected.followed, bearable)
        if risk.has_updates_to_come:  # these prices are for one batch, and may cost more
            now = _made_safe(joint, risk.margins_on_the_way, expected.followed, lambda _: True)
    chance = risk.chance(joint, now)
    if bare.feasible and chance < ON_COURSE:
        remarks.append(Remark(Kind.AT_RISK, count=chance))
    mixes = {place: _site_mix(joint, so_far, place) for place in places}
    value, delivered = joint.columns.bound + expected.drift.terms[0], so_far.production.mix.value
    bound, separate = None, None
    if bare.feasible:
        value, bound = min(value, bare.columns.bound), delivered + bare.columns.bound
    if not so_far.stems.any():
        by_cruise, separate = _bounds(so_far)
        if bound and by_cruise is not None:
            value, bound = value * by_cruise / bound, by_cruise
    forecast = _forecast(so_far, joint, expected, list(mixes.values()), value)
    remedies: tuple[str, ...] = ()
    if chance < ON_COURSE:
        blamed = at_risk_by_hand(so_far, risk, bare, joint, now)
        if not bare.feasible:
            blamed |= lost_by_hand(so_far, bare.columns.missing * expected.followed)
        remedies = tuple(habits_to_change(so_far, blamed))
    if not bare.feasible:  # more area would be cut with the same habits
        remedies += (
            *lower_limits(forecast),
            *(() if remedies else more_area(so_far, stands, needs)),
        )
    remarks += defect_remarks(forecast, (site.stand for site in order.sites))
    for site in (order.sites[place] for place in places):
        remarks += taper_remarks(site.stand, order.market, site.name)
    species = {stem.species for stand in stands.values() for stem in stand.stems}
    verdict = judge(order.market, forecast, species, remarks=remarks)
    plan = OrderPlan(
        so_far,
        revision,
        bare.feasible,
        forecast,
        bound,
        separate,
        tuple(now.prices.tolist()),
        {place: SiteOutlook(mix) for place, mix in mixes.items()},
        verdict,
        remedies=remedies,
        chance=chance if verdict.demands.filled else 0.0,
    )
    return Sharing(plan, _allotments(joint, so_far, expected, risk))
