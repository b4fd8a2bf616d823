"""The optimal bucking of single stems: a longest path from butt to top, for many stems at once.

Nodes are places on the stem and arcs are logs. Any piece may also be left as waste.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from stemwise_head.scales import SCALES, SOLID
from stemwise_link.job import CLASS_LENGTH, CUT_LENGTH_DM
from stemwise_link.limits import MAX_DIAMETER_MM

from ..model.arrays import Floats, Ints
from ..model.grading import (
    Starts,
    diameter_class,
    grade,
    scale_logs,
)
from ..model.logs import Logs
from ..model.market import LogType, Market
from ..model.profiles import Profiles, lowest_factor
from ..model.stems import Stem
from .grid import Grid

_BATCH_CELLS = 250_000  # rows × stems: enough to outweigh Python, and few enough for the cache
_KEPT_CELLS = 60_000_000
EXACT_STEMS = 100  # up to this many stems are solved in double precision
_NEVER = -1e30


@dataclass(frozen=True)
class Pricing:
    """What each cut's value is adjusted by: [cut], for a cl, for a mm of its top, and flat."""

    by_volume: Floats
    by_diameter: Floats
    flat: Floats
    value_counts: bool = True


@dataclass
class _Arc:
    cut: int
    steps: int
    value: Floats  # [row, stem]; _NEVER where no such log can start
    volume: Floats
    scaled: Ints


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


def _arcs(profiles: Profiles, cuts: Cuts, real: Any, priced: bool) -> Iterator[_Arc]:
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
        for cut in np.flatnonzero(cuts.kind == number).tolist():
            cut_cm, index = int(cuts.cut_cm[cut]), cuts.index[cut]
            steps, top_row = cut_cm // step, (cut_cm - kind.top_offset_cm) // step
            grid.rows = rows = min(grid.height - steps, int(highest[-1]) + 1 - top_row)
            forbidden = barred_cells[:, index]
            if rows <= 0 or forbidden.all():
                continue
            scaled, whole_cl = scale_logs(grid, kind, int(cuts.class_cm[cut]), cut_cm)
            volume = whole_cl.astype(real)
            price = prices[:, index]
            own = 0 if classes is None else classes[top_row : top_row + rows]
            if not profiles.uniform:
                quality, factor = lowest_factor(kind, grid.quality_bits(cut_cm))
            value = np.multiply(
                volume, price[own] * factor.astype(real), None if priced else volume
            )
            value += barred[top_row : top_row + rows]
            if not profiles.uniform:
                value[quality == 0] = never
            if forbidden.any():
                value[forbidden[own]] = never
            if kind.max_butt_mm < MAX_DIAMETER_MM:
                value[grid.at(profiles.over, 0) > kind.max_butt_mm] = never
            if past_top is not None:
                value += past_top[steps : steps + rows]
            yield _Arc(cut, steps, value, volume, scaled)


def _adjusted(arc: _Arc, pricing: Pricing | None) -> Floats:
    if pricing is None:
        return arc.value
    real = arc.value.dtype.type
    value = arc.value if pricing.value_counts else (arc.value < _NEVER / 2) * real(_NEVER)
    if pricing.by_volume[arc.cut]:
        value = value + arc.volume * real(pricing.by_volume[arc.cut])
    if pricing.by_diameter[arc.cut]:
        value = value + arc.scaled.astype(real) * real(pricing.by_diameter[arc.cut])
    return value + real(pricing.flat[arc.cut]) if pricing.flat[arc.cut] else value


def _longest_paths(arcs: list[_Arc], pricing: Pricing | None, height: int) -> Iterator[Ints]:
    """For each log of the best patterns in turn, rows of stems, start rows and cuts."""
    values = [_adjusted(arc, pricing) for arc in arcs]
    size = values[0].shape[1]
    best = np.zeros((height + 1, size), dtype=values[0].dtype)  # from each row to the top
    # No log is shorter than a block, so a block's rows depend only on the rows above it.
    block = min(arc.steps for arc in arcs)
    scratch = np.empty((block, size), dtype=best.dtype)
    for stop in range(max(len(value) for value in values), 0, -block):
        first = max(stop - block, 0)
        for arc, value in zip(arcs, values, strict=True):
            end = min(stop, len(value))
            if end > first:
                above, here = best[first + arc.steps : end + arc.steps], best[first:end]
                np.maximum(here, np.add(value[first:end], above, scratch[: end - first]), out=here)
        span = best[first : stop + 1]
        if (span[1:] > span[:-1]).any():  # leaving waste pays somewhere
            reach = 1
            while reach < len(span):
                span[:-reach] = np.maximum(span[:-reach], span[reach:])
                reach *= 2

    steps = np.array([arc.steps for arc in arcs])
    numbers = np.array([arc.cut for arc in arcs])
    ends = np.array([[len(value)] for value in values])
    stem = np.flatnonzero(best[0] > 0)
    row = np.zeros_like(stem)
    while len(stem):
        flat = row * size + stem
        through = np.array([value.take(flat, mode="clip") for value in values])
        through += best.take(flat + steps[:, np.newaxis] * size, mode="clip")
        matches = (through == best.take(flat)) & (row < ends)
        chosen, cutting = matches.argmax(axis=0), matches.any(axis=0)
        yield np.array([stem[cutting], row[cutting], numbers[chosen[cutting]]])
        row = row + steps[chosen]
        if not cutting.all():  # the log lies at the last row that is worth as much as this one
            waste = ~cutting
            row[waste] = (best[:, stem[waste]] >= best.take(flat[waste])).sum(axis=0) - 1
        going = best[row, stem] > 0
        stem, row = stem[going], row[going]


class Network:
    """Only with `keep` can it be solved at adjusted prices. It then keeps what memory allows."""

    def __init__(
        self, stems: Sequence[Stem], market: Market, whole_windows: bool = False, keep: bool = False
    ) -> None:
        self.market = market
        self.cuts = Cuts(market, whole_windows)
        self._stems = stems
        self._keep = keep
        lengths = np.array([len(stem.diameters_mm) for stem in stems])
        rows = int(lengths.max(initial=1)) * 10 // self.cuts.step_cm
        batch = max(16, _BATCH_CELLS // rows)
        # Like stems go together, so that each batch skips the heights where none gives a log.
        # But only near neighbours are sorted, or fetching the stems would miss the cache.
        butts = np.array([stem.diameters_mm.item(0) for stem in stems])
        order = np.lexsort((butts, lengths // 20, np.arange(len(stems)) // (4 * batch)))
        self._batches = [order[first : first + batch] for first in range(0, len(order), batch)]
        # Single precision is twice as fast, and loses less than a millionth of a stem's value.
        self._real = np.float64 if keep and len(stems) <= EXACT_STEMS else np.float32
        self._room = _KEPT_CELLS if keep else 0
        self._kept: dict[int, tuple[Profiles, list[_Arc]]] = {}

    def _batch(self, number: int) -> tuple[Profiles, list[_Arc]]:
        if number in self._kept:
            return self._kept[number]
        profiles = Profiles([self._stems[i] for i in self._batches[number]], self.market)
        arcs = list(_arcs(profiles, self.cuts, self._real, self._keep))
        self._room -= sum(arc.value.size for arc in arcs)
        if self._room > 0:
            self._kept[number] = profiles, arcs
        return profiles, arcs

    def best_logs(self, pricing: Pricing | None = None) -> Logs:
        cuts = self.cuts
        found = []
        for number, members in enumerate(self._batches):
            profiles, arcs = self._batch(number)
            height = (profiles.samples - 1) * 10 // cuts.step_cm + 1
            paths = list(_longest_paths(arcs, pricing, height)) if arcs else []
            if not paths:
                continue
            stem, row, cut = np.concatenate(paths, axis=1)
            kinds = cuts.kind[cut]
            for kind in np.unique(kinds).tolist():
                own = kinds == kind
                starts = Starts(profiles, stem[own], row[own] * cuts.step_cm)
                logs, _ = grade(starts, kind, cuts.index[cut[own]], cuts.cut_cm[cut[own]])
                logs.stem[:] = members[logs.stem]
                found.append(logs)
        return Logs.join(found)


def buck_optimally(stems: Sequence[Stem], market: Market, whole_windows: bool = False) -> Logs:
    """Each stem's most valuable logs, with no regard to the constraints.

    With `whole_windows` a log may be any centimetre in its cutting window, not just the aim.
    """
    return Network(stems, market, whole_windows).best_logs().in_order()
