"""Where in the workbook each part of the market's document stood."""

import re

from openpyxl.utils import get_column_letter

from ....model.messages import InputError, KeyPath, Place

_OTHERWISE_CALLED = {"price_matrix": "price matrix|prices", "distribution": "shares?"}


def cell_name(sheet: str, row: int, index: int) -> str:
    return f"sheet {sheet!r}, cell {get_column_letter(index + 1)}{row}"


class Places:
    def __init__(self, source: str) -> None:
        self._source = source
        self._cells: dict[KeyPath, str] = {}
        self._blanks: dict[KeyPath, str] = {}

    def add(self, path: KeyPath, cell: str) -> None:
        self._cells[path] = cell

    def add_blank(self, path: KeyPath, cell: str) -> None:
        """Only a key that is missing is told there."""
        self._blanks[path] = cell

    def refuse(self, cell: str, cause: str) -> InputError:
        return InputError(cause, at=Place(self._source, cell))

    def _key_in(self, table: KeyPath, cause: str) -> KeyPath:
        """A check across a table's keys names the one that it is about first."""
        found = {}
        for path in self._cells:
            if path[:-1] == table:
                key = str(path[-1])
                names = "|".join(filter(None, (re.escape(key), _OTHERWISE_CALLED.get(key))))
                if mention := re.search(rf"\b({names})\b", cause):
                    found[path] = mention.start()
        return min(found, key=found.__getitem__, default=table)

    def of(self, error: InputError) -> InputError:
        """The same error, at its cell."""
        keys, cause = error.message.place.keys, error.message.cause
        if keys in self._blanks.keys() - self._cells.keys():
            return self.refuse(self._blanks[keys], cause)
        path = self._key_in(keys, cause) if len(keys) in (0, 2) else keys
        starts = (path[:size] for size in range(len(path), 0, -1))
        known = next((start for start in starts if start in self._cells), None)
        if known is None:
            return error
        key = next(step for step in reversed(path) if isinstance(step, str))
        return self.refuse(self._cells[known], cause if key in cause else f"{key}: {cause}")
