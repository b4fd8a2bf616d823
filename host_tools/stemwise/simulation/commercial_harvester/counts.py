"""What a machine has cut of each product, for its distribution and its limitation."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...bucking.grading import Starts, diameter_class, grade
from ...bucking.optimal.cuts import Cuts
from ...bucking.optimal.distribution_cells import NO_CELL, Cells
from ...bucking.optimal.near_optimal import Tally
from ...model.arrays import Bools, Floats, Ints
from ...model.logs import Logs
from ...model.markets.constraints import CL_PER_M3
from ...model.markets.market import LogType, Species
from .products import Product, machines_market


class Loaded:
    """A product under one ProductKey. One that replaces it starts to count from nothing."""

    def __init__(self, product: Product, key: int) -> None:
        self.product, self.key = product, key
        target = product.kind.distribution if product.kind else None
        self.by_cell: Floats = np.zeros(target.shares.size if target else 0)
        self._sums = np.zeros(len(product.limitation.most) if product.limitation else 0)

    def within_limitation(self, kind: LogType) -> LogType:
        if not (limitation := self.product.limitation):
            return kind
        stopped = (self._sums >= limitation.most)[limitation.sums]
        return kind.with_prices(np.where(stopped, np.nan, kind.price_table))

    def take(self, logs: Logs, index: Ints) -> tuple[Bools, bool]:
        """Which of these logs come before a limitation is reached, and whether one now is."""
        taken, reached = np.ones(len(logs), dtype=bool), False
        if (limitation := self.product.limitation) and (kind := self.product.kind):
            sums = limitation.sums[diameter_class(kind, logs.sorting_mm), index].tolist()
            for place, (own, cl) in enumerate(zip(sums, logs.volume_cl.tolist(), strict=True)):
                taken[place] = self._sums[own] < limitation.most[own]
                self._sums[own] += taken[place] * (1 if limitation.by_number else cl / CL_PER_M3)
                reached |= self._sums[own] >= limitation.most[own]
        return taken, reached


class Counts:
    """The products that the machine may cut by itself, as a market that their limits narrow."""

    def __init__(self, loaded: Sequence[Loaded], species: Sequence[Species]) -> None:
        self.loaded = [own for own in loaded if own.product.kind]
        self.deviations = [own.product.deviation for own in self.loaded]
        self.unlimited = machines_market([own.product for own in self.loaded], species)
        self._cells = Cells(self.unlimited)
        self._narrow()

    def _narrow(self) -> None:
        pairs = zip(self.loaded, self.unlimited.logs, strict=True)
        kinds = tuple(own.within_limitation(kind) for own, kind in pairs)
        self.market = replace(self.unlimited, logs=kinds)
        self.cuts = Cuts(self.market)

    def tally(self) -> Tally:
        return Tally(self._cells, np.concatenate([own.by_cell for own in self.loaded]))

    def book(self, starts: Starts, cut: Ints) -> Bools:
        """Counts the logs of these cuts, and returns which of them the limitations allow."""
        cuts, allowed, narrower = self.cuts, np.ones(len(cut), dtype=bool), False
        for number, loaded in enumerate(self.loaded):
            counted = loaded.product.limitation or len(loaded.by_cell)
            if not counted or not (own := cuts.kind[cut] == number).any():
                continue
            index = cuts.index[cut[own]]
            logs = grade(starts[own], number, index)[0]
            allowed[own], reached = loaded.take(logs, index)
            narrower |= reached
            cell = self._cells.of(logs)
            if (targeted := allowed[own] & (cell != NO_CELL)).any():
                amounts = self._cells.amounts(cell[targeted], logs.volume_cl[targeted])
                by_cell = np.bincount(cell[targeted], amounts, len(self._cells))
                loaded.by_cell += by_cell[self._cells.kind == number]
        if narrower:
            self._narrow()
        return allowed
