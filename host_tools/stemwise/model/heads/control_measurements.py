"""Control measurements: what the machine measured, beside what a caliper or a tape gave."""

from collections.abc import Hashable
from dataclasses import dataclass
from datetime import datetime

DIAMETER, LENGTH = "diameter", "length"
_DECIMALS = 6  # so that 25.7 cm against 25.3 is within 4 mm


@dataclass(frozen=True, slots=True)
class Pair:
    """A diameter in mm or a length in cm, measured twice."""

    stem: Hashable
    machine: float
    caliper: float
    height_cm: float | None = None  # from the stem's butt
    place: str = ""  # where a user finds it

    @property
    def error(self) -> float:
        return round(self.machine - self.caliper, _DECIMALS)


@dataclass(frozen=True)
class ControlStem:
    source: str
    machine: str  # empty if the file does not say
    key: str
    diameters: tuple[Pair, ...]
    lengths: tuple[Pair, ...]
    cut: datetime | None = None  # None if the file does not say
    # The quantities of which it is not said whether a controller has corrected the machine's values
    maybe_corrected: frozenset[str] = frozenset()

    def pairs(self, quantity: str) -> tuple[Pair, ...]:
        return self.diameters if quantity == DIAMETER else self.lengths


@dataclass(frozen=True)
class Adjustment:
    """A change of the machine's own calibration of diameters or of lengths."""

    source: str
    machine: str
    quantity: str
    time: datetime

    @property
    def clock_time(self) -> datetime:
        """As the machine's clock showed it. Only some files give a time zone."""
        return self.time.replace(tzinfo=None)

    def is_after(self, time: datetime) -> bool:
        if self.time.tzinfo and time.tzinfo:
            return self.time > time
        return self.clock_time > time.replace(tzinfo=None)


@dataclass(frozen=True)
class Controls:
    stems: tuple[ControlStem, ...]
    notes: tuple[str, ...] = ()
    adjustments: tuple[Adjustment, ...] = ()

    @property
    def diameters(self) -> list[Pair]:
        return [pair for stem in self.stems for pair in stem.diameters]

    @property
    def lengths(self) -> list[Pair]:
        return [pair for stem in self.stems for pair in stem.lengths]

    def by_machine(self) -> dict[str, "Controls"]:
        names = dict.fromkeys(stem.machine for stem in self.stems)
        return {n: Controls(tuple(s for s in self.stems if s.machine == n)) for n in names}

    def last_adjustment(self, quantity: str, machine: str) -> Adjustment | None:
        """A machine with no name may be any of them."""
        own = (
            found
            for found in self.adjustments
            if found.quantity == quantity and (not machine or found.machine in (machine, ""))
        )
        return max(own, key=lambda found: found.clock_time, default=None)
