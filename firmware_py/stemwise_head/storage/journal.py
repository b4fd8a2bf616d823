"""The journal: numbered segment files, filled with records and freed once they are pulled.

A segment is made at its full size and then overwritten in place. Its size and its place on the
disk never change, so a write torn by a power cut can harm only the record being written. Each
start begins a new segment, so nothing that was there before is ever written over.

The file of the count has the latest mark a second time, so that a log whose record is gone is
still known to be missing. On littlefs it also holds the segment's tail: the latest records, until
they are worth the erase that a write to the segment costs.
"""

from stemwise_link import const

from . import records
from .files import COUNT_NAME, Files
from .records import Mark, Tail

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator
    from typing import Any

SEGMENT_BYTES = const(4096)
_RESERVE_BYTES = const(40960)  # left free for the file system's own needs and for a new job
_PIECE_BYTES = const(512)  # the longest record that is not rare
_COUNT_BYTES = const(64)
_HEADER_BYTES = const(22)
_COUNT_FRAME_BYTES = const(46)  # the Tail and the Mark round a tail


def segment_name(number: int) -> str:
    return f"s{number}"


class Journal:
    def __init__(self, files: Files, capacity_bytes: int) -> None:
        self._files = files
        self._most = max(1, capacity_bytes // SEGMENT_BYTES)
        self._spare = 0  # segments that the disk has room for
        self.first = 1
        self.segment = 1
        self.offset = 0  # 0: the segment has not been started
        self._sealing = False  # it takes no more, though its tail could not be written
        self._tail = self._mark = self._head = b""
        self._plain_for = 0  # the segment for which `_head` says that there is no tail

    def measure_room(self) -> None:
        """It is slow, so it is never done for a cut."""
        self._spare = (self._files.free_bytes() - _RESERVE_BYTES) // SEGMENT_BYTES

    def free_segments(self) -> int:
        held = self.segment - self.first + (self.offset > 0)
        return max(0, min(self._most - held, self._spare))

    def free_bytes(self) -> int:
        return self.free_segments() * SEGMENT_BYTES + -self.offset % SEGMENT_BYTES

    def fits(self, size: int) -> bool:
        return self.offset + size <= SEGMENT_BYTES and not self._sealing

    def seal(self) -> None:
        if self.offset:
            self._sealing = True
            self._write_tail()
            self.segment += 1
            self.offset = 0
            self._sealing = False

    def _write(self, segment: int, offset: int, data: bytes, mark: bytes) -> None:
        """The next write takes the place of the mark."""
        create = 0 if offset else SEGMENT_BYTES
        self._files.write(segment_name(segment), offset, [data, mark], create)

    def _write_tail(self) -> None:
        if self._tail:
            self._write(self.segment, self.offset - len(self._tail), self._tail, self._mark)
            self._tail = b""

    def keep_count(self, mark: bytes, data: bytes = b"") -> None:
        size = len(self._tail) + len(data)
        if size or self._plain_for != self.segment:  # with no tail, its offset means nothing
            self._head = records.encode(Tail(self.segment, self.offset - len(self._tail), size))
            self._plain_for = 0 if size else self.segment
        self._files.overwrite(COUNT_NAME, [self._head, self._tail, data, mark], _COUNT_BYTES)

    def append(self, data: bytes, mark: bytes, has_log: bool) -> None:
        if len(self._tail) + len(data) + _COUNT_FRAME_BYTES <= self._files.inline_bytes:
            self.keep_count(mark, data)
            self._tail, self._mark = self._tail + data, mark
        elif self._files.inline_bytes:  # a write there is whole or nothing
            self._write(self.segment, self.offset - len(self._tail), self._tail + data, mark)
            self._tail = b""
            self._try_to_count(mark)
        else:
            self._append_at_once(data, mark)
            if has_log:
                self._try_to_count(mark)
        self._spare -= not self.offset
        self.offset += len(data)

    def _append_at_once(self, data: bytes, mark: bytes) -> None:
        try:
            self._write(self.segment, self.offset, data, mark)
        except OSError:  # some of it may be there
            self.offset = self.offset or self._files.size(segment_name(self.segment))
            self.seal()
            raise

    def _try_to_count(self, mark: bytes) -> None:
        try:
            self.keep_count(mark)
        except OSError:
            pass  # the records are stored; the count only guards against later damage

    def header(self, segment: int) -> "Any":
        start = self._files.read(segment_name(segment), 0, _HEADER_BYTES)
        return records.first_record(start, records.Header)

    def recover_count(self) -> "tuple[int, Mark | None]":
        """At the start: puts any tail into its segment. Returns the count's segment and mark."""
        data = self._files.read(COUNT_NAME, 0, SEGMENT_BYTES)
        marks = [record for record in records.scan(data) if type(record) is Mark]
        tail, start = records.decode(data) or (Tail(0, 0, 0), 0)
        if type(tail) is not Tail:
            return 0, None
        held = data[start : start + tail.size]
        name = segment_name(tail.segment)
        if tail.segment >= self.first and self._files.read(name, tail.offset, tail.size) != held:
            if not self._files.size(name):
                self._write(tail.segment, 0, b"", b"")
            self._files.write(name, tail.offset, [data[start:]])
        return tail.segment, marks[-1] if marks else None

    def replay(self) -> "Iterator[Any]":
        """The records after the present place, which ends up at a new segment."""
        last = max(self.segment - (not self.offset), self._files.span("s")[1])
        while self.segment <= last:
            yield from self._scan(segment_name(self.segment), self.offset)
            self.segment += 1
            self.offset = 0

    def _scan(self, name: str, offset: int) -> "Iterator[Any]":
        """A piece at a time, since a small heap may have no room for a whole segment."""
        at = 1
        while at:
            piece, at = self._files.read(name, offset, _PIECE_BYTES), 0
            while found := records.decode(piece, at):
                record, at = found
                yield record
            offset += at
        stop = SEGMENT_BYTES
        while stop > offset and not any(self._files.read(name, stop - _PIECE_BYTES, _PIECE_BYTES)):
            stop -= _PIECE_BYTES
        behind = min(offset, 1)  # scan() knows by its start whether a header is due
        size = stop - offset + records.LOG_BYTES + behind  # a record may end in zeros
        yield from records.scan(self._files.read(name, offset - behind, size), behind)

    def free_first(self) -> None:
        self._files.remove(segment_name(self.first))
        self.first += 1
