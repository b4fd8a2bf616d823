"""The products of our own that stand for one log type when it is steered.

They depend on the market alone, so each revision of a .pin replaces the products of the last.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from stemwise_head.bucking.scales import BUTT, SCALES
from stemwise_link.job import VOLUME
from stemwise_link.limits import MAX_DIAMETER_CLASSES

from ....model.markets.constraints import ANY_TOP
from ....model.markets.market import NEVER, ONLY, LogType, Market
from ..pin.distributions import class_limits
from ..pin.product_writer import prices_at, stand_in

_FINE_MM = 10


@dataclass(frozen=True)
class Variant:
    name: str  # in its ID. The first has none, so it replaces the product of a plain export.
    qualities: tuple[int, ...]
    factor: float | None  # None: that of the typical log
    butt_log: str


def variants_of(market: Market, number: int) -> Iterator[Variant]:
    """One for each price factor, with the classes that have at least that factor.

    A log then fits those up to its own factor, and the machine takes the dearest of them.
    """
    kind = market.logs[number]
    if any(c.is_cap and c.part == (number,) and not c.by_top for c in market.constraints):
        yield Variant("", kind.qualities, None, kind.butt_log)  # a limitation is for one product
        return
    # A scale that takes the butt's diameter pays for the swell, which no cell tells.
    by_butt = SCALES[kind.scale].needs == BUTT and not kind.butt_log
    factors = sorted({kind.factor(quality) for quality in kind.qualities}, reverse=True)
    for level, factor in enumerate(factors, 1):
        name = f"-{level}" if level > 1 else ""
        qualities = tuple(quality for quality in kind.qualities if kind.factor(quality) >= factor)
        yield Variant(name, qualities, factor, NEVER if by_butt else kind.butt_log)
        if by_butt:
            yield Variant(f"{name}-butt", qualities, factor, ONLY)


def in_classes(kind: LogType, lows: list[int]) -> LogType:
    """As a machine has the log type, in these diameter classes and at its list prices."""
    prices = tuple(prices_at(kind, low) for low in lows)
    return replace(stand_in(kind), classes_mm=tuple(lows), prices=prices)


def fine_classes(market: Market, number: int) -> list[int]:
    """Classes of 1 cm, where a log's worth is not in proportion to the machine's volume."""
    kind = market.logs[number]
    lows = set(class_limits(kind))
    own = [c for c in market.constraints if number in c.part + c.whole]
    ranges = [pair for c in own for pair in (c.tops_mm, c.within_mm) if pair != ANY_TOP]
    wanted = sorted({edge for low, high in ranges for edge in (low, high + 1)})
    uneven = kind.cost or any(c.kind.measure != VOLUME for c in own)
    # A machine follows a distribution in each class, which costs more the finer they are.
    if kind.scaling and kind.scaling.volumes:
        wanted += kind.scaling.tops_mm
    elif replace(stand_in(kind), scaling=kind.scaling) != kind or (
        uneven and not kind.distribution
    ):
        wanted += range(0, kind.max_top_mm, _FINE_MM)
    least_mm = max(kind.min_top_mm, kind.least_sorting_mm)
    for low in wanted:
        if least_mm < low <= kind.max_top_mm and len(lows) < MAX_DIAMETER_CLASSES:
            lows.add(low)
    return sorted(lows)
