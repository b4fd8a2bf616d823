"""One value that survives a power cut: two files, written in turn, each with a checksum."""

import struct
from binascii import crc32

from stemwise_link import const
from stemwise_link.pack import pack, unpack

from .files import Files
from .records import STORAGE_FORMAT

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_NAMES = ("state0", "state1")
_HEAD = "<IBIHH"  # CRC-32 of the rest, format, generation, bytes of value and of buffers
_HEAD_BYTES = const(13)
_CRC_BYTES = const(4)
_SLOT_BYTES = const(4096)


class Slots:
    def __init__(self, files: Files) -> None:
        self._files = files
        self._generation = 0

    def load(self) -> "tuple[int, Any, bytes] | None":
        """The newest whole value: its format, itself, and the bytes of its buffers."""
        newest = None
        for name in _NAMES:
            head = self._files.read(name, 0, _HEAD_BYTES)
            if len(head) < _HEAD_BYTES:
                continue
            crc, version, generation, size, raw_size = struct.unpack(_HEAD, head)
            body = self._files.read(name, _HEAD_BYTES, size)
            raw = self._files.read(name, _HEAD_BYTES + size, raw_size)
            if crc32(raw, crc32(body, crc32(head[_CRC_BYTES:]))) != crc or not version:
                continue
            if version > STORAGE_FORMAT:
                raise ValueError(f"the storage has format {version}; update the controller")
            if generation > self._generation:
                self._generation, newest = generation, (version, unpack(body), raw)
        return newest

    def save(self, version: int, value: object, raw: "list[Any]", raw_size: int) -> None:
        """`raw` are buffers to keep beside the value. They are written as they are, not copied."""
        generation = self._generation + 1
        body = pack(value)
        pieces = [struct.pack("<BIHH", version, generation, len(body), raw_size), body] + raw
        crc = 0
        for piece in pieces:
            crc = crc32(piece, crc)
        name = _NAMES[generation & 1]
        self._files.overwrite(name, [struct.pack("<I", crc)] + pieces, _SLOT_BYTES)
        self._generation = generation
