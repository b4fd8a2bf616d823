"""Reads an inventory: a stand table with a column for each quality class, or a tree list.

Each stage takes a value of table.py and gives a new one. What the figures decide goes into a note.
What they leave open is raised as a question, whose choices settle it.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path

from ...model.messages import InputError, Message, Place
from ...model.trees.stand import Stand
from ..answers import Answers
from ..disk.text import read_bytes
from ..options import StandOptions
from ..tables.sheets import MAX_TABLE_BYTES, sheets_of
from .columns import Column
from .header import find_table, straighten
from .heights import fill_heights
from .layout import lay_out
from .rows import sort_rows
from .sampling import set_unmeasured_apart
from .screening import screen
from .sections import settle_defect
from .status import drop_dead
from .stem_classes import classify, keep_species, name_species, settle_class_width, settle_taper
from .table import Cruise, Table, Tree, through
from .trees import identify_trees
from .units import settle_units
from .unknown_columns import check_codes, check_deductions
from .weights import weigh

_MOST_QUESTIONS = 6
_EXAMPLES, _FIRST_ROWS = 3, 8


@dataclass(frozen=True)
class ColumnReading:
    title: str
    name: str  # by which a setting can name it
    meaning: str  # a role, "class 2" of a stand table, "picks rows", "ignored"; or nothing
    unit: str
    examples: tuple[str, ...]


@dataclass(frozen=True)
class Reading:
    """How a table was read. While there are `questions`, it is as far as their first choices go."""

    sheet: str = ""
    header_row: int = 0
    rows: int = 0
    columns: tuple[ColumnReading, ...] = ()
    left_out: dict[str, list[int]] = field(default_factory=dict)  # rows, by the reason
    notes: tuple[str, ...] = ()
    questions: tuple[Message, ...] = ()  # the last may be an error, which no choice settles
    stand: Stand | None = None  # None while there are any
    first_rows: tuple[tuple[str, ...], ...] = ()  # of each of the columns


def _stages(data: bytes, source: str, options: StandOptions) -> Iterator[Table]:
    """The value after each, up to the trees and their sizes."""
    yield (table := find_table(sheets_of(data, source), options))
    yield (table := straighten(table))
    if not table.rows:
        raise InputError("holds no trees")
    yield (table := lay_out(table))
    yield (table := sort_rows(table))
    yield (cruise := identify_trees(table))
    yield through(cruise, settle_units, drop_dead, set_unmeasured_apart, screen)


def _sample_heights(source: str) -> list[Tree]:
    try:
        data = read_bytes(Path(source), MAX_TABLE_BYTES)
        *_, cruise = _stages(data, source, StandOptions(quality=1, columns={"trees": ""}))
    except InputError as error:
        # The user's settings are for the cruise, so no choice could settle it.
        cause = f"{error.message.cause}; sample heights need a DBH and a height, with their units"
        raise InputError(cause, at=error.message.place.within(Place(source))) from None
    assert isinstance(cruise, Cruise)
    return cruise.trees


def _read(data: bytes, source: str, name: str, answers: Answers) -> Reading:
    """Up to the first question."""
    table = None
    try:
        for table in _stages(data, source, answers.options):  # noqa: B007
            pass
        assert isinstance(table, Cruise)
        table = weigh(table)
        table = through(table, settle_class_width, name_species, settle_taper)
        table = through(
            fill_heights(table, _sample_heights),
            keep_species,
            settle_defect,
            check_deductions,
            check_codes,
        )
        table, inventory = classify(table)
    except InputError as error:
        saved = f"with the answers in {answers.path.name}" if answers.path else ""
        asked = InputError(error, at=Place(source, saved, sheet=table.sheet.name if table else ""))
        return replace(_description(table) if table else Reading(), questions=(asked.message,))
    spare = ", ".join(map(str, table.spare(table.rows)))
    reading = _description(table)
    notes = (
        *answers.notes(reading.rows),
        *([f"Columns not used: {spare}."] if spare else []),
        *table.notes,
    )
    stand = Stand.from_inventory(name, inventory, table.per_hectare, notes)
    return replace(reading, notes=notes, stand=stand)


def _description(table: Table) -> Reading:
    taken, columns, rows = table.taken, [], []
    for column in table.header.columns:
        own = taken.get(column.index, Column(column.index, "") if table.named else column)
        meaning = own.role or ("ignored" if column.index in taken else "")
        if not own.role and any(wanted.column == column for wanted in table.wanted):
            meaning = "picks rows"
        if own.quality and not own.role:
            meaning = f"class {own.quality_name or own.quality}"
        cells = filter(None, map(column.text, table.rows[: 10 * _EXAMPLES]))
        if (examples := tuple(dict.fromkeys(cells))[:_EXAMPLES]) or column.title:
            columns.append(
                ColumnReading(column.title, column.name, str(meaning), own.unit, examples)
            )
            rows.append(tuple(map(column.text, table.rows[:_FIRST_ROWS])))
    left_out = {str(reason): list(rows) for reason, rows in table.left_out.items()}
    return Reading(
        table.sheet.name,
        table.header.last_row,
        table.size,
        (*columns,),
        left_out,
        table.notes,
        first_rows=(*rows,),
    )


def read_inventory(
    data: bytes, source: str, name: str, answers: Answers, all_questions: bool = False
) -> Reading:
    """For `all_questions`, it goes on after each as if that one's first choice had been made."""
    reading = _read(data, source, name, answers)
    questions: list[Message] = []
    while all_questions and reading.questions and reading.questions[0] not in questions:
        questions += reading.questions
        choice = next((own for own in questions[-1].choices if own.is_complete), None)
        if not choice or len(questions) >= _MOST_QUESTIONS:
            break
        answers = answers._replace(options=answers.options.with_settings(choice.settings))
        reading = _read(data, source, name, answers)
    return replace(reading, questions=(*questions,), stand=None) if questions else reading
