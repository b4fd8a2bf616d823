"""Where an order stands, worked out again from its record, which stays as it is."""

from pathlib import Path

from ...controller.production_database.schema import transaction
from ...orders.order_plan import OrderPlan
from ..request import Progress
from .planning import opened, revised


def review_order(folder: Path, progress: Progress | None = None) -> OrderPlan:
    with opened(folder) as record, transaction(record.database):
        plan, _ = revised(record, record.order(), progress=progress)
        record.database.rollback()
    return plan
