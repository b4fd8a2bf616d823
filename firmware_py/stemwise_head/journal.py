"""The journal: numbered segment files, filled with records and freed once they are pulled.

A segment is made at its full size and then overwritten in place. Its size and its place on the
disk never change, so a write torn by a power cut can harm only the record being written.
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
        return self.offset + size < SEGMENT_BYTES

    def seal(self) -> None:
        if self.offset:
            self.segment += 1
            self.offset = 0

    def append(self, data: bytes) -> None:
        # The zero hides whatever a torn write left behind this place.
        create = 0 if self.offset else SEGMENT_BYTES
        self._files.write(segment_name(self.segment), self.offset, [data, b"\0"], create)
        self.offset += len(data)

    def record_at(self, segment: int, offset: int) -> "tuple[Sequence[Any], int] | None":
        return records.decode(self._files.read(segment_name(segment), offset, records.LONGEST))

    def replay(self) -> "Iterator[Sequence[Any]]":
        """The records after the present place, which moves along with them."""
        while True:
            found = self.record_at(self.segment, self.offset)
            if found:
                self.offset += found[1]
                yield found[0]
            elif self.record_at(self.segment + 1, 0):
                self.segment += 1
                self.offset = 0
            else:
                break
        # More than one torn write can explain is damage. Leave it for the office to salvage.
        name = segment_name(self.segment)
        for offset in range(self.offset + 2 * records.LONGEST, SEGMENT_BYTES, 256):
            if any(self._files.read(name, offset, 256)):
                self.offset = self.offset or 1
                self.seal()
                raise ValueError("a segment is damaged")

    def free_first(self) -> None:
        self._files.remove(segment_name(self.first))
        self.first += 1
