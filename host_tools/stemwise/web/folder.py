"""Names in the app's folder. No name leads out of it, and no new file takes an old one's place."""

import os
import re
import unicodedata
from collections.abc import Iterator
from itertools import count
from pathlib import Path, PureWindowsPath

from ..model.messages import InputError

_UNFIT = re.compile(r'[<>:"/\\|?*\x00-\x1f]')
_RESERVED = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\..*)?", re.I)  # on Windows
_LONGEST, _KEPT_END = 100, 20  # letters


def inside(name: str, folder: Path = Path()) -> Path:
    """The path of that name, if it is in the folder even with all its links followed."""
    try:
        within = (folder / name).resolve().is_relative_to(folder.resolve())
    except (OSError, ValueError, RuntimeError):
        within = False
    if not within or PureWindowsPath(name).anchor:
        raise InputError("is outside the app's folder; drop a copy on the Start screen", at=name)
    return folder / name


def file_name(text: str) -> str:
    """Fit for any system, and not hidden."""
    fit = _UNFIT.sub("-", unicodedata.normalize("NFC", text)).strip(" .") or "unnamed"
    if len(fit) > _LONGEST:
        fit = f"{fit[: _LONGEST - _KEPT_END]}…{fit[-_KEPT_END:]}"
    return f"file {fit}" if _RESERVED.fullmatch(fit) or fit.startswith(("~$", "__")) else fit


def namesakes(folder: Path, stem: str, suffix: str) -> Iterator[Path]:
    """That name, and then the same with (2), (3) and so on."""
    for number in count(1):
        yield folder / (f"{stem} ({number}){suffix}" if number > 1 else stem + suffix)


def unused(folder: str, stem: str, suffix: str = "") -> Path:
    names = namesakes(inside(folder), file_name(stem), suffix)
    return next(own for own in names if not os.path.lexists(own))
