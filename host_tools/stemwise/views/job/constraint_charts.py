"""A chart for each thing that the constraints limit: its figure after each stem."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...model.arrays import Floats, Ints
from ...model.markets.constraints import Constraint
from ...production.job import Production
from ..charts import colour
from ..svg_plot import RED, Axis, Plot, svg

_WRONG_SIDE = RED + "14"  # nearly transparent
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
    at = np.flatnonzero(whole > 0)
    return at + 1, part[at] / whole[at] / c.kind.units * c.kind.shown_times


def _chart(production: Production, constraints: Sequence[Constraint]) -> str:
    """The wrong side of each limit is shaded."""
    kind = constraints[0].kind
    stems, values = running_figures(production, constraints[0])
    limits = [c.limit * kind.shown_times for c in constraints]
    settled = np.append(values[int(len(values) * _UNSETTLED) :], limits)
    room = max(np.ptp(settled) * 0.3, max(limits) * 0.004, 0.01)
    low, high = max(settled.min() - room, -room / 10), settled.max() + room
    x = Axis(0, len(production.stems), "stems", whole=True)
    plot = Plot(x, Axis(low, high, kind.unit), 150)
    for c, limit in zip(constraints, limits, strict=True):
        plot.band(limit, low if c.least else high, _WRONG_SIDE)
        plot.limit(limit)
    plot.line(stems, values, colour(0))
    if len(stems) < _MARKED_POINTS:
        plot.dots(stems, values, colour(0))
    return svg(f"{production.order.market.label(constraints[0])}, after each stem", plot)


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
