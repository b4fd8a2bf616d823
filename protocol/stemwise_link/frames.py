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
    body += pack(">I", crc32(body))
    out = bytearray(1)
    at, size = 0, len(body)
    while at <= size:
        zero = body.find(b"\0", at, at + 254)
        stop = zero if zero >= 0 else min(at + 254, size)
        out.append(stop - at + 1)
        out.extend(body[at:stop])
        at = stop + (stop - at < 254)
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

    def feed(self, data: bytes) -> "list[tuple[int, int, bytes]]":
        frames = []
        at = 0
        # Not split(): its list for a run of zeros could be too large for a board.
        while (zero := data.find(b"\0", at)) >= 0:
            stuffed = self._held + data[at:zero]
            self._held, at = b"", zero + 1
            if stuffed and len(stuffed) <= _MAX_STUFFED and (frame := _decode(stuffed)):
                frames.append(frame)
        # One byte past the limit is enough to know that the frame is too long.
        self._held += data[at : at + _MAX_STUFFED + 1 - len(self._held)]
        return frames
