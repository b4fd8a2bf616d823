"""Every log that could be cut from a batch of stems, with its value: the arcs of the network."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np
from stemwise_head.bucking.scales import SCALES, SOLID
from stemwise_link.job import CUT_LENGTH, FULL_FACTOR
from stemwise_link.limits import MAX_DIAMETER_MM

from ...model.arrays import Floats, Ints
from ...model.markets.market import NEVER, ONLY, LogType
from ...model.markets.rules import quality_bits
from ...model.trees.profiles import Profiles, lowest_factor
from ..grading import scale_logs, scaled_tops, sorting_diameters
from .cuts import Cuts, Pricing
from .grid import Grid

# Each cm of room counts this much, so the room left over is far above any value, and any lack of
# it far below. A minimum with it then bars a log, which is several times as fast as a mask.
_ROOM = 2.0**100
_BARRED = -_ROOM / 4


@dataclass
class Arc:
    cut: int
    steps: int
    value: Floats  # [row, stem]; NaN or below _BARRED where no such log can start
    volume: Floats | None  # these are kept only where a price can change the value
    scaled: Ints | None
    band: Ints | None  # and this only where that price depends on the top


def _adds_up(kind: LogType) -> bool:
    """Whether every piece of a stem is worth the same whichever log it goes into."""
    solid = SCALES[kind.scale][2] == SOLID and kind.length_basis == CUT_LENGTH and not kind.scaling
    one_price = len({price for row in kind.prices for price in row}) == 1
    return solid and one_price and not (kind.top_below_cm or kind.classes_by_mid)


class _TypeArcs:
    """One log type on a grid. What its lengths share is worked out once."""

    def __init__(self, grid: Grid, cuts: Cuts, number: int, real: Any) -> None:
        profiles = grid.profiles
        self._grid, self._cuts, self._real = grid, cuts, real
        self._kind = kind = profiles.market.logs[number]
        self._price_list = cuts.price_list(number)
        self._banded = number in cuts.bands.types
        suited = profiles.takes(kind) & (profiles.all_bits & quality_bits(kind.qualities) > 0)
        self._tops = profiles.diameters(kind.limits_under_bark)
        self._usable = self._tops >= kind.min_top_mm
        if not suited.all():
            self._usable &= suited
        if kind.max_top_mm < MAX_DIAMETER_MM:
            self._usable &= self._tops <= kind.max_top_mm

    @cached_property
    def _columns(self) -> Ints:
        """Each sample's column in the price list. That of 0 mm has no price."""
        return (self._tops * self._usable).astype(np.intp)

    def _by_top(self, top_row: int, rows: int, table: Any) -> Any:
        """The table's entries for the tops from that row on. The rows of a sample share one."""
        each = 10 // self._grid.step_cm
        found = table.take(self._columns[top_row // each : -(-(top_row + rows) // each)])
        return found if each == 1 else found.repeat(each, axis=0)[top_row % each :][:rows]

    def _room(self, qualities: list[int]) -> Floats:
        room: Floats = self._grid.room_cm(quality_bits(qualities)).astype(self._real)
        room *= self._real(_ROOM)
        return room

    @cached_property
    def _limit(self) -> Floats | None:
        """The room above each row; None if the price list alone bars all that cannot be cut."""
        grid, kind = self._grid, self._kind
        any_butt = kind.max_butt_mm >= MAX_DIAMETER_MM
        if grid.profiles.uniform and any_butt and grid.step_cm == 10 and not kind.top_below_cm:
            return None
        room = self._room(list(kind.qualities))
        if not any_butt:
            room *= grid.fine(grid.profiles.over)[: grid.height] <= kind.max_butt_mm
        return room

    @cached_property
    def _factors(self) -> tuple[Any, list[tuple[float, Floats]]]:
        """The best price factor; and each lower one, with the room in the classes above it."""
        kind, profiles = self._kind, self._grid.profiles
        found = int(np.bitwise_or.reduce(profiles.all_bits))
        levels = sorted({factor for quality, factor in kind.factors if found >> quality & 1})
        if profiles.uniform and len(levels) > 1:
            return lowest_factor(kind, profiles.butt_bits)[1].astype(self._real), []
        return self._real(levels[-1] / FULL_FACTOR), [
            (level / FULL_FACTOR, self._room([q for q, factor in kind.factors if factor > level]))
            for level in levels[:-1]
        ]

    @cached_property
    def _running_values(self) -> tuple[Floats, Floats]:
        """The stem's value up to each row, for a log's top and for its butt."""
        grid, kind, real = self._grid, self._kind, self._real
        grid.rows = grid.height
        below = grid.solid_cl(kind.volume_under_bark, 0).astype(real)
        below *= real(kind.price_table[0, 0] * 1e-5) * self._factors[0]
        above = grid.fine(~self._usable)[: grid.height] * real(-_ROOM)
        above += below
        if kind.cost:
            above -= real(kind.cost)
        return above, below

    def arcs(self, priced: bool) -> Iterator[Arc]:
        grid, kind, step = self._grid, self._kind, self._grid.step_cm
        usable = np.flatnonzero(self._usable.any(axis=1))
        if not len(usable):
            return
        usable_rows = (int(usable[-1]) + 1) * 10 // step
        butt_rows = -(-grid.profiles.market.butt_end_cm // step) if kind.butt_log else 0
        adds_up = grid.profiles.uniform and not priced and _adds_up(kind)
        value: Floats
        scaled = bands = None
        if priced:
            tops = scaled_tops(kind, grid.profiles.diameters(kind.volume_under_bark))
            scaled = grid.fine(tops.astype(np.int16))
            if self._banded:
                bands = grid.fine(self._cuts.bands.of(self._tops))
        for place, cut in enumerate(self._price_list.cuts.tolist()):
            cut_cm = int(self._cuts.cut_cm[cut])
            steps, top_row = cut_cm // step, (cut_cm - kind.top_below_cm) // step
            rows = min(grid.height - steps, usable_rows - top_row)
            if kind.butt_log == ONLY:
                rows = min(rows, butt_rows)
            if rows <= 0 or np.isnan(self._price_list.prices[place]).all():
                continue
            tops_at = slice(top_row, top_row + rows)
            needed = self._real((cut_cm - 0.5) * _ROOM)
            mids = self._mids(cut, rows, top_row) if kind.classes_by_mid else None
            if adds_up:
                above, below = self._running_values
                value, volume = above[steps : steps + rows] - below[:rows], None
            else:
                by_top = partial(self._by_top, top_row, rows)
                look_up = by_top if mids is None else partial(np.take, indices=mids)
                value, volume = self._values(place, rows, look_up, needed, priced)
            if self._limit is not None:
                np.minimum(value, self._limit[:rows] - needed, out=value)
            if kind.butt_log == NEVER:
                value[:butt_rows] = -_ROOM
            if scaled is None:
                yield Arc(cut, steps, value, None, None, None)
            else:
                band = None if bands is None else bands[tops_at]
                if band is not None and mids is not None:
                    band = self._cuts.bands.of(mids)
                yield Arc(cut, steps, value, volume, scaled[tops_at], band)

    def _mids(self, cut: int, rows: int, top_row: int) -> Ints:
        """The mid diameter of that cut from each row, or 0 where its top is out of bounds."""
        grid, cuts = self._grid, self._cuts
        grid.rows = rows
        mids = sorting_diameters(grid, self._kind, int(cuts.class_cm[cut]), int(cuts.cut_cm[cut]))
        return np.where(grid.fine(self._columns)[top_row : top_row + rows] > 0, mids, 0)

    def _values(
        self, place: int, rows: int, look_up: Callable[[Any], Floats], needed: float, priced: bool
    ) -> tuple[Floats, Floats | None]:
        """The values of the price list's cut at that place, and if `priced` their volumes."""
        grid, kind, price_list, real = self._grid, self._kind, self._price_list, self._real
        grid.rows = rows
        prices = (price_list.prices[place] * 1e-5).astype(real)
        factor, lower = self._factors
        for level, room in lower:
            factor = np.minimum(factor, np.maximum(room[:rows] - needed, real(level)))
        if price_list.volumes_cl is not None and kind.limits_under_bark == kind.volume_under_bark:
            volumes = price_list.volumes_cl[place].astype(real)
            if not np.ndim(factor):
                value = look_up(volumes * (prices * factor) - real(kind.cost))
                return value, look_up(volumes) if priced else None
            volume = look_up(volumes)
        else:
            cut = price_list.cuts[place]
            lengths_cm = int(self._cuts.class_cm[cut]), int(self._cuts.cut_cm[cut])
            volume = scale_logs(grid, kind, *lengths_cm)[1].astype(real)
        value = look_up(prices) * factor if np.ndim(factor) else look_up(prices * factor)
        value *= volume
        if kind.cost:
            value -= real(kind.cost)
        return value, volume


def arcs_of(profiles: Profiles, cuts: Cuts, real: Any, priced: bool) -> Iterator[Arc]:
    """If they will be `priced`, the arcs that a price can change keep their measures."""
    grid = Grid(profiles, cuts.step_cm)
    measured = profiles.market.constrained() | cuts.bands.types if priced else set()
    for number in range(len(profiles.market.logs)):
        yield from _TypeArcs(grid, cuts, number, real).arcs(number in measured)


def _at_each_place(arc: Arc, by_band: Floats) -> Any:
    """One number, if it is the same in every band."""
    by_band = by_band.astype(arc.value.dtype)
    if arc.band is None or (by_band == by_band[0]).all():
        return by_band[0]
    return by_band.take(arc.band)


def adjusted(arc: Arc, pricing: Pricing | None) -> Floats:
    if pricing is None:
        return arc.value
    real = arc.value.dtype.type
    value = arc.value if pricing.value_counts else ~(arc.value > _BARRED) * real(-_ROOM)
    for measure, prices in ((arc.volume, pricing.by_volume), (arc.scaled, pricing.by_diameter)):
        if any(prices[arc.cut].tolist()):
            assert measure is not None
            gain = measure * _at_each_place(arc, prices[arc.cut])
            value = np.add(gain, value, out=gain)
    flat = pricing.flat[arc.cut]
    return value + _at_each_place(arc, flat) if any(flat.tolist()) else value
