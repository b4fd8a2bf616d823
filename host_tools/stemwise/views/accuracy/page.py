"""The HTML report of a head's accuracy, with charts of its errors over the norm's bands."""

from collections.abc import Callable, Sequence

import numpy as np

from ...model.heads.accuracy import DIAMETER_NORM, LENGTH_NORM, Accuracy, Norm
from ...model.heads.control_measurements import Pair
from ..rendering import Inset, render
from ..svg_plot import GREY, INK, RED, Axis, Plot, svg
from . import tables as accuracy

_BAND_COLOUR = "#2f9e5b2b"  # nearly transparent
# Neighbours differ clearly, and none is the red of a blunder.
_STEM_COLOURS = ("#1f6f8b", "#b5651d", "#7d5ba6", "#2f7d5b", "#4fa3c7", "#c9a227", "#5c6670")
_MOST_LINES = 30
_ROOM = 1.15


def accuracy_charts(result: Accuracy) -> list[tuple[str, str]]:
    """Each with its caption."""
    c, controls = result.calibration, result.controls
    diameters = _Chart(controls.diameters, result.diameter_blunders, DIAMETER_NORM)
    lengths = _Chart(controls.lengths, result.length_blunders, LENGTH_NORM)
    diameter_bias = c.bias_mm if c else None
    length_bias = (lambda _: c.length_bias_cm) if c else None
    charts = [
        ("Diameter error by diameter", diameters.by_size("diameter, mm", diameter_bias)),
        ("Diameter error along the stem", diameters.along_stems()),
        ("Length error by length", lengths.by_size("length, cm", length_bias)),
    ]
    return [(caption, svg(caption, plot)) for caption, plot in charts if plot]


class _Chart:
    def __init__(self, pairs: Sequence[Pair], blunders: Sequence[Pair], norm: Norm) -> None:
        wrong = set(blunders)
        self._sound = [pair for pair in pairs if pair not in wrong]
        self._blunders, self._norm = blunders, norm
        stems = dict.fromkeys(pair.stem for pair in pairs)
        self._colours = {s: _STEM_COLOURS[n % len(_STEM_COLOURS)] for n, s in enumerate(stems)}
        # A blunder is drawn at the edge, or it would flatten all the rest.
        self._edge = _ROOM * max([norm.far, *(abs(pair.error) for pair in self._sound)])

    def _plot(self, places: Sequence[float], label: str) -> Plot:
        norm = self._norm
        y = Axis(-self._edge, self._edge, f"machine minus caliper, {norm.unit}")
        plot = Plot(Axis.around(places, label), y, 215)
        plot.band(-norm.near, norm.near, _BAND_COLOUR)
        plot.limit(0, colour=GREY, dashed=False)
        plot.limit(-norm.far)
        plot.limit(norm.far)
        return plot

    def _dots(self, plot: Plot, place: Callable[[Pair], float]) -> None:
        colours = [self._colours[pair.stem] for pair in self._sound]
        plot.dots(list(map(place, self._sound)), [pair.error for pair in self._sound], colours)
        places = np.clip(list(map(place, self._blunders)), *plot.x.ends)
        errors = np.clip([pair.error for pair in self._blunders], *plot.y.ends)
        plot.dots(places, errors, RED, crosses=True)

    def by_size(self, label: str, bias: Callable[[float], float] | None) -> Plot | None:
        if not self._sound:
            return None
        sizes = [pair.caliper for pair in self._sound]
        plot, ends = self._plot(sizes, f"true {label}"), [min(sizes), max(sizes)]
        if bias:
            plot.line(ends, list(map(bias, ends)), INK)
        self._dots(plot, lambda pair: pair.caliper)
        return plot

    def along_stems(self) -> Plot | None:
        def height_m(pair: Pair) -> float:
            return np.nan if pair.height_cm is None else pair.height_cm / 100

        tracks: dict[object, list[tuple[float, float]]] = {}
        for pair in self._sound:
            if pair.height_cm is not None:
                tracks.setdefault(pair.stem, []).append((height_m(pair), pair.error))
        if not tracks:
            return None
        plot = self._plot(list(map(height_m, self._sound)), "from the butt, m")
        for stem, track in tracks.items() if len(tracks) <= _MOST_LINES else ():
            heights, errors = np.array(sorted(track)).T
            plot.line(heights, errors, self._colours[stem], width=0.5)
        self._dots(plot, height_m)
        return plot


def accuracy_page(result: Accuracy, title: str, inset: Inset | None = None) -> str:
    return render(
        "accuracy.html",
        inset,
        title=title,
        machines=result.machines,
        answer=accuracy.answer(result),
        figures=accuracy.figures(result),
        charts=accuracy_charts(result),
        norms=(DIAMETER_NORM, LENGTH_NORM),
        blunders=bool(result.diameter_blunders or result.length_blunders),
        each_machine=accuracy.machines_table(result),
        norm_tables=accuracy.norm_tables(result),
        calibration=accuracy.calibration_table(result.calibration),
    )
