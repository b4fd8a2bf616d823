"""Layouts: an array's fields as one table, by which it is packed, checked and read.

A row is (name, shape, least, greatest), and then a default if the field may be left off the end.
A check raises a ValueError that names the field and its limit.
"""

from . import const
from .limits import MAX_NAME_BYTES

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    Layout = tuple[tuple[Any, ...], ...]

# Shapes. One above zero is an array of up to that many integers.
INTEGER = const(0)
TEXT = const(-1)
ROWS = const(-2)  # an array of `least` to `greatest` items, which its reader checks
OTHER = const(-3)  # its reader checks it

_NAME = const(0)
_SHAPE = const(1)
_LEAST = const(2)
_GREATEST = const(3)
_DEFAULT = const(4)


def integer(value: object, low: int, high: int, name: str) -> int:
    if type(value) is not int or not low <= value <= high:
        raise ValueError(f"{name} must be a whole number from {low} to {high}")
    return value


def array(value: object, low: int, high: int, name: str) -> "list[Any]":
    if type(value) is not list or not low <= len(value) <= high:
        raise ValueError(f"{name} must be an array of {low} to {high} items")
    return value


def integers(value: object, most: int, low: int, high: int, name: str) -> "list[int]":
    items = array(value, 0, most, name)
    for item in items:
        integer(item, low, high, name)
    return items


def check(value: object, row: "tuple[Any, ...]") -> None:
    shape = row[_SHAPE]
    if shape == INTEGER:
        integer(value, row[_LEAST], row[_GREATEST], row[_NAME])
    elif shape == TEXT:
        if type(value) is not str or len(value.encode()) > MAX_NAME_BYTES:
            raise ValueError(f"{row[_NAME]} must be text of at most {MAX_NAME_BYTES} bytes")
    elif shape == ROWS:
        array(value, row[_LEAST], row[_GREATEST], row[_NAME])
    elif shape != OTHER:
        integers(value, shape, row[_LEAST], row[_GREATEST], row[_NAME])


def checked(layout: "Layout", wire: object, what: str) -> "list[Any]":
    """The value of every field, in order."""
    values = array(wire, 0, len(layout), what)[:]
    for place, row in enumerate(layout):
        if place >= len(values):
            if len(row) == _DEFAULT:
                raise ValueError(f"{what} lacks {row[_NAME]}")
            values.append(row[_DEFAULT])
        elif len(row) == _DEFAULT or values[place] != row[_DEFAULT]:
            check(values[place], row)
    return values


def read_into(target: object, layout: "Layout", wire: object, what: str) -> None:
    for row, value in zip(layout, checked(layout, wire, what)):
        setattr(target, row[_NAME], value)


def laid_out(layout: "Layout", **values: object) -> "list[Any]":
    """The array for these values, without the last ones that have their default."""
    rows = list(layout)
    while len(rows[-1]) > _DEFAULT and values[rows[-1][_NAME]] == rows[-1][_DEFAULT]:
        rows.pop()
    return [values[row[_NAME]] for row in rows]
