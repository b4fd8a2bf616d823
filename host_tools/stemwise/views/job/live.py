"""A controller's status in the terminal: the stem in the head, the next cut and the mix."""

from collections.abc import Iterator
from typing import Any

from rich.console import Group, RenderableType
from stemwise_link import messages as m

from ...controller.link.status import Status
from ...formats.plan.writer import mix_document
from ...model.mix import LogTotal
from ...model.units import METRIC
from ...model.wording import counted
from ...production.job import UNCLASSIFIED
from .. import tables
from ..terminal import plain, show_table
from ..verdicts import SHARE_NOTE

_CM_A_CHARACTER = 60


def status_warnings(status: Status) -> Iterator[str]:
    if status.not_stored:
        yield "No write to the storage succeeds: cuts are not stored, and a restart loses them."
    elif status.storage_full:
        yield "The storage is full: logs are tallied but not journalled. Pull now."
    if status.unjournalled:
        logs = counted(status.unjournalled, "log", "in all was", "in all were")
        yield f"{logs} cut while the storage was full or failing."
    if status.recovered:
        yield "The storage was found damaged, so this job's tally may be short. Pull now."
    if status.job and not status.order:
        yield f"Job {status.job} is damaged or too large, so there is no advice. Load again."
    if status.unknown_species:
        yield "The market does not name the species of the stem in the head."
    if status.waiting_job:
        yield f"Job {status.waiting_job} starts with the next stem."
    for standing in status.mix.constraints if status.mix else ():
        if not standing.met:
            short = standing.constraint.show(-(standing.slack or 0))
            yield f"Shortfall so far: {standing.label}, by {short}."


def _next_cut(status: Status) -> str:
    advice = status.advice
    if advice is None or status.order is None:
        return "waiting for measurements"
    if advice.action == m.NO_ADVICE:
        return "no advice: there is a gap in the measurements"
    if advice.end_cm == advice.start_cm:
        return "the stem is finished" if advice.action == m.DONE else "feed on"
    name = "a piece" if advice.log >= m.REJECT else status.order.market.logs[advice.log].name
    follows = len(status.order.rule_sets) > 1 and advice.rule_set != m.NO_RULE_SET
    rules = (f", rule-set {advice.rule_set + 1}" if follows else "") + (
        ", forced" if advice.flags & m.FORCED else ""
    )
    units = status.order.market.units
    end = units.distance(advice.end_cm / 100, 2)
    cut = f"{name}, {advice.start_cm / units.cm:.2f} to {end}{rules}"
    return ("SAW " if advice.action == m.SAW else "feed for ") + cut


def _bar(status: Status) -> str:
    """Cut, then measured, then what is left to the target."""
    advice = status.advice
    start, end = (advice.start_cm, advice.end_cm) if advice else (0, 0)
    marks = range(0, max(status.measured_cm, end), _CM_A_CHARACTER)
    bar = "".join("=" if cm < start else "#" if cm < status.measured_cm else "." for cm in marks)
    at = end // _CM_A_CHARACTER
    return bar[:at] + "|" + bar[at:] if end > start else bar


def show_status(status: Status, watching: bool = False) -> RenderableType:
    order, mix = status.order, status.mix
    lines: list[RenderableType] = []
    if order:
        lines.append(plain(f"Job {status.job}: {order.market.name} ({order.strategy})", "bold"))
    elif not status.job:
        lines.append(plain("No job is loaded.", "bold"))
    lines.append(
        plain(f"{counted(status.stems, 'stem')}. Free storage: {status.free_bytes // 1024:,} KiB.")
    )
    if status.stem:
        units = order.market.units if order else METRIC
        measured = units.distance(status.measured_cm / 100, 1)
        where = f"{measured} measured, {units.diameter(status.diameter_mm, 1)}"
        lines += [plain(f"Stem {status.stem}: {where}"), plain(_bar(status), "cyan")]
        lines.append(plain(f"Next cut: {_next_cut(status)}", "bold"))
    elif watching:
        lines += ["No stem in the head.", "", ""]
    if order and mix:
        planned = order.forecast.for_stems(status.stems) if order.forecast else None
        rejects = LogTotal(UNCLASSIFIED, status.rejects, status.rejects_m3, 0)
        lines.append(
            show_table(tables.mix_table("Mix so far", order.market, mix, planned, rejects))
        )
        lines.append(show_table(tables.constraints_table(mix, "So far")))
        if order.share and mix.constraints:
            lines.append(plain(SHARE_NOTE))
    return Group(*lines, *(plain(warning, "yellow") for warning in status_warnings(status)))


def status_summary(now: Status) -> dict[str, Any]:
    return {
        "job": now.job or None,
        "name": now.order and now.order.market.name,
        "strategy": now.order and now.order.strategy,
        "waiting_job": now.waiting_job,
        "stems": now.stems,
        "logs": round(now.mix.count) + now.rejects if now.mix else 0,
        "value": now.mix.value if now.mix else 0,
        "constraints_met": now.met,
        **(mix_document(now.mix) if now.mix else {"mix": [], "constraints": []}),
        "free_bytes": now.free_bytes,
        "storage_full": now.storage_full,
        "not_stored": now.not_stored,
        "unjournalled_logs": now.unjournalled,
        "warnings": list(status_warnings(now)),
    }
