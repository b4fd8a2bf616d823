"""An audit as one HTML file."""

from heapq import nlargest
from typing import NamedTuple

from ...analysis.audit.result import Audit, AuditedStem, Cause
from ..charts import colour
from ..rendering import Inset, render
from ..stem_diagrams import Drawing, StemDiagrams
from ..tables import money
from . import charts, tables
from .answer import CAUSES, FAIRNESS, audit_answer, audit_figures, largest_causes

_COSTLIEST = 6


class DrawnStem(NamedTuple):
    title: str
    facts: str
    as_cut: Drawing
    best: Drawing


def drawn_stem(audit: Audit, stem: AuditedStem, diagrams: StemDiagrams) -> DrawnStem:
    market, record = audit.market, stem.record
    assert record.stem
    facts = [
        record.species,
        f"DBH {market.units.diameter(record.stem.dbh_mm, 0)}",
        record.operator and f"operator {record.operator}",
        f"{record.time:%Y-%m-%d %H:%M}" if record.time else "",
    ]
    number, worst = max(enumerate(stem.cuts, 1), key=lambda own: own[1].loss, default=(0, None))
    why = f"{CAUSES[Cause.WOOD_LEFT].name}: {money(stem.left, market)}."
    if worst and worst.loss >= stem.left:
        why = f"Cut {number} gave up {money(worst.loss, market)}: {CAUSES[worst.cause].one}."
    cut, best = (own[own.stem == stem.place] for own in (audit.cut_logs, audit.best_logs))
    rejects = [(own.start_cm, own.end_cm, 0.0) for own in stem.cuts if own.kind is None]
    manual = [own.start_cm for own in stem.cuts if own.reason.manual]
    return DrawnStem(
        f"Stem {record.number or record.key}: {money(stem.loss, market)} lost",
        f"{', '.join(filter(None, facts))}. {why}",
        diagrams.draw(f"As cut: {money(stem.value, market)}", record.stem, cut, rejects, manual),
        diagrams.draw(f"Best: {money(stem.optimum, market)}", record.stem, best),
    )


def audit_page(audit: Audit, inset: Inset | None = None) -> str:
    losing = (stem for stem in audit.comparable.stems if stem.loss > 0)
    costliest = nlargest(_COSTLIEST, losing, key=lambda stem: stem.loss)
    diagrams = StemDiagrams([s.record.stem for s in costliest if s.record.stem], audit.market)
    shown = audit.only(costliest.__contains__)
    kinds = sorted({*shown.cut_logs.kind.tolist(), *shown.best_logs.kind.tolist()})
    return render(
        "audit.html",
        inset,
        title=f"Audit of {audit.title}",
        market=audit.market,
        answer=audit_answer(audit),
        figures=audit_figures(audit),
        findings=largest_causes(audit),
        fairness=FAIRNESS,
        stems=[drawn_stem(audit, stem, diagrams) for stem in costliest],
        legend=[(audit.market.logs[kind].name, colour(kind)) for kind in kinds],
        rejects=any(cut.kind is None for stem in costliest for cut in stem.cuts),
        mixes=tables.mixes_table(audit),
        mix_charts=charts.mix_charts(audit),
        time_charts=charts.time_charts(audit),
        site_charts=charts.site_charts(audit),
        causes=tables.causes_table(audit),
        operators=tables.operators_table(audit),
        splits=tables.split_tables(audit),
    )
