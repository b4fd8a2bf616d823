"""Adds up the columns of counts that the user names as A+B."""

from ....model.messages import InputError
from ...tables.cells import is_number
from ..table import Table, cell_of, put
from .roles import Rank, Role


def add_up_counts(table: Table) -> None:
    """The first gets the sum."""
    name = table.options.columns.get(Role.TREES, "")
    columns = [column for column in table.header.having(Role.TREES) if column.rank is Rank.GIVEN]
    if len(columns) < 2 or "+" not in name:
        return
    if len({column.unit for column in columns}) > 1:
        raise InputError(f"the columns {name} are for different areas, and cannot be added up")
    for row in table.rows:
        cells = [cell_of(row, column) for column in columns]
        if any(map(is_number, cells)) and cells != [column.title for column in columns]:
            put(row, columns[0], sum(table.count(row, column) for column in columns))
    table.spend(columns[1:])
