"""The next log on many stems at once: for value, or by the near-optimal method."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...bucking.optimal.arcs import arcs_of
from ...bucking.optimal.cuts import Cuts
from ...bucking.optimal.distribution_cells import NO_CELL
from ...bucking.optimal.longest_path import best_values
from ...bucking.optimal.near_optimal import Tally
from ...model.arrays import Bools, Floats, Ints
from ...model.trees.profiles import Profiles

NO_CUT = -1


class Choice(NamedTuple):
    """For each stem that was asked about."""

    row: Ints  # where its log starts, above any waste
    cut: Ints  # a number in Cuts, or NO_CUT


class Options:
    """Every log that these stems could give, as far as they are known or predicted."""

    def __init__(self, profiles: Profiles, cuts: Cuts) -> None:
        self._cuts = cuts
        self._size = profiles.size
        self._height = (profiles.samples - 1) * 10 // cuts.step_cm + 1
        self._arcs = list(arcs_of(profiles, cuts, np.float32, priced=len(cuts.cells) > 0))
        self._numbers = np.array([arc.cut for arc in self._arcs], dtype=np.int64)
        self._steps = np.array([[arc.steps] for arc in self._arcs], dtype=np.int64)
        self._best: Floats | None = None

    def values(self, stem: Ints, row: Ints) -> tuple[Ints, Floats]:
        """Cuts, and the values of their logs from these rows: [cut, stem], below 0 if none fits."""
        flat = row * self._size + stem
        values = np.array([arc.value.take(flat, mode="clip") for arc in self._arcs])
        values = values.reshape(len(self._arcs), len(stem))
        rows = np.array([len(arc.value) for arc in self._arcs]).reshape(-1, 1)
        return self._numbers, np.where((row < rows) & (values >= 0), values, -np.inf)

    def _worths(self, best: Floats, stem: Ints, row: Ints) -> Floats:
        """[arc, stem]: of the best pattern that starts with that log, if it has a price."""
        values = self.values(stem, row)[1]
        above = best.take((row + self._steps) * self._size + stem, mode="clip")
        return np.where(values > 0, values + above, -np.inf)

    def choose(self, stem: Ints, row: Ints, deviations: Sequence[float], tally: Tally) -> Choice:
        """`deviations` is by log type. Each choice goes into `tally`, for the next stem to see."""
        if not self._arcs:
            return Choice(row, np.full(len(stem), NO_CUT))
        if self._best is None:
            self._best = best_values(self._arcs, [arc.value for arc in self._arcs], self._height)
        best, row = self._best, np.minimum(row, self._height)
        most, worths = best[row, stem], self._worths(best, stem, row)
        waste = np.flatnonzero((worths.max(axis=0) < most) & (most > 0))
        if len(waste):  # the log lies at the last row that is worth as much as this one
            row[waste] = (best[:, stem[waste]] >= most[waste]).sum(axis=0) - 1
            worths[:, waste] = self._worths(best, stem[waste], row[waste])
        chosen, cutting = worths.argmax(axis=0), worths.max(axis=0) > 0
        if len(self._cuts.cells):
            near = worths >= most * (1 - np.array(deviations)[self._cuts.kind[self._numbers], None])
            near[chosen, np.arange(len(stem))] = True
            flat = row * self._size + stem
            self._follow_targets(chosen, near & cutting & (worths > 0), worths, flat, tally)
        return Choice(row, np.where(cutting, self._numbers[chosen], NO_CUT))

    def _follow_targets(
        self, chosen: Ints, near: Bools, worths: Floats, flat: Ints, tally: Tally
    ) -> None:
        cells, volumes = np.full(near.shape, NO_CELL), np.zeros(near.shape)
        for place, arc in enumerate(self._arcs):
            if arc.band is not None and arc.volume is not None:
                cells[place] = self._cuts.cell[arc.cut].take(arc.band.take(flat, mode="clip"))
                volumes[place] = arc.volume.take(flat, mode="clip")
        targeted = near & (cells != NO_CELL)
        for at in np.flatnonzero(targeted.any(axis=0)).tolist():
            # Value is given up only for a log that is asked for.
            arcs = [chosen.item(at), *np.flatnonzero(targeted[:, at]).tolist()]
            chosen[at] = place = max(
                arcs,
                key=lambda own: (tally.below_target(cells.item(own, at)), worths.item(own, at)),
            )
            if (cell := cells.item(place, at)) != NO_CELL:
                tally.add(cell, volumes.item(place, at))
