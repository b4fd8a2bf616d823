"""The curves that give a tree its height by its DBH."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from .taper_curves import BREAST_HEIGHT_M

_FEWEST = 3
# For a DBH in cm: the m above breast height, and the curve in words
HEIGHT_FORMS: dict[str, tuple[Callable[..., float], str]] = {
    "naslund": (
        lambda d, a, b: (d / (a + b * d)) ** 2,
        "Näslund's curve h = 1.3 + (d / ({:.3f} + {:.4f} d))²",
    ),
    "petterson": (
        lambda d, a, b: (d / (a + b * d)) ** 3,
        "Petterson's curve h = 1.3 + (d / ({:.3f} + {:.4f} d))³",
    ),
    "chapman-richards": (
        lambda d, a, b, c: a * (1 - math.exp(-b * d)) ** c,
        "Chapman and Richards's curve h = 1.3 + {:g} (1 − e^(−{:g} d))^{:g}",
    ),
}


class HeightCurve(NamedTuple):
    form: str
    coefficients: Sequence[float]
    basis: str = ""

    def height_m(self, dbh_cm: float) -> float:
        return round(BREAST_HEIGHT_M + HEIGHT_FORMS[self.form][0](dbh_cm, *self.coefficients), 2)

    def __str__(self) -> str:
        return HEIGHT_FORMS[self.form][1].format(*self.coefficients) + self.basis


def fit_heights(measured: Sequence[tuple[float, float]]) -> HeightCurve:
    """Näslund's, through DBHs in cm and heights in m. Raises a ValueError."""
    if len({dbh for dbh, _ in measured}) < _FEWEST:
        raise ValueError(f"a height curve needs heights at {_FEWEST} or more different diameters")
    dbh, height = np.array(measured).T
    b, a = np.polyfit(dbh, dbh / np.sqrt(height - BREAST_HEIGHT_M), 1).tolist()
    if a < 0 or b <= 0:
        raise ValueError(
            "the measured heights do not rise and level off with DBH, so no curve fits"
        )
    curve = HeightCurve("naslund", (a, b))
    error = np.sqrt(np.mean([(curve.height_m(d) - h) ** 2 for d, h in measured]))
    basis = f", fitted to {len(measured)} measured heights with an error of {error:.1f} m"
    return curve._replace(basis=basis)
