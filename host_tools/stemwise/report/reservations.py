"""What stands beside a job's verdict, and keeps it from being green."""

from ..model.production import Production
from .shortfalls import shortfall
from .verdicts import ordered_names


def left_out(production: Production) -> str | None:
    if unplanned := production.demands.unplanned:
        return (
            f"No logs of {ordered_names(production.order.market, unplanned)} were planned or cut, "
            "so that part of the order is left to another job."
        )
    return None


def reservations(production: Production) -> list[str]:
    """The shortfall comes last, since its causes follow."""
    return [text for text in (left_out(production), shortfall(production)) if text]
