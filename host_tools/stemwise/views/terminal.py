"""Plans, jobs and a controller's status in the terminal. Users' text is never read as markup."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any

from rich import box
from rich.console import Group, RenderableType
from rich.table import Table as RichTable
from rich.text import Text

from ..formats.inventory.reader import Reading
from ..model.heads.accuracy import Accuracy
from ..model.plan import Plan
from ..model.wording import counted
from ..production.job import Production
from . import tables, verdicts
from .accuracy import tables as accuracy
from .answer import Answer
from .headline_figures import job_figures, planned_degree
from .heat_maps import HeatMap, TerminalMap, heat_maps
from .job.tables import delivered_table, handling_table
from .plan.distribution_cost import trades_table
from .plan.strategies import outlooks_table
from .stand import reading_tables, stand_figures
from .tables import Table

_COLOURS = {"good": "green", "plain": "default", "wary": "yellow", "bad": "red"}
_MOST_PATTERNS = 200
_PATTERNS_OF_A_MIX = 12  # where the planner asked for rules, and the machine will not follow these


def plain(text: str, style: str = "") -> Text:
    """A file's text must not be able to send escape codes to the terminal."""
    return Text("".join(c if c.isprintable() else " " for c in text), style)


def show_table(table: Table | None) -> RenderableType:
    if table is None or not table.rows:
        return Group()
    shown = RichTable(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    shown.show_header = any(table.header)
    for place, name in enumerate(table.header):
        is_bar = table.bars and place == len(table.header) - 1
        side = "left" if place < table.text_columns or is_bar else "right"
        shown.add_column(plain(name), justify=side, overflow="fold")  # type: ignore[arg-type]
    for place, row in enumerate(table.rows):
        style = "bold" if place >= len(table.rows) - table.total else ""
        shown.add_row(*(plain(c, "bold red" if c == "NOT MET" else style) for c in row))
    return Group("", plain(table.title, "bold"), shown, *map(plain, table.notes))


def _show_heat_maps(maps: list[HeatMap], name: str) -> Iterator[RenderableType]:
    for heat_map in maps:
        yield Group("", plain(heat_map.title, "bold"), TerminalMap(heat_map, name))


def show_notes(notes: Iterable[str]) -> Iterator[Text]:
    for note in notes:
        yield plain("Note: " + note, "yellow")


def show_answer(answer: Answer) -> Iterator[Text]:
    yield plain(answer.headline, f"bold {_COLOURS[answer.tone]}")
    yield from (plain(text, "bold yellow") for text in answer.first_warnings)
    if more := len(answer.more_warnings):
        yield plain(f"{counted(more, 'more warning', 'stands', 'stand')} at the end.", "yellow")
    yield from (plain(f"- {text}", "yellow") for text in answer.details)


def show_groups(answer: Answer) -> Iterator[RenderableType]:
    for heading, texts in answer.groups.items():
        yield Group("", plain(heading, "bold"), *(plain(f"- {text}") for text in texts))


def show_plan(plan: Plan) -> RenderableType:
    market, answer = plan.market, verdicts.plan_answer(plan)
    basis, below = verdicts.plan_value(plan)
    value = f"{tables.money(plan.on_basis(plan.expected.value), market)} {basis}"
    most = _PATTERNS_OF_A_MIX if plan.fixed_rules else _MOST_PATTERNS
    own = (
        tables.rules_table(market, plan.rules) if plan.rules else tables.patterns_table(plan, most)
    )
    return Group(
        plain(f"{plan.stand.name} for {market.name}", "bold"),
        plain(verdicts.stand_as_read(plan)),
        *show_answer(answer),
        plain(f"Value: {value}, {below}." if below else f"Value: {value}."),
        *(plain(f"{f.figure} {f.caption}.") for f in planned_degree(plan)),
        show_table(tables.planned_mix_table(plan)),
        show_table(tables.constraints_table(plan.expected, "Planned", None, plan.verdict)),
        show_table(tables.costs_table(plan) if plan.lp_bound is not None else None),
        show_table(outlooks_table(plan)),
        show_table(replace(own, notes=verdicts.own_notes(plan))),
        *_show_heat_maps(heat_maps(plan.mix, market.units, plan.on_basis(1)), "planned"),
        show_table(trades_table(plan, bars=True)),
        *show_groups(answer),
    )


def show_job(production: Production, extra: Table | None = None) -> RenderableType:
    mix, planned, answer = production.mix, production.planned, verdicts.job_answer(production)
    handling = handling_table(production)
    if handling:
        rows = [row for row in handling.rows if not row[1].startswith("0")]
        handling = Table(handling.title, handling.header, rows)
    title = "Realized mix" + (" against the plan" if planned else "")
    return Group(
        plain(f"{production.title} ({production.order.strategy})", "bold"),
        *show_answer(answer),
        *(plain(f"{own.figure} {own.caption}.") for own in job_figures(production)),
        show_table(
            tables.mix_table(title, production.order.market, mix, planned, production.rejects)
        ),
        show_table(tables.constraints_table(mix, "Realized", planned, production.verdict)),
        show_table(delivered_table(production)),
        *_show_heat_maps(heat_maps(mix, production.order.market.units), "realized"),
        show_table(extra),
        show_table(handling),
        *show_groups(answer),
    )


def show_accuracy(result: Accuracy) -> RenderableType:
    answer = accuracy.answer(result)
    return Group(
        *show_answer(answer),
        show_table(accuracy.machines_table(result)),
        *map(show_table, accuracy.norm_tables(result)),
        show_table(accuracy.calibration_table(result.calibration)),
        *show_groups(answer),
    )


def show_inspection(
    facts: dict[str, Any], reading: Reading | None, warnings: Sequence[str]
) -> RenderableType:
    shown: list[RenderableType] = [plain(text, "bold yellow") for text in warnings]
    for key, value in facts.items():
        if isinstance(value, dict):
            value = [f"{name}: {count}" for name, count in value.items() if count is not None]
        if key not in ("notes", "sampling_error") and value not in (None, [], ""):
            value = "; ".join(value) if isinstance(value, list) else value
            shown.append(plain(f"{key.replace('_', ' '):<18} {value}"))
    if reading and reading.stand and reading.stand.inventory:
        shown.append(plain(stand_figures(reading.stand, reading.stand.inventory.units)))
    shown += [*map(show_table, reading_tables(reading)), ""] if reading else []
    shown += [plain(f"Note: {text}") for text in facts.get("notes", ())]
    if reading and reading.questions and reading.questions[0].choices:
        shown.append(plain("The above may change with the answers to what follows."))
    for question in reading.questions if reading else ():
        row = f"Row {question.place.row}: " if question.place.row else ""
        shown += ["", plain(f"{question.kind.capitalize()}. {row}{question.cause}", "bold yellow")]
        shown += [plain(f"  {choice}") for choice in question.choices]
    return Group(*shown)
