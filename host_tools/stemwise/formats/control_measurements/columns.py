"""Finds the header of a table of control measurements, and settles what each column holds."""

import itertools
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from ...model.heads.control_measurements import DIAMETER, LENGTH
from ...model.messages import ANY, InputError, Place, say
from ...model.wording import listed
from ..inventory.columns import ask_for, no_column, read_as
from ..inventory.titles import words_of
from ..tables.cells import Row, is_number, text_of
from .titles import (
    CORRECTIONS,
    JOB,
    LOG,
    MM_IN,
    POSITION,
    QUANTITIES,
    READINGS,
    ROLES,
    STEM,
    Column,
    column_of,
)

_MOST_TITLES = 200
_LOOK_ROWS = 60
_MEASURED = (*QUANTITIES, POSITION)
# The titles in logs.csv. Its "log" is a type's name, so a log is known by its start.
_RECORDED = {DIAMETER: "top_diameter_cm", LENGTH: "length_m"}
_START = "start_m"
_NEEDED = (
    "control measurements need columns such as stem, machine_diameter_mm and caliper_diameter_mm"
)


@dataclass(frozen=True, kw_only=True)
class TableOptions:
    sheet: str | None = None
    columns: Mapping[str, str] = field(default_factory=dict)  # what a column holds: its header
    units: Mapping[str, str] = field(default_factory=dict)  # what is measured: its unit

    def __post_init__(self) -> None:
        for role, header in self.columns.items():
            if role not in ROLES or not isinstance(header, str):
                raise InputError(
                    f"a column can hold {', '.join(ROLES)}", at=Place.of(columns={role: header})
                )
        for what, unit in self.units.items():
            if what not in _MEASURED or unit not in MM_IN:
                raise InputError(
                    f"give one of {', '.join(_MEASURED)}, in one of {', '.join(MM_IN)}",
                    at=Place.of(units={what: unit}),
                )


@dataclass(frozen=True)
class Header:
    rows: tuple[Row, ...]
    columns: list[Column]

    def having(self, role: str) -> list[Column]:
        return [column for column in self.columns if column.role == role]

    @property
    def quantities(self) -> list[str]:
        return [q for q in QUANTITIES if any(self.having(role) for role in READINGS[q])]

    @property
    def score(self) -> tuple[int, int, int]:
        known = [column for column in self.columns if column.role or column.side]
        readings = sum(bool(self.having(role)) for pair in READINGS.values() for role in pair)
        return readings, len({c.role or c.side for c in known}), sum(bool(c.unit) for c in known)

    @property
    def found(self) -> str:
        return "found: " + listed([column for column in self.columns if column.title])


def no_measurements(found: str) -> InputError:
    way = say("names others", columns=dict.fromkeys(READINGS[DIAMETER], ANY))
    return InputError(f"{_NEEDED} ({found})", way)


def find_header(rows: list[Row], given: Mapping[str, str]) -> Header | None:
    """The row that names the most, or two rows if they name more together."""
    rows = [row for row in rows[:_LOOK_ROWS] if any(cell != "" for cell in row[1])]
    choices: list[tuple[Row, ...]] = [(row,) for row in rows]
    choices += [
        (upper, lower)
        for upper, lower in itertools.pairwise(rows)
        if not any(map(is_number, upper[1] + lower[1]))
    ]
    headers = [Header(choice, _columns(choice, given)) for choice in choices]
    return max((h for h in headers if any(h.score)), key=lambda h: h.score, default=None)


def _columns(rows: tuple[Row, ...], given: Mapping[str, str]) -> list[Column]:
    lines = [[text_of(cell) for cell in cells[:_MOST_TITLES]] for _, cells in rows]
    titles = lines[0] if len(lines) == 1 else _joined(*lines)
    columns = [column_of(index, title) for index, title in enumerate(titles)]
    columns = [replace(c, role=None, side=None) if c.role in given else c for c in columns]
    for role, name in given.items():
        exact = [c for c in columns if name and name in (c.title, f"#{c.index + 1}")]
        words = words_of(name)
        for column in exact or [c for c in columns if words and words_of(c.title) == words]:
            columns[column.index] = replace(column, role=role)
    return _as_logs_csv(columns, given)


def _as_logs_csv(columns: list[Column], given: Mapping[str, str]) -> list[Column]:
    """In a copy of logs.csv, the recorded sizes are the machine's of whatever was calipered."""
    titles = ["_".join(words_of(column.title)) for column in columns]
    roles = {*given, *(column.role for column in columns)}
    marked = _START in titles or roles & {*CORRECTIONS.values()}
    if not marked or _RECORDED[DIAMETER] not in titles:
        return columns
    meanings = {LOG: None, _START: LOG, JOB: JOB}
    for quantity, (own, true) in READINGS.items():
        if own not in roles and any(column.role == true for column in columns):
            meanings[_RECORDED[quantity]] = own
    return [
        replace(column, role=meanings[title])
        if title in meanings and column.role not in given and meanings[title] not in given
        else column
        for title, column in zip(titles, columns, strict=True)
    ]


def _joined(upper: list[str], lower: list[str]) -> list[str]:
    """A wide title holds for the columns under it. One alone at the left is the table's own."""
    width = max(len(upper), len(lower))
    upper, lower = (line + [""] * (width - len(line)) for line in (upper, lower))
    titles, wide = [], ""
    for above, below in zip(upper, lower, strict=True):
        wide = above or (wide if below and any(upper[1:]) else "")
        titles.append(f"{wide} {below}".strip())
    return titles


def settle(header: Header, options: TableOptions) -> dict[str, Column]:
    """One column for each role that the table has. Those of readings have a unit."""
    columns: dict[str, Column] = {}
    for role in ROLES:
        found = header.having(role)
        if len(found) > 1:
            ways = (read_as(role, f"#{own.index + 1}", f"reads {own}") for own in found)
            raise InputError(f"the columns {listed(found)} could each be the {role}", *ways)
        if found:
            unit = options.units.get(role.rpartition("_")[2], found[0].unit)
            columns[role] = replace(found[0], unit=unit)
        elif name := options.columns.get(role):
            raise InputError(f"has no column {name!r} left for the {role}; {header.found}")
    if not header.quantities:
        raise no_measurements(header.found)
    for quantity in header.quantities:
        _check_pair(quantity, columns, header)
    vague = [c for c in header.columns if c.side and c.unit and not c.role]
    unsaid = [q for q in QUANTITIES if not {*READINGS[q]} & {*columns, *options.columns}]
    if vague and unsaid:
        own, true = READINGS[unsaid[0]]
        raise InputError(
            f"what is in {listed(vague)}?",
            say(f"names the {unsaid[0]}s", columns={own: ANY, true: ANY}),
            no_column(own, f"says that the table has no {unsaid[0]}s"),
        )
    if STEM not in columns and STEM not in options.columns:
        raise InputError(
            "no column tells the stems apart, and the errors of one stem go together "
            f"({header.found})",
            ask_for(STEM, "names one"),
            no_column(STEM, "takes all as one stem"),
        )
    return columns


def _check_pair(quantity: str, columns: dict[str, Column], header: Header) -> None:
    for role in READINGS[quantity]:
        if role not in columns:
            (other,) = (name for name in READINGS[quantity] if name != role)
            raise InputError(
                f"{columns[other]} has nothing to be compared with ({header.found})",
                ask_for(role, "names the other"),
                no_column(other, "leaves it out"),
            )
    own, true = (columns[role] for role in READINGS[quantity])
    for column in (own, true):
        if not column.unit:
            example = "cm" if quantity != QUANTITIES[0] else "mm"
            raise InputError(
                f"column {column} has no unit",
                say(f"reads it in {example}", units={quantity: example}),
            )
    if (correction := columns.get(CORRECTIONS[quantity])) and not correction.unit:
        raise InputError(f"column {correction} has no unit; add it to the header, as in logs.csv")
    if own.under_bark != true.under_bark:
        raise InputError(f"only one of {own} and {true} is under bark, so they cannot be compared")
