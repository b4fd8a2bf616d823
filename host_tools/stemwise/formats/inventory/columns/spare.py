"""The columns that the reading has no use for. What they hold may still overturn it."""

from ...tables.cells import Row
from ..table import Table, cell_of
from .choosing import Layout
from .roles import Column, Rank


def spare_columns(table: Table, layout: Layout, rows: list[Row]) -> list[Column]:
    used = layout.used | layout.chosen | table.spent
    used |= {c.index for c in (*layout.named.values(), *layout.classes.values())}
    return [
        column
        for column in table.header.columns
        if column.index not in used
        and column.rank is not Rank.GIVEN
        and any(cell_of(row, column) != "" for row in rows)
    ]


def note_spare(table: Table, layout: Layout) -> list[str]:
    spare = ", ".join(map(str, spare_columns(table, layout, table.rows)))
    return [f"Columns not used: {spare}."] if spare else []
