"""A market's quality classes, which it may name."""

from collections.abc import Sequence

from stemwise_link.limits import MAX_QUALITY

from ...model.trees.qualities import ranks_of
from .checks import one_of
from .schema import MarketKeys

_NUMBERS = [str(quality) for quality in range(1, MAX_QUALITY + 1)]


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
