"""Runs side by side, and a controller's status as the parts of a page."""

from collections.abc import Mapping
from typing import Any

from ...controller.link.status import Status
from ...production.job import Production
from .. import charts, tables
from ..tables import Table
from ..verdicts import job_verdict
from .live import status_warnings


def runs_table(runs: Mapping[str, Production]) -> Table:
    """A row for each. The bound makes runs of different stems comparable."""
    rows = []
    for name, own in runs.items():
        market, bound = own.order.market, own.hindsight.yardstick if own.hindsight else 0
        limits = "; ".join(f"{c.label} {tables.actual(c)}" for c in own.mix.constraints)
        value = own.delivered_value
        figures = [f"{len(own.stems):,}", tables.money(value, market)]
        figures += [f"{value / bound:.1%}" if bound else ""]
        rows.append([name, own.order.strategy, job_verdict(own), limits, *figures])
    header = [
        "Run",
        "Strategy",
        "Outcome",
        "Constraints",
        "Stems",
        "Value",
        "Of the hindsight bound",
    ]
    return Table("Runs compared", header, rows, text_columns=4)


def status_parts(status: Status) -> dict[str, Any]:
    parts = {"status": status, "warnings": list(status_warnings(status)), "mix": None}
    if not ((order := status.order) and (mix := status.mix)):
        return parts
    planned = order.forecast.for_stems(status.stems) if order.forecast else None
    return parts | {
        "mix": tables.mix_table("Mix so far", order.market, mix, planned),
        "charts": charts.volume_charts(mix, planned),
        "constraints": tables.constraints_table(mix, "So far"),
    }
