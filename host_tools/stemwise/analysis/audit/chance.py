"""Whether an operator's unexplained loss differs from the others' by more than chance.

Neighbouring stems are alike, so the error comes from runs of stems in the order cut (batch means).
"""

from collections.abc import Sequence
from datetime import datetime
from math import hypot
from typing import NamedTuple

import numpy as np

from ...model.students_t import t_quantile
from .result import UNKNOWN, Audit, AuditedStem

_RISK = 0.05  # that any of the operators is marked by chance
_LEAST_RUNS, _MOST_RUNS, _LEAST_RUN = 3, 10, 10
LEAST_STEMS = _LEAST_RUNS * _LEAST_RUN


class Share(NamedTuple):
    lost: float
    error: float  # its standard error
    freedom: int


class Difference(NamedTuple):
    """An operator's unexplained share lost, less that of the other known operators."""

    share: float
    margin: float

    @property
    def within_chance(self) -> bool:
        return abs(self.share) <= self.margin


def in_the_order_cut(stems: Sequence[AuditedStem]) -> list[AuditedStem]:
    return sorted(stems, key=lambda own: (own.record.machine, own.record.time or datetime.min))


def share_lost(stems: Sequence[AuditedStem]) -> Share | None:
    """Of stems in the order cut. None if they are too few."""
    runs = min(len(stems) // _LEAST_RUN, _MOST_RUNS)
    if runs < _LEAST_RUNS:
        return None
    figures = np.array([(stem.unexplained, stem.optimum) for stem in stems])
    loss, optimum = np.array([run.sum(axis=0) for run in np.array_split(figures, runs)]).T
    if optimum.sum() <= 0:
        return None
    lost = loss.sum() / optimum.sum()
    error = np.std(loss - lost * optimum, ddof=1) / optimum.mean() / runs**0.5
    return Share(float(lost), float(error), runs - 1)


def operator_differences(audit: Audit) -> dict[str, Difference | None]:
    """Empty with fewer than two known operators. None for one with too few stems to tell."""
    stems = [s for s in in_the_order_cut(audit.comparable.stems) if s.record.operator]
    # A stem with no reasons on record cannot be set against one that has them.
    stems = [stem for stem in stems if stem.recorded_logs] or stems
    names = [name for name in audit.comparable.totals("operator") if name != UNKNOWN]
    tests = len(names) if len(names) > 2 else 1
    differences: dict[str, Difference | None] = {}
    for name in names if len(names) > 1 else ():
        own = share_lost([stem for stem in stems if stem.record.operator == name])
        rest = own and share_lost([stem for stem in stems if stem.record.operator != name])
        differences[name] = None
        if own and rest:
            t = t_quantile(1 - _RISK / 2 / tests, min(own.freedom, rest.freedom))
            differences[name] = Difference(own.lost - rest.lost, t * hypot(own.error, rest.error))
    return differences
