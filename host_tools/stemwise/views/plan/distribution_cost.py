"""What each point of apportionment costs a plan, by the LP."""

import itertools
from collections.abc import Sequence

import numpy as np

from ...model.markets.length_distribution import TradeOff
from ...model.plan import Plan
from ..tables import Table

_POINT = 0.01
_SAME_DEGREE = 0.0005  # closer than is shown
_MOST_ROWS = 12
_BAR_CHARACTERS = 24
_BAR_MEDIANS = 4  # a full bar; the last points cost so much that they would flatten the others


def bought(plan: Plan) -> TradeOff:
    """The best that the market's budget buys. The LP can mix two points, so lines join them."""
    budget = plan.market.max_distribution_loss
    within = [trade for trade in plan.trades if trade.loss <= budget]
    if not within or len(within) == len(plan.trades):
        return (within or plan.trades[:1])[-1]
    low, high = within[-1], plan.trades[len(within)]
    degree = np.interp(budget, (low.loss, high.loss), (low.degree, high.degree))
    return TradeOff(float(degree), budget)


def _shown(trades: Sequence[TradeOff], chosen: TradeOff) -> list[TradeOff]:
    places = np.linspace(0, len(trades) - 1, min(len(trades), _MOST_ROWS)).round().astype(int)
    shown = [chosen]
    for trade in (trades[place] for place in places):
        if all(abs(trade.degree - other.degree) >= _SAME_DEGREE for other in shown):
            shown.append(trade)
    return sorted(shown, key=lambda trade: trade.degree)


def _bar(share: float) -> str:
    return "#" * round(min(share, 1) * _BAR_CHARACTERS) + (">" if share > 1 else "")


def trades_table(plan: Plan, bars: bool = False) -> Table | None:
    if not plan.trades:
        return None
    chosen = bought(plan)
    shown = _shown(plan.trades, chosen)
    costs = [
        max(0.0, b.loss - a.loss) / (b.degree - a.degree) * _POINT
        for a, b in itertools.pairwise(shown)
    ]
    full = _BAR_MEDIANS * float(np.median([cost for cost in costs if cost] or [1]))
    rows = []
    for trade, cost in zip(shown, [None, *costs], strict=True):
        name = "the budget buys" if trade is chosen else ("for value alone" if cost is None else "")
        row = [name, f"{trade.degree:.1%}", f"{max(0.0, trade.loss):.2%}"]
        row.append("" if cost is None else f"{cost:.3%}")
        rows.append(row + ([_bar((cost or 0) / full)] if bars else []))
    budget = f"{plan.market.max_distribution_loss * 100:g}%"
    notes = [
        f"The budget, max_distribution_loss, is {budget} of the value. A point's cost is that on "
        "the stretch from the row above."
    ]
    own = plan.mix.apportionment
    if plan.rules and own is not None and own < chosen.degree - _POINT:
        notes.append(
            f"The fixed rule-set reaches only {own:.1%}, as it takes the longest length that fits."
        )
    header = ["", "Degree", "Value lost", "A point costs"] + ([""] if bars else [])
    return Table("What apportionment costs the LP", header, rows, notes=notes, bars=bars)
