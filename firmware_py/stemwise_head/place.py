"""How far production has come. The controller and the office both follow it through the records."""

from . import records

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence
    from typing import Any

UNKNOWN = -1

# What a MARK holds, in order. Only ever append.
_FIELDS = (
    "identity", "job", "next_job", "stem", "stem_open", "position", "logs", "logs_before_job",
    "laps", "boot",
)  # fmt: skip


class Place:
    def __init__(self, saved: "Sequence[int]" = ()) -> None:
        self.identity = 0  # of the storage; a copy has the same
        self.job = 0
        self.next_job = 0  # differs from `job` while a new job waits for the stem to end
        self.stem = 0
        self.stem_open = 0
        self.position = 0
        self.logs = 0  # all that were ever cut, journalled or not
        self.logs_before_job = UNKNOWN
        self.laps = 0  # how often the stems' numbers have started again
        self.boot = 0  # drawn at each start, so it differs between a storage and its copy
        self._restore(saved)

    def _restore(self, saved: "Sequence[int]") -> None:
        for name, value in zip(_FIELDS, saved):
            setattr(self, name, value)

    def saved(self) -> "list[int]":
        return [getattr(self, name) for name in _FIELDS]

    def mark(self) -> bytes:
        return records.encode([records.MARK] + self.saved())

    def header(self) -> bytes:
        stem = self.stem if self.stem_open else 0
        state = (self.identity, self.job, self.next_job, stem, self.position, self.logs)
        return records.encode((records.HEADER, records.STORAGE_FORMAT) + state)

    def follow(self, record: "Sequence[Any]") -> None:
        tag = record[0]
        if tag == records.LOG:
            self.logs += 1
            self.position += record[5]
        elif tag == records.WASTE:
            self.position += record[1]
        elif tag == records.OPEN:
            self.laps += record[1] < self.stem
            self.stem, self.stem_open, self.position = record[1], 1, 0
        elif tag == records.CLOSE:
            self.stem_open = 0
        elif tag == records.MARK:
            self._restore(record[1:])
        elif tag == records.HEADER:
            _, _, self.identity, job, self.next_job, stem, self.position, self.logs = record
            self.stem, self.stem_open = stem or self.stem, int(stem > 0)
            if job != self.job:
                self.job, self.logs_before_job = job, UNKNOWN
        elif tag == records.LOST:
            self.logs += record[1]
        elif tag == records.SKIP:
            self.position = record[1]
        else:
            self.next_job = record[1]

    def start_waiting_job(self) -> None:
        if self.next_job != self.job and not self.stem_open:
            self.job, self.logs_before_job = self.next_job, self.logs
