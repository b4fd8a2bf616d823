"""Finds an inventory's header, and what each column holds and in which unit."""

import re
import unicodedata
from dataclasses import dataclass, field

from stemwise_link.limits import MAX_QUALITY

from ..tables.cells import Cell, Row
from ..tables.numbers import is_number

_NAMES = {
    "dbh": r"(mean |mid )?(dbh|d b h|d|dia|diam|diameter|d ?1 ?3|d130|dap|bhd)"
    r"( class| midpoint| ob)?|diameter at breast height",
    "height": r"(tree |total |mean |avg |average )?(height|ht|h|hgt)",
    "quality": r"(quality|grade|qual|q)( class)?",
    "trees": r"(no |number |no of |number of )?(trees|stems)|count|n|tph|tpa|sph|frequency|weight"
    r"|expansion( factor)?|number",
    "species": r"(tree )?species|sp|spp",
    "stand": r"stand( id| no| name| number)?|compartment",
}
_CLASS = re.compile(r"(?:q|(?:quality|qual|grade)(?: class)?|class)? ?([0-9]{1,2})(?: 0)?")
_LENGTHS_CM = {
    "mm": 0.1, "cm": 1, "dm": 10, "m": 100, "in": 2.54, "inch": 2.54, "inches": 2.54,
    "ft": 30.48, "feet": 30.48, "metres": 100, "meters": 100, "centimetres": 1, "centimeters": 1,
}  # fmt: skip
_AREA = re.compile(r"(?:(?:trees|stems|n|no) )?(?:per )?(ha|hectare|ac|acre)(?: 1)?")
_ACRES_A_HECTARE = 2.4710538


@dataclass(frozen=True)
class Column:
    index: int
    title: str
    times: float = 1.0  # to cm for a DBH, to m for a height, to a hectare for trees
    per_area: bool = False


@dataclass
class Header:
    last_row: int
    titles: list[str]
    named: dict[str, Column] = field(default_factory=dict)
    classes: dict[int, Column] = field(default_factory=dict)
    ignored: list[Column] = field(default_factory=list)
    faults: list[str] = field(default_factory=list)

    @property
    def score(self) -> int:
        return len(self.named) + len(self.classes) if self.named else 0


def _title(cell: Cell) -> str:
    return cell if isinstance(cell, str) else f"{cell:g}"


def _words(title: str) -> list[str]:
    title = unicodedata.normalize("NFKC", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", title)).lower()
    return re.findall(r"[^\W_]+|%", title.replace('"', " in"))


def _column(header: Header, index: int, title: str) -> None:
    words = _words(title)
    for split in range(len(words), 0, -1):
        name, unit = " ".join(words[:split]), " ".join(words[split:])
        numbered = _CLASS.fullmatch(name)
        role = next((r for r, pattern in _NAMES.items() if re.fullmatch(pattern, name)), None)
        area = _AREA.fullmatch(unit)
        column = None
        if role in ("dbh", "height"):
            unit = re.sub(r"^in (?=.)", "", unit) or ("cm" if role == "dbh" else "m")
            if unit in _LENGTHS_CM:
                column = Column(index, title, _LENGTHS_CM[unit] / (1 if role == "dbh" else 100))
        elif (numbered or role == "trees") and (area or unit in ("", "trees", "stems", "n")):
            acres = name == "tpa" or bool(area and area[1].startswith("ac"))
            per_area = bool(area) or name in ("tph", "tpa", "sph")
            column = Column(index, title, _ACRES_A_HECTARE if acres else 1, per_area)
        elif role and not unit:
            column = Column(index, title)
        if column is None:
            continue
        if numbered and not 1 <= int(numbered[1]) <= MAX_QUALITY:
            header.faults.append(f"column {title!r}: quality classes go from 1 to {MAX_QUALITY}")
        elif numbered:
            other = header.classes.setdefault(int(numbered[1]), column)
        elif role:
            other = header.named.setdefault(role, column)
        if not header.faults and other is not column:
            header.faults.append(f"the columns {other.title!r} and {title!r} mean the same")
        return
    header.ignored.append(Column(index, title))


def _header(last_row: int, titles: list[str]) -> Header:
    header = Header(last_row, titles)
    for index, title in enumerate(titles):
        _column(header, index, title)
    return header


def _joined(upper: list[str], lower: list[str]) -> list[str]:
    """A header over two rows: units under the names, or class numbers under one wide title."""
    size = max(len(upper), len(lower))
    upper, lower = upper + [""] * (size - len(upper)), lower + [""] * (size - len(lower))
    joined = []
    for above, below in zip(upper, lower, strict=True):
        words = _words(below)
        if _CLASS.fullmatch(" ".join(words)):
            joined.append(below)
        else:
            adds = words and words != _words(above)[-len(words) :]
            joined.append(f"{above} {below}".strip() if adds else above)
    return joined


def find_header(rows: list[Row]) -> Header | None:
    """The row that names the most columns, among those above the first row of numbers."""
    best: Header | None = None
    for place, (number, cells) in enumerate(rows):
        titles = [_title(cell) for cell in cells]
        header = _header(number, titles)
        dbh = header.named.get("dbh")
        if dbh and place + 1 < len(rows):
            number, below = rows[place + 1]
            under = below[dbh.index] if dbh.index < len(below) else ""
            joined = _header(number, _joined(titles, [_title(cell) for cell in below]))
            units = not is_number(under) and " ".join(_words(str(under))) in _LENGTHS_CM
            if units or (under == "" and joined.score > header.score and not header.classes):
                header = joined
        if header.score > (best.score if best else 0):
            best = header
        dbh = best.named.get("dbh") if best else None
        if best and dbh and best.score > 2 and number > best.last_row:
            break
    return best
