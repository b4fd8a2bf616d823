"""The sheets that the workbooks of a plan, a job and an order have in common."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

from ...model.markets.market import Market
from ...model.mix import LogTotal, Mix
from ...model.verdict import Verdict
from ...model.yields import Yield
from ..answer import Answer
from ..tables import shown_slack
from .xlsx import Column, Paragraph, Row, Sheet, Value

_CLASSES_NOTE = (
    "The classes of tops are the log type's price classes, and then even steps. The totals are "
    "of all rows, whatever the filter shows."
)
_SCALES_NOTE = "Each scale has its own column, since volumes on different scales cannot be added."


@dataclass(frozen=True)
class Part:
    """Some logs, such as those that one site has cut."""

    labels: Sequence[str]
    totals: Sequence[LogTotal]  # by log type; any beyond the market's are unclassified pieces
    factors: Sequence[float | None]  # by which to multiply them, for each basis
    yields: Sequence[Yield] = ()


@dataclass(frozen=True)
class Amounts:
    """The columns of logs, volume and value, once for each basis."""

    market: Market
    bases: Sequence[str]  # such as "per hectare" and "for the sale"
    measures: Sequence[str]
    label_headers: Sequence[str] = ()
    whole_logs: bool = False  # on the first basis

    @property
    def columns(self) -> list[Column]:
        columns = []
        for place, basis in enumerate(self.bases):
            columns.append(Column(f"Logs {basis}", 0 if self.whole_logs and not place else 1))
            columns += [Column(f"Volume {basis} ({measure})", 2) for measure in self.measures]
            columns.append(Column(in_money(f"Value {basis}", self.market), 2))
        return columns

    def of(self, totals: Sequence[LogTotal], factors: Sequence[float | None]) -> list[Value]:
        mix = Mix(tuple(totals), ())
        figures = [mix.count, *map(mix.volumes.get, self.measures), mix.value]
        return [None if f is None or x is None else x * f for f in factors for x in figures]

    @property
    def notes(self) -> list[str]:
        return [_SCALES_NOTE] if len(self.measures) > 1 else []


def in_money(header: str, market: Market) -> str:
    return f"{header} ({market.currency})" if market.currency else header


def texts(*headers: str) -> list[Column]:
    return [Column(header, text=True) for header in headers]


def summary(
    title: str,
    answer: Answer,
    figures: Iterable[tuple[str, float | None]],
    notes: Sequence[str] = (),
) -> Sheet:
    """A figure of None is left out."""
    above = [Paragraph(title), Paragraph(answer.headline, answer.tone, 15)]
    above += [Paragraph(warning, "wary") for warning in answer.warnings]
    above += map(Paragraph, answer.details)
    rows = [row for row in figures if row[1] is not None]
    return Sheet("Summary", [*texts("Figure"), Column("Amount")], rows, above=above, notes=notes)


def log_types(amounts: Amounts, parts: Sequence[Part], notes: Sequence[str] = ()) -> Sheet:
    rows: list[Row] = [
        [*part.labels, total.log, *amounts.of([total], part.factors)]
        for part in parts
        for total in part.totals
    ]
    totals = [[*part.labels, "Total", *amounts.of(part.totals, part.factors)] for part in parts]
    columns = [*texts(*amounts.label_headers, "Log type"), *amounts.columns]
    return Sheet("Log types", columns, rows, totals, notes=[*notes, *amounts.notes])


def yields(
    amounts: Amounts, parts: Sequence[Part], sums: Sequence[Part], notes: Sequence[str] = ()
) -> Sheet:
    """`sums` are what the parts add up to."""
    market, units, no_sizes = amounts.market, amounts.market.units, [None] * 4
    rows: list[Row] = []
    for part in parts:
        for own in part.yields:
            kind = market.logs[own.kind]
            tops = map(units.diameter_of, (own.from_mm, own.below_mm))
            bark = "under" if kind.limits_under_bark else "over"
            total = replace(
                part.totals[own.kind], count=own.logs, volume=own.volume, value=own.value
            )
            sizes: Row = [bark, units.length_of(own.length_cm), *tops]
            rows.append([*part.labels, kind.name, *sizes, *amounts.of([total], part.factors)])
        for total in part.totals[len(market.logs) :]:
            rows.append([*part.labels, total.log, *no_sizes, *amounts.of([total], part.factors)])
    columns = [
        *texts(*amounts.label_headers, "Log type", "Top over or under bark"),
        Column(f"Length ({units.length_unit})"),
        Column(f"Top from ({units.diameter_unit})"),
        Column(f"Top below ({units.diameter_unit})"),
        *amounts.columns,
    ]
    totals = [[*p.labels, "Total", *no_sizes, *amounts.of(p.totals, p.factors)] for p in sums]
    notes = [*notes, _CLASSES_NOTE, *amounts.notes]
    return Sheet("Yields", columns, rows, totals, notes=notes, filtered=True)


def constraints(
    mixes: Mapping[str, Mix], verdict: Verdict, outcome: str = "Outcome", notes: Sequence[str] = ()
) -> Sheet:
    """A column for each mix, by its header. The limits, slacks and verdict are of the last."""
    rows: list[Row] = []
    for k, standing in enumerate([*mixes.values()][-1].constraints):
        c = standing.constraint
        figures = c.limit, *(m.constraints[k].actual for m in mixes.values()), shown_slack(standing)
        shown = ["no logs" if x is None else x * c.kind.shown_times for x in figures]
        met = "met" if verdict.is_met(k) else "NOT MET"
        rows.append(
            [standing.label, met, c.kind.unit, "at least" if c.least else "at most", *shown]
        )
    columns = texts("Constraint", outcome, "Unit", "Must be")
    columns += [Column(header, 2) for header in ("Limit", *mixes, "Slack")]
    notes = ["Each row's figures are in its own unit. Slack is the room to spare.", *notes]
    return Sheet("Constraints", columns, rows, notes=notes)
