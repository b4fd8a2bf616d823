"""The LP bound, by column generation with optimal bucking as the pricing step."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Protocol

import numpy as np

from ...bucking.optimal.cuts import Cuts, Pricing
from ...bucking.optimal.longest_path import EXACT_STEMS, Network
from ...model.arrays import Floats, Ints
from ...model.logs import Logs, add_by
from ...model.markets.market import Market
from ...model.plan import Patterns
from ...model.trees.stand import Stand
from ...model.trees.stems import Stem
from ...production.job import Hindsight
from .master import Master
from .pool import Pool

_BLOCKS = 250
_GAP = 1e-9
_SINGLE_PRECISION_GAP = 2e-6
_MET = 1e-7  # a need counts as met when no more than this share of it is missing
_MOST_ROUNDS = 400


class Ways(Protocol):
    """The ways in which a stand's stems may be cut: all of them, or those of a library."""

    cuts: Cuts

    def best_logs(self, pricing: Pricing | None = None) -> Logs: ...


class Columns:
    """The LP and its patterns. The stems of a block share their columns.

    Blocks leave the bound as it is, and keep the master small for thousands of measured stems.
    """

    def __init__(
        self,
        stand: Stand,
        market: Market,
        blocks: int | None = None,
        network: Ways | None = None,
        needs: Floats | None = None,
    ) -> None:
        self.stand = stand
        self.market = market
        self._pool = Pool(stand, market, blocks or _BLOCKS)
        self._blocks = self._pool.blocks
        self.network = network or Network(stand.stems, market, keep=True)
        self.needs = stand.needs(market) if needs is None else needs
        logs = self.network.best_logs()
        weighted = np.abs(logs.terms(market)) * stand.weights[logs.stem, np.newaxis]
        scales = np.maximum(weighted.sum(axis=0), np.concatenate([[0], np.abs(self.needs)]))
        self.sizes: Floats = np.where(scales > 0, scales, stand.trees)  # of the value and slacks
        self.master = Master(self._blocks, self.needs, self.sizes / self._blocks)
        self.add(logs)
        self.prices: Floats = np.zeros(len(self.needs))
        self.missing: Floats = np.zeros(len(self.needs))
        self.bound = 0.0

    def add(self, logs: Logs) -> None:
        """Add each block's logs as a column."""
        patterns = Patterns.one_each(self.stand, logs)
        self._add(patterns, self._pool.terms(patterns), np.arange(self._blocks))

    def _add(self, patterns: Patterns, terms: Floats, blocks: Ints) -> None:
        self.master.add(blocks, terms[blocks])
        self._pool.add(patterns, blocks)

    def _generate(self) -> tuple[float, float]:
        """Add columns until none gains. Returns the master's objective and a bound on it."""
        master, network = self.master, self.network
        gap = (
            _GAP if self._blocks == len(self.stand.stems) <= EXACT_STEMS else _SINGLE_PRECISION_GAP
        )
        bound = np.inf
        proving = (
            self.prices
        )  # those that gave the bound; the master's last ones may not be optimal
        for _ in range(_MOST_ROUNDS):
            objective, duals, self.prices = master.solve()
            if not len(self.needs) or (not master.valued and objective > -_MET):
                return objective, objective
            logs = network.best_logs(network.cuts.pricing(self.market, self.prices, master.valued))
            patterns = Patterns.one_each(self.stand, logs)
            terms = self._pool.terms(patterns)
            gains = terms @ np.concatenate([[master.valued], self.prices]) - duals
            if (reach := objective + float(np.maximum(gains, 0).sum())) <= bound:
                bound, proving = reach, self.prices
            tolerance = gap * (abs(objective) if master.valued else 1) + 1e-12
            fresh = np.flatnonzero(gains > max(tolerance, 2e-7 * abs(objective)) / self._blocks)
            if bound - objective <= tolerance or not len(fresh):
                break
            self._add(patterns, terms, fresh)
        else:
            objective = master.solve()[0]
        self.prices = proving
        return objective, max(bound, objective)

    def meet_needs(self) -> bool:
        """Whether any bucking at all meets the market. Only a least volume can prevent it."""
        if not self.master.valued:
            if self._generate()[0] <= -_MET:
                self.missing = self.master.solution()[0] * (1 + 1e-6)
            self.master.seek_value(np.maximum(self.missing, self.master.solution()[0]))
        return not self.missing.any()

    def solve(self) -> "Columns":
        """For a market that cannot be met, this is the best of the buckings that come nearest."""
        self.meet_needs()
        self.bound = self._generate()[1]
        return self

    def patterns(self, shares: Floats) -> Patterns:
        return self._pool.patterns(shares)

    def best(self) -> Patterns:
        """Those of the LP's solution."""
        return self.patterns(self.master.solution()[1])

    def constraint_costs(self) -> tuple[float, ...]:
        """What making each limit one step tighter costs, at the margin."""
        patterns = self.best()
        costs = []
        for c, price in zip(self.market.constraints, self.prices, strict=True):
            wholes = patterns.logs.sums(c, len(self.market.logs))[1]
            whole = c.extent(1.0, self.stand.jobs) + wholes @ patterns.trees[patterns.logs.stem]
            costs.append(float(price * whole * c.kind.units * c.kind.step))
        return tuple(costs)


def find_conflict(stand: Stand, market: Market, network: Ways) -> tuple[int, ...]:
    """Constraints that cannot all be met, and from which none can be left out."""
    kept = list(range(len(market.constraints)))
    for candidate in reversed(range(len(kept))):
        rest = [k for k in kept if k != candidate]
        smaller = replace(market, constraints=tuple(market.constraints[k] for k in rest))
        if not Columns(stand, smaller, network=network).meet_needs():
            kept = rest
    return tuple(kept)


class _WithPatterns:
    """All the ways to cut each stem, and some given patterns that need not be among them."""

    def __init__(self, stems: Sequence[Stem], market: Market, given: Sequence[Logs]) -> None:
        self._network = Network(stems, market.advised, keep=True)
        self._market, self._size, self._given = market, len(stems), given
        self._terms = [self._terms_of(logs) for logs in given]
        self.cuts = self._network.cuts

    def _terms_of(self, logs: Logs) -> Floats:
        return add_by(logs.stem, logs.terms(self._market), self._size)

    def best_logs(self, pricing: Pricing | None = None) -> Logs:
        found = self._network.best_logs(pricing)
        terms = np.array([self._terms_of(found), *self._terms])
        worth = terms @ [pricing.value_counts, *pricing.prices] if pricing else terms[..., 0]
        best, ways = worth.argmax(axis=0), enumerate([found, *self._given])
        return Logs.join([logs[best[logs.stem] == way] for way, logs in ways])


def hindsight(
    stems: Sequence[Stem], market: Market, hectares: float, also: Sequence[Logs] = ()
) -> Hindsight:
    """`hectares` is 0 where the area is not known, and then no constraint may need it.

    Each stem may `also` be cut as it is in one of these.
    """
    stand = replace(Stand.from_stems("", stems, hectares or None), job_stems=len(stems))
    ways = _WithPatterns(stems, market, also) if also else None
    columns = Columns(stand, market, 60, ways).solve()
    return Hindsight(float(columns.bound * (hectares or 1)), not columns.missing.any())
