"""The geometry of stems drawn with their cuts. The template turns it into SVG and labels."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from ..model.logs import Logs
from ..model.markets.market import Market
from ..model.trees.stems import Stem
from .charts import colour
from .svg_plot import RED

_POINT_CM = 150


@dataclass(frozen=True)
class Piece:
    left: float  # in percent of the drawing's width
    width: float
    label: str
    title: str = ""
    outline: str = ""
    colour: str = ""


@dataclass(frozen=True)
class Drawing:
    caption: str
    outline: str
    logs: list[Piece]
    qualities: list[Piece]


class StemDiagrams:
    """Draws a set of stems to one scale."""

    def __init__(self, stems: Sequence[Stem], market: Market, names: Sequence[str] = ()) -> None:
        """`names` are those of the quality classes, if the stand has its own."""
        self._market, self._names = market, names or market.qualities
        self.longest_cm = max([stem.length_cm for stem in stems] + [100])
        self._thickest_mm = max([int(stem.diameters_mm[0]) for stem in stems] + [1])

    def _outline(self, stem: Stem, start: int, end: int) -> str:
        heights = [start, *range(start + 50, end, _POINT_CM), end]
        points = [
            (
                100 * cm / self.longest_cm,
                50 * int(stem.diameters_mm[min(cm, stem.length_cm) // 10]) / self._thickest_mm,
            )
            for cm in heights
        ]
        both = [(x, 50 - y) for x, y in points] + [(x, 50 + y) for x, y in reversed(points)]
        return " ".join(f"{x:.2f},{y:.0f}" for x, y in both)

    def _piece(
        self, stem: Stem, start: int, end: int, name: str, fill: str, class_cm: int = 0
    ) -> Piece:
        """In feet a log goes by its class, which has no trim."""
        units = self._market.units
        length = f"{units.length_of(class_cm if class_cm and units.imperial else end - start):g}"
        left, width = (round(100 * cm / self.longest_cm, 2) for cm in (start, end - start))
        return Piece(
            left,
            width,
            length,
            f"{name}, {length} {units.length_unit}",
            self._outline(stem, start, end),
            fill,
        )

    def draw(
        self,
        caption: str,
        stem: Stem,
        logs: Logs,
        rejects: Sequence[tuple[int, int, float]] = (),
        starred: Sequence[int] = (),
    ) -> Drawing:
        """The pieces that start at the `starred` heights get a star after their lengths."""
        columns = (own.tolist() for own in (logs.start_cm, logs.end_cm, logs.kind, logs.class_cm))
        pieces = [
            self._piece(stem, start, end, self._market.logs[k].name, colour(k), class_cm)
            for start, end, k, class_cm in zip(*columns, strict=True)
        ]
        pieces += [
            self._piece(stem, start, end, "fits no log type", RED) for start, end, _ in rejects
        ]
        starts = [*logs.start_cm.tolist(), *(start for start, *_ in rejects)]
        pieces = [
            replace(piece, label=f"{piece.label}*") if start in starred else piece
            for start, piece in zip(starts, pieces, strict=True)
        ]
        ends = [sample * 10 for sample, _ in stem.qualities[1:]] + [stem.length_cm]
        qualities = [
            Piece(
                round(1000 * at / self.longest_cm, 2),
                round(100 * (end - at * 10) / self.longest_cm, 2),
                self._names[q - 1] if q <= len(self._names) else f"q{q}",
            )
            for (at, q), end in zip(stem.qualities, ends, strict=True)
        ]
        return Drawing(caption, self._outline(stem, 0, stem.length_cm), pieces, qualities)
