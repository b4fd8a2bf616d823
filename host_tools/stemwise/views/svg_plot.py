"""Plots as SVG, which scales to its place on the page and takes the page's font."""

import math
import textwrap
from collections.abc import Sequence
from dataclasses import dataclass
from html import escape
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from ..model.arrays import Floats

INK, GREY, RED = "#22303a", "#aab2b8", "#b3261e"
_GRID = "#e6eaed"
# Sizes are in the SVG's own units. In these a chart is narrow enough to read on a phone.
WIDTH = 266
_FONT, _LETTER, _LINE = 9, 5.6, 11  # a letter's width is an estimate
_TICK_GAP = 30
_MOST_DOTS, _MOST_CORNERS = 1500, 300  # more only make the page heavy


@dataclass(frozen=True)
class Axis:
    low: float
    high: float
    label: str = ""
    whole: bool = False  # ticks at whole numbers only
    names: Sequence[str] = ()  # instead of numbers, for 0, 1, 2 and so on

    @classmethod
    def around(cls, values: ArrayLike, label: str = "") -> Self:
        """With a little room on each side."""
        finite = np.asarray(values, float)[np.isfinite(values)]
        low, high = (finite.min(), finite.max()) if finite.size else (0, 1)
        return cls(low - (high - low) / 20, high + (high - low) / 20, label)

    @classmethod
    def rows(cls, names: Sequence[str]) -> Self:
        """A row for each name, from the top down."""
        return cls(len(names) - 0.5, -0.5, names=names)

    @property
    def ends(self) -> tuple[float, float]:
        """Always finite, and apart."""
        if not math.isfinite(self.high - self.low):
            return 0, 1
        if not math.isclose(self.low, self.high, abs_tol=1e-9):
            return self.low, self.high
        room = abs(self.low) / 20
        return (self.low - room, self.low + room) if room > 1e-9 else (0, 1)

    def share(self, values: ArrayLike) -> Floats:
        low, high = self.ends
        numbers: Floats = np.array(values, float, ndmin=1)
        return (numbers - low) / (high - low)

    def ticks(self, length: float, level: bool = False) -> dict[float, list[str]]:
        """Each one's lines of text. On a `level` axis, long numbers need to be further apart."""
        if self.names:
            wrap = textwrap.TextWrapper(15, max_lines=2, placeholder="…").wrap
            return dict(enumerate(map(wrap, self.names)))
        low, high = sorted(self.ends)
        ticks: dict[float, list[str]] = {}
        power = math.floor(math.log10(high - low))
        for exponent in range(power + 1, -1 if self.whole else power - 3, -1):
            for step in (5 * 10.0**exponent, 2 * 10.0**exponent, 10.0**exponent):
                numbers = range(math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9) + 1)
                form = f",.{max(0, -exponent)}f"
                finer = {n * step: [format(n * step, form).replace("-", "−")] for n in numbers}
                gap = max(_TICK_GAP, _width(finer) + 8) if level else _TICK_GAP * 0.7
                if len(ticks) > 1 and length * step / (high - low) < gap:
                    return ticks
                ticks = finer
        return ticks


def _width(ticks: dict[float, list[str]]) -> float:
    return _LETTER * max((len(line) for lines in ticks.values() for line in lines), default=0)


def _text(x: float, y: float, words: str, anchor: str = "middle") -> str:
    """`y` is the middle of the letters' height."""
    return f'<text x="{x:.1f}" y="{y + 3:.1f}" text-anchor="{anchor}">{escape(words)}</text>'


def _stroke(path: str, colour: str, width: float = 0.8, dashed: bool = False) -> str:
    ends = 'stroke-dasharray="4 2"' if dashed else 'stroke-linecap="round"'
    return f'<path d="{path}" fill="none" stroke="{colour}" stroke-width="{width}" {ends}/>'


class Plot:
    """Each mark lies over the earlier ones. A mark with a `name` is in the legend.

    Points that are not finite are left out, and so are dots beyond the axes.
    """

    def __init__(self, x: Axis, y: Axis, height: float, width: float = WIDTH) -> None:
        self.width, self.height, self.x, self.y = width, height, x, y
        self._top, self._bottom = 6, height - (30 if x.label else 17)
        self._y_ticks = y.ticks(self._bottom - self._top)
        self._left = max(_width(self._y_ticks), 2 * _LETTER) + (24 if y.label else 10)
        self._right = width - 14
        self._marks: list[str] = []
        self.legend: dict[str, str] = {}  # a name and its sample, which is drawn from the origin

    @classmethod
    def to_scale(cls, x: Axis, y: Axis, height: float) -> Self:
        """As a map: one axis is widened until a unit is as long on both."""
        plot = cls(x, y, height)
        for _ in range(2):  # wider labels leave less room
            rooms = plot._right - plot._left, plot._bottom - plot._top
            unit = max((x.high - x.low) / rooms[0], (y.high - y.low) / rooms[1])
            across, up = (
                Axis(
                    (own.low + own.high - unit * room) / 2,
                    (own.low + own.high + unit * room) / 2,
                    own.label,
                )
                for own, room in zip((x, y), rooms, strict=True)
            )
            plot = cls(across, up, height)
        return plot

    def _across(self, xs: ArrayLike) -> Floats:
        return self._left + self.x.share(xs) * (self._right - self._left)

    def _down(self, ys: ArrayLike) -> Floats:
        return self._bottom - self.y.share(ys) * (self._bottom - self._top)

    def _add(self, mark: str, name: str = "", sample: str = "") -> None:
        self._marks.append(mark)
        if name:
            self.legend[name] = sample

    def line(
        self,
        xs: ArrayLike,
        ys: ArrayLike,
        colour: str,
        name: str = "",
        width: float = 1.5,
        dashed: bool = False,
    ) -> None:
        """Of many points, it keeps the ends, and the lowest and the highest of each stretch."""
        points = np.column_stack((self._across(xs), self._down(ys)))
        points = points[np.isfinite(points).all(axis=1)]
        if len(points) > _MOST_CORNERS:
            stretches = np.array_split(np.arange(len(points)), _MOST_CORNERS // 2)
            kept = [own[points[own, 1].argsort()[[0, -1]]] for own in stretches]
            points = points[np.unique([[0, len(points) - 1], *kept])]
        path = "M" + " ".join(f"{x:.1f},{y:.1f}" for x, y in points) if len(points) else ""
        # An inner <svg> clips as a <clipPath> does, but needs no id that is unique on the page.
        x, y, w, h = self._left, self._top, self._right - self._left, self._bottom - self._top
        box = f'x="{x:g}" y="{y:g}" width="{w:g}" height="{h:g}" viewBox="{x:g} {y:g} {w:g} {h:g}"'
        mark = f"<svg {box}>{_stroke(path, colour, width, dashed)}</svg>"
        self._add(mark, name, _stroke("M0,0h14", colour, width, dashed))

    def limit(self, y: float, name: str = "", colour: str = RED, dashed: bool = True) -> None:
        if 0 <= self.y.share(y)[0] <= 1:
            path = f"M{self._left:g},{self._down(y)[0]:.1f}H{self._right:g}"
            mark, sample = (_stroke(own, colour, 0.9, dashed) for own in (path, "M0,0h14"))
            self._add(mark, name, sample)

    def dots(
        self,
        xs: ArrayLike,
        ys: ArrayLike,
        colours: str | Sequence[str],
        name: str = "",
        size: float = 3.5,
        crosses: bool = False,
    ) -> None:
        """Of many, it draws a sample, and always the same one."""
        inside = np.maximum(abs(self.x.share(xs) - 0.5), abs(self.y.share(ys) - 0.5)) < 0.500001
        shown = np.sort(np.random.default_rng(0).permutation(np.flatnonzero(inside))[:_MOST_DOTS])
        points = np.column_stack((self._across(xs), self._down(ys)))[shown]
        inks = np.broadcast_to(colours, inside.shape)[shown]
        shape, width = ("m-3-3l6 6m0-6l-6 6", 1.1) if crosses else ("h0", size)
        for ink in dict.fromkeys(inks):
            path = "".join(f"M{x:.1f},{y:.1f}{shape}" for x, y in points[inks == ink])
            self._add(_stroke(path, ink, width), name, _stroke(f"M10,0{shape}", ink, width))

    def bars(self, xs: ArrayLike, ys: ArrayLike, colour: str, name: str = "") -> None:
        """Each bar has two xs, from and to, and two ys."""
        across = self._across(xs).clip(self._left, self._right).reshape(-1, 2)
        down = self._down(ys).clip(self._top, self._bottom).reshape(-1, 2)
        path = "".join(
            f"M{left:.1f},{low:.1f}H{right:.1f}V{high:.1f}H{left:.1f}z"
            for left, right, low, high in np.hstack((across, down))
            if math.isfinite(left + right + low + high) and low != high
        )
        mark, sample = (f'<path d="{own}" fill="{colour}"/>' for own in (path, "M0-3h14v6H0z"))
        self._add(mark, name, sample)

    def band(self, low: float, high: float, colour: str) -> None:
        self.bars(self.x.ends, (low, high), colour)

    def drawn(self) -> str:
        left, right, top, bottom = self._left, self._right, self._top, self._bottom
        frame, grid, texts = f"M{left:g},{top:g}V{bottom:g}H{right:g}", "", []
        for value, (words,) in self.x.ticks(right - left, level=True).items():
            x = self._across(value)[0]
            frame += f"M{x:.1f},{bottom:g}v3"
            grid += f"M{x:.1f},{top:g}V{bottom:g}" if self.y.names else ""
            texts.append(_text(x, bottom + 10, words))
        for value, lines in self._y_ticks.items():
            y = self._down(value)[0]
            grid += "" if self.y.names else f"M{left:g},{y:.1f}H{right:g}"
            first = y - (len(lines) - 1) * _LINE / 2
            texts += [_text(left - 5, first + n * _LINE, own, "end") for n, own in enumerate(lines)]
        if self.x.label:
            texts.append(_text((left + right) / 2, bottom + 23, self.x.label))
        if self.y.label:
            label = _text(-(top + bottom) / 2, 7, self.y.label)
            texts.append(f'<g transform="rotate(-90)">{label}</g>')
        return "".join([_stroke(grid, _GRID, 0.6), _stroke(frame, GREY), *self._marks, *texts])


def svg(label: str, *plots: Plot) -> str:
    """The plots side by side, under their legend. A screen reader says `label`."""
    parts, width = [], 0.0
    for plot in plots:
        parts.append(f'<g transform="translate({width:g})">{plot.drawn()}</g>')
        width += plot.width
    x, top = width, 0
    for name, sample in reversed([own for plot in plots for own in plot.legend.items()]):
        room = 26 + _LETTER * len(name)
        x, top = (x - room, top) if top and x >= room else (width - room, top - _LINE - 2)
        entry = sample + _text(18, 0, name, "start")
        parts.append(f'<g transform="translate({x:g} {top + 8})">{entry}</g>')
    box = f"0 {top} {width:g} {max(plot.height for plot in plots) - top:g}"
    return (
        f'<svg viewBox="{box}" role="img" aria-label="{escape(label)}" font-size="{_FONT}" '
        f'fill="{INK}" stroke-linejoin="round" overflow="visible">{"".join(parts)}</svg>'
    )
