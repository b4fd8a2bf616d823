"""Lengths that are written as a range with a step."""

import re
from collections.abc import Callable
from typing import Any

RANGED = ("length_m", "length_ft")
_KEYS = ("from", "to", "step")
_MOST_LENGTHS = 1000  # far more than the schema takes, which then states its own limit
_IN_WORDS = re.compile(
    r"(?:from )?([\d.,]+) ?(?:to|-|–|\.\.) ?([\d.,]*\d)[,;]? (?:step|by|in steps of) ([\d.,]+)",
    re.I,
)


def listed_lengths(value: Any) -> Any:
    """A range such as { from = 16, to = 20, step = 2 } as a list. Anything else stays as it is."""
    if not isinstance(value, dict):
        return value
    first, last, step = figures = [value.get(key) for key in _KEYS]
    if len(value) > len(_KEYS) or any(type(own) not in (int, float) for own in figures):
        raise ValueError("a range needs the three figures from, to and step, and nothing else")
    assert first is not None and last is not None and step is not None
    if not 0 < step < 1e9 or not 0 < first <= last < 1e9:
        raise ValueError("a range must go from least to greatest, with a step above 0")
    steps = (last - first) / step
    if steps >= _MOST_LENGTHS:
        raise ValueError(f"a step of {step:g} gives over {_MOST_LENGTHS:,} lengths")
    if abs(steps - round(steps)) > 1e-6:
        raise ValueError(f"steps of {step:g} from {first:g} do not end at {last:g}")
    return [round(first + step * place, 6) for place in range(round(steps) + 1)]


def range_from(text: str, number: Callable[[str], float]) -> dict[str, float] | None:
    """Of a cell such as "16 to 20 step 2"; None if it is no such thing."""
    found = _IN_WORDS.fullmatch(" ".join(text.split()))
    return dict(zip(_KEYS, map(number, found.groups()), strict=True)) if found else None


def range_in_words(value: dict[str, float]) -> str:
    return "{:.15g} to {:.15g} step {:.15g}".format(*(value[key] for key in _KEYS))
