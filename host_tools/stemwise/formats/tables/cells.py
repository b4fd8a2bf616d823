"""A table as plain cells, before anything is known of what they mean."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

MAX_ROWS = 100_000
_INVISIBLE = re.compile("[\u200b\u200e\u200f\ufeff]")

Cell = str | float
Row = tuple[int, list[Cell]]  # its number in the file, and its cells
Place = tuple[int, int]  # a row's number, and a cell's index in it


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
