"""The priority-list algorithm (Laroze, 1994): cut the first log type in the list that fits.

The thesis never returns to a type that it has passed. On a tapering stem of one quality such a
type could not fit higher up anyway, so reading the list from its top for every log makes the same
cuts, and also starts again above a change of quality or a butt that was too thick.
"""

from stemwise_link.job import LogType
from stemwise_link.limits import MAX_SAMPLES

from .grading import grade
from .stem import Stem

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .grading import Log
    from .predict import Predictor

    Rule = tuple[int, int, int, int, int]

_BENEFIT_OF_DOUBT = 3  # a log is tried unless predicted this many half errors too thin


class Bucker:
    """Finds logs on one stem. What is not measured yet is either open or predicted."""

    def __init__(self, stem: Stem, kinds: "list[LogType]") -> None:
        self.stem = stem
        self.kinds = kinds
        self.shortest = min([kind.cuts[0] for kind in kinds] or [1 << 16])
        self.thinnest = min([kind.min_top for kind in kinds] or [1 << 16])

    def skip(self, start: int, last: int) -> int:
        """Where to try again when nothing fits at `start`; 0 if there is no point."""
        if start + self.shortest > last:
            return 0
        stem = self.stem
        sample = min(start // 10, stem.count - 1)
        quality = stem.qualities(sample, sample)
        thickest = 0  # the thickest butt that any log of this quality is sure to take
        for kind in self.kinds:
            if kind.qualities & quality:
                thickest = max(thickest, min(kind.max_top, kind.max_butt))
        if 0 < thickest < stem.over[sample]:
            return start // 10 * 10 + 10
        return stem.next_change_cm(start)

    def _fits(self, kind: LogType, rule: "Rule", index: int, start: int) -> "Log | None":
        stem = self.stem
        end = start + kind.cuts[index]
        diameters = stem.under if kind.flags & 1 else stem.over
        if (
            diameters[(end - kind.top_offset) // 10] < rule[0]
            or stem.qualities(start // 10, end // 10) & ~rule[1]
        ):
            return None
        return grade(stem, kind, index, start, end)

    def next_log(
        self,
        rules: "list[Rule]",
        counts: "list[int]",
        start: int,
        growing: bool = False,
        predictor: "Predictor | None" = None,
    ) -> "Log | None":
        """The next log. On a `growing` stem it may be one that still has to be measured."""
        stem = self.stem
        over = stem.over
        last = (stem.count - 1) * 10
        while True:
            # A stem only gets thinner, so its diameter here rules out most types at a glance.
            here = over[start // 10] if start < last else 1 << 16
            for kind in self.kinds:
                rule = rules[kind.index]
                if here < rule[0] or counts[kind.index] >= rule[2]:
                    continue
                for index in range(rule[4], rule[3] - 1, -1):
                    end = start + kind.cuts[index]
                    if end > last:
                        if growing and self._may_fit(kind, rule, start, end, predictor):
                            return kind, index, start, end, 0, 0, 0, 0
                    elif over[(end - kind.top_offset) // 10] >= rule[0]:
                        log = self._fits(kind, rule, index, start)
                        if log:
                            return log
            start = self.skip(start, last + self.shortest if growing else last)
            if not start:
                return None

    def _may_fit(
        self, kind: LogType, rule: "Rule", start: int, end: int, predictor: "Predictor | None"
    ) -> bool:
        """Without a predictor, only what has been measured can rule a log out."""
        stem = self.stem
        last = stem.seen - 1
        at = (end - kind.top_offset) // 10
        if (
            end > (MAX_SAMPLES - 1) * 10
            or stem.over[min(at, last)] < rule[0]
            or stem.qualities(start // 10, min(end // 10, stem.seen)) & ~rule[1]
            or (start // 10 <= last and stem.over[start // 10] > kind.max_butt)
        ):
            return False
        if not predictor or at <= last:
            return True
        top = predictor.diameter(stem, at)
        if kind.flags & 1:
            top -= stem.over[last] - stem.under[last]
        doubt = _BENEFIT_OF_DOUBT * predictor.error_mm(at - last) // 2
        return top + doubt >= rule[0] and top - doubt <= kind.max_top
