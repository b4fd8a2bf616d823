"""Bark for many stems at once. The controller has the same in stemwise_head.bucking.bark."""

from collections.abc import Iterator
from itertools import islice
from typing import Any

import numpy as np
from stemwise_head.bucking.bark import BREAST_SAMPLE, bark_of
from stemwise_head.bucking.loops import BARK_FADES_TO_UM
from stemwise_link.limits import MAX_DIAMETER_MM

from ..arrays import Ints

_ROUNDS = 12  # each at least halves what is left


def bark_by_height(function: int, first: int, dbh_mm: Any) -> Iterator[Any]:
    """The part of the bark that does not depend on the diameter there: µm, every 10 cm."""
    bark = bark_of(function, first, 0, dbh_mm)
    excess = bark.excess_um
    while True:
        yield bark.base_um + excess
        if bark.slope_um:
            faded = (excess > BARK_FADES_TO_UM) * ((excess * bark.fading + 32768) >> 16)
            excess = excess - faded - (excess <= BARK_FADES_TO_UM) * bark.slope_um


def under_bark(function: int, second: int, by_height: Any, over_mm: Any) -> Any:
    terms = bark_of(function, 0, second, 0)
    bark = by_height + over_mm * terms.factor // 100
    if terms.least_um:
        bark = bark + (bark < terms.least_um) * (terms.least_um - bark)
    under = over_mm - (bark + 500) // 1000
    return under * (under > 0)


def over_bark(bark: tuple[int, int, int], under_mm: Ints) -> Ints:
    """The profile that has these diameters under that bark."""
    function, first, second = bark
    over, dbh_mm = under_mm.astype(np.int64), -1
    for _ in range(_ROUNDS):
        if dbh_mm != (dbh_mm := int(over[min(BREAST_SAMPLE, len(over) - 1)])):
            by_height = np.fromiter(islice(bark_by_height(function, first, dbh_mm), len(over)), int)
        lacking = under_mm - under_bark(function, second, by_height, over)
        if not lacking.any():
            break
        over += lacking
    profile: Ints = np.minimum.accumulate(np.minimum(over, MAX_DIAMETER_MM)).astype(np.int16)
    return profile
