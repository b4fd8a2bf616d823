"""What a harvester recorded: its stems, and the logs that it cut from them."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime
from typing import NamedTuple

from .stems import Stem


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
