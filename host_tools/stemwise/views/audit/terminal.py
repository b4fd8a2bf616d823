"""An audit in the terminal, and as JSON."""

from typing import Any

from rich.console import Group, RenderableType

from ...analysis.audit.chance import operator_differences
from ...analysis.audit.result import Audit
from ..terminal import plain, show_answer, show_groups, show_table
from .answer import FAIRNESS, audit_answer, audit_figures, largest_causes
from .tables import causes_table, operators_table


def show_audit(audit: Audit) -> RenderableType:
    answer = audit_answer(audit)
    figures = "; ".join(f"{own.figure} {own.caption}" for own in audit_figures(audit))
    causes = (
        Group("", plain(f"{n}. {own.name}: {own.amount}", "bold"), *map(plain, own[2:]))
        for n, own in enumerate(largest_causes(audit), 1)
    )
    return Group(
        *show_answer(answer),
        plain(f"{figures}."),
        *causes,
        "",
        FAIRNESS,
        show_table(causes_table(audit)),
        show_table(operators_table(audit)),
        *show_groups(answer),
    )


def audit_summary(audit: Audit) -> dict[str, Any]:
    answer, differences = audit_answer(audit), operator_differences(audit)
    operators = {
        name: {
            "stems": total.stems,
            "share_lost": total.share_lost,
            "within_chance": own.within_chance if (own := differences.get(name)) else None,
        }
        for name, total in audit.comparable.totals("operator").items()
    }
    by_cause, by_profile = (
        {name: total.loss for name, total in audit.totals(split).items()}
        for split in ("cause", "basis")
    )
    return {
        "value": audit.value,
        "optimum": audit.optimum,
        "loss": audit.loss,
        "currency": audit.market.currency,
        "stems": len(audit.stems),
        "logs": audit.logs,
        "manual_logs": audit.manual_logs,
        "loss_by": audit.loss_by,
        "loss_by_cause": by_cause,
        "loss_by_profile": by_profile,
        "operators": operators,
        "simulated": audit.simulated,
        "warnings": answer.warnings,
        "notes": answer.all_notes,
        "output": audit.path,
    }
