"""The taper curves that turn a tree's DBH and height into a profile.

docs/tapers.md prints the formula of each published form.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from stemwise_link.limits import MAX_DIAMETER_MM, MAX_SAMPLES

from ..arrays import Floats, Ints
from ..messages import InputError
from ..units import CM_A_FOOT, MM_AN_INCH
from .species import tree_kind

BREAST_HEIGHT_M = 1.3
RADIATA, KOZAK_1988, KOZAK_2002 = "radiata", "kozak-1988", "kozak-2002"
MAX_BURKHART, POWERS = "max-burkhart", "powers"
_LOWEST_TREE_M = 1.4  # some forms divide by the part above breast height
# A usual tree, and what share of its DBH a real stem has at these heights
_DBH_CM, _HEIGHT_M = 35, 27
_BELIEVABLE = {BREAST_HEIGHT_M: (0.65, 1.2), 13.5: (0.3, 0.95), 26.5: (0, 0.3)}


@dataclass(frozen=True)
class Curve:
    form: str
    coefficients: tuple[float, ...]
    under_bark: bool = False
    species: tuple[str, ...] = ()  # none: all that no other curve is for
    factor: float = 1.0  # on each diameter
    imperial: bool = False  # the coefficients are for inches and feet
    # Of a sum of powers
    powers: tuple[float, ...] = ()
    from_top: bool = False  # they are powers of 1 − z
    squared: bool = False  # the sum gives (d / D)²
    through_dbh: bool = False  # it is divided by its value at breast height

    def is_for(self, species: str) -> bool:
        """A curve for spruce is also for gran or kuusi."""
        names = {name.casefold() for name in self.species}
        return species.casefold() in names or tree_kind(species) in names

    def fault(self) -> str | None:
        """How it is unlike any stem."""
        found = self.diameters_cm(_DBH_CM, _HEIGHT_M, np.array(list(_BELIEVABLE)))
        for (height_m, (low, high)), cm in zip(_BELIEVABLE.items(), found, strict=True):
            if not low <= cm / _DBH_CM <= high:
                return f"gives a tree of {_DBH_CM} cm and {_HEIGHT_M} m {cm:.3g} cm at {height_m} m"
        return None

    def diameters_cm(self, dbh_cm: Any, height_m: Any, heights_m: Floats) -> Floats:
        """At those heights from the ground. 0 where the formula has no value."""
        height_m = np.maximum(height_m, _LOWEST_TREE_M)
        cm, m = (MM_AN_INCH / 10, CM_A_FOOT / 100) if self.imperial else (1, 1)
        z = np.clip(heights_m / height_m, 0, 1)
        with np.errstate(all="ignore"):
            own = FORMS[self.form](self, dbh_cm / cm, height_m / m, z, BREAST_HEIGHT_M / height_m)
        diameters: Floats = np.where(np.isfinite(own) & (own > 0), own * cm * self.factor, 0)
        return diameters


# Each takes the curve, the DBH, the tree's height, z, and z at breast height.
def radiata_shape(b: float, c: float, e: float, z: Floats) -> Floats:
    shape: Floats = (1 - z) * (1 + b * z * z) + c * (1 - z) ** e
    return shape


def _radiata(curve: Curve, dbh: Any, height: Any, z: Floats, breast: Any) -> Any:
    a, b, c, e = curve.coefficients
    return a * dbh * radiata_shape(b, c, e, z)


def kozak_1988_terms(dbh: Any, height: Any, z: Floats, p: float) -> tuple[Any, list[Any]]:
    """The base, and what each coefficient of its exponent multiplies."""
    terms = [z * z, np.log(z + 0.001), np.sqrt(z), np.exp(z), dbh / height]
    return (1 - np.sqrt(z)) / (1 - np.sqrt(p)), terms


def _kozak_1988(curve: Curve, dbh: Any, height: Any, z: Floats, breast: Any) -> Any:
    b1, b2, b3, *rest, p = curve.coefficients
    base, terms = kozak_1988_terms(dbh, height, z, p)
    return b1 * dbh**b2 * b3**dbh * base ** sum(b * own for b, own in zip(rest, terms, strict=True))


def kozak_2002_terms(dbh: Any, height: Any, z: Floats, breast: Any) -> tuple[Any, list[Any]]:
    q = 1 - np.cbrt(z)
    x = q / (1 - np.cbrt(breast))
    return x, [z**4, np.exp(-dbh / height), x**0.1, 1 / dbh, height**q, x]


def _kozak_2002(curve: Curve, dbh: Any, height: Any, z: Floats, breast: Any) -> Any:
    b1, b2, b3, *rest = curve.coefficients
    x, terms = kozak_2002_terms(dbh, height, z, breast)
    return b1 * dbh**b2 * height**b3 * x ** sum(b * own for b, own in zip(rest, terms, strict=True))


def max_burkhart_terms(z: Floats, a1: float, a2: float) -> list[Floats]:
    return [z - 1, z * z - 1, np.maximum(a1 - z, 0) ** 2, np.maximum(a2 - z, 0) ** 2]


def _max_burkhart(curve: Curve, dbh: Any, height: Any, z: Floats, breast: Any) -> Any:
    *weights, a1, a2 = curve.coefficients
    terms = zip(weights, max_burkhart_terms(z, a1, a2), strict=True)
    return dbh * np.sqrt(sum(b * own for b, own in terms))


def _powers(curve: Curve, dbh: Any, height: Any, z: Floats, breast: Any) -> Any:
    def total(at: Any) -> Any:
        x = 1 - at if curve.from_top else at
        return sum(b * x**k for b, k in zip(curve.coefficients, curve.powers, strict=True))

    ratio = total(z) / total(breast) if curve.through_dbh else total(z)
    return dbh * (np.sqrt(ratio) if curve.squared else ratio)


FORMS: dict[str, Callable[[Curve, Any, Any, Floats, Any], Any]] = {
    KOZAK_1988: _kozak_1988,
    KOZAK_2002: _kozak_2002,
    MAX_BURKHART: _max_burkhart,
    POWERS: _powers,
    RADIATA: _radiata,
}
COEFFICIENTS = {KOZAK_1988: 9, KOZAK_2002: 9, MAX_BURKHART: 6, RADIATA: 4}


@dataclass(frozen=True)
class Taper:
    """d = a × DBH × ((1 − z)(1 + b z²) + c (1 − z)^e), where z is height / tree height.

    The defaults are inferred from Laroze (1994), which prints no curve: see
    docs/reference/validation.md. That radiata curve serves the species that none of `curves` is
    for.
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
