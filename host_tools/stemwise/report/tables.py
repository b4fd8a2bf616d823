"""The tables that the terminal and the HTML reports share."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np
from stemwise_link.limits import MAX_DIAMETER_MM, MAX_QUALITY

from ..model.market import LogType, Market
from ..model.mix import LogTotal, Mix, Standing
from ..model.plan import Plan
from ..model.rules import Rule, RuleSet


@dataclass(frozen=True)
class Table:
    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    text_columns: int = 1  # the rest hold figures
    total: bool = False  # the last row is a total
    notes: Sequence[str] = ()  # to be read under it
    bars: bool = False  # the last column holds bars of text


def money(amount: float, market: Market, signed: bool = False) -> str:
    decimals = 2 if 0 < abs(amount) < 100 else 0
    return f"{amount:{'+' * signed},.{decimals}f} {market.currency}".strip()


def _classes(qualities: Sequence[int]) -> str:
    if len(qualities) == MAX_QUALITY:
        return "any"
    if len(qualities) > 1 and qualities[-1] - qualities[0] == len(qualities) - 1:
        return f"{qualities[0]}-{qualities[-1]}"
    return ", ".join(map(str, qualities))


def _rule_row(kind: LogType, rule: Rule) -> list[str]:
    if rule.max_count == 0:
        return [kind.name, "", "", "", "none"]
    shortest, longest = (f"{kind.lengths_cm[index] / 100:g}" for index in rule.lengths)
    return [
        kind.name,
        (shortest if shortest == longest else f"{shortest}-{longest}") + " m",
        f"{rule.min_top_mm / 10:g} cm" + " u.b." * kind.limits_under_bark,
        _classes(rule.qualities),
        "any" if rule.max_count is None else str(rule.max_count),
    ]


def other_limits(kind: LogType) -> str:
    """What else a crew must know of a log type."""
    limits = list(kind.species)
    for end, mm in (("top", kind.max_top_mm), ("butt", kind.max_butt_mm)):
        if mm < MAX_DIAMETER_MM:
            limits.append(f"{end} to {mm / 10:g} cm")
    if any(None in row for row in kind.prices):
        limits.append("some sizes forbidden")
    return ", ".join(limits)


def rules_table(
    market: Market, rules: RuleSet, title: str = "Rule-set, in priority order"
) -> Table:
    rows = [_rule_row(kind, rule) for kind, rule in zip(market.logs, rules, strict=True)]
    return Table(title, ("Log", "Length", "Least top", "Quality", "Per stem"), rows)


def mix_table(
    title: str,
    market: Market,
    mix: Mix,
    planned: Mix | None = None,
    rejects: LogTotal | None = None,
) -> Table:
    extra = [rejects] if rejects and rejects.count else []

    def columns(of: Mix) -> list[list[str]]:
        own = extra if of is mix else [LogTotal("", 0, 0, 0)] * len(extra)
        whole = Mix((*of.logs, *own), ())
        rows = [(t.count, t.volume_m3, t.value) for t in whole.logs]
        return [
            [f"{count:,.0f}", f"{volume:,.1f}", f"{value:,.{2 * (abs(mix.value) < 100)}f}"]
            for count, volume, value in [*rows, (whole.count, whole.volume_m3, whole.value)]
        ]

    header, figures = ["Logs", "m³", market.currency or "Value"], columns(mix)
    if planned:
        header = [title for name in header for title in (name, "plan")]
        pairs = zip(figures, columns(planned), strict=True)
        figures = [[cell for both in zip(*pair, strict=True) for cell in both] for pair in pairs]
    names = [total.log for total in (*mix.logs, *extra)] + ["Total"]
    rows = [[name, *row] for name, row in zip(names, figures, strict=True)]
    return Table(title, ["Log", *header], rows, total=True)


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
        step = f"{c.kind.step * c.kind.shown_times:g} {c.kind.unit}".replace("%", "point")
        shown = money(cost, plan.market) if cost > 1e-6 else "nothing"
        rows.append([f"{plan.market.label(c)}, {c.shown_limit}", step, shown])
    title = f"Shadow prices: what a tighter limit costs the LP, {plan.stand.basis}"
    return Table(title, ("Constraint", "Tighter by", "Costs"), rows)


def patterns_table(plan: Plan, most: int) -> Table:
    patterns, logs = plan.patterns, plan.patterns.logs
    first = np.searchsorted(logs.stem, np.arange(len(patterns.stem) + 1))
    rows = []
    for number, stem in enumerate(patterns.stem[:most]):
        runs: list[list[str]] = []
        for row in range(first[number], first[number + 1]):
            kind = plan.market.logs[logs.kind[row]]
            name = kind.name + f" {logs.class_cm[row] / 100:g} m" * (len(kind.lengths_cm) > 1)
            if runs and runs[-1][0] == name:
                runs[-1].append(name)
            else:
                runs.append([name])
        cuts = ", ".join(f"{len(run)} × " * (len(run) > 1) + run[0] for run in runs)
        rows.append(
            [plan.stand.stem_label(stem), f"{patterns.trees[number]:,.2f}", cuts or "uncut"]
        )
    more = f" (the first {most} of {len(patterns.stem):,})" if len(patterns.stem) > most else ""
    return Table("Patterns, from the butt" + more, ("Stem", "Trees", "Logs"), rows, text_columns=3)
