"""Counts and lists in messages."""

from collections.abc import Sequence

_MOST_LISTED = 8


def counted(count: float, noun: str, one: str = "", many: str = "") -> str:
    """Such as "1 stem is" or "1,200 stems are". `one` and `many` are what follows the noun."""
    shown = f"{count:,.0f}"
    plural = noun + ("es" if noun.endswith("s") else "s")
    return (f"1 {noun} {one}" if shown == "1" else f"{shown} {plural} {many or one}").rstrip()


def rows_named(numbers: Sequence[int]) -> str:
    return f"{'rows' if len(numbers) > 1 else 'row'} {listed(numbers)}"


def listed(names: Sequence[object]) -> str:
    """The first few, and how many more there are."""
    more = len(names) - _MOST_LISTED
    return ", ".join(map(str, names[:_MOST_LISTED])) + (f" and {more:,} more" if more > 0 else "")
