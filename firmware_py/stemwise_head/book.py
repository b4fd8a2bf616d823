"""The adaptive strategy: which rule-set of the book is best for this stem at today's prices."""

from .priority import Bucker
from .steering import Steering

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .priority import Rule


def pick_rule_set(
    bucker: Bucker,
    book: "list[list[Rule]]",
    counts: "list[int]",
    start: int,
    steering: Steering,
    slacks: "list[int]",
) -> int:
    """The best rule-set whose logs the guard all allows; -1 if there is none."""
    best, best_points = -1, 0
    for number, rules in enumerate(book):
        used = counts[:]
        after: list[int] | None = slacks
        points = 0
        log = bucker.next_log(rules, used, start)
        while log and after is not None:
            after = steering.after(after, log)
            points += steering.points(log)
            used[log[0].index] += 1
            log = bucker.next_log(rules, used, log[3])
        if after is not None and (best < 0 or points > best_points):
            best, best_points = number, points
    return best
