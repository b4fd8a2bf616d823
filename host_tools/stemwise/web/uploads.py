"""Takes a file from the browser into the folder."""

import filecmp
import os
import secrets
from collections.abc import AsyncIterator
from pathlib import Path, PureWindowsPath
from typing import NamedTuple

from ..formats.disk.text import MB
from ..model.messages import InputError
from .folder import file_name, inside, namesakes

# The limits of the readers, which the server does not import
_MOST_BYTES = dict.fromkeys(
    (".hpr", ".hprz", ".stm", ".pri", ".hqc", ".xml", ".zip", ".json"), 200 * MB
)
_MOST_OTHER_BYTES = 20 * MB


class Upload(NamedTuple):
    name: str  # in the folder
    note: str = ""


def _refuse_over(size: int, name: str) -> None:
    if size > (most := _MOST_BYTES.get(Path(name).suffix.lower(), _MOST_OTHER_BYTES)):
        raise InputError(f"is larger than the limit of {most // MB} MB", at=name)


def _put_in_place(draft: Path, wanted: Path) -> Upload:
    for path in namesakes(wanted.parent, wanted.stem, wanted.suffix):
        if not os.path.lexists(path):
            draft.replace(path)
            renamed = f"Another {wanted.name} was here, and is kept. The new one is {path.name}."
            return Upload(path.name, renamed if path != wanted else "")
        if path.is_file() and not path.is_symlink() and filecmp.cmp(draft, path, shallow=False):
            return Upload(path.name, f"{path.name} was here already.")
    raise AssertionError("names never run out")


async def take(folder: Path, given: str, size: int, chunks: AsyncIterator[bytes]) -> Upload:
    """`size` is what the browser has announced."""
    name = file_name(PureWindowsPath(given).name)
    _refuse_over(size, name)
    draft = inside(f".{secrets.token_hex(8)}.part", folder)
    try:
        with draft.open("xb") as file:
            async for chunk in chunks:
                _refuse_over(file.tell() + len(chunk), name)
                file.write(chunk)
            if not file.tell():
                raise InputError("is empty", at=name)
            file.flush()
            os.fsync(file.fileno())
        return _put_in_place(draft, folder / name)
    except OSError as error:
        raise InputError(f"cannot be written: {error.strerror}", at=name) from None
    finally:
        draft.unlink(missing_ok=True)
