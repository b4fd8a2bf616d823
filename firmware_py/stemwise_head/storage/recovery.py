"""Brings a ledger back from its storage. A board holds this code only while it starts."""

from stemwise_link import const

from ..bucking.predict import Predictor
from ..steering.progress import UNSTARTED, Progress
from ..watchdog import step_done
from . import records
from .checkpoint import Checkpoint, read_checkpoint
from .files import COUNT_NAME
from .journal import SEGMENT_BYTES, Journal, segment_name
from .place import UNKNOWN
from .records import (
    Mark,
    Tail,
    restored_log,
)

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator
    from typing import Any

    from .ledger import Ledger

_PIECE_BYTES = const(512)  # the longest record that is not rare


def recover(ledger: "Ledger") -> None:
    journal = ledger.journal
    version, saved, learnt = ledger.slots.load() or (0, None, b"")
    ledger.predictor = Predictor(learnt)
    if saved:
        _restore(ledger, read_checkpoint(version, saved))
    last_segment, counted = _recover_count(journal)
    if not saved:
        _salvage(ledger, last_segment, counted is not None)
    for record in _replay(journal):
        ledger.apply(record)
    if counted and (counted.logs > ledger.place.logs or counted.next_job > ledger.place.next_job):
        ledger.apply(counted)
    ledger.measure_room()
    if not saved:
        journal.segment = max(journal.segment, last_segment + 1)
        ledger.save_twice()
    elif not ledger.files.size(COUNT_NAME):
        _restore_count(ledger, version > 1)


def _restore_count(ledger: "Ledger", was_kept: bool) -> None:
    """If the newest segment went with it, nothing else would tell."""
    ledger.damaged |= was_kept and ledger.place.job > 0
    try:
        if ledger.damaged:
            ledger.save_twice()
        else:
            ledger.keep_count()
    except OSError:
        pass  # the next start finds the same


def _restore(ledger: "Ledger", saved: Checkpoint) -> None:
    journal = ledger.journal
    journal.first, journal.segment = saved.first_segment, saved.segment
    journal.offset = saved.offset
    ledger.oldest_job, ledger.earlier_jobs = saved.oldest_job, saved.earlier_jobs
    ledger.unjournalled, ledger.damaged = saved.unjournalled, saved.damaged
    ledger.last_log = saved.last_log and restored_log(saved.last_log)
    ledger.place.go_to(Mark(*saved.mark))
    ledger.take_up(Progress(*(list(saved.progress) + [None, None])[: len(UNSTARTED)]))
    ledger.apply(ledger.place.mark())  # a job may be waiting
    ledger.reported_logs = saved.reported_logs
    if saved.reported_logs == UNKNOWN:  # take it that all that was freed was reported
        ledger.reported_logs = (journal.header(journal.first) or ledger.place).logs


def _salvage(ledger: "Ledger", last_segment: int, counted: bool) -> None:
    """With no checkpoint, start from whatever segments and jobs there are."""
    first, (oldest_job, last_job) = ledger.files.span("s")[0], ledger.files.span("j")
    ledger.damaged = int(bool(first or last_job))
    ledger.journal.first = ledger.journal.segment = first or last_segment + 1
    ledger.oldest_job = (oldest_job or 1) if first or counted else last_job + 1


def _recover_count(journal: Journal) -> "tuple[int, Mark | None]":
    """At the start: puts any tail into its segment. Returns the count's segment and mark."""
    data = journal.files.read(COUNT_NAME, 0, SEGMENT_BYTES)
    marks = [record for record in records.scan(data) if type(record) is Mark]
    tail, start = records.decode(data) or (Tail(0, 0, 0), 0)
    if type(tail) is not Tail:
        return 0, None
    held = data[start : start + tail.size]
    name = segment_name(tail.segment)
    if tail.segment >= journal.first and journal.files.read(name, tail.offset, tail.size) != held:
        if not journal.files.size(name):
            journal.write_segment(tail.segment, 0, b"", b"")
        journal.files.write(name, tail.offset, [data[start:]])
    return tail.segment, marks[-1] if marks else None


def _replay(journal: Journal) -> "Iterator[Any]":
    """The records after the present place, which ends up at a new segment."""
    last = max(journal.segment - (not journal.offset), journal.files.span("s")[1])
    while journal.segment <= last:
        yield from _scan(journal, segment_name(journal.segment), journal.offset)
        journal.segment += 1
        journal.offset = 0
        step_done()


def _scan(journal: Journal, name: str, offset: int) -> "Iterator[Any]":
    """A piece at a time, since a small heap may have no room for a whole segment."""
    at = 1
    while at:
        piece, at = journal.files.read(name, offset, _PIECE_BYTES), 0
        while found := records.decode(piece, at):
            record, at = found
            yield record
        offset += at
    stop = SEGMENT_BYTES
    while stop > offset and not any(journal.files.read(name, stop - _PIECE_BYTES, _PIECE_BYTES)):
        stop -= _PIECE_BYTES
    behind = min(offset, 1)  # scan() knows by its start whether a header is due
    size = stop - offset + records.LOG_BYTES + behind  # a record may end in zeros
    yield from records.scan(journal.files.read(name, offset - behind, size), behind)
