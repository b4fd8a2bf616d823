"""An audit as a workbook: the answer, each split, the two mixes, and every stem and cut."""

from collections.abc import Iterator

from ...analysis.audit.chance import operator_differences
from ...analysis.audit.result import SPLITS, Audit
from ..audit.answer import FAIRNESS, audit_answer, largest_causes
from ..audit.tables import chance_in_words, shown_name
from .xlsx import Column, Paragraph, Row, Sheet, workbook_bytes


def _texts(*headers: str) -> list[Column]:
    return [Column(header, text=True) for header in headers]


def _money(audit: Audit, *headers: str) -> list[Column]:
    return [Column(f"{own}, {audit.market.currency}".removesuffix(", "), 2) for own in headers]


def _summary(audit: Audit) -> Sheet:
    answer = audit_answer(audit)
    above = [Paragraph(answer.headline, answer.tone, 14)]
    above += [Paragraph(f"Audit of {audit.title}, for {audit.market.name}")]
    above += [Paragraph(text, "wary") for text in answer.warnings]
    for own in largest_causes(audit):
        above += [Paragraph(f"{own.name}: {own.amount}", "plain"), Paragraph(" ".join(own[2:]))]
    rows = [("As cut", audit.value), ("With the best cuts", audit.optimum), ("Lost", audit.loss)]
    columns = _texts("") + _money(audit, "Value")
    return Sheet("Summary", columns, rows, above=above, notes=[FAIRNESS, *answer.all_notes])


def _split(audit: Audit, split: str) -> Sheet:
    name = "profile" if split == "basis" else split
    columns = _texts(name.capitalize()) + [
        Column(own, 0) for own in ("Stems", "Cuts", "Manual cuts")
    ]
    columns += [*_money(audit, "Value", "Lost"), Column("Lost, % of best value", 1)]
    rows = [
        (
            shown_name(split, key),
            *(own.stems, own.logs, own.manual_logs if own.recorded_logs else None),
            *(own.value, own.loss),
            own.share_lost and 100 * own.share_lost,
        )
        for key, own in audit.totals(split).items()
    ]
    total = "Total", len(audit.stems), audit.logs, audit.manual_logs, audit.value, audit.loss, None
    differences = operator_differences(audit) if split == "operator" else {}
    notes = [
        f"{key}, against the others: {chance_in_words(own)}." for key, own in differences.items()
    ]
    return Sheet(f"By {name}", columns, rows, [total], notes=notes)


def _mixes(audit: Audit) -> Sheet:
    columns = [*_texts("Log", "Scale"), Column("Logs", 0), Column("Best logs", 0)]
    columns += [
        Column("Volume", 2),
        Column("Best volume", 2),
        *_money(audit, "Value", "Best value"),
    ]
    rows = [
        (
            cut.log,
            cut.measure,
            cut.count,
            best.count,
            cut.volume,
            best.volume,
            cut.value,
            best.value,
        )
        for cut, best in zip(audit.mix.logs, audit.best_mix.logs, strict=True)
    ]
    return Sheet("Mix", columns, rows)


def _stems(audit: Audit) -> Sheet:
    splits = ("machine", "operator", "day", "species", "basis")
    columns = _texts("Stem", "Machine", "Operator", "Day", "Species", "Profile", "Object")
    columns += _money(audit, "Value", "Best value", "Lost", "Of that, wood left")
    rows: list[Row] = [
        (
            *(stem.record.key, *map(stem.name_in, splits), stem.record.object_key),
            *(stem.value, stem.optimum, stem.loss, stem.left),
        )
        for stem in audit.stems
    ]
    return Sheet("Stems", columns, rows, filtered=True)


def _costly_cuts(audit: Audit) -> Iterator[Row]:
    kinds, length = audit.market.logs, audit.market.units.length_of
    for stem in audit.stems:
        for cut in (cut for cut in stem.cuts if cut.loss):
            yield (
                *(stem.record.key, stem.name_in("machine"), stem.name_in("operator")),
                *(cut.product, cut.chosen, cut.cause.value),
                None if cut.best_kind is None else kinds[cut.best_kind].name,
                *(length(cut.start_cm), length(cut.end_cm - cut.start_cm)),
                *(cut.best_length_cm and length(cut.best_length_cm), cut.value, cut.loss),
            )


def audit_workbook(audit: Audit) -> bytes:
    unit = audit.market.units.length_unit
    columns = _texts("Stem", "Machine", "Operator", "Product", "Cut", "Cause", "Best log")
    columns += [Column(f"{own}, {unit}", 2) for own in ("Start", "Length", "Best length")]
    columns += _money(audit, "Value", "Lost")
    cuts = Sheet("Charged cuts", columns, list(_costly_cuts(audit)), filtered=True)
    splits = (_split(audit, split) for split in ("cause", *SPLITS, "basis"))
    return workbook_bytes([_summary(audit), *splits, _mixes(audit), _stems(audit), cuts])
