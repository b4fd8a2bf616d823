"""A plan's workbook."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

from ...model.messages import ANY, note, say
from ...model.plan import USUAL_JOB_STEMS, Plan, Sale
from ...model.wording import counted
from ..tables import money
from ..verdicts import own_notes, plan_answer
from . import sheets
from .assumptions import (
    Fact,
    as_facts,
    assumptions,
    basis_of,
    head_facts,
    market_facts,
    stand_facts,
)
from .sheets import Amounts, Part, in_money
from .xlsx import Sheet, workbook_bytes


def _sale(plan: Plan) -> Sale | None:
    """An older file does not say whether its size was given, but any unusual one was."""
    stems = plan.stand.job_stems
    given = plan.share or stems != USUAL_JOB_STEMS
    return plan.sale or (Sale(stems) if stems and given else None)


def _on_the_sale(plan: Plan, sale: Sale | None) -> str:
    units = plan.market.units
    if not sale:
        ways = [say("gives its area", job_area_ha=ANY)] if plan.stand.per_hectare else []
        cause = "The sale's size was not given, so there are no figures for it."
        return note(cause, *ways, say("gives its stems", job_stems=ANY))
    if sale.area_ha:
        return f"The sale is the job's area as it was given, {units.area(sale.area_ha, 6)}."
    stems = counted(sale.stems, "stem")
    what = f"the {stems} that the site has left" if plan.share else f"the job's {stems}"
    if not plan.stand.per_hectare:
        return f"The sale is {what}, which are taken to be like the sample."
    return f"The sale is {what}. Its area is those over the trees per {units.area_word}."


def _figures(
    plan: Plan, bases: dict[str, float], sale: Sale | None
) -> Iterator[tuple[str, float | None]]:
    market, units, bound = plan.market, plan.market.units, plan.expected_bound
    for basis, factor in bases.items():
        yield in_money(f"Value {basis}", market), plan.expected.value * factor
        for measure, volume in plan.expected.volumes.items():
            yield f"Volume {basis} ({measure})", volume * factor
        if (error := plan.value_error) is not None:
            yield (
                in_money(f"Value {basis}, least at 95%", market),
                plan.expected.value * factor * max(1 - error, 0),
            )
            yield (
                in_money(f"Value {basis}, greatest at 95%", market),
                plan.expected.value * factor * (1 + error),
            )
        if plan.stand.has_defect:
            yield in_money(f"Gross value {basis}", market), plan.gross_expected.value * factor
            for measure, volume in plan.gross_expected.volumes.items():
                yield f"Gross volume {basis} ({measure})", volume * factor
    if sale:
        yield "Stems in the sale", sale.stems
    if sale and plan.stand.per_hectare:
        yield f"Area of the sale ({units.area_unit})", bases["for the sale"] / units.ha
    if bound is not None:
        name = "Gross LP bound" if plan.stand.has_defect else "LP bound"
        yield in_money(f"{name} {next(iter(bases))}", market), plan.on_basis(bound)


def _yields(plan: Plan, amounts: Amounts, expected: Part) -> tuple[Sheet, list[str]]:
    """The sheet, and what must be said if it does not add up to the expected mix."""
    notes = []
    if plan.outlook and plan.outlook.yields:
        part = replace(expected, yields=plan.net_yields(plan.outlook.yields))
    else:
        own = plan.net_yields(plan.patterns.yields(plan.market))
        part = replace(expected, totals=plan.mix.logs, yields=own)
        if plan.outlook and plan.expected.count:
            notes.append(
                f"The yields by length and diameter are those of the plan's own "
                f"{'rule-set' if plan.rules else 'patterns'}, and add up to "
                f"{money(plan.on_basis(plan.value), plan.market)} {plan.basis}. The plan's file "
                f"does not hold those of the {plan.strategy()} strategy; plan again to get them."
            )
    return sheets.yields(amounts, [part], [part], notes), notes


def plan_workbook(plan: Plan) -> bytes:
    stand, market, answer, sale = plan.stand, plan.market, plan_answer(plan), _sale(plan)
    bases = dict([basis_of(stand, market.units)])
    if sale:
        bases["for the sale"] = sale.area_ha or sale.stems / stand.trees
    amounts = Amounts(market, [*bases], market.measures)
    expected = Part((), plan.expected.logs, [*bases.values()])
    yields, caveats = _yields(plan, amounts, expected)
    stems = "stems that vary as real ones do" if stand.inventory else "the measured stems"
    how = (
        f"The figures are what the {plan.strategy()} strategy is expected to give on {stems}, "
        "each known whole. Live sensing earns less."
        if plan.outlook
        else f"The figures are those of the plan's own {'rule-set' if plan.rules else 'patterns'}."
    )
    if stand.has_defect:
        how += " Volumes and values are net of defect, unless they are called gross."
    title, on_the_sale = f"Stemwise plan · {stand.name} for {market.name}", _on_the_sale(plan, sale)
    subjects: dict[str, Iterable[Fact]] = {
        "Stand": [*stand_facts(stand, market.units), *as_facts(stand.notes)],
        "Sale": [("Size", on_the_sale), ("Stems that the job is planned for", stand.job_stems)],
        "Market": market_facts(market),
        "Head": head_facts(plan.head),
        "Plan": as_facts([how, *own_notes(plan), *answer.notes["The plan"]]),
    }
    return workbook_bytes(
        [
            sheets.summary(
                title, answer, _figures(plan, bases, sale), [how, on_the_sale, *caveats]
            ),
            sheets.log_types(amounts, [expected]),
            yields,
            sheets.constraints({"Planned": plan.expected}, plan.verdict),
            assumptions(subjects),
        ]
    )
