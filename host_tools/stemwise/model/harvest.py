"""What a commercial harvester recorded: its stems, and the logs that it cut from them."""

from dataclasses import dataclass
from datetime import datetime

from .stems import Stem


@dataclass(frozen=True, slots=True)
class HarvestedLog:
    product: str  # empty for an unclassified piece
    length_cm: int
    top_mm: int | None = None
    top_under_bark_mm: int | None = None
    mid_mm: int | None = None
    butt_mm: int | None = None
    solid_m3: float | None = None  # over bark
    priced_m3: float | None = None


@dataclass(frozen=True, eq=False, slots=True)
class HarvestedStem:
    machine: str
    key: str
    species: str
    logs: tuple[HarvestedLog, ...]
    stem: Stem | None
    rebuilt: bool = False  # the profile was rebuilt from the logs' measurements
    skipped: str = ""  # why there is no stem
    time: datetime | None = None  # by the machine's own clock, with no time zone
    serial: tuple[str, int] | None = None  # its object, and its number there, which runs from 1
    graded: bool = True  # otherwise its one quality is assumed


@dataclass(frozen=True)
class Harvest:
    name: str
    form: str
    stems: tuple[HarvestedStem, ...]
    products: int  # classified ones
    notes: tuple[str, ...] = ()
    simulated: bool = False  # exported from a simulation
