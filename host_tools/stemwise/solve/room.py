"""Finds limits that the LP can meet, but only exactly, which whole logs never do."""

import itertools
from collections.abc import Iterator
from dataclasses import replace

from ..model.constraints import Constraint
from ..model.market import Market
from ..model.wording import listed

_TOLERANCE = 1e-9


def _apart(first: Constraint, second: Constraint) -> bool:
    """Whether no log is in the parts of both."""
    ranges = (first.lengths_cm, second.lengths_cm), (first.tops_mm, second.tops_mm)
    return set(first.part).isdisjoint(second.part) or any(
        a[1] < b[0] or b[1] < a[0] for a, b in ranges
    )


def _least_shares(market: Market) -> Iterator[list[Constraint]]:
    """Sets of least shares of one whole, whose parts have no log in common."""
    shares = [c for c in market.constraints if c.least and c.kind.is_share and c.limit > 0]
    for whole in dict.fromkeys((c.kind, c.whole, c.within_mm) for c in shares):
        own = [c for c in shares if (c.kind, c.whole, c.within_mm) == whole]
        for first in own:
            chosen = [first]
            for c in own:
                chosen += [c] * all(_apart(c, other) for other in chosen)
            yield sorted(chosen, key=own.index)


def tight_limits(market: Market) -> Iterator[str]:
    for chosen in dict.fromkeys(map(tuple, _least_shares(market))):
        total = sum(c.limit for c in chosen)
        if len(chosen) > 1 and total > 1 - _TOLERANCE:
            names = listed([market.logs[number].name for number in chosen[0].whole])
            outcome = (
                "so none of those logs can be cut"
                if total > 1 + _TOLERANCE
                else "which leaves no room: whole logs will miss one by a little. Lower each by a "
                "few points, or write them as a distribution"
            )
            yield f"The least shares of {names} add up to {total * 100:g}%, {outcome}."
    for least, most in itertools.permutations(market.constraints, 2):
        if least.least and replace(least, least=False, limit=most.limit) == most:
            limits = f"{market.label(least)}, {least.shown_limit} and {most.shown_limit}"
            if least.limit > most.limit:
                yield f"These limits conflict: {limits}."
            elif least.limit == most.limit > 0:
                yield f"These limits leave no room, so a job will miss one by a little: {limits}."
