"""Double bark thickness, by the functions of StanForD 2010, all brought to one form:

    bark = max(least, base + excess + factor × diameter)

For each 10 cm of height the excess fades by a share, down to 0.12 mm, and from there by a slope.
As in scales.py, a DBH may be a number or an array of them, one for each stem.
Bark that is given as a table is in bark_tables.py.
"""

from collections import namedtuple

from stemwise_link import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

BARK_FUNCTIONS = (
    "none", "zacco", "skogforsk-spruce", "skogforsk-pine", "by-diameter", "by-dbh-and-height",
)  # fmt: skip
NONE = const(0)
ZACCO = const(1)  # parameters: the constant in µm, the factor in 1/100,000
SPRUCE = const(2)
PINE = const(3)  # parameter: the latitude in 1/100 degree
BY_DIAMETER = const(4)  # this and the next have a table
BY_DBH = const(5)  # parameter: the sample at which the DBH is taken

BREAST_SAMPLE = const(11)  # 1.3 m above the ground, on a stump of 0.2 m
_LEAST_UM = const(2000)
_PINE_DBH_MM = const(590)  # a thicker pine's bark is taken as this one's

# `fading` is in 1/65536, and `factor` in 1/100,000.
Bark = namedtuple("Bark", "base_um excess_um fading slope_um factor least_um")


def bark_of(function: int, first: int, second: int, dbh_mm: "Any") -> Bark:
    """The numbers are Skogforsk's of 2004, in these units."""
    if function == SPRUCE:
        return Bark(461 + dbh_mm * 1386 // 100, 0, 0, 0, 3571, _LEAST_UM)
    if function != PINE:
        return Bark(first, 0, 0, 0, second, 0)
    dbh = dbh_mm - (dbh_mm > _PINE_DBH_MM) * (dbh_mm - _PINE_DBH_MM)
    rate = (785570 - 1320 * dbh) * 256 // 39063  # 10 k
    fading = rate - (rate * rate >> 17) + ((rate * rate >> 16) * rate >> 16) // 6  # 1 − exp(−10 k)
    excess = 72181 + dbh * 789 // 10 - first * 9868 // 1000
    return Bark(3581 + dbh * 109 // 10, excess, fading, 50, 0, _LEAST_UM)
