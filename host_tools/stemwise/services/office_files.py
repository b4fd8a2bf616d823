"""Tells what each file in a folder is, by its content where its name does not say."""

from collections.abc import Iterator
from contextlib import suppress
from enum import StrEnum
from functools import lru_cache
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from ..formats.disk.overwriting import PLAN, RESULTS, is_of_kind
from ..formats.disk.text import decode, read_bytes
from ..formats.harvest import READERS, suffix_of
from ..formats.toml_saving import MAX_TOML_BYTES
from ..formats.toml_text import parse_toml
from ..model.messages import InputError

_DEEPEST, _MOST_ENTRIES = 4, 5000
_TABLES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls", ".ods")
_NOT_THE_USERS = (".", "~$", "__")


class Holds(StrEnum):
    CRUISE = "cruise"
    HARVEST = "harvester's file"
    PRODUCTS = "machine's products"
    MARKET = "market"
    PLAN = "plan"
    ORDER = "order"
    RECORD = "order's record"
    JOB = "production"
    CONTROL = "control measurements"
    MACHINE = "machine file"
    TAPER = "taper file"
    RESULT = "result"
    OTHER = "other file"


class Entry(NamedTuple):
    name: str  # from the folder, with forward slashes
    holds: Holds
    modified: float


def _of_toml(path: Path) -> Holds:
    from ..formats.machine.reader import is_machine_file
    from ..formats.taper.reader import is_taper_file

    try:
        document = parse_toml(decode(read_bytes(path, MAX_TOML_BYTES), str(path)), str(path))
    except InputError:
        return Holds.MARKET  # which then says what is wrong with it
    if "site" in document:
        return Holds.ORDER
    return (
        Holds.MACHINE
        if is_machine_file(path)
        else Holds.TAPER
        if is_taper_file(path)
        else Holds.MARKET
    )


def _of_a_table(path: Path) -> Holds:
    from ..formats.control_measurements.columns import TableOptions
    from ..formats.control_measurements.reader import read_controls
    from ..formats.market.reader import is_market_file

    if is_of_kind(path, RESULTS):
        return Holds.RESULT
    holds = Holds.CRUISE
    with suppress(InputError):
        if is_market_file(path):
            return Holds.MARKET
        if path.stat().st_size < MAX_TOML_BYTES and read_controls([path], TableOptions()).stems:
            holds = Holds.CONTROL
    return holds


@lru_cache(_MOST_ENTRIES)
def _holds(path: Path, _version: tuple[int, int]) -> Holds:
    suffix = suffix_of(path.name)
    if suffix in (".hqc", ".ktr"):
        return Holds.CONTROL
    if suffix in (*READERS, ".zip"):
        return Holds.PRODUCTS if suffix == ".pin" else Holds.HARVEST
    if suffix == ".toml":
        return Holds.OTHER if path.name.endswith(".answers.toml") else _of_toml(path)
    if suffix == ".json" and is_of_kind(path, PLAN):
        return Holds.PLAN
    return (
        _of_a_table(path)
        if suffix in _TABLES
        else Holds.RESULT
        if suffix == ".html"
        else Holds.OTHER
    )


def holds(path: Path) -> Holds:
    if (path / "order.sqlite").is_file():
        return Holds.RECORD
    if path.is_dir():
        return Holds.JOB if (path / "production.sqlite").is_file() else Holds.OTHER
    facts = path.stat()
    return _holds(path, (facts.st_mtime_ns, facts.st_size))


def _entries(folder: Path, depth: int) -> Iterator[Entry]:
    """An order's or a job's folder is one entry. Links are not followed."""
    inner = []
    for path in sorted(folder.iterdir()):
        if not (path.name.startswith(_NOT_THE_USERS) or path.is_symlink()):
            with suppress(OSError, InputError):
                if (found := holds(path)) is not Holds.OTHER:
                    yield Entry(path.as_posix(), found, path.stat().st_mtime)
                elif path.is_dir() and depth < _DEEPEST and not (path / "pyvenv.cfg").exists():
                    inner.append(path)
    for path in inner:
        with suppress(OSError):
            yield from _entries(path, depth + 1)


def entries_in(folder: Path) -> list[Entry]:
    """The latest come first."""
    return sorted(islice(_entries(folder, 1), _MOST_ENTRIES), key=lambda own: -own.modified)
