"""A log type's prices and volumes as tables by top diameter, so that bulk work is one look-up."""

from typing import Any

import numpy as np
from stemwise_link.limits import MAX_DIAMETER_MM

from ..model.arrays import Floats, Ints
from ..model.markets.market import LogType
from .grading import diameter_class, scale_by_top

TOPS = MAX_DIAMETER_MM + 1  # the width of a table: an entry for each mm
_TOPS_MM = np.arange(TOPS, dtype=np.int32)


def prices_by_top(kind: LogType) -> Floats:
    """[length class, top]; NaN where the top is out of bounds or the cell is forbidden."""
    prices = kind.price_table.T.take(diameter_class(kind, _TOPS_MM), axis=1)
    prices[:, : kind.min_top_mm] = prices[:, kind.max_top_mm + 1 :] = np.nan
    return prices


def volumes_by_top(kind: LogType, class_cm: Any, cut_cm: Any) -> Ints | None:
    """[cut, top], for arrays of cuts. None if the scale needs more of a log than its top."""
    return scale_by_top(kind, _TOPS_MM, class_cm[:, np.newaxis], cut_cm[:, np.newaxis])
