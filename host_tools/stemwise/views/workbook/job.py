"""The workbook of what a job, or a commercial machine, has cut."""

from collections.abc import Iterator
from dataclasses import replace

from ...model.markets.market import Market
from ...model.messages import ANY, note, say
from ...model.mix import LogTotal, Mix
from ...model.yields import yields_of
from ...production.job import SIMULATED_STEMS, Production
from ..job.tables import differs_as_delivered
from ..tables import shown_rejects
from ..verdicts import job_answer
from . import sheets
from .assumptions import as_facts, assumptions, head_facts, market_facts
from .sheets import Amounts, Part, in_money
from .xlsx import workbook_bytes

AS_RECORDED = "The logs are as the head recorded them, at the market's prices."


def cut_totals(market: Market, mix: Mix, rejects: LogTotal) -> list[LogTotal]:
    return [*mix.logs, *shown_rejects(market, rejects)]


def measures_of(totals: list[LogTotal]) -> list[str]:
    return list(dict.fromkeys(total.measure for total in totals))


def _on_the_area(production: Production) -> str:
    units = production.order.market.units
    if production.area_ha:
        return f"The area is as it was given, {units.area(production.area_ha, 6)}."
    if production.hectares:
        return f"The area is the stems that were cut, over the plan's trees per {units.area_word}."
    cause = f"The area is not known, so there are no figures for {units.an_area}."
    return note(cause, say("gives it for a harvester's file", area_ha=ANY))


def _figures(production: Production, cut: Mix) -> Iterator[tuple[str, float | None]]:
    market, planned, bound = production.order.market, production.planned, production.hindsight
    yield in_money("Value", market), cut.value
    if differs_as_delivered(production):
        yield in_money("Value as delivered", market), production.delivered_value
    yield in_money("Value planned for that many stems", market), planned.value if planned else None
    if bound:
        yield in_money("Hindsight bound", market), bound.value
        yield in_money("Hindsight bound with no constraints", market), bound.unconstrained
    yield "Stems", len(production.stems)
    yield "Logs", cut.count
    yield from ((f"Volume ({measure})", volume) for measure, volume in cut.volumes.items())
    yield f"Area ({market.units.area_unit})", production.hectares / market.units.ha or None
    for name, share in (
        ("Chance that the order holds at the mill (%)", production.chance),
        ("Apportionment degree (%)", production.mix.apportionment),
    ):
        yield name, share and 100 * share


def job_workbook(production: Production) -> bytes:
    market, answer, planned = production.order.market, job_answer(production), production.planned
    totals, bases = cut_totals(market, production.mix, production.rejects), {"in all": 1.0}
    if production.hectares:
        bases[f"per {market.units.area_word}"] = market.units.ha / production.hectares
    amounts = Amounts(market, [*bases], measures_of(totals), whole_logs=True)
    cut = Part((), totals, [*bases.values()], yields_of(market, production.logs))
    by_type, mixes = sheets.log_types(amounts, [cut]), {"Realized": production.mix}
    if planned:
        parts = [replace(cut, labels=["Realized"]), Part(["Planned"], planned.logs, cut.factors)]
        notes = ["What was planned is for as many stems as were cut."]
        by_type = sheets.log_types(replace(amounts, label_headers=["State"]), parts, notes)
        mixes = {"Planned": planned} | mixes
    notes = [SIMULATED_STEMS if production.simulated else AS_RECORDED, _on_the_area(production)]
    subjects = {
        "Production": [("Strategy", production.order.strategy), *as_facts(notes)],
        "Market": market_facts(market),
        "Head": head_facts(production.order.head),
        **{heading: as_facts(own) for heading, own in answer.notes.items()},
    }
    figures = _figures(production, Mix(tuple(totals), ()))
    return workbook_bytes(
        [
            sheets.summary(f"Stemwise production · {production.title}", answer, figures, notes),
            by_type,
            sheets.yields(amounts, [cut], [cut]),
            sheets.constraints(mixes, production.verdict),
            assumptions(subjects),
        ]
    )
