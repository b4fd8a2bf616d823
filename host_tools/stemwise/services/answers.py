"""Keeps what a user says of a cruise, one answer at a time, while other questions are open."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from ..formats.answers import Answers, save_answers, with_answers
from ..formats.disk.text import read_bytes
from ..formats.inventory.columns import Role
from ..formats.inventory.reader import Reading, read_inventory
from ..formats.options import StandOptions
from ..formats.stand import read_table
from ..formats.tables.sheets import MAX_TABLE_BYTES
from .request import Request, Source


@dataclass(frozen=True)
class AnswerRequest(Request[Reading]):
    """`settings` are added to the saved ones. A setting of None is taken away."""

    source: Source
    settings: Mapping[str, Any]

    def run(self) -> Reading:
        path = Path(self.source)
        before = with_answers(path, StandOptions()).options
        if self.settings.get("sheet", before.sheet) != before.sheet:
            before = StandOptions()  # they were for another table
        options = before.with_settings(self.settings)
        named = options.columns.values()
        options = replace(options, ignore=[own for own in options.ignore if own not in named])
        options.curves  # noqa: B018 - a taper that cannot be read is refused before it is saved
        reading = read_inventory(
            read_bytes(path, MAX_TABLE_BYTES), str(path), path.name, Answers(options)
        )
        save_answers(path, options, options.sheet or reading.sheet, reading.rows, alone=True)
        return reading


def settings_for_column(source: Source, column: str, meaning: str) -> dict[str, Any]:
    """Those that give a column this meaning and no other. With no meaning, it is not used."""
    options = with_answers(Path(source), StandOptions()).options
    had = [own.meaning for own in read_table(source, StandOptions()).columns if own.name == column]
    roles = [*had, *(role for role, name in options.columns.items() if name == column)]
    columns = {role: "" for role in roles if role in tuple(Role)}
    return (
        {"columns": columns | {meaning: column}}
        if meaning
        else {"columns": columns, "ignore": (column,)}
    )
