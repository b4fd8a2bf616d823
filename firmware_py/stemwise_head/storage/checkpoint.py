"""What a checkpoint holds, and how one of an earlier format is read."""

from collections import namedtuple

from stemwise_link import const
from stemwise_link.status import Sums

from .place import UNKNOWN
from .records import Mark

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

# `mark` and `progress` are a Mark and a Progress. The next three say where the journal stands.
Checkpoint = namedtuple(
    "Checkpoint",
    "mark progress first_segment segment offset oldest_job unjournalled damaged reported_logs "
    "earlier_jobs last_log",
)
_FIELDS = const(11)


def read_checkpoint(version: int, saved: "Any") -> Checkpoint:
    if version > 1:
        return Checkpoint(*(saved + [None])[:_FIELDS])
    plain, (first_segment, segment, offset), sums, bases = saved
    identity, job, next_job, oldest_job, stem, stem_open, position_cm, counts, logs = plain[:-2]
    unjournalled, damaged = plain[-2:]
    before = logs - sum(Sums(*sums).counts) if sums else UNKNOWN
    mark = Mark(identity, job, next_job, stem, stem_open, position_cm, logs, before, 0, 0)
    return Checkpoint(
        mark, (sums, bases, counts), first_segment, segment, offset, oldest_job, unjournalled,
        damaged, UNKNOWN, [], None,
    )  # fmt: skip
