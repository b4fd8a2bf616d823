"""An audit's loss, split in each way."""

from collections.abc import Callable
from dataclasses import replace

from ...analysis.audit.chance import LEAST_STEMS, Difference, operator_differences
from ...analysis.audit.result import UNKNOWN, Audit, Basis, Cause, Total
from ...model.harvest import SHOWN_OF_A_KEY
from ..tables import Table, mix_table
from .answer import CAUSES, percent

_BASES = {Basis.MEASURED: "Measured", Basis.REBUILT: "Rebuilt", Basis.NONE: "Not judged"}
_LONGEST_NAME = 20
_UNEXPLAINED = (Cause.WASTE, Cause.OTHER_PRODUCT, Cause.SHORTER, Cause.LONGER)


def shown_name(split: str, name: str) -> str:
    if split == "cause":
        return CAUSES[Cause(name)].name
    if split == "basis":
        return _BASES[Basis(name)]
    return name.capitalize() if split == "cut" else name


def _amount(audit: Audit) -> Callable[[float], str]:
    return lambda own: f"{own:z,.{2 * (audit.loss < 100)}f}".replace("-", "−")


def _lost(audit: Audit) -> str:
    return f"Lost, {audit.market.currency}" if audit.market.currency else "Lost"


def cuts_table(audit: Audit, split: str, title: str) -> Table:
    """For a split that divides a stem."""
    amount = _amount(audit)
    rows = [
        [
            shown_name(split, name),
            f"{own.logs:,}" if own.logs else "",
            amount(own.loss),
            percent(own.loss, audit.loss, 0),
            percent(own.loss, own.value + own.loss) if own.value > 0 else "",
        ]
        for name, own in audit.totals(split).items()
    ]
    shares = percent(audit.loss, audit.loss, 0), percent(audit.loss, audit.optimum)
    rows.append(["Total", f"{audit.logs:,}", amount(audit.loss), *shares])
    return Table(title, ("", "Cuts", _lost(audit), "Of the loss", "Share lost"), rows, total=1)


def causes_table(audit: Audit) -> Table:
    own = audit.comparable
    mixed = len(audit.totals("basis").keys() - {Basis.NONE}) > 1
    apart = f" on {own.stems[0].basis} stems" if mixed else ""
    table, totals = cuts_table(own, "cause", f"All causes{apart}"), own.totals("cause")
    unexplained = sum(totals[cause].loss for cause in _UNEXPLAINED if cause in totals)
    text = (
        "Manual cuts with neither a defect nor a change of grade on record make up "
        f"{percent(unexplained, own.loss, 0)} of this loss."
    )
    key = "The share lost is of what those logs earned and gave up together."
    return replace(table, notes=[f"{text} {key}" if unexplained > 0 else key])


def stems_table(audit: Audit, split: str, title: str) -> Table:
    """For a split that keeps a stem whole."""
    amount, totals = _amount(audit), audit.totals(split)
    ends = {name[-SHOWN_OF_A_KEY:] for name in totals}

    def row(name: str, own: Total) -> list[str]:
        if split == "machine" and len(name) > _LONGEST_NAME and len(ends) == len(totals):
            name = f"…{name[-SHOWN_OF_A_KEY:]}"
        return [
            shown_name(split, name),
            f"{own.stems:,}",
            percent(own.manual_logs, own.recorded_logs, 0),
            amount(own.loss),
            percent(own.loss, own.value + own.loss),
        ]

    header = ("", "Stems", "Manual cuts", _lost(audit), "Share lost")
    return Table(title, header, [row(*own) for own in totals.items()])


def chance_in_words(difference: Difference | None) -> str:
    if difference is None:
        return "too few stems to tell"
    if difference.within_chance:
        return "within chance"
    return "more is unexplained" if difference.share > 0 else "less is unexplained"


def operators_table(audit: Audit) -> Table:
    own, differences = audit.comparable, operator_differences(audit)
    table = stems_table(own, "operator", "By operator")
    if not differences:
        known = own.totals("operator").keys() - {UNKNOWN}
        return replace(table, header=("ID", *table.header[1:]), rows=table.rows if known else [])
    rows = []
    for row, name in zip(table.rows, own.totals("operator"), strict=True):
        stems = [stem for stem in own.stems if stem.name_in("operator") == name]
        dbhs = [stem.record.stem.dbh_mm for stem in stems if stem.record.stem]
        recorded = any(stem.recorded_logs for stem in stems)
        share = percent(sum(s.unexplained for s in stems), sum(s.optimum for s in stems))
        dbh = audit.market.units.diameter(sum(dbhs) / len(dbhs), 0)
        words = chance_in_words(differences[name]) if name in differences else ""
        if found := differences.get(name):
            points = f"{100 * found.share:+.1f} ± {100 * found.margin:.1f}".replace("-", "−")
            words += f" ({points})"
        rows.append([row[0], words, row[1], dbh, *row[2:], share if recorded else "-"])
    note = (
        "Unexplained is the share lost without the computer's cuts, and without those for a stated "
        "defect or at a change of grade. It is set against the other operators', in percentage "
        f"points with a 95% margin; that takes {LEAST_STEMS} stems on each side that say who chose "
        "their cuts. Operators get different stems, so "
        "even a difference beyond chance may be the stand's and not the operator's."
    )
    header = ("ID", "Against the others", "Stems", "Mean DBH", *table.header[2:], "Unexplained")
    return Table(table.title, header, rows, text_columns=2, notes=[note])


def split_tables(audit: Audit) -> list[Table]:
    """Those that say more than the total does."""
    titles = {"species": "By species", "machine": "By machine", "basis": "By kind of profile"}
    return [
        cuts_table(audit, "cut", "By who chose the cut"),
        cuts_table(audit, "product", "By product, as booked"),
        *(
            stems_table(audit, split, title)
            for split, title in (titles | {"day": "By day"}).items()
            if len(audit.totals(split)) > 1
        ),
    ]


def mixes_table(audit: Audit) -> Table:
    mix, best = audit.mix, audit.best_mix
    used = [
        pair for pair in zip(mix.logs, best.logs, strict=True) if pair[0].count or pair[1].count
    ]
    if used:
        mix, best = (replace(mix, logs=own) for own in zip(*used, strict=True))
    return mix_table("The mix as cut, beside the best", audit.market, mix, best, beside="best")
