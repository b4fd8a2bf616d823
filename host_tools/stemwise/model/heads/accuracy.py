"""What control measurements say of a head, judged by Sweden's norm for harvesters."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum
from pathlib import Path
from typing import NamedTuple

import numpy as np

from .control_measurements import Controls, Pair
from .head import Calibration

NORM_NAME = "the Swedish norm for harvesters (SDC 2017)"
SHOWN_DECIMALS = 1


class Level(IntEnum):
    WELL_APPROVED = 0
    APPROVED = 1
    ALARM = 2
    LARGE_DEVIATION = 3

    @property
    def words(self) -> str:
        return self.name.lower().replace("_", " ")


class Limits(NamedTuple):
    """A figure that is worse than one of these falls by one level."""

    well_approved: float
    alarm: float
    large_deviation: float

    def level(self, figure: float) -> Level:
        # As it is shown, so that 2.0 is never said to be over 2.0.
        shown = round(abs(figure), SHOWN_DECIMALS)
        more_is_better = self.well_approved > self.alarm
        return Level(sum(shown < limit if more_is_better else shown > limit for limit in self))


@dataclass(frozen=True)
class Norm:
    noun: str
    unit: str
    least_count: int
    near: float  # an error of at most this counts as within
    far: float  # and one of more than this as far off
    bias: Limits
    within_percent: Limits
    far_off_percent: Limits
    sd: Limits


DIAMETER_NORM = Norm(
    noun="diameter",
    unit="mm",
    least_count=100,
    near=4,
    far=20,
    bias=Limits(2.0, 3.0, 4.5),
    within_percent=Limits(65, 55, 35),
    far_off_percent=Limits(4, 5, 7.5),
    sd=Limits(5.0, 6.5, 9.0),
)
LENGTH_NORM = Norm(
    noun="length",
    unit="cm",
    least_count=25,
    near=2,
    far=10,
    bias=Limits(1.5, 2.0, 3.0),
    within_percent=Limits(80, 70, 40),
    far_off_percent=Limits(4, 5, 7.5),
    sd=Limits(2.5, 3.0, 4.5),
)


@dataclass(frozen=True)
class Errors:
    """Machine minus caliper, over every pair. A figure is None where there are too few for it."""

    norm: Norm
    count: int
    bias: float | None = None
    within_percent: float | None = None
    far_off_percent: float | None = None
    sd: float | None = None

    @property
    def levels(self) -> dict[str, Level]:
        names = ("bias", "within_percent", "far_off_percent", "sd")
        figures = {name: getattr(self, name) for name in names}
        return {n: getattr(self.norm, n).level(f) for n, f in figures.items() if f is not None}

    @property
    def level(self) -> Level | None:
        """That of its worst figure."""
        return max(self.levels.values(), default=None)

    @property
    def enough(self) -> bool:
        return self.count >= self.norm.least_count


def errors_of(pairs: Sequence[Pair], norm: Norm) -> Errors:
    if not pairs:
        return Errors(norm, 0)
    errors = np.array([pair.error for pair in pairs], dtype=float)
    return Errors(
        norm,
        len(errors),
        bias=float(errors.mean()),
        within_percent=100 * float((abs(errors) <= norm.near).mean()),
        far_off_percent=100 * float((abs(errors) > norm.far).mean()),
        sd=float(errors.std(ddof=1)) if len(errors) > 1 else None,
    )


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
