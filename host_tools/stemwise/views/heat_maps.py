"""Wanted against realized shares by length, for the HTML reports and the terminal alike."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from rich import box
from rich.console import Console, ConsoleOptions, RenderableType
from rich.table import Table as RichTable
from rich.text import Text

from ..model.apportionment import Apportionment
from ..model.mix import Mix
from ..model.units import METRIC, Units

# Orange against blue, which every common colour blindness tells apart. Dark text reads on both.
_SHORT, _EVEN, _OVER = (240, 150, 50), (250, 250, 250), (90, 160, 215)
_FULL_COLOUR = 0.3  # a share that is this far from its target
_MANY_ROWS = 12  # of more, only those with logs are shown
_KEY_MISSES = (-0.3, -0.15, 0.0, 0.15, 0.3)


@dataclass(frozen=True)
class Cell:
    """In whole percent. Each is empty where its class has no logs, or no target."""

    share: str
    wanted: str
    miss: str
    colour: str


@dataclass(frozen=True)
class Row:
    tops: str
    cells: list[Cell]
    amount: str  # empty for a class with no logs
    bar_percent: int  # its amount, of the greatest class's
    degree: str


@dataclass(frozen=True)
class HeatMap:
    title: str
    lengths: list[str]
    unit: str
    rows: list[Row]
    units: Units


def _colour(miss: float) -> str:
    strength = min(abs(miss) / _FULL_COLOUR, 1)
    ends = zip(_EVEN, _OVER if miss > 0 else _SHORT, strict=True)
    return "#" + "".join(f"{round(even + (far - even) * strength):02x}" for even, far in ends)


def _points(miss: float) -> str:
    points = round(100 * miss)
    return f"{points:+}" if points else "0"


COLOUR_KEY = [(_points(miss), _colour(miss)) for miss in _KEY_MISSES]


def _cell(share: float, wanted: float | None) -> Cell:
    shown = "" if np.isnan(share) else f"{100 * share:.0f}"
    if wanted is None or not shown:
        return Cell(shown, "" if wanted is None else f"{100 * wanted:.0f}", "", "")
    return Cell(shown, f"{100 * wanted:.0f}", _points(share - wanted), _colour(share - wanted))


def _heat_map(part: Apportionment, units: Units, times: float) -> HeatMap:
    target = part.distribution
    amounts = part.amounts.sum(axis=1) * times
    decimals = 0 if target.by_number else 1 + (amounts.max() < 10)
    rows = [
        Row(
            f"{units.diameter_of(mm):g}",
            [
                _cell(share, wanted if targets.any() else None)
                for share, wanted in zip(shares, targets, strict=True)
            ],
            f"{amount:,.{decimals}f}" if amount > 0 else "",
            round(100 * amount / amounts.max()) if amount > 0 else 0,
            "" if np.isnan(degree) else f"{degree:.0%}",
        )
        for mm, shares, targets, amount, degree in zip(
            target.classes_mm, part.shares, target.shares, amounts, part.class_degrees, strict=True
        )
    ]
    if len(rows) > _MANY_ROWS:
        rows = [row for row in rows if row.amount] or rows
    by, unit = ("number", "Logs") if target.by_number else ("volume", part.kind.unit.name)
    outcome = "no logs in a class with a target"
    if part.degree is not None:
        outcome = f"apportionment degree {part.degree:.1%}"
    lengths = [f"{units.length_of(cm):g}" for cm in part.kind.lengths_cm]
    return HeatMap(f"{part.kind.name}, by {by}: {outcome}", lengths, unit, rows, units)


def heat_maps(mix: Mix, units: Units = METRIC, times: float = 1) -> list[HeatMap]:
    return [_heat_map(part, units, times) for part in mix.distributions]


_MARGINS = len("From cm 1,000.0 Degree")
_WIDE_CELL = len("  100/10")


def _text(cell: Cell, wide: bool) -> Text:
    shown = f"{cell.share}/{cell.wanted or '-'}" if wide else cell.miss
    return Text(shown, f"black on {cell.colour}" if cell.colour else "")


@dataclass(frozen=True)
class TerminalMap:
    """The classes that have logs. It holds only figures, so nothing in it is a user's text."""

    heat_map: HeatMap
    name: str  # of the shares: "realized" or "planned"

    def __rich_console__(self, _: Console, options: ConsoleOptions) -> Iterator[RenderableType]:
        lengths, units = self.heat_map.lengths, self.heat_map.units
        wide = _MARGINS + _WIDE_CELL * len(lengths) <= options.max_width
        table = RichTable(
            box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, 0, 0, int(wide))
        )
        for name in (f"From {units.diameter_unit}", *lengths, self.heat_map.unit, "Degree"):
            table.add_column(name, justify="right", overflow="fold")
        for row in self.heat_map.rows:
            if row.amount:
                cells = (_text(cell, wide) for cell in row.cells)
                table.add_row(row.tops, *cells, row.amount, row.degree)
        if table.rows:
            figures = f"{self.name}/wanted" if wide else f"{self.name} less wanted"
            yield Text(f"Percent of each class by length in {units.length_unit}, {figures}:")
            yield table
