"""The controller's storage: files in one folder, on Linux, Windows, littlefs or FAT."""

import os

from stemwise_link import const

from ..watchdog import step_done

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Iterator
    from typing import Any

    Sync = Callable[[object], None]

COUNT_NAME = "count"
COUNT_FOLDER = "latest"  # on littlefs
LEAST_INLINE_BYTES = const(128)  # with MicroPython's default settings
_ENOENT = const(2)
_ST_SIZE = const(6)
_F_FRSIZE = const(1)
_F_BAVAIL = const(4)
_PLENTY_BYTES = const(1 << 29)
_PADDING_BYTES = const(256)  # written at a time


def make_folder(path: str) -> None:
    try:
        os.mkdir(path)
    except OSError:
        pass  # it exists, or the first write will say what is wrong


def names_in(folder: str) -> "Iterator[str]":
    """One by one: a board has no room for the names of all its segments."""
    system: Any = os
    if hasattr(system, "ilistdir"):
        return (entry[0] for entry in system.ilistdir(folder))
    return iter(os.listdir(folder))


class Files:
    """`sync` is given an open file, or a folder's path, to force to the disk.

    A board needs none: there, closing a file does it. Only names with the `prefix` are seen.
    """

    inline_bytes = 0  # see LittlefsFiles

    def __init__(self, folder: str, sync: "Sync | None" = None, prefix: str = "") -> None:
        self._folder = folder
        self._sync = sync
        self._prefix = prefix
        self._start = folder + "/" + prefix
        self._count = self._start + COUNT_NAME
        self._made: set[str] = set()  # by overwrite()

    def apart(self, prefix: str) -> "Files":
        return Files(self._folder, self._sync, prefix)

    def _path(self, name: str) -> str:
        return self._count if name == COUNT_NAME else self._start + name

    def names(self) -> "Iterator[str]":
        prefix = self._prefix
        return (name[len(prefix) :] for name in names_in(self._folder) if name.startswith(prefix))

    def span(self, letter: str) -> "tuple[int, int]":
        """The least and the greatest number that follows this letter in a name; or two zeros."""
        least = greatest = 0
        for name in self.names():
            if name[:1] == letter and name[1:].isdigit():
                number = int(name[1:])
                least, greatest = min(least or number, number), max(greatest, number)
        return least, greatest

    def remove_some(self, most: int) -> bool:
        """False once none is left. A folder must not change while it is read."""
        names = []
        for name in self.names():
            names.append(name)
            if len(names) == most:
                break
        self.remove(COUNT_NAME)
        for name in names:
            self.remove(name)
        return len(names) == most

    def size(self, name: str) -> int:
        try:
            return int(os.stat(self._path(name))[_ST_SIZE])
        except OSError as error:
            if error.errno != _ENOENT:
                raise
            return 0

    def read(self, name: str, offset: int, size: int) -> bytes:
        """A file that is absent reads as empty."""
        size = min(size, self.size(name) - offset)
        if size <= 0:
            return b""
        with open(self._path(name), "rb") as file:
            file.seek(offset)
            return file.read(size)

    def write(self, name: str, offset: int, pieces: "list[bytes]", create: int = 0) -> None:
        """Overwrite in place; or with `create`, make the file anew, with zeros up to that size."""
        with open(self._path(name), "wb" if create else "r+b") as file:
            file.seek(offset)
            for piece in pieces:
                file.write(piece)
            zeros = bytes(_PADDING_BYTES) if create > 1 else b""
            for at in range(file.tell(), create, _PADDING_BYTES):
                file.write(zeros if create - at >= _PADDING_BYTES else zeros[: create - at])
            if self._sync:
                self._sync(file)
        if create and self._sync:
            self._sync(self._folder)

    def overwrite(self, name: str, pieces: "list[bytes]", room: int) -> None:
        """The room is taken once, so that this still works when the storage is full."""
        made = name in self._made
        self._made.discard(name)  # so that it is looked at again if this fails
        self.write(name, 0, pieces, 0 if made or self.size(name) else room)
        self._made.add(name)

    def remove(self, name: str) -> None:
        self._made.discard(name)
        step_done()
        try:
            os.remove(self._path(name))
        except OSError as error:
            if error.errno != _ENOENT:
                raise

    def free_bytes(self) -> int:
        """On littlefs this reads the whole of the storage."""
        if not hasattr(os, "statvfs"):  # Windows: a failed write tells instead
            return _PLENTY_BYTES
        status = os.statvfs(self._folder)
        return min(int(status[_F_FRSIZE] * status[_F_BAVAIL]), _PLENTY_BYTES)


class LittlefsFiles(Files):
    """littlefs copies a whole block for any write into one, but it replaces a file all at once.

    And it keeps a file of up to `inline_bytes` in its folder's own log, where a write seldom needs
    an erase. So the count, which is written for every record, has a folder to itself.
    """

    def __init__(self, folder: str, inline_bytes: int, prefix: str = "") -> None:
        super().__init__(folder, None, prefix)
        self.inline_bytes = inline_bytes
        make_folder(folder + "/" + COUNT_FOLDER)
        self._count = folder + "/" + COUNT_FOLDER + "/" + prefix + COUNT_NAME
        try:
            os.rename(self._start + COUNT_NAME, self._count)  # from under an older main.py
        except OSError:
            pass

    def apart(self, prefix: str) -> Files:
        return LittlefsFiles(self._folder, self.inline_bytes, prefix)

    def overwrite(self, name: str, pieces: "list[bytes]", room: int) -> None:
        self.write(name, 0, pieces, 1)
