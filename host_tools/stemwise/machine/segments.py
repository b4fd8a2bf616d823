"""Reads one segment of a controller's journal into stems and logs."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from stemwise_head import records

from ..model.errors import MachineError
from ..model.stems import Stem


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


@dataclass
class JournalStem:
    job: int
    ending: int | None = None  # None: it ends in a later segment
    reversed_cm: int = 0
    stem: Stem | None = None


@dataclass
class Segment:
    controller: int = 0
    jobs: set[int] = field(default_factory=set)
    stems: dict[int, JournalStem] = field(default_factory=dict)
    logs: list[JournalLog] = field(default_factory=list)
    unread_bytes: int = 0  # after the last whole record: a torn write, or damage


def read_segment(data: bytes) -> Segment:
    segment = Segment()
    at = job = next_job = stem = position = count = 0
    while found := records.decode(data, at):
        (tag, *values), following = found
        if (tag == records.HEADER) != (at == 0):
            break
        at = following
        if tag == records.HEADER:
            version, segment.controller, job, next_job, stem, position, count = values
            if version > records.STORAGE_FORMAT:
                raise MachineError(
                    f"the controller's journal has format {version}; update Stemwise"
                )
        elif tag == records.OPEN:
            stem, position = values[0], 0
        elif tag == records.SKIP:
            position = values[0]
        elif tag == records.JOB:
            next_job = values[0]
        elif tag == records.LOG:
            count += 1
            segment.logs.append(JournalLog(count, job, stem, position, *values))
            position += segment.logs[-1].length_cm
        else:
            ending, reversed_cm, species, changes, butt, _, bits = values
            profile = _profile(butt, bits, changes, species) if bits else None
            segment.stems[stem] = JournalStem(job, ending, reversed_cm, profile)
            stem = 0
        if stem:
            segment.stems.setdefault(stem, JournalStem(job))
        else:
            job = next_job
        segment.jobs.add(job)
    segment.jobs = (segment.jobs | {stem.job for stem in segment.stems.values()}) - {0}
    segment.unread_bytes = len(data[at:].rstrip(b"\0"))
    return segment


def _profile(butt_mm: int, bits: bytes, changes: list[int], species: str) -> Stem:
    """The inverse of records.pack_profile."""
    ones = np.flatnonzero(np.unpackbits(np.frombuffer(bits, np.uint8), bitorder="little"))
    diameters = (butt_mm - ones + np.arange(len(ones))).astype(np.int16)
    qualities = zip(changes[::2], changes[1::2], strict=True)
    return Stem(diameters, tuple(q for q in qualities if q[0] < max(len(ones) - 1, 1)), species)
