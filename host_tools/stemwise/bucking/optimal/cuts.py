"""The cuts that a market allows, numbered in its order, and what each one pays."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from stemwise_head.bucking.scales import SCALES, SOLID
from stemwise_link.job import CLASS_LENGTH, CUT_LENGTH_DM

from ...model.arrays import Floats, Ints
from ...model.logs import Logs
from ...model.markets.constraints import CL_PER_M3, Constraint
from ...model.markets.market import LogType, Market
from ..price_tables import Bands, prices_by_top, volumes_by_top
from .distribution_cells import NO_CELL, Cells


@dataclass(frozen=True)
class Pricing:
    """What a log's value is adjusted by: [cut, band], for a cl, for a mm of its top, and flat."""

    by_volume: Floats
    by_diameter: Floats
    flat: Floats
    value_counts: bool
    prices: Floats  # of the constraints' slacks, from which those come


@dataclass(frozen=True)
class PriceList:
    """One log type's cuts, with a row in each table for each of them and a column for each mm."""

    cuts: Ints
    prices: Floats  # NaN where no such log is bought
    volumes_cl: Ints | None  # None if the top alone does not give the volume


class Cuts:
    """Every log type, length class and length to saw that the optimiser may use."""

    def __init__(self, market: Market, whole_windows: bool = False) -> None:
        rows = []
        step = 10
        for number, kind in enumerate(market.logs):
            low, high = kind.window_cm
            for index, (length, aim) in enumerate(zip(kind.lengths_cm, kind.cuts_cm, strict=True)):
                window = range(length + low + kind.kerf_cm, length + high + kind.kerf_cm + 1)
                for cut in window if whole_windows else [aim]:
                    if kind.length_index(cut - kind.kerf_cm) == index:
                        rows.append((number, index, length, cut))
                        step = math.gcd(step, cut, kind.kerf_cm, _solid_length(kind, length, cut))
        self.kind, self.index, self.class_cm, self.cut_cm = np.array(rows).T
        self.step_cm = step
        self.bands = Bands(market)
        self.cells = Cells(market)
        self._market = market
        self._price_lists: dict[int, PriceList] = {}
        self._slacks: dict[tuple[Constraint, ...], Floats] = {}

    def price_list(self, number: int) -> PriceList:
        """That log type's tables, made when first asked for."""
        if number not in self._price_lists:
            kind, own = self._market.logs[number], np.flatnonzero(self.kind == number)
            volumes = volumes_by_top(kind, self.class_cm[own], self.cut_cm[own])
            self._price_lists[number] = PriceList(
                own, prices_by_top(kind)[self.index[own]], volumes
            )
        return self._price_lists[number]

    def pricing(self, market: Market, prices: Floats, value_counts: bool = True) -> Pricing:
        """The adjustments that a price on each constraint's slack makes."""
        if market.constraints not in self._slacks:
            self._slacks[market.constraints] = self._probe(market)
        flat, of_a_cl, of_a_mm = (
            (own @ prices).reshape(len(self.kind), -1) for own in self._slacks[market.constraints]
        )
        return Pricing(of_a_cl - flat, of_a_mm - flat, flat, value_counts, prices)

    def with_cells(self, pricing: Pricing, prices: Floats) -> Pricing:
        """The same with a price in each of `cells` too: for a log, or for a m³, as it counts."""
        cell = self.cell
        price, by_number = np.where(cell == NO_CELL, 0, prices[cell]), self.cells.by_number[cell]
        by_volume = pricing.by_volume + price * ~by_number / CL_PER_M3
        return replace(pricing, by_volume=by_volume, flat=pricing.flat + price * by_number)

    @cached_property
    def cell(self) -> Ints:
        """[cut, band]: the number in `cells` of such a log."""
        cut, band = np.indices((len(self.kind), len(self.bands))).reshape(2, -1)
        cell = self.cells.at(self.kind[cut], self.class_cm[cut], self.bands.least_mm[band])
        return cell.reshape(len(self.kind), -1)

    def _probe(self, market: Market) -> Floats:
        """The slacks of three logs of each cut in each band: of no size, of 1 cl, and of 1 mm.

        Within a band a slack is linear in a log's measures, so those three tell it all.
        """
        probe, cut, band = np.indices((3, len(self.kind), len(self.bands))).reshape(3, -1)
        zero = np.zeros_like(cut)
        logs = Logs(
            stem=zero,
            kind=self.kind[cut],
            start_cm=zero,
            end_cm=zero,
            class_cm=self.class_cm[cut],
            top_mm=zero,
            scaled_mm=zero + (probe == 2),
            sorting_mm=self.bands.least_mm[band],
            quality=zero,
            volume_cl=zero + (probe == 1),
            value=np.zeros(len(cut)),
        )
        return logs.terms(market)[:, 1:].reshape(3, len(cut) // 3, len(market.constraints))


def _solid_length(kind: LogType, class_cm: int, cut_cm: int) -> int:
    """The length over which solid volume is summed, which the grid must hit too."""
    if SCALES[kind.scale][2] != SOLID or kind.length_basis == CUT_LENGTH_DM:
        return 10
    return min(class_cm, cut_cm) if kind.length_basis == CLASS_LENGTH else cut_cm
