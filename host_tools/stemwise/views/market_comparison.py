"""The same stems under several markets: as tables, a page and JSON."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import zip_longest
from typing import Any

import numpy as np
from rich.console import Group, RenderableType

from ..analysis.market_comparison import MarketComparison, Outcome
from ..formats.plan.writer import mix_document
from ..model.cruise_remarks import taper_remarks
from ..model.unfilled_constraints import Demands
from ..model.verdict import ordered_names
from ..model.wording import counted, listed
from . import charts
from .answer import Answer
from .headline_figures import Figure
from .remarks import in_words
from .rendering import render
from .stem_diagrams import StemDiagrams
from .tables import Table, actual, money
from .terminal import plain, show_answer, show_groups, show_table
from .workbook.assumptions import basis_of

_STEMS_SHOWN = 6
_LEAST_SHARE_SHOWN = 0.01  # a log type's lengths are listed if the share of one moves by this


def _basis(comparison: MarketComparison) -> tuple[str, float]:
    first = comparison.markets[0]
    return basis_of(first.stand, first.market.units)


def _comparable(own: Outcome, first: Outcome) -> bool:
    """A market that names no currency is taken to be in the other's."""
    return len({one.market.currency.casefold() for one in (own, first)} - {""}) < 2


def _difference(own: Outcome, first: Outcome, times: float) -> str:
    if not _comparable(own, first):
        return "in another currency"
    share = f" ({own.value / first.value - 1:+.1%})" if first.value > 0 else ""
    return money((own.value - first.value) * times, own.market, signed=True) + share


def _changed_share(comparison: MarketComparison, own: Outcome) -> float:
    return float(own.stand.weights[comparison.changed[own]].sum() / own.stand.trees)


def _change(comparison: MarketComparison, name: str, own: Outcome) -> str:
    first, (basis, times) = comparison.markets[0], _basis(comparison)
    cuts = f"{_changed_share(comparison, own):.1%} of the stems are cut differently"
    if not _comparable(own, first):
        return f"Under {name}, which is in another currency, {cuts}."
    change = f"{_difference(own, first, times)} {basis}"
    return f"Under {name}, the value changes by {change}, and {cuts}."


def _warnings(own: Outcome) -> Iterator[str]:
    if missed := [status.label for status in own.mix.constraints if not status.met]:
        yield f"These are not met: {listed(missed)}."
    if unfilled := Demands.of(own.market, own.mix, (), None).unfilled:
        yield f"It orders {listed(ordered_names(own.market, unfilled))}, but no such log is cut."
    yield from map(in_words, own.remarks)


def comparison_answer(comparison: MarketComparison) -> Answer:
    first, kept = comparison.markets[0], comparison.kept_manual_logs
    pairs = list(zip(comparison.names, comparison.markets, strict=True))
    warnings = [f"{name}: {text}" for name, own in pairs for text in _warnings(own)]
    warnings += map(in_words, taper_remarks(first.stand, first.market))
    how = (
        "Each stem is known whole and bucked at its best, within the market's constraints and "
        "distributions."
        if kept is None
        else f"The {counted(kept, 'log')} that operators chose stay as they were cut. The rest is "
        "bucked for value alone, with no regard to constraints or distributions."
    )
    notes = {"How the stand was read": first.stand.notes} | {
        name: [text for text in own.notes if text not in first.stand.notes] for name, own in pairs
    }
    headline = " ".join(_change(comparison, name, own) for name, own in pairs[1:])
    details = [f"The base is {comparison.names[0]}. {how}"]
    if kept is None and any(
        c.per_job for own in comparison.markets for c in own.market.constraints
    ):
        details.append(
            f"A volume of the job is for {counted(first.stand.job_stems or 0, 'stem')} like these, "
            f"while the other volumes are {_basis(comparison)[0]}."
        )
    if first.stand.has_defect:
        details.append("Values and volumes are net of defect, and the constraints are gross.")
    return Answer(headline, "wary" if warnings else "plain", warnings, details, notes)


def _totals(comparison: MarketComparison) -> Table:
    (basis, times), first = _basis(comparison), comparison.markets[0]
    rows = [
        ["Value", *(money(own.value * times, own.market) for own in comparison.markets)],
        [
            "Against the base",
            "",
            *(_difference(own, first, times) for own in comparison.markets[1:]),
        ],
        ["Logs", *(f"{own.mix.count * times:,.0f}" for own in comparison.markets)],
        [
            "Stems cut differently",
            "",
            *(f"{_changed_share(comparison, own):.1%}" for own in comparison.markets[1:]),
        ],
    ]
    degrees = [own.mix.apportionment for own in comparison.markets]
    if any(own is not None for own in degrees):
        rows.append(
            ["Apportionment degree", *("" if own is None else f"{own:.1%}" for own in degrees)]
        )
    return Table(f"Totals {basis}", ["", *comparison.names], rows)


def _side_by_side(
    title: str, header: list[str], cells: list[dict[tuple[str, ...], str]], names: Sequence[str]
) -> Table:
    """A row for each label that any market has."""
    labels = dict.fromkeys(label for own in cells for label in own)
    rows = [[*label, *(own.get(label, "") for own in cells)] for label in labels]
    return Table(title, [*header, *names], rows, text_columns=len(header))


def _length_shares(comparison: MarketComparison) -> list[dict[tuple[str, ...], str]]:
    units, counts = comparison.markets[0].market.units, []
    for own in comparison.markets:
        kinds = zip(own.market.logs, own.mix.logs, strict=True)
        totals = {kind.name: total.count for kind, total in kinds if len(kind.lengths_cm) > 1}
        shares = {cell: n / totals[cell[0]] for cell, n in own.lengths.items() if cell[0] in totals}
        counts.append(defaultdict(float, shares))
    names = list(dict.fromkeys(name for own in counts for name, _ in own))
    cells = sorted(
        {cell for own in counts for cell in own}, key=lambda own: (names.index(own[0]), own[1])
    )
    moved = {
        name
        for name, cm in cells
        if np.ptp([own[name, cm] for own in counts]) >= _LEAST_SHARE_SHOWN
    }
    cut = [{total.log for total in own.mix.logs if total.count} for own in comparison.markets]
    return [
        {(name, units.length(cm)): f"{own[name, cm]:.0%}" for name, cm in cells if name in shown}
        for own, shown in zip(counts, [moved & own for own in cut], strict=True)
    ]


def comparison_tables(comparison: MarketComparison) -> list[Table]:
    (basis, times), names, mixes = (
        _basis(comparison),
        comparison.names,
        [own.mix for own in comparison.markets],
    )
    cut = {total.log for mix in mixes for total in mix.logs if total.count}
    logs = [[total for total in mix.logs if total.log in cut] for mix in mixes]
    volumes: list[dict[tuple[str, ...], str]] = [
        {(t.log, t.measure): f"{t.volume * times:,.1f}" for t in own} for own in logs
    ]
    values: list[dict[tuple[str, ...], str]] = [
        {(t.log,): f"{t.value * times:,.0f}" for t in own} for own in logs
    ]
    limits: list[dict[tuple[str, ...], str]] = [
        {(s.label, s.constraint.shown_limit): actual(s) for s in mix.constraints} for mix in mixes
    ]
    tables = [
        _totals(comparison),
        _side_by_side(f"Volume {basis}", ["Log", "Scale"], volumes, names),
        _side_by_side(f"Value {basis}", ["Log"], values, names),
        _side_by_side("Constraints", ["Constraint", "Limit"], limits, names),
        _side_by_side(
            "Lengths that change, as shares of each type's logs",
            ["Log", "Length"],
            _length_shares(comparison),
            names,
        ),
    ]
    return [table for table in tables if table.rows]


def show_comparison(comparison: MarketComparison) -> RenderableType:
    answer, first = comparison_answer(comparison), comparison.markets[0]
    title = plain(first.stand.name, "bold")
    return Group(
        title,
        *show_answer(answer),
        *map(show_table, comparison_tables(comparison)),
        *show_groups(answer),
    )


def comparison_page(comparison: MarketComparison) -> str:
    first, (basis, times) = comparison.markets[0], _basis(comparison)
    pairs = list(zip(comparison.names, comparison.markets, strict=True))
    changed = [comparison.changed[own][:_STEMS_SHOWN] for own in comparison.markets[1:]]
    shown = list(
        dict.fromkeys(place for own in zip_longest(*changed) for place in own if place is not None)
    )[:_STEMS_SHOWN]
    # A log type has one colour in all the markets.
    kinds = {kind.name: kind for own in reversed(comparison.markets) for kind in own.market.logs}
    names = list(dict.fromkeys(kind.name for own in comparison.markets for kind in own.market.logs))
    together = replace(first.market, logs=tuple(kinds[name] for name in names))
    diagrams = StemDiagrams(
        [first.stand.stems[n] for n in shown], together, first.stand.quality_names(first.market)
    )
    stems, drawn = [], set()
    for place in shown:
        drawings = []
        for name, own in pairs:
            logs = own.logs[own.logs.stem == place]
            logs = replace(
                logs,
                kind=np.array([names.index(own.market.logs[n].name) for n in logs.kind], dtype=int),
            )
            drawn |= set(logs.kind.tolist())
            caption = f"{name}: {money(float(own.stem_values[place]), own.market)}"
            drawings.append(diagrams.draw(caption, own.stand.stems[place], logs))
        stems.append((first.stand.stem_label(place, first.market), drawings))
    return render(
        "comparison.html",
        title=first.stand.name,
        answer=comparison_answer(comparison),
        figures=[
            Figure(money(own.value * times, own.market), f"{basis} under {name}")
            for name, own in pairs
        ],
        tables=comparison_tables(comparison),
        stems=stems,
        legend=[(names[number], charts.colour(number)) for number in sorted(drawn)],
        units=first.market.units,
    )


def comparison_summary(comparison: MarketComparison) -> dict[str, Any]:
    """Figures are per hectare, or else for the sample. Stems are numbered from 1."""
    stand = comparison.markets[0].stand

    def summary(name: str, own: Outcome) -> dict[str, Any]:
        return {
            "name": name,
            "value": own.value,
            "currency": own.market.currency,
            **mix_document(own.mix),
            "constraints_met": own.mix.met,
            "apportionment": own.mix.apportionment,
            "lengths": [
                {"log": log, "length_m": cm / 100, "count": n}
                for (log, cm), n in own.lengths.items()
            ],
            "changed_stems": sorted(place + 1 for place in comparison.changed[own]),
        }

    return {
        "basis": "hectare" if stand.per_hectare else "sample",
        "stems": len(stand.stems),
        "kept_manual_logs": comparison.kept_manual_logs,
        "markets": list(map(summary, comparison.names, comparison.markets)),
        "report": comparison.report,
    }
