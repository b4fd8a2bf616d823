"""A stem: a species, a diameter every 10 cm from the butt, and quality classes along it."""

from array import array
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from stemwise_head.bucking.bark import BREAST_SAMPLE
from stemwise_head.bucking.stem import Stem as HeadStem

from ..arrays import Ints


@dataclass(frozen=True, eq=False, slots=True)
class Stem:
    diameters_mm: Ints  # over bark, and never rising
    qualities: tuple[tuple[int, int], ...]  # (first sample, class); the first is at sample 0
    species: str = ""

    @property
    def length_cm(self) -> int:
        return (len(self.diameters_mm) - 1) * 10

    @property
    def dbh_mm(self) -> int:
        return int(self.diameters_mm[min(BREAST_SAMPLE, len(self.diameters_mm) - 1)])


def settle(readings: Sequence[int] | Ints) -> Ints:
    """The profile that the controller makes of these readings."""
    diameters = np.asarray(readings, dtype=np.int16)
    if diameters.all() and (diameters[:-1] >= diameters[1:]).all():
        return diameters
    stem = HeadStem()
    stem.whole = True
    stem.add(0, array("i", diameters.tolist()), len(diameters))
    return np.array(stem.diameters_mm(), dtype=np.int16)
