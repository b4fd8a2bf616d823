"""What a column of an inventory can hold, and in which units."""

from dataclasses import dataclass
from enum import IntEnum, StrEnum

from ..weights.areas import AREAS_A_HECTARE


class Role(StrEnum):
    """The values are the names that --column takes."""

    DBH = "dbh"
    GIRTH = "girth"
    HEIGHT = "height"
    QUALITY = "quality"
    TREES = "trees"  # how many trees the row stands for
    SPECIES = "species"
    STATUS = "status"  # alive or dead
    STAND = "stand"
    STRATUM = "stratum"  # anything within which plots are numbered
    PLOT = "plot"
    SUBPLOT = "subplot"  # anything inside a plot within which trees are numbered
    TREE = "tree"  # which tree it is
    YEAR = "year"  # which measurement of the tree it is
    FROM = "from"
    TO = "to"
    POSITION = "position"  # where along the stem the row was measured
    PRUNED = "pruned"  # up to which height
    BAF = "baf"  # a prism's basal area factor
    PLOT_AREA = "plot_area"
    PLOT_RADIUS = "plot_radius"


class Rank(IntEnum):
    """How surely a header means its role. Of two columns, the higher is read."""

    WEAK = 1  # often means something else
    SHORT = 2
    PLAIN = 3
    FULL = 4  # can mean nothing else
    GIVEN = 5  # by --column


@dataclass(frozen=True)
class Column:
    index: int
    title: str
    role: Role | None = None
    rank: Rank = Rank.WEAK
    unit: str = ""  # as its header states it: a key of LENGTHS_CM, an area, or SAMPLE
    quality: int | None = None  # in a stand table, the class that it counts
    quality_name: str = ""

    @property
    def name(self) -> str:
        """As --column takes it."""
        return self.title or f"#{self.index + 1}"

    def __str__(self) -> str:
        return repr(self.title or f"column {self.index + 1}")


LENGTHS_CM = {"mm": 0.1, "cm": 1.0, "dm": 10.0, "m": 100.0, "in": 2.54, "ft": 30.48}
SAMPLE = "sample"  # the unit of counts that are for no area
UNITS = {  # what --unit takes
    Role.DBH: ("mm", "cm", "dm", "m", "in", "ft"),
    Role.HEIGHT: ("cm", "dm", "m", "ft"),
    Role.TREES: (*AREAS_A_HECTARE, SAMPLE),
    Role.PRUNED: ("cm", "dm", "m", "ft"),
    Role.BAF: ("m2", "ft2"),
    Role.PLOT_AREA: ("m2", "ha", "acre", "ft2"),
    Role.PLOT_RADIUS: ("m", "ft"),
}
