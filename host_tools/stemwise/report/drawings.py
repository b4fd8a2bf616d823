"""The geometry of stems drawn with their cuts. The template turns it into SVG and labels."""

from collections.abc import Sequence
from dataclasses import dataclass

from ..model.logs import Logs
from ..model.market import Market
from ..model.stems import Stem
from .charts import RED, colour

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


class Draughtsman:
    """Draws a set of stems to one scale."""

    def __init__(self, stems: Sequence[Stem], market: Market) -> None:
        self._market = market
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

    def _piece(self, stem: Stem, start: int, end: int, name: str, fill: str) -> Piece:
        length = f"{(end - start) / 100:g}"
        left, width = (round(100 * cm / self.longest_cm, 2) for cm in (start, end - start))
        return Piece(
            left, width, length, f"{name}, {length} m", self._outline(stem, start, end), fill
        )

    def draw(
        self, caption: str, stem: Stem, logs: Logs, rejects: Sequence[tuple[int, int, float]] = ()
    ) -> Drawing:
        cuts = zip(logs.start_cm.tolist(), logs.end_cm.tolist(), logs.kind.tolist(), strict=True)
        pieces = [self._piece(stem, s, e, self._market.logs[k].name, colour(k)) for s, e, k in cuts]
        pieces += [
            self._piece(stem, start, end, "fits no log type", RED) for start, end, _ in rejects
        ]
        ends = [sample * 10 for sample, _ in stem.qualities[1:]] + [stem.length_cm]
        qualities = [
            Piece(
                round(1000 * at / self.longest_cm, 2),
                round(100 * (end - at * 10) / self.longest_cm, 2),
                f"q{q}",
            )
            for (at, q), end in zip(stem.qualities, ends, strict=True)
        ]
        return Drawing(caption, self._outline(stem, 0, stem.length_cm), pieces, qualities)
