"""What one header says: the column's role, and its unit."""

import functools
import re
import unicodedata
from dataclasses import replace

from ..tables.areas import split_sized
from . import vocabulary
from .columns import SAMPLE, Column, Rank, Role

_LONGEST_TITLE = 120
_LETTERS = str.maketrans({"ø": "o", "æ": "ae", "ð": "d", "þ": "th", '"': " in"})
_SIZES = (Role.DBH, Role.GIRTH, Role.HEIGHT)
_LENGTHS = (*_SIZES, Role.FROM, Role.TO, Role.POSITION, Role.LENGTH, Role.PRUNED, Role.PLOT_RADIUS)
_SURFACES = (Role.BAF, Role.PLOT_AREA)
_GLUED_UNIT = re.compile("(.{3,}|ht|d|h)(cm|mm|dm|ft)|(.{3,})(m|in)")


def words_of(text: str) -> list[str]:
    """In lower case and without accents."""
    text = unicodedata.normalize("NFKD", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text).casefold())
    text = "".join(letter for letter in text if not unicodedata.combining(letter))
    return re.findall(r"[^\W_]+|%", text.translate(_LETTERS))


@functools.lru_cache(maxsize=4096)
def squeezed(text: str) -> str:
    return "".join(words_of(text))


def length_unit(words: list[str]) -> str | None:
    """None if the words are no unit of length. "in cm" and "en m" are."""
    if len(words) == 2 and words[0] in ("in", "en", "em", "i"):
        words = words[1:]
    return vocabulary.LENGTH_UNITS.get(" ".join(words)) if words else ""


def area_unit(words: list[str]) -> str | None:
    if words in ([], ["trees"], ["stems"], ["n"]):
        return ""
    area = vocabulary.AREA.fullmatch("".join(words))
    return area.lastgroup if area else None


def _surface_unit(words: list[str]) -> str:
    units = vocabulary.SURFACE_UNITS.items()
    return next((unit for unit, names in units if names.fullmatch("".join(words))), "")


def _role(words: list[str]) -> tuple[Role, Rank] | None:
    # At either end such a letter is a name: H_d is the dominant height.
    joined = [
        w for i, w in enumerate(words) if i in (0, len(words) - 1) or w not in vocabulary.JOINING
    ]
    bare = [word for word in joined if word not in vocabulary.DESCRIBING]
    for name, roles in ((words, tuple(Role)), (joined, tuple(Role)), (bare, _SIZES)):
        squeezed = "".join(name)
        for role, rank, pattern in vocabulary.NAMES:
            if role in roles and pattern.fullmatch(squeezed):
                vague = name is bare and not vocabulary.VAGUE.isdisjoint(words)
                bole = name is bare and role is Role.HEIGHT and "stem" in words
                return role, Rank.WEAK if vague or bole else rank
    return None


def _meaning(name: list[str], rest: list[str]) -> Column | None:
    area, squeezed = area_unit(rest), "".join(name)
    if area is not None and (numbered := vocabulary.QUALITY_CLASS.fullmatch(" ".join(name))):
        return Column(0, "", unit=area, quality=int(numbered[1]))
    if area and area != SAMPLE and vocabulary.COUNTS_WITH_AREA.fullmatch(squeezed):
        return Column(0, "", Role.TREES, Rank.FULL, area)
    role, rank = _role(name) or (None, Rank.WEAK)
    if role is Role.TREES and area is not None:
        if rank is Rank.FULL:
            area = area or ("acre" if squeezed.startswith("tpa") else "ha")
        return Column(0, "", role, rank if area in ("", SAMPLE) else Rank.FULL, area)
    if role in _LENGTHS and (unit := length_unit(rest)) is not None:
        return Column(0, "", role, rank, unit)
    if role in (*_SURFACES, Role.PLOT) and (unit := _surface_unit(rest)):
        return Column(0, "", Role.PLOT_AREA if role is Role.PLOT else role, rank, unit)
    return Column(0, "", role, rank) if role and not rest else None


@functools.lru_cache(maxsize=4096)
def _understood(title: str) -> Column:
    title, sized = split_sized(title if len(title) <= _LONGEST_TITLE else "")
    words = words_of(title)
    for split in range(len(words), 0, -1):
        if column := _meaning(words[:split], words[split:]):
            return replace(column, unit=sized or column.unit)
    if len(words) == 1 and (glued := _GLUED_UNIT.fullmatch(words[0])):
        name, unit = filter(None, glued.groups())
        if column := _meaning([name], [unit]):
            return column
    return Column(0, "")


def column_of(index: int, title: str) -> Column:
    return replace(_understood(title), index=index, title=title)


def column_as(role: Role, index: int, title: str) -> Column:
    """The column that a user has named. Its header may still end in a unit."""
    known, words = _understood(title), words_of(title)
    if known.role is role:
        unit = known.unit
    elif role is Role.TREES:
        unit = split_sized(title)[1] or area_unit(words[-1:]) or area_unit(words[-2:]) or ""
    elif role in _SURFACES:
        unit = next(filter(None, (_surface_unit(words[at:]) for at in range(1, len(words)))), "")
    else:
        unit = (length_unit(words[1:][-1:]) or "") if role in _LENGTHS else ""
    return Column(index, title, role, Rank.GIVEN, unit)


def called(titles: list[str], name: str) -> list[int]:
    """The closest matches: D and d may both be there."""
    exact = [index for index, title in enumerate(titles) if name in (title, f"#{index + 1}")]
    words = words_of(name)
    if exact or not words:
        return exact if name else []
    return [index for index, title in enumerate(titles) if words_of(title) == words]
