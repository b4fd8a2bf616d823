"""What stands beside a job's verdict, and keeps it from being green."""

from ..model.production import Production
from ..model.wording import counted
from .at_the_mill import doubt_of_the_head
from .shortfalls import shortfall
from .verdicts import ordered_names


def left_out(production: Production) -> str | None:
    if unplanned := production.demands.unplanned:
        return (
            f"No logs of {ordered_names(production.order.market, unplanned)} were planned or cut, "
            "so that part of the order is left to another job."
        )
    return None


def _off_grade(production: Production) -> str | None:
    if not (production.off_grade and production.met):
        return None
    return (
        f"It counts {counted(production.off_grade, 'log')} booked outside the "
        "specification, which the mill may not accept."
    )


def reservations(production: Production) -> list[str]:
    """The shortfall comes last, since its causes follow."""
    doubts = left_out, _off_grade, doubt_of_the_head, shortfall
    return [text for doubt in doubts if (text := doubt(production))]
