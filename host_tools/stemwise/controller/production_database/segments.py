"""Reads one segment of a controller's journal into stems and logs, around any damage."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from stemwise_head.storage import records
from stemwise_head.storage.place import UNKNOWN, Place
from stemwise_head.storage.records import Close, Crash, Header, Log, Lost, Mark, Open

from ...model.messages import MachineError
from ...model.trees.stems import Stem

LAP = 10**10  # added to a stem's number for each time that the numbers have started again
_HEADER_BYTES = len(records.encode(Place().header()))


class JournalLog(NamedTuple):
    record: Log
    number: int  # the controller counts its logs from 1
    job: int
    stem: int
    start_cm: int
    sure: bool  # False: damage has left its number and its start a guess


@dataclass
class JournalStem:
    job: int
    ending: int | None = None  # None: it ends in a later segment
    reversed_cm: int = 0
    stem: Stem | None = None
    time: int | None = None  # seconds since 1970 by the harvester's clock

    @property
    def diameters(self) -> bytes | None:
        """As the database holds them."""
        return self.stem.diameters_mm.astype("<i2").tobytes() if self.stem else None


@dataclass
class JobSpan:
    """Which of the controller's logs are one job's."""

    logs_before: int | None
    logs_through: int


@dataclass
class Segment:
    number: int
    data: bytes
    identity: int
    boot: int | None = None  # None in format 1
    logs_before: int | None = None
    logs_through: int | None = None
    jobs: dict[int, JobSpan] = field(default_factory=dict)
    stems: dict[int, JournalStem] = field(default_factory=dict)
    logs: list[JournalLog] = field(default_factory=list)
    corrections: list[JournalLog] = field(default_factory=list)
    crashes: list[str] = field(default_factory=list)
    damaged: bool = False  # more than a power cut explains


def read_segment(number: int, data: bytes, identity: int) -> Segment:
    """`identity` is the controller's, for a segment that has lost its own word on that."""
    segment = Segment(number, data, identity)
    place: Place | None = None
    scanned = records.scan(_with_header_mended(data, identity))
    for lost, group in itertools.groupby(scanned, lambda record: isinstance(record, Lost)):
        run = list(group)
        segment.crashes += [record.text for record in run if isinstance(record, Crash)]
        run = [record for record in run if not isinstance(record, Crash)]
        if lost:
            segment.damaged |= bool(run[0].logs or not run[0].at_end)
            if place:
                place.follow(run[0])
        elif run:
            placed = isinstance(run[0], Header | Mark)
            place = (place or Place()) if placed else _rewound(run, place)
            if place:
                _read_run(segment, run, place, placed or isinstance(run[-1], Mark))
    return segment


def _with_header_mended(data: bytes, identity: int) -> bytes:
    """In format 1 nothing else says whose logs these are, so try each single bit."""
    if len(data) < _HEADER_BYTES or records.decode(data):
        return data
    damaged = int.from_bytes(data[:_HEADER_BYTES])
    tries = ((damaged ^ 1 << bit).to_bytes(_HEADER_BYTES) for bit in range(8 * _HEADER_BYTES))
    headers = (records.first_record(own, Header) for own in tries)
    fitting = [header for header in headers if header and header.identity == identity]
    if not fitting:
        return data
    # The short CRC may fit twice. A wrong mending sets high bits in numbers that are small.
    mended = min(fitting, key=lambda header: sum(number.bit_length() for number in header))
    return records.encode(mended) + data[_HEADER_BYTES:]


def _rewound(run: list[Any], before: Place | None) -> Place | None:
    """The place where these records start, counted back from what they say further on.

    `before` is the best guess from below the damage. The count is sure only with the last mark.
    """
    if isinstance(run[-1], Mark):
        place = Place(run[-1])
        place.logs -= _followed(run[:-1]).logs
    elif before:
        place = Place(before.mark())
    else:
        return None
    place.stem_open = int(not isinstance(run[0], Open))
    if not place.stem_open:  # nothing of the stem before is in these records
        place.stem, place.laps = (before.stem, before.laps) if before else (0, place.laps)
        return place
    at = next((at for at, record in enumerate(run) if isinstance(record, Close | Mark)), -1)
    end = run[at]
    if isinstance(end, Close) and end.stem_bits is not None:
        place.position_cm = end.position_cm
        if before:
            place.stem = before.stem + ((end.stem_bits - before.stem) & records.LOW_BITS)
            place.laps = before.laps
        else:
            above = next((record.stem for record in run if isinstance(record, Open)), place.stem)
            place.stem = above - ((above - end.stem_bits) & records.LOW_BITS)
    elif not isinstance(end, Mark):
        return before
    place.position_cm -= _followed(run[:at]).position_cm
    return place


def _followed(run: list[Any]) -> Place:
    place = Place()
    for record in run:
        place.follow(record)
    return place


def _read_run(segment: Segment, run: list[Any], place: Place, sure: bool) -> None:
    for record in _with_stems_open(run, place):
        header_format = record.format if isinstance(record, Header) else 0
        if header_format > records.STORAGE_FORMAT:
            raise MachineError(
                f"the controller's journal has format {header_format}; update Stemwise"
            )
        start_cm = place.position_cm
        place.follow(record)
        stem = place.laps * LAP + place.stem
        if isinstance(record, Mark):
            segment.boot = place.boot
        elif isinstance(record, Log):
            segment.logs.append(JournalLog(record, place.logs, place.job, stem, start_cm, sure))
        elif isinstance(record, records.Corrected) and sure:
            start_cm -= record.new.length_cm
            corrected = JournalLog(record.new, place.logs, place.job, stem, start_cm, sure)
            segment.corrections.append(corrected)
        elif isinstance(record, Close):
            facts = record.ending, record.reversed_cm, _shape(record) if record.profile else None
            segment.stems[stem] = JournalStem(place.job, *facts, record.time)
        if place.stem_open and header_format <= 1:  # a later header knows no laps; its mark does
            segment.stems.setdefault(stem, JournalStem(place.job))
        if segment.logs_before is None:
            segment.logs_before = place.logs - isinstance(record, Log)
        segment.identity, segment.logs_through = place.identity, place.logs
        if place.job:
            before = None if place.logs_before_job == UNKNOWN else place.logs_before_job
            segment.jobs[place.job] = JobSpan(before, place.logs)
        place.start_waiting_job()


def _with_stems_open(run: list[Any], place: Place) -> Iterator[Any]:
    """Where the start of a stem was damaged and nothing tells its number, it is the next."""
    for record in run:
        if isinstance(record, Log | Close) and not place.stem_open:
            yield Open(place.stem + 1)
        yield record


def _shape(close: Close) -> Stem:
    """The inverse of the controller's pack_profile."""
    ones = np.flatnonzero(np.unpackbits(np.frombuffer(close.profile, np.uint8), bitorder="little"))
    diameters = (close.butt_mm - ones + np.arange(len(ones))).astype(np.int16)
    changes = zip(close.changes[::2], close.changes[1::2], strict=True)
    qualities = tuple((at, quality) for at, quality in changes if at < max(len(ones) - 1, 1))
    return Stem(diameters, qualities, close.species)
