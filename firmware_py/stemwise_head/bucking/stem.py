"""The stem in the head: what has been measured, and room above it for a prediction."""

from stemwise_link.job import Species
from stemwise_link.limits import MAX_QUALITY_CHANGES, MAX_SAMPLES

from ..memory import zeros
from . import loops
from .bark import BREAST_SAMPLE, NONE, Bark, bark_of
from .loops import CHANGES, CHANGES_END, OVER_MM, READY, RECEIVED, SEEN, UNCHANGED, UNDER_MM, add_up
from .readings import Readings

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array
    from typing import Any


class Stem:
    """Its cells are made once and used for every stem. loops.py names them."""

    def __init__(self, cells: "array[int] | None" = None, lay_table: "Any" = None) -> None:
        """A job with a table of bark gives `lay_table` from bark_tables.py."""
        self._lay_table = lay_table
        self.cells: array[int] = cells or zeros(UNDER_MM)
        self.readings = Readings(self.cells)
        self.begin(None)

    def begin(self, species: "Species | None") -> None:
        cells = self.cells
        for at in range(CHANGES):
            cells[at] = 0
        cells[CHANGES_END] = CHANGES
        self.readings.forget(0)
        self.whole = False
        self.set_species(species)

    def set_species(self, species: "Species | None") -> None:
        self._species = species if species and species.bark != NONE else None
        self.cells[loops.BARK_SHIFT] = UNDER_MM - OVER_MM if self._species else 0
        self.cells[UNCHANGED] = 0
        self._bark: Bark | None = None

    def over_mm(self, sample: int) -> int:
        return self.cells[OVER_MM + sample]

    def bark_mm(self, sample: int) -> int:
        return self.over_mm(sample) - self.over_mm(self.cells[loops.BARK_SHIFT] + sample)

    def diameters_mm(self) -> "array[int]":
        """The settled ones."""
        return self.cells[OVER_MM : OVER_MM + self.cells[SEEN]]

    def profile(self) -> bytearray:
        """The settled ones, packed."""
        seen = self.cells[SEEN]
        bits = bytearray((seen + self.over_mm(0) - self.over_mm(seen - 1) + 7) // 8)
        loops.pack_profile(self.cells, bits)
        return bits

    def changes(self) -> "list[int]":
        """A first sample and a quality, for each stretch of one quality."""
        return list(self.cells[CHANGES : self.cells[CHANGES_END]])

    def quality_at(self, sample: int) -> int:
        cells, at = self.cells, CHANGES
        while at + 2 < cells[CHANGES_END] and cells[at + 2] <= sample:
            at += 2
        return cells[at + 1]

    def set_quality(self, sample: int, quality: int) -> bool:
        """From that sample up. False if it was known to be so."""
        cells = self.cells
        end = cells[CHANGES_END]
        if end > CHANGES and cells[end - 1] == quality and cells[end - 2] <= sample:
            return False
        while end > CHANGES and cells[end - 2] >= sample:
            end -= 2
        if end == CHANGES or cells[end - 1] != quality:
            if end > CHANGES + 2 * MAX_QUALITY_CHANGES:
                raise ValueError(f"a stem changes quality at most {MAX_QUALITY_CHANGES} times")
            cells[end] = sample if end > CHANGES else 0
            cells[end + 1] = quality
            end += 2
        cells[CHANGES_END] = end
        return True

    def add(self, first: int, readings: "array[int]", count: int, stop: int = MAX_SAMPLES) -> None:
        """Take the readings from sample `first` on; those already held are passed over.

        Of those that have had to wait, none is settled from sample `stop` up.
        """
        first = loops.settle_plain(self.cells, readings, self.cells[RECEIVED] - first, count)
        while first < count:
            self.readings.add(readings[first])
            self.readings.weigh(stop, False)
            first = loops.settle_plain(self.cells, readings, first + 1, count)
        if self.readings.waiting_mm:
            self.readings.weigh(stop, self.whole)

    def hold_up_to(self, sample: int) -> None:
        """The saw may land past the last reading. The rest then loses 1 cm a metre."""
        self.readings.weigh(sample + 1, True)
        seen = self.cells[SEEN]
        for at in range(seen, sample + 1):
            self.cells[OVER_MM + at] = max(self.over_mm(seen - 1) - (at - seen), 1)
        self.make_ready(max(seen, sample + 1))

    def make_ready(self, count: int) -> None:
        """Those past the settled ones must have been written."""
        cells = self.cells
        cells[READY] = count
        if self._species:
            self._strip_bark(count)
        add_up(cells, OVER_MM, cells[UNCHANGED], count)
        cells[UNCHANGED] = max(cells[UNCHANGED], min(cells[SEEN], count))

    def _strip_bark(self, count: int) -> None:
        cells = self.cells
        if cells[UNCHANGED] <= BREAST_SAMPLE:  # the bark depends on the DBH
            cells[UNCHANGED] = 0
            self._lay_bark()
        bark = self._bark
        assert bark and self._species
        if self._species.bark_um:
            self._lay_table(cells, self._species, count)
        loops.strip_bark(cells, cells[UNCHANGED], count, bark.factor, bark.least_um)
        add_up(cells, UNDER_MM, cells[UNCHANGED], count)

    def _lay_bark(self) -> None:
        species = self._species
        assert species
        dbh_mm = self.over_mm(min(BREAST_SAMPLE, self.cells[SEEN] - 1))
        self._bark = bark = bark_of(species.bark, species.first, species.second, dbh_mm)
        loops.lay_bark(self.cells, bark.base_um, bark.excess_um, bark.fading, bark.slope_um)
