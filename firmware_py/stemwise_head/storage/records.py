"""The journal's records as bytes. Each ends in 16 bits of CRC; zeros mark the unwritten rest.

A segment is a Header, a Mark, the records of one job, and a last Mark, which each write moves on.
So what lies behind a damaged record can be placed by counting back. Format 1 had no marks.
"""

import struct
from binascii import crc32
from collections import namedtuple

from stemwise_link import const
from stemwise_link.pack import pack, unpack

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator
    from typing import Any

STORAGE_FORMAT = const(3)  # only under a job of format 3, which an older program cannot follow
USUAL_FORMAT = const(2)
LOG_BYTES = const(12)
LOW_BITS = const(127)  # enough of a stem's number to tell it from its neighbours
MOST_BARK_MM = const(0xFF)
MOST_VOLUME_CL = const(0xFFFFFF)

# Its layout must never change: an older office knows a later format by it, and then frees nothing.
Header = namedtuple("Header", "format identity job next_job open_stem position_cm logs")
Mark = namedtuple(  # the fields of a Place
    "Mark", "identity job next_job stem stem_open position_cm logs logs_before_job laps boot"
)
Open = namedtuple("Open", "stem")
Waste = namedtuple("Waste", "length_cm")
# `mid_mm` is as its type's classes take it, or 0 if they go by the top. Format 2 has no such field.
Log = namedtuple(
    "Log", "reason quality log_type rule_set length_cm top_mm bark_mm volume_cl mid_mm"
)
# In format 1 `position_cm` means nothing, and the last two are None.
Close = namedtuple(
    "Close", "ending reversed_cm species changes butt_mm position_cm profile stem_bits time"
)
Corrected = namedtuple("Corrected", "old new")  # the last Log, as it was and as it is
Crash = namedtuple("Crash", "text")
Tail = namedtuple("Tail", "segment offset size")  # begins the file of the count; see journal.py
# Format 1 only
Skip = namedtuple("Skip", "position_cm")
NextJob = namedtuple("NextJob", "job")
# Never stored. It stands for bytes that are no record, and says how many logs they look like.
Lost = namedtuple("Lost", "logs at_end")

# By tag, from 1: the record, and its struct format, tag first; or "" for a size and MessagePack.
_KINDS: "tuple[tuple[Any, str], ...]" = (
    (Header, "<BBIIIIHI"),
    (Open, "<BI"),
    (Skip, "<BH"),
    (NextJob, "<BI"),
    (Close, ""),
    (Waste, "<BH"),
    (Mark, "<BIIIIBHIiBI"),
    (Crash, ""),
    (Tail, "<BIHH"),
    (Corrected, ""),
    (Log, ""),  # one that has a mid_mm
)
_TAGS = {row[0]: tag for tag, row in enumerate(_KINDS, 1)}
# Any other Log has this bit in its tag, beside its reason and quality.
# Its rule-set is above its top.
_LOG_BIT = const(0x80)
_REASON_SHIFT = const(4)
_TOP_BITS = const(11)
_LOG_FORM = "<BBHHBHB"
_LENGTH_AT = const(2)
_SIZED_HEAD_BYTES = const(3)
_CRC_BYTES = const(2)
_CLOSE_FIELDS = const(9)
_LOG_FIELDS = const(9)


def _crc(body: bytes) -> bytes:
    return struct.pack("<H", crc32(body) & 0xFFFF)


def _log_body(log: Log) -> bytes:
    tag = _LOG_BIT | log.reason << _REASON_SHIFT | log.quality
    top = log.rule_set << _TOP_BITS | log.top_mm
    high, low = log.volume_cl >> 8, log.volume_cl & 0xFF
    return struct.pack(_LOG_FORM, tag, log.log_type, log.length_cm, top, log.bark_mm, high, low)


def _log_from(body: bytes) -> Log:
    tag, log_type, length_cm, top, bark_mm, high, low = struct.unpack(_LOG_FORM, body)
    reason, quality = divmod(tag - _LOG_BIT, 1 << _REASON_SHIFT)
    rule_set, top_mm = divmod(top, 1 << _TOP_BITS)
    return Log(reason, quality, log_type, rule_set, length_cm, top_mm, bark_mm, high << 8 | low, 0)


def stored_log(log: Log) -> "tuple[int, ...]":
    return log if log.mid_mm else log[:-1]


def restored_log(fields: "list[int]") -> Log:
    return Log(*(fields + [0])[:_LOG_FIELDS])


def encode(record: "Any") -> bytes:
    if type(record) is Log and not record.mid_mm:
        body = _log_body(record)
    else:
        tag = _TAGS[type(record)]
        _, form = _KINDS[tag - 1]
        if form:
            body = struct.pack(form, tag, *record)
        else:
            body = pack(list(map(stored_log, record)) if type(record) is Corrected else record)
            body = struct.pack("<BH", tag, len(body)) + body
    return body + _crc(body)


def _end(data: bytes, at: int) -> int:
    """Where the record at `at` says that it ends; 0 if none can start so."""
    tag = data[at] if at + _SIZED_HEAD_BYTES <= len(data) else 0
    if tag & _LOG_BIT:
        return at + LOG_BYTES
    if not 0 < tag <= len(_KINDS):
        return 0
    _, form = _KINDS[tag - 1]
    if form:
        return at + struct.calcsize(form) + _CRC_BYTES
    return at + _SIZED_HEAD_BYTES + (data[at + 1] | data[at + 2] << 8) + _CRC_BYTES


def decode(data: bytes, at: int = 0) -> "tuple[Any, int] | None":
    """The record at `at` and where the next starts; None if it is not whole."""
    end = _end(data, at)
    if not 0 < end <= len(data):
        return None
    body = data[at : end - _CRC_BYTES]
    if data[end - _CRC_BYTES : end] != _crc(body):
        return None
    if data[at] & _LOG_BIT:
        return _log_from(body), end
    kind, form = _KINDS[data[at] - 1]
    if form:
        return kind(*struct.unpack(form, body)[1:]), end
    try:
        fields = unpack(body[_SIZED_HEAD_BYTES:])
        if kind is Corrected:
            fields = list(map(restored_log, fields))
        return kind(*(fields + [None, None])[:_CLOSE_FIELDS] if kind is Close else fields), end
    except (ValueError, TypeError):  # noise that happens to have the right CRC
        return None


def first_record(data: bytes, kind: "Any") -> "Any":
    """The record that these bytes begin with, if it is whole and of that kind."""
    record, _ = decode(data) or (None, 0)
    return record if type(record) is kind else None


def scan(data: bytes, at: int = 0) -> "Iterator[Any]":
    """Every whole record from `at` on, and a Lost for each stretch that is damaged or torn."""
    stop = len(data)
    while stop > at and not data[stop - 1]:
        stop -= 1
    while at < stop:
        record, end = decode(data, at) or (None, _next_whole(data, at, stop))
        if record is None:
            has_length = any(data[at + _LENGTH_AT : at + _LENGTH_AT + 2])
            record = Lost(int(at > 0 and end - at == LOG_BYTES and has_length), end == stop)
        yield record
        at = end


def _next_whole(data: bytes, damaged: int, stop: int) -> int:
    """Among so many places a short CRC may fit by chance, so a record needs a neighbour's word."""
    expected = _end(data, damaged)
    for at in range(damaged + 1, stop):
        if data[at] != _TAGS[Header] and decode(data, at):  # which stands only at the start
            end = _end(data, at)
            if at == expected or end >= stop or decode(data, end):
                return at
    return stop
