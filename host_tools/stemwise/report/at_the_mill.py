"""What is known of a job's logs as the mill will measure them."""

from ..model.production import Production
from ..model.wording import counted
from .tables import Table, money


def head_note(production: Production) -> str | None:
    own = production.calibration
    if not production.mix.constraints:
        return None
    if own is None:
        return "The head is uncalibrated, so no margin was kept for its errors."
    return (
        f"The head's calibration rests on {counted(own.stems, 'control stem')}: a bias of "
        f"{own.diameter_bias_mm:+.1f} mm, with a standard error of {own.diameter_bias_se_mm:.1f}."
    )


def differs_as_delivered(production: Production) -> bool:
    delivered = production.delivered
    return bool(delivered and abs(delivered.mix.value - production.mix.value) > 1e-6)


def delivered_table(production: Production) -> Table | None:
    """None where the simulated head made no error."""
    delivered, recorded, market = production.delivered, production.mix, production.order.market
    if not delivered or not (differs_as_delivered(production) or delivered.mix.met != recorded.met):
        return None
    rows = []
    for own, true in zip(recorded.constraints, delivered.mix.constraints, strict=True):
        c = own.constraint
        figures = ["no logs" if s.actual is None else c.show(s.actual) for s in (own, true)]
        rows.append([own.label, c.shown_limit, *figures, "met" if true.met else "NOT MET"])
    logs = "Logs, less the unclassified" if production.rejects.count else "Logs"
    rows.append([logs, "", f"{recorded.count:,.0f}", f"{delivered.mix.count:,.0f}", ""])
    rows.append(
        ["Value", "", money(recorded.value, market), money(delivered.mix.value, market), ""]
    )
    note = (
        "Each log is graded again on its true size, which only a simulator knows. "
        f"{counted(delivered.downgraded, 'log')} missed the specification; "
        f"{delivered.rejected:,} of those gave no other log."
    )
    header = ["", "Limit", "Recorded", "Delivered", ""]
    return Table("As delivered", header, rows, text_columns=2, total=True, notes=[note])


def margins_table(production: Production) -> Table | None:
    order = production.order
    if not (order.head and order.head.calibration) or order.strategy == "fixed":
        return None
    rows = [
        [order.market.label(c), c.shown_limit, c.show(limit), c.show(abs(limit - c.limit))]
        for c, limit in zip(order.market.constraints, order.steered_limits, strict=True)
    ]
    header = ["Constraint", "Limit", "Steered for", "Margin"]
    return Table("Margins for the head's errors", header, rows, text_columns=2)
