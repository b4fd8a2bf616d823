"""Stage 1: finds the sheet and the row that head an inventory, and the rows below them."""

import itertools
from collections.abc import Mapping
from dataclasses import replace

from ...model.messages import ANY, InputError, note, say
from ...model.wording import listed
from ..options import StandOptions
from ..tables.cells import (
    MAX_ROWS,
    Cell,
    Numbers,
    Row,
    Sheet,
    is_blank,
    is_number,
    plain_number,
    text_of,
)
from . import vocabulary
from .columns import Column, Role, ask_for, no_column, read_as
from .table import Header, Table, through
from .titles import called, column_as, column_of, length_unit, words_of

_DIAMETERS = (Role.DBH, Role.GIRTH)
_TELLING = (Role.QUALITY, Role.TREES, Role.SPECIES, Role.STAND)
_MEASURES = (*_DIAMETERS, Role.HEIGHT, Role.TREES, Role.FROM, Role.TO)
_MOST_TITLES = 1000
_HEIGHTS_THAT_PROVE = 4
_ROWS_THAT_PROVE = 2  # a block of stand facts above the table may have one row of figures
_BLOCK_ROWS = 20 * MAX_ROWS  # more than a worksheet has


def find_table(sheets: list[Sheet], options: StandOptions) -> Table:
    if wanted := options.sheet:
        names = ", ".join(sheet.name for sheet in sheets if sheet.name) or "none"
        sheets = [sheet for sheet in sheets if sheet.name.casefold() == wanted.casefold()]
        if not sheets:
            raise InputError(f"has no sheet {wanted!r}; its sheets: {names}")
    found = [(s, header) for s in sheets if (header := _find_header(s.top, options.columns))]
    if not found:
        cause = "no header found; an inventory needs a column such as dbh_cm"
        raise InputError(cause, ask_for(Role.DBH))
    lists = [sheet.name for sheet, header in found if sheet.name and header.sizes == 2]
    tables = [sheet.name for sheet, header in found if sheet.name and _is_whole(header)] or lists
    if len(tables) > 1:
        ways = (say("reads that one", sheet=name) for name in tables)
        raise InputError(f"the sheets {tables} all hold inventories", *ways)
    sheet, header = max(found, key=lambda pair: (_is_whole(pair[1]), _score(pair[1])))
    left = listed([repr(name) for name in lists if name != sheet.name])
    told = note(f"Sheet {sheet.name!r} was read, and not {left}.", say("picks another", sheet=ANY))
    return Table(
        sheet=sheet,
        header=header,
        options=options,
        rows=[row for row in sheet.rows if row[0] > header.last_row],
        numbers=Numbers((), sheet.separator),
        notes=(told,) if left else (),
    )


def straighten(table: Table) -> Table:
    """So that each row is one list's, and each cell is under its title."""
    table = through(table, _stack_blocks, _drop_empty_rows, _drop_row_names)
    return table.with_decimal_mark_of(table.header.classes + table.header.having(*_MEASURES))


def _is_whole(header: Header) -> bool:
    return header.sizes == 2 and bool(header.classes or header.having(*_TELLING))


def _score(header: Header | None) -> tuple[int, int]:
    roles = {column.role for column in header.columns} - {None} if header else ()
    return (header.sizes, len(roles) + len(header.classes)) if header and roles else (0, 0)


def _find_header(rows: list[Row], given: Mapping[str, str]) -> Header | None:
    """The row that names the most, among those above the trees."""
    best: Header | None = None
    figures = 0
    for place, row in enumerate(rows):
        number, cells = row
        if best and number <= best.last_row:
            continue
        if best and any(is_number(column.cell(row)) for column in best.having(*_DIAMETERS)):
            figures += 1
            if figures >= _ROWS_THAT_PROVE and best.sizes == 2:
                break
            if best.sizes == 2 or 2 * sum(map(is_number, cells)) > sum(c != "" for c in cells):
                continue
        header = _header(number, [text_of(cell) for cell in cells[:_MOST_TITLES]], given)
        if place + 1 < len(rows):
            header = _with_row_below(header, rows[place + 1], given)
        if _score(header) > _score(best) and not _is_data(header, cells):
            best, figures = header, 0
    return best


def _is_data(header: Header, cells: list[Cell]) -> bool:
    """Codes such as N, D or H look like headers, but not among figures that number no classes."""
    figures = [own for cell in cells if (own := plain_number(cell)) is not None]
    if header.sizes and len(figures) > _HEIGHTS_THAT_PROVE and figures == sorted(set(figures)):
        return False  # a taper table's heights
    numbers = [column.quality for column in header.classes if is_number(column.title)]
    others = sum(map(is_number, cells)) - len(numbers)
    return header.sizes < 2 and bool(others or max(filter(None, numbers), default=0) > len(cells))


def _header(last_row: int, titles: list[str], given: Mapping[str, str]) -> Header:
    columns = [column_of(index, title) for index, title in enumerate(titles)]
    for role, name in given.items():
        indexes = called(titles, name)
        if role in (Role.TREES, Role.DEFECT) and not indexes:
            parts = [called(titles, part.strip()) for part in name.split("+")]
            indexes = [index for part in parts for index in part] if all(parts) else []
        for index in indexes:
            columns[index] = column_as(Role(role), index, titles[index])
    return Header(last_row, columns)


def _with_row_below(header: Header, below: Row, given: Mapping[str, str]) -> Header:
    """A header over two rows: units under the names, or class numbers under one wide title."""
    diameters = header.having(*_DIAMETERS)
    if not diameters:
        return header
    number, cells = below
    under = diameters[0].text(below)
    units = bool(length_unit(words_of(under)))
    if not units and (under or header.classes):
        return header
    titles = []
    lettered = ("A", "B") in itertools.pairwise(cells) and not any(map(is_number, cells))
    for index in range(min(max(len(header.columns), len(cells)), _MOST_TITLES)):
        upper = header.columns[index].title if index < len(header.columns) else ""
        lower = text_of(cells[index]) if index < len(cells) else ""
        words = words_of(lower)
        if vocabulary.QUALITY_CLASS.fullmatch(" ".join(words)) or (lettered and len(lower) == 1):
            titles.append(lower)
        else:
            adds = words and words != words_of(upper)[-len(words) :]
            titles.append(f"{upper} {lower}".strip() if adds else upper)
    # A user may name a column by its upper row alone.
    uppers = [column.title for column in header.columns]
    whole = {r: titles[at[0]] if (at := called(uppers, n)) else n for r, n in given.items()}
    joined = _header(number, titles, whole)
    if units or lettered:
        return joined
    # An empty plot's row has no diameter either. Its numbers replace labels, and add no names.
    labels = [c for c in header.columns if c.role and c.role not in (Role.TREES, Role.QUALITY)]
    kept = all(joined.columns[column.index].role is column.role for column in labels)
    return joined if kept and _score(joined) > _score(header) else header


def _drop_empty_rows(table: Table) -> Table:
    rows = [row for row in table.rows if not all(map(is_blank, row[1]))]
    # A bare newline is no row of the table.
    wide = {
        number for number, cells in table.rows if len(cells) > 1 and rows and number < rows[-1][0]
    }
    return table.but(
        rows=rows, size=len(rows), empty_rows=sorted(wide - {number for number, _ in rows})
    )


def _drop_row_names(table: Table) -> Table:
    """R heads all but its first column. Decimal commas widen rows too, but do not count up."""
    rows, separator, width = table.rows, table.sheet.separator, len(table.header.columns) + 1
    if not separator or any(len(cells) != width for _, cells in rows):
        return table
    names = [plain_number(cells[0]) for _, cells in rows]
    numbers = [name for name in names if name is not None and name.is_integer()]
    if len(numbers) < max(len(names), 2) or not any(cells[-1] for _, cells in rows):
        return table
    steps = [after - before for before, after in itertools.pairwise(numbers)]
    # A first header that names an identifier belongs to these numbers itself.
    own = separator == "," and (table.header.columns[0].role is Role.TREE or numbers[0] != 1)
    if own or min(steps) <= 0 or 2 * steps.count(1) <= len(steps):
        return table
    table = table.but(rows=[(number, cells[1:]) for number, cells in rows])
    return table.noted("The first column has no header, and is taken as row names.")


class _BlockRow(int):
    """A row's number in a later block. It sorts after the blocks before, and prints its place."""

    def __str__(self) -> str:
        block, number = divmod(self, _BLOCK_ROWS)
        return f"{number} of block {block + 1}"


def _stack_blocks(table: Table) -> Table:
    """A list may be laid out in blocks of the same columns, side by side."""
    header, blocks = table.header, _blocks(table.header)
    if not blocks:
        return table
    picked = [block for block in blocks if _diameter(block).is_given]
    # Counts for an area, once added up, would double the stand.
    single = not (header.classes or any(column.unit for column in header.having(Role.TREES)))
    if len(picked) == 1:
        return _stacked(table, picked).noted("The other blocks are left out.")
    if (single and table.says_none(Role.TREE)) or _number_on(table, blocks):
        text = f"The {len(blocks)} blocks of columns are read as one list."
        return _stacked(table, blocks).noted(text)
    ways = [no_column(Role.TREE, "reads them as one list")] if single else []
    for number, block in enumerate(blocks, 1):
        ways.append(
            read_as(Role.DBH, f"#{_diameter(block).index + 1}", f"reads block {number} alone")
        )
    cause = f"has {len(blocks)} blocks of columns side by side, and not below each other"
    raise table.question(cause, *ways)


def _blocks(header: Header) -> list[list[Column]]:
    """Only a header that repeats whole: columns that the blocks share make them one tree's."""
    titled = [column for column in header.columns if column.title]
    titles = [words_of(column.title) for column in titled]
    for width in range(2, len(titled) // 2 + 1):
        if len(titles) % width == 0 and titles[width:] == titles[:-width]:
            blocks = [titled[start : start + width] for start in range(0, len(titled), width)]
            return blocks if all(Header(0, block).sizes == 2 for block in blocks) else []
    return []


def _diameter(block: list[Column]) -> Column:
    return max(Header(0, block).having(Role.DBH, Role.GIRTH), key=lambda column: column.rank)


def _number_on(table: Table, blocks: list[list[Column]]) -> bool:
    """Whether no tree is in two blocks, and no title of its own sets a block apart."""
    for title in (row for row in table.sheet.top if row[0] < table.header.last_row):
        first, *others = ([column.cell(title) for column in block] for block in blocks)
        if any(any(cells) and cells != first for cells in others):
            return False
    seen: set[tuple[Cell, ...]] = set()
    for block in blocks:
        keys, size = Header(0, block).having(Role.PLOT, Role.TREE), _diameter(block)
        if not Header(0, block).having(Role.TREE):
            return False
        own = {
            tuple(key.cell(row) for key in keys) for row in table.rows if is_number(size.cell(row))
        }
        # A mean under each block has the same label in all of them.
        own = {tag for tag in own if any(character.isdigit() for character in str(tag[-1]))}
        if not own or own & seen:
            return False
        seen |= own
    return True


def _stacked(table: Table, blocks: list[list[Column]]) -> Table:
    def moved(number: int, block: int) -> int:
        return _BlockRow(number + block * _BLOCK_ROWS) if block else number

    rows = [
        (moved(row[0], place), [column.cell(row) for column in block])
        for place, block in enumerate(blocks)
        for row in table.rows
        if not all(column.is_blank(row) for column in block)
    ]
    sheet = table.sheet
    homes = {c.index: (b, i) for b, block in enumerate(blocks) for i, c in enumerate(block)}
    places = {
        (number, index): (moved(number, homes[index][0]), homes[index][1])
        for number, index in (*sheet.merged, *sheet.totals)
        if index in homes
    }
    sheet = replace(
        sheet,
        merged={places[old]: cell for old, cell in sheet.merged.items() if old in places},
        totals=frozenset(places[old] for old in sheet.totals if old in places),
        hidden=frozenset(moved(n, block) for n in sheet.hidden for block in range(len(blocks))),
    )
    columns = [replace(column, index=index) for index, column in enumerate(blocks[0])]
    return table.but(sheet=sheet, header=replace(table.header, columns=columns), rows=rows)
