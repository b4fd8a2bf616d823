"""How far production has come. The controller and the office both follow it through records."""

from stemwise_link import const

from .records import USUAL_FORMAT, Close, Header, Log, Lost, Mark, NextJob, Open, Skip, Waste

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

UNKNOWN = const(-1)
NOWHERE = Mark(0, 0, 0, 0, 0, 0, 0, UNKNOWN, 0, 0)
_MOST_LAPS = const(255)


class Place:
    def __init__(self, mark: Mark = NOWHERE) -> None:
        self.go_to(mark)

    def go_to(self, mark: "Mark | Place") -> None:
        self.identity: int = mark.identity  # of the storage; a copy has the same
        self.job: int = mark.job
        self.next_job: int = mark.next_job  # differs while a new job waits for the stem to end
        self.stem: int = mark.stem
        self.stem_open: int = mark.stem_open
        self.position_cm: int = mark.position_cm
        self.logs: int = mark.logs  # all that were ever cut, journalled or not
        self.logs_before_job: int = mark.logs_before_job
        self.laps: int = mark.laps  # how often the stems' numbers have started again
        self.boot: int = mark.boot  # drawn at each start, so a storage and its copy differ in it

    def mark(self) -> Mark:
        return Mark(
            self.identity, self.job, self.next_job, self.stem, self.stem_open, self.position_cm,
            self.logs, self.logs_before_job, self.laps, self.boot,
        )  # fmt: skip

    def header(self, version: int = USUAL_FORMAT) -> Header:
        return Header(
            version, self.identity, self.job, self.next_job, self.stem * self.stem_open,
            self.position_cm, self.logs,
        )  # fmt: skip

    def follow(self, record: "Any") -> None:
        kind = type(record)
        if kind is Log or kind is Waste:
            self.logs += kind is Log
            self.position_cm += record.length_cm
        elif kind is Open:
            self.laps = (self.laps + (record.stem < self.stem)) & _MOST_LAPS
            self.stem, self.stem_open, self.position_cm = record.stem, 1, 0
        elif kind is Close:
            self.stem_open = 0
        elif kind is Mark:
            self.go_to(record)
        elif kind is Header:
            self._follow_header(record)
        elif kind is Lost:
            self.logs += record.logs
        elif kind is Skip:
            self.position_cm = record.position_cm
        elif kind is NextJob:
            self.next_job = record.job

    def _follow_header(self, header: Header) -> None:
        self.identity, self.next_job = header.identity, header.next_job
        self.position_cm, self.logs = header.position_cm, header.logs
        self.stem, self.stem_open = header.open_stem or self.stem, int(header.open_stem > 0)
        if header.job != self.job:
            self.job, self.logs_before_job = header.job, UNKNOWN

    def start_waiting_job(self) -> None:
        if self.next_job != self.job and not self.stem_open:
            self.job, self.logs_before_job = self.next_job, self.logs
