"""A table's cells before anything is known of what they mean, and the numbers in them."""

import functools
import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field

MAX_ROWS = 100_000
_INVISIBLE = re.compile("[\u200b\u200e\u200f\ufeff]")

Cell = str | float
Row = tuple[int, list[Cell]]  # its number in the file, and its cells
Place = tuple[int, int]  # a row's number, and a cell's index in it
NO_RESULT = "is a formula with no stored result; open the file in a spreadsheet and save it"
_REMEMBERED = 1 << 14  # a long table has few different cells
_BLANKS = {"", "-", "--", "---", "–", "—", "na", "n/a", "null", "."}
_PLAIN = re.compile(r"[-+]?([0-9]+[.,]?[0-9]*|[.,][0-9]+)([eE][-+]?[0-9]{1,2})?")
_GROUPED = re.compile(r"[-+]?[1-9][0-9]{0,2}([.,' ])[0-9]{3}(\1[0-9]{3})*([.,][0-9]+)?")
_EITHER = re.compile(r"[-+]?[1-9][0-9]{0,2}([.,])[0-9]{3}")


class NotText(str):
    """What stands for a spreadsheet's error or date, as against the same words typed as text."""


@dataclass(frozen=True)
class Sheet:
    """One way of reading a file: a worksheet, or a text file under one separator."""

    name: str
    separator: str
    top: list[Row]  # enough rows to find the header in
    rows: Iterator[Row]
    # What only a workbook can tell
    merged: Mapping[Place, Cell] = field(default_factory=dict)  # what shows in a covered cell
    totals: frozenset[Place] = frozenset()  # formulas that sum up the cells above them
    hidden: frozenset[int] = frozenset()  # rows
    unworked: frozenset[Place] = frozenset()  # formulas with no stored result


def visible(text: str) -> str:
    return _INVISIBLE.sub("", text)


def text_of(cell: Cell) -> str:
    """A long identifier keeps all its digits."""
    return cell if isinstance(cell, str) else f"{cell:.16g}"


def is_blank(cell: Cell) -> bool:
    return isinstance(cell, str) and cell.lower() in _BLANKS


@functools.lru_cache(maxsize=_REMEMBERED)
def is_number(cell: Cell) -> bool:
    return not isinstance(cell, str) or bool(_PLAIN.fullmatch(_tidy(cell)))


@functools.lru_cache(maxsize=_REMEMBERED)
def plain_number(cell: Cell) -> float | None:
    """For a first look at a column: any mark is a decimal one, and text is no error."""
    if not isinstance(cell, str):
        return cell
    text = _tidy(cell)
    return float(text.replace(",", ".")) if _PLAIN.fullmatch(text) else None


def is_formula(cell: Cell) -> bool:
    return isinstance(cell, str) and _tidy(cell).startswith("=") and len(cell) > 1


def _tidy(cell: str) -> str:
    if cell.isascii() and not cell.startswith(("=", "'")):
        return cell
    cell = re.sub(r'^="(.*)"$|^\'(.*)', r"\1\2", cell)  # how spreadsheets mark a number as text
    return re.sub("[\xa0\u202f\u2009]", " ", cell).replace("−", "-").replace("’", "'")


class Numbers:
    """Reads the numbers of one table, whose other cells tell what "1,234" means."""

    def __init__(self, cells: Iterable[Cell], separator: str) -> None:
        texts = [cell for cell in set(cells) if isinstance(cell, str) and _PLAIN.fullmatch(cell)]
        marks = {m for cell in texts if not _EITHER.fullmatch(cell) for m in ".," if m in cell}
        marks = marks or ({"."} if separator == "," else set())
        self._decimal = marks.pop() if len(marks) == 1 else None

    def read(self, cell: Cell, small: bool = False) -> float:
        """`small`: the value cannot be in the thousands."""
        if not isinstance(cell, str):
            return cell
        if small and (number := plain_number(cell)) is not None:
            return number
        text = _tidy(cell)
        if either := _EITHER.fullmatch(text):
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
        if is_formula(cell):
            raise ValueError(f"{cell!r:.60} {NO_RESULT}")
        raise ValueError(f"{cell!r:.60} is not a number")
