"""The cells of all of a market's length distributions, under one numbering."""

import numpy as np

from ...model.arrays import Bools, Floats, Ints
from ...model.logs import Logs
from ...model.markets.constraints import CL_PER_M3
from ...model.markets.market import Market

NO_CELL = -1

CellPrices = tuple[Floats | None, ...]  # for each log type that has a distribution: [class, length]


class Cells:
    """Arrays with an entry for each cell. Classes are numbered through all log types too."""

    def __init__(self, market: Market) -> None:
        self._kinds = market.logs
        targets = [kind.distribution for kind in market.logs]
        rows = [
            (number, target.by_number, shares)
            for number, target in enumerate(targets)
            if target
            for shares in target.shares
        ]
        self.class_kind: Ints = np.array([number for number, _, _ in rows], dtype=np.int64)
        widths = [len(shares) for _, _, shares in rows]
        self.class_of: Ints = np.repeat(np.arange(len(rows)), widths)
        self.kind: Ints = self.class_kind[self.class_of]
        self.by_number: Bools = np.array([own for _, own, _ in rows], dtype=bool)[self.class_of]
        self.wanted: Floats = np.concatenate([np.zeros(0), *(shares for _, _, shares in rows)])
        self._first = np.searchsorted(self.kind, np.arange(len(targets)))

    def __len__(self) -> int:
        return len(self.wanted)

    def at(self, kind: Ints, class_cm: Ints, sorting_mm: Ints) -> Ints:
        """The cell of each such log; NO_CELL where nothing is asked for its class."""
        cell = np.full(len(kind), NO_CELL)
        for number, own in enumerate(self._kinds):
            if target := own.distribution:
                row = target.class_of(sorting_mm)
                targeted = (kind == number) & (row >= 0) & (target.shares.sum(axis=1)[row] > 0)
                length = np.searchsorted(own.lengths_cm, class_cm[targeted])
                cell[targeted] = self._first[number] + row[targeted] * len(own.lengths_cm) + length
        return cell

    def of(self, logs: Logs) -> Ints:
        return self.at(logs.kind, logs.class_cm, logs.sorting_mm)

    def amounts(self, cell: Ints, volume_cl: Ints) -> Floats:
        """What logs of these volumes add to their cells: one log each, or their m³."""
        return np.where(self.by_number[cell], 1.0, volume_cl / CL_PER_M3)

    def class_sums(self, by_cell: Floats) -> Floats:
        return np.bincount(self.class_of, by_cell, len(self.class_kind)).astype(float)

    def by_type(self, by_cell: Floats) -> CellPrices:
        return tuple(
            by_cell[self.kind == number].reshape(target.shares.shape) if target else None
            for number, target in enumerate(kind.distribution for kind in self._kinds)
        )
