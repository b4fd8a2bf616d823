"""Constraints that hold only because the logs that they order were never cut.

A least share, a mean or a least volume says that a buyer expects such logs. A greatest share or
volume only limits them, and a range of sizes in which no log fell limits nothing.
"""

from collections.abc import Collection
from dataclasses import dataclass

from .markets.constraints import Constraint
from .markets.market import Market
from .mix import Mix

_NO_LOGS = 1e-6  # the LP's own noise


def _orders_logs(c: Constraint) -> bool:
    if c.least:
        return c.limit > 0
    return not (c.kind.is_share or c.is_volume)


def _none_cut(mix: Mix, c: Constraint) -> bool:
    return not any(mix.logs[number].count > _NO_LOGS for number in c.whole)


@dataclass(frozen=True)
class Demands:
    """Constraints are given by their places in the market."""

    uncut: bool = False  # nothing at all was cut for the order
    unfilled: tuple[int, ...] = ()  # none of their log types was cut
    other_species: tuple[int, ...] = ()  # the same, but no stem could have given one
    unplanned: tuple[int, ...] = ()  # the same, but the plan left that buyer out

    @classmethod
    def of(
        cls, market: Market, mix: Mix, species: Collection[str], planned: Mix | None
    ) -> "Demands":
        """`species`: those of the stems, as far as they are known."""
        constraints = market.constraints
        orders = [k for k, c in enumerate(constraints) if _orders_logs(c)]
        empty = [k for k in orders if _none_cut(mix, constraints[k])]
        uncut = bool(constraints) and (not mix.count or 0 < len(empty) == len(orders))
        vacuous = [k for k in empty if mix.constraints[k].met]
        if uncut:
            return cls(uncut, tuple(vacuous))
        taken = {
            number
            for number, kind in enumerate(market.logs)
            if not species or any(market.takes(kind, name) for name in species)
        }
        others = tuple(k for k in vacuous if taken.isdisjoint(constraints[k].whole))
        rest = [k for k in vacuous if k not in others]
        unplanned = tuple(k for k in rest if planned and _none_cut(planned, constraints[k]))
        return cls(uncut, tuple(k for k in rest if k not in unplanned), others, unplanned)

    @property
    def filled(self) -> bool:
        return not (self.uncut or self.unfilled)
