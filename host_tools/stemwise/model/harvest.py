"""What a harvester recorded: its stems, and the logs that it cut from them."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from datetime import datetime
from enum import StrEnum
from itertools import pairwise
from typing import NamedTuple

from .trees.stems import Stem


class CutReason(StrEnum):
    """Why a log ends where it does, in the words of StanForD 2010."""

    NOT_RECORDED = ""
    AUTOMATIC = "Automatic"
    SPINNING = "Spinning"  # the computer's cut, while the feed rollers slipped
    DECAY = "Decay"
    DAMAGE = "Damage"
    CROOK = "Crook"
    SWEEP = "Sweep"
    GRADE_BREAK = "Grade break"
    PULPWOOD_GRADE = "Pulpwood grade"
    TOP_BREAK = "Top break"
    OTHER_MANUAL = "Other manual"

    @property
    def manual(self) -> bool:
        """Whether the operator is known to have chosen the cut."""
        return self not in _NOT_MANUAL


_NOT_MANUAL = {CutReason.NOT_RECORDED, CutReason.AUTOMATIC, CutReason.SPINNING}


class Coordinates(NamedTuple):
    """In degrees, north and east."""

    latitude: float
    longitude: float

    @classmethod
    def of(cls, latitude: float, longitude: float) -> "Coordinates | None":
        """A receiver with no fix gives zeros."""
        possible = abs(latitude) <= 90 and abs(longitude) <= 180
        return cls(latitude, longitude) if possible and (latitude or longitude) else None


class Booking(NamedTuple):
    """How a controller graded a log, in the market of its job."""

    kind: int
    class_cm: int
    scaled_mm: int
    sorting_mm: int
    quality: int
    volume_cl: int
    off_grade: bool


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
    product_id: str = ""  # its ProductUserID
    product_date: int | None = None  # when that product was last changed, as a POSIX time
    start_cm: int | None = None  # None: where the log before it ends
    booking: Booking | None = None
    reason: CutReason = CutReason.NOT_RECORDED  # of the cut at its top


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
    object_key: str = ""  # the machine's, for the harvesting object
    number: int | None = None  # in its object, from 1
    graded: bool = True  # otherwise its one quality is assumed
    bunched: bool = False  # its profile only has the volumes that the machine estimated
    whole: bool = True  # otherwise its profile stops short of its top
    operator: str = ""  # the user ID, or else the key; never a name
    coordinates: Coordinates | None = None


@dataclass(frozen=True)
class Harvest:
    name: str
    form: str
    stems: tuple[HarvestedStem, ...]
    products: int  # classified ones
    notes: tuple[str, ...] = ()
    simulated: bool = False  # exported from a simulation
    keyed: bool = False  # a machine never gives two stems one key, as in StanForD 2010
    written: float | None = None  # by the file's own account, as a POSIX time
    object_ids: Mapping[tuple[str, str], str] = field(default_factory=dict)  # by machine and key
    product_dates: Mapping[str, int] = field(default_factory=dict)  # the latest for each ID
    unread_logs: bool = False  # it has logs in a table that could not be read
    repeated_keys: tuple[str, ...] = ()  # which several files give to stems that differ
    latest_products: str = ""  # the name of the latest StanForD 2010 file that has products


KEYED = "keyed"  # the form of StanForD 2010 and of a controller, which never use a key twice
_ALIKE_MM = 5  # between two accounts of the same tops, on average
SHOWN_OF_A_KEY = 8
_LEAST_GAP = 5  # a machine may drop a number now and then


class StemIdentity(NamedTuple):
    """What one file says of a stem, as far as that identifies it."""

    form: str
    key: str
    number: int | None
    time: str | None
    lengths: str  # of its logs
    top_mm: float  # their mean

    @classmethod
    def of(cls, stem: HarvestedStem, form: str) -> "StemIdentity":
        lengths = " ".join(str(log.length_cm) for log in stem.logs)
        top_mm = sum(log.top_mm or 0 for log in stem.logs) / max(len(stem.logs), 1)
        time = str(stem.time) if stem.time else None
        return cls(form, stem.key, stem.number, time, lengths, top_mm)

    def is_like(self, other: "StemIdentity") -> bool:
        """Whether the two are one tree, given that they have the same number."""
        if self.form == other.form and self.time and other.time:
            return self.time == other.time
        return self.lengths == other.lengths and abs(self.top_mm - other.top_mm) <= _ALIKE_MM


def form_of(harvest: Harvest) -> str:
    return KEYED if harvest.keyed else harvest.form


def object_name(machine: str, key: str, what: str = "object") -> str:
    """A machine's key is often a GUID, whose end tells it from the others."""
    return f"{what} {key or '?'} of {machine[-SHOWN_OF_A_KEY:] or 'an unnamed machine'}"


def gaps(numbers: Iterable[int], from_one: bool = True) -> list[str]:
    """Each run of stem numbers that is missing, such as "11 to 20"."""
    known = sorted({*numbers, *([0] if from_one else [])})
    return [f"{a + 1:,} to {b - 1:,}" for a, b in pairwise(known) if b - a > _LEAST_GAP]
