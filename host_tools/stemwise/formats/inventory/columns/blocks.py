"""Unfolds a list that is laid out in blocks of columns, side by side."""

from dataclasses import replace

from ....model.messages import InputError
from ...tables.cells import MAX_ROWS, Cell, Row, Sheet, is_blank, is_number
from ..table import cell_of
from .headers import Header
from .roles import Column, Rank, Role, no_column, read_as
from .titles import words_of

_BLOCK_ROWS = 20 * MAX_ROWS  # more than a worksheet has


class _BlockRow(int):
    """A row's number in a later block. It sorts after the blocks before, and prints its place."""

    def __str__(self) -> str:
        block, number = divmod(self, _BLOCK_ROWS)
        return f"{number} of block {block + 1}"


def unfold(sheet: Sheet, header: Header, given_tree: str | None) -> tuple[Sheet, Header, list[str]]:
    """Also gives the notes. `given_tree` is the column that the user gave for the tree."""
    blocks = _blocks(header)
    if len(blocks) < 2:
        return sheet, header, []
    rows = [row for row in sheet.rows if row[0] > header.last_row]
    sizes = [_diameter(block) for block in blocks]
    picked = [b for b, size in zip(blocks, sizes, strict=True) if size.rank is Rank.GIVEN]
    if len(picked) == 1:
        blocks, note = picked, "The other blocks are left out."
    elif (given_tree == "" and not _has_counts(header)) or _number_on(sheet, header, blocks, rows):
        note = f"The {len(blocks)} blocks of columns are read as one list."
    else:
        # Counts for an area, once added up, would double the stand.
        whole = [] if _has_counts(header) else [no_column(Role.TREE, "reads them as one list")]
        ways = (
            read_as(Role.DBH, f"#{size.index + 1}", f"reads block {number} alone")
            for number, size in enumerate(sizes, 1)
        )
        cause = f"has {len(blocks)} blocks of columns side by side, and not below each other"
        raise InputError(cause, *whole, *ways, at=header.last_row)
    return _stacked(sheet, blocks, rows), replace(header, columns=_first(blocks)), [note]


def _blocks(header: Header) -> list[list[Column]]:
    """Only a header that repeats whole: columns that the blocks share make them one tree's."""
    titled = [column for column in header.columns if column.title]
    titles = [words_of(column.title) for column in titled]
    for width in range(2, len(titled) // 2 + 1):
        if len(titles) % width == 0 and titles[width:] == titles[:-width]:
            blocks = [titled[start : start + width] for start in range(0, len(titled), width)]
            return blocks if all(Header(0, block).sizes == 2 for block in blocks) else []
    return []


def _has_counts(header: Header) -> bool:
    return bool(header.classes) or any(column.unit for column in header.having(Role.TREES))


def _diameter(block: list[Column]) -> Column:
    return max(Header(0, block).having(Role.DBH, Role.GIRTH), key=lambda column: column.rank)


def _number_on(sheet: Sheet, header: Header, blocks: list[list[Column]], rows: list[Row]) -> bool:
    """Whether no tree is in two blocks, and no title of its own sets a block apart."""
    above = (row for row in sheet.top if row[0] < header.last_row)
    numbered = all(Header(0, block).having(Role.TREE) for block in blocks)
    if not numbered or any(_sets_apart(row, blocks) for row in above):
        return False
    seen: set[tuple[Cell, ...]] = set()
    for block in blocks:
        keys = Header(0, block).having(Role.PLOT, Role.TREE)
        measured = (row for row in rows if is_number(cell_of(row, _diameter(block))))
        own = {tuple(cell_of(row, key) for key in keys) for row in measured}
        # A mean under each block has the same label in all of them.
        own = {tag for tag in own if any(character.isdigit() for character in str(tag[-1]))}
        if not own or own & seen:
            return False
        seen |= own
    return True


def _sets_apart(title: Row, blocks: list[list[Column]]) -> bool:
    first, *others = ([cell_of(title, column) for column in block] for block in blocks)
    return any(any(cells) and cells != first for cells in others)


def _first(blocks: list[list[Column]]) -> list[Column]:
    return [replace(column, index=index) for index, column in enumerate(blocks[0])]


def _stacked(sheet: Sheet, blocks: list[list[Column]], rows: list[Row]) -> Sheet:
    def moved(number: int, block: int) -> int:
        return _BlockRow(number + block * _BLOCK_ROWS) if block else number

    stacked: list[Row] = []
    for place, block in enumerate(blocks):
        for row in rows:
            cells = [cell_of(row, column) for column in block]
            if not all(map(is_blank, cells)):
                stacked.append((moved(row[0], place), cells))
    homes = {c.index: (b, i) for b, block in enumerate(blocks) for i, c in enumerate(block)}
    places = {
        (number, index): (moved(number, homes[index][0]), homes[index][1])
        for number, index in (*sheet.merged, *sheet.totals)
        if index in homes
    }
    return replace(
        sheet,
        rows=iter(stacked),
        merged={places[old]: cell for old, cell in sheet.merged.items() if old in places},
        totals=frozenset(places[old] for old in sheet.totals if old in places),
        hidden=frozenset(moved(n, block) for n in sheet.hidden for block in range(len(blocks))),
    )
