"""How a stage of the reader stops, and how it names rows and options."""

import re
from collections.abc import Sequence

from ...model.wording import listed
from .columns.roles import Column, Role

ANY_HEADER = "HEADER"


class AmbiguousInputError(Exception):
    """The table cannot be read for sure. The reader adds the file and the sheet."""

    def __init__(self, cause: str, row: int | None = None) -> None:
        super().__init__(f"row {row}: {cause}" if row else cause)


def option(role: Role, column: Column | str = "") -> str:
    """--column as it must be typed."""
    return _typed("--column", f"{role}={_name(column)}")


def option_for_sum(columns: Sequence[Column]) -> str:
    names = (f"#{c.index + 1}" if "+" in c.name else _name(c) for c in columns)
    return option(Role.TREES, "+".join(names))


def only(column: Column | str, value: str) -> str:
    """--only as it must be typed."""
    return _typed("--only", f"{_name(column)}={' '.join(value.split())}")


def _name(column: Column | str) -> str:
    if isinstance(column, str):
        return column
    return f"#{column.index + 1}" if re.search(r'["\n$`!%=]', column.name) else column.name


def _typed(flag: str, pair: str) -> str:
    """Double quotes are the ones that Windows knows too."""
    return f"{flag} {pair}" if re.fullmatch(r"\w[\w=./#+-]*", pair) else f'{flag} "{pair}"'


def rows_named(numbers: Sequence[int]) -> str:
    return f"row{'s' * (len(numbers) > 1)} {listed(numbers)}"
