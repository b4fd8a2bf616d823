"""Double bark thickness, by the functions of StanForD 2010.

As in scales.py, a diameter may be a number or an array of them, one for each stem.
"""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator
    from typing import Any

BARK_FUNCTIONS = ("none", "zacco", "skogforsk-spruce", "skogforsk-pine")
NONE = 0
ZACCO = 1  # parameters: the constant in µm, the factor in 1/100,000
SPRUCE = 2
PINE = 3  # parameter: the latitude in 1/100 degree

BREAST_SAMPLE = 11  # 1.3 m above the ground, on a stump of 0.2 m


def bark_by_height(function: int, first: int, dbh_mm: "Any") -> "Iterator[Any]":
    """The part of the bark that does not depend on the diameter there: µm, every 10 cm."""
    if function != PINE:
        constant = (0, first, 461 + dbh_mm * 1386 // 100)[function]
        while True:
            yield constant
    dbh = dbh_mm - (dbh_mm > 590) * (dbh_mm - 590)
    base = 3581 + dbh * 109 // 10
    excess = 72181 + dbh * 789 // 10 - first * 9868 // 1000
    rate = (785570 - 1320 * dbh) * 256 // 39063  # 10 k, in 1/65536
    rate = rate - (rate * rate >> 17) + ((rate * rate >> 16) * rate >> 16) // 6  # 1 − exp(−10 k)
    while True:
        yield base + excess
        # Exponential down to 0.12 mm, then a straight line.
        excess = excess - (excess > 120) * ((excess * rate + 32768) >> 16) - (excess <= 120) * 50


def under_bark(function: int, second: int, by_height: "Any", over_mm: "Any") -> "Any":
    bark = by_height + over_mm * (0, second, 3571, 0)[function] // 100
    if function >= SPRUCE:
        bark = bark + (bark < 2000) * (2000 - bark)
    under = over_mm - (bark + 500) // 1000
    return under * (under > 0)
