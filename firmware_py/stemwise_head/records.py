"""The journal's records as bytes. Each ends in 16 bits of CRC; zeros mark the unwritten rest."""

import struct
from binascii import crc32

from stemwise_link.pack import pack, unpack

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence
    from typing import Any

STORAGE_FORMAT = 1
LONGEST = 768

HEADER = 1  # format, controller, job, next job, open stem, position cm, logs before this segment
OPEN = 2  # stem
SKIP = 3  # position cm: the piece below was sawn off as waste
JOB = 4  # job: it starts with the next stem
CLOSE = 5  # ending, cm reversed, species, quality changes, butt mm, samples, profile
LOG = 0x80  # reason, quality, type, rule-set, length cm, top mm, bark mm, volume cl

_FORMS = {HEADER: "<BIIIIHI", OPEN: "<I", SKIP: "<H", JOB: "<I"}


def encode(record: "Sequence[Any]") -> bytes:
    tag = record[0]
    if tag == LOG:
        _, reason, quality, kind, rule_set, length, top, bark, volume = record
        first = LOG | reason << 4 | quality
        top |= rule_set << 11
        body = struct.pack("<BBHHBHB", first, kind, length, top, bark, volume >> 8, volume & 255)
    elif tag == CLOSE:
        packed = pack(record[1:])
        body = struct.pack("<BH", tag, len(packed)) + packed
    else:
        body = bytes((tag,)) + struct.pack(_FORMS[tag], *record[1:])
    return body + struct.pack("<H", crc32(body) & 0xFFFF)


def decode(data: bytes, at: int = 0) -> "tuple[Sequence[Any], int] | None":
    """The record at `at` and where the next starts; None at the end or at a torn record."""
    if at + 3 > len(data):
        return None
    tag = data[at]
    if tag & LOG:
        end = at + 10
    elif tag == CLOSE:
        end = at + 3 + (data[at + 1] | data[at + 2] << 8)
    elif tag in _FORMS:
        end = at + 1 + struct.calcsize(_FORMS[tag])
    else:
        return None
    body = data[at:end]
    if data[end : end + 2] != struct.pack("<H", crc32(body) & 0xFFFF):
        return None
    if tag & LOG:
        _, kind, length, top, bark, high, low = struct.unpack("<BBHHBHB", body)
        volume = high << 8 | low
        reason, quality = tag >> 4 & 7, tag & 15
        return (LOG, reason, quality, kind, top >> 11, length, top & 2047, bark, volume), end + 2
    if tag == CLOSE:
        return [tag] + unpack(body[3:]), end + 2
    return (tag,) + struct.unpack(_FORMS[tag], body[1:]), end + 2


def pack_profile(diameters: "Sequence[int]", count: int) -> bytes:
    """A falling profile without loss: for each sample, a 0 bit for each mm lost and then a 1."""
    if not count:
        return b""
    butt = diameters[0]
    bits = bytearray((count + butt - diameters[count - 1] + 7) // 8)
    for sample in range(count):
        bit = sample + butt - diameters[sample]
        bits[bit >> 3] |= 1 << (bit & 7)
    return bytes(bits)
