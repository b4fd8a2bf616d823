"""A log type's length distribution in a product's matrix, whose classes it shares with prices."""

import numpy as np

from ....model.arrays import Floats, Ints
from ....model.markets.market import LogType

_WHOLE_PERCENT = 100
_EXACT = 1e-6  # of a percentage point


def class_limits(kind: LogType) -> list[int]:
    """The lower limits of the product's diameter classes: the prices' and the distribution's."""
    lows = [low or kind.min_top_mm for low in kind.classes_mm]
    if len(lows) > 1 and lows[0] >= lows[1]:
        lows[0] = 1
    targeted = kind.distribution.classes_mm if kind.distribution else ()
    return sorted({*lows, *(mm for mm in targeted if lows[0] < mm <= kind.max_top_mm)})


def _whole_percentages(shares: Floats) -> Ints:
    """The largest remainders go up, so that a class with a target still adds up to 100."""
    exact = shares * _WHOLE_PERCENT
    whole: Ints = np.floor(exact + _EXACT).astype(int)
    left = round(exact.sum()) - whole.sum()
    whole[np.argsort(whole - exact, kind="stable")[:left]] += 1
    return whole


def percentages(kind: LogType, top_mm: int) -> list[int]:
    """The target for each length, in the class that holds this top."""
    target = kind.distribution
    if target is None or top_mm < target.classes_mm[0]:
        return [0] * len(kind.lengths_cm)
    row = target.class_of(np.array([top_mm]))[0]
    return [int(percent) for percent in _whole_percentages(target.shares[row])]


def is_rounded(kind: LogType) -> bool:
    if kind.distribution is None:
        return False
    exact = kind.distribution.shares * _WHOLE_PERCENT
    return bool((np.abs(exact - np.rint(exact)) > _EXACT).any())


def is_split(kind: LogType) -> bool:
    """Whether a limit of the price matrix falls inside a class that has a target."""
    target = kind.distribution
    return target is not None and any(
        kind.min_top_mm < mm <= kind.max_top_mm
        and mm not in target.classes_mm
        and any(percentages(kind, mm))
        for mm in kind.classes_mm
    )
