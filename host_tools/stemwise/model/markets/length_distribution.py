"""A length distribution: the shares by length that a mill asks for in each diameter class."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Floats, Ints

DEFAULT_LOSS = 0.01  # the share of the value that distributions may cost, unless the market says


@dataclass(frozen=True)
class Distribution:
    classes_mm: tuple[int, ...]  # the least top of each class, as the log type's limits take it
    weights: tuple[tuple[float, ...], ...]  # by class, then length, as given; all 0: no target
    by_number: bool = False  # otherwise by volume

    @cached_property
    def shares(self) -> Floats:
        """[class, length]. A class's add up to 1, or to 0 where it has no target."""
        weights = np.array(self.weights, dtype=float)
        shares: Floats = weights / np.maximum(weights.sum(axis=1, keepdims=True), 1e-300)
        return shares

    def class_of(self, top_mm: Ints) -> Ints:
        """-1 for a top below the first class."""
        return np.searchsorted(self.classes_mm, top_mm, side="right") - 1


@dataclass(frozen=True)
class TradeOff:
    """A point on the LP's curve: the best apportionment degree for that share of the value."""

    degree: float
    loss: float
