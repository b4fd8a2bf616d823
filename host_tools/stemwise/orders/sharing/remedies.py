"""What would mend an order that is at risk, or can no longer be met."""

import math
from collections.abc import Iterator

import numpy as np

from ...model.arrays import Bools, Floats
from ...model.mix import Mix
from ...model.trees.stand import Stand
from ...model.units import Units
from ..experience import Habit
from ..order_plan import ON_COURSE
from ..progress import OrderProgress
from .expectation import Expectation
from .joint_lp import Joint, samples, standing_for
from .risk import Risk

_MOST_MORE = 4  # times the order's stems
_HALVINGS = 7
_SHORTER_CM = 15  # from which manual logs are called shorter


def lower_limits(forecast: Mix) -> Iterator[str]:
    """`forecast` is of the bucking that comes nearest."""
    changes = []
    for standing in forecast.constraints:
        c, step = standing.constraint, standing.constraint.kind.step / 100
        if not standing.met and standing.actual is not None:
            reached = c.sign * math.floor(c.sign * standing.actual / step) * step
            changes.append(f"{standing.label} from {c.show(c.limit)} to {c.show(reached)}")
    if changes:
        yield f"The buyer could ease {', and '.join(changes)}."


def _meets(so_far: OrderProgress, stands: dict[int, Stand], more: Stand, needs: Floats) -> bool:
    joint = Joint(so_far.order.market, stands | {len(so_far.order.sites): more}, needs)
    return joint.columns.meet_needs()


def more_area(so_far: OrderProgress, stands: dict[int, Stand], needs: Floats) -> Iterator[str]:
    """Tries more of the site with the thickest trees, and of that with the thinnest."""
    order = so_far.order
    if any(c.per_area for c in order.market.constraints):  # more area would raise the need too
        return
    by_size = np.argsort([site.stand.mean_dbh_cm for site in order.sites]).tolist()
    for place in dict.fromkeys((by_size[-1], by_size[0])):
        site, sample = order.sites[place], samples(so_far, [place], 1.0)[place]
        low, high = 0.0, float(_MOST_MORE * sum(own.stems for own in order.sites))
        if not _meets(so_far, stands, standing_for(sample, high), needs):
            continue
        for _ in range(_HALVINGS):
            middle = (low + high) / 2 if low else high / 8
            enough = _meets(so_far, stands, standing_for(sample, middle), needs)
            low, high = (low, middle) if enough else (middle, high)
        yield (
            f"At least {order.market.units.area(high / site.stand.trees, 2)} more like {site.name} "
            f"({high:,.0f} stems) would mend it, if they are cut for the constraints alone."
        )
        return


def _in_words(habit: Habit, units: Units) -> str:
    found = []
    if habit.favourite_cm:
        found.append(
            f"favour {units.length(habit.favourite_cm)} ({habit.favouring:.0%} of their logs)"
        )
    if habit.shorter_cm >= _SHORTER_CM:
        found.append(f"cut {units.length(habit.shorter_cm)} shorter than the machine on average")
    return f"They {', and '.join(found)}." if found else "They choose other logs than it needs."


def _costs(so_far: OrderProgress) -> dict[int, Floats]:
    """By site: the slack that manual cuts have lost there, and will."""
    stems = so_far.stems + so_far.left
    return {place: -own.operators_drift * stems[place] for place, own in so_far.experience.items()}


def lost_by_hand(so_far: OrderProgress, shortfalls: Floats) -> Bools:
    """For each constraint: whether it falls short, but by less than manual cuts cost it."""
    lost: Bools = (shortfalls > 0) & (shortfalls < sum(_costs(so_far).values()))
    return lost


def at_risk_by_hand(
    so_far: OrderProgress, risk: Risk, bare: Joint, steady: Joint, now: Joint
) -> Bools:
    """For each constraint: whether most of its risk is due to the manual cuts to come."""
    if not any((own > 0).any() for own in _costs(so_far).values()):
        return np.zeros(len(risk.needs), dtype=bool)
    unmanned = Risk(bare, so_far, Expectation(bare, so_far, operators=False))
    risks, without = (1 - own.within_reach(steady, now).mean(axis=0) for own in (risk, unmanned))
    blamed: Bools = (risks > (1 - ON_COURSE) / 2) & (without < risks / 2)
    return blamed


def habits_to_change(so_far: OrderProgress, blamed: Bools) -> Iterator[str]:
    """For each of those constraints, at the site where manual cuts cost it most."""
    sites, market = so_far.order.sites, so_far.order.market
    for k in np.flatnonzero(blamed).tolist():
        _, place = max((own[k], place) for place, own in _costs(so_far).items())
        habit = so_far.experience[place].habits[k]
        ask = (
            " Ask them to follow the machine where the wood is sound." if so_far.left[place] else ""
        )
        yield (
            f"The operators' cuts are what holds back “{market.label(market.constraints[k])}”. At "
            f"{sites[place].name} they choose {habit.manual:.0%} of those logs. "
            f"{_in_words(habit, market.units)}{ask}"
        )
