"""Figures 6 and 7: the profits of the feasible rule-sets that a search met."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from ...formats.disk.replacing import replacing
from ...formats.market.reader import read_market
from ...views.charts import INK, RED, chart_style, colour
from .runs import MEDIAN_STAND, Results

_MARKET_SETS = (2, 3, 6, 7)  # they differ in the mean diameter only
_PRICE_SET = 4


def draw_figures(results: Results, folder: Path) -> list[Path]:
    stands = results[_MARKET_SETS[0], _PRICE_SET]
    stand = MEDIAN_STAND if MEDIAN_STAND in stands else next(iter(stands))
    cases = [results[market_set, _PRICE_SET][stand] for market_set in _MARKET_SETS]
    lowest = min(min(case.feasible_values["TS"]) for case in cases)
    edges = np.linspace(lowest, max(case.figures["exact"]["profit"] for case in cases) + 1, 41)
    paths = []
    for number, method in ((6, "TS"), (7, "MC-1")):
        with chart_style():
            figure = Figure((8, 5), layout="constrained")
            panels = figure.subplots(2, 2, sharex=True).ravel()
            for axes, market_set, case in zip(panels, _MARKET_SETS, cases, strict=True):
                values = case.feasible_values[method]
                axes.hist(np.clip(values, lowest, None), edges, color=colour(0))
                axes.axvline(
                    case.figures["exact"]["profit"], color=RED, linestyle="--", label="exact"
                )
                limit = read_market(f"thesis:m{market_set}p1").constraints[0].limit
                axes.set_title(
                    f"Market set {market_set} ({limit:g} cm): {len(values)} feasible", color=INK
                )
            panels[0].legend(frameon=False, loc="upper left")
            figure.suptitle(
                f"Figure {number}. Feasible rule-sets of {method}, stand {stand}, price set 4"
            )
            figure.supxlabel("profit, $/ha")
            figure.supylabel("rule-sets")
            paths.append(folder / f"figure-{number}.png")
            with replacing(paths[-1]) as draft:
                figure.savefig(draft, format="png", dpi=100)
    return paths
