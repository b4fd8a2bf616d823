"""The reports' charts, as SVG. Each is narrow enough for a phone, and its size is fixed."""

import io
import re
import textwrap
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ..model.markets.length_distribution import Trade
from ..model.mix import Mix
from ..production.job import Production

INK, GREY, RED = "#22303a", "#aab2b8", "#b3261e"
_COLOURS = (
    "#1f6f8b", "#4fa3c7", "#a5d3e6", "#b5651d", "#e3b066", "#8a9a5b", "#7d5ba6", "#c9a7dc",
    "#2f7d5b", "#d9777a", "#5c6670", "#cfc455",
)  # fmt: skip
WIDTH_IN = 3.7
_BUDGETS_SHOWN = 5  # the last points cost so much that they would flatten the rest of the curve
_STYLE: Any = {
    "svg.fonttype": "none",
    "svg.hashsalt": "stemwise",
    "text.parse_math": False,  # a name with dollar signs is not a formula
    "font.size": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": GREY,
    "axes.formatter.useoffset": False,
    "xtick.color": INK,
    "ytick.color": INK,
}


def colour(number: int) -> str:
    return _COLOURS[number % len(_COLOURS)]


@contextmanager
def chart_style() -> Iterator[None]:
    # The browser has the glyphs that matplotlib's own font may lack.
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings(action="ignore"):
        yield


def svg_of(figure: Figure) -> str:
    text = io.StringIO()
    figure.savefig(text, format="svg", transparent=True)
    svg = re.sub(
        r"<metadata>.*?</metadata>| id=\"\w+(\.\w+)?_\d+\"", "", text.getvalue(), flags=re.S
    )
    svg = re.sub(r"font-family: [^;\"]*", "font-family: inherit", svg[svg.index("<svg") :])
    return re.sub(r' width="[^"]*" height="[^"]*"', "", svg, count=1)


def few_ticks(axes: Axes, whole: bool = False) -> None:
    axes.xaxis.set_major_locator(MaxNLocator(4, integer=whole, steps=[1, 2, 5, 10]))
    axes.yaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10]))


def mix_chart(mix: Mix, planned: Mix | None, figure_of: str, measure: str | None = None) -> str:
    """Bars of a figure for each log type, or for those in that measure, with the plan's in grey."""
    shown = [number for number, total in enumerate(mix.logs) if measure in (None, total.measure)]
    size = len(shown)
    height = 0.75 + 0.34 * size
    figure = Figure((WIDTH_IN, height))
    axes = figure.add_axes((0.33, 0.3 / height, 0.6, 1 - 0.6 / height))
    places = np.arange(size)
    own = [getattr(mix.logs[number], figure_of) for number in shown]
    colours = [colour(number) for number in shown]
    axes.barh(places - 0.12 * bool(planned), own, 0.5, color=colours)
    if planned:
        expected = [getattr(planned.logs[number], figure_of) for number in shown]
        axes.barh(places + 0.27, expected, 0.22, color=GREY, label="planned")
        figure.legend(loc="upper right", frameon=False)
    names = [textwrap.fill(mix.logs[n].log, 15, max_lines=2, placeholder="…") for n in shown]
    axes.set_yticks(places, names)
    axes.tick_params(axis="y", length=0)
    axes.xaxis.set_major_locator(MaxNLocator(3))
    axes.xaxis.set_major_formatter("{x:,.12g}")
    axes.invert_yaxis()
    return svg_of(figure)


def volume_charts(mix: Mix, planned: Mix | None) -> list[tuple[str, str]]:
    return [(f"Volume, {own}", mix_chart(mix, planned, "volume", own)) for own in mix.volumes]


def trades_chart(trades: Sequence[Trade], chosen: Trade, budget: float) -> str:
    """The value lost against the apportionment degree, with the budget and what it buys."""
    degrees, losses = 100 * np.array([(trade.degree, trade.loss) for trade in trades]).T
    figure = Figure((WIDTH_IN, 2.6))
    axes = figure.add_axes((0.16, 0.17, 0.79, 0.79))
    axes.plot(degrees, losses, color=colour(0), linewidth=1.5, marker=".")
    axes.axhline(100 * budget, color=RED, linewidth=1, linestyle="--", label="the budget")
    point = (100 * chosen.degree, 100 * chosen.loss)
    label = f"it buys {chosen.degree:.1%}"
    axes.plot(*point, "o", color=INK, label=label, clip_on=False)
    highest = min(losses.max(), 100 * budget * _BUDGETS_SHOWN or np.inf)
    axes.set(xlabel="apportionment degree, %", ylabel="value lost, %")
    axes.set_ylim(0, 1.4 * max(highest, 100 * budget) or 1)  # with room for the legend
    axes.legend(loc="upper left", frameon=False)
    few_ticks(axes)
    return svg_of(figure)


def distribution_chart(production: Production, number: int) -> str:
    """The lengths as cut, and the top diameters, of one log type."""
    logs = production.logs[production.logs.kind == number]
    figure, units = Figure((WIDTH_IN, 1.6)), production.order.market.units
    for left, values, step, unit, label in (
        (0.13, logs.end_cm - logs.start_cm, 1, units.cm, f"length as cut, {units.length_unit}"),
        (0.63, logs.top_mm, 10, units.mm, f"top diameter, {units.diameter_unit}"),
    ):
        axes = figure.add_axes((left, 0.28, 0.34, 0.66))
        step *= next(n for n in (1, 2, 5, 10, 20, 50, 1000) if np.ptp(values) <= 36 * step * n)
        edges = np.arange(values.min() // step, values.max() // step + 2) * step
        shift = 0.5 if step == 1 else 0
        counts = np.histogram(values, edges)[0]
        axes.stairs(counts, (edges - shift) / unit, fill=True, color=colour(number))
        pad = max(0, 12 - len(counts)) / 2 * step
        axes.set(xlim=((edges[0] - pad - shift) / unit, (edges[-1] + pad) / unit), xlabel=label)
        axes.xaxis.set_major_locator(MaxNLocator(3, steps=[1, 2, 5, 10]))
        axes.yaxis.set_major_locator(MaxNLocator(3, integer=True))
    return svg_of(figure)
