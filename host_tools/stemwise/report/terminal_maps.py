"""A heat map in the terminal, in as much detail as its width allows."""

from collections.abc import Iterator
from dataclasses import dataclass

from rich import box
from rich.console import Console, ConsoleOptions, RenderableType
from rich.table import Table as RichTable
from rich.text import Text

from .heat_maps import Cell, HeatMap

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
