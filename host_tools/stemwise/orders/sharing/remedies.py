"""What would mend an order that can no longer be met."""

import math
from collections.abc import Iterator

import numpy as np

from ...model.arrays import Floats
from ...model.mix import Mix
from ...model.trees.stand import Stand
from ..progress import OrderProgress
from .joint_lp import Joint, samples, standing_for

_MOST_MORE = 4  # times the order's stems
_HALVINGS = 7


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
