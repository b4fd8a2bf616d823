"""Replaces files whole, so that a failure leaves the earlier one as it was."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ...model.errors import InputError
from .kinds import FileKind, check_replaceable


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Write to the path that this yields; it takes the place of `path` when the block ends."""
    if path.is_dir():
        raise InputError(f"{path}: is a folder, but a file name is needed here")
    if path.exists() and not path.is_file():  # a device or a pipe must not be replaced
        yield path
        return
    draft = path.with_name(f".{path.name}.{os.getpid()}.part")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            yield draft
            with draft.open("r+b") as file:  # or a power cut could leave neither file
                os.fsync(file.fileno())
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        hint = "; is it open in another program?" if isinstance(error, PermissionError) else ""
        raise InputError(f"{path}: cannot be written: {error.strerror}{hint}") from None


def write_text(path: Path, text: str, kind: FileKind, force: bool = False) -> None:
    """Without `force`, it replaces only a file of this kind."""
    check_replaceable(path, kind, force)
    with replacing(path) as draft:
        draft.write_text(text, "utf-8", errors="replace", newline="\n")


def make_folder(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        cause = "it is a file" if folder.is_file() else error.strerror
        raise InputError(f"{folder}: cannot be used as a folder: {cause}") from None
