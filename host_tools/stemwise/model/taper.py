"""The taper curves that turn a tree's DBH and height into a profile."""

from dataclasses import dataclass

import numpy as np
from stemwise_link.limits import MAX_DIAMETER_MM, MAX_SAMPLES

from .arrays import Ints
from .curves import BREAST_HEIGHT_M, Curve, radiata_shape
from .errors import InputError


@dataclass(frozen=True)
class Taper:
    """d = a × DBH × ((1 − z)(1 + b z²) + c (1 − z)^e), where z is height / tree height.

    The defaults are inferred from Laroze (1994), which prints no curve: see docs/validation.md.
    That radiata curve serves the species that none of `curves` is for.
    """

    a: float = 0.9458
    b: float = 0.55
    c: float = 0.19
    e: float = 20.0
    stump_m: float = 0.3
    curves: tuple[Curve, ...] = ()

    def __post_init__(self) -> None:
        ranges = {"a": (0.5, 1.5), "b": (-1, 3), "c": (0, 1), "e": (1, 200), "stump_m": (0, 1.3)}
        for name, (low, high) in ranges.items():
            if not low <= getattr(self, name) <= high:
                raise InputError(
                    f"taper: {name} is {getattr(self, name):g}, but must be from {low} to {high}"
                )

    def curve_for(self, species: str) -> Curve | None:
        """Trees with no species take the only curve."""
        own = next((curve for curve in self.curves if curve.is_for(species)), None)
        alone = len(self.curves) == 1 and not species
        return own or next((curve for curve in self.curves if alone or not curve.species), None)

    def is_default_for(self, species: str) -> bool:
        default = Taper(stump_m=self.stump_m, curves=self.curves)
        return self == default and self.curve_for(species) is None

    def profile(
        self, dbh_cm: float, height_m: float, fullness: float = 0.0, species: str = ""
    ) -> Ints:
        """`fullness` widens the stem: not at all at breast height, by that share at the tip."""
        count = min(max(int((height_m - self.stump_m) * 10 + 1e-9), 0) + 1, MAX_SAMPLES)
        heights = self.stump_m + 0.1 * np.arange(count)
        if curve := self.curve_for(species):
            size_mm, shape = 10.0, curve.diameters_cm(dbh_cm, height_m, heights)
        else:
            size_mm = self.a * dbh_cm * 10
            shape = radiata_shape(self.b, self.c, self.e, np.minimum(heights / height_m, 1))
        if fullness:
            shape *= 1 + fullness * np.maximum(heights - BREAST_HEIGHT_M, 0) / height_m
        diameters = np.clip(size_mm * shape, 0, MAX_DIAMETER_MM).astype(np.int16)
        diameters = np.minimum.accumulate(diameters)
        return diameters[: max(1, np.count_nonzero(diameters))]  # a reading of 0 means "lost"
