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
from .records import Tail

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

SEGMENT_BYTES = const(4096)
_RESERVE_BYTES = const(40960)  # left free for the file system's own needs and for a new job
_COUNT_BYTES = const(64)
_HEADER_BYTES = const(26)
_COUNT_FRAME_BYTES = const(46)  # the Tail and the Mark round a tail


def segment_name(number: int) -> str:
    return f"s{number}"


class Journal:
    def __init__(self, files: Files, capacity_bytes: int) -> None:
        self.files = files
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
        self._spare = (self.files.free_bytes() - _RESERVE_BYTES) // SEGMENT_BYTES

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

    def write_segment(self, segment: int, offset: int, data: bytes, mark: bytes) -> None:
        """The next write takes the place of the mark."""
        create = 0 if offset else SEGMENT_BYTES
        self.files.write(segment_name(segment), offset, [data, mark], create)

    def _write_tail(self) -> None:
        if self._tail:
            self.write_segment(self.segment, self.offset - len(self._tail), self._tail, self._mark)
            self._tail = b""

    def keep_count(self, mark: bytes, data: bytes = b"") -> None:
        size = len(self._tail) + len(data)
        if size or self._plain_for != self.segment:  # with no tail, its offset means nothing
            self._head = records.encode(Tail(self.segment, self.offset - len(self._tail), size))
            self._plain_for = 0 if size else self.segment
        self.files.overwrite(COUNT_NAME, [self._head, self._tail, data, mark], _COUNT_BYTES)

    def append(self, data: bytes, mark: bytes, has_log: bool) -> None:
        if len(self._tail) + len(data) + _COUNT_FRAME_BYTES <= self.files.inline_bytes:
            self.keep_count(mark, data)
            self._tail, self._mark = self._tail + data, mark
        elif self.files.inline_bytes:  # a write there is whole or nothing
            self.write_segment(self.segment, self.offset - len(self._tail), self._tail + data, mark)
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
            self.write_segment(self.segment, self.offset, data, mark)
        except OSError:  # some of it may be there
            self.offset = self.offset or self.files.size(segment_name(self.segment))
            self.seal()
            raise

    def _try_to_count(self, mark: bytes) -> None:
        try:
            self.keep_count(mark)
        except OSError:
            pass  # the records are stored; the count only guards against later damage

    def header(self, segment: int) -> "Any":
        start = self.files.read(segment_name(segment), 0, _HEADER_BYTES)
        return records.first_record(start, records.Header)

    def free_first(self) -> None:
        self.files.remove(segment_name(self.first))
        self.first += 1
