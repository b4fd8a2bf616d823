"""Bytes from a file or an archive, and text from bytes, however they were saved."""

import codecs
import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path

from ...model.messages import InputError

MB = 1_000_000
_CHUNK = 1 << 20
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# A byte-order mark, also as it comes out of a program that did not know it for one
_SPELT_MARKS = re.compile(r"(?:\s*(?:\ufeff|ï»¿|<U\+FEFF>|\\ufeff|&#xFEFF;|&#65279;))*", re.I)


def _as_cp1252(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return bytes(error.object[error.start : error.end]).decode("cp1252", "replace"), error.end


codecs.register_error("stemwise-cp1252", _as_cp1252)


def read_bytes(path: Path, limit: int) -> bytes:
    try:
        if path.is_dir():
            raise InputError("is a folder, but a file is needed here", at=path)
        with path.open("rb") as file:
            data = b"" if (large := path.stat().st_size > limit) else file.read(limit + 1)
    except FileNotFoundError:
        raise InputError("no such file", at=path) from None
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}", at=path) from None
    if large or len(data) > limit:
        raise InputError(f"is larger than the limit of {limit // MB} MB", at=path)
    if not data or data.isspace():
        raise InputError("is empty", at=path)
    return data


def encoding_of(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    start = data[:2000]
    if start[1::2].count(0) > len(start) // 4 > start[::2].count(0):
        return "utf-16-le"
    if start[::2].count(0) > len(start) // 4 > start[1::2].count(0):
        return "utf-16-be"
    return "utf-8-sig"


def text_chunks(data: bytes, name: str, encoding: str | None = None) -> Iterator[str]:
    """Bytes that are not valid UTF-8 are taken as Windows-1252, whatever the file declares."""
    encoding = encoding or encoding_of(data)
    errors = "stemwise-cp1252" if encoding == "utf-8-sig" else "strict"
    decoder = codecs.getincrementaldecoder(encoding)(errors)
    for at in range(0, len(data), _CHUNK):
        try:
            yield decoder.decode(data[at : at + _CHUNK], at + _CHUNK >= len(data))
        except UnicodeDecodeError:
            raise InputError(f"is not valid {encoding} text; is it cut short?", at=name) from None


def without_mark(text: str) -> str:
    return text[_SPELT_MARKS.match(text).end() :]  # type: ignore[union-attr]


def decode(data: bytes, name: str) -> str:
    """The text, with plain newlines."""
    text = without_mark("".join(text_chunks(data, name))).rstrip("\x1a\0")
    if "\0" in text:
        raise InputError("is not a text file", at=name)
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def is_zip(data: bytes) -> bool:
    return data.startswith(b"PK\x03\x04")


def open_zip(data: bytes, name: str, limit: int) -> zipfile.ZipFile:
    """An archive that unpacks to at most `limit`. A member is never read past its stated size."""
    try:
        archive = zipfile.ZipFile(io.BytesIO(data))
    except (zipfile.BadZipFile, ValueError, NotImplementedError):
        raise InputError("the archive is damaged or cut short", at=name) from None
    if sum(member.file_size for member in archive.infolist()) > limit:
        raise InputError(f"unpacks to more than the limit of {limit // MB} MB", at=name)
    return archive


def unzip(archive: zipfile.ZipFile, member: zipfile.ZipInfo, name: str) -> bytes:
    try:
        with archive.open(member) as file:
            return file.read(member.file_size + 1)
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, OSError) as error:
        raise InputError(f"cannot unpack {member.filename}: {error}", at=name) from None
