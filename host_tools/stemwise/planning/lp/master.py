"""The master problem on HiGHS: a share of each pattern for each block of stems."""

from typing import Any

import highspy
import numpy as np

from ...model.arrays import Floats, Ints

_INFINITY = highspy.kHighsInf
_DUAL, _PRIMAL = 1, 4  # HiGHS's simplex strategies
_MIP_GAP = 1e-3
_MIP_NODES = 300


def new_highs(lower: Floats, upper: Floats) -> Any:
    """A problem to maximise, with these rows and no columns yet."""
    highs: Any = highspy.Highs()  # type: ignore[no-untyped-call]
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("presolve", "off")  # it has misjudged feasibility
    highs.setOptionValue("simplex_strategy", _PRIMAL)  # new columns leave the last basis feasible
    highs.setOptionValue("primal_feasibility_tolerance", 1e-9)
    highs.changeObjectiveSense(highspy.ObjSense.kMaximize)
    none = np.zeros(0, dtype=np.int32)
    highs.addRows(len(lower), lower, upper, 0, none, none, np.zeros(0))
    return highs


def optimise(highs: Any) -> None:
    """As it is set to; or, if that fails, afresh by the dual simplex method."""
    highs.run()
    if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
        highs.clearSolver()
        highs.setOptionValue("solver", "simplex")
        highs.setOptionValue("simplex_strategy", _DUAL)
        highs.run()
    if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
        raise ArithmeticError(f"HiGHS: {highs.modelStatusToString(highs.getModelStatus())}")


class Master:
    """Rows: each block's shares add up to at most 1; each constraint's slack meets its need.

    The first columns stand for what is missing of each need, so the problem is always feasible.
    """

    def __init__(self, blocks: int, needs: Floats, scales: Floats) -> None:
        """`scales` holds a typical size of the value and of each slack, to condition the rows."""
        self._blocks = blocks
        self._needs = needs
        self._scales = scales
        self.block: Ints = np.zeros(0, dtype=np.int64)
        self.terms: Floats = np.zeros((0, len(scales)))
        size = len(needs)
        lower = np.concatenate([np.full(blocks, -_INFINITY), needs / scales[1:]])
        upper = np.concatenate([np.ones(blocks), np.full(size, _INFINITY)])
        self._highs = new_highs(lower, upper)
        each = np.arange(size, dtype=np.int32)
        most = np.maximum(lower[blocks:], 0)
        self._missing_costs = -1 / np.where(most > 0, most, 1)
        self._highs.addCols(
            size,
            self._missing_costs,
            np.zeros(size),
            most,
            size,
            each,
            each + blocks,
            np.ones(size),
        )
        self.valued = False
        if not most.any():
            self.seek_value(np.zeros(size))

    def _set(self, **options: Any) -> None:
        for option, value in options.items():
            self._highs.setOptionValue(option, value)

    def add(self, block: Ints, terms: Floats) -> None:
        count, size = len(block), len(self._needs)
        scaled = terms / self._scales
        rows = np.column_stack([block, np.tile(self._blocks + np.arange(size), (count, 1))])
        entries = np.column_stack([np.ones(count), scaled[:, 1:]])
        self._highs.addCols(
            count,
            scaled[:, 0] * self.valued,
            np.zeros(count),
            np.full(count, _INFINITY),  # the block's row bounds it, and so keeps the whole dual
            entries.size,
            np.arange(0, entries.size, size + 1, dtype=np.int32),
            rows.astype(np.int32).ravel(),
            entries.ravel(),
        )
        self.block = np.concatenate([self.block, block])
        self.terms = np.concatenate([self.terms, terms])

    def seek_value(self, missing: Floats) -> None:
        """Stop minimising what is missing: allow that much, and maximise the value."""
        self.valued = True
        size = len(self._needs)
        costs = np.concatenate([np.zeros(size), self.terms[:, 0] / self._scales[0]])
        columns = np.arange(len(costs), dtype=np.int32)
        self._highs.changeColsCost(len(costs), columns, costs)
        self._highs.changeColsBounds(
            size, columns[:size], np.zeros(size), missing / self._scales[1:]
        )

    def solve(self) -> tuple[float, Floats, Floats]:
        """The objective, each block's dual, and each constraint's price."""
        highs = self._highs
        if not highs.getNumCol():
            return 0.0, np.zeros(self._blocks), np.zeros(0)
        optimise(highs)
        money = self._scales[0] if self.valued else 1.0
        duals = np.array(highs.getSolution().row_dual) * money
        prices = np.maximum(-duals[self._blocks :], 0) / self._scales[1:]
        return highs.getObjectiveValue() * money, duals[: self._blocks], prices

    def solution(self) -> tuple[Floats, Floats]:
        """What is missing of each need, and each pattern's share."""
        values = np.maximum(np.array(self._highs.getSolution().col_value), 0)
        size = len(self._needs)
        return values[:size] * self._scales[1:], values[size:]

    def solve_whole(self, usable: Ints, start: Floats | None, seconds: float) -> Floats | None:
        """Shares of 0 or 1 for the `usable` patterns; None if HiGHS finds no such solution."""
        highs, size, count = self._highs, len(self._needs), len(self.block)
        columns = np.arange(size, size + count, dtype=np.int32)
        upper = np.zeros(count)
        upper[usable] = 1
        highs.changeColsBounds(count, columns, np.zeros(count), upper)
        highs.changeColsIntegrality(count, columns, np.ones(count, dtype=np.uint8))
        self._set(
            simplex_strategy=_DUAL,
            mip_rel_gap=_MIP_GAP,
            mip_max_nodes=_MIP_NODES,
            mip_pscost_minreliable=0,  # these two make a node several times cheaper here
            mip_pool_soft_limit=10,
            mip_feasibility_tolerance=1e-9,
            time_limit=seconds + highs.getRunTime(),
        )
        if start is not None:
            highs.setSolution(count, columns, start)
        highs.run()
        if highs.getInfo().primal_solution_status != highspy.kSolutionStatusFeasible:
            return None
        return np.rint(self.solution()[1])
