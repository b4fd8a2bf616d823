"""What control measurements say of a head."""

from dataclasses import dataclass
from pathlib import Path

from .controls import Controls, Pair
from .machine import Calibration
from .norm import Errors, Level


@dataclass(frozen=True)
class Accuracy:
    controls: Controls
    diameters: Errors  # plain figures, blunders included
    lengths: Errors
    diameter_blunders: tuple[Pair, ...]  # left out of the calibration
    length_blunders: tuple[Pair, ...]
    machines: tuple[str, ...]  # more than one only if they are not known to be the same
    calibration: Calibration | None
    notes: tuple[str, ...]
    output: Path | None = None
    report: Path | None = None

    @property
    def level(self) -> Level:
        return max(e.level for e in (self.diameters, self.lengths) if e.level is not None)

    @property
    def enough(self) -> bool:
        """Whether there are as many measurements as the norm asks for."""
        return self.diameters.enough and self.lengths.enough
