"""The cut card's two tables: the log types, and the order's limits."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise

from stemwise_link.job import DIAMETER, LENGTH, NUMBER
from stemwise_link.limits import MAX_DIAMETER_MM

from ...model.markets.constraints import Constraint
from ...model.markets.market import DEFAULT_WINDOW_CM, NEVER, ONLY, LogType, Market
from ...model.markets.rules import Rule, RuleSet, open_rule
from ...model.mix import Mix
from ...model.units import Units
from ...model.wording import listed
from ...model.yields import Yield
from ..tables import Table, quality_classes

_MOST_LISTED_LENGTHS, _MOST_FAVOURED = 6, 3
_LEAST_FAVOURED = 0.1  # of a type's logs
_LEAST_PRICE = 1e-10  # below it, a price is the solver's rounding
_BUTT_LOG = {ONLY: "butt log only", NEVER: "never the butt log"}


def _lengths(kind: LogType, rule: Rule, units: Units) -> str:
    places = range(rule.lengths[0], rule.lengths[1] + 1)
    bought = [n for n in places if any(row[n] is not None for row in kind.prices)]
    lengths = [units.length_of(kind.lengths_cm[n]) for n in bought]
    steps = {round(longer - shorter, 2) for shorter, longer in pairwise(lengths)}
    if len(lengths) > _MOST_LISTED_LENGTHS and len(steps) == 1:
        return f"{lengths[0]:g} to {lengths[-1]:g}, every {steps.pop():g}"
    return ", ".join(f"{length:g}" for length in lengths)


def _trim(kind: LogType, units: Units) -> str:
    """A market from a harvester has a cutting window instead."""
    if kind.trim_cm:
        return f"+{kind.trim_cm * 10 / units.mm:.0f}"
    if kind.window_cm == DEFAULT_WINDOW_CM:
        return ""
    ends = dict.fromkeys(f"{round(cm * 10 / units.mm):+}" for cm in kind.window_cm)
    return " to ".join("0" if end == "+0" else end for end in ends)


def _tops(kind: LogType, rule: Rule, units: Units, marked: bool) -> str:
    least, most = (f"{units.diameter_of(mm):g}" for mm in (rule.min_top_mm, kind.max_top_mm))
    tops = f"{least}–{most}" if kind.max_top_mm < MAX_DIAMETER_MM else f"from {least}"
    return tops + (" u.b." if marked and kind.limits_under_bark else "")


def _name(kind: LogType) -> str:
    """Marked where its price list has gaps."""
    gaps = any(len({price is None for price in own}) > 1 for own in zip(*kind.prices, strict=True))
    return kind.name + (" *" if gaps else "")


def _wanted(number: int, market: Market, yields: Sequence[Yield]) -> tuple[str, str]:
    """Its share of all logs, and its commonest lengths. Logs are counted, since scales differ."""
    by_length: dict[int, float] = defaultdict(float)
    for own in yields:
        if own.kind == number:
            by_length[own.length_cm] += own.logs
    if not (count := sum(by_length.values())):
        return "0%" if yields else "", ""
    share = count / sum(own.logs for own in yields)
    commonest = sorted(by_length.items(), key=lambda own: -own[1])[:_MOST_FAVOURED]
    lengths = [
        f"{market.units.length_of(cm):g}\N{NO-BREAK SPACE}({logs / count:.0%})"
        for cm, logs in commonest
        if logs >= _LEAST_FAVOURED * count and len(market.logs[number].lengths_cm) > 1
    ]
    return f"{share:.0%}" if share >= 0.005 else "few", ", ".join(lengths)


def _without_empty_columns(title: str, rows: list[dict[str, str]], notes: Sequence[str]) -> Table:
    header = [name for name in rows[0] if any(row[name] for row in rows)] if rows else []
    return Table(title, header, [[row[name] for name in header] for row in rows], notes=notes)


def log_types_table(market: Market, rules: RuleSet | None, yields: Sequence[Yield]) -> Table:
    """With no rule-set, it has all that the market allows."""
    rows: list[dict[str, str]] = []
    units, barred, barks = market.units, [], {kind.limits_under_bark for kind in market.logs}
    length, diameter = units.length_unit, units.diameter_unit
    for number, kind in enumerate(market.logs):
        rule = rules[number] if rules else open_rule(kind)
        if rule.max_count == 0:
            barred.append(kind.name)
            continue
        share, favoured = _wanted(number, market, yields)
        butt = (
            [f"to {units.diameter_of(kind.max_butt_mm):g}"]
            if kind.max_butt_mm < MAX_DIAMETER_MM
            else []
        )
        butt += [_BUTT_LOG[kind.butt_log]] if kind.butt_log else []
        rows.append(
            {
                "No.": str(len(rows) + 1),
                "Log type": _name(kind),
                "Species": ", ".join(kind.species)
                or ("any" if any(k.species for k in market.logs) else ""),
                f"Lengths ({length})": _lengths(kind, rule, units),
                f"Trim ({diameter})": _trim(kind, units),
                f"Top ({diameter})": _tops(kind, rule, units, len(barks) > 1),
                f"Butt ({diameter})": ", ".join(butt),
                "Quality": quality_classes(rule.qualities, market.qualities),
                "Most per stem": str(rule.max_count or ""),
                "Share of logs": share,
                f"Favour lengths ({length})": "" if rules else favoured,
            }
        )
    notes = [f"Do not cut: {', '.join(barred)}."] if barred else []
    key = ["Tops are under bark" if barks == {True} else "Tops are over bark"]
    if len(barks) > 1:
        key[0] += ", or under bark where it says u.b"
    if any(kind.classes_by_mid for kind in market.logs):
        by_mid = listed([kind.name for kind in market.logs if kind.classes_by_mid])
        key.append(f"Priced by the diameter at mid length: {by_mid}")
    if any(_trim(kind, units) for kind in market.logs):
        key.append("Add the trim to the length")
    if any(_name(kind) != kind.name for kind in market.logs):
        key.append("* Some lengths are not bought at every diameter")
    notes.append(". ".join(key) + ".")
    return _without_empty_columns("Log types, first to last", rows, notes)


def _in_words(c: Constraint, market: Market) -> tuple[str, str]:
    """The limit as a sentence, and what helps to keep it."""
    logs, _, whole = market.label(c).rpartition(f": {c.kind.label}")
    if c.kind.measure == DIAMETER:
        way = "thick tops" if c.least else "thin tops"
        return f"{logs}: tops must average {c.shown_limit}.", way
    if c.kind.measure == LENGTH:
        way = "long logs" if c.least else "short logs"
        return f"{logs}: lengths must average {c.shown_limit}.", way
    way = "more of these" if c.least else "fewer of these"
    if c.is_volume:
        return f"{logs}: cut {c.shown_limit}{' in all' if c.per_job else ''}.", way
    by = "number" if c.kind.measure == NUMBER else "volume"
    return f"{logs}: {c.shown_limit}{whole}, by {by}.", way


def limits_table(market: Market, aim: Mix, prices: Sequence[float]) -> Table:
    """`aim` is what is planned here. A limit with a price is one that needs the cuts' help."""
    rows = []
    for c, own, price in zip(market.constraints, aim.constraints, prices, strict=True):
        limit, way = _in_words(c, market)
        figure = "no logs" if own.actual is None else own.constraint.show(own.actual, 1)
        rows.append(
            {"Limit": limit, "Aim here": figure, "Favour now": way if price > _LEAST_PRICE else ""}
        )
    return _without_empty_columns("The order's limits", rows, ())
