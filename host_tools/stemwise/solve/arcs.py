"""Every log that could be cut from a batch of stems, with its value: the arcs of the network."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from stemwise_head.bucking.scales import SCALES, SOLID
from stemwise_link.job import CLASS_LENGTH, CUT_LENGTH, CUT_LENGTH_DM
from stemwise_link.limits import MAX_DIAMETER_MM

from ..model.arrays import Floats, Ints
from ..model.grading import (
    diameter_class,
    scale_logs,
)
from ..model.logs import Logs
from ..model.market import LogType, Market
from ..model.profiles import Profiles, lowest_factor
from .grid import Grid

_NEVER = -1e30


@dataclass(frozen=True)
class Pricing:
    """What each cut's value is adjusted by: [cut], for a cl, for a mm of its top, and flat."""

    by_volume: Floats
    by_diameter: Floats
    flat: Floats
    value_counts: bool = True


@dataclass
class Arc:
    cut: int
    steps: int
    value: Floats  # [row, stem]; _NEVER where no such log can start
    volume: Floats | None  # these two are kept only for pricing
    scaled: Ints | None


class Cuts:
    """Every log type, length class and length to saw that the optimiser may use."""

    def __init__(self, market: Market, whole_windows: bool = False) -> None:
        rows = []
        step = 10
        for number, kind in enumerate(market.logs):
            low, high = kind.window_cm
            for index, (length, aim) in enumerate(zip(kind.lengths_cm, kind.cuts_cm, strict=True)):
                for cut in range(length + low, length + high + 1) if whole_windows else [aim]:
                    if kind.length_index(cut) == index:
                        rows.append((number, index, length, cut))
                        step = math.gcd(step, cut, _solid_length(kind, length, cut))
        self.kind, self.index, self.class_cm, self.cut_cm = np.array(rows).T
        self.step_cm = step

    def pricing(self, market: Market, prices: Floats, value_counts: bool = True) -> Pricing:
        """The adjustments that a price on each constraint's slack makes."""

        def gain(volume: int, diameter: int) -> Floats:
            zero = np.zeros_like(self.kind)
            logs = Logs(
                zero, self.kind, zero, zero, self.class_cm, zero, zero + diameter, zero,
                zero + volume, np.zeros(len(zero)),
            )  # fmt: skip
            return logs.terms(market)[:, 1:] @ prices

        flat = gain(0, 0)
        return Pricing(gain(1, 0) - flat, gain(0, 1) - flat, flat, value_counts)


def _solid_length(kind: LogType, class_cm: int, cut_cm: int) -> int:
    """The length over which solid volume is summed, which the grid must hit too."""
    if SCALES[kind.scale][2] != SOLID or kind.length_basis == CUT_LENGTH_DM:
        return 10
    return min(class_cm, cut_cm) if kind.length_basis == CLASS_LENGTH else cut_cm


def _adds_up(kind: LogType) -> bool:
    """Whether every piece of a stem is worth the same whichever log it goes into."""
    solid = SCALES[kind.scale][2] == SOLID and kind.length_basis == CUT_LENGTH
    return solid and not kind.top_offset_cm and len({p for row in kind.prices for p in row}) == 1


def arcs_of(profiles: Profiles, cuts: Cuts, real: Any, priced: bool) -> Iterator[Arc]:
    """Unless they will be `priced`, the arcs do not keep their volumes."""
    grid = Grid(profiles, cuts.step_cm)
    step = cuts.step_cm
    never = real(_NEVER)
    past_top = None
    if step < 10 or any(kind.top_offset_cm for kind in profiles.market.logs):
        past_top = (np.arange(grid.height)[:, np.newaxis] * step > profiles.last_cm) * never
    for number, kind in enumerate(profiles.market.logs):
        tops = grid.fine(profiles.diameters(kind.limits_under_bark))
        usable = (tops >= kind.min_top_mm) & profiles.takes(kind)
        if profiles.uniform:
            quality, factor = lowest_factor(kind, profiles.butt_bits)
            usable &= quality > 0
        if kind.max_top_mm < MAX_DIAMETER_MM:
            usable &= tops <= kind.max_top_mm
        highest = np.flatnonzero(usable.any(axis=1))
        if not len(highest):
            continue
        barred = ~usable * never - real(kind.cost)
        barred_cells = np.isnan(kind.price_table)
        prices = np.where(barred_cells, 0, kind.price_table * 1e-5).astype(real)
        classes = diameter_class(kind, tops) if len(prices) > 1 else None
        below = above = None
        if profiles.uniform and not priced and _adds_up(kind):
            # A log is worth the stem up to its top less the stem up to its butt: one subtraction.
            grid.rows = grid.height
            below = grid.solid_cl(kind.volume_under_bark, 0).astype(real)
            below *= prices[0, 0] * factor.astype(real)
            above = below + barred[: grid.height]
        for cut in np.flatnonzero(cuts.kind == number).tolist():
            cut_cm, index = int(cuts.cut_cm[cut]), cuts.index[cut]
            steps, top_row = cut_cm // step, (cut_cm - kind.top_offset_cm) // step
            grid.rows = rows = min(grid.height - steps, int(highest[-1]) + 1 - top_row)
            forbidden = barred_cells[:, index]
            if rows <= 0 or forbidden.all():
                continue
            own = 0 if classes is None else classes[top_row : top_row + rows]
            volume = scaled = None
            if above is not None and below is not None:
                value = above[steps : steps + rows] - below[:rows]
            else:
                scaled, whole_cl = scale_logs(grid, kind, int(cuts.class_cm[cut]), cut_cm)
                volume = whole_cl.astype(real)
                if not profiles.uniform:
                    quality, factor = lowest_factor(kind, grid.quality_bits(cut_cm))
                value = volume * (prices[own, index] * factor.astype(real))
                value += barred[top_row : top_row + rows]
            if not profiles.uniform:
                value[quality == 0] = never
            if forbidden.any():
                value[forbidden[own]] = never
            if kind.max_butt_mm < MAX_DIAMETER_MM:
                value[grid.at(profiles.over, 0) > kind.max_butt_mm] = never
            if past_top is not None:
                value += past_top[steps : steps + rows]
            yield Arc(cut, steps, value, *((volume, scaled) if priced else (None, None)))


def adjusted(arc: Arc, pricing: Pricing | None) -> Floats:
    if pricing is None:
        return arc.value
    assert arc.volume is not None and arc.scaled is not None
    real = arc.value.dtype.type
    value = arc.value if pricing.value_counts else (arc.value < _NEVER / 2) * real(_NEVER)
    if pricing.by_volume[arc.cut]:
        value = value + arc.volume * real(pricing.by_volume[arc.cut])
    if pricing.by_diameter[arc.cut]:
        value = value + arc.scaled.astype(real) * real(pricing.by_diameter[arc.cut])
    return value + real(pricing.flat[arc.cut]) if pricing.flat[arc.cut] else value
