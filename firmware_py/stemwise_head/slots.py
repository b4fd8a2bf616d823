"""One value that survives a power cut: two files, written in turn, each with a checksum."""

import struct
from binascii import crc32

from stemwise_link.pack import pack, unpack

from .files import Files
from .records import STORAGE_FORMAT

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_NAMES = ("state0", "state1")
_HEAD = "<IBIH"  # CRC-32 of the rest, format, generation, size
_HEAD_BYTES = 11
_SLOT_BYTES = 4096


class Slots:
    def __init__(self, files: Files) -> None:
        self._files = files
        self._generation = 0

    def load(self) -> "Any":
        """The newest whole value, or None."""
        newest = None
        for name in _NAMES:
            head = self._files.read(name, 0, _HEAD_BYTES)
            if len(head) < _HEAD_BYTES:
                continue
            crc, version, generation, size = struct.unpack(_HEAD, head)
            body = self._files.read(name, _HEAD_BYTES, size)
            if crc32(body, crc32(head[4:])) != crc or not version:
                continue
            if version > STORAGE_FORMAT:
                raise ValueError(
                    f"the storage has format {version}, and this controller reads up to "
                    f"{STORAGE_FORMAT}; update the controller"
                )
            if generation > self._generation:
                self._generation, newest = generation, body
        return unpack(newest) if newest else None

    def save(self, value: object) -> None:
        generation = self._generation + 1
        body = pack(value)
        body = struct.pack("<BIH", STORAGE_FORMAT, generation, len(body)) + body
        name = _NAMES[generation & 1]
        # The room is taken once, so that saving still works when the storage is full.
        create = 0 if self._files.size(name) else _SLOT_BYTES
        self._files.write(name, 0, struct.pack("<I", crc32(body)) + body, create)
        self._generation = generation
