"""The office's requests: load a job, read the status, pull the journal. One for each port."""

from stemwise_link import const
from stemwise_link import messages as m
from stemwise_link.fields import integer
from stemwise_link.limits import CHUNK_BYTES, MAX_STEM_NUMBER
from stemwise_link.pack import pack
from stemwise_link.samples import ACTION, FLAGS
from stemwise_link.status import Hello, Snapshot

from ..bucking.loops import SEEN
from ..memory import collect_often, is_tight
from ..steering.progress import UNSTARTED
from ..storage.job_store import CRC_BYTES, job_name, start_job, store_job, stored_crc, stored_job
from ..storage.journal import segment_name
from .controller import Controller
from .refusal import TOO_LARGE, RefusalError

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence
    from typing import Any

# What must be left beside a job, in pieces that a splintered heap can give
_SPARE_PIECES = const(8)
_PIECE_BYTES = const(256)
# With less free, a job is not tried beside the running one: a failed try splinters the heap.
_BESIDE_BYTES = const(40 << 10)


def _built(data: "Any", pieces: int = _SPARE_PIECES) -> "Any":
    """The job, ready to run; or None if there is no room for it and for all that running takes."""
    collect_often(True)
    try:
        spare = [bytes(_PIECE_BYTES) for _ in range(pieces)]
        running = start_job(data, UNSTARTED)
    except ValueError as error:
        raise RefusalError(m.BAD_JOB, str(error))
    except ImportError:
        raise RefusalError(m.BAD_JOB, "part of the firmware is missing; install it again")
    except MemoryError:
        return None
    finally:
        collect_often(False)
    del spare
    return running


class Office:
    def __init__(self, controller: Controller) -> None:
        self._controller = controller
        self.forget()

    def forget(self) -> None:
        """Drop what a visitor left unfinished."""
        self._upload: list[bytes] = []  # in pieces: beside a job there may be no room in one
        self._status = b""

    def hello(self) -> Hello:
        place = self._controller.ledger.place
        last = place.stem if place.stem_open else place.stem % MAX_STEM_NUMBER  # then comes 1
        return Hello(place.identity, last, place.stem_open, place.position_cm, place.job)

    def put_job(self, total: int, offset: int, data: object) -> "Sequence[object]":
        if not isinstance(data, bytes) or offset + len(data) > total:
            raise ValueError("a job's pieces must be bytes that add up to its size")
        held = 0
        for at, piece in enumerate(self._upload):
            if held + len(piece) > offset:  # it is sent again from there
                self._upload[at:] = [piece[: offset - held]] if offset > held else []
                held = offset
                break
            held += len(piece)
        if offset > held:
            return held, 0
        try:
            bytes(_PIECE_BYTES * _SPARE_PIECES // 2)  # or the next frame would find no room
            if data:
                self._upload.append(data)
        except MemoryError:
            self.forget()
            raise RefusalError(m.BAD_JOB, TOO_LARGE)
        if held + len(data) < total or not total:
            return held + len(data), 0
        return total, self._shelve()

    def _put_by(self) -> None:
        """There may be room for one job only. The harvester will be asked for its stem again."""
        self._controller.harvester.forget()
        self._controller.ledger.put_job_by()

    def _shelve(self) -> int:
        ledger = self._controller.ledger
        pieces, self._upload = self._upload, []
        ledger.built = None
        collect_often(False)
        job = b"" if is_tight(_BESIDE_BYTES) else b"".join(pieces)
        running = job and _built(job)
        if not running:
            self._put_by()
            try:
                job = b"".join(pieces)  # made now, it lies low in the heap, out of the way
                pieces.clear()
                job = job if _built(job) else b""
            finally:
                ledger.take_up(ledger.progress())
            if not job:
                raise RefusalError(m.BAD_JOB, TOO_LARGE)
        number = max(ledger.place.next_job + 1, ledger.oldest_job)
        if running and not is_tight(_BESIDE_BYTES // 2):
            ledger.built = number, running
        running = None
        store_job(ledger.files, number, job)
        ledger.measure_room()
        return number

    def activate(self, number: int, crc: object) -> "Sequence[object]":
        ledger = self._controller.ledger
        stored = stored_crc(ledger.files, number) if number >= ledger.place.next_job else None
        if stored is None or stored != crc:
            raise RefusalError(m.NOT_FOUND, "no job with that number and checksum is waiting")
        if number != ledger.place.next_job:
            try:
                if not (ledger.place.stem_open or (ledger.built and ledger.built[0] == number)):
                    self._build(number)
                ledger.activate(number)
            finally:
                if not (ledger.running or ledger.due):
                    ledger.built = None
                    ledger.take_up(ledger.progress())
        return (int(ledger.place.job == number),)

    def _build(self, number: int) -> None:
        """Before it is made the active one, so that the old job can go on if this fails."""
        ledger = self._controller.ledger
        ledger.built = None
        self._put_by()
        running = _built(stored_job(ledger.files, number), 0)
        if not running:
            raise RefusalError(m.BAD_JOB, TOO_LARGE)
        ledger.built = number, running

    def read(self, what: int, number: int, offset: int) -> "Sequence[object]":
        if what == m.STATUS:
            if not offset:
                self._status = pack(self.snapshot())
            return len(self._status), self._status[offset : offset + CHUNK_BYTES]
        files = self._controller.ledger.files
        if what == m.SEGMENT:
            name, skip = segment_name(number), 0
        elif offset or stored_crc(files, number) is not None:
            name, skip = job_name(number), CRC_BYTES
        else:
            raise RefusalError(m.NOT_FOUND, f"job {number} is absent or damaged")
        return max(0, files.size(name) - skip), files.read(name, skip + offset, CHUNK_BYTES)

    def snapshot(self) -> Snapshot:
        ledger, harvester = self._controller.ledger, self._controller.harvester
        stem = harvester.advisor.stem
        samples = stem.cells[SEEN] if harvester.advisor.table else 0
        return Snapshot(
            hello=self.hello(),
            next_job=ledger.place.next_job,
            flags=harvester.flags(),
            free_bytes=ledger.journal.free_bytes(),
            logs=ledger.place.logs,
            unjournalled=ledger.unjournalled,
            sums=ledger.running.tally.saved() if ledger.running else None,
            advice=list(harvester.advisor.advice[ACTION:FLAGS]) if harvester.advised else None,
            samples=samples,
            diameter_mm=stem.over_mm(samples - 1) if samples else 0,
            place=ledger.place.mark(),
            reported_logs=ledger.reported_logs,
            earlier_jobs=ledger.earlier_jobs,
        )

    def seal(self) -> "Sequence[object]":
        ledger = self._controller.ledger
        ledger.seal()
        if ledger.full:  # something else may have left the disk
            ledger.measure_room()
        return ledger.journal.first, ledger.journal.segment

    def free(self, segment: int) -> "Sequence[object]":
        ledger = self._controller.ledger
        ledger.free_through(integer(segment, 0, ledger.journal.segment - 1, "segment"))
        return ()

    def reported(self, logs: int, damage: int) -> "Sequence[object]":
        ledger = self._controller.ledger
        ledger.reported(integer(logs, 0, ledger.place.logs, "logs"), damage)
        return ()
