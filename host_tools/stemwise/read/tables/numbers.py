"""Numbers as people type them, with a decimal point or comma and perhaps grouped thousands."""

import re
from collections.abc import Iterable

from .sheets import Cell

_BLANKS = {"", "-", "--", "---", "–", "—", "na", "n/a", "null", "."}
_PLAIN = re.compile(r"[-+]?([0-9]+[.,]?[0-9]*|[.,][0-9]+)([eE][-+]?[0-9]{1,2})?")
_GROUPED = re.compile(r"[-+]?[1-9][0-9]{0,2}([.,' ])[0-9]{3}(\1[0-9]{3})*([.,][0-9]+)?")
_EITHER = re.compile(r"[-+]?[1-9][0-9]{0,2}([.,])[0-9]{3}")


def is_blank(cell: Cell) -> bool:
    return isinstance(cell, str) and cell.lower() in _BLANKS


def is_number(cell: Cell) -> bool:
    return not isinstance(cell, str) or bool(_PLAIN.fullmatch(_tidy(cell)))


def _tidy(cell: str) -> str:
    cell = re.sub(r'^="(.*)"$|^\'(.*)', r"\1\2", cell)  # how spreadsheets mark a number as text
    return re.sub("[\xa0\u202f\u2009]", " ", cell).replace("−", "-").replace("’", "'")


class Numbers:
    """Reads the numbers of one table, whose other cells tell what "1,234" means."""

    def __init__(self, cells: Iterable[Cell], separator: str) -> None:
        texts = [cell for cell in cells if isinstance(cell, str) and _PLAIN.fullmatch(cell)]
        marks = {m for cell in texts if not _EITHER.fullmatch(cell) for m in ".," if m in cell}
        marks = marks or ({"."} if separator == "," else set())
        self._decimal = marks.pop() if len(marks) == 1 else None

    def read(self, cell: Cell, small: bool = False) -> float:
        """`small`: the value cannot be in the thousands."""
        if not isinstance(cell, str):
            return cell
        text = _tidy(cell)
        if (either := _EITHER.fullmatch(text)) and not small:
            if self._decimal is None:
                raise ValueError(
                    f"{cell!r} could be a decimal or thousands; write it without a mark"
                )
            if either[1] != self._decimal:
                return float(text.replace(either[1], ""))
        if _PLAIN.fullmatch(text):
            return float(text.replace(",", "."))
        if (grouped := _GROUPED.fullmatch(text)) and grouped[1] != (grouped[3] or "-")[0]:
            return float(text.replace(grouped[1], "").replace(",", "."))
        if cell.startswith("="):
            raise ValueError(
                f"{cell!r} is a formula with no value; open and save it in a spreadsheet"
            )
        hint = (
            "; for a class, give its middle"
            if re.fullmatch(r"[\d.,]+ ?[-–] ?[\d.,]+", cell)
            else ""
        )
        raise ValueError(f"{cell!r:.60} is not a number{hint}")
