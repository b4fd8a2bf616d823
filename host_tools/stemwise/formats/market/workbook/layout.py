"""Which sheet holds what. docs/workbooks.md shows them."""

import re
from typing import NamedTuple

from ...schema import Strict
from ..schema import ConstraintKeys, ImportedKeys, LogKeys, ScaleKeys, SpeciesKeys


class Listing(NamedTuple):
    """A header of keys, and a row for each table."""

    sheet: str
    key: str
    model: type[Strict]


class Grids(NamedTuple):
    """Blocks of diameters by lengths, each for one table of a listing."""

    sheet: str
    owner: str
    key: str
    cells: str
    columns: str = ""  # the owner's key for them, if they are not its lengths


TOP_SHEET = "Market"
LISTINGS = (
    Listing("Logs", "log", LogKeys),
    Listing("Constraints", "constraint", ConstraintKeys),
    Listing("Species", "species", SpeciesKeys),
    Listing("Scales", "scale", ScaleKeys),
    Listing("By hand", "by_hand", LogKeys),
    Listing("Imported", "imported", ImportedKeys),
)
GRIDS = (
    Grids("Prices", "log", "price_matrix", "prices"),
    Grids("Distributions", "log", "distribution", "shares"),
    Grids("Scale tables", "scale", "table", "volumes"),
    Grids("Prices by hand", "by_hand", "price_matrix", "prices"),
    Grids("Bark", "species", "bark_table", "bark_mm", "bark_heights_m"),
)
SHEETS = (
    TOP_SHEET, "Logs", "Prices", "Distributions", "Constraints", "Species", "Bark", "Scales",
    "Scale tables", "By hand", "Prices by hand", "Imported",
)  # fmt: skip
LENGTHS_OF = {
    "from_cm": "length_m",
    "from_in": "length_ft",
}  # a grid's corner, and its usual columns
COMMENT = "# "
LIKE_A_COMMENT = re.compile(f"'*{COMMENT}")  # such a text is written with one more ' before it
