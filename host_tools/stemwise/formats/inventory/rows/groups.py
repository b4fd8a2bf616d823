"""Gives a row what is written once for its group: in a merged cell, or on the first row only."""

import itertools

from ....model.messages import InputError
from ...tables.cells import Cell, Row, is_blank
from ..columns.choosing import Layout
from ..columns.roles import Column, Role
from ..table import Table, cell_of, put
from .sorting import Body


def fill_merged(table: Table, layout: Layout) -> None:
    merged = table.sheet.merged
    if not merged:
        return
    along = [layout.named[r] for r in (Role.FROM, Role.TO, Role.POSITION) if r in layout.named]
    own = [layout.diameter, layout.named[Role.HEIGHT], *layout.counts, *along]
    own += layout.offered[Role.TREE] + layout.offered[Role.QUALITY]
    kept = []
    for row in table.rows:
        covered = [c for c in table.header.columns if (row[0], c.index) in merged]
        if layout.diameter in covered and all(cell_of(row, column) == "" for column in own):
            continue  # one tree, written over several lines
        kept.append(row)
        for column in covered:
            cell = merged[row[0], column.index]
            if column in layout.counts and cell != "" and not along:
                cause = f"column {column}: one count is merged over several rows; give each its own"
                raise InputError(cause, at=row[0])
            if cell != column.title:
                put(row, column, cell)
    table.rows = kept


def fill_labels(table: Table, layout: Layout, body: Body) -> None:
    """Labels may also stand alone, on a row above their group."""
    outer: list[Column] = []
    for column in layout.labels:
        fill_if_written_once(table, body, column, outer if column.role is Role.SPECIES else None)
        outer.append(column)
    if Role.FROM in layout.named or Role.TO in layout.named or Role.POSITION in layout.named:
        _fill_trees(layout, body.rows)


def fill_if_written_once(
    table: Table, body: Body, column: Column, within: list[Column] | None = None
) -> None:
    rows = sorted(body.rows + body.texts, key=lambda row: row[0])
    if _is_written_once(rows, body.rows, column, within):
        table.filled |= {(row[0], column.index) for row in rows if cell_of(row, column) == ""}
        _fill_down(rows, column)
        table.notes.append(
            f"Column {column} is filled on each group's first row only, and is taken to hold "
            "for the rows below."
        )


def _is_written_once(
    rows: list[Row], trees: list[Row], column: Column, within: list[Column] | None
) -> bool:
    """`within`: the groups in which a label may come only once, where a blank could be unknown."""
    if not any(cell_of(row, column) == "" for row in trees):
        return False
    written = [row for row in rows if cell_of(row, column) != "" and row[0] <= trees[-1][0]]
    if not written or written[0][0] > trees[0][0]:
        return False
    if within is None:
        labels = [cell_of(row, column) for row in written]
        return all(above != below for above, below in itertools.pairwise(labels))
    places = {tuple(cell_of(row, c) for c in (*within, column)) for row in written}
    return len(places) == len(written)


def _fill_down(rows: list[Row], column: Column) -> None:
    label: Cell = ""
    for row in rows:
        label = cell_of(row, column) if cell_of(row, column) != "" else label
        put(row, column, label)


def _fill_trees(layout: Layout, rows: list[Row]) -> None:
    """A tree's later sections often leave out all that its first row has said."""
    along = [layout.named[r] for r in (Role.FROM, Role.TO, Role.POSITION) if r in layout.named]
    tags = layout.offered[Role.TREE] + layout.offered[Role.SUBPLOT]
    shared = [layout.diameter, layout.named[Role.HEIGHT], *tags, *layout.labels, *layout.counts]
    for above, row in itertools.pairwise(rows):
        numbered = any(cell_of(row, column) != "" for column in tags)
        same = all(cell_of(row, c) in ("", cell_of(above, c)) for c in (*tags, *layout.labels))
        goes_on = same and (numbered or is_blank(cell_of(row, layout.diameter)))
        if goes_on and any(cell_of(row, column) != "" for column in along):
            for column in shared:
                if is_blank(cell_of(row, column)):
                    put(row, column, cell_of(above, column))
