"""Frames: a version, a sequence number, a payload and a CRC-32, in COBS between zero bytes.

A reader and a writer each work in buffers that are made once.
"""

from array import array
from binascii import crc32
from struct import pack_into

from . import FIRST_VERSION, const
from .limits import MAX_PAYLOAD_BYTES
from .loops import STATE_CELLS, WHOLE, stuff, unstuff

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

PAYLOAD_AT = const(3)
_CRC_BYTES = const(4)
_BODY_BYTES = PAYLOAD_AT + MAX_PAYLOAD_BYTES + _CRC_BYTES
_STUFFING_BYTES = const(5)  # at most, with the two zeros


class _Start:
    """A view of a buffer's first bytes. Frames mostly come in one size, and so need no new view."""

    def __init__(self, buffer: bytearray) -> None:
        self._whole = self._last = memoryview(buffer)

    def of(self, size: int) -> memoryview:
        if len(self._last) != size:
            self._last = self._whole[:size]
        return self._last


class FrameReader:
    """It never holds more than one frame."""

    def __init__(self) -> None:
        self.body = bytearray(_BODY_BYTES)
        self.payload_end = 0  # of the frame that was just taken; 0 if there is none
        self._start = _Start(self.body)
        self._state = array("i", [0] * STATE_CELLS)
        self._crc = bytearray(_CRC_BYTES)

    def take(self, data: "Any", at: int, stop: int) -> int:
        """Reads up to the end of the next frame, and returns where to go on."""
        at = unstuff(data, at, stop, self.body, _BODY_BYTES, self._state)
        self._check(self._state[WHOLE] - _CRC_BYTES)
        return at

    def _check(self, end: int) -> None:
        self.payload_end = 0
        if end >= PAYLOAD_AT:
            pack_into(">I", self._crc, 0, crc32(self._start.of(end)))
            for at in range(_CRC_BYTES):
                if self._crc[at] != self.body[end + at]:
                    return
            self.payload_end = end

    def version(self) -> int:
        return self.body[0]

    def sequence(self) -> int:
        return self.body[1] << 8 | self.body[2]

    def payload(self) -> bytes:
        return bytes(self._start.of(self.payload_end)[PAYLOAD_AT:])

    def feed(self, data: bytes) -> "list[tuple[int, int, bytes]]":
        """The version, sequence and payload of each frame that ends in these bytes."""
        frames = []
        at = 0
        while at < len(data):
            at = self.take(data, at, len(data))
            if self.payload_end:
                frames.append((self.version(), self.sequence(), self.payload()))
        return frames


class FrameWriter:
    def __init__(self, version: int = FIRST_VERSION) -> None:
        self.body = bytearray(_BODY_BYTES)
        self.body[0] = version
        self._frame = bytearray(_BODY_BYTES + _STUFFING_BYTES)
        self._body_start, self._frame_start = _Start(self.body), _Start(self._frame)

    def put(self, payload: bytes) -> int:
        """Returns where it ends in `body`."""
        if len(payload) > MAX_PAYLOAD_BYTES:
            raise ValueError(f"a frame carries at most {MAX_PAYLOAD_BYTES} bytes")
        self.body[PAYLOAD_AT : PAYLOAD_AT + len(payload)] = payload
        return PAYLOAD_AT + len(payload)

    def frame(self, sequence: int, end: int) -> memoryview:
        """The frame for the payload in `body`. It holds until the next is made."""
        pack_into(">H", self.body, 1, sequence)
        pack_into(">I", self.body, end, crc32(self._body_start.of(end)))
        return self._frame_start.of(stuff(self.body, end + _CRC_BYTES, self._frame))


def encode_frame(sequence: int, payload: bytes, version: int = FIRST_VERSION) -> bytes:
    writer = FrameWriter(version)
    return bytes(writer.frame(sequence, writer.put(payload)))
