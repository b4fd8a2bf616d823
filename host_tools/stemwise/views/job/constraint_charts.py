"""A chart for each thing that the constraints limit: its figure after each stem."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from matplotlib.figure import Figure

from ...model.arrays import Floats, Ints
from ...model.markets.constraints import Constraint
from ...production.job import Production
from ..charts import RED, WIDTH_IN, colour, few_ticks, svg_of

_POINTS = 300
_MARKED_POINTS = 20  # fewer would not make a line to read
_UNSETTLED = 0.05  # the first stems swing wildly, and would set the scale


def running_figures(production: Production, c: Constraint) -> tuple[Ints, Floats]:
    """Counts of stems, and the figure after each, in the unit that is shown."""
    logs, stems = production.logs, len(production.stems)
    part, whole = (
        np.bincount(logs.stem, sums, stems).cumsum()
        for sums in logs.sums(c, len(production.order.market.logs))
    )
    if c.per_area:
        whole = np.arange(1, stems + 1) * production.hectares / stems
    elif c.per_job:
        whole = np.ones(stems)
    at = np.unique(np.linspace(0, stems - 1, _POINTS).astype(int))
    at = at[whole[at] > 0]
    return at + 1, part[at] / whole[at] / c.kind.units * c.kind.shown_times


def _chart(production: Production, constraints: Sequence[Constraint]) -> str:
    """The wrong side of each limit is shaded."""
    kind = constraints[0].kind
    stems, values = running_figures(production, constraints[0])
    limits = [c.limit * kind.shown_times for c in constraints]
    figure = Figure((WIDTH_IN, 2.1))
    axes = figure.add_axes((0.16, 0.21, 0.79, 0.75))
    marker = "." if len(stems) < _MARKED_POINTS else ""
    axes.plot(stems, values, color=colour(0), linewidth=1.5, marker=marker)
    settled = np.append(values[int(len(values) * _UNSETTLED) :], limits)
    room = max(np.ptp(settled) * 0.3, max(limits) * 0.004, 0.01)
    low, high = max(settled.min() - room, -room / 10), settled.max() + room
    for c, limit in zip(constraints, limits, strict=True):
        axes.axhline(limit, color=RED, linewidth=1, linestyle="--")
        wrong = (low, limit) if c.least else (limit, high)
        axes.axhspan(*wrong, color=RED, alpha=0.08, linewidth=0)
    axes.set(xlim=(0, len(production.stems)), ylim=(low, high), xlabel="stems", ylabel=kind.unit)
    few_ticks(axes, whole=True)
    return svg_of(figure)


def running_charts(production: Production, ended: bool = True) -> list[tuple[str, str]]:
    """Captions and charts. Limits on one figure share a chart, and the missed ones come first."""
    by_figure: dict[Constraint, list[Constraint]] = {}
    for standing in sorted(production.mix.constraints, key=lambda standing: standing.met):
        if standing.actual is not None and production.stems:
            c = standing.constraint
            by_figure.setdefault(replace(c, least=True, limit=0), []).append(c)
    missed = {standing.constraint for standing in production.mix.constraints if not standing.met}
    return [
        (
            ("NOT MET: " if ended and own[0] in missed else "")
            + f"{production.order.market.label(own[0])}, "
            + " and ".join(c.shown_limit for c in sorted(own, key=lambda c: c.limit)),
            _chart(production, own),
        )
        for own in by_figure.values()
    ]
