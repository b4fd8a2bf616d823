"""The HTML reports: one file each, with nothing fetched from anywhere."""

from typing import Any

import numpy as np

from ..model.markets.market import Market
from ..model.plan import Plan
from ..model.trees.stems import Stem
from ..model.wording import counted
from ..production.job import ProducedStem, Production
from . import charts, tables, verdicts
from .card.cards import plan_card
from .headline_figures import Figure, job_figures, planned_degree
from .heat_maps import COLOUR_KEY, heat_maps
from .job.constraint_charts import running_charts
from .job.tables import days_table, delivered_table, difference_table, handling_table, margins_table
from .plan.distribution_cost import bought, trades_table
from .plan.strategies import outlooks_table
from .rendering import Inset, render
from .stem_diagrams import Drawing, StemDiagrams
from .tables import Table

_SAMPLE_STEMS = 8
_MOST_PATTERNS = 150


def _render(template: str, market: Market, **values: Any) -> str:
    legend = [(kind.name, charts.colour(number)) for number, kind in enumerate(market.logs)]
    return render(template, legend=legend, colour_key=COLOUR_KEY, units=market.units, **values)


def _sample_stems(production: Production) -> list[Drawing]:
    """From thin to thick, and some with a change of quality or a reject if there are any."""
    cut = set(production.logs.stem.tolist())
    known = [
        (place, s, s.stem) for place, s in enumerate(production.stems) if s.stem and place in cut
    ]
    known.sort(key=lambda row: row[2].dbh_mm)
    odd = [row for row in known if row[1].rejects or len(row[2].qualities) > 1]
    chosen: dict[int, tuple[int, ProducedStem, Stem]] = {}
    for rows, count in ((odd, 2), (known, _SAMPLE_STEMS)):
        for share in np.linspace(0.08, 0.97, count - len(chosen)) if rows else ():
            row = rows[int(share * len(rows))]
            chosen[row[0]] = row
    diagrams = StemDiagrams([stem for _, _, stem in chosen.values()], production.order.market)
    drawings = []
    for place, produced, stem in sorted(chosen.values(), key=lambda row: -row[2].dbh_mm):
        own = production.logs.stem == place
        dbh = production.order.market.units.diameter(stem.dbh_mm, 0)
        caption = f"Stem {produced.number}, {stem.species} {dbh}"
        if production.rule_set is not None and len(production.order.rule_sets) > 1:
            used = [str(n) for n in dict.fromkeys(production.rule_set[own].tolist()) if n]
            if used:
                caption += f", rule-set {' then '.join(used)}"
        if produced.ending != "finished":
            caption += f", {produced.ending}"
        drawings.append(diagrams.draw(caption, stem, production.logs[own], produced.rejects))
    return drawings


def _library(production: Production) -> list[Table]:
    order = production.order
    if production.rule_set is None:
        return []
    uses = np.bincount(production.rule_set, minlength=len(order.rule_sets) + 1)[1:]
    return [
        tables.rules_table(order.market, rules, f"Rule-set {number}: {counted(count, 'log')}")
        for number, (rules, count) in enumerate(zip(order.rule_sets, uses, strict=False), 1)
        if count
    ]


def job_page(
    production: Production, optimum: Table | None = None, inset: Inset | None = None
) -> str:
    market, mix, planned = production.order.market, production.mix, production.planned
    bound = production.hindsight
    mix_charts = [
        ("Logs", charts.mix_chart(mix, planned, "count")),
        *charts.volume_charts(mix, planned),
        (f"Value, {market.currency}".strip(", "), charts.mix_chart(mix, planned, "value")),
    ]
    distributions = [
        (f"{total.log} ({total.count:,.0f})", charts.distribution_chart(production, number))
        for number, total in enumerate(mix.logs)
        if total.count
    ]
    return _render(
        "job.html",
        market,
        inset=inset,
        title=production.title,
        strategy=production.order.strategy,
        simulated=production.simulated,
        answer=verdicts.job_answer(production),
        figures=job_figures(production),
        mix=tables.mix_table(
            "Planned against realized mix" if planned else "Realized mix",
            market,
            mix,
            planned,
            production.rejects,
        ),
        mix_charts=mix_charts,
        constraints=tables.constraints_table(mix, "Realized", planned, production.verdict),
        delivered=delivered_table(production),
        margins=margins_table(production),
        days=days_table(production),
        running=running_charts(production),
        heat_maps=heat_maps(mix, market.units),
        distributions=distributions,
        drawings=_sample_stems(production),
        rejects=any(stem.rejects for stem in production.stems),
        optimum=optimum,
        within=mix.constraints and not (bound and bound.unconstrained),
        handling=handling_table(production),
        difference=difference_table(production),
        library=_library(production),
    )


def plan_page(plan: Plan, inset: Inset | None = None) -> str:
    market, stand, patterns = plan.market, plan.stand, plan.patterns
    count, trees = len(patterns.stem), patterns.trees * plan.on_basis(1)
    shown = np.unique(np.linspace(0, count - 1, min(count, _MOST_PATTERNS)).astype(int))
    diagrams = StemDiagrams(
        [stand.stems[stem] for stem in patterns.stem[shown]], market, stand.quality_names(market)
    )
    drawings = [
        diagrams.draw(
            f"{stand.stem_label(patterns.stem[number], market)}: {trees[number]:,.4g} "
            + ("tree" if trees[number] == 1 else "trees"),
            stand.stems[patterns.stem[number]],
            patterns.logs[patterns.logs.stem == number],
        )
        for number in shown.tolist()
    ]
    basis, below = verdicts.plan_value(plan)
    figures = [Figure(tables.money(plan.on_basis(plan.expected.value), market), basis)]
    if below:
        figures.append(Figure(*below.split(" ", 1)))
    figures += planned_degree(plan)
    mix_charts = charts.volume_charts(plan.expected.times(plan.on_basis(1)), None)
    budget = market.max_distribution_loss
    curve = plan.trades and charts.trades_chart(plan.trades, bought(plan), budget)
    library = plan.steering.library if plan.steering and plan.fixed_rules else ()
    return _render(
        "plan.html",
        market,
        inset=inset,
        title=f"{stand.name} for {market.name}",
        answer=verdicts.plan_answer(plan),
        stand=verdicts.stand_as_read(plan),
        figures=figures,
        own_notes=verdicts.own_notes(plan),
        rules=tables.rules_table(market, plan.rules) if plan.rules else None,
        mix=tables.planned_mix_table(plan),
        mix_charts=mix_charts,
        constraints=tables.constraints_table(plan.expected, "Planned", None, plan.verdict),
        costs=tables.costs_table(plan) if plan.lp_bound is not None else None,
        outlooks=outlooks_table(plan),
        heat_maps=heat_maps(plan.mix, market.units, plan.on_basis(1)),
        trades=trades_table(plan),
        trades_chart=curve,
        drawings=drawings,
        patterns=count,
        card=plan_card(plan),
        library=[
            tables.rules_table(market, rules, f"Rule-set {n}") for n, rules in enumerate(library, 1)
        ],
    )
