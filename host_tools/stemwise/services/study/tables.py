"""Tables 4 to 12, from the runs."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import stemwise_data
from stemwise_data import MARKET_SETS, PRICE_SETS

from ...formats.market.reader import read_market
from ...model.wording import counted
from .runs import BASE_SET, CONSTRAINED_SETS, MEDIAN_STAND, STOP_RULES, Results, stop_label

Cell = tuple[str, str, float]
_EFFORT = ("feasible solutions", "best at feasible", "best at evaluation")
_MIX = ("diameter cm", "long %", "short %", "export m³", "saw m³", "pulp m³", "total m³", "profit")
_MC = ("MC-1", "MC-2", "MC-3")


@dataclass(frozen=True)
class StudyTable:
    number: int
    title: str
    cells: dict[tuple[str, str], float]
    published: dict[tuple[str, str], float]


def _mean(results: Results, market_set: int, price_set: int, method: str, name: str) -> float:
    figures = [case.figures[method] for case in results[market_set, price_set].values()]
    values = [own[name] for own in figures if name in own]
    return float(np.mean(values)) if values else np.nan


def _profits(results: Results) -> Iterator[Cell]:
    for m in CONSTRAINED_SETS:
        for p in PRICE_SETS:
            for method in (*_MC, "exact"):
                yield f"m{m}p{p}", method, _mean(results, m, p, method, "profit")


def _by_method(
    results: Results, sets: range, methods: tuple[str, ...], names: tuple[str, ...]
) -> Iterator[Cell]:
    for method in methods:
        for m in sets:
            for name in names:
                yield f"m{m} {method}", name, _mean(results, m, 1, method, name)


def _repeats(results: Results, price_set: int, row: str, key: str, timed: bool) -> Iterator[Cell]:
    cases = results[BASE_SET, price_set].values()
    values = np.array([case.repeats[key] for case in cases])
    for number, mean in enumerate(values.mean(axis=0), 1):
        yield row, f"run {number}", mean
    yield row, "mean", values.mean()
    yield row, "exact", _mean(results, BASE_SET, price_set, "exact", "profit")
    if timed:
        yield row, "seconds", float(np.mean([case.seconds[key] for case in cases]))
    spreads = 100 * np.ptp(values, axis=1) / values.mean(axis=1)
    for bound in (0.5, 1, 3):
        yield row, f"spread < {bound}%", 100 * (spreads < bound).mean()


def _stop_rules(results: Results) -> Iterator[Cell]:
    for p in (1, 4):
        for label in (stop_label(*rule) for rule in STOP_RULES):
            yield from _repeats(results, p, f"p{p} {label}", label, timed=True)


def _variability(results: Results) -> Iterator[Cell]:
    for method, key in (("TS", "TS"), ("MC-1", stop_label(500, None))):
        for p in PRICE_SETS:
            yield from _repeats(results, p, f"p{p} {method}", key, timed=False)


def _differences(results: Results) -> Iterator[Cell]:
    for p in PRICE_SETS:
        for m in MARKET_SETS:
            for column in ("LP/IP", "IP/TS", "IP/MC-1", "TS/MC-1", "IP/exact"):
                high, low = (_mean(results, m, p, method, "profit") for method in column.split("/"))
                yield f"m{m}p{p}", column, 100 * (1 - low / high)


def _rules(results: Results) -> Iterator[Cell]:
    case = results[BASE_SET, 1].get(MEDIAN_STAND)
    kinds = read_market(f"thesis:m{BASE_SET}p1").logs
    for method in ("TS", "MC-1", "exact"):
        for kind, rule in zip(kinds, case.rules[method] if case else (), strict=False):
            if kind.search:
                row = f"{method} {kind.name}"
                yield row, "diameter cm", rule.min_top_mm / 10
                yield row, "first quality", rule.qualities[0]
                yield row, "last quality", rule.qualities[-1]
                yield row, "most logs", rule.max_count or 0


def build_tables(results: Results) -> list[StudyTable]:
    tables = (
        ("Mean profit of the Monte-Carlo searches, $/ha", _profits(results)),
        (
            "Effort of the Monte-Carlo searches, price set 1",
            _by_method(results, CONSTRAINED_SETS, _MC, _EFFORT),
        ),
        ("MC-1 by stop rule [evaluations, feasible solutions], market set 6", _stop_rules(results)),
        (
            "Effort of TS and MC-1, price set 1",
            _by_method(results, CONSTRAINED_SETS, ("TS", "MC-1"), _EFFORT),
        ),
        ("Variability of TS and MC-1, market set 6", _variability(results)),
        ("Differences in mean profit, %", _differences(results)),
        ("LP and IP solutions, price set 1", _by_method(results, MARKET_SETS, ("LP", "IP"), _MIX)),
        (
            "Rule-based solutions, price set 1",
            _by_method(results, MARKET_SETS, ("TS", "MC-1", "exact"), _MIX),
        ),
        ("Rules for stand 20, market set 6, price set 1", _rules(results)),
    )
    return [
        StudyTable(
            number,
            title,
            {(row, column): float(value) for row, column, value in cells if not np.isnan(value)},
            stemwise_data.published(number),
        )
        for number, (title, cells) in enumerate(tables, 4)
    ]


def _shown(table: StudyTable, row: str, column: str) -> str:
    def figure(value: float) -> str:
        whole = value > 1000 or table.number in (5, 7, 12) or (column == "seconds" and value > 5)
        decimals = 0 if whole else 3 if column == "seconds" else 2 if table.number == 9 else 1
        return f"{round(value, decimals) + 0:.{decimals}f}"

    own, published = (cells.get((row, column)) for cells in (table.cells, table.published))
    return ("" if own is None else figure(own)) + (
        "" if published is None else f" ({figure(published)})"
    )


def markdown(tables: list[StudyTable], stands: int) -> str:
    over = counted(stands, "stand")
    lines = [
        f"Each cell is Stemwise's mean over {over}, with the figure that Laroze (1994)",
        "published for 23 stands in brackets. `m6p1` is market set 6 at price set 1.",
    ]
    for table in tables:
        rows, columns = (list(dict.fromkeys(key[side] for key in table.cells)) for side in (0, 1))
        lines += ["", f"### Table {table.number}. {table.title}", ""]
        lines += ["| | " + " | ".join(columns) + " |", "| --- " + "| ---: " * len(columns) + "|"]
        lines += [
            f"| {row} | " + " | ".join(_shown(table, row, c) for c in columns) + " |"
            for row in rows
        ]
    return "\n".join(lines) + "\n"
