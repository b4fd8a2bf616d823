"""The best apportionment that a share of the value buys, and what each point of it costs."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...bucking.optimal.distribution_cells import NO_CELL, CellPrices
from ...model.arrays import Floats, Ints
from ...model.markets.length_distribution import TradeOff
from ...model.mix import Mix
from ...model.plan import Patterns
from .column_generation import Columns
from .distribution_master import DistributionMaster, Entries, Solution
from .pool import Pool, merged

# Two limits keep the LP from raising the degree by not cutting the logs that it is measured on.
MOST_WEIGHT = 2.0  # for a m³ of shortfall, in values of a m³ of the logs that have a target
LEAST_KEPT = 0.5  # of each log type's targeted volume when bucking for value

_BLOCKS = 400
_BELOW = (0.05, 0.15, 0.3, 0.5, 0.75)  # the curve's losses, as shares of the budget
_BEYOND = (1.25, 1.5)
_FILLING = (0.1, 0.25, 0.45, 0.7)  # as shares of what is spent, where that leaves too few
_FEWEST_POINTS = 6
_LEAST_LOSS = 1e-5  # less than this is the LP's own noise


class _Effort(NamedTuple):
    gap: float  # the value that more columns might still gain, as a share of the bound
    seconds: float  # by Solution.seconds, so that equal input gives equal plans on any machine


_CHOSEN, _DRAWN = _Effort(1e-5, 8.0), _Effort(5e-5, 1.5)


@dataclass(frozen=True, eq=False)
class Apportioned:
    """The patterns are each stem's best at `prices` and `cell_prices` together."""

    patterns: Patterns
    prices: Floats  # money for a unit of each constraint's slack
    cell_prices: CellPrices  # money for a m³, or for a log where the target is by number
    weight: float  # money for a m³ of shortfall; a log by number counts as its type's mean
    trades: tuple[TradeOff, ...]  # from bucking for value upwards; none if no log has a target


class _Curve:
    """Column generation for one floor on the value after another, with all the columns so far."""

    def __init__(self, columns: Columns, start: Patterns, mix: Mix) -> None:
        """`start` is the solution of `columns`, and so meets every floor."""
        self._columns = columns
        market, self._cells = columns.market, columns.network.cuts.cells
        self.pool = Pool(columns.stand, market, _BLOCKS)
        targeted_m3, unit_m3 = np.zeros(len(market.logs)), np.ones(len(market.logs))
        numbers = [number for number, kind in enumerate(market.logs) if kind.distribution]
        volume = sum(total.volume for total in mix.logs)  # only its order of magnitude matters
        for number, part in zip(numbers, mix.distributions, strict=True):
            targeted_m3[number] = part.targeted_m3
            if part.distribution.by_number:
                # A type that value alone never cuts has no mean log, and takes that of all types.
                logs = part.targeted_logs
                unit_m3[number] = part.targeted_m3 / logs if logs else volume / mix.count
        self.unit_m3: Floats = unit_m3[self._cells.kind]  # of what each cell counts
        targeted_value = sum(abs(mix.logs[number].value) for number in numbers)
        price = targeted_value / sum(mix.logs[number].volume for number in numbers)
        price = max(price, abs(mix.value) / volume) or 1.0

        terms = self.pool.terms(start)
        totals = terms.sum(axis=0)
        self._most_value = float(totals[0])
        self._master = DistributionMaster(
            self.pool.blocks,
            np.minimum(columns.needs, totals[1:]),  # which may not be met
            columns.sizes / self.pool.blocks,
            self._cells,
            LEAST_KEPT * targeted_m3,
            MOST_WEIGHT * price,
        )
        self._add(start, terms, np.arange(self.pool.blocks))
        self._miss = 1 - (mix.apportionment or 0.0)

    def _entries(self, patterns: Patterns) -> Entries:
        logs = patterns.logs
        cell = self._cells.of(logs)
        m3 = self._cells.amounts(cell, logs.volume_cl) * self.unit_m3[cell]
        m3 *= patterns.trees[logs.stem]
        own = cell != NO_CELL
        return Entries(self.pool.block_of_logs(patterns)[own], cell[own], m3[own])

    def _add(self, patterns: Patterns, terms: Floats, blocks: Ints) -> None:
        self._master.add(blocks, terms, self._entries(patterns))
        self.pool.add(patterns, blocks)

    def _best_at(self, at: Solution) -> Patterns:
        columns, cuts = self._columns, self._columns.network.cuts
        pricing = cuts.pricing(columns.market, at.prices)
        pricing = cuts.with_cells(pricing, at.cell_prices * self.unit_m3)
        return Patterns.one_each(columns.stand, columns.network.best_logs(pricing))

    def _gains(self, patterns: Patterns, terms: Floats, at: Solution) -> Floats:
        block, cell, m3 = self._entries(patterns)
        targeted = np.bincount(block, m3 * at.cell_prices[cell], self.pool.blocks)
        gains: Floats = terms[:, 0] + terms[:, 1:] @ at.prices + targeted - at.block_prices
        return gains

    def solve(self, loss: float, chosen: bool = False) -> Solution:
        """The point that is `chosen` gets more effort than those that are only drawn."""
        floor = min(self._columns.bound * (1 - loss), self._most_value)
        effort = _CHOSEN if chosen else _DRAWN
        tolerance = effort.gap * self._columns.sizes[0]
        solution = self._master.solve(floor, self._miss)
        miss, spent = solution.miss, 0.0
        while spent < effort.seconds:
            best = self._best_at(solution)
            terms = self.pool.terms(best)
            gains = self._gains(best, terms, solution)
            unsettled = abs(self._miss - miss) * solution.weight * solution.targeted_m3
            if np.maximum(gains, 0).sum() + unsettled <= tolerance:
                break
            self._add(best, terms, np.flatnonzero(gains > tolerance / self.pool.blocks / 2))
            self._miss = miss
            solution = self._master.solve(floor, miss)
            miss = min(miss, solution.miss)  # it only falls, so that the rounds cannot cycle
            spent += solution.seconds
        if chosen and self._master.large:
            return self._master.solve(floor, self._miss, vertex=True)
        return solution

    def trade(self, solution: Solution) -> TradeOff:
        mix, bound = (
            self.pool.patterns(solution.shares).mix(self._columns.market),
            self._columns.bound,
        )
        loss = max(0.0, float(1 - mix.value / bound)) if bound > 0 else 0.0
        return TradeOff(mix.apportionment or 0.0, loss)

    def climb(self, losses: Iterable[float]) -> Iterator[TradeOff]:
        """The points of these rising losses, for as long as all of each is worth spending."""
        for loss in losses:
            if loss > _LEAST_LOSS:
                trade = self.trade(self.solve(loss))
                if trade.loss < loss - _LEAST_LOSS:
                    return
                yield trade


def _rising(first: TradeOff, chosen: TradeOff, others: list[TradeOff]) -> tuple[TradeOff, ...]:
    """Without the points that a loose gap has left behind a cheaper one, or ahead of the chosen."""
    if chosen.loss < _LEAST_LOSS and chosen.degree <= first.degree + _LEAST_LOSS:
        return (chosen,)
    kept = [first]
    for trade in sorted([chosen, *others], key=lambda trade: trade.loss):
        ahead = trade.loss <= chosen.loss and trade.degree >= chosen.degree
        if trade is chosen or (trade.degree > kept[-1].degree and not ahead):
            kept.append(trade)
    return tuple(kept)


def apportion_best(columns: Columns, drawn: bool = True) -> Apportioned:
    """The highest degree within the constraints, for at most the market's share of the bound.

    Of equal degrees it takes the most valuable. `columns` must be solved, and is left as it is.
    Unless the curve is to be `drawn`, it has only its ends.
    """
    market, cells = columns.market, columns.network.cuts.cells
    start = columns.best()
    mix = start.mix(market)
    if mix.apportionment is None:
        return Apportioned(start, columns.prices, cells.by_type(np.zeros(len(cells))), 0.0, ())
    curve, budget = _Curve(columns, start, mix), market.max_distribution_loss
    # Upwards, each point's patterns are a good start for the next.
    others = list(curve.climb(budget * share for share in _BELOW)) if drawn else []
    chosen = curve.solve(budget, chosen=True)
    patterns, spent = merged(curve.pool.patterns(chosen.shares)), curve.trade(chosen)
    if drawn and spent.loss > budget - _LEAST_LOSS:
        others += curve.climb(budget * share for share in _BEYOND)
    elif drawn and 2 + len(others) < _FEWEST_POINTS:
        others += curve.climb(spent.loss * share for share in _FILLING)
    return Apportioned(
        patterns,
        chosen.prices,
        cells.by_type(chosen.cell_prices * curve.unit_m3),
        chosen.weight,
        _rising(TradeOff(mix.apportionment, 0.0), spent, others),
    )
