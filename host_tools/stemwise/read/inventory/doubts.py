"""How a stage of the reader stops, and how it names rows and options."""

import re
from collections.abc import Sequence

from ...model.wording import listed
from .roles import Column, Role

ANY_HEADER = "HEADER"


class Doubt(Exception):
    """The table cannot be read for sure. The reader adds the file and the sheet."""

    def __init__(self, cause: str, row: int | None = None) -> None:
        super().__init__(f"row {row}: {cause}" if row else cause)


def option(role: Role, column: Column | str = "") -> str:
    """--column as it must be typed. Double quotes are the ones that Windows knows too."""
    if isinstance(column, Column):
        typable = not re.search(r'["\n$`!%]', column.name)
        column = column.name if typable else f"#{column.index + 1}"
    pair = f"{role}={column}"
    return f"--column {pair}" if re.fullmatch(r"[\w=./#-]+", pair) else f'--column "{pair}"'


def rows_named(numbers: Sequence[int]) -> str:
    return f"row{'s' * (len(numbers) > 1)} {listed(numbers)}"
