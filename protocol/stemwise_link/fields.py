"""Checks on decoded values. Each raises a ValueError that names the field and its limit."""

from .limits import MAX_NAME_BYTES

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

# The fields of a job go unnamed: their names alone would take 4 KiB of a board's memory.
_FIELD = "a field"


def integer(value: object, low: int, high: int, name: str = _FIELD) -> int:
    if type(value) is not int or not low <= value <= high:
        raise ValueError(f"{name} must be a whole number from {low} to {high}")
    return value


def array(value: object, low: int, high: int, name: str = _FIELD) -> "list[Any]":
    if type(value) is not list or not low <= len(value) <= high:
        raise ValueError(f"{name} must be an array of {low} to {high} items")
    return value


def integers(value: object, most: int, low: int, high: int, name: str = _FIELD) -> "list[int]":
    items = array(value, 0, most, name)
    for item in items:
        if type(item) is not int or not low <= item <= high:  # without a call for each sample
            integer(item, low, high, name)
    return items


def text(value: object, name: str = _FIELD) -> str:
    if type(value) is not str or len(value.encode()) > MAX_NAME_BYTES:
        raise ValueError(f"{name} must be text of at most {MAX_NAME_BYTES} bytes")
    return value


def padded(
    value: object, required: int, defaults: "tuple[Any, ...]", name: str = _FIELD
) -> "list[Any]":
    """An array whose last items may be left off the wire when they have their default."""
    items = array(value, required, required + len(defaults), name)
    return items + list(defaults[len(items) - required :])
