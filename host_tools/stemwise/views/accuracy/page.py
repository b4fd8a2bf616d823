"""The HTML report of a head's accuracy, with charts of its errors over the norm's bands."""

from collections.abc import Callable, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...model.heads.accuracy import DIAMETER_NORM, LENGTH_NORM, Accuracy, Norm
from ...model.heads.control_measurements import Pair
from ..charts import GREY, INK, RED, WIDTH_IN, chart_style, few_ticks, svg_of
from ..pages import render
from . import tables as accuracy

_BAND_COLOUR = "#dcefe2"
# Neighbours differ clearly, and none is the red of a blunder.
_STEM_COLOURS = ("#1f6f8b", "#b5651d", "#7d5ba6", "#2f7d5b", "#4fa3c7", "#c9a227", "#5c6670")
_HEIGHT_IN = 3.0
_MOST_POINTS = 2000  # more only make the page heavy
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
    return [(caption, svg) for caption, svg in charts if svg]


class _Chart:
    def __init__(self, pairs: Sequence[Pair], blunders: Sequence[Pair], norm: Norm) -> None:
        wrong = set(blunders)
        self._sound = [pair for pair in pairs if pair not in wrong]
        self._blunders, self._norm = blunders[:_MOST_POINTS], norm
        stems = dict.fromkeys(pair.stem for pair in pairs)
        self._colours = {s: _STEM_COLOURS[n % len(_STEM_COLOURS)] for n, s in enumerate(stems)}
        # A blunder is drawn at the edge, or it would flatten all the rest.
        self._edge = _ROOM * max([norm.far, *(abs(pair.error) for pair in self._sound)])

    def _axes(self, label: str) -> tuple[Figure, Axes]:
        figure = Figure((WIDTH_IN, _HEIGHT_IN))
        axes = figure.add_axes((0.16, 0.15, 0.81, 0.82))
        norm = self._norm
        axes.axhspan(-norm.near, norm.near, color=_BAND_COLOUR, linewidth=0, zorder=0)
        axes.axhline(0, color=GREY, linewidth=0.8, zorder=1)
        for level in (-norm.far, norm.far):
            axes.axhline(level, color=RED, linewidth=0.8, linestyle="--", zorder=1)
        axes.set(xlabel=label, ylabel=f"machine minus caliper, {norm.unit}")
        axes.set_ylim(-self._edge, self._edge)
        few_ticks(axes)
        return figure, axes

    def _dots(self, axes: Axes, place: Callable[[Pair], float | None]) -> None:
        sound = [(x, pair) for pair in self._sound if (x := place(pair)) is not None]
        sound = sound[:: 1 + len(sound) // _MOST_POINTS]
        colours = [self._colours[pair.stem] for _, pair in sound]
        xs, errors = [x for x, _ in sound], [pair.error for _, pair in sound]
        axes.scatter(xs, errors, 12, colours, linewidths=0, alpha=0.85, zorder=3)
        low, high = axes.get_xlim()
        axes.set_xlim(low, high)
        wrong = [(x, pair.error) for pair in self._blunders if (x := place(pair)) is not None]
        if wrong:
            points = np.clip(wrong, (low, -self._edge), (high, self._edge))
            axes.plot(*points.T, "x", color=RED, clip_on=False, zorder=4)

    def by_size(self, label: str, bias: Callable[[float], float] | None) -> str:
        if not self._sound:
            return ""
        figure, axes = self._axes(f"true {label}")
        if bias:
            sizes = [pair.caliper for pair in self._sound]
            ends = [min(sizes), max(sizes)]
            axes.plot(ends, [bias(size) for size in ends], color=INK, linewidth=1.5, zorder=2)
        self._dots(axes, lambda pair: pair.caliper)
        return svg_of(figure)

    def along_stems(self) -> str:
        def height_m(pair: Pair) -> float | None:
            return None if pair.height_cm is None else pair.height_cm / 100

        tracks: dict[object, list[tuple[float, float]]] = {}
        for pair in self._sound:
            if (height := height_m(pair)) is not None:
                tracks.setdefault(pair.stem, []).append((height, pair.error))
        if not tracks:
            return ""
        figure, axes = self._axes("from the butt, m")
        for stem, track in tracks.items() if len(tracks) <= _MOST_LINES else ():
            points = np.array(sorted(track)).T
            axes.plot(*points, color=self._colours[stem], linewidth=0.7, alpha=0.7, zorder=2)
        self._dots(axes, height_m)
        return svg_of(figure)


def accuracy_page(result: Accuracy, title: str) -> str:
    with chart_style():
        charts = accuracy_charts(result)
    return render(
        "accuracy.html",
        title=title,
        machines=result.machines,
        answer=accuracy.answer(result),
        figures=accuracy.figures(result),
        charts=charts,
        norms=(DIAMETER_NORM, LENGTH_NORM),
        blunders=bool(result.diameter_blunders or result.length_blunders),
        each_machine=accuracy.machines_table(result),
        norm_tables=accuracy.norm_tables(result),
        calibration=accuracy.calibration_table(result.calibration),
    )
