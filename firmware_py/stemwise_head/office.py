"""The office's requests: load a job, read the status, pull the journal. One for each port."""

from binascii import crc32

from stemwise_link import messages as m
from stemwise_link.fields import integer
from stemwise_link.limits import CHUNK_BYTES, MAX_JOB_BYTES, MAX_STEM_NUMBER
from stemwise_link.pack import pack

from .bark import NONE
from .cutting import RefusalError
from .journal import SEGMENT_BYTES, segment_name
from .memory import collect_often
from .shelf import CRC_BYTES, job_name, parse_job, store_job, stored_job
from .steering import Steering
from .tally import Tally

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    from .controller import Controller

TOO_LARGE = "the job needs more memory than the controller has"
_MOST = (1 << 32) - 1
_WORKING_ROOM = 32  # pieces of 256 bytes that must be left for bucking


class Office:
    def __init__(self, controller: "Controller") -> None:
        self._controller = controller
        self.forget()

    def forget(self) -> None:
        """Drop what a visitor left unfinished."""
        self._upload = b""
        self._status = b""

    def hello(self) -> "Sequence[object]":
        place = self._controller.ledger.place
        last = place.stem if place.stem_open else place.stem % MAX_STEM_NUMBER  # then comes 1
        return place.identity, last, place.stem_open, place.position, place.job

    def _fits(self, data: bytes) -> bool:
        """Whether there is room for the job, and for all that running it takes."""
        collect_often(True)
        try:
            job = parse_job(data)
            if any(row[1] != NONE for row in job.species):
                self._controller.cutting.stem.room_for_bark()
            held = [Steering(job, Tally(job)), bytes(SEGMENT_BYTES)]
            held += [bytes(256) for _ in range(_WORKING_ROOM)]
        except ValueError as error:
            raise RefusalError(m.BAD_JOB, str(error))
        except MemoryError:
            return False
        finally:
            collect_often(False)
        return True

    def put_job(self, total: object, offset: object, data: object) -> "Sequence[object]":
        total = integer(total, 1, MAX_JOB_BYTES, "a job's size in bytes")
        offset = integer(offset, 0, total, "the offset")
        if not isinstance(data, bytes) or offset + len(data) > total:
            raise ValueError("a job's pieces must be bytes that add up to its size")
        if offset > len(self._upload):
            return len(self._upload), 0
        job = self._upload[:offset] + data
        if len(job) < total:
            self._upload = job
            return len(job), 0
        self._upload = b""
        ledger = self._controller.ledger
        if not self._fits(job):
            # There may be room for one job only. The harvester will be asked for its stem again.
            self._controller.cutting.forget()
            if not ledger.without_job(self._fits, job):
                raise RefusalError(m.BAD_JOB, TOO_LARGE)
        number = max(ledger.place.next_job + 1, ledger.oldest_job)
        store_job(ledger.files, number, job)
        return total, number

    def activate(self, number: object, crc: object) -> "Sequence[object]":
        ledger = self._controller.ledger
        number = integer(number, 1, _MOST, "a job number")
        data = stored_job(ledger.files, number) if number >= ledger.place.next_job else None
        if not data or crc32(data) != crc:
            raise RefusalError(m.NOT_FOUND, "no job with that number and checksum is waiting")
        if number != ledger.place.next_job:
            ledger.activate(number)
        return (int(ledger.place.job == number),)

    def read(self, what: object, number: object, offset: object) -> "Sequence[object]":
        what = integer(what, m.JOB, m.STATUS, "what to read")
        number = integer(number, 0, _MOST, "the number")
        offset = integer(offset, 0, 1 << 20, "the offset")
        if what == m.STATUS:
            if not offset:
                self._status = pack(self._snapshot())
            return len(self._status), self._status[offset : offset + CHUNK_BYTES]
        files = self._controller.ledger.files
        if what == m.SEGMENT:
            name, skip = segment_name(number), 0
        elif offset or stored_job(files, number):
            name, skip = job_name(number), CRC_BYTES
        else:
            raise RefusalError(m.NOT_FOUND, f"job {number} is absent or damaged")
        return max(0, files.size(name) - skip), files.read(name, skip + offset, CHUNK_BYTES)

    def _snapshot(self) -> "Sequence[object]":
        ledger, cutting = self._controller.ledger, self._controller.cutting
        seen = cutting.stem.seen if cutting.advice else 0
        return (
            self.hello(),
            ledger.place.next_job,
            cutting.flags(),
            ledger.journal.free_bytes(),
            ledger.place.logs,
            ledger.unjournalled,
            ledger.active[0].saved() if ledger.active else None,
            cutting.advice,
            seen,
            cutting.stem.over[seen - 1] if seen else 0,
            ledger.place.saved(),
            ledger.reported_logs,
            ledger.earlier_jobs,
        )

    def seal(self) -> "Sequence[object]":
        ledger = self._controller.ledger
        ledger.seal()
        return ledger.journal.first, ledger.journal.segment

    def free(self, segment: object) -> "Sequence[object]":
        ledger = self._controller.ledger
        ledger.free_through(integer(segment, 0, ledger.journal.segment - 1, "a sealed segment"))
        return ()

    def reported(self, logs: object, damage: object) -> "Sequence[object]":
        ledger = self._controller.ledger
        logs = integer(logs, 0, ledger.place.logs, "the logs reported")
        ledger.reported(logs, integer(damage, 0, 1, "damage"))
        return ()
