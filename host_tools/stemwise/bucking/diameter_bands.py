"""Bands of top diameters, within each of which a market's prices treat all tops alike."""

import numpy as np

from ..model.arrays import Ints
from ..model.markets.constraints import ANY_TOP
from ..model.markets.market import Market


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
