"""An order's workbook."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import chain

import numpy as np

from ...model.mix import LogTotal, Mix
from ...model.yields import yields_of
from ...orders.order_plan import OrderPlan
from ...production.job import SIMULATED_STEMS
from ..order.verdicts import order_answer
from . import sheets
from .assumptions import Fact, as_facts, assumptions, head_facts, market_facts, stand_facts
from .job import cut_totals, measures_of
from .sheets import Amounts, Part, in_money, texts
from .xlsx import Column, Row, Sheet, workbook_bytes

CUT, TO_CUT, FORECAST = "Cut", "Still to cut", "Forecast at its end"
_FORECAST_NOTE = (
    "What is still to cut is what the instructions aim at, on a sample of each site's stems. The "
    "forecast is not quite the sum of that and what is cut: it allows for how machines have "
    "drifted from their instructions, and before any stem is cut it is valued on the cruises' "
    "own stems."
)


def _site_parts(plan: OrderPlan) -> Iterator[Part]:
    so_far, production = plan.so_far, plan.so_far.production
    market, site_of_log = production.order.market, so_far.site[production.logs.stem]
    for place, site in enumerate(so_far.order.sites):
        factors = 1.0, market.units.ha / site.area_ha
        if so_far.stems[place]:
            logs = production.logs[site_of_log == place]
            stems = tuple(production.stems[n] for n in np.flatnonzero(so_far.site == place))
            totals = cut_totals(
                market, Mix.of(market, logs), replace(production, stems=stems).rejects
            )
            yield Part([site.name, CUT], totals, factors, yields_of(market, logs))
        if own := plan.sites.get(place):
            yield Part([site.name, TO_CUT], own.mix.logs, factors, own.yields)


def _added(totals: Sequence[LogTotal]) -> LogTotal:
    mix = Mix(tuple(totals), ())
    return replace(totals[0], count=mix.count, volume=sum(mix.volumes.values()), value=mix.value)


def _order_parts(plan: OrderPlan, cut: list[LogTotal]) -> Iterator[Part]:
    order = plan.so_far.order
    factors = 1.0, order.market.units.ha / order.area_ha
    if plan.stems:
        yield Part([CUT], cut, factors)
    if plan.sites:
        by_type = zip(*(own.mix.logs for own in plan.sites.values()), strict=True)
        yield Part([TO_CUT], [*map(_added, by_type)], factors)
    if not plan.complete:
        yield Part([FORECAST], plan.forecast.logs, factors)


def _sites(plan: OrderPlan, amounts: Amounts, parts: Sequence[Part], sums: Sequence[Part]) -> Sheet:
    so_far, units = plan.so_far, amounts.market.units
    sizes = {}
    for place, name in enumerate([*(site.name for site in so_far.order.sites), None]):
        own = slice(place, place + 1) if name else slice(None)
        area = sum(site.area_ha for site in so_far.order.sites[own]) / units.ha
        sizes[name, CUT] = area, int(so_far.stems[own].sum())
        sizes[name, TO_CUT] = area, int(so_far.left[own].sum())

    def row(part: Part, site: str | None) -> Row:
        return [*part.labels, *sizes[site, part.labels[1]], *amounts.of(part.totals, part.factors)]

    columns = [*texts(*amounts.label_headers), Column(f"Whole area ({units.area_unit})", 2)]
    columns += [Column("Stems", 0), *amounts.columns]
    rows, totals = [row(p, p.labels[0]) for p in parts], [row(p, None) for p in sums]
    return Sheet("Sites", columns, rows, totals, notes=amounts.notes, filtered=True)


def _figures(plan: OrderPlan) -> Iterator[tuple[str, float | None]]:
    order, production = plan.so_far.order, plan.so_far.production
    market, chance = order.market, plan.verdict.chance
    if not plan.complete:
        yield in_money("Value expected at its end", market), plan.value
        yield in_money("LP bound", market), plan.lp_bound
        yield "Stems still to cut", int(plan.so_far.left.sum())
    yield in_money("Value cut", market), production.mix.value
    yield in_money("Hindsight bound", market), plan.hindsight_value
    yield "Stems cut", plan.stems
    yield "Logs cut", plan.logs
    yield "Chance that the order holds at the mill (%)", chance and 100 * chance
    yield f"Area of all sites ({market.units.area_unit})", order.area_ha / market.units.ha
    yield "Revision", plan.revision


def _site_facts(plan: OrderPlan) -> Iterator[tuple[str, list[Fact]]]:
    """A stand's notes are left out where the order's own repeat them."""
    units, said = plan.so_far.order.market.units, set(plan.notes)
    for site in plan.so_far.order.sites:
        notes = [note for note in site.stand.notes if f"{site.name}: {note}" not in said]
        facts: list[Fact] = [
            (f"Area ({units.area_unit})", site.area_ha / units.ha),
            ("Machine", "commercial" if site.commercial else "with a Stemwise controller"),
        ]
        more = stand_facts(site.stand, units), head_facts(site.head), as_facts(notes)
        yield f"Site {site.name}", [*facts, *chain(*more)]


def order_workbook(plan: OrderPlan) -> bytes:
    production, answer = plan.so_far.production, order_answer(plan)
    market = production.order.market
    cut, per_area = cut_totals(market, production.mix, production.rejects), market.units.area_word
    amounts = Amounts(market, ["in all", f"per {per_area}"], measures_of(cut), ["State"])
    by_site = replace(amounts, label_headers=["Site", "State"])
    parts, wholes = [*_site_parts(plan)], [*_order_parts(plan, cut)]
    sums = [replace(p, labels=["All sites", *p.labels]) for p in wholes if FORECAST not in p.labels]
    notes = [
        *([SIMULATED_STEMS] if production.simulated else []),
        f"Figures per {per_area} are over a site's whole area, or over that of all sites.",
        *([] if plan.complete else [_FORECAST_NOTE]),
    ]
    mixes = {CUT: production.mix} if plan.stems or plan.complete else {}
    mixes |= {} if plan.complete else {FORECAST: plan.forecast}
    outcome = "Outcome" if plan.complete else "By the forecast"
    subjects = {
        "Market": [*market_facts(market)],
        **dict(_site_facts(plan)),
        **{heading: as_facts(own) for heading, own in answer.notes.items()},
    }
    title = f"Stemwise order · {plan.so_far.order.name}"
    return workbook_bytes(
        [
            sheets.summary(title, answer, _figures(plan), notes),
            sheets.log_types(amounts, wholes, notes),
            _sites(plan, by_site, parts, sums),
            sheets.yields(by_site, parts, sums, notes),
            sheets.constraints(mixes, plan.verdict, outcome),
            assumptions(subjects),
        ]
    )
