"""Prices on a scale that no machine has, as prices for a m³ of the machine's volume."""

import math
from dataclasses import replace

from stemwise_link.job import DENSITY_ONE
from stemwise_link.limits import MAX_DIAMETER_CLASSES

from ....model.markets.constraints import CL_PER_M3
from ....model.markets.market import LogType, Market
from .distributions import class_limits
from .product_writer import prices_at, stand_in

_MOST_INTO_CLASS_MM = 13  # a class's price is right for a top in its middle


def _converted(kind: LogType) -> LogType:
    own = kind.scaling
    if own is None:
        return kind
    if not own.volumes:
        return stand_in(kind).with_prices((kind.price_table * own.density / DENSITY_ONE).round(2))
    lows = set(class_limits(kind))
    least_mm = max(kind.min_top_mm, kind.least_sorting_mm)
    steps = [mm for mm in own.tops_mm if least_mm < mm <= kind.max_top_mm and mm not in lows]
    lows_mm = sorted(lows.union(steps[: max(MAX_DIAMETER_CLASSES - len(lows), 0)]))
    rows = []
    for low, above in zip(lows_mm, [*lows_mm[1:], math.inf], strict=True):
        into_mm = min(max(above - max(low, kind.min_top_mm), 0) / 2, _MOST_INTO_CLASS_MM)
        row = []
        cells = zip(prices_at(kind, low), own.by_top, kind.lengths_cm, strict=True)
        for price, volumes, cm in cells:
            taper_mm = cm // 20 if kind.classes_by_mid else 0  # 1 cm a metre, from the middle
            top_mm = max(low - taper_mm, kind.min_top_mm)
            machine_m3 = math.pi * ((top_mm + into_mm) / 2000) ** 2 * cm / 100
            row.append(price and round(price * int(volumes[top_mm]) / CL_PER_M3 / machine_m3, 2))
        rows.append(tuple(row))
    return replace(stand_in(kind), classes_mm=tuple(lows_mm), prices=tuple(rows), round_mm=1)


def in_cubic_metres(market: Market) -> Market:
    return replace(market, logs=tuple(map(_converted, market.logs)))
