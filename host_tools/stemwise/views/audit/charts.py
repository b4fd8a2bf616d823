"""An audit's charts: the two mixes, manual cuts over time, and the site."""

import numpy as np

from ...analysis.audit.chance import in_the_order_cut
from ...analysis.audit.result import Audit, AuditedStem, Basis
from ..charts import colour
from ..svg_plot import GREY, RED, Axis, Plot, svg

_MOST_RUNS, _LEAST_RUN = 30, 5  # stems are shown in runs
_MOST_MACHINES, _MOST_TYPES, _MOST_DOTS = 6, 6, 1500
_M_A_DEGREE = 111_200
_FAR_M = 10_000  # from the middle of the stems: another site, or a false fix
_SITE_HEIGHT = 230
_LOSSES = ((0, "under 5%", GREY), (0.05, "5 to 15%", "#e3a035"), (0.15, "over 15% lost", RED))

Chart = tuple[str, str]  # its caption and its SVG


def mix_charts(audit: Audit) -> list[Chart]:
    """Of the log types that are worth most."""
    cut, best = ([total.value for total in mix.logs] for mix in (audit.mix, audit.best_mix))
    worth = np.maximum(cut, best)
    shown = [n for n in np.argsort(-worth)[:_MOST_TYPES].tolist() if worth[n] > 0]
    if not shown:
        return []
    rows, height = Axis.rows([audit.market.logs[n].name for n in shown]), 40 + 23 * len(shown)
    gains, currency = [best[n] - cut[n] for n in shown], audit.market.currency
    values = Plot(Axis(0, 1.05 * worth.max(), currency), rows, height)
    changes = Plot(Axis.around([0, *gains], currency), rows, height)
    for row, (number, gain) in enumerate(zip(shown, gains, strict=True)):
        values.bars((0, cut[number]), (row - 0.36, row), colour(0), "as cut")
        values.bars((0, best[number]), (row + 0.03, row + 0.36), GREY, "best")
        way = (colour(0), "more") if gain >= 0 else (colour(4), "less")
        changes.bars((0, gain), (row - 0.28, row + 0.28), *way)
    captions = "The value of the main log types", "What the best cuts would change"
    return [(own, svg(own, plot)) for own, plot in zip(captions, (values, changes), strict=True)]


def _over_time(stems: list[AuditedStem]) -> str | None:
    figures = [(s.manual_logs, s.recorded_logs, s.loss, s.optimum) for s in stems]
    runs = min(len(stems) // _LEAST_RUN, _MOST_RUNS)
    if runs < 2 or not any(own[1] for own in figures):
        return None
    parts = np.array_split(np.array(figures), runs)
    manual, known, loss, optimum = np.array([own.sum(axis=0) for own in parts]).T
    edges = np.cumsum([0, *map(len, parts)])
    days = [stem.record.time.date() for stem in stems if stem.record.time]
    span = ", " + " to ".join(map(str, sorted({min(days), max(days)}))) if days else ""
    plot = Plot(Axis(0, len(stems), f"stems{span}", whole=True), Axis(0, 100, "%"), 165)
    with np.errstate(invalid="ignore", divide="ignore"):
        shares, lost = 100 * manual / known, 100 * loss / optimum
    plot.bars(np.c_[edges[:-1], edges[1:]], np.c_[0 * edges[1:], shares], colour(2), "manual cuts")
    plot.line((edges[:-1] + edges[1:]) / 2, lost, RED, "value lost")
    return svg("The share of manual cuts and of value lost, in the order cut", plot)


def time_charts(audit: Audit) -> list[Chart]:
    """One for each of the machines that lost most."""
    stems, machines = in_the_order_cut(audit.stems), list(audit.totals("machine"))
    return [
        ("Manual cuts over time" + (f", {name}" if len(machines) > 1 else ""), chart)
        for name in machines[:_MOST_MACHINES]
        if (chart := _over_time([stem for stem in stems if stem.name_in("machine") == name]))
    ]


def site_charts(audit: Audit) -> list[Chart]:
    """North is up, and both axes have one scale."""
    rows = [
        (*stem.record.coordinates, stem.loss / stem.optimum if stem.optimum > 0 else 0)
        for stem in audit.stems
        if stem.record.coordinates and stem.basis is not Basis.NONE
    ]
    if not rows:
        return []
    latitude, longitude, lost = np.array(rows).T
    middle = np.argsort(latitude)[len(rows) // 2]
    north = (latitude - latitude[middle]) * _M_A_DEGREE
    east = (longitude - longitude[middle]) * _M_A_DEGREE * np.cos(np.radians(latitude[middle]))
    near, units = np.hypot(north, east) < _FAR_M, audit.market.units
    north, east = ((own[near] - own[near].min()) * 100 / units.cm for own in (north, east))
    if not (north.any() or east.any()):
        return []
    x, y = (
        Axis.around(own, f"{units.length_unit} {to}")
        for own, to in ((east, "east"), (north, "north"))
    )
    plot = Plot.to_scale(x, y, _SITE_HEIGHT)
    classes = np.searchsorted([low for low, *_ in _LOSSES[1:]], lost[near], side="right")
    every = -(-len(classes) // _MOST_DOTS)
    east, north, classes = east[::every], north[::every], classes[::every]
    for number, (_, name, ink) in enumerate(_LOSSES):
        plot.dots(east[classes == number], north[classes == number], ink, name, size=3)
    far = f"; {(~near).sum():,} far from the others are not shown" if not near.all() else ""
    dots = f"one stem in {every}" if every > 1 else "each dot is a stem"
    return [(f"The site: {dots}{far}", svg("Where value was lost on the site", plot))]
