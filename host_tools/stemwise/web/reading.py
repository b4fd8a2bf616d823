"""The folder's files as the screens need them. What was slow to read is kept until it changes."""

import hashlib
import os
import re
from collections.abc import Iterable
from functools import lru_cache
from pathlib import Path

from ..formats.answers import answers_path, with_answers
from ..formats.options import StandOptions
from ..model.trees.stand import Stand
from ..services.office_files import Holds, entries_in
from ..services.sources import stand_from
from .folder import inside, unused

STANDS = (Holds.CRUISE, Holds.HARVEST, Holds.JOB)
EXPORTS = "exports"
Version = tuple[tuple[str, int, int], ...]


def names_of(*kinds: Holds) -> list[str]:
    """Of each kind in turn, the latest first."""
    entries = [own for own in entries_in(Path()) if not own.name.startswith(f"{EXPORTS}/")]
    return [own.name for kind in kinds for own in entries if own.holds is kind]


def version_of(*paths: Path) -> Version:
    """It changes when any of them does. A folder's is that of its database."""
    parts = [
        own
        for path in paths
        for own in (path.glob("*.sqlite*") if path.is_dir() else [path, answers_path(path)])
    ]
    found = ((str(own), own.stat()) for own in parts if own.is_file())
    return tuple((name, facts.st_mtime_ns, facts.st_size) for name, facts in found)


def digest_of(data: bytes) -> str:
    """A page keeps that of the file which it edits, so that a change from elsewhere is noticed."""
    return hashlib.sha256(data).hexdigest()


def check_sources(sources: Iterable[str]) -> None:
    """Tapers and heights may be names or files, and may each be for one species."""
    for source in sources:
        for name in {source, source.partition("=")[2]}:
            if name and (os.path.exists(name) or re.search(r"[/\\]", name)):
                inside(name)


def check_answers(cruise: Path) -> None:
    options = with_answers(cruise, StandOptions()).options.given
    check_sources([*options.get("taper", ()), *options.get("heights", ())])


@lru_cache(4)
def _stand(path: Path, species: str, _version: Version) -> Stand:
    check_answers(path)
    return stand_from(path, StandOptions(species=species or None))


def stand_at(path: Path, species: str = "") -> Stand:
    return _stand(path, species, version_of(path))


def export_path(source: Path, ending: str) -> Path:
    """For something to download. It never takes the place of an earlier one."""
    tail = Path("x" + ending)
    return unused(
        EXPORTS, (source.name if source.is_dir() else source.stem) + tail.stem[1:], tail.suffix
    )
