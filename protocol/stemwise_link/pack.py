"""The subset of MessagePack that the link uses: nil, integers, text, bytes and arrays."""

import struct

from . import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_MAX_DEPTH = const(8)
# Indexed by tag - 0xCC: the unsigned widths, then the signed ones.
_INTEGERS = (">B", ">H", ">I", ">Q", ">b", ">h", ">i", ">q")


def pack(value: object) -> bytes:
    out = bytearray()
    _put(out, value)
    return bytes(out)


def _put(out: bytearray, value: object) -> None:
    if isinstance(value, int):
        if -32 <= value < 128:
            out.append(value & 0xFF)
            return
        form = 0
        magnitude = value if value > 0 else ~value << 1
        while magnitude >> (8 << form):
            form += 1
        if value < 0:
            form += 4
        out.append(0xCC + form)
        out.extend(struct.pack(_INTEGERS[form], value))
    elif isinstance(value, (list, tuple)):
        size = len(value)
        if size < 16:
            out.append(0x90 | size)
        else:
            out.extend(struct.pack(">BH", 0xDC, size))
        for item in value:
            if type(item) is int and 0 <= item < 128:  # most are, and a call is slow
                out.append(item)
            else:
                _put(out, item)
    elif value is None:
        out.append(0xC0)
    elif isinstance(value, str):
        text = value.encode()
        if len(text) < 32:
            out.append(0xA0 | len(text))
            out.extend(text)
        else:
            _put_sized(out, 0xD9, text)
    elif isinstance(value, (bytes, bytearray)):
        _put_sized(out, 0xC4, value)
    else:
        raise TypeError("cannot pack this type")


def _put_sized(out: bytearray, tag: int, data: "bytes | bytearray") -> None:
    size = len(data)
    out.extend(struct.pack(">BB", tag, size) if size < 256 else struct.pack(">BH", tag + 1, size))
    out.extend(data)


def unpack(data: bytes) -> "Any":
    """Decode exactly one value. Raises ValueError for anything else."""
    into: list[Any] = []
    try:
        end = _take(data, 0, 1, into, 0)
    except IndexError:
        raise ValueError("message is cut short")
    if end != len(data):
        raise ValueError("message has the wrong length")
    return into[0]


def _take(data: bytes, at: int, count: int, into: "list[Any]", depth: int) -> int:
    for _ in range(count):
        tag = data[at]
        at += 1
        if tag < 0x80:
            into.append(tag)
        elif tag == 0xCC:
            into.append(data[at])
            at += 1
        elif tag == 0xCD:
            into.append(data[at] << 8 | data[at + 1])
            at += 2
        elif 0x90 <= tag < 0xA0 or tag == 0xDC:
            size = tag & 15
            if tag == 0xDC:
                size = data[at] << 8 | data[at + 1]
                at += 2
            if depth == _MAX_DEPTH:
                raise ValueError("message is nested too deeply")
            items: list[Any] = []
            at = _take(data, at, size, items, depth + 1)
            into.append(items)
        elif tag >= 0xE0:
            into.append(tag - 256)
        elif 0xCE <= tag <= 0xD3:
            end = at + (1 << (tag & 3))
            if end > len(data):
                raise IndexError
            into.append(struct.unpack_from(_INTEGERS[tag - 0xCC], data, at)[0])
            at = end
        elif tag == 0xC0:
            into.append(None)
        else:
            if 0xA0 <= tag < 0xC0:
                size = tag & 31
            elif tag in (0xC4, 0xD9):
                size = data[at]
                at += 1
            elif tag in (0xC5, 0xDA):
                size = data[at] << 8 | data[at + 1]
                at += 2
            else:
                raise ValueError("message holds a type that the link does not use")
            piece = data[at : at + size]
            into.append(piece if tag in (0xC4, 0xC5) else piece.decode())
            at += size
    return at
