"""How an operator departs from the computer's cuts, for the reasons that real ones have.

The defaults are fitted to the spruce saw logs of a real harvester's file:
docs/reference/simulated-harvester.md has the figures.
"""

import random
from collections.abc import Sequence
from dataclasses import dataclass

_SHORTENED_CM = (20, 90)
_SAME_LENGTH_CM = 15  # a length to saw differs from its class by a margin and the kerf


def lengths_to_choose(lengths_cm: Sequence[Sequence[int]], product: int) -> Sequence[int]:
    """The product's own; but a product of one length can only be shortened into another."""
    own = lengths_cm[product]
    return own if len(own) > 1 else sorted({cm for lengths in lengths_cm for cm in lengths})


@dataclass(frozen=True)
class Habits:
    manual: float = 0.0  # the share of the cuts that the operator chooses
    favourite_cm: int = 490
    favouring: float = 0.4  # the share of those at the favourite length; the rest are for defects

    def __post_init__(self) -> None:
        if not (0 <= self.manual <= 1 and 0 <= self.favouring <= 1):
            raise ValueError("an operator's habits are shares from 0 to 1")

    def length_cm(self, advised_cm: int, lengths_cm: Sequence[int], rng: random.Random) -> int:
        """For a manual cut: one of those lengths, and never longer than was advised."""
        allowed = [cm for cm in lengths_cm if cm <= advised_cm] or [advised_cm]
        favourite = min(allowed, key=lambda cm: abs(cm - self.favourite_cm))
        if rng.random() < self.favouring and abs(favourite - self.favourite_cm) <= _SAME_LENGTH_CM:
            return favourite
        wanted_cm = advised_cm - rng.randint(*_SHORTENED_CM)
        return min(allowed[:-1] or allowed, key=lambda cm: abs(cm - wanted_cm))
