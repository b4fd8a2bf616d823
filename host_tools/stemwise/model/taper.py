"""The taper curve that turns a tree's DBH and height into a profile."""

from dataclasses import dataclass

import numpy as np
from stemwise_link.limits import MAX_DIAMETER_MM, MAX_SAMPLES

from .arrays import Ints
from .errors import InputError

BREAST_HEIGHT_M = 1.3


@dataclass(frozen=True)
class Taper:
    """d = a × DBH × ((1 − z)(1 + b z²) + c (1 − z)^e), where z is height / tree height.

    The defaults are inferred from Laroze (1994), which prints no curve: see docs/validation.md.
    """

    a: float = 0.9458
    b: float = 0.55
    c: float = 0.19
    e: float = 20.0
    stump_m: float = 0.3

    def __post_init__(self) -> None:
        ranges = {"a": (0.5, 1.5), "b": (-1, 3), "c": (0, 1), "e": (1, 200), "stump_m": (0, 1.3)}
        for name, (low, high) in ranges.items():
            if not low <= getattr(self, name) <= high:
                raise InputError(
                    f"taper: {name} is {getattr(self, name):g}, but must be from {low} to {high}"
                )

    def profile(self, dbh_cm: float, height_m: float, fullness: float = 0.0) -> Ints:
        """`fullness` widens the stem: not at all at breast height, by that share at the tip."""
        count = min(max(int((height_m - self.stump_m) * 10 + 1e-9), 0) + 1, MAX_SAMPLES)
        heights = self.stump_m + 0.1 * np.arange(count)
        z = np.minimum(heights / height_m, 1)
        shape = (1 - z) * (1 + self.b * z * z) + self.c * (1 - z) ** self.e
        if fullness:
            shape *= 1 + fullness * np.maximum(heights - BREAST_HEIGHT_M, 0) / height_m
        diameters = np.clip(self.a * dbh_cm * 10 * shape, 0, MAX_DIAMETER_MM).astype(np.int16)
        diameters = np.minimum.accumulate(diameters)
        return diameters[: max(1, np.count_nonzero(diameters))]  # a reading of 0 means "lost"
