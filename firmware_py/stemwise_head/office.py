"""The office's requests: load a job, read the status, pull the journal. One for each port."""

from binascii import crc32

from stemwise_link import messages as m
from stemwise_link.fields import integer
from stemwise_link.limits import CHUNK_BYTES, MAX_JOB_BYTES
from stemwise_link.pack import pack

from . import records
from .cutting import Cutting, RefusalError
from .journal import segment_name
from .ledger import Ledger
from .memory import collect_often
from .shelf import CRC_BYTES, job_name, parse_job, store_job, stored_job
from .steering import Steering
from .tally import Tally

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

_MOST = (1 << 32) - 1
_WORKING_ROOM = 16  # pieces of 256 bytes that must be left for bucking


def _fits(data: bytes) -> bool:
    collect_often(True)
    try:
        job = parse_job(data)
        trial = [Steering(job, Tally(job)), [bytes(256) for _ in range(_WORKING_ROOM)]]
    except ValueError as error:
        raise RefusalError(m.BAD_JOB, str(error))
    except MemoryError:
        return False
    finally:
        collect_often(False)
    return bool(trial)


class Office:
    def __init__(self, ledger: Ledger, cutting: Cutting) -> None:
        self._ledger = ledger
        self._cutting = cutting
        self.forget()

    def forget(self) -> None:
        """Drop what a visitor left unfinished."""
        self._upload = b""
        self._status = b""

    def hello(self) -> "Sequence[object]":
        ledger = self._ledger
        return ledger.identity, ledger.stem, ledger.stem_open, ledger.position, ledger.job

    def _new_number(self) -> int:
        return max(self._ledger.next_job + 1, self._ledger.oldest_job)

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
        if not _fits(job):
            # There may be room for one job only. The harvester will be asked for its stem again.
            self._cutting.forget()
            if not self._ledger.without_job(_fits, job):
                raise RefusalError(m.BAD_JOB, "the job needs more memory than the controller has")
        store_job(self._ledger.files, self._new_number(), job)
        return total, self._new_number()

    def activate(self, number: object, crc: object) -> "Sequence[object]":
        ledger = self._ledger
        number = integer(number, 1, _MOST, "a job number")
        data = stored_job(ledger.files, number) if number >= ledger.next_job else None
        if not data or crc32(data) != crc:
            raise RefusalError(m.NOT_FOUND, "no job with that number and checksum is waiting")
        if number != ledger.next_job:
            ledger.commit((records.JOB, number))
        return (int(ledger.job == number),)

    def read(self, what: object, number: object, offset: object) -> "Sequence[object]":
        what = integer(what, m.JOB, m.STATUS, "what to read")
        number = integer(number, 0, _MOST, "the number")
        offset = integer(offset, 0, 1 << 20, "the offset")
        if what == m.STATUS:
            if not offset:
                self._status = pack(self._snapshot())
            return len(self._status), self._status[offset : offset + CHUNK_BYTES]
        files = self._ledger.files
        if what == m.SEGMENT:
            name, skip = segment_name(number), 0
        elif offset or stored_job(files, number):
            name, skip = job_name(number), CRC_BYTES
        else:
            raise RefusalError(m.NOT_FOUND, f"job {number} is absent or damaged")
        return max(0, files.size(name) - skip), files.read(name, skip + offset, CHUNK_BYTES)

    def _snapshot(self) -> "Sequence[object]":
        ledger, cutting = self._ledger, self._cutting
        seen = cutting.stem.seen if cutting.advice else 0
        return (
            self.hello(),
            ledger.next_job,
            cutting.flags(),
            ledger.journal.free_bytes(),
            ledger.logs,
            ledger.unjournalled,
            ledger.active[0].saved() if ledger.active else None,
            cutting.advice,
            seen,
            cutting.stem.over[seen - 1] if seen else 0,
        )

    def seal(self) -> "Sequence[object]":
        self._ledger.seal()
        return self._ledger.journal.first, self._ledger.journal.segment

    def free(self, segment: object) -> "Sequence[object]":
        sealed = self._ledger.journal.segment - 1
        self._ledger.free_through(integer(segment, 0, sealed, "a sealed segment"))
        return ()
