"""The journal: numbered segment files, filled with records and freed once they are pulled.

A segment is made at its full size and then overwritten in place. Its size and its place on the
disk never change, so a write torn by a power cut can harm only the record being written. Each
start begins a new segment, so nothing that was there before is ever written over.
"""

from . import records
from .files import Files

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator, Sequence
    from typing import Any

SEGMENT_BYTES = 4096
_RESERVE_BYTES = 40960  # left free for the file system's own needs and for a new job


def segment_name(number: int) -> str:
    return f"s{number}"


def numbers(files: Files, letter: str) -> "list[int]":
    """The numbers of the segments or the jobs that are there."""
    return [int(name[1:]) for name in files.names() if name[0] == letter and name[1:].isdigit()]


class Journal:
    def __init__(self, files: Files, capacity_bytes: int) -> None:
        self._files = files
        self._most = max(1, capacity_bytes // SEGMENT_BYTES)
        self.first = 1
        self.segment = 1
        self.offset = 0  # 0: the segment has not been started

    def free_segments(self) -> int:
        held = self.segment - self.first + (self.offset > 0)
        on_disk = (self._files.free_bytes() - _RESERVE_BYTES) // SEGMENT_BYTES
        return max(0, min(self._most - held, on_disk))

    def free_bytes(self) -> int:
        return self.free_segments() * SEGMENT_BYTES + -self.offset % SEGMENT_BYTES

    def fits(self, size: int) -> bool:
        return self.offset + size <= SEGMENT_BYTES

    def seal(self) -> None:
        if self.offset:
            self.segment += 1
            self.offset = 0

    def append(self, data: bytes, mark: bytes) -> None:
        """The next write takes the place of the mark."""
        name = segment_name(self.segment)
        try:
            self._files.write(name, self.offset, [data, mark], 0 if self.offset else SEGMENT_BYTES)
        except OSError:
            self.offset = self.offset or self._files.size(name)  # some of it may be there
            self.seal()
            raise
        self.offset += len(data)

    def read(self, segment: int) -> bytes:
        return self._files.read(segment_name(segment), 0, SEGMENT_BYTES)

    def replay(self) -> "Iterator[Sequence[Any]]":
        """The records after the present place, which ends up at a new segment."""
        last = max([self.segment - (not self.offset)] + numbers(self._files, "s"))
        while self.segment <= last:
            yield from records.scan(self.read(self.segment), self.offset)
            self.segment += 1
            self.offset = 0

    def free_first(self) -> None:
        self._files.remove(segment_name(self.first))
        self.first += 1
