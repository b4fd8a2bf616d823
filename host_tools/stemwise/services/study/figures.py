"""Figures 6 and 7: the profits of the feasible rule-sets that a search met."""

from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...formats.disk.replacing import replacing
from ...formats.market.reader import read_market
from ...views.charts import colour
from ...views.svg_plot import GREY, INK, RED
from .runs import MEDIAN_STAND, Results

_MARKET_SETS = (2, 3, 6, 7)  # they differ in the mean diameter only
_PRICE_SET = 4
_TEXT_PT, _TITLE_PT = 9, 10.8


def _style(axes: Axes, title: str) -> None:
    axes.set_title(title, color=INK, size=_TITLE_PT)
    axes.spines[["top", "right"]].set_visible(False)
    axes.spines[:].set_color(GREY)
    axes.tick_params(colors=INK, labelsize=_TEXT_PT)
    axes.ticklabel_format(useOffset=False)


def draw_figures(results: Results, folder: Path) -> list[Path]:
    stands = results[_MARKET_SETS[0], _PRICE_SET]
    stand = MEDIAN_STAND if MEDIAN_STAND in stands else next(iter(stands))
    cases = [results[market_set, _PRICE_SET][stand] for market_set in _MARKET_SETS]
    lowest = min(min(case.feasible_values["TS"]) for case in cases)
    edges = np.linspace(lowest, max(case.figures["exact"]["profit"] for case in cases) + 1, 41)
    paths = []
    for number, method in ((6, "TS"), (7, "MC-1")):
        figure = Figure((8, 5), layout="constrained")
        panels = figure.subplots(2, 2, sharex=True).ravel()
        for axes, market_set, case in zip(panels, _MARKET_SETS, cases, strict=True):
            values = case.feasible_values[method]
            axes.hist(np.clip(values, lowest, None), edges, color=colour(0))
            axes.axvline(case.figures["exact"]["profit"], color=RED, linestyle="--", label="exact")
            limit = read_market(f"thesis:m{market_set}p1").constraints[0].limit
            _style(axes, f"Market set {market_set} ({limit:g} cm): {len(values)} feasible")
        panels[0].legend(frameon=False, loc="upper left", fontsize=_TEXT_PT)
        figure.suptitle(
            f"Figure {number}. Feasible rule-sets of {method}, stand {stand}, price set 4",
            size=_TITLE_PT,
        )
        figure.supxlabel("profit, $/ha", size=_TITLE_PT)
        figure.supylabel("rule-sets", size=_TITLE_PT)
        paths.append(folder / f"figure-{number}.png")
        with replacing(paths[-1]) as draft:
            figure.savefig(draft, format="png", dpi=100)
    return paths
