"""What a column of an inventory can hold, and the choices with which a user says so."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from enum import IntEnum, StrEnum

from ...model.messages import ANY, Choice, say
from ..tables.areas import AREAS_A_HECTARE
from ..tables.cells import Cell, Row, is_blank, plain_number, text_of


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
    POSITION = "position"  # where along the stem the row was measured, or its log's number
    LENGTH = "length"  # of a graded log
    DEFECT = "defect"  # the share of the volume that is not paid for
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


LENGTHS_CM = {"mm": 0.1, "cm": 1.0, "dm": 10.0, "m": 100.0, "in": 2.54, "ft": 30.48}
SAMPLE = "sample"  # the unit of counts that are for no area
_OF_HEIGHTS = ("cm", "dm", "m", "ft")
UNITS = {  # that a user can give
    Role.DBH: ("mm", "cm", "dm", "m", "in", "ft"),
    Role.HEIGHT: _OF_HEIGHTS,
    Role.TREES: (*AREAS_A_HECTARE, SAMPLE),
    Role.LENGTH: _OF_HEIGHTS,
    Role.DEFECT: ("percent", "fraction", "sound"),
    Role.PRUNED: _OF_HEIGHTS,
    Role.BAF: ("m2", "ft2"),
    Role.PLOT_AREA: ("m2", "ha", "acre", "ft2"),
    Role.PLOT_RADIUS: ("m", "ft"),
}


def metres(size: float, unit: str) -> float:
    return round(size * LENGTHS_CM[unit] / LENGTHS_CM["m"], 6)


@dataclass(frozen=True)
class Column:
    index: int
    title: str
    role: Role | None = None
    rank: Rank = Rank.WEAK
    unit: str = ""  # a key of LENGTHS_CM, an area, or SAMPLE
    quality: int | None = None  # in a stand table, the class that it counts
    quality_name: str = ""

    def __bool__(self) -> bool:
        """One that the table lacks is false, and its cells are empty."""
        return self.index >= 0

    def __str__(self) -> str:
        return repr(self.title or f"column {self.index + 1}")

    @property
    def name(self) -> str:
        """As a user can type it, in any shell."""
        plain = self.title and not re.search(r'["\n$`!%=]', self.title)
        return self.title if plain else f"#{self.index + 1}"

    @property
    def is_given(self) -> bool:
        return self.rank is Rank.GIVEN

    def cell(self, row: Row) -> Cell:
        return row[1][self.index] if 0 <= self.index < len(row[1]) else ""

    def text(self, row: Row) -> str:
        return text_of(self.cell(row))

    def figure(self, row: Row) -> float:
        """For a first look: 0 if the cell holds none."""
        return plain_number(self.cell(row)) or 0.0

    def is_blank(self, row: Row) -> bool:
        return is_blank(self.cell(row))

    def filled_down(self, rows: Iterable[Row]) -> list[str]:
        """A group may be named on its first row only."""
        labels = [""]
        for row in rows:
            labels.append(self.text(row) or labels[-1])
        return labels[1:]

    def put(self, row: Row, cell: Cell) -> Row:
        """A copy of the row, with that cell."""
        cells = row[1] + [""] * (self.index + 1 - len(row[1]))
        cells[self.index] = cell
        return row[0], cells


NO_COLUMN = Column(-1, "")


def read_as(role: str, column: Column | str, effect: str) -> Choice:
    return say(effect, columns={role: column.name if isinstance(column, Column) else column})


def ask_for(role: str, effect: str = "names it") -> Choice:
    return say(effect, columns={role: ANY})


def no_column(role: str, effect: str) -> Choice:
    return read_as(role, "", effect)


def ignore(column: Column) -> Choice:
    return say("says that it does not matter", ignore=(column.name,))


def add_up(columns: Sequence[Column], effect: str, role: Role = Role.TREES) -> Choice:
    names = (f"#{c.index + 1}" if "+" in c.name else c.name for c in columns)
    return read_as(role, "+".join(names), effect)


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
GIVE_HEIGHTS = say("gives a height curve, or a file with a few sample heights", heights=ANY)
