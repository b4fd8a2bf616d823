"""Knows the files that Stemwise wrote by how they begin, so that no other is written over."""

import re
import zipfile
import zlib
from dataclasses import dataclass
from pathlib import Path

from ...model.messages import InputError, say

OVERWRITE = say("replaces it", force=True)
_START_BYTES = 1 << 16
_DATABASE = re.compile(rb"SQLite format 3\0.{52}ST(EM|OR)", re.S)
_BY_STEMWISE = (
    r".*<ApplicationVersionCreated>Stemwise [^<]*</\w+>\s*<ApplicationVersionModified>Stemwise "
)


@dataclass(frozen=True)
class FileKind:
    name: str
    start: str  # a pattern
    member: str = ""  # of a zip archive, if it is that which starts so


NOTHING = FileKind("a file that may be replaced", "(?!)")
PLAN = FileKind("a plan", r'\s*\{.*"kind"\s*:\s*"stemwise plan"')
REPORT = FileKind("a report", r"<!doctype html>.*<title>[^<]*: Stemwise</title>")
CARD = FileKind("a cut card", r"<!doctype html>.*<title>Cut card[^<]*: Stemwise</title>")
RESULTS_AUTHOR = "Stemwise results"
# One that a spreadsheet has saved again may hold a person's work.
RESULTS = FileKind(
    "a workbook of results", rf".*lastModifiedBy[^<>]*>{RESULTS_AUTHOR}<", "docProps/core.xml"
)
MARKET = FileKind("an imported market", r"# Imported from ")
TAPER = FileKind("a fitted taper file", r"# Fitted by Stemwise ")
PIN = FileKind("a .pin", r"<\?xml[^>]*>\s*<ProductInstruction " + _BY_STEMWISE)
HPR = FileKind("an .hpr", r"<\?xml[^>]*>\s*<HarvestedProduction " + _BY_STEMWISE)
MANIFEST = FileKind("a package.json", r'\{\s*"version": "[^"]*",\s*"urls": \[\s*\[\s*"stemwise_')


def table_kind(name: str, header: tuple[str, ...], optional: tuple[str, ...] = ()) -> FileKind:
    more = "".join(f"(,{re.escape(title)})?" for title in optional)
    return FileKind(name, re.escape(",".join(header)) + more + r"[\r\n]")


def _start(path: Path) -> bytes:
    try:
        if not path.is_file():
            return b""
        with path.open("rb") as file:
            return file.read(_START_BYTES)
    except OSError as error:
        raise InputError(
            f"cannot be written: {error.strerror}; is it open in another program?", at=path
        ) from None


def _member_start(path: Path, member: str) -> bytes:
    try:
        with zipfile.ZipFile(path) as archive, archive.open(member) as file:
            return file.read(_START_BYTES)
    except (OSError, KeyError, ValueError, EOFError, RuntimeError, zipfile.BadZipFile, zlib.error):
        return b""


def _check_closed(workbook: Path, force: bool) -> None:
    """Windows keeps an open workbook from being written. Elsewhere only a lock file shows it."""
    try:
        workbook.open("r+b").close()
    except PermissionError:
        cause = "cannot be written; close it if it is open in Excel, or choose another name"
        raise InputError(cause, at=workbook) from None
    locks = f"~${workbook.name}", f".~lock.{workbook.name}#"
    if not force and any(workbook.with_name(lock).exists() for lock in locks):
        cause = "is open in Excel or LibreOffice; close it, or choose another name"
        raise InputError(cause, OVERWRITE, at=workbook)


def is_of_kind(path: Path, kind: FileKind) -> bool:
    start = _member_start(path, kind.member) if kind.member else _start(path)
    # An editor may have saved it again as UTF-16, or with a byte-order mark.
    text = start.replace(b"\0", b"").decode("ascii", "ignore")
    return bool(re.match(kind.start, text, re.S))


def check_replaceable(path: Path, kind: FileKind, force: bool) -> None:
    """Call it before long work too, so that the work is not wasted."""
    start = _start(path)
    if _DATABASE.match(start):
        raise InputError("is a production database, which is never written over", at=path)
    if start and kind is RESULTS:
        _check_closed(path, force)
    if start and not force and not is_of_kind(path, kind):
        why = (
            "may hold your edits" if kind is MARKET else f"is not {kind.name} as Stemwise writes it"
        )
        raise InputError(f"exists and {why}; choose another name", OVERWRITE, at=path)
