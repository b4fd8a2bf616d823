"""A market's prices and volumes as tables by top diameter, so that bulk work is one look-up."""

from typing import Any

import numpy as np
from stemwise_link.limits import MAX_DIAMETER_MM

from ..model.arrays import Floats, Ints
from ..model.markets.constraints import ANY_TOP
from ..model.markets.market import LogType, Market
from .grading import diameter_class, scale_by_top

TOPS = MAX_DIAMETER_MM + 1  # the width of a table: an entry for each mm
_TOPS_MM = np.arange(TOPS, dtype=np.int32)


def prices_by_top(kind: LogType) -> Floats:
    """[length class, diameter as its classes take it]; NaN if out of bounds or forbidden."""
    prices = kind.price_table.T.take(diameter_class(kind, _TOPS_MM), axis=1)
    prices[:, : kind.least_sorting_mm] = prices[:, kind.max_top_mm + 1 :] = np.nan
    return prices


def volumes_by_top(kind: LogType, class_cm: Any, cut_cm: Any) -> Ints | None:
    """[cut, top], for arrays of cuts. None if the scale needs more of a log than its top."""
    if kind.classes_by_mid:  # a table by the top could not be read beside that of its prices
        return None
    return scale_by_top(kind, _TOPS_MM, class_cm[:, np.newaxis], cut_cm[:, np.newaxis])


def range_edges_mm(market: Market, number: int) -> set[int]:
    """The tops at which a log of that type enters or leaves some constraint's range."""
    ranges = [c.tops_mm for c in market.constraints if number in c.part]
    ranges += [c.within_mm for c in market.constraints if number in c.part + c.whole]
    edges = {edge for low, high in ranges for edge in (low, high + 1)}
    return edges - {ANY_TOP[0], ANY_TOP[1] + 1}


class Bands:
    """One numbering for all log types. With no ranges and no distributions there is one band."""

    def __init__(self, market: Market) -> None:
        edges = [range_edges_mm(market, number) for number in range(len(market.logs))]
        for own, kind in zip(edges, market.logs, strict=True):
            own.update(kind.distribution.classes_mm if kind.distribution else ())
        self.types = {number for number, own in enumerate(edges) if own}  # whose bands differ
        self.least_mm: Ints = np.array(sorted({0}.union(*edges)))

    def __len__(self) -> int:
        return len(self.least_mm)

    def of(self, top_mm: Ints) -> Ints:
        return np.searchsorted(self.least_mm[1:], top_mm, side="right")
