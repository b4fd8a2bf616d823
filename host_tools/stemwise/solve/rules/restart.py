"""Where Tabu Search starts again when it is stuck."""

import numpy as np

from ...model.arrays import Ints
from .space import Space

_PROFIT_DECIMALS = 6  # so that equal bucking gives equal profits


class Restarts:
    """Draws the rule-sets to start from, and remembers where the search has already ended."""

    def __init__(self, space: Space, rng: np.random.Generator) -> None:
        self._space = space
        self._rng = rng
        self._made = 0
        self._explored: set[float] = set()

    def draw(self, base: Ints, count: int) -> Ints:
        """By turns, rule-sets from anywhere and copies of `base` with one log type drawn anew.

        The first kind leaves a poor region. The second keeps what is good, and crosses gaps that
        unit steps cannot: for one, from a type that is switched off to a rule for it that pays.
        """
        self._made += 1
        drawn = self._space.random(self._rng, count)
        if self._made % 2:
            return drawn
        redrawn = np.arange(len(base)) == self._rng.integers(0, len(base), (count, 1))
        return np.where(redrawn[..., np.newaxis], drawn, base)

    def mark_explored(self, profit: float) -> None:
        """Many rule-sets buck alike, so a place is known by its profit, not by its rules."""
        self._explored.add(round(profit, _PROFIT_DECIMALS))

    def is_new(self, profit: float) -> bool:
        return round(profit, _PROFIT_DECIMALS) not in self._explored
