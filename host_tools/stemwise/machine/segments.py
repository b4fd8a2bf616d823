"""Reads one segment of a controller's journal into stems and logs, around any damage."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from stemwise_head import records
from stemwise_head.place import UNKNOWN, Place

from ..model.errors import MachineError
from ..model.stems import Stem

Record = Sequence[Any]

LAP = 10**10  # added to a stem's number for each time that the numbers have started again
_HEADER_BYTES = len(Place().header())
_CLOSE_FIELDS = 8  # as far as format 1 had them, with the tag


class JournalLog(NamedTuple):
    number: int  # the controller counts its logs from 1
    job: int
    stem: int
    start_cm: int
    reason: int
    quality: int
    kind: int
    rule_set: int
    length_cm: int
    top_mm: int
    bark_mm: int
    volume_cl: int
    sure: bool  # False: damage has left its number and its start a guess


@dataclass
class JournalStem:
    job: int
    ending: int | None = None  # None: it ends in a later segment
    reversed_cm: int = 0
    stem: Stem | None = None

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
    damaged: bool = False  # more than a power cut explains


def read_segment(number: int, data: bytes, identity: int) -> Segment:
    """`identity` is the controller's, for a segment that has lost its own word on that."""
    segment = Segment(number, data, identity)
    place: Place | None = None
    scanned = records.scan(_with_header_mended(data, identity))
    for lost, group in itertools.groupby(scanned, lambda record: record[0] == records.LOST):
        run = list(group)
        if lost:
            _, logs, _, at_end = run[0]
            segment.damaged |= bool(logs or not at_end)
            if place:
                place.follow(run[0])
            continue
        placed = run[0][0] in (records.HEADER, records.MARK)
        place = (place or Place()) if placed else _rewound(run, place)
        if place:
            _read_run(segment, run, place, placed or run[-1][0] == records.MARK)
    return segment


def _with_header_mended(data: bytes, identity: int) -> bytes:
    """In format 1 nothing else says whose logs these are, so try each single bit."""
    if len(data) < _HEADER_BYTES or records.decode(data):
        return data
    header = int.from_bytes(data[:_HEADER_BYTES])
    for bit in range(8 * _HEADER_BYTES):
        mended = (header ^ 1 << bit).to_bytes(_HEADER_BYTES)
        found = records.decode(mended)
        if found and found[0][0] == records.HEADER and found[0][2] == identity:
            return mended + data[_HEADER_BYTES:]
    return data


def _rewound(run: list[Record], before: Place | None) -> Place | None:
    """The place where these records start, counted back from what they say further on.

    `before` is the best guess from below the damage. The count is sure only with the last mark.
    """
    if run[-1][0] == records.MARK:
        place = Place(run[-1][1:])
        place.logs -= _followed(run[:-1]).logs
    elif before:
        place = Place(before.saved())
    else:
        return None
    place.stem_open = int(run[0][0] != records.OPEN)
    if not place.stem_open:  # nothing of the stem before is in these records
        place.stem, place.laps = (before.stem, before.laps) if before else (0, place.laps)
        return place
    ends = (at for at, record in enumerate(run) if record[0] in (records.CLOSE, records.MARK))
    at = next(ends, -1)
    if run[at][0] == records.CLOSE and run[at][_CLOSE_FIELDS:]:
        *_, place.position, _, low_bits = run[at][: _CLOSE_FIELDS + 1]
        if before:
            place.stem = before.stem + ((low_bits - before.stem) & records.LOW_BITS)
            place.laps = before.laps
        else:
            above = next((record[1] for record in run if record[0] == records.OPEN), place.stem)
            place.stem = above - ((above - low_bits) & records.LOW_BITS)
    elif run[at][0] != records.MARK:
        return before
    place.position -= _followed(run[:at]).position
    return place


def _followed(run: list[Record]) -> Place:
    place = Place()
    for record in run:
        place.follow(record)
    return place


def _read_run(segment: Segment, run: list[Record], place: Place, sure: bool) -> None:
    for record in _with_stems_open(run, place):
        tag, *values = record
        if tag == records.HEADER and values[0] > records.STORAGE_FORMAT:
            raise MachineError(f"the controller's journal has format {values[0]}; update Stemwise")
        start_cm = place.position
        place.follow(record)
        stem = place.laps * LAP + place.stem
        if tag == records.MARK:
            segment.boot = place.boot
        elif tag == records.LOG:
            segment.logs.append(JournalLog(place.logs, place.job, stem, start_cm, *values, sure))  # type: ignore[call-arg]
        elif tag == records.CLOSE:
            ending, reversed_cm, species, changes, butt, _, bits = record[1:_CLOSE_FIELDS]
            profile = _profile(butt, bits, changes, species) if bits else None
            segment.stems[stem] = JournalStem(place.job, ending, reversed_cm, profile)
        if place.stem_open and (tag != records.HEADER or values[0] == 1):  # it knows no laps
            segment.stems.setdefault(stem, JournalStem(place.job))
        if segment.logs_before is None:
            segment.logs_before = place.logs - (tag == records.LOG)
        segment.identity, segment.logs_through = place.identity, place.logs
        if place.job:
            before = None if place.logs_before_job == UNKNOWN else place.logs_before_job
            segment.jobs[place.job] = JobSpan(before, place.logs)
        place.start_waiting_job()


def _with_stems_open(run: list[Record], place: Place) -> Iterator[Record]:
    """Where the start of a stem was damaged and nothing tells its number, it is the next."""
    for record in run:
        if record[0] in (records.LOG, records.CLOSE) and not place.stem_open:
            yield records.OPEN, place.stem + 1
        yield record


def _profile(butt_mm: int, bits: bytes, changes: list[int], species: str) -> Stem:
    """The inverse of records.pack_profile."""
    ones = np.flatnonzero(np.unpackbits(np.frombuffer(bits, np.uint8), bitorder="little"))
    diameters = (butt_mm - ones + np.arange(len(ones))).astype(np.int16)
    qualities = zip(changes[::2], changes[1::2], strict=True)
    return Stem(diameters, tuple(q for q in qualities if q[0] < max(len(ones) - 1, 1)), species)
