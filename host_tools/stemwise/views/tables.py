"""The tables that the terminal and the HTML reports share."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from stemwise_link.limits import MAX_QUALITY

from ..model.markets.market import LogType, Market
from ..model.markets.rules import Rule, RuleSet
from ..model.mix import ConstraintStatus, LogTotal, Mix
from ..model.plan import Plan
from ..model.units import CCF, M3, MBF
from ..model.verdict import Verdict


@dataclass(frozen=True)
class Table:
    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    text_columns: int = 1  # the rest hold figures
    total: int = 0  # so many of the last rows are totals
    notes: Sequence[str] = ()  # to be read under it
    bars: bool = False  # the last column holds bars of text


def money(amount: float, market: Market, signed: bool = False) -> str:
    decimals = 2 if 0 < abs(amount) < 100 else 0
    return f"{amount:{'+' * signed},.{decimals}f} {market.currency}".strip()


def volumes(mix: Mix) -> str:
    """Its total; on each scale, if it has several."""
    totals, units = mix.volumes, {total.measure: total.unit for total in mix.logs}
    named = len(totals) > 1
    return "; ".join(
        f"{own:,.{1 + (units[measure] == MBF)}f}" + (f" {measure}" if named else "")
        for measure, own in totals.items()
    )


def volume_heading(market: Market) -> str:
    first, *others = market.measures
    return "Volume" if others else first


def quality_classes(qualities: Sequence[int], names: Sequence[str]) -> str:
    if len(qualities) == MAX_QUALITY:
        return "any"
    if names:
        return ", ".join(names[q - 1] for q in qualities if q <= len(names)) or "others"
    if len(qualities) > 1 and qualities[-1] - qualities[0] == len(qualities) - 1:
        return f"{qualities[0]}-{qualities[-1]}"
    return ", ".join(map(str, qualities))


def _rule_row(market: Market, kind: LogType, rule: Rule) -> list[str]:
    if rule.max_count == 0:
        return [kind.name, "", "", "", "none"]
    units, (shortest, longest) = market.units, (kind.lengths_cm[at] for at in rule.lengths)
    return [
        kind.name,
        (f"{units.length_of(shortest):g}-" if shortest != longest else "") + units.length(longest),
        units.diameter(rule.min_top_mm) + (" u.b." if kind.limits_under_bark else ""),
        quality_classes(rule.qualities, market.qualities),
        "any" if rule.max_count is None else str(rule.max_count),
    ]


def rules_table(
    market: Market, rules: RuleSet, title: str = "Rule-set, in priority order"
) -> Table:
    rows = [_rule_row(market, kind, rule) for kind, rule in zip(market.logs, rules, strict=True)]
    return Table(title, ("Log", "Length", "Least top", "Quality", "Per stem"), rows)


def shown_rejects(market: Market, rejects: LogTotal | None) -> list[LogTotal]:
    """One total in the market's units, or none."""
    if not (rejects and rejects.count):
        return []
    if market.units.imperial and M3 not in market.volume_units:
        return [
            replace(rejects, volume=rejects.volume / CCF.usual_m3, unit=CCF, measure="CCF solid")
        ]
    return [rejects]


def mix_table(
    title: str,
    market: Market,
    mix: Mix,
    planned: Mix | None = None,
    rejects: LogTotal | None = None,
    beside: str = "plan",
) -> Table:
    extra = shown_rejects(market, rejects)
    none = [replace(total, count=0, volume=0) for total in extra]
    totals = [*mix.logs, *extra]
    shown = [totals, *([[*planned.logs, *none]] if planned else [])]
    measures = list(dict.fromkeys(total.measure for total in totals))
    several, decimals = len(measures) > 1, 2 * (abs(mix.value) < 100)

    def row(name: str, places: Sequence[int], measure: str = "") -> list[str]:
        mixes = [Mix(tuple(own[place] for place in places), ()) for own in shown]
        return [
            *([name, measure] if several else [name]),
            *(f"{own.count:,.0f}" for own in mixes),
            *(volumes(own) if len(own.volumes) == 1 else "-" for own in mixes),
            *(f"{own.value:,.{decimals}f}" for own in mixes),
        ]

    rows = [row(total.log, [place], total.measure) for place, total in enumerate(totals)]
    sums = []
    for measure in measures if several else ():
        places = [place for place, total in enumerate(totals) if total.measure == measure]
        sums += [row("Subtotal", places, measure)] if len(places) > 1 else []
    sums.append(row("Total", range(len(totals))))
    header = ["Log", "Scale"] if several else ["Log"]
    for name in ("Logs", "Volume" if several else measures[0], market.currency or "Value"):
        header += [name, beside] if planned else [name]
    return Table(title, header, rows + sums, text_columns=1 + several, total=len(sums))


def planned_mix_table(plan: Plan) -> Table:
    how = f" with the {plan.strategy()} strategy" if plan.outlook else ""
    mix = plan.expected.times(plan.on_basis(1))
    gross = plan.gross_expected.times(plan.on_basis(1)) if plan.stand.has_defect else None
    title = f"Planned mix{how}, {plan.basis}" + (", net of defect" if gross else "")
    return mix_table(title, plan.market, mix, gross, beside="gross")


def shown_slack(standing: ConstraintStatus) -> float | None:
    """A limit that is met but for rounding has none, rather than less than none."""
    slack = standing.slack
    return max(0.0, slack) if slack is not None and standing.met else slack


def actual(standing: ConstraintStatus) -> str:
    return "no logs" if standing.actual is None else standing.constraint.show(standing.actual)


def constraints_table(
    mix: Mix, name: str, planned: Mix | None = None, verdict: Verdict | None = None
) -> Table:
    rows = []
    for k, standing in enumerate(mix.constraints):
        c, slack = standing.constraint, shown_slack(standing)
        rows.append(
            [
                standing.label,
                c.shown_limit,
                *([actual(planned.constraints[k])] if planned else []),
                actual(standing),
                "" if slack is None else c.show(slack),
                "met" if (verdict.is_met(k) if verdict else standing.met) else "NOT MET",
            ]
        )
    header = ["Constraint", "Limit", *(["Planned"] if planned else []), name, "Slack", ""]
    scaled = planned and any(own.constraint.per_job for own in mix.constraints)
    notes = ["A planned volume is for as many stems as were cut."] if scaled else []
    return Table("Constraints", header, rows, text_columns=2, notes=notes)


def costs_table(plan: Plan) -> Table:
    rows = []
    for c, cost in zip(plan.market.constraints, plan.constraint_costs, strict=True):
        step = f"{c.kind.step * c.kind.shown_times:.6g} {c.kind.unit}".replace("%", "point")
        shown = money(plan.on_basis(cost), plan.market) if cost > 1e-6 else "nothing"
        rows.append([f"{plan.market.label(c)}, {c.shown_limit}", step, shown])
    title = f"What a tighter limit would cost (its shadow price), {plan.basis}"
    return Table(title, ("Constraint", "Tighter by", "Costs"), rows)


def patterns_table(plan: Plan, most: int) -> Table:
    patterns, logs = plan.patterns, plan.patterns.logs
    first = np.searchsorted(logs.stem, np.arange(len(patterns.stem) + 1))
    rows = []
    for number, stem in enumerate(patterns.stem[:most]):
        runs: list[list[str]] = []
        for row in range(first[number], first[number + 1]):
            kind = plan.market.logs[logs.kind[row]]
            name = kind.name + (
                f" {plan.market.units.length(logs.class_cm[row])}"
                if len(kind.lengths_cm) > 1
                else ""
            )
            if runs and runs[-1][0] == name:
                runs[-1].append(name)
            else:
                runs.append([name])
        cuts = ", ".join((f"{len(run)} × " if len(run) > 1 else "") + run[0] for run in runs)
        trees = f"{plan.on_basis(patterns.trees[number]):,.2f}"
        rows.append([plan.stand.stem_label(stem, plan.market), trees, cuts or "uncut"])
    more = f" (the first {most} of {len(patterns.stem):,})" if len(patterns.stem) > most else ""
    return Table("Patterns, from the butt" + more, ("Stem", "Trees", "Logs"), rows, text_columns=3)
