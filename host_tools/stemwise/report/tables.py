"""The tables that the terminal and the HTML reports share."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

import numpy as np
from stemwise_link.limits import MAX_DIAMETER_MM, MAX_QUALITY

from ..model.market import LogType, Market
from ..model.mix import LogTotal, Mix, Standing
from ..model.plan import Plan
from ..model.rules import Rule, RuleSet
from ..model.units import CCF, M3, MBF, Units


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


def volumes(mix: Mix, named: bool = False) -> str:
    """Its total; in each unit, if it has several."""
    totals = mix.volumes
    named |= len(totals) > 1
    shown = (
        f"{own:,.{1 + (unit == MBF)}f}" + f" {unit.name}" * named for unit, own in totals.items()
    )
    return " + ".join(shown)


def volume_heading(market: Market) -> str:
    first, *others = market.volume_units
    return "Volume" if others else first.name


def _classes(qualities: Sequence[int], names: Sequence[str]) -> str:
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
        f"{units.length_of(shortest):g}-" * (shortest != longest) + units.length(longest),
        units.diameter(rule.min_top_mm) + " u.b." * kind.limits_under_bark,
        _classes(rule.qualities, market.qualities),
        "any" if rule.max_count is None else str(rule.max_count),
    ]


def other_limits(kind: LogType, units: Units) -> str:
    """What else a crew must know of a log type."""
    limits = list(kind.species)
    if kind.trim_cm:
        limits.append(f"add {units.diameter(kind.trim_cm * 10, 0)} of trim")
    for end, mm in (("top", kind.max_top_mm), ("butt", kind.max_butt_mm)):
        if mm < MAX_DIAMETER_MM:
            limits.append(f"{end} to {units.diameter(mm)}")
    if any(None in row for row in kind.prices):
        limits.append("some sizes forbidden")
    return ", ".join(limits)


def rules_table(
    market: Market, rules: RuleSet, title: str = "Rule-set, in priority order"
) -> Table:
    rows = [_rule_row(market, kind, rule) for kind, rule in zip(market.logs, rules, strict=True)]
    return Table(title, ("Log", "Length", "Least top", "Quality", "Per stem"), rows)


def mix_table(
    title: str,
    market: Market,
    mix: Mix,
    planned: Mix | None = None,
    rejects: LogTotal | None = None,
) -> Table:
    extra = [rejects] if rejects and rejects.count else []
    if extra and market.units.imperial and M3 not in market.volume_units:
        extra = [replace(extra[0], volume=extra[0].volume / CCF.usual_m3, unit=CCF)]
    first, *others = Mix((*mix.logs, *extra), ()).volumes

    def columns(of: Mix) -> list[list[str]]:
        own = extra if of is mix else [replace(total, count=0, volume=0) for total in extra]
        rows = [*(Mix((total,), ()) for total in (*of.logs, *own)), Mix((*of.logs, *own), ())]
        decimals = 2 * (abs(mix.value) < 100)
        return [
            [f"{row.count:,.0f}", volumes(row, bool(others)), f"{row.value:,.{decimals}f}"]
            for row in rows
        ]

    header = ["Logs", "Volume" if others else first.name, market.currency or "Value"]
    figures = columns(mix)
    if planned:
        header = [title for name in header for title in (name, "plan")]
        pairs = zip(figures, columns(planned), strict=True)
        figures = [[cell for both in zip(*pair, strict=True) for cell in both] for pair in pairs]
    names = [total.log for total in (*mix.logs, *extra)] + ["Total"]
    rows = [[name, *row] for name, row in zip(names, figures, strict=True)]
    if others:  # a line for each unit
        *rows, last = rows
        parts = [cell.split(" + ") for cell in last]
        rows += [[own[n] if n < len(own) else "" for own in parts] for n in range(len(others) + 1)]
    return Table(title, ["Log", *header], rows, total=1 + len(others))


def planned_mix_table(plan: Plan) -> Table:
    return mix_table(f"Planned mix, {plan.basis}", plan.market, plan.mix.times(plan.on_basis(1)))


def _actual(standing: Standing) -> str:
    return "no logs" if standing.actual is None else standing.constraint.show(standing.actual)


def constraints_table(
    mix: Mix, name: str, planned: Mix | None = None, unfilled: Collection[int] = ()
) -> Table:
    """`unfilled`: the places of the constraints whose logs were ordered and never cut."""
    rows = []
    for k, standing in enumerate(mix.constraints):
        c, slack = standing.constraint, standing.slack
        if slack is not None and standing.met:
            slack = max(slack, 0.0)
        rows.append(
            [
                standing.label,
                c.shown_limit,
                *([_actual(planned.constraints[k])] if planned else []),
                _actual(standing),
                "" if slack is None else c.show(slack),
                "met" if standing.met and k not in unfilled else "NOT MET",
            ]
        )
    header = ["Constraint", "Limit", *(["Planned"] if planned else []), name, "Slack", ""]
    return Table("Constraints", header, rows, text_columns=2)


def costs_table(plan: Plan) -> Table:
    rows = []
    for c, cost in zip(plan.market.constraints, plan.constraint_costs, strict=True):
        step = f"{c.kind.step * c.kind.shown_times:.6g} {c.kind.unit}".replace("%", "point")
        shown = money(plan.on_basis(cost), plan.market) if cost > 1e-6 else "nothing"
        rows.append([f"{plan.market.label(c)}, {c.shown_limit}", step, shown])
    title = f"Shadow prices: what a tighter limit costs the LP, {plan.basis}"
    return Table(title, ("Constraint", "Tighter by", "Costs"), rows)


def patterns_table(plan: Plan, most: int) -> Table:
    patterns, logs = plan.patterns, plan.patterns.logs
    first = np.searchsorted(logs.stem, np.arange(len(patterns.stem) + 1))
    rows = []
    for number, stem in enumerate(patterns.stem[:most]):
        runs: list[list[str]] = []
        for row in range(first[number], first[number + 1]):
            kind = plan.market.logs[logs.kind[row]]
            name = kind.name + f" {plan.market.units.length(logs.class_cm[row])}" * (
                len(kind.lengths_cm) > 1
            )
            if runs and runs[-1][0] == name:
                runs[-1].append(name)
            else:
                runs.append([name])
        cuts = ", ".join(f"{len(run)} × " * (len(run) > 1) + run[0] for run in runs)
        trees = f"{plan.on_basis(patterns.trees[number]):,.2f}"
        rows.append([plan.stand.stem_label(stem, plan.market), trees, cuts or "uncut"])
    more = f" (the first {most} of {len(patterns.stem):,})" if len(patterns.stem) > most else ""
    return Table("Patterns, from the butt" + more, ("Stem", "Trees", "Logs"), rows, text_columns=3)
