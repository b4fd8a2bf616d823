"""Turns the products of an .hpr or .pin into the keys of a market file.

Whatever a market cannot hold is named in the notes.
"""

import itertools
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from stemwise_link import limits

from ..model.errors import InputError
from .harvest import harvest_files
from .market import market_from
from .market_schema import FORBIDDEN
from .stanford_stems import UNNAMED_SPECIES, species_name
from .stanford_xml import Element, Message, find, find_all, local, number, text

SCALE_NAMES = {
    "solid": "All diameters (solid volume)",
    "top": "Top",
    "mid": "Mid",
    "norwegian-mid": "Calculated Norwegian mid",
}
LENGTH_NAMES = {
    "class": "Length as defined in LengthClasses",
    "cut": "Physical length cm",
    "cut-dm": "Rounded downwards to nearest dm-module",
}
BARK_NAMES = {
    "none": "None",
    "zacco": "Swedish Zacco",
    "skogforsk-spruce": "Skogforsk 2004, Norway spruce",
    "skogforsk-pine": "Skogforsk 2004, Scots pine",
}
_CURRENCIES = {"578": "NOK", "752": "SEK", "246": "EUR"}
# A setting, the values that a market can stand for, and what is lost otherwise.
_SETTINGS = (
    ("ProductCondition", ("Buck always",), "its rule on butt logs is not kept"),
    ("LengthDistributionDefinition/DistributionAllowed", ("false", "0"),
     "its length distribution is not kept; add a constraint with length_m instead"),
    ("LimitationDefinition/LimitationCategory", ("No limitation",),
     "its production limit is not kept; add max_volume_m3_per_ha instead"),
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


class _LeftOutError(Exception):
    pass


@dataclass
class _Product:
    name: str
    species_key: str
    keys: dict[str, Any] | None = None
    notes: list[str] = field(default_factory=list)


def import_products(path: Path, species: str | None = None) -> tuple[dict[str, Any], list[str]]:
    """A market document with the dearest log type first, and the notes."""
    files = list(harvest_files(path))
    if len(files) != 1 or files[0][0].lower().endswith(".stm"):
        raise InputError(f"{path}: products are imported from one .hpr or .pin")
    groups: dict[str, tuple[dict[str, Any], list[str]]] = {}
    products = []
    document: dict[str, Any] = {"name": f"Products of {path.name}"[:60]}
    for part in Message(files[0][1], str(path)).parts():
        try:
            if local(part) == "SpeciesGroupDefinition":
                groups[text(part, "SpeciesGroupKey")] = _species(part)
            elif local(part) == "CountryCode" and part.text in _CURRENCIES:
                document["currency"] = _CURRENCIES[part.text]
            elif (product := find(part, "ClassifiedProductDefinition")) is not None:
                products.append(_product(product))
        except ValueError as error:
            raise InputError(f"{path}: line {part.sourceline}: {error}") from None

    notes: list[str] = []
    used: dict[str, dict[str, Any]] = {}
    logs: list[dict[str, Any]] = []
    for product in products:
        own, remarks = groups.get(product.species_key) or _undefined_species(product)
        name = own["name"]
        if species and name.casefold() != species.casefold():
            continue
        label = f"{product.name} ({name})" if name else product.name
        notes += [f"{label}: {note}." for note in product.notes]
        if product.keys is None:
            continue
        log = {"name": product.name, **({"species": name} if name else {}), **product.keys}
        if not name:
            log.update(under_bark=False, volume_under_bark=False)
        elif used.setdefault(name.casefold(), own) != own:
            notes.append(f"{name}: is defined more than once; its first definition is used.")
        notes += remarks
        if log in logs:
            notes.append(f"{label}: is defined more than once in the same way, and kept once.")
        else:
            logs.append(log)
    if not logs:
        known = ", ".join(sorted({keys["name"] for keys, _ in groups.values()})) or "none defined"
        raise InputError(f"{path}: has no priced product that can be used; its species: {known}")
    logs.sort(key=_mean_price, reverse=True)
    _name_apart(logs)
    document |= {"species": list(used.values()), "log": logs}
    market_from(document, str(path))
    return document, list(dict.fromkeys(notes))


def _mean_price(log: dict[str, Any]) -> float:
    prices = [p for row in log["price_matrix"] for p in row["prices"] if p != FORBIDDEN]
    return float(sum(prices) / len(prices))


def _name_apart(logs: list[dict[str, Any]]) -> None:
    names = [log["name"] for log in logs]
    for log in logs:
        if names.count(log["name"]) > 1 and "species" in log:
            log["name"] += f" ({log['species']})"
    names = [log["name"] for log in logs]
    for place, log in enumerate(logs):
        if earlier := names[:place].count(log["name"]):
            log["name"] += f" #{earlier + 1}"


def _undefined_species(product: _Product) -> tuple[dict[str, Any], list[str]]:
    name = "" if product.species_key == UNNAMED_SPECIES else product.species_key
    note = (
        f"{name}: the file has no bark function or name for this species; set them in [[species]]."
    )
    return {"name": name, "bark": "none"}, [note] if name else []


def _species(definition: Element) -> tuple[dict[str, Any], list[str]]:
    name = species_name(definition)
    keys: dict[str, Any] = {"name": name}
    if user_id := text(definition, "SpeciesGroupUserID"):
        keys["user_id"] = user_id
    function = find(definition, "BarkFunction")
    category = "None" if function is None else function.get("barkFunctionCategory", "None")
    keys["bark"] = next((key for key, known in BARK_NAMES.items() if known == category), "none")
    notes = []
    if category not in BARK_NAMES.values():
        notes.append(f"{name}: the bark function {category!r} is unknown, so no bark is deducted.")
    if keys["bark"] == "zacco":
        keys["bark_constant_mm"] = number(text(function, "*/ConstantA"), "ConstantA")
        keys["bark_factor"] = number(text(function, "*/FactorB"), "FactorB")
    elif keys["bark"] == "skogforsk-pine":
        keys["latitude"] = number(text(function, "*/Latitude", "0"), "Latitude")
        if not keys["latitude"]:
            notes.append(f"{name}: the latitude for its bark function is 0; set it in [[species]].")
    return keys, notes


def _product(definition: Element) -> _Product:
    species = text(definition, "SpeciesGroupKey") or text(definition, "SpeciesGroupUserID")
    product = _Product(text(definition, "ProductName", "unnamed"), species)
    try:
        product.keys = _log_keys(definition, product.notes)
    except _LeftOutError as why:
        product.notes = [f"left out, as {why}"]
    return product


def _integer(element: Element, path: str, default: int | None = None) -> int:
    return round(number(text(element, path, "" if default is None else str(default)), path))


def _is_true(element: Element, path: str) -> bool:
    return text(element, path) in ("true", "1")


def _cells(product: Element, notes: list[str]) -> dict[tuple[int, int], float]:
    """The price of each (diameter class, length class) that the machine may cut by itself."""
    cells = {}
    by_hand = 0
    items = find_all(product, "ProductMatrixes/ProductMatrixItem")
    for item in items:
        criterion = text(item, "BuckingCriteria")
        by_hand += criterion.startswith("Only logs bucked manually")
        if not criterion.startswith(("Forbidden", "Only logs bucked manually")):
            low, length = (
                round(number(item.get(name), name))
                for name in ("diameterClassLowerLimit", "lengthClassLowerLimit")
            )
            cells[low, length] = number(text(item, "Price"), "Price")
    if not cells:
        raise _LeftOutError("it may only be cut by hand" if items else "it has no prices")
    if by_hand:
        notes.append(f"{by_hand} cells that may only be cut by hand count as forbidden")
    return cells


def _log_keys(product: Element, notes: list[str]) -> dict[str, Any]:
    cells = _cells(product, notes)
    grades = [
        round(number(grade.text, "PermittedGradeNumber"))
        for grade in find_all(product, "PermittedGradesDefinition/PermittedGradeNumber")
    ]
    if not grades:
        raise _LeftOutError("it permits no grade, so the machine never chooses it")
    if max(grades) > limits.MAX_QUALITY:
        raise _LeftOutError(f"it has a grade above {limits.MAX_QUALITY}")
    diameter = find(product, "DiameterDefinition")
    classes = None if diameter is None else find(diameter, "DiameterClasses")
    if classes is None or classes.get("diameterClassCategory", "Top") != "Top":
        raise _LeftOutError("its diameter classes are not by the top diameter")
    lengths = sorted({length for _, length in cells})
    if lengths[0] < limits.MIN_LENGTH_CM or len(lengths) > limits.MAX_LENGTHS:
        raise _LeftOutError(
            f"it has a length under {limits.MIN_LENGTH_CM} cm or over {limits.MAX_LENGTHS} lengths"
        )
    lows = sorted(
        _integer(c, "DiameterClassLowerLimit") for c in find_all(classes, "DiameterClass")
    )
    if not 0 < len(lows) <= limits.MAX_DIAMETER_CLASSES:
        raise _LeftOutError(f"it has not 1 to {limits.MAX_DIAMETER_CLASSES} diameter classes")
    notes += [lost for path, kept, lost in _SETTINGS if text(product, path, kept[0]) not in kept]
    widest = limits.MAX_DIAMETER_MM
    keys: dict[str, Any] = {
        "length_m": [length / 100 for length in lengths],
        **_window(product, lengths, notes),
        "min_diameter_cm": max(lows[0], _integer(diameter, "DiameterMINTop", 0), 10) / 10,
        "max_diameter_cm": min(_integer(classes, "DiameterClassMAX", 0) or widest, widest) / 10,
        "max_butt_diameter_cm": min(_integer(diameter, "DiameterMAXButt", 0) or widest, widest)
        / 10,
        "top_position_cm": _integer(diameter, "DiameterTopPosition", 0),
        "under_bark": _is_true(classes, "DiameterUnderBark"),
        **_volume(product, notes),
        "quality": {str(grade): 1.0 for grade in sorted(grades)},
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
    low = max(margins) + _integer(product, "CuttingWindowDefinition/LowerLengthLimit", 0)
    high = max(margins) + _integer(product, "CuttingWindowDefinition/UpperLengthLimit", 0)
    room = min((b - a for a, b in itertools.pairwise(lengths)), default=100)
    if high - low >= room:
        high = low + room - 1
        notes.append("its cutting window was narrowed to end below the next length")
    longest = max(_integer(product, "LengthDefinition/LengthClassMAX", 0), lengths[-1] + high)
    return {"window_cm": [low, max(low, high)], "max_length_m": longest / 100}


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
