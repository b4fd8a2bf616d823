"""Control measurements: what the machine measured, beside what a caliper or a tape gave."""

from collections.abc import Hashable
from dataclasses import dataclass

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


@dataclass(frozen=True)
class Controls:
    stems: tuple[ControlStem, ...]
    notes: tuple[str, ...] = ()

    @property
    def diameters(self) -> list[Pair]:
        return [pair for stem in self.stems for pair in stem.diameters]

    @property
    def lengths(self) -> list[Pair]:
        return [pair for stem in self.stems for pair in stem.lengths]

    def by_machine(self) -> dict[str, "Controls"]:
        names = dict.fromkeys(stem.machine for stem in self.stems)
        return {n: Controls(tuple(s for s in self.stems if s.machine == n)) for n in names}
