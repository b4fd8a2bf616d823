"""Everything that must survive a power cut: a checkpoint, and the journal's records since.

Records change the state, at work and in replay alike. A checkpoint is written for each new
segment, so a start replays about one segment. The count of logs is also kept in a file of its own,
so that a log whose record is gone is still known to be missing.
"""

from . import records
from .files import Files
from .journal import Journal, numbers
from .memory import collect_often
from .place import UNKNOWN, Place
from .predict import LEARNT_BYTES, Predictor
from .shelf import job_name, parse_job, stored_job
from .slots import Slots
from .steering import Steering
from .tally import Tally

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Sequence
    from typing import Any

COUNT_NAME = "count"
_COUNT_BYTES = 96
_REMEMBERED_JOBS = 24

# What a checkpoint holds beside the place, in order. Only ever append.
_PLAIN = ("oldest_job", "counts", "unjournalled", "damaged", "reported_logs", "earlier_jobs")


class Ledger:
    def __init__(self, files: Files, capacity_bytes: int, boot: int) -> None:
        self.files = files
        self.journal = Journal(files, capacity_bytes)
        self.place = Place((boot,))
        self.oldest_job = 1
        self.counts: list[int] = []  # logs of each type from this stem
        self.unjournalled = 0
        self.damaged = 0  # found so, and not yet reported
        self.reported_logs = 0  # the office has stored these, or knows that they are missing
        self.earlier_jobs: list[Sequence[int]] = []  # job, logs before it, logs through it
        self.full = False
        self.unsaved = False  # the state in memory is ahead of all that is stored
        self.refused: Sequence[Sequence[Any]] = ()  # records that no write succeeded for
        self.active: tuple[Tally, Steering] | None = None
        self._put_by: Sequence[Any] = (None, None)  # the tally of a job that is not in memory
        self._slots = Slots(files)
        self._start()
        self.place.boot = boot

    def _start(self) -> None:
        journal = self.journal
        version, saved, learnt = self._slots.load() or (0, None, b"")
        self.predictor = Predictor(learnt)
        counted = records.decode(self.files.read(COUNT_NAME, 0, _COUNT_BYTES))
        if saved:
            place, plain, where, tally, bases = _from_format_1(saved) if version == 1 else saved
            self.place = Place(place)
            for name, value in zip(_PLAIN, plain):
                setattr(self, name, value)
            journal.first, journal.segment, journal.offset = where
            self._take_up(tally, bases)
            self._apply([records.MARK] + place)  # a job may be waiting
            if version == 1:  # it did not keep track, so take it that all it freed was reported
                header = records.decode(journal.read(journal.first))
                self.reported_logs = header[0][-1] if header else self.place.logs
        else:
            self._salvage()
        for record in journal.replay():
            self._apply(record)
        if counted:
            _, segment, mark = counted[0]
            place = Place(mark)
            if place.logs > self.place.logs or place.next_job > self.place.next_job:
                self._apply([records.MARK] + mark)
            if not saved and segment >= journal.segment:  # the office has had those numbers
                journal.segment = segment + 1
                journal.first = min(numbers(self.files, "s") or [journal.segment])
        self.full = not journal.free_bytes()
        if not saved:
            self._save_twice()

    def _salvage(self) -> None:
        """With no checkpoint, start from whatever segments and jobs there are."""
        segments, jobs = numbers(self.files, "s"), numbers(self.files, "j")
        self.damaged = int(bool(segments or jobs))
        self.journal.first = self.journal.segment = min(segments or [1])
        self.oldest_job = min(jobs or [1])
        if not segments and not self.files.size(COUNT_NAME):
            self.oldest_job = max(jobs or [0]) + 1

    def _take_up(self, tally: "Any" = None, bases: "Any" = None) -> None:
        self.active = None  # frees the old job's memory first
        self._put_by = tally, bases
        collect_often(True)
        try:
            data = stored_job(self.files, self.place.job) if self.place.job else None
            if data:
                job = parse_job(data)
                running = Tally(job, tally)
                self.active = running, Steering(job, running, bases)
                if len(self.counts) != len(job.types):
                    self.counts = [0] * len(job.types)
        except MemoryError:  # failing here would fail again at every start
            self.active = None
        collect_often(False)

    def without_job(self, work: "Callable[[bytes], bool]", data: bytes) -> bool:
        """Put the active job out of memory while `work` runs."""
        saved = self._running()
        self.active = None
        try:
            return work(data)
        finally:
            self._take_up(*saved)

    def _running(self) -> "Sequence[Any]":
        return (self.active[0].saved(), self.active[1].bases) if self.active else self._put_by

    def checkpoint(self) -> None:
        journal = self.journal
        plain = [getattr(self, name) for name in _PLAIN]
        state = [self.place.saved(), plain, (journal.first, journal.segment, journal.offset)]
        self._slots.save(state + list(self._running()), self.predictor.learnt(), LEARNT_BYTES)
        self.unsaved = False

    def _save_count(self) -> None:
        count = records.encode((records.MARK, self.journal.segment, self.place.saved()))
        self.files.overwrite(COUNT_NAME, [count], _COUNT_BYTES)

    def _save_twice(self) -> None:
        """For what is in no record, and so must not rest on one checkpoint."""
        self.checkpoint()
        self.checkpoint()
        self._save_count()

    def commit(self, *batch: "Sequence[Any]") -> None:
        """Make these records last, and apply them. With no room, only their effect lasts.

        If nothing can be written it raises OSError, and they wait in `refused`.
        """
        self.refused = ()
        self.full = True
        for _ in range(2):  # the second time in a new segment
            try:
                self.full = not self._append(batch)
                break
            except OSError:
                pass
        if self.full:
            self.refused = batch
            self._save_count()
            self.pass_over()
            return
        job = self.place.job
        for record in batch:
            self._apply(record)
        if self.place.job != job:
            self.journal.seal()
        if batch[-1][0] == records.LOG:
            try:  # the log is stored; this only guards against later damage
                self._save_count()
            except OSError:
                pass

    def _append(self, batch: "Sequence[Sequence[Any]]") -> bool:
        journal, after = self.journal, Place(self.place.saved())
        for record in batch:
            after.follow(record)
        data, mark = b"".join([records.encode(record) for record in batch]), after.mark()
        if not journal.fits(len(data) + len(mark)):
            journal.seal()
        if not journal.offset:
            if not journal.free_segments():
                return False
            self.checkpoint()
            data = self.place.header() + self.place.mark() + data
        journal.append(data, mark)
        return True

    def pass_over(self) -> None:
        """Go on without journalling the refused records: advice matters more than storage."""
        batch, self.refused = self.refused, ()
        for record in batch:
            self._apply(record)
            self.unjournalled += record[0] == records.LOG
        self.unsaved = True
        try:
            self.confirm()
        except OSError:
            pass  # `unsaved` says so

    def confirm(self) -> None:
        """Raises OSError unless at least the tally of all that was cut is stored."""
        if self.unsaved:
            self.checkpoint()
            self._save_count()

    def activate(self, job: int) -> None:
        place = self.place
        self.journal.seal()
        before, place.next_job = place.next_job, job
        try:
            self.checkpoint()
        except OSError:
            place.next_job = before
            raise
        self._apply([records.MARK] + place.saved())
        try:  # it is active, whatever becomes of the spare copies
            self._save_twice()
        except OSError:
            pass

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
        header = records.decode(journal.read(journal.first))
        if header or journal.first == journal.segment:
            needed = header[0][3] if header else self.place.job
            while self.oldest_job < needed:
                self.files.remove(job_name(self.oldest_job))
                self.oldest_job += 1
        self.checkpoint()
        self.full = not journal.free_bytes()

    def reported(self, logs: int, damage: int) -> None:
        if logs > self.reported_logs or damage & self.damaged:
            self.reported_logs = max(logs, self.reported_logs)
            self.damaged &= ~damage
            self._save_twice()

    def _apply(self, record: "Sequence[Any]") -> None:
        place, tag = self.place, record[0]
        job, logs_before_job, logs = place.job, place.logs_before_job, place.logs
        place.follow(record)
        place.start_waiting_job()
        if tag == records.OPEN:
            self.counts = [0] * len(self.counts)
        if tag != records.LOG and (place.logs != logs or (tag == records.LOST and not record[3])):
            self.damaged = 1
        if self.active:
            self._count(record)
        if place.job != job:
            logs = max(logs, place.logs_before_job)
            if logs > logs_before_job > UNKNOWN:
                self.earlier_jobs = self.earlier_jobs[1 - _REMEMBERED_JOBS :]
                self.earlier_jobs.append((job, logs_before_job, logs))
            self._take_up()

    def _count(self, record: "Sequence[Any]") -> None:
        assert self.active
        tally, steering = self.active
        if record[0] == records.OPEN:
            tally.add_stem()
        elif record[0] == records.CLOSE:
            steering.end_stem()
        elif record[0] == records.LOG:
            _, _, quality, number, _, length, top, bark, volume = record
            if tally.add_cut(number, length, top, bark, volume, quality):
                self.counts[number] = min(self.counts[number] + 1, 254)


def _from_format_1(saved: "Any") -> "Sequence[Any]":
    plain, where, tally, bases = saved
    identity, job, next_job, oldest_job, stem, stem_open, position, counts, logs = plain[:9]
    before = logs - sum(tally[1]) if tally else UNKNOWN
    place = [identity, job, next_job, stem, stem_open, position, logs, before]
    return place, [oldest_job, counts] + plain[9:], where, tally, bases
