"""What a column of an inventory can hold, and in which units."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum, StrEnum

from ....model.messages import ANY, Choice, say
from ..weights.areas import AREAS_A_HECTARE


class Role(StrEnum):
    """The values are the keys of the setting `columns`."""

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
    GIVEN = 5  # by the user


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
        """As a user can type it, in any shell."""
        plain = self.title and not re.search(r'["\n$`!%=]', self.title)
        return self.title if plain else f"#{self.index + 1}"

    def __str__(self) -> str:
        return repr(self.title or f"column {self.index + 1}")


LENGTHS_CM = {"mm": 0.1, "cm": 1.0, "dm": 10.0, "m": 100.0, "in": 2.54, "ft": 30.48}
SAMPLE = "sample"  # the unit of counts that are for no area
UNITS = {  # that a user can give
    Role.DBH: ("mm", "cm", "dm", "m", "in", "ft"),
    Role.HEIGHT: ("cm", "dm", "m", "ft"),
    Role.TREES: (*AREAS_A_HECTARE, SAMPLE),
    Role.PRUNED: ("cm", "dm", "m", "ft"),
    Role.BAF: ("m2", "ft2"),
    Role.PLOT_AREA: ("m2", "ha", "acre", "ft2"),
    Role.PLOT_RADIUS: ("m", "ft"),
}


def read_as(role: str, column: Column | str, effect: str) -> Choice:
    return say(effect, columns={role: column.name if isinstance(column, Column) else column})


def ask_for(role: str, effect: str = "names it") -> Choice:
    return say(effect, columns={role: ANY})


def no_column(role: str, effect: str) -> Choice:
    return read_as(role, "", effect)


def add_up(columns: Sequence[Column], effect: str) -> Choice:
    names = (f"#{c.index + 1}" if "+" in c.name else c.name for c in columns)
    return read_as(Role.TREES, "+".join(names), effect)


def only_rows(column: Column | str, value: str, effect: str) -> Choice:
    name = column.name if isinstance(column, Column) else column
    return say(effect, only={name: " ".join(value.split())})


def counts_for(area: str, effect: str = "") -> Choice:
    per = "hectare" if area == "ha" else area
    usual = "takes the counts as they are" if area == SAMPLE else f"takes them as per {per}"
    return say(effect or usual, units={Role.TREES: area})


OTHER_UNITS = say("gives other units", units=ANY)
OTHER_AREA = say("gives another area", units={Role.TREES: ANY})
EACH_ROW_A_TREE = no_column(Role.TREE, "takes each row as a tree")
