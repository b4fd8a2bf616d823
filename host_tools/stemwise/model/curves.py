"""The published forms of taper curve. docs/tapers.md prints each formula."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from .arrays import Floats
from .species import tree_kind
from .units import CM_A_FOOT, MM_AN_INCH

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
