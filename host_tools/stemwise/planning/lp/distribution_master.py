"""The master problem of the length distributions, on HiGHS.

It maximises value − weight × (Σ shortfall − miss × targeted volume), above a floor on the value.
With `miss` at the solution's own 1 − degree, that is Dinkelbach's method for the best degree.
"""

from typing import Any, NamedTuple

import highspy
import numpy as np

from ...bucking.optimal.distribution_cells import Cells
from ...model.arrays import Floats, Ints
from .master import new_highs, optimise

_INFINITY = highspy.kHighsInf
# With more wanted cells the basis fills in, and an interior point method is quicker, even cold.
_MOST_SIMPLEX_CELLS = 500
_INTERIOR_GAP = 1e-6
_USED_SHARE = 1e-4  # an interior point leaves no share at exactly 0
_LEAST_SECONDS, _PATTERNS_IN_A_SECOND, _GROWTH = 0.03, 1100, 3
_NO_ROW = -1


class Entries(NamedTuple):
    """Logs that have a target: the block that each is cut from, its cell, and its trees' m³."""

    block: Ints
    cell: Ints
    m3: Floats


class Solution(NamedTuple):
    """Prices are in money: the floor's own price is divided out of them."""

    shares: Floats  # for each pattern
    miss: float  # Σ shortfall / targeted volume
    targeted_m3: float
    weight: float
    prices: Floats  # for each constraint
    cell_prices: Floats  # for a m³
    block_prices: Floats

    @property
    def seconds(self) -> float:
        """Roughly what it took to find. The more patterns it mixes, the more the basis fills in."""
        mixed = int(np.count_nonzero(self.shares > _USED_SHARE))
        return _LEAST_SECONDS + float((mixed / _PATTERNS_IN_A_SECOND) ** _GROWTH)


class DistributionMaster:
    """Rows: blocks; the value and the constraints; wanted cells; classes; log types.

    Columns: each wanted cell's shortfall; each class's volume; then the patterns. With a column
    for its class, a log has entries in two rows, and not in those of all the class's lengths.
    """

    def __init__(
        self,
        blocks: int,
        needs: Floats,
        scales: Floats,
        cells: Cells,
        least_m3: Floats,
        weight: float,
    ) -> None:
        """`scales` as for the Master. `least_m3` is the least targeted volume of each log type."""
        self._blocks, self._scales, self._cells, self._weight = blocks, scales, cells, weight
        self._m3 = float(least_m3.sum()) / blocks  # the scale of volumes
        self._cost = weight * self._m3 / scales[0]
        self._wanted = wanted = np.flatnonzero(cells.wanted)
        classes = len(cells.class_kind)
        self._first_cell = blocks + len(scales)
        self._first_class = self._first_cell + len(wanted)
        first_type = self._first_class + classes
        self._rows = first_type + len(least_m3)
        self._first_pattern = len(wanted) + classes
        self._cell_row = np.full(len(cells), _NO_ROW)
        self._cell_row[wanted] = np.arange(self._first_cell, self._first_class)
        self.large = len(wanted) > _MOST_SIMPLEX_CELLS

        lower, upper = np.zeros(self._rows), np.full(self._rows, _INFINITY)
        lower[: blocks + 1], upper[:blocks] = -_INFINITY, 1
        lower[blocks + 1 : self._first_cell] = needs / scales[1:]
        upper[self._first_class : first_type] = 0
        lower[first_type:] = least_m3 / self._m3
        self._highs: Any = new_highs(lower, upper)
        self._highs.setOptionValue("ipm_optimality_tolerance", _INTERIOR_GAP)
        short, whole = np.arange(len(wanted)), len(wanted) + np.arange(classes)
        self._add_columns(
            np.concatenate([np.full(len(wanted), -self._cost), np.zeros(classes)]),
            (short, self._cell_row[wanted], np.ones(len(wanted))),
            (whole[cells.class_of[wanted]], self._cell_row[wanted], -cells.wanted[wanted]),
            (whole, np.arange(self._first_class, first_type), -np.ones(classes)),
            (whole, first_type + cells.class_kind, np.ones(classes)),
        )

    def _add_columns(self, costs: Floats, *parts: tuple[Ints, Ints, Floats]) -> None:
        """Each part has columns, rows and entries. Entries in the same place add up."""
        column, row, entry = (np.concatenate(own) for own in zip(*parts, strict=True))
        places, place = np.unique(column * self._rows + row, return_inverse=True)
        count = len(costs)
        self._highs.addCols(
            count,
            costs,
            np.zeros(count),
            np.full(count, _INFINITY),
            len(places),
            np.searchsorted(places, np.arange(count) * self._rows).astype(np.int32),
            (places % self._rows).astype(np.int32),
            np.bincount(place, entry),
        )

    def add(self, blocks: Ints, terms: Floats, entries: Entries) -> None:
        """A pattern for each of these blocks, which ascend. `terms` has a row for every block."""
        scaled = terms[blocks] / self._scales
        column, term = np.nonzero(scaled)
        own = np.isin(entries.block, blocks)
        owner, cell = np.searchsorted(blocks, entries.block[own]), entries.cell[own]
        m3, wanted = entries.m3[own] / self._m3, self._cell_row[cell] != _NO_ROW
        self._add_columns(
            scaled[:, 0],
            (np.arange(len(blocks)), blocks, np.ones(len(blocks))),
            (column, self._blocks + term, scaled[column, term]),
            (owner[wanted], self._cell_row[cell[wanted]], m3[wanted]),
            (owner, self._first_class + self._cells.class_of[cell], m3),
        )

    def solve(self, floor: float, miss: float, vertex: bool = False) -> Solution:
        """Only a `vertex` is sure to have few patterns, and to meet the rows exactly."""
        highs, blocks = self._highs, self._blocks
        highs.changeRowBounds(blocks, floor / self._scales[0], _INFINITY)
        wholes = np.arange(len(self._wanted), self._first_pattern, dtype=np.int32)
        highs.changeColsCost(len(wholes), wholes, np.full(len(wholes), self._cost * miss))
        if self.large:
            highs.setOptionValue("solver", "ipm")
            highs.setOptionValue("run_crossover", "on" if vertex else "choose")
        optimise(highs)
        solution = highs.getSolution()
        values = np.maximum(np.array(solution.col_value), 0)
        short, volumes, shares = np.split(values, [len(self._wanted), self._first_pattern])
        duals = np.array(solution.row_dual)
        worth = 1 - min(float(duals[blocks]), 0)  # of a unit of value
        duals *= self._scales[0] / worth
        by_cell = duals[self._first_class + self._cells.class_of]
        by_cell[self._wanted] += duals[self._first_cell : self._first_class]
        return Solution(
            shares=shares,
            miss=float(short.sum() / volumes.sum()),
            targeted_m3=float(volumes.sum()) * self._m3,
            weight=self._weight / worth,
            prices=np.maximum(-duals[blocks + 1 : self._first_cell], 0) / self._scales[1:],
            cell_prices=-by_cell / self._m3,
            block_prices=duals[:blocks],
        )
