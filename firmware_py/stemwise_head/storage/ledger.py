"""The state that lasts: a checkpoint, and the journal's records since.

Records change the state, at work and in replay alike. A checkpoint is written for each new
segment, so a start replays about one segment.
"""

import sys

from stemwise_link import const
from stemwise_link.pack import pack, unpack

from ..bucking.predict import LEARNT_BYTES
from ..memory import collect_often
from ..steering.progress import UNSTARTED, Progress
from ..watchdog import step_done
from .checkpoint import Checkpoint
from .files import Files
from .job_store import drop_running_code, job_name, start_job, stored_job
from .journal import Journal
from .place import UNKNOWN, Place
from .records import (
    USUAL_FORMAT,
    Close,
    Corrected,
    Log,
    Lost,
    Open,
    encode,
    stored_log,
)
from .slots import Slots

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence
    from typing import Any

    from ..steering.running import Running

_REMEMBERED_JOBS = const(24)


class Ledger:
    def __init__(self, files: Files, capacity_bytes: int, boot: int) -> None:
        self.files = files
        self.journal = Journal(files, capacity_bytes)
        self.place = Place()
        self.place.identity = boot
        self._after = Place()  # where a write will leave the place
        self.oldest_job = 1
        self.unjournalled = 0
        self.damaged = 0  # found so, and not yet reported
        self.reported_logs = 0  # the office has stored these, or knows that they are missing
        self.earlier_jobs: list[Sequence[int]] = []  # job, logs before it, logs through it
        self.last_log: Log | None = None  # of the stem in the head
        self.full = False
        self.unsaved = False  # the state in memory is ahead of all that is stored
        self.refused: Sequence[Any] = ()  # records that no write succeeded for
        self.running: Running | None = None
        self._put_by = UNSTARTED  # of a job that is not in memory
        self.built: Any = None  # the number of a job that has yet to start, and its Running
        self.due = False
        self.starved = False  # there was no room for the job
        self.slots = Slots(files)
        self.predictor: Any = None
        try:
            from .recovery import recover

            recover(self)
        finally:
            sys.modules.pop("stemwise_recovery", None)
        self.take_up_due()
        self.place.boot = boot

    def _format(self) -> int:
        self.take_up_due()
        return max(self.running.table.job.format, USUAL_FORMAT) if self.running else USUAL_FORMAT

    def progress(self) -> Progress:
        return self.running.progress() if self.running else self._put_by

    def put_job_by(self) -> None:
        """Out of memory, until it is taken up again."""
        packed, self.running = pack(self.progress()), None
        drop_running_code()
        collect_often(False)
        self._put_by = Progress(*unpack(packed))  # made anew, it lies low in the heap

    def take_up(self, progress: Progress) -> None:
        """A failure would come again at every start, so it only leaves no job running."""
        self._put_by, self.running, self.due = progress, None, False  # frees the old job's memory
        if self.built and self.built[0] == self.place.job and progress is UNSTARTED:
            self.running, self.built = self.built[1], None
            return
        drop_running_code()
        collect_often(True)
        try:
            data = stored_job(self.files, self.place.job) if self.place.job else None
            self.running = start_job(data, progress) if data else None
        except MemoryError:
            self.starved = True
        except ImportError:
            pass
        collect_often(False)

    def take_up_due(self) -> None:
        """A job that has started is built only when it is needed, so that END need not wait."""
        if self.due:
            self.take_up(UNSTARTED)

    def measure_room(self) -> None:
        self.journal.measure_room()
        self.full = not self.journal.free_bytes()

    def checkpoint(self) -> None:
        journal = self.journal
        step_done()
        state = Checkpoint(
            self.place.mark(), self.progress(), journal.first, journal.segment, journal.offset,
            self.oldest_job, self.unjournalled, self.damaged, self.reported_logs, self.earlier_jobs,
            self.last_log and stored_log(self.last_log),
        )  # fmt: skip
        self.slots.save(self._format(), state, self.predictor.learnt(), LEARNT_BYTES)
        self.unsaved = False

    def keep_count(self) -> None:
        self.journal.keep_count(encode(self.place.mark()))

    def save_twice(self) -> None:
        """For what is in no record, and so must not rest on one checkpoint."""
        self.checkpoint()
        self.checkpoint()
        self.keep_count()

    def commit(self, batch: "Sequence[Any]", pause_follows: bool = False) -> None:
        """Make these records last, and apply them. With no room, only their effect lasts.

        If nothing can be written it raises OSError, and they wait in `refused`.
        """
        self.refused = ()
        self.full = not (self._tried_to_append(batch) or self._tried_to_append(batch))
        if self.full:
            self.refused = batch
            self.keep_count()
            self.pass_over()
            return
        job = self.place.job
        for record in batch:
            self.apply(record)
        if self.place.job != job:
            self._try_to_seal()
            if not pause_follows:
                self.take_up_due()

    def _try_to_seal(self) -> None:
        try:
            self.journal.seal()
        except OSError:
            pass  # the segment takes no more, and the next write tries again

    def _tried_to_append(self, batch: "Sequence[Any]") -> bool:
        """After a failure, the next try is in a new segment."""
        try:
            return self._append(batch)
        except OSError:
            return False

    def _append(self, batch: "Sequence[Any]") -> bool:
        journal, data = self.journal, b""
        self._after.go_to(self.place)
        for record in batch:
            self._after.follow(record)
            data += encode(record)
        mark = encode(self._after.mark())
        if not journal.fits(len(data) + len(mark)):
            journal.seal()
        if not journal.offset:
            if not journal.free_segments():
                return False
            self.checkpoint()
            data = encode(self.place.header(self._format())) + encode(self.place.mark()) + data
        journal.append(data, mark, self._after.logs > self.place.logs)
        return True

    def pass_over(self) -> None:
        """Go on without journalling the refused records: advice matters more than storage."""
        batch, self.refused = self.refused, ()
        self._try_to_seal()  # the next record needs a header, to show what is missing before it
        for record in batch:
            self.apply(record)
            self.unjournalled += type(record) is Log
        self.unsaved = True
        self.catch_up()

    def catch_up(self) -> None:
        """Store what had to wait, if the storage works again."""
        try:
            if self.refused:
                self.commit(self.refused)
            self.confirm()
        except OSError:
            pass  # `refused` and `unsaved` say so

    def confirm(self) -> None:
        """Raises OSError unless at least the tally of all that was cut is stored."""
        if self.unsaved:
            self.checkpoint()
            self.keep_count()

    def activate(self, job: int) -> None:
        place = self.place
        self.journal.seal()
        before, place.next_job = place.next_job, job
        try:
            self.checkpoint()
        except OSError:
            place.next_job = before
            raise
        self.apply(place.mark())
        try:
            self.save_twice()
        except OSError:
            pass  # it is active, whatever becomes of the spare copies

    def seal(self) -> None:
        if self.journal.offset:
            try:
                self.journal.seal()
                self.checkpoint()
            except OSError:
                pass  # a failing storage may still be read, and a start seals it anyway

    def free_through(self, segment: int) -> None:
        journal = self.journal
        if segment < journal.first:
            return
        self.checkpoint()  # neither slot may point into a segment that is gone
        self.keep_count()  # nor may a tail bring one back
        while journal.first <= segment:
            journal.free_first()
        needed = self.place if journal.first == journal.segment else journal.header(journal.first)
        while needed and self.oldest_job < needed.job:
            self.files.remove(job_name(self.oldest_job))
            self.oldest_job += 1
        self.checkpoint()
        self.measure_room()

    def reported(self, logs: int, damage: int) -> None:
        if logs > self.reported_logs or damage & self.damaged:
            self.reported_logs = max(logs, self.reported_logs)
            self.damaged &= ~damage
            self.save_twice()

    def apply(self, record: "Any") -> None:
        self.take_up_due()
        place, kind = self.place, type(record)
        job, logs_before_job, logs = place.job, place.logs_before_job, place.logs
        place.follow(record)
        place.start_waiting_job()
        if kind is not Log and (place.logs != logs or (kind is Lost and not record.at_end)):
            self.damaged, self.last_log = 1, None
        if kind is Log or kind is Corrected or kind is Open:
            self.last_log = record if kind is Log else record.new if kind is Corrected else None
        if self.running and kind is Log:
            self.running.add_log(record)
        elif self.running and kind is Corrected:
            self.running.add_log(record.old, -1)
            self.running.add_log(record.new)
        elif self.running and kind is Open:
            self.running.open_stem()
        elif self.running and kind is Close:
            self.running.close_stem()
        if place.job != job:
            logs = max(logs, place.logs_before_job)
            if logs > logs_before_job > UNKNOWN:
                self.earlier_jobs = self.earlier_jobs[1 - _REMEMBERED_JOBS :]
                self.earlier_jobs.append((job, logs_before_job, logs))
            self._put_by, self.running, self.due = UNSTARTED, None, True
