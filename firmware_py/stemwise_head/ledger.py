"""Everything that must survive a power cut: a checkpoint, and the journal's records since.

Records are the only thing that changes the state, at work and in replay alike. A checkpoint is
written for each new segment, so a start replays about one segment.
"""

from stemwise_link.job import LIMITS_UNDER_BARK, VOLUME_UNDER_BARK
from stemwise_link.messages import NO_LOG

from . import records
from .files import Files
from .journal import Journal
from .memory import collect_often
from .predict import LEARNT_BYTES, Predictor
from .shelf import job_name, parse_job, stored_job
from .slots import Slots
from .steering import Steering
from .tally import Tally

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Sequence
    from typing import Any

# What a checkpoint holds, in order. Only ever append.
_PLAIN = (
    "identity", "job", "next_job", "oldest_job", "stem", "stem_open", "position", "counts",
    "logs", "unjournalled", "recovered",
)  # fmt: skip


class Ledger:
    def __init__(self, files: Files, capacity_bytes: int, identity: int) -> None:
        self.files = files
        self.journal = Journal(files, capacity_bytes)
        self.identity = identity
        self.job = 0
        self.next_job = 0  # differs from `job` while a new job waits for the stem to end
        self.oldest_job = 1
        self.stem = 0
        self.stem_open = 0
        self.position = 0
        self.counts: list[int] = []  # logs of each type from this stem
        self.logs = 0
        self.unjournalled = 0
        self.recovered = 0
        self.full = False
        self.active: tuple[Tally, Steering] | None = None
        self._slots = Slots(files)
        self._start()

    def _start(self) -> None:
        journal = self.journal
        saved, learnt = self._slots.load() or (None, b"")
        self.predictor = Predictor(learnt)
        if saved:
            for name, value in zip(_PLAIN, saved[0]):
                setattr(self, name, value)
            journal.first, journal.segment, journal.offset = saved[1]
            self._take_up(saved[2], saved[3])
        else:
            self._salvage()
        try:
            for record in journal.replay():
                self._apply(record)
        except ValueError:
            self.recovered = 1
            saved = None
        self.full = not journal.free_bytes()
        if not saved:
            self.checkpoint()
            self.checkpoint()

    def _salvage(self) -> None:
        """With no checkpoint, start from whatever segments and jobs there are."""
        names = [name for name in self.files.names() if name[1:].isdigit()]
        segments = [int(name[1:]) for name in names if name[0] == "s"]
        jobs = [int(name[1:]) for name in names if name[0] == "j"]
        self.recovered = int(bool(segments))
        self.journal.first = self.journal.segment = min(segments or [1])
        self.oldest_job = min(jobs or [1])
        if not segments:
            self.oldest_job = max(jobs or [0]) + 1

    def _take_up(self, tally: "Any" = None, bases: "Any" = None) -> None:
        self.active = None  # frees the old job's memory first
        data = stored_job(self.files, self.job) if self.job else None
        collect_often(True)
        if data:
            job = parse_job(data)
            running = Tally(job, tally)
            self.active = running, Steering(job, running, bases)
            if len(self.counts) != len(job.types):
                self.counts = [0] * len(job.types)
        collect_often(False)

    def without_job(self, work: "Callable[[bytes], bool]", data: bytes) -> bool:
        """Put the active job out of memory while `work` runs."""
        saved = self._running()
        self.active = None
        try:
            return work(data)
        finally:
            self._take_up(*saved)

    def _running(self) -> "tuple[Any, Any]":
        return (self.active[0].saved(), self.active[1].bases) if self.active else (None, None)

    def checkpoint(self) -> None:
        journal = self.journal
        plain = [getattr(self, name) for name in _PLAIN]
        state = (plain, (journal.first, journal.segment, journal.offset)) + self._running()
        self._slots.save(state, self.predictor.learnt(), LEARNT_BYTES)

    def commit(self, *batch: "Sequence[Any]") -> None:
        """Make these records last, and apply them. With no room, only their effect lasts."""
        journal = self.journal
        data = b"".join([records.encode(record) for record in batch])
        try:
            if not journal.fits(len(data)):
                journal.seal()
            self.full = not journal.offset and not journal.free_segments()
            if not self.full:
                if not journal.offset:
                    self.checkpoint()
                    data = records.encode(self._header()) + data
                journal.append(data)
        except OSError:
            self.full = True
        for record in batch:
            self._apply(record)
            self.unjournalled += self.full and record[0] == records.LOG
        if self.full:
            journal.seal()  # the next record needs a header, to show what is missing before it
            try:
                self.checkpoint()
            except OSError:
                self.recovered = 1  # advice matters more than storage

    def _header(self) -> "Sequence[Any]":
        stem = self.stem if self.stem_open else 0
        state = (self.identity, self.job, self.next_job, stem, self.position, self.logs)
        return (records.HEADER, records.STORAGE_FORMAT) + state

    def seal(self) -> None:
        if self.journal.offset:
            self.journal.seal()
            self.checkpoint()

    def free_through(self, segment: int) -> None:
        journal = self.journal
        if segment < journal.first:
            return
        self.checkpoint()  # neither slot may point into a segment that is gone
        while journal.first <= segment:
            journal.free_first()
        header = journal.record_at(journal.first, 0)
        if header or journal.first == journal.segment:
            needed = header[0][3] if header else self.job
            while self.oldest_job < needed:
                self.files.remove(job_name(self.oldest_job))
                self.oldest_job += 1
        self.checkpoint()
        self.full = not journal.free_bytes()

    def _apply(self, record: "Sequence[Any]") -> None:
        tag = record[0]
        active = self.active
        if tag == records.LOG:
            self.logs += 1
            self.position += record[5]
            if active:
                self._count(active[0], record)
        elif tag == records.SKIP:
            self.position = record[1]
        elif tag == records.OPEN:
            self.stem, self.stem_open, self.position = record[1], 1, 0
            self.counts = [0] * len(self.counts)
            if active:
                active[0].add_stem()
        elif tag == records.CLOSE:
            self.stem_open = 0
            if active:
                active[1].end_stem()
        elif tag == records.JOB:
            self.next_job = record[1]
        else:  # a header repeats what is known, unless the checkpoints were lost
            _, _, self.identity, job, self.next_job, stem, self.position, self.logs = record
            self.stem, self.stem_open = stem or self.stem, int(stem > 0)
            if job != self.job:
                self.job = job
                self._take_up()
        if self.next_job != self.job and not self.stem_open:
            self.job = self.next_job
            active = None
            try:
                self._take_up()
            except MemoryError:  # failing here would fail again at every start
                collect_often(False)

    def _count(self, tally: Tally, record: "Sequence[Any]") -> None:
        _, _, quality, number, _, length, top, bark, volume = record
        if number == NO_LOG:
            tally.add_reject(volume)
            return
        kind = tally.job.types[number]
        index = kind.length_index(length)
        price = kind.price(index, top - bark if kind.flags & LIMITS_UNDER_BARK else top)
        scaled = top - bark if kind.flags & VOLUME_UNDER_BARK else top
        tally.add_log(kind, index, volume, scaled - scaled % kind.round_mm, price, quality)
        self.counts[number] = min(self.counts[number] + 1, 254)
