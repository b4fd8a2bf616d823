"""What a cell means under each key, and how a value is written into one."""

import csv
import re
import unicodedata
from typing import Any

from ...tables.cells import Cell, NotText, Numbers, text_of
from ..length_ranges import RANGED, listed_lengths, range_from, range_in_words
from ..schema import FORBIDDEN
from .layout import LIKE_A_COMMENT

_TEXTS = {"name", "group", "imported", "user_id", "currency", "packed", "scale"}
_WORDS = {
    "volume_length", "butt_log", "distribution_by", "bark", "units", "unit", "round_inches",
    "weight_unit", "classes_by",
}  # fmt: skip
_NAMES = {"species", "log", "qualities"}
_FLAGS = {"under_bark", "volume_under_bark", "corrected"}
_LISTS = re.compile(
    r"(length|window|(within_)?diameter|search\.min_diameter)_[a-z]+|price|bark_heights_m"
)
_TRUTHS = {
    **dict.fromkeys(("true", "yes", "y", "1", "ja", "wahr", "sant", "sann", "tosi", "vrai"), True),
    **dict.fromkeys(("false", "no", "n", "0", "nej", "nei", "nein", "falsch", "falskt"), False),
}
_IN_QUALITIES = r'[,;"=<{}]|\d ?[-–] ?\d'  # a name with any of these is written in quotes
_BETWEEN = re.compile(r"\s*[;\n]\s*|,\s+")


def key_of(cell: Cell) -> str:
    """A header such as "Length (m)" is the key length_m."""
    return "_".join(re.findall(r"[\w.]+", unicodedata.normalize("NFKC", text_of(cell)).lower()))


def _names(text: str) -> list[str]:
    bare = re.sub(r'"[^"]*"', "", text)
    mark = ";" if ";" in bare or "\n" in bare else ","
    lines = csv.reader(text.splitlines(), delimiter=mark, skipinitialspace=True)
    return [name.strip() for line in lines for name in line if name.strip()]


class Values:
    """Each method raises a ValueError for a cell that it cannot read for sure."""

    def __init__(self, numbers: Numbers) -> None:
        self._numbers = numbers

    def number(self, cell: Cell) -> float | int:
        if isinstance(cell, str) and cell.endswith("%"):
            return self._numbers.read(cell[:-1].strip(), small=True) / 100
        number = float(f"{self._numbers.read(cell):.15g}")  # as a spreadsheet shows a sum
        return int(number) if number.is_integer() else number

    def price(self, cell: Cell) -> float | str:
        return FORBIDDEN if text_of(cell).lower() == FORBIDDEN else self.number(cell)

    def _figures(self, key: str, cell: Cell, ranged: bool) -> Any:
        read = self.price if key == "price" else self.number
        if not isinstance(cell, str):
            return read(cell)
        if key in RANGED and not ranged and (stepped := range_from(cell, self.number)):
            listed_lengths(stepped)  # so that a fault is told at this cell
            return stepped
        text = cell.strip("[] ")
        if ranged:
            text = re.sub(r"(?<=\d) ?(-|–|to) ?(?=\d)", ";", text)
        items = [item for item in _BETWEEN.split(text) if item]
        if len(items) == 1 and re.fullmatch(r"-?[\d.]+(,[\d.]+)+", text) and key != "price":
            first, second, *more = text.split(",")
            if more or "." in text:
                items = text.split(",")
            elif len(second) > 1 and int(second) > int(first):
                raise ValueError(f"{text!r} could be one figure or two; put ; between two")
        figures = [read(item) for item in items]
        return figures[0] if len(figures) == 1 else figures

    def _quality(self, cell: Cell) -> dict[str, float]:
        factors: dict[str, float] = {}
        quoted: dict[str, str] = {}

        def set_aside(found: re.Match[str]) -> str:
            quoted[stand_in := f"<{len(quoted)}>"] = found[1].replace('""', '"')
            return stand_in

        text = re.sub(r'"((?:[^"]|"")*)"', set_aside, text_of(cell)).strip("{} ")
        # After "=", a comma is a decimal one unless another class follows.
        text = re.sub(r"(=[^,;=]*),(?=[^,;=]+=|\D)", r"\1;", text)
        for item in filter(None, _BETWEEN.split(text)):
            classes, given, factor = (part.strip() for part in item.partition("="))
            span = re.fullmatch(r"(\d\d?) ?[-–] ?(\d\d?)", classes)
            for name in (
                map(str, range(int(span[1]), int(span[2]) + 1)) if span else _names(classes)
            ):
                if (name := quoted.get(name, name)) in factors:
                    raise ValueError(f"has the class {name} twice")
                factors[name] = self.number(factor) if given else 1.0
        return factors

    def of(self, key: str, cell: Cell, ranged: bool = False) -> Any:
        """Where it is `ranged`, a list is a range."""
        text = text_of(cell)
        if isinstance(cell, NotText):
            raise ValueError(f"holds {text}; if it was typed, format the cell as text first")
        if key in _TEXTS or key in _WORDS:
            return text if key in _TEXTS else text.lower()
        if key in _NAMES:
            return _names(text)
        if key in _FLAGS and text.lower() not in _TRUTHS:
            raise ValueError(f"{text!r:.60} is neither yes nor no")
        if key in _FLAGS:
            return _TRUTHS[text.lower()]
        if key == "quality":
            return self._quality(cell)
        return self._figures(key, cell, ranged) if _LISTS.fullmatch(key) else self.number(cell)


def _item(value: Any, marks: str = '[,;"]') -> str:
    if isinstance(value, str):
        return '"' + value.replace('"', '""') + '"' if re.search(marks, value) else value
    return f"{value:.15g}"


def cell_for(key: str, value: Any) -> Any:
    cell = _plain_cell(key, value)
    return f"'{cell}" if isinstance(cell, str) and LIKE_A_COMMENT.match(cell) else cell


def _plain_cell(key: str, value: Any) -> Any:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, dict) and key in RANGED:
        return range_in_words(value)
    if isinstance(value, dict):
        return "; ".join(
            _item(name, _IN_QUALITIES) + (f"={factor:g}" if factor != 1 else "")
            for name, factor in value.items()
        )
    if isinstance(value, list):
        return value[0] if len(value) == 1 and key not in _NAMES else "; ".join(map(_item, value))
    return _item(value) if key in _NAMES else value
