"""Chooses the largest type at which a card fits both A4 and Letter. The page runs no script."""

import textwrap
from collections.abc import Sequence
from typing import NamedTuple

from ..tables import Table

# In points: the width of A4 and the height of Letter, less the margins and the card's heading
_WIDTH, _HEIGHT = 515, 685
_TITLE_POINTS, _BORDER_POINTS = 18, 0.75
_SIZES = [size / 4 for size in range(56, 11, -1)]
# In ems, as card.css has them. A letter is one of DejaVu Sans, which is wider than Arial.
_LETTER, _CAPITAL, _LINE, _CELL_SIDES, _CELL_ENDS, _HEADING, _GAP = (
    0.6,
    0.2,
    1.2,
    0.7,
    0.4,
    2.3,
    0.4,
)
_BOLD, _IDEOGRAPHS = 1.14, "\u2e80"
_SHORT_CELL, _LONG_WORD = 10, 16  # in letters; such a cell is kept on one line, such a word not


class Fit(NamedTuple):
    points: float
    widths: list[list[float]]  # of each table's columns, as shares


def _letter(text: str, bold: bool) -> float:
    """The mean width of its letters."""
    wide = sum(2 if c in "MWm%" or c >= _IDEOGRAPHS else c.isupper() or c == "w" for c in text)
    narrow = sum(c in " .,:()ijlft\xa0" for c in text)
    return (_LETTER + _CAPITAL * (wide - narrow) / max(len(text), 1)) * (_BOLD if bold else 1)


def _ems(text: str, bold: bool) -> float:
    return len(text) * _letter(text, bold)


def _lines(text: str, ems: float, bold: bool = False) -> int:
    letters = max(int(ems / _letter(text, bold) + 1e-6), 1)
    return 1 if len(text) <= letters else len(textwrap.wrap(text, letters))


def _needs(table: Table) -> list[tuple[float, float]]:
    """For each column: the width that breaks no word, and that which breaks no cell."""
    needs = []
    for place, header in enumerate(table.header):
        cells, bold = {row[place] for row in table.rows}, place == 1
        words = [w for c in cells for w in (c.split(" ") if len(c) > _SHORT_CELL else [c])]
        least = max(_ems(word[:_LONG_WORD], bold) for word in words)
        least = max(least, *(_ems(word, False) for word in header.split()))
        needs.append((least, max(least, *(_ems(cell, bold) for cell in cells))))
    return needs


def _widths(needs: list[tuple[float, float]], ems: float) -> list[float] | None:
    """Without the cells' sides. None if words would be broken."""
    spare = ems - sum(least + _CELL_SIDES for least, _ in needs)
    wishes = [most - least + 0.1 for least, most in needs]
    widths = [n[0] + spare * wish / sum(wishes) for n, wish in zip(needs, wishes, strict=True)]
    return widths if spare >= 0 else None


def _height(table: Table, widths: list[float]) -> float:
    height = _HEADING
    for row in (table.header, *table.rows):
        cells = enumerate(zip(row, widths, strict=True))
        lines = max(_lines(cell, width, n == 1) for n, (cell, width) in cells)
        height += lines * _LINE + _CELL_ENDS
    return height


def fit(title: str, tables: Sequence[Table], paragraphs: Sequence[str]) -> Fit:
    """A table's second column is bold."""
    needs = [_needs(table) for table in tables]
    paragraphs = [*paragraphs, *(note for table in tables for note in table.notes)]
    room = _HEIGHT - _TITLE_POINTS * _LINE * (_lines(title, _WIDTH / _TITLE_POINTS, True) - 1)
    room -= _BORDER_POINTS * sum(len(table.rows) + 2 for table in tables)
    widths: list[list[float]] = []
    for points in _SIZES:
        ems = _WIDTH / points
        widths = [own for need in needs if (own := _widths(need, ems))]
        if len(widths) == len(tables):
            height = sum(_lines(text, ems - 2) * _LINE + _GAP for text in paragraphs)
            if (height + sum(map(_height, tables, widths))) * points <= room:
                break
    return Fit(points, [[(width + _CELL_SIDES) / ems for width in own] for own in widths])
