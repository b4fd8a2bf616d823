"""Part of stage 5: the units of DBH and height, from the user, the header, or the trees' shape."""

import math
import re
import statistics
from dataclasses import dataclass

from ...model.messages import Choice, InputError, note, say
from ...model.units import IMPERIAL, METRIC
from .columns import LENGTHS_CM, OTHER_UNITS, Role, metres, read_as
from .screening import is_possible
from .table import Cruise, Table
from .vocabulary import GREATEST_METRIC_BAF

# A stand's slenderness: its middle tree's height in m over its DBH in cm.
_USUAL = (0.4, 1.45)
_UNREMARKABLE = (0.25, 1.7)
_BELIEVABLE = (0.2, 2.0)
_METRIC, _IMPERIAL = ("cm", "m"), ("in", "ft")
_FINER = (("mm", "m"), ("mm", "dm"), ("cm", "dm"), ("cm", "cm"), ("mm", "cm"))
_SYSTEMS = (_IMPERIAL, *_FINER, ("m", "m"))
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
        dbh, height = (_SPELLED.get(own, own) for own in (self.dbh, self.height))
        units = {Role.DBH: self.dbh, Role.HEIGHT: self.height}
        return say(f"reads them in {dbh} and {height}", units=units)


def speaks_of_acres(table: Table) -> bool:
    rows = (cells for number, cells in table.sheet.top if number <= table.header.last_row)
    return any(_ACRES.search(str(cell)) for cells in rows for cell in cells)


def _signs_of_feet(table: Table, stated: tuple[str, str]) -> int:
    units = table.options.units
    prisms = [
        c.figure(row) for c in table.offered[Role.BAF] if c.unit != "m2" for row in table.rows[:1]
    ]
    prism = (
        units.get(Role.BAF) != "m2" and max([table.options.baf or 0, *prisms]) > GREATEST_METRIC_BAF
    )
    acres = "acre" in (units.get(Role.TREES), *(column.unit for column in table.counts))
    return (acres or prism or speaks_of_acres(table)) + sum(unit in _IMPERIAL for unit in stated)


def settle_units(cruise: Cruise) -> Cruise:
    """Brings the trees to cm and m."""
    given, diameter, height = cruise.options.units, cruise.diameter, cruise[Role.HEIGHT]
    stated = given.get(Role.DBH, diameter.unit), given.get(Role.HEIGHT, height.unit)
    across = 1.0 if cruise[Role.DBH] else 1 / math.pi
    sizes = [(t.dbh * across, t.height) for t in cruise.trees if t.dbh and t.height]
    sizes = [(d, h) for d, h in sizes[:: len(sizes) // _LOOK_TREES + 1] if d > 0 and h > 0]
    units = stated[0] or _METRIC[0], stated[1] or ("ft" if stated[0] == "in" else _METRIC[1])
    if sizes and not all(stated):
        reading, told = _weigh(cruise, stated, sizes)
        cruise, units = cruise.but(notes=(*cruise.notes, *told)), (reading.dbh, reading.height)
    elif not sizes and not stated[0] and cruise.options.heights:
        ways = (say(f"reads it in {own}", units={Role.DBH: own}) for own in ("cm", "in", "mm"))
        raise cruise.question(
            f"column {diameter} has no unit, and no heights to judge it by", *ways
        )
    if across != 1:
        way = read_as(Role.DBH, diameter, "takes it as a diameter")
        cruise = cruise.noted(f"Column {diameter} is a girth, and is divided by π.", way)
    to_cm = across * LENGTHS_CM[units[0]]
    trees = [
        t._replace(dbh=round(t.dbh * to_cm, 6), height=metres(t.height, units[1]))
        for t in cruise.trees
    ]
    cruise = cruise.using(diameter, unit=units[0]).using(height, unit=units[1])
    system = IMPERIAL if units[0] == "in" else METRIC
    return cruise.but(trees=trees, dbh_unit=units[0], height_unit=units[1], units=system)


def _weigh(
    table: Table, stated: tuple[str, str], sizes: list[tuple[float, float]]
) -> tuple[_Reading, list[str]]:
    """Also gives a note, unless all is as usual."""
    columns = table.diameter, table[Role.HEIGHT]

    def reading(system: tuple[str, str]) -> _Reading:
        dbh, height = stated[0] or system[0], stated[1] or system[1]
        own = [(d * LENGTHS_CM[dbh], h * LENGTHS_CM[height] / LENGTHS_CM["m"]) for d, h in sizes]
        fit = statistics.fmean(is_possible(d, h) for d, h in own)
        return _Reading(dbh, height, fit, statistics.median(h / d for d, h in own))

    def judged(own: _Reading, reason: str) -> tuple[_Reading, list[str]]:
        found = zip(columns, (own.dbh, own.height), stated, strict=True)
        units = [f"{c} is in {_SPELLED.get(unit, unit)}" for c, unit, known in found if not known]
        return own, [note(f"To judge by {reason}, {' and '.join(units)}.", OTHER_UNITS)]

    def asked(*readings: _Reading) -> InputError:
        ways = [own.choice for own in dict.fromkeys(readings)]
        if table[Role.GIRTH]:
            ways.append(read_as(Role.DBH, columns[0], "says that it is a diameter and no girth"))
        return table.question(f"the units of {columns[0]} and {columns[1]} are in doubt", *ways)

    metric, imperial, signs = reading(_METRIC), reading(_IMPERIAL), _signs_of_feet(table, stated)
    stout = imperial.slenderness < _UNREMARKABLE[0] and metric.within(_USUAL)
    if signs and imperial.within(_BELIEVABLE) and not stout:
        clear = imperial.within(_USUAL) and (signs > 1 or not metric.within(_USUAL))
        if clear or not metric.within(_BELIEVABLE):
            return judged(imperial, "the other columns' units")
        raise asked(imperial, metric)
    others = [r for r in dict.fromkeys(map(reading, _SYSTEMS)) if r != metric]
    usual, believable = ([r for r in others if r.within(own)] for own in (_USUAL, _BELIEVABLE))
    unfit = metric.fit < _MOST_FIT and len(sizes) >= _FEWEST_TREES
    if table[Role.GIRTH] and not usual and not metric.within(_BELIEVABLE):
        raise asked(*(r for r in (metric, *others) if r.fit >= _MOST_FIT))
    if believable and not usual and unfit:
        raise asked(*believable)
    if metric.within(_BELIEVABLE) or not usual or (metric.fit == 1 and metric.slenderness > 1):
        if metric.fit >= _MOST_FIT and not metric.within(_UNREMARKABLE):
            shape = "slender" if metric.slenderness > 1 else "stout"
            text = f"Read in {metric.dbh} and {metric.height}, the trees are unusually {shape}."
            return metric, [note(text, usual[0].choice if usual else OTHER_UNITS)]
        # The trees that cannot be are named later.
        told = signs and metric.within(_BELIEVABLE)
        return judged(metric, "the trees' sizes") if told else (metric, [])
    rivals = [r for r in believable if r.fit >= usual[0].fit]
    if len(rivals) == len(usual) == 1 and unfit:
        return judged(usual[0], "the trees' sizes")
    raise asked(*usual, *rivals, *([metric] if metric.fit >= _MOST_FIT else []))
