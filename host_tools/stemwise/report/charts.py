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

from ..model.arrays import Floats, Ints
from ..model.distribution import Trade
from ..model.mix import Mix
from ..model.production import Production

INK, GREY, RED = "#22303a", "#aab2b8", "#b3261e"
_COLOURS = (
    "#1f6f8b", "#4fa3c7", "#a5d3e6", "#b5651d", "#e3b066", "#8a9a5b", "#7d5ba6", "#c9a7dc",
    "#2f7d5b", "#d9777a", "#5c6670", "#cfc455",
)  # fmt: skip
_POINTS = 300
_WIDTH_IN = 3.7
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


def _svg(figure: Figure) -> str:
    text = io.StringIO()
    figure.savefig(text, format="svg", transparent=True)
    svg = re.sub(
        r"<metadata>.*?</metadata>| id=\"\w+(\.\w+)?_\d+\"", "", text.getvalue(), flags=re.S
    )
    svg = re.sub(r"font-family: [^;\"]*", "font-family: inherit", svg[svg.index("<svg") :])
    return re.sub(r' width="[^"]*" height="[^"]*"', "", svg, count=1)


def _few_ticks(axes: Axes, whole: bool = False) -> None:
    axes.xaxis.set_major_locator(MaxNLocator(4, integer=whole, steps=[1, 2, 5, 10]))
    axes.yaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10]))


def mix_chart(mix: Mix, planned: Mix | None, measure: str) -> str:
    """Bars of `measure` for each log type, with the plan's in grey."""
    size = len(mix.logs)
    height = 0.75 + 0.34 * size
    figure = Figure((_WIDTH_IN, height))
    axes = figure.add_axes((0.33, 0.3 / height, 0.6, 1 - 0.6 / height))
    places = np.arange(size)
    own = [getattr(total, measure) for total in mix.logs]
    colours = [colour(number) for number in range(size)]
    axes.barh(places - 0.12 * bool(planned), own, 0.5, color=colours)
    if planned:
        expected = [getattr(total, measure) for total in planned.logs]
        axes.barh(places + 0.27, expected, 0.22, color=GREY, label="planned")
        figure.legend(loc="upper right", frameon=False)
    names = [textwrap.fill(total.log, 15, max_lines=2, placeholder="…") for total in mix.logs]
    axes.set_yticks(places, names)
    axes.tick_params(axis="y", length=0)
    axes.xaxis.set_major_locator(MaxNLocator(3))
    axes.xaxis.set_major_formatter("{x:,.12g}")
    axes.invert_yaxis()
    return _svg(figure)


def _running(production: Production, k: int) -> tuple[Ints, Floats]:
    market, logs, stems = production.order.market, production.logs, len(production.stems)
    c = market.constraints[k]
    part, whole = (
        np.bincount(logs.stem, s, stems).cumsum() for s in logs.sums(c, len(market.logs))
    )
    if c.per_area:
        whole = np.arange(1, stems + 1) * production.hectares / stems
    at = np.unique(np.linspace(0, stems - 1, _POINTS).astype(int))
    at = at[whole[at] > 0]
    return at + 1, part[at] / whole[at] / c.kind.units * c.kind.shown_times


def running_chart(production: Production, k: int) -> str:
    """A constraint's figure after each stem, with the wrong side of its limit shaded."""
    c = production.order.market.constraints[k]
    stems, values = _running(production, k)
    limit = c.limit * c.kind.shown_times
    figure = Figure((_WIDTH_IN, 2.1))
    axes = figure.add_axes((0.16, 0.21, 0.79, 0.75))
    axes.plot(stems, values, color=colour(0), linewidth=1.5, marker="." if len(stems) < 20 else "")
    settled = np.append(values[len(values) // 20 :], limit)  # the first stems swing wildly
    room = max(np.ptp(settled) * 0.3, limit * 0.004, 0.01)
    low, high = settled.min() - room, settled.max() + room
    axes.axhline(limit, color=RED, linewidth=1, linestyle="--")
    axes.axhspan(*((low, limit) if c.least else (limit, high)), color=RED, alpha=0.08, linewidth=0)
    axes.set(xlim=(0, len(production.stems)), ylim=(low, high), xlabel="stems", ylabel=c.kind.unit)
    _few_ticks(axes, whole=True)
    return _svg(figure)


def trades_chart(trades: Sequence[Trade], chosen: Trade, budget: float) -> str:
    """The value lost against the apportionment degree, with the budget and what it buys."""
    degrees, losses = 100 * np.array([(trade.degree, trade.loss) for trade in trades]).T
    figure = Figure((_WIDTH_IN, 2.6))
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
    _few_ticks(axes)
    return _svg(figure)


def distribution_chart(production: Production, number: int) -> str:
    """The lengths as cut, and the top diameters, of one log type."""
    logs = production.logs[production.logs.kind == number]
    figure = Figure((_WIDTH_IN, 1.6))
    for left, values, step, unit, label in (
        (0.13, logs.end_cm - logs.start_cm, 1, 100, "length, m"),
        (0.63, logs.top_mm, 10, 10, "top diameter, cm"),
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
    return _svg(figure)
