"""A job as one array of integers for the loops to read, with the room that they work in."""

from array import array
from collections import namedtuple

from stemwise_link import const
from stemwise_link.job import Job, LogType

from ..memory import zeros
from . import loops as at

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from .stem import Stem

_NONE_CM = const(1 << 16)  # longer and thicker than anything


def signed(value: int) -> int:
    """As a cell holds it, however large it is."""
    return at.biased(max(-at.BIAS, min(value, at.BIAS)))


# How many cells a job takes: for itself, for the stem and for the ways.
Sizes = namedtuple("Sizes", "job stem ways")


class Table:
    """All that bucking takes is made at once, so that no stem can run out of memory.

    table_building.py fills it in, and the job gives it its stem when it starts to run.
    """

    def __init__(self, sizes: Sizes) -> None:
        nothing: Any = None
        self.stem: Stem = nothing
        self.stem_cells: array[int] = zeros(sizes.stem)
        self.cells: array[int] = zeros(sizes.job)
        self.ways = zeros(sizes.ways)
        self.job = Job()
        self.price_scaling = (1, 0)
        self.reversing: Any = None  # for a head that may not reverse freely

    def type_row(self, kind: LogType) -> int:
        return int(self.cells[at.TYPES] + at.TYPE_CELLS * kind.index)

    def length_row(self, kind: LogType, index: int) -> int:
        return self.cells[self.type_row(kind) + at.LENGTHS] + at.LENGTH_CELLS * index

    def name_takers(self, kinds: "list[LogType]") -> None:
        """Tell the stem which log types take its species."""
        stem = self.stem.cells
        end, shortest, thinnest = at.TAKERS, _NONE_CM, _NONE_CM
        for kind in kinds:
            stem[end] = self.type_row(kind)
            end += 1
            shortest, thinnest = min(shortest, kind.cuts_cm[0]), min(thinnest, kind.min_top_mm)
        stem[at.TAKERS_END], stem[at.SHORTEST_CM], stem[at.THINNEST_MM] = end, shortest, thinnest
