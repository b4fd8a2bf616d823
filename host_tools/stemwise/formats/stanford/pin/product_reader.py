"""One StanForD 2010 product as the keys of a log type."""

import itertools
from typing import Any

from stemwise_link import limits

from ....model.markets.market import NEVER, ONLY
from ....model.wording import counted
from ...market.scales import ESTONIAN, ESTONIAN_SCALES
from ...market.schema import FORBIDDEN
from ..xml_reader import Element, find, find_all, number, tag, text
from .distributions import Cell, cell_of, distribution_keys

Cells = dict[Cell, float]  # prices

SCALE_NAMES = {
    "solid": "All diameters (solid volume)",
    "top": "Top",
    "mid": "Mid",
    "norwegian-mid": "Calculated Norwegian mid",
    # Which of them a product means depends on its species.
    **dict.fromkeys((ESTONIAN, *ESTONIAN_SCALES), "Calculated Estonian mid"),
}
LENGTH_NAMES = {
    "class": "Length as defined in LengthClasses",
    "cut": "Physical length cm",
    "cut-dm": "Rounded downwards to nearest dm-module",
}
CONDITION_NAMES = {"": "Buck always", ONLY: "Buck butt-log only", NEVER: "Do not buck butt log"}
CLASS_CATEGORIES = ("Top", "Midpoint")
NO_LIMITATION = "No limitation"
# By whether each diameter class, and each length class, has a limit of its own
VOLUME_LIMITATIONS = {
    (False, False): "Total volume, m3 per product",
    (True, False): "Volume per diameter class per product",
    (False, True): "Volume per length class per product",
    (True, True): "Volume per cell (log size class) per product and tree species",
}
NUMBER_LIMITATIONS = {
    split: name.replace("Volume", "Number").replace("volume, m3", "number, quantity")
    for split, name in VOLUME_LIMITATIONS.items()
}
AUTOMATIC = "No limit"
FORBIDDEN_CELL = "Forbidden to buck the log even manually"
HAND_CELL = "Only logs bucked manually allowed"
_MOST_WINDOW_CM = 50  # as in a market
_BY_HAND = "Only logs bucked manually"
_PRICE, _CRITERIA = tag("Price"), tag("BuckingCriteria")
# A setting, the values that a market can stand for, and what is lost otherwise.
_SETTINGS = (
    ("ProductCondition", tuple(CONDITION_NAMES.values()), "its rule on butt logs is not kept"),
    ("LimitationDefinition/LimitationCategory", (NO_LIMITATION,),
     "its production limit is not kept; add a constraint with max_volume_m3 instead"),
    ("ManualFreeBuck", ("false", "0"), "free lengths by hand are never advised"),
    ("TopLogFreeBuck", ("false", "0"), "free lengths for the top log are never advised"),
    ("PermittedGradesDefinition/GradeToleranceTop", ("0",), "its grade tolerance is not kept"),
    ("PermittedGradesDefinition/GradeToleranceButt", ("0",), "its grade tolerance is not kept"),
    ("DiameterDefinition/DiameterClasses/DiameterClassAdjustment", ("DiameterClassAdjustment1",),
     "diameters go down to their class, not to the nearest"),
    ("LengthDefinition/LengthClassAdjustment", ("LengthClassAdjustment1",),
     "lengths go down to their class, not to the nearest"),
    ("LengthDefinition/LengthClass/LongTimberDefinition/LongLogButtMAX", ("0",),
     "its long-log butt limits are not kept"),
)  # fmt: skip


class LeftOutError(Exception):
    """Its text says why."""


def _integer(element: Element, path: str, default: int | None = None) -> int:
    return round(number(text(element, path, "" if default is None else str(default)), path))


def _is_true(element: Element, path: str) -> bool:
    return text(element, path) in ("true", "1")


def items_of(product: Element) -> dict[Cell, Element]:
    return {cell_of(item): item for item in find_all(product, "ProductMatrixes/ProductMatrixItem")}


def criterion_of(item: Element) -> str:
    """AUTOMATIC, HAND_CELL or FORBIDDEN_CELL."""
    criterion = " ".join(_child_text(item, _CRITERIA).split())
    if criterion.startswith("Forbidden"):
        return FORBIDDEN_CELL
    return HAND_CELL if criterion.startswith(_BY_HAND) else AUTOMATIC


def automatic_items(product: Element) -> dict[Cell, Element]:
    """Those that the machine may cut by itself."""
    return {cell: i for cell, i in items_of(product).items() if criterion_of(i) == AUTOMATIC}


def price_of(item: Element) -> float:
    return number(_child_text(item, _PRICE).strip(), "Price")


def _child_text(item: Element, name: str) -> str:
    """Several times as fast as a path, and a matrix has thousands of these."""
    for child in item:
        if child.tag == name:
            return child.text or ""
    return ""


def _cells(product: Element) -> tuple[Cells, Cells]:
    """Those that the machine may cut by itself, and those that only the operator may."""
    cells: dict[str, Cells] = {AUTOMATIC: {}, HAND_CELL: {}}
    for cell, item in items_of(product).items():
        if (criterion := criterion_of(item)) in cells:
            cells[criterion][cell] = price_of(item)
    return cells[AUTOMATIC], cells[HAND_CELL]


def grades_of(product: Element) -> list[int]:
    permitted = find_all(product, "PermittedGradesDefinition/PermittedGradeNumber")
    return sorted(round(number(grade.text, "PermittedGradeNumber")) for grade in permitted)


def classes_of(product: Element) -> list[int]:
    classes = find_all(product, "DiameterDefinition/DiameterClasses/DiameterClass")
    return sorted(_integer(row, "DiameterClassLowerLimit") for row in classes)


def lengths_of(product: Element) -> list[int]:
    classes = find_all(product, "LengthDefinition/LengthClass")
    return sorted(_integer(row, "LengthClassLowerLimit") for row in classes)


def log_keys(product: Element, notes: list[str]) -> dict[str, Any]:
    """What the machine may cut by itself."""
    cells, by_hand = _cells(product)
    grades = grades_of(product)
    if not cells:
        raise LeftOutError("it may only be cut by hand" if by_hand else "it has no prices")
    if not grades:
        raise LeftOutError("it permits no grade, so the machine never chooses it")
    if max(grades) > limits.MAX_QUALITY:
        raise LeftOutError(f"it has a grade above {limits.MAX_QUALITY}")
    if by_hand:
        verb = ("may only be cut by hand, and is", "may only be cut by hand, and are")
        notes.append(f"{counted(len(by_hand), 'cell', *verb)} never advised")
    keys = _keys(product, cells, sorted({length for _, length in cells}), notes)
    for rule in (ONLY, NEVER):
        if text(product, "ProductCondition") == CONDITION_NAMES[rule]:
            keys["butt_log"] = rule
    keys |= distribution_keys(product, classes_of(product), cells, notes)
    return keys | {"quality": {str(grade): 1.0 for grade in grades}}


def by_hand_keys(product: Element) -> dict[str, Any] | None:
    """What only the operator may cut, whatever its grade. It has every length, to class a log."""
    automatic, cells = _cells(product)
    lengths = sorted({max(cm, limits.MIN_LENGTH_CM) for _, cm in automatic | cells})
    if not grades_of(product):
        cells |= automatic
    # A product for short waste has classes below the shortest log. The last of them stands for it.
    cells = {(low, max(cm, limits.MIN_LENGTH_CM)): cells[low, cm] for low, cm in sorted(cells)}
    return _keys(product, cells, lengths, []) if cells else None


def _keys(product: Element, cells: Cells, lengths: list[int], notes: list[str]) -> dict[str, Any]:
    diameter = find(product, "DiameterDefinition")
    classes = None if diameter is None else find(diameter, "DiameterClasses")
    if classes is None:
        raise LeftOutError("it has no diameter classes")
    if (measured := classes.get("diameterClassCategory", "Top")) not in CLASS_CATEGORIES:
        raise LeftOutError(f"its diameter classes are by {measured!r}, not by Top or Midpoint")
    by_mid = CLASS_CATEGORIES.index(measured)
    if lengths[0] < limits.MIN_LENGTH_CM or len(lengths) > limits.MAX_LENGTHS:
        raise LeftOutError(
            f"it has a length under {limits.MIN_LENGTH_CM} cm or over {limits.MAX_LENGTHS} lengths"
        )
    lows = classes_of(product)
    if not 0 < len(lows) <= limits.MAX_DIAMETER_CLASSES:
        raise LeftOutError(f"it has not 1 to {limits.MAX_DIAMETER_CLASSES} diameter classes")
    if not any(low in lows and cm in lengths for low, cm in cells):
        raise LeftOutError("none of its prices is for one of its diameter classes")
    notes += [lost for path, kept, lost in _SETTINGS if text(product, path, kept[0]) not in kept]
    widest = limits.MAX_DIAMETER_MM
    least_top = max(0 if by_mid else lows[0], _integer(diameter, "DiameterMINTop", 0), 10)
    keys: dict[str, Any] = {
        "length_m": [length / 100 for length in lengths],
        **_window(product, lengths, notes),
        "min_diameter_cm": least_top / 10,
        "max_diameter_cm": min(_integer(classes, "DiameterClassMAX", 0) or widest, widest) / 10,
        "max_butt_diameter_cm": min(_integer(diameter, "DiameterMAXButt", 0) or widest, widest)
        / 10,
        "top_position_cm": _integer(diameter, "DiameterTopPosition", 0),
        "under_bark": _is_true(classes, "DiameterUnderBark"),
        **_volume(product, notes),
        **({"classes_by": "mid"} if by_mid else {}),
        "price_matrix": [
            {"from_cm": low / 10, "prices": [cells.get((low, cm), FORBIDDEN) for cm in lengths]}
            for low in lows
        ],
    }
    category = find(product, "PriceDefinition/VolumeDiameterCategory")
    own_top = None if category is None else category.get("volumeDiameterTopPosition")
    if own_top and keys["scale"] != "solid" and own_top != str(keys["top_position_cm"]):
        notes.append("its volume takes the top diameter where its classes do")
    return keys


def _window(product: Element, lengths: list[int], notes: list[str]) -> dict[str, Any]:
    margins = {
        _integer(row, "LengthClassMargin", 0)
        for row in find_all(product, "LengthDefinition/LengthClass")
        if _integer(row, "LengthClassLowerLimit") in lengths
    } or {0}
    if len(margins) > 1:
        notes.append(f"its lengths have different margins; all get {max(margins)} cm")
    margin = max(margins)
    low = margin + _integer(product, "CuttingWindowDefinition/LowerLengthLimit", 0)
    high = margin + _integer(product, "CuttingWindowDefinition/UpperLengthLimit", 0)
    room = min((b - a for a, b in itertools.pairwise(lengths)), default=100)
    if high - low >= room:
        high = low + room - 1
        notes.append("its cutting window was narrowed to end below the next length")
    longest = max(_integer(product, "LengthDefinition/LengthClassMAX", 0), lengths[-1] + high)
    # With trim a class starts where its window does. Without, a log that the machine classed
    # rightly below its window keeps its class, so that is taken wherever the lengths have room.
    exact = len(margins) == 1 and low <= margin
    trim = margin if exact or high >= min(room, _MOST_WINDOW_CM + 1) else 0
    keys = {"window_cm": [low - trim, max(low, high) - trim], "max_length_m": longest / 100}
    return keys | ({"trim_cm": trim} if trim else {})


def _volume(product: Element, notes: list[str]) -> dict[str, Any]:
    def key_for(names: dict[str, str], path: str, otherwise: str) -> str:
        given = text(product, "PriceDefinition/" + path)
        found = [key for key, name in names.items() if name == given.replace(",", " ")]
        if not found:
            notes.append(f"its {path} {given!r} is taken as {otherwise!r}")
        return found[0] if found else otherwise

    rounded = "rounded" in text(product, "PriceDefinition/VolumeDiameterAdjustment")
    return {
        "scale": key_for(SCALE_NAMES, "VolumeDiameterCategory", "mid"),
        "volume_under_bark": _is_true(product, "PriceDefinition/VolumeUnderBark"),
        "volume_length": key_for(LENGTH_NAMES, "VolumeLengthCategory", "cut-dm"),
        "round_diameter_mm": 10 if rounded else 1,
    }
