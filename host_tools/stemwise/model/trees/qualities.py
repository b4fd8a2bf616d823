"""Quality classes that are named by letters or words. The machine knows only their numbers."""

import re
import unicodedata
from collections.abc import Sequence

from stemwise_link.limits import MAX_QUALITY

from ..messages import InputError
from ..wording import listed

_SERIES = (tuple("ABCDEFGH"), ("I", "II", "III", "IV", "V", "VI", "VII", "VIII"))
_BETWEEN_WORDS = re.compile(r"\s|(?<=[^\W\d])[._-](?=[\w\s])|(?<=\d)[._-](?=[^\W\d])")


def ranks_of(names: Sequence[str]) -> tuple[str, ...]:
    """The series from A, or from I, that holds all these names; or none."""
    wanted = {name.upper() for name in names}
    for series in _SERIES:
        if wanted and wanted <= set(series):
            return series[: max(map(series.index, wanted)) + 1]
    return ()


def quality_name(quality: int, names: Sequence[str]) -> str:
    return names[quality - 1] if 0 < quality <= len(names) else str(quality)


def spelled_as(name: str, names: Sequence[str]) -> str:
    """The one of `names` that differs only in spaces, dots and hyphens; or else itself."""
    alike = [own for own in names if _bare(own) == _bare(name)]
    return alike[0] if len(alike) == 1 else name


def _bare(name: str) -> str:
    return _BETWEEN_WORDS.sub("", unicodedata.normalize("NFC", name).casefold())


def with_those_of(stand: Sequence[str], market: Sequence[str], source: str) -> tuple[str, ...]:
    """The market's names, and then those that only the stand has."""
    known = {name.casefold() for name in market}
    names = (*market, *(name for name in stand if name.casefold() not in known))
    if len(names) > MAX_QUALITY:
        raise InputError(
            f"with the market's, it has {len(names)} quality classes, and the limit is "
            f"{MAX_QUALITY}; the market does not name {listed(names[len(market) :])}",
            at=source,
        )
    return names
