"""The controller's storage: files in one folder, on Linux, Windows, littlefs or FAT."""

import os

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

_ENOENT = 2


class Files:
    """`sync` is given an open file, or a folder's path, to force to the disk.

    A board needs none: there, closing a file does it. Only names with the `prefix` are seen.
    """

    def __init__(
        self, folder: str, sync: "Callable[[object], None] | None" = None, prefix: str = ""
    ) -> None:
        self._folder = folder
        self._sync = sync
        self._prefix = prefix
        self._start = folder + "/" + prefix

    def apart(self, prefix: str) -> "Files":
        return Files(self._folder, self._sync, prefix)

    def names(self) -> "list[str]":
        prefix = self._prefix
        return [name[len(prefix) :] for name in os.listdir(self._folder) if name.startswith(prefix)]

    def size(self, name: str) -> int:
        try:
            return int(os.stat(self._start + name)[6])
        except OSError as error:
            if error.errno != _ENOENT:
                raise
            return 0

    def read(self, name: str, offset: int, size: int) -> bytes:
        """A file that is absent reads as empty."""
        size = min(size, self.size(name) - offset)
        if size <= 0:
            return b""
        with open(self._start + name, "rb") as file:
            file.seek(offset)
            return file.read(size)

    def write(self, name: str, offset: int, pieces: "list[bytes]", create: int = 0) -> None:
        """Overwrite in place; or with `create`, make the file anew, with zeros up to that size."""
        with open(self._start + name, "wb" if create else "r+b") as file:
            file.seek(offset)
            for piece in pieces:
                file.write(piece)
            for at in range(file.tell(), create, 256):
                file.write(bytes(min(256, create - at)))
            if self._sync:
                self._sync(file)
        if create and self._sync:
            self._sync(self._folder)

    def overwrite(self, name: str, pieces: "list[bytes]", room: int) -> None:
        """The room is taken once, so that this still works when the storage is full."""
        self.write(name, 0, pieces, 0 if self.size(name) else room)

    def remove(self, name: str) -> None:
        try:
            os.remove(self._start + name)
        except OSError as error:
            if error.errno != _ENOENT:
                raise

    def free_bytes(self) -> int:
        if not hasattr(os, "statvfs"):  # Windows: a failed write tells instead
            return 1 << 29
        status = os.statvfs(self._folder)
        return min(int(status[1] * status[4]), 1 << 29)
