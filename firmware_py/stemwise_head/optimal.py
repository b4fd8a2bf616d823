"""The priced strategy: the stem's best pattern at the steered prices, as a longest path."""

from .grading import grade
from .priority import Bucker
from .steering import Steering

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from .grading import Log


def best_first_log(
    bucker: Bucker, start: int, steering: Steering, slacks: "list[int]"
) -> "Log | None":
    """The first log of the best pattern from `start` up, among those that the guard allows."""
    stem = bucker.stem
    over = stem.over
    last = (stem.count - 1) * 10
    if len(stem.changes) == 1:
        kinds = [kind for kind in bucker.kinds if kind.qualities >> stem.changes[0][1] & 1]
    else:
        kinds = bucker.kinds
    # For each 10 cm, the best way found to cut up to there: (points, exact end, first log).
    ways: dict[int, Any] = {start // 10: (0, start, None, False)}
    best_points, best_log = -1, None
    for sample in range(start // 10, stem.count):
        if sample not in ways:
            continue
        points, at, first, skipped = ways.pop(sample)
        # A way that has used more of the stem for no more points cannot win.
        if points > best_points:
            best_points, best_log = points, first
        elif not skipped:
            continue
        stuck = True
        for kind in kinds:
            index = -1
            for cut in kind.cuts:
                index += 1
                end = at + cut
                if end > last or over[(end - kind.top_offset) // 10] < kind.min_top:
                    break
                log = grade(stem, kind, index, at, end)
                if not log:
                    continue
                if not first and steering.after(slacks, log) is None:
                    continue
                stuck = False
                total = points + steering.points(log)
                way = ways.get(end // 10)
                if total > best_points and (not way or total > way[0]):
                    ways[end // 10] = (total, end, first or log, False)
        skip = bucker.skip(at, last) if stuck else stem.next_change_cm(at)
        if skip:
            way = ways.get(skip // 10)
            if not way or points >= way[0]:
                ways[skip // 10] = (points, skip, first, True)
            else:
                ways[skip // 10] = (way[0], way[1], way[2], True)
    return best_log
