"""A BarkFunction of StanForD 2010, read as the keys of a species and written from its bark."""

from typing import Any

from stemwise_head.bucking.bark import BARK_FUNCTIONS, BY_DBH, BY_DIAMETER, PINE, ZACCO
from stemwise_link import limits

from ...model.trees.bark import Bark, BarkTable
from ...model.wording import counted
from ..market.species import bark_parameters
from .xml_reader import Element, find_all, number, text
from .xml_writer import OPEN, add, fill

# In the order of BARK_FUNCTIONS
_CATEGORIES = (
    "None",
    "Swedish Zacco",
    "Skogforsk 2004, Norway spruce",
    "Skogforsk 2004, Scots pine",
    "German",
    "GermanDistanceBased",
)
_LOW, _DBH, _HEIGHT = "lowerDiameterLimit", "dBHClassLowerLimit", "distanceClassLowerLimit"
_DBH_SAMPLES = range(5, 21)


def _deductions(element: Element, function: int) -> dict[tuple[int, int], int]:
    """In µm, by where their classes of diameter and of height start."""
    cells: dict[tuple[int, int], int] = {}
    for item in find_all(element, "*/BarkDeduction"):
        name = _DBH if function == BY_DBH else _LOW
        mm = round(number(item.get(name), name))
        cm = round(number(item.get(_HEIGHT), _HEIGHT)) if function == BY_DBH else 0
        um = round(number(item.text, "BarkDeduction") * 1000)
        if min(mm, cm, um) < 0 or um > limits.MAX_BARK_UM:
            raise ValueError(f"its bark table has {um / 1000:g} mm for the class from {mm} mm")
        known = cells.get((mm, cm), um)
        unused = not (mm or cm or min(known, um))  # a row of zeros, beside the real first one
        if known != um and not unused:
            raise ValueError(f"its bark table has two figures for the class from {mm} mm")
        cells[mm, cm] = max(known, um)
    return cells


def _table(element: Element, function: int, dbh_cm: int, notes: list[str]) -> BarkTable:
    cells = _deductions(element, function)
    if not cells:
        raise ValueError(f"its bark function {_CATEGORIES[function]!r} has no BarkDeduction")
    # No stem reaches the classes beyond these.
    classes = sorted({mm for mm, _ in cells if mm <= limits.MAX_DIAMETER_MM})
    heights = sorted({cm for _, cm in cells if cm <= limits.TOP_CM})
    if not 0 < len(classes) <= limits.MAX_BARK_CLASSES >= len(heights) > 0:
        raise ValueError(f"its bark table has not 1 to {limits.MAX_BARK_CLASSES} classes each way")
    rows = []
    for mm in classes:
        own = sorted(cm for low, cm in cells if low == mm)
        nearest = (max((cm for cm in own if cm <= height), default=own[0]) for height in heights)
        rows.append(tuple(cells[mm, cm] for cm in nearest))
    if gaps := sum((mm, cm) not in cells for mm in classes for cm in heights):
        notes.append(
            f"its bark table lacks {counted(gaps, 'cell')}; each gets the bark that its DBH class "
            "has lower on the stem, or else its first"
        )
    if classes[0] > 1 or heights[0]:
        start = f"{classes[0]} mm" + (f" and {heights[0]} cm from the stump" if heights[0] else "")
        notes.append(f"its bark table starts at {start}; the first class takes what is below that")
    sample = min(_DBH_SAMPLES, key=lambda own: abs(own * 10 - dbh_cm))
    if function == BY_DBH and sample * 10 != dbh_cm:
        notes.append(f"the DBH for its bark is taken at {sample * 10} cm, not at {dbh_cm} cm")
    return BarkTable(function, sample, tuple(classes), tuple(heights), tuple(rows))


def read_bark(element: Element, dbh_cm: int, notes: list[str]) -> dict[str, Any]:
    """`element` is a BarkFunction, or None. `dbh_cm` is where its species' DBH is measured."""
    category = "None" if element is None else element.get("barkFunctionCategory", "None")
    if category not in _CATEGORIES:
        notes.append(f"the bark function {category!r} is unknown, so no bark is deducted")
        category = "None"
    function = _CATEGORIES.index(category)
    keys: dict[str, Any] = {"bark": BARK_FUNCTIONS[function]}
    if function == ZACCO:
        keys["bark_constant_mm"] = number(text(element, "*/ConstantA"), "ConstantA")
        keys["bark_factor"] = number(text(element, "*/FactorB"), "FactorB")
    elif function == PINE:
        keys["latitude"] = number(text(element, "*/Latitude", "0"), "Latitude")
        if not keys["latitude"]:
            notes.append("the latitude for its bark function is 0; set it in [[species]]")
    elif function in (BY_DIAMETER, BY_DBH):
        try:
            keys |= bark_parameters(_table(element, function, dbh_cm, notes))
        except ValueError as why:
            notes.append(f"{why}, so no bark is deducted; give the bark in [[species]]")
            return {"bark": "none"}
    return keys


def _add_table(table: Element, bark: BarkTable) -> None:
    for mm, row in zip(bark.classes_mm, bark.bark_um, strict=True):
        for cm, um in zip(bark.heights_cm, row, strict=True):
            cell = {_HEIGHT: cm, _DBH: mm} if bark.function == BY_DBH else {_LOW: mm}
            add(table, "BarkDeduction", f"{um / 1000:g}", **cell)
    if bark.function == BY_DBH:
        for cm in bark.heights_cm:
            add(table, "DistanceClassLowerLimit", cm)
        for mm in bark.classes_mm:
            add(table, "DBHClassLowerLimit", mm)


def add_bark(group: Element, bark: Bark) -> None:
    element = add(group, "BarkFunction", barkFunctionCategory=_CATEGORIES[bark[0]], **OPEN)
    if isinstance(bark, BarkTable):
        _add_table(add(element, _CATEGORIES[bark.function]), bark)
        return
    function, first, second = bark
    if function == ZACCO:
        zacco = add(element, "SwedishZacco")
        fill(zacco, ConstantA=f"{first / 1e3:.3f}", FactorB=f"{second / 1e5:.5f}")
    elif function == PINE and first:
        fill(add(element, "Skogforsk2004ScotsPine"), Latitude=first / 100)
