"""Keeps the rows that the user asks for."""

import itertools
from dataclasses import dataclass

from ....model.messages import InputError, Place
from ....model.wording import counted, listed
from ...tables.cells import Row, plain_number
from ..columns.choosing import Layout
from ..columns.roles import Column, Role
from ..table import Table, cell_of
from ..trees import Tree, squeezed
from .groups import fill_if_written_once
from .sorting import Body
from .years import year_in

_OF_PLOTS = (Role.STAND, Role.STRATUM, Role.PLOT, Role.YEAR)
_OF_TREES = (Role.SPECIES, Role.STATUS, Role.QUALITY)


@dataclass(frozen=True)
class RowFilter:
    column: Column
    labels: frozenset[str]  # as the file spells them
    whole_plots: bool  # otherwise a plot that has no such trees is an empty plot


def filters_of(table: Table, layout: Layout, body: Body) -> list[RowFilter]:
    filters = []
    for name, value in table.options.only.items():
        column = _column(table, layout, name, value)
        layout.chosen.add(column.index)
        if value and column not in layout.labels and column.role in (None, Role.YEAR):
            fill_if_written_once(table, body, column)
        labels = _labels(table, body, column, value)
        filters.append(RowFilter(column, labels, _picks_plots(layout, body, column)))
    return filters


def keep_plots(table: Table, body: Body, filters: list[RowFilter]) -> None:
    for wanted_rows in (wanted_rows for wanted_rows in filters if wanted_rows.whole_plots):
        kept = [row for row in body.rows if _takes(table, wanted_rows, row)]
        _note(table, wanted_rows, len(body.rows), len(kept))
        body.rows = kept
        body.texts = [row for row in body.texts if _takes(table, wanted_rows, row)]


def keep_trees(table: Table, trees: list[Tree], filters: list[RowFilter]) -> list[Tree]:
    """Once the plots are counted."""
    for wanted_rows in (wanted_rows for wanted_rows in filters if not wanted_rows.whole_plots):
        kept = [tree for tree in trees if _takes(table, wanted_rows, tree.row)]
        _note(table, wanted_rows, len(trees), len(kept))
        trees = kept
    return trees


def _takes(table: Table, wanted_rows: RowFilter, row: Row) -> bool:
    return table.label(row, wanted_rows.column) in wanted_rows.labels


def _note(table: Table, wanted_rows: RowFilter, rows: int, kept: int) -> None:
    if not kept:
        raise InputError("no row has all of it", at=Place.of(only=table.options.only))
    if kept < rows:
        table.notes.append(
            f"Only the rows with {_quoted(wanted_rows.labels)} in {wanted_rows.column} are read: "
            f"{counted(rows - kept, 'row', 'is', 'are')} left out."
        )


def _quoted(labels: frozenset[str]) -> str:
    return listed([f"{label!r:.30}" for label in sorted(labels)])


def _column(table: Table, layout: Layout, name: str, value: str) -> Column:
    header = table.header
    found = [c for c in header.columns if name == f"#{c.index + 1}"]
    found += [c for c in header.columns if squeezed(c.title) == squeezed(name) != ""]
    if name in tuple(Role):
        found += layout.offered[Role(name)] + header.having(Role(name))
    if not found:
        at = Place(row=header.last_row, settings={"only": {name: value}})
        raise InputError(f"names no column; {header.found}", at=at)
    return found[0]


def _labels(table: Table, body: Body, column: Column, value: str) -> frozenset[str]:
    """A comma parts several values, unless the file has it in one."""
    present = frozenset(table.label(row, column) for row in body.rows)

    def matching(wanted: str) -> set[str]:
        if same := {label for label in present if label.casefold() == wanted.casefold()}:
            return same
        number, dated = plain_number(wanted), column.role is Role.YEAR
        return {
            label
            for label in present
            if number is not None
            and (plain_number(label) == number or (dated and year_in(label) == wanted))
        }

    labels: set[str] = set()
    for wanted in [value] if matching(value) else map(str.strip, value.split(",")):
        if not (found := matching(wanted)):
            raise InputError(f"no row has {wanted!r:.40} in {column}; it has {_quoted(present)}")
        labels |= found
    return frozenset(labels)


def _picks_plots(layout: Layout, body: Body, column: Column) -> bool:
    """Under an unknown header, what never changes within a plot belongs to the plot."""
    plot = layout.named.get(Role.PLOT)
    if not plot or column.role in _OF_PLOTS:
        return True
    return column.role not in _OF_TREES and all(
        cell_of(above, column) == cell_of(row, column)
        for above, row in itertools.pairwise(body.rows)
        if cell_of(above, plot) == cell_of(row, plot)
    )
