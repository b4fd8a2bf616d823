"""Fills in the heights that an inventory left unmeasured."""

from collections.abc import Callable

import numpy as np

from ...model.taper import BREAST_HEIGHT_M

_FEWEST = 3


def fit_heights(measured: list[tuple[float, float]]) -> tuple[Callable[[float], float], str]:
    """Näslund's curve through (DBH in cm, height in m), and a description of the fit."""
    if len({dbh for dbh, _ in measured}) < _FEWEST:
        raise ValueError(f"a height curve needs heights at {_FEWEST} or more different diameters")
    dbh, height = np.array(measured).T
    b, a = np.polyfit(dbh, dbh / np.sqrt(height - BREAST_HEIGHT_M), 1)
    if a < 0 or b <= 0:
        raise ValueError(
            "the measured heights do not rise and level off with DBH, so no curve fits"
        )

    def curve(dbh_cm: float) -> float:
        return round(BREAST_HEIGHT_M + float(dbh_cm / (a + b * dbh_cm)) ** 2, 2)

    error = np.sqrt(np.mean([(curve(d) - h) ** 2 for d, h in measured]))
    return curve, (
        f"Näslund's curve h = 1.3 + (d / ({a:.3f} + {b:.4f} d))², fitted to {len(measured)} "
        f"measured heights with an error of {error:.1f} m"
    )
