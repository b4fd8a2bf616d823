"""One harvester's head: its geometry, and how its measurements differ from a caliper's."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from stemwise_link.limits import MAX_DIAMETER_MM, SETTLING_CM

from ..messages import InputError
from ..students_t import t_quantile

# Where there is too little to estimate from, an error is taken to be as large as the whole spread
# that the Swedish norm allows a well approved head.
ASSUMED_DIAMETER_SD_MM = 5.0
ASSUMED_LENGTH_SD_CM = 2.5
_ASSUMED_FREEDOM = 2  # an assumed error deserves no more trust than one from three stems
_MOST_MEASUREMENTS = 10**9

_HEAD_RANGES = {
    "sensor_to_saw_cm": (0, 200),
    "kerf_mm": (0, 30),
    "max_reverse_m": (0, 64),
    "reverse_cost_per_m": (0, 10**6),
}
_CALIBRATION_RANGES = {
    "diameter_bias_mm": (-50, 50),
    "at_diameter_mm": (10, MAX_DIAMETER_MM),
    "diameter_bias_se_mm": (0, 100),
    "diameter_slope": (-0.5, 0.5),
    "diameter_slope_se": (0, 1),
    "diameter_sd_mm": (0, 100),
    "diameter_shared_sd_mm": (0, 100),
    "length_bias_cm": (-50, 50),
    "length_bias_se_cm": (0, 100),
    "length_sd_cm": (0, 100),
    "stems": (1, _MOST_MEASUREMENTS),
    "diameters": (1, _MOST_MEASUREMENTS),
    "length_stems": (0, _MOST_MEASUREMENTS),
    "lengths": (0, _MOST_MEASUREMENTS),
}


def _check_ranges(owner: object, ranges: Mapping[str, tuple[float, float]]) -> None:
    for key, (low, high) in ranges.items():
        value = getattr(owner, key)
        if value is not None and not low <= value <= high:
            raise InputError(f"{key} is {value}, but must be from {low:,} to {high:,}")


def _freedom(stems: int) -> int:
    return stems - 1 if stems > 1 else _ASSUMED_FREEDOM


@dataclass(frozen=True, kw_only=True)
class Calibration:
    """Errors are machine minus caliper, and `se` is a standard error.

    A standard error from a few stems is itself uncertain, so never multiply one by a normal
    quantile: ask for a margin or a chance, which use Student's t.
    """

    diameter_bias_mm: float
    at_diameter_mm: float  # the true diameter at which that bias holds
    diameter_bias_se_mm: float
    diameter_slope: float = 0.0  # mm of bias for each mm of diameter
    diameter_slope_se: float = 0.0  # of a slope that is held at 0, how far off that may be
    diameter_sd_mm: float  # of one reading about the line
    diameter_shared_sd_mm: float | None = None  # the part of that which a whole stem shares
    stems: int  # those that have diameters
    diameters: int
    length_bias_cm: float = 0.0
    length_bias_se_cm: float = ASSUMED_LENGTH_SD_CM
    length_sd_cm: float = ASSUMED_LENGTH_SD_CM
    length_stems: int = 0
    lengths: int = 0

    def __post_init__(self) -> None:
        _check_ranges(self, _CALIBRATION_RANGES)
        for part, whole in (
            ("diameter_shared_sd_mm", "diameter_sd_mm"),
            ("stems", "diameters"),
            ("length_stems", "lengths"),
        ):
            if (getattr(self, part) or 0) > getattr(self, whole):
                raise InputError(f"{part} cannot be more than {whole}")

    @property
    def diameter_own_sd_mm(self) -> float | None:
        """The spread within a stem, which is the rest of `diameter_sd_mm`."""
        shared = self.diameter_shared_sd_mm
        return None if shared is None else math.sqrt(self.diameter_sd_mm**2 - shared**2)

    @property
    def freedom(self) -> int:
        """Of Student's t, for the diameters."""
        return _freedom(self.stems)

    @property
    def length_freedom(self) -> int:
        return _freedom(self.length_stems)

    def bias_mm(self, true_mm: Any) -> Any:
        return self.diameter_bias_mm + self.diameter_slope * (true_mm - self.at_diameter_mm)

    def true_mm(self, reading_mm: float) -> float:
        """What a caliper would give, on average, where the head reads this."""
        return reading_mm - float(self.bias_mm(reading_mm)) / (1 + self.diameter_slope)

    def bias_se_mm(self, true_mm: float | None = None) -> float:
        """It grows away from the diameters that were calipered."""
        away_mm = 0 if true_mm is None else true_mm - self.at_diameter_mm
        return math.hypot(self.diameter_bias_se_mm, self.diameter_slope_se * away_mm)

    def diameter_margin_mm(self, chance: float, true_mm: float | None = None) -> float:
        """With this chance, corrected readings are on average too thick by no more than this."""
        return t_quantile(chance, _freedom(self.stems)) * self.bias_se_mm(true_mm)

    def length_margin_cm(self, chance: float) -> float:
        """With this chance, corrected lengths are on average too long by no more than this."""
        return t_quantile(chance, _freedom(self.length_stems)) * self.length_bias_se_cm


@dataclass(frozen=True)
class Head:
    name: str = ""
    sensor_to_saw_cm: int = 0
    kerf_mm: float = 0.0
    max_reverse_m: float | None = None  # None: as far as it likes
    reverse_cost_per_m: float = 0.0  # in the market's money
    calibration: Calibration | None = None

    def __post_init__(self) -> None:
        _check_ranges(self, _HEAD_RANGES)
        if self.max_reverse_m is not None and self.free_cm < 0:
            raise InputError(
                f"max_reverse_m and sensor_to_saw_cm must add up to {SETTLING_CM} cm or more, "
                "since a top must be measured before it is cut"
            )

    @property
    def kerf_cm(self) -> int:
        """As the controller counts it."""
        return math.floor(self.kerf_mm / 10 + 0.5)

    @property
    def length_bias_cm(self) -> int:
        """What the controller adds to each piece beside that, to make up both."""
        bias_cm = self.calibration.length_bias_cm if self.calibration else 0
        return math.floor(self.kerf_mm / 10 + bias_cm + 0.5) - self.kerf_cm

    @property
    def reverse_cm(self) -> int | None:
        return None if self.max_reverse_m is None else math.floor(self.max_reverse_m * 100 + 1e-6)

    @property
    def free_cm(self) -> float:
        """How far past a cut it may measure, and still come back to it."""
        reach_cm = math.inf if self.reverse_cm is None else self.reverse_cm
        return reach_cm + self.sensor_to_saw_cm - SETTLING_CM

    @property
    def minds_reversing(self) -> bool:
        return self.max_reverse_m is not None or self.reverse_cost_per_m > 0

    def correction_mm(self, true_mm: Any) -> Any:
        """What the controller takes off a reading. A level one is in whole mm."""
        calibration = self.calibration
        if calibration and calibration.diameter_slope:
            return calibration.bias_mm(true_mm)
        return math.ceil(calibration.diameter_bias_mm - 0.5) if calibration else 0
