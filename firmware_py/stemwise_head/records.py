"""The journal's records as bytes. Each ends in 16 bits of CRC; zeros mark the unwritten rest.

A segment is a HEADER, a MARK, the records of one job, and a last MARK, which each write moves on.
So what lies behind a damaged record can be placed by counting back. Format 1 had no marks.
"""

import struct
from binascii import crc32

from stemwise_link.pack import pack, unpack

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator, Sequence
    from typing import Any

STORAGE_FORMAT = 2
LOG_BYTES = 12
LOW_BITS = 127  # enough of a stem's number to tell it from its neighbours

LOST = 0  # never stored; stands for bytes that are no record: logs in them, bytes, 1 at the end
# Its layout must never change: an older office knows a later format by it, and then frees nothing.
HEADER = 1  # format, controller, job, next job, open stem, position cm, logs before this segment
OPEN = 2  # stem
SKIP = 3  # format 1 only. Position cm: the piece below was sawn off as waste
JOB = 4  # format 1 only. Job: it starts with the next stem
# Ending, cm reversed, species, quality changes, butt mm, last cut cm, profile, stem's low bits.
# Format 1 had the count of samples in the place of the last cut, and nothing after the profile.
CLOSE = 5
WASTE = 6  # length cm
MARK = 7  # the fields of a Place
LOG = 0x80  # reason, quality, type, rule-set, length cm, top mm, bark mm, volume cl

_FORMS = {HEADER: "<BIIIIHI", OPEN: "<I", SKIP: "<H", JOB: "<I", WASTE: "<H"}
_CRC_BYTES = 2


def encode(record: "Sequence[Any]") -> bytes:
    tag = record[0]
    if tag == LOG:
        _, reason, quality, kind, rule_set, length, top, bark, volume = record
        first = LOG | reason << 4 | quality
        top |= rule_set << 11
        body = struct.pack("<BBHHBHB", first, kind, length, top, bark, volume >> 8, volume & 255)
    elif tag in _FORMS:
        body = bytes((tag,)) + struct.pack(_FORMS[tag], *record[1:])
    else:
        packed = pack(record[1:])
        body = struct.pack("<BH", tag, len(packed)) + packed
    return body + struct.pack("<H", crc32(body) & 0xFFFF)


def _end(data: bytes, at: int) -> int:
    """Where the record at `at` says that it ends; 0 if none can start so."""
    tag = data[at] if at + 3 <= len(data) else LOST
    if tag & LOG:
        return at + LOG_BYTES
    if tag in _FORMS:
        return at + 1 + struct.calcsize(_FORMS[tag]) + _CRC_BYTES
    if tag in (CLOSE, MARK):
        return at + 3 + (data[at + 1] | data[at + 2] << 8) + _CRC_BYTES
    return 0


def decode(data: bytes, at: int = 0) -> "tuple[Sequence[Any], int] | None":
    """The record at `at` and where the next starts; None if it is not whole."""
    end = _end(data, at)
    if not 0 < end <= len(data):
        return None
    body = data[at : end - _CRC_BYTES]
    if data[end - _CRC_BYTES : end] != struct.pack("<H", crc32(body) & 0xFFFF):
        return None
    tag = data[at]
    if tag & LOG:
        _, kind, length, top, bark, high, low = struct.unpack("<BBHHBHB", body)
        volume = high << 8 | low
        reason, quality = tag >> 4 & 7, tag & 15
        return (LOG, reason, quality, kind, top >> 11, length, top & 2047, bark, volume), end
    if tag in _FORMS:
        return (tag,) + struct.unpack(_FORMS[tag], body[1:]), end
    try:
        return [tag] + unpack(body[3:]), end
    except (ValueError, TypeError):  # noise that happens to have the right CRC
        return None


def scan(data: bytes, at: int = 0) -> "Iterator[Sequence[Any]]":
    """Every whole record from `at` on, and a LOST for each stretch that is damaged or torn."""
    stop = len(data)
    while stop > at and not data[stop - 1]:
        stop -= 1
    while at < stop:
        found = decode(data, at)
        if found:
            record, end = found
        else:
            end = _next_whole(data, at, stop)
            one_log = at > 0 and end - at == LOG_BYTES and any(data[at + 2 : at + 4])  # its length
            record = LOST, int(one_log), end - at, int(end == stop)
        yield record
        at = end


def _next_whole(data: bytes, damaged: int, stop: int) -> int:
    """Among so many places a short CRC may fit by chance, so a record needs a neighbour's word."""
    expected = _end(data, damaged)
    for at in range(damaged + 1, stop):
        found = decode(data, at)
        if found and (at == expected or found[1] >= stop or decode(data, found[1])):
            return at
    return stop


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
