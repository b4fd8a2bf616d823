"""Turns rows into trees, or into a stand table's classes, still in the file's units."""

import functools
import math
import operator
import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from ...model.messages import InputError
from ..tables.cells import Row, text_of
from .columns.choosing import Layout
from .columns.roles import Column, Role, no_column
from .columns.titles import words_of
from .columns.vocabulary import UNMEASURED
from .table import Table, cell_of

_LETTERS_ONLY = re.compile(r"[^0-9=]+")
_TOTAL_TOLERANCE = 0.02


@dataclass(slots=True)
class Tree:
    """One tree, or as many of one size as its counts say."""

    row: Row
    dbh: float | None  # in cm, and the height in m, once the units are settled
    height: float | None
    species: str
    counts: list[float]  # one for each of the layout's counts, in the file's unit
    plot: tuple[str, ...] = ()
    tag: tuple[str, ...] = ()  # what tells it from all others, if anything does
    repeats: list[Row] = field(default_factory=list)  # its further rows
    estimated: bool = False  # whether the height comes from a curve
    quality: int = 0  # in a tree list
    sections: tuple[tuple[float, int], ...] = ()
    pruned_m: float = 0.0

    @property
    def number(self) -> int:
        return self.row[0]

    @property
    def count(self) -> float:
        return sum(self.counts) if self.counts else 1.0

    def basal_m2(self, factors: Sequence[float] = ()) -> float:
        """Of all that it counts. `factors` bring each count to a hectare."""
        count = sum(map(operator.mul, self.counts, factors)) if factors else self.count
        return count * math.pi * ((self.dbh or 0) / 200) ** 2


def read_trees(table: Table, layout: Layout, rows: list[Row]) -> list[Tree]:
    diameter, height, counts = layout.diameter, layout.named[Role.HEIGHT], layout.counts
    species = layout.named.get(Role.SPECIES)
    spellings: dict[str, str] = {}
    trees = []
    for row in rows:
        name = table.label(row, species)
        tree = Tree(
            row,
            _size(table, layout, row, diameter),
            _size(table, layout, row, height),
            spellings.setdefault(name.casefold(), name),
            [table.count(row, column) for column in counts],
        )
        if layout.classes and Role.TREES in layout.named:
            _check_total(table, layout.named[Role.TREES], tree)
        trees.append(tree)
    return trees


@functools.lru_cache(maxsize=4096)
def squeezed(text: str) -> str:
    return "".join(words_of(text))


def _size(table: Table, layout: Layout, row: Row, column: Column) -> float | None:
    cell = cell_of(row, column)
    worded = isinstance(cell, str) and not layout.classes and _LETTERS_ONLY.fullmatch(cell)
    if worded and (cell == "?" or squeezed(text_of(cell)) in UNMEASURED):
        return None
    return table.number(row, column)


def _check_total(table: Table, column: Column, tree: Tree) -> None:
    total, rounding = table.count(tree.row, column), len(tree.counts) / 2
    if total and not math.isclose(total, tree.count, rel_tol=_TOTAL_TOLERANCE, abs_tol=rounding):
        raise InputError(
            f"the quality columns add up to {tree.count:g} trees, but {column} says {total:g}; "
            "they must hold counts, not shares",
            no_column(Role.TREES, "passes it over if they do"),
            at=tree.number,
        )
