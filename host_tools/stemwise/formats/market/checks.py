"""Checks on a market's values that its schema cannot make. Each raises a ValueError."""

import difflib
import itertools
from collections.abc import Iterable, Sequence

from stemwise_link.limits import MAX_QUALITY

from ...model.trees.qualities import ranks_of
from .schema import MarketKeys

_NUMBERS = [str(quality) for quality in range(1, MAX_QUALITY + 1)]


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


def names_in(keys: MarketKeys) -> tuple[str, ...]:
    """As it lists them. Otherwise letters keep their order, and words that in which they come."""
    if keys.qualities:
        if len({name.casefold() for name in keys.qualities}) < len(keys.qualities):
            raise ValueError("qualities names a class twice")
        return tuple(keys.qualities)
    names: dict[str, str] = {}
    for name in (name for log in keys.log + keys.by_hand for name in log.quality or ()):
        names.setdefault(name.strip().casefold(), name.strip())
    if all(name.lstrip("+-").replace(".", "").isdigit() for name in names):
        return ()
    if any(name.isdigit() for name in names):
        raise ValueError(
            f"its classes are both numbered and named ({', '.join(names.values())}); list them "
            'all at the top, as qualities = ["P", "1", "2"]'
        )
    if len(names) > MAX_QUALITY:
        raise ValueError(f"it names {len(names)} quality classes; the limit is {MAX_QUALITY}")
    return ranks_of(list(names.values())) or tuple(names.values())


def class_number(name: str, names: Sequence[str]) -> int:
    folded, name = [own.casefold() for own in names], name.strip()
    if name.casefold() in folded:
        return folded.index(name.casefold()) + 1
    numbered = name in _NUMBERS and not any(own.isdigit() for own in names)
    return int(name) if numbered else one_of(name, names or _NUMBERS, "quality class") + 1
