"""Which constraints must be allowed a deficit, so that the guard cannot stop a job."""

from dataclasses import dataclass

import numpy as np

from ...bucking.price_tables import range_edges_mm
from ...model.arrays import Bools, Floats
from ...model.logs import Logs
from ...model.markets.constraints import CL_PER_M3
from ...model.markets.market import Market
from ...model.plan import Patterns

_ENOUGH = 1 / 20  # logs for each stem: slack from fewer than these is too slow to wait for
_LARGE_LOG = 0.95  # as a quantile

# A few whole logs can seldom be cut in the right shares. Below both of these they are not begun.
FEW_LOGS = 1 / 25  # for each stem
_LITTLE_VALUE = 0.03


@dataclass(frozen=True, eq=False)
class AllowedDeficits:
    """An entry for each constraint.

    docs/reference/strategies.md says what the guard makes of them.
    """

    may_stall: Bools  # the logs that would give it slack take another's
    unserved: Bools  # of those, it measures too few logs to begin on, or none
    reserves: Floats  # what one log may take of the slack; 0 if it is allowed no deficit
    logs_a_stem: Floats  # that it measures


def _unearned(slacks: Floats, weights: Floats, enough: float) -> Bools:
    """Start with the logs that harm nothing. They earn slack, which lets others in."""
    earned = np.zeros(slacks.shape[1], dtype=bool)
    for _ in earned:
        allowed = ((slacks >= 0) | earned).all(axis=1)
        gains = weights[allowed] @ (slacks[allowed] > 0)
        earned |= gains > np.minimum(enough, weights @ (slacks > 0) / 2)
    unearned: Bools = (slacks < 0).any(axis=0) & (slacks > 0).any(axis=0) & ~earned
    return unearned


def _every_kind_of_log(market: Market) -> Logs:
    """One for each type, length and range of tops that a share can tell apart."""
    rows = [
        (0, number, 0, cm, cm, mm, mm, mm, 1, CL_PER_M3, 0)
        for number, kind in enumerate(market.logs)
        for cm in kind.lengths_cm
        for mm in {max(kind.min_top_mm, kind.least_sorting_mm), *range_edges_mm(market, number)}
        if kind.least_sorting_mm <= mm <= kind.max_top_mm
    ]
    return Logs.from_rows(rows)


def _large_harm(slacks: Floats, weights: Floats) -> float:
    own = (slacks < 0) & (weights > 0)
    if not own.any():
        return 0.0
    return float(np.quantile(-slacks[own], _LARGE_LOG, weights=weights[own], method="inverted_cdf"))


def allowed_deficits(market: Market, patterns: Patterns, has_fallback: bool) -> AllowedDeficits:
    """`patterns` are the LP's. With no fallback, a refused log ends its stem."""
    logs = patterns.logs
    a_stem = patterns.trees[logs.stem] / max(float(patterns.trees.sum()), 1e-12)
    constraints = market.constraints
    ratios = np.array([not c.is_volume for c in constraints], dtype=bool)
    shares = np.array([c.kind.is_share for c in constraints], dtype=bool)
    slacks = logs.terms(market)[:, 1:] * ratios
    # Where such logs are merely rare, the strict guard loses little, and never ends in a deficit.
    may_stall = _unearned(slacks, a_stem, _ENOUGH * any(c.ranged for c in constraints))
    kinds = _every_kind_of_log(market).terms(market)[:, 1:] * shares
    may_stall |= _unearned(kinds, np.ones(len(kinds)), 0)
    if not has_fallback:
        butts = logs.start_cm < market.butt_end_cm
        first = slacks[butts]
        may_stall |= _unearned(first, a_stem[butts], _ENOUGH)
        may_stall |= (first < 0).any(axis=0) & (first <= 0).all(axis=0)
    wanted = {number for c in constraints if not c.guarded for number in c.part}
    unserved, reserves = np.zeros_like(ratios), np.zeros(len(ratios))
    measured = [logs.sums(c, len(market.logs))[1] > 0 for c in constraints]
    for k in np.flatnonzero(may_stall):
        # All of its types count: a range of one that is cut meets its logs whatever is planned.
        own = np.isin(logs.kind, constraints[k].whole) * a_stem
        few = own.sum() < FEW_LOGS and own @ logs.value <= _LITTLE_VALUE * (a_stem @ logs.value)
        unserved[k] = few and wanted.isdisjoint(constraints[k].whole)
        if not unserved[k]:
            reserves[k] = max(_large_harm(slacks[:, k], a_stem), 1)
    return AllowedDeficits(
        may_stall, unserved, reserves, np.array([a_stem @ own for own in measured])
    )
