"""Replaces files whole, so that a failure leaves the earlier one as it was."""

import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from os import PathLike
from pathlib import Path
from typing import Self

from ...model.messages import InputError
from .overwriting import FileKind, check_replaceable


@contextmanager
def _writing(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        hint = "; is it open in another program?" if isinstance(error, PermissionError) else ""
        raise InputError(f"cannot be written: {error.strerror}{hint}", at=path) from None


class Drafts:
    """Files that take their places together when the block ends. After a failure, none does."""

    def __init__(self, force: bool = False) -> None:
        """Without `force`, a file replaces only one of its kind."""
        self._force = force
        self._drafts: dict[Path, Path | None] = {}  # None for a file that is to go

    def __enter__(self) -> Self:
        return self

    def __exit__(self, failure: object, *_: object) -> None:
        try:
            if not failure:
                self._put_in_place()
        except KeyboardInterrupt:  # some are in place already, so the rest must follow
            self._put_in_place()
            raise
        finally:
            for draft in filter(None, self._drafts.values()):
                with suppress(OSError):
                    draft.unlink()

    def _put_in_place(self) -> None:
        for path, draft in self._drafts.items():
            with _writing(path):
                if not draft:
                    path.unlink(missing_ok=True)
                elif draft.exists():
                    draft.replace(path)

    @contextmanager
    def draft(self, path: Path) -> Iterator[Path]:
        """Write to the path that this yields."""
        if path.is_dir():
            raise InputError("is a folder, but a file name is needed here", at=path)
        if path.exists() and not path.is_file():  # a device or a pipe must not be replaced
            yield path
            return
        self._drafts[path] = draft = path.with_name(f".{path.name}.{os.getpid()}.part")
        with _writing(path):
            path.parent.mkdir(parents=True, exist_ok=True)
            yield draft
            with draft.open("r+b") as file:  # or a power cut could leave neither file
                os.fsync(file.fileno())

    def write(self, path: Path, content: str | bytes, kind: FileKind) -> None:
        check_replaceable(path, kind, self._force)
        with self.draft(path) as draft:
            draft.write_bytes(
                content.encode("utf-8", "replace") if isinstance(content, str) else content
            )

    def remove(self, path: Path) -> None:
        self._drafts.setdefault(path, None)


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Write to the path that this yields; it takes the place of `path` when the block ends."""
    with Drafts() as drafts, drafts.draft(path) as draft:
        yield draft


def write_text(path: Path, text: str, kind: FileKind, force: bool = False) -> None:
    with Drafts(force) as drafts:
        drafts.write(path, text, kind)


def check_apart(sources: Iterable[object], *outputs: str | PathLike[str] | None) -> None:
    """No output may be an input, or another output."""
    inputs = [Path(source) for source in sources if isinstance(source, str | PathLike)]
    paths = [Path(output) for output in outputs if output]
    for place, path in enumerate(paths):
        if path.is_file() and any(own.is_file() and path.samefile(own) for own in inputs):
            raise InputError("is one of the inputs; choose another name to write to", at=path)
        if path.resolve() in map(Path.resolve, paths[:place]):
            raise InputError("is named twice; choose another name to write to", at=path)


def make_folder(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        cause = "it is a file" if folder.is_file() else error.strerror
        raise InputError(f"cannot be used as a folder: {cause}", at=folder) from None
