"""Checks on a market's values that its schema cannot make. Each raises a ValueError."""

import difflib
import itertools
from collections.abc import Iterable, Sequence


def one_of(value: str, known: Sequence[str], what: str) -> int:
    if value not in known:
        named = [own for own in known if own in value.split()]
        close = named or difflib.get_close_matches(value, known, 1)
        hint = f"did you mean {close[0]!r}? " if close else ""
        raise ValueError(f"unknown {what} {value!r}; {hint}known: {', '.join(known) or 'none'}")
    return known.index(value)


def whole_units(value: float, times: int, key: str) -> int:
    """Metres as whole cm, or cm as whole mm. Anything finer could not be measured."""
    if abs(value * times - round(value * times)) > 1e-6:
        raise ValueError(f"{key} is {value:g}, but must be a multiple of {1 / times:g}")
    return round(value * times)


def ascending(values: Iterable[float], key: str, strictly: bool = True) -> None:
    if any(b < a or (strictly and a == b) for a, b in itertools.pairwise(values)):
        raise ValueError(f"{key} must go from least to greatest")
