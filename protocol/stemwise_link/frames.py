"""Frames: a version, a sequence number, a payload and a CRC-32, in COBS between zero bytes."""

from binascii import crc32
from struct import pack

from . import PROTOCOL_VERSION
from .limits import MAX_PAYLOAD_BYTES

_HEADER_AND_CRC = 7
_MAX_STUFFED = MAX_PAYLOAD_BYTES + _HEADER_AND_CRC + 3


def encode_frame(sequence: int, payload: bytes, version: int = PROTOCOL_VERSION) -> bytes:
    """The leading zero ends whatever noise came before."""
    if len(payload) > MAX_PAYLOAD_BYTES:
        raise ValueError(f"a frame carries at most {MAX_PAYLOAD_BYTES} bytes")
    body = pack(">BH", version, sequence) + payload
    out = bytearray(1)
    for run in (body + pack(">I", crc32(body))).split(b"\0"):
        while len(run) >= 254:
            out.append(255)
            out.extend(run[:254])
            run = run[254:]
        out.append(len(run) + 1)
        out.extend(run)
    out.append(0)
    return bytes(out)


def _decode(stuffed: bytes) -> "tuple[int, int, bytes] | None":
    out = bytearray()
    at = 0
    size = len(stuffed)
    while at < size:
        code = stuffed[at]
        out.extend(stuffed[at + 1 : at + code])
        at += code
        if code < 255 and at < size:
            out.append(0)
    if at != size or not _HEADER_AND_CRC <= len(out) <= MAX_PAYLOAD_BYTES + _HEADER_AND_CRC:
        return None
    frame = bytes(out)
    if pack(">I", crc32(frame[:-4])) != frame[-4:]:
        return None
    return frame[0], frame[1] << 8 | frame[2], frame[3:-4]


class FrameReader:
    """Bytes in, (version, sequence, payload) out. It never holds more than one frame."""

    def __init__(self) -> None:
        self._held = b""
        self.rejected = 0

    def feed(self, data: bytes) -> "list[tuple[int, int, bytes]]":
        pieces = (self._held + data).split(b"\0")
        # One byte past the limit is enough to know that the frame is too long.
        self._held = pieces.pop()[: _MAX_STUFFED + 1]
        frames = []
        for piece in pieces:
            if piece:
                frame = _decode(piece) if len(piece) <= _MAX_STUFFED else None
                if frame:
                    frames.append(frame)
                else:
                    self.rejected += 1
        return frames
