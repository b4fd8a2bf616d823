"""The two values that the reader's stages take and give. Neither is ever changed."""

import math
import re
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, Self, TypeVar

from ...model.messages import Choice, InputError, note
from ...model.trees.taper_curves import Taper
from ...model.units import METRIC, Units
from ..options import StandOptions
from ..tables.cells import NO_RESULT, Numbers, Row, Sheet, is_formula
from .columns import NO_COLUMN, Column, Rank, Role, no_column

_MOST_TREES = 1_000_000
_RANGE = re.compile(r"[\d.,]+ ?[-–] ?[\d.,]+")


@dataclass(frozen=True)
class Header:
    last_row: int
    columns: list[Column]  # each with what its title says

    def having(self, *roles: Role) -> list[Column]:
        return [column for column in self.columns if column.role in roles]

    @property
    def classes(self) -> list[Column]:
        return [column for column in self.columns if column.quality is not None]

    @property
    def sizes(self) -> int:
        """How many of a diameter and a height it names."""
        return bool(self.having(Role.DBH, Role.GIRTH)) + bool(self.having(Role.HEIGHT))

    @property
    def found(self) -> str:
        return "found: " + ", ".join(str(column) for column in self.columns if column.title)


class LogColumns(NamedTuple):
    """Those of one log, where a tree's logs stand side by side."""

    quality: Column
    length: Column = NO_COLUMN
    defect: Column = NO_COLUMN


class Wanted(NamedTuple):
    """The rows that the user asks for."""

    column: Column
    labels: frozenset[str]  # as the file spells them
    whole_plots: bool  # otherwise a plot that has no such trees is an empty plot


@dataclass(frozen=True, kw_only=True)
class Table:
    """Rows under a header, and what has been made of them so far."""

    sheet: Sheet
    header: Header
    options: StandOptions
    rows: list[Row]
    numbers: Numbers
    size: int = 0  # how many rows it has in the file
    empty_rows: Sequence[int] = ()  # those that have a row of the table below them
    # The columns
    named: Mapping[Role, Column] = field(default_factory=dict)
    offered: Mapping[Role, list[Column]] = field(default_factory=dict)  # the likeliest first
    classes: Mapping[int, Column] = field(default_factory=dict)  # a stand table's counts
    logs: Sequence[LogColumns] = ()
    used: Mapping[int, Column] = field(default_factory=dict)  # further ones, as they were taken
    # The rows that hold no trees
    texts: Sequence[Row] = ()  # footnotes, headings and bare labels
    headers: Sequence[int] = ()  # where the header comes again
    filled: frozenset[tuple[int, int]] = frozenset()  # rows and indexes that took the label above
    wanted: Sequence[Wanted] = ()
    left_out: Mapping[str, Sequence[int]] = field(default_factory=dict)  # rows, by the reason
    notes: tuple[str, ...] = ()

    def __getitem__(self, role: Role) -> Column:
        return self.named.get(role, NO_COLUMN)

    @property
    def diameter(self) -> Column:
        return self[Role.DBH] or self[Role.GIRTH]

    @property
    def sizes(self) -> list[Column]:
        return list(filter(None, (self.diameter, self[Role.HEIGHT])))

    @property
    def counts(self) -> list[Column]:
        return list(self.classes.values() or filter(None, [self[Role.TREES]]))

    @property
    def along(self) -> list[Column]:
        """What tells a tree's rows apart, where it has one for each section or log."""
        roles = (Role.FROM, Role.TO, Role.POSITION, Role.LENGTH)
        return [self[role] for role in roles if self[role]]

    @property
    def has_sections(self) -> bool:
        """A tree has a row for each section or log, which says how far that reaches."""
        by_number = self[Role.POSITION] and self.options.log_length
        return bool(self[Role.FROM] or self[Role.TO] or self[Role.LENGTH] or by_number)

    @property
    def strata(self) -> list[Column]:
        """What plots may be numbered within, the widest first."""
        offered = self.offered
        return offered[Role.STAND] + offered[Role.STRATUM] + offered[Role.PLOT][1:]

    @property
    def labels(self) -> list[Column]:
        """The columns that say which group a row belongs to."""
        return [*self.strata, *filter(None, (self[Role.PLOT], self[Role.SPECIES]))]

    @property
    def taken(self) -> dict[int, Column]:
        own = (*self.named.values(), *self.classes.values(), *(c for g in self.logs for c in g))
        return {column.index: column for column in own if column} | dict(self.used)

    def spare(self, rows: Sequence[Row]) -> list[Column]:
        """The columns that the reading has no use for, and that are not empty in those rows."""
        taken = self.taken
        return [
            column
            for column in self.header.columns
            if column.index not in taken
            and not column.is_given
            and any(column.cell(row) != "" for row in rows)
        ]

    def says_none(self, role: Role) -> bool:
        return self.options.columns.get(role) == ""

    def but(self, **changes: Any) -> Self:
        return replace(self, **changes)

    def naming(self, role: Role, column: Column) -> Self:
        named = {**self.named, role: column}
        return self.but(named={role: own for role, own in named.items() if own})

    def using(self, *columns: Column, **taken_as: Any) -> Self:
        return self.but(
            used={**self.used, **{c.index: replace(c, **taken_as) for c in columns if c}}
        )

    def spending(self, *columns: Column) -> Self:
        """Their figures have gone into another column, or are not to be read."""
        kept = [Column(c.index, c.title) if c in columns else c for c in self.header.columns]
        return self.using(*columns).but(header=replace(self.header, columns=kept))

    def noted(self, text: str, *choices: Choice) -> Self:
        return self.but(notes=(*self.notes, note(text, *choices)))

    def leaving(self, rows: Iterable[int], reason: str) -> Self:
        own = sorted({*self.left_out.get(reason, ()), *rows})
        return self.but(left_out={**self.left_out, reason: own}) if own else self

    def with_decimal_mark_of(self, columns: Iterable[Column]) -> Self:
        cells = (column.cell(row) for column in columns for row in self.rows)
        return self.but(numbers=Numbers(cells, self.sheet.separator))

    def question(self, cause: str, *choices: Choice) -> InputError:
        """On the header."""
        return InputError(cause, *choices, at=self.header.last_row)

    def label(self, row: Row, column: Column) -> str:
        if column.is_blank(row):
            return ""
        if not self.sheet.separator and is_formula(cell := column.cell(row)):
            raise InputError(f"column {column}: {cell!r:.60} {NO_RESULT}", at=row[0])
        return column.text(row)

    def number(self, row: Row, column: Column, small: bool = True) -> float | None:
        """`small`: the value cannot be in the thousands."""
        try:
            return None if column.is_blank(row) else self.numbers.read(column.cell(row), small)
        except ValueError as error:
            hint = "; for a class, give its middle" if _RANGE.fullmatch(column.text(row)) else ""
            raise InputError(f"column {column}: {error}{hint}", at=row[0]) from None

    def count(self, row: Row, column: Column) -> float:
        count = self.number(row, column, small=False) or 0.0
        if not 0 <= count <= _MOST_TREES:
            cause = "is negative" if count < 0 else "is implausible"
            unsure = column.role and column.rank < Rank.PLAIN
            ways = [no_column(Role.TREES, "says that it is no count")] if unsure else []
            text = f"column {column}: the count {column.cell(row)} {cause}"
            raise InputError(text, *ways, at=row[0])
        return count if round(count, 6) else 0.0  # what a formula leaves of nothing


class Tree(NamedTuple):
    """One tree, or as many of one size as its counts say."""

    row: Row
    dbh: float  # 0 if it has none; in cm, and the height in m, once the units are settled
    height: float
    species: str
    counts: tuple[float, ...]  # one for each of the table's counts
    plot: tuple[str, ...] = ()
    tag: tuple[str, ...] = ()  # what tells it from all others, if anything does
    repeats: tuple[Row, ...] = ()  # its further rows
    estimated: bool = False  # whether the height comes from a curve

    @property
    def number(self) -> int:
        return self.row[0]

    @property
    def rows(self) -> tuple[Row, ...]:
        return self.row, *self.repeats

    @property
    def total(self) -> float:
        return sum(self.counts) if self.counts else 1.0

    @property
    def basal_m2(self) -> float:
        return self.total * math.pi * (self.dbh / 200) ** 2


@dataclass(frozen=True, kw_only=True)
class Cruise(Table):
    """A table whose rows have been read as trees."""

    trees: list[Tree]
    unmeasured: Sequence[Tree] = ()  # that a prism counted only
    plots: int = 0  # that the file names, empty ones too
    dbh_unit: str = "cm"
    height_unit: str = "m"
    units: Units = METRIC  # in which to speak of it
    per_hectare: bool = False
    class_width_cm: float = 0.0
    taper: Taper = field(default_factory=Taper)

    @property
    def spare_columns(self) -> list[Column]:
        return self.spare([tree.row for tree in self.trees])

    def keeping(self, trees: list[Tree], reason: str) -> Self:
        gone = {tree.number for tree in self.trees} - {tree.number for tree in trees}
        return self.leaving(gone, reason).but(trees=trees)


def grouped(trees: Iterable[Tree], key: Callable[[Tree], Hashable]) -> list[list[Tree]]:
    groups = defaultdict(list)
    for tree in trees:
        groups[key(tree)].append(tree)
    return list(groups.values())


Value = TypeVar("Value", bound=Table)


def through(value: Value, *steps: Callable[[Value], Value]) -> Value:
    for step in steps:
        value = step(value)
    return value
