"""The charts of a mix and of its logs, and the colour of each log type."""

from collections.abc import Sequence

import numpy as np

from ..model.markets.length_distribution import TradeOff
from ..model.mix import Mix
from ..production.job import Production
from .svg_plot import GREY, INK, WIDTH, Axis, Plot, svg

_COLOURS = (
    "#1f6f8b", "#4fa3c7", "#a5d3e6", "#b5651d", "#e3b066", "#8a9a5b", "#7d5ba6", "#c9a7dc",
    "#2f7d5b", "#d9777a", "#5c6670", "#cfc455",
)  # fmt: skip
_BUDGETS_SHOWN = 5  # the last points cost so much that they would flatten the rest of the curve


def colour(number: int) -> str:
    return _COLOURS[number % len(_COLOURS)]


def mix_chart(mix: Mix, planned: Mix | None, figure_of: str, measure: str | None = None) -> str:
    """Bars of a figure for each log type, or for those in that measure, with the plan's in grey."""
    shown = [number for number, total in enumerate(mix.logs) if measure in (None, total.measure)]
    own = [getattr(mix.logs[number], figure_of) for number in shown]
    expected = [getattr(planned.logs[number], figure_of) for number in shown] if planned else []
    figures = [0, *own, *expected]
    x = Axis(1.05 * min(figures), 1.05 * max(figures), whole=figure_of == "count")
    plot = Plot(x, Axis.rows([mix.logs[number].log for number in shown]), 28 + 25 * len(shown))
    for row, number in enumerate(shown):
        top = row - (0.38 if planned else 0.25)
        plot.bars((0, own[row]), (top, top + 0.5), colour(number))
        if planned:
            plot.bars((0, expected[row]), (row + 0.16, row + 0.38), GREY, "planned")
    return svg(f"The {figure_of} of each log type", plot)


def volume_charts(mix: Mix, planned: Mix | None) -> list[tuple[str, str]]:
    return [(f"Volume, {own}", mix_chart(mix, planned, "volume", own)) for own in mix.volumes]


def trades_chart(trades: Sequence[TradeOff], chosen: TradeOff, budget: float) -> str:
    """The value lost against the apportionment degree, with the budget and what it buys."""
    degrees, losses = 100 * np.array([(trade.degree, trade.loss) for trade in trades]).T
    highest = max(min(losses.max(), 100 * budget * _BUDGETS_SHOWN or np.inf), 100 * budget)
    x = Axis.around(degrees, "apportionment degree, %")
    plot = Plot(x, Axis(0, 1.15 * highest, "value lost, %"), 175)
    plot.limit(100 * budget, "the budget")
    plot.line(degrees, losses, colour(0))
    plot.dots(degrees, losses, colour(0))
    plot.dots(100 * chosen.degree, 100 * chosen.loss, INK, f"it buys {chosen.degree:.1%}", size=7)
    return svg("The value lost against the apportionment degree", plot)


def distribution_chart(production: Production, number: int) -> str:
    """The lengths as cut, and the top diameters, of one log type."""
    logs = production.logs[production.logs.kind == number]
    market, plots = production.order.market, []
    units = market.units
    for values, step, unit, label in (
        (logs.end_cm - logs.start_cm, 1, units.cm, f"length as cut, {units.length_unit}"),
        (logs.top_mm, 10, units.mm, f"top diameter, {units.diameter_unit}"),
    ):
        step *= next(n for n in (1, 2, 5, 10, 20, 50, 1000) if np.ptp(values) <= 36 * step * n)
        edges = np.arange(values.min() // step, values.max() // step + 2) * step
        counts = np.histogram(values, edges)[0]
        edges = (edges - (0.5 if step == 1 else 0)) / unit
        pad = max(1, 12 - len(counts)) / 2 * step / unit
        x = Axis(edges[0] - pad, edges[-1] + pad, label)
        plot = Plot(x, Axis(0, 1.05 * counts.max(), whole=True), 115, WIDTH / 2)
        plot.bars(np.c_[edges[:-1], edges[1:]], np.c_[0 * counts, counts], colour(number))
        plots.append(plot)
    return svg(f"{market.logs[number].name}: logs by length and by top diameter", *plots)
