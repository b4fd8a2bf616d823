"""The near-optimal method, by which commercial harvester computers follow a length distribution.

Among the first logs whose best pattern is within a deviation of the optimum, it cuts the one whose
cell is furthest below its target. Then it does the same from that cut.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ...model.arrays import Floats
from ...model.logs import Logs
from ...model.markets.constraints import CL_PER_M3
from ...model.markets.market import Market
from ...model.trees.profiles import Profiles
from ...model.trees.stems import Stem
from .arcs import Arc, arcs_of
from .cuts import Cuts
from .distribution_cells import NO_CELL, Cells
from .longest_path import batch_size, best_values, graded


class _Option(NamedTuple):
    arc: Arc
    worth: float  # of the best pattern that starts with it
    cell: int


class Tally:
    """What has been cut so far, in the logs or m³ that each cell counts."""

    def __init__(self, cells: Cells, by_cell: Floats | None = None) -> None:
        self._cells = cells
        self._by_cell = np.zeros(len(cells)) if by_cell is None else by_cell.copy()
        self._by_class = cells.class_sums(self._by_cell)

    def add(self, cell: int, volume_cl: float) -> None:
        amount = 1.0 if self._cells.by_number[cell] else volume_cl / CL_PER_M3
        self._by_cell[cell] += amount
        self._by_class[self._cells.class_of[cell]] += amount

    def below_target(self, cell: int) -> float:
        """As a share of its class. A log with no target is neither below nor above."""
        if cell == NO_CELL:
            return 0.0
        whole = self._by_class[self._cells.class_of[cell]]
        return float(self._cells.wanted[cell] - (self._by_cell[cell] / whole if whole else 0))


class _Batch:
    """Stems with their arcs, and what each is worth from each row upwards."""

    def __init__(self, profiles: Profiles, cuts: Cuts) -> None:
        self._cuts = cuts
        self._arcs = list(arcs_of(profiles, cuts, np.float64, priced=True))
        height = (profiles.samples - 1) * 10 // cuts.step_cm + 1
        self._best: Floats = np.zeros((1, profiles.size))
        if self._arcs:
            self._best = best_values(self._arcs, [arc.value for arc in self._arcs], height)

    def _options(self, stem: int, row: int, least: float) -> Iterator[_Option]:
        for arc in self._arcs:
            if row < len(arc.value):
                worth = arc.value.item(row, stem) + self._best.item(row + arc.steps, stem)
                if worth >= least:
                    yield _Option(arc, worth, self._cell(arc, stem, row))

    def _cell(self, arc: Arc, stem: int, row: int) -> int:
        if arc.band is None:
            return NO_CELL
        return int(self._cuts.cell[arc.cut, arc.band[row, stem]])

    def buck(self, stem: int, deviation: float, tally: Tally) -> Iterator[tuple[int, int, int]]:
        """The stem, the start row and the cut of each log."""
        best, row = self._best[:, stem], 0
        while best[row] > 0:
            options = list(self._options(stem, row, best[row] * (1 - deviation)))
            optimum = max(options, key=lambda option: option.worth, default=None)
            if optimum is None or optimum.worth < best[row]:  # the optimum leaves waste here
                row = int(np.count_nonzero(best >= best[row])) - 1
                continue
            # Value is given up only for a log that is asked for.
            options = [o for o in options if o.cell != NO_CELL or o is optimum]
            arc, _, cell = max(options, key=lambda o: (tally.below_target(o.cell), o.worth))
            if cell != NO_CELL:
                assert arc.volume is not None
                tally.add(cell, arc.volume.item(row, stem))
            yield stem, row, arc.cut
            row += arc.steps


def buck_near_optimally(stems: Sequence[Stem], market: Market, deviation: float) -> Logs:
    """Bucks the stems in order, each known to its top, with no regard to the constraints.

    `deviation` is StanForD's MAXDeviation as a share: of the value of what is left of the stem.
    """
    cuts = Cuts(market)
    tally, size, found = Tally(cuts.cells), batch_size(stems, cuts), []
    for first in range(0, len(stems), size):
        profiles = Profiles(stems[first : first + size], market)
        batch = _Batch(profiles, cuts)
        rows = [log for stem in range(profiles.size) for log in batch.buck(stem, deviation, tally)]
        for logs in graded(profiles, cuts, *np.array(rows, dtype=np.int64).reshape(-1, 3).T):
            logs.stem[:] += first
            found.append(logs)
    return Logs.join(found).in_order()
