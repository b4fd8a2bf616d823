"""Settles the units of DBH and height: from the user, the header, or the shape of the trees."""

import math
import re
import statistics
from dataclasses import dataclass

from ....model.messages import Choice, InputError, note, say
from ....model.units import IMPERIAL, METRIC
from ...tables.cells import plain_number
from ..rows.screening import is_possible
from ..table import Table, cell_of
from ..trees import Tree
from .choosing import Layout
from .roles import LENGTHS_CM, OTHER_UNITS, Role, read_as
from .vocabulary import GREATEST_METRIC_BAF

# A stand's slenderness: its middle tree's height in m over its DBH in cm.
_USUAL = (0.4, 1.45)
_UNREMARKABLE = (0.25, 1.7)
_BELIEVABLE = (0.2, 2.0)
_METRIC, _IMPERIAL = ("cm", "m"), ("in", "ft")
_SYSTEMS = (
    _IMPERIAL,
    ("mm", "m"),
    ("mm", "dm"),
    ("cm", "dm"),
    ("cm", "cm"),
    ("mm", "cm"),
    ("m", "m"),
)
_SPELLED = {"in": "inches", "ft": "feet"}
_FEWEST_TREES = 3  # one odd row is a slip, not a unit
_LOOK_TREES = 2000
_MOST_FIT = 0.6
_ACRES = re.compile(r"(per |/ ?)ac(re)?\b|\btpa\b", re.I)


@dataclass(frozen=True)
class _Reading:
    dbh: str
    height: str
    fit: float  # the share of the trees that are possible
    slenderness: float

    def within(self, bounds: tuple[float, float]) -> bool:
        return self.fit >= _MOST_FIT and bounds[0] <= self.slenderness <= bounds[1]

    @property
    def choice(self) -> Choice:
        units = {Role.DBH: self.dbh, Role.HEIGHT: self.height}
        return say(f"reads them in {self.dbh} and {self.height}", units=units)


def speaks_of_acres(table: Table) -> bool:
    rows = (cells for number, cells in table.sheet.top if number <= table.header.last_row)
    return any(_ACRES.search(str(cell)) for cells in rows for cell in cells)


def _has_a_prism_in_feet(table: Table, layout: Layout) -> bool:
    if table.options.units.get(Role.BAF) == "m2":
        return False
    columns = [column for column in layout.offered[Role.BAF] if column.unit != "m2"]
    factors = [plain_number(cell_of(row, column)) for column in columns for row in table.rows[:1]]
    return any((factor or 0) > GREATEST_METRIC_BAF for factor in (table.options.baf, *factors))


def settle_units(table: Table, layout: Layout, trees: list[Tree]) -> tuple[str, str]:
    """Brings the trees to cm and m, and gives the units that they were in."""
    given, height = table.options.units, layout.named[Role.HEIGHT]
    stated = given.get(Role.DBH, layout.diameter.unit), given.get(Role.HEIGHT, height.unit)
    across = 1.0 if Role.DBH in layout.named else 1 / math.pi
    sizes = [(t.dbh * across, t.height) for t in trees if t.dbh and t.height]
    sizes = [(d, h) for d, h in sizes[:: len(sizes) // _LOOK_TREES + 1] if d > 0 and h > 0]
    units = (stated[0] or _METRIC[0], stated[1] or _METRIC[1])
    if sizes and not all(stated):
        reading = _weigh(table, layout, stated, sizes)
        units = reading.dbh, reading.height
    table.units = IMPERIAL if units[0] == "in" else METRIC
    if across != 1:
        way = read_as(Role.DBH, layout.diameter, "takes it as a diameter")
        table.notes.append(note(f"Column {layout.diameter} is a girth, and is divided by π.", way))
    to_cm, to_m = across * LENGTHS_CM[units[0]], LENGTHS_CM[units[1]] / LENGTHS_CM["m"]
    for tree in trees:
        tree.dbh = tree.dbh and round(tree.dbh * to_cm, 6)
        tree.height = tree.height and round(tree.height * to_m, 6)
    return units


def _read_as(dbh: str, height: str, sizes: list[tuple[float, float]]) -> _Reading:
    metric = [(d * LENGTHS_CM[dbh], h * LENGTHS_CM[height] / LENGTHS_CM["m"]) for d, h in sizes]
    fit = statistics.fmean(is_possible(d, h) for d, h in metric)
    return _Reading(dbh, height, fit, statistics.median(h / d for d, h in metric))


def _weigh(
    table: Table, layout: Layout, stated: tuple[str, str], sizes: list[tuple[float, float]]
) -> _Reading:
    def reading(system: tuple[str, str]) -> _Reading:
        return _read_as(stated[0] or system[0], stated[1] or system[1], sizes)

    metric, imperial = reading(_METRIC), reading(_IMPERIAL)
    acres = table.options.units.get(Role.TREES) == "acre" or speaks_of_acres(table)
    acres |= any(column.unit == "acre" for column in layout.counts)
    signs = (acres or _has_a_prism_in_feet(table, layout)) + sum(
        unit in _IMPERIAL for unit in stated
    )
    stout = imperial.slenderness < _UNREMARKABLE[0] and metric.within(_USUAL)
    if signs and imperial.within(_BELIEVABLE) and not stout:
        clear = imperial.within(_USUAL) and (signs > 1 or not metric.within(_USUAL))
        if clear or not metric.within(_BELIEVABLE):
            return _noted(table, layout, stated, imperial, "the other columns' units")
        raise _ask(table, layout, [imperial, metric])
    others = [r for r in dict.fromkeys(map(reading, _SYSTEMS)) if r != metric]
    usual = [r for r in others if r.within(_USUAL)]
    if Role.GIRTH in layout.named and not usual and not metric.within(_BELIEVABLE):
        raise _ask(table, layout, [r for r in (metric, *others) if r.fit >= _MOST_FIT])
    believable = [r for r in others if r.within(_BELIEVABLE)]
    if believable and not usual and metric.fit < _MOST_FIT and len(sizes) >= _FEWEST_TREES:
        raise _ask(table, layout, believable)
    if metric.within(_BELIEVABLE) or not usual:
        if metric.fit >= _MOST_FIT and not metric.within(_UNREMARKABLE):
            shape = "slender" if metric.slenderness > 1 else "stout"
            text = f"Read in {metric.dbh} and {metric.height}, the trees are unusually {shape}."
            table.notes.append(note(text, OTHER_UNITS))
        elif signs and metric.within(_BELIEVABLE):
            _noted(table, layout, stated, metric, "the trees' sizes")
        return metric  # the trees that cannot be are named later
    if metric.fit == 1 and metric.slenderness > 1:
        table.notes.append(note("The trees are unusually slender.", usual[0].choice))
        return metric
    rivals = [r for r in believable if r.fit >= usual[0].fit]
    if len(rivals) == len(usual) == 1 and len(sizes) >= _FEWEST_TREES and metric.fit < _MOST_FIT:
        return _noted(table, layout, stated, usual[0], "the trees' sizes")
    choices = list(dict.fromkeys(usual + rivals))
    raise _ask(table, layout, choices + ([metric] if metric.fit >= _MOST_FIT else []))


def _noted(
    table: Table, layout: Layout, stated: tuple[str, str], reading: _Reading, reason: str
) -> _Reading:
    found = ((layout.diameter, reading.dbh), (layout.named[Role.HEIGHT], reading.height))
    units = [
        f"{column} is in {_SPELLED.get(unit, unit)}"
        for (column, unit), known in zip(found, stated, strict=True)
        if not known
    ]
    table.notes.append(note(f"To judge by {reason}, {' and '.join(units)}.", OTHER_UNITS))
    return reading


def _ask(table: Table, layout: Layout, readings: list[_Reading]) -> InputError:
    diameter = layout.diameter
    ways = [reading.choice for reading in readings]
    if diameter.role is Role.GIRTH:
        ways.append(read_as(Role.DBH, diameter, "says that it is a diameter and no girth"))
    cause = f"the units of {diameter} and {layout.named[Role.HEIGHT]} are in doubt"
    return InputError(cause, *ways, at=table.header.last_row)
