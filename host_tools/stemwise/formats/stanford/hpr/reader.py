"""Reads the stems and logs of a StanForD 2010 .hpr or .hqc."""

import re
from collections import defaultdict
from dataclasses import replace
from datetime import datetime
from typing import NamedTuple

import numpy as np
from lxml import etree

from ....model.arrays import Floats
from ....model.harvest import Coordinates, CutReason, Harvest, HarvestedLog
from ....model.messages import InputError, Place
from ..bark_keys import BarkKeys, bark_key, bark_keys_of, settle_bark_keys
from ..recorded import Recorded, to_stems
from ..xml_reader import (
    NAMESPACE,
    PARTS,
    Element,
    Message,
    find,
    find_all,
    local,
    number,
    tag,
    text,
)
from .profile_text import PACKED, with_packed_profiles

UNNAMED_SPECIES = "Unspecified"
SIMULATED_MACHINE = "Stemwise simulator"
_BREAST_CM = 120
_FILE_DATES = ("CreationDate", "ModificationDate")
_PRODUCT, _VOLUME, _MEASUREMENT = map(tag, ("ProductKey", "LogVolume", "LogMeasurement"))
_DIAMETER, _LENGTH = map(tag, ("LogDiameter", "LogLength"))
_CUTTING, _REASON = map(tag, ("CuttingCategory", "CuttingReason"))
_REASONS = {reason.casefold(): reason for reason in CutReason}
_VALUES = {
    part: etree.XPath(f"s:DiameterValue/{part}", namespaces={"s": NAMESPACE}, smart_strings=False)
    for part in ("text()", "@diameterPosition", "@diameterMeasurementCategory")
}


class _Product(NamedTuple):
    name: str = ""
    user_id: str = ""
    date: int | None = None


def read_stanford(data: bytes, source: str) -> Harvest:
    message = Message(data, source)
    machine = ""
    simulated = False
    written: list[float] = []
    # Keys are a machine's own, and definitions may come after the stems that use them.
    species: dict[tuple[str, str], tuple[str, int]] = {}
    barks: dict[tuple[str, str], BarkKeys] = {}
    products: dict[tuple[str, str], _Product] = {}
    objects: dict[tuple[str, str], str] = {}
    operators: dict[tuple[str, str], str] = {}
    records: list[Recorded] = []
    names = (*PARTS, "ObjectDefinition", "OperatorDefinition", *_FILE_DATES)
    for part in message.parts(names, with_packed_profiles):
        name = local(part)
        try:
            if name == "Stem":
                records.append(_stem(part, machine))
            elif name == "MachineKey":
                machine = part.text or ""
            elif name == "MachineUserID":
                simulated |= part.text == SIMULATED_MACHINE
            elif name in _FILE_DATES:
                written += filter(None, [_posix_time(text(part, "."))])
            elif name == "ObjectDefinition":
                user_id = text(part, "ObjectUserID") or text(part, "ObjectName")
                objects[machine, text(part, "ObjectKey")] = user_id
            elif name == "OperatorDefinition":
                operators[machine, text(part, "OperatorKey")] = text(part, "OperatorUserID")
            elif name == "SpeciesGroupDefinition":
                breast = dbh_height_cm(part)
                species[machine, text(part, "SpeciesGroupKey")] = species_name(part), breast
                barks[machine, text(part, "SpeciesGroupKey")] = bark_keys_of(part)
            elif (product := find(part, "ClassifiedProductDefinition")) is not None:
                key = text(part, "ProductKey") or str(len(products))
                date = _posix_time(text(product, "ModificationDate"))
                products[machine, key] = _Product(
                    text(product, "ProductName", f"product {key}"),
                    text(part, ".//ProductUserID"),
                    None if date is None else int(date),
                )
        except ValueError as error:
            raise InputError(error, at=Place(source, f"line {part.sourceline}, {name}")) from None
    doubts = [f"{source}: {note}" for note in settle_bark_keys(records, barks)]
    for record in records:
        key = record.species
        record.species, breast = species.get((record.machine, key), (key, _BREAST_CM))
        record.operator = operators.get((record.machine, record.operator)) or record.operator
        record.marks = [(breast if at < 0 else at, mm) for at, mm in record.marks]
        for place, log in enumerate(record.logs):
            own = products.get((record.machine, log.product), _Product())
            record.logs[place] = replace(
                log, product=own.name, product_id=own.user_id, product_date=own.date
            )
    stems, notes = to_stems(records, source)
    dated = sorted((own.user_id, own.date) for own in products.values() if own.user_id and own.date)
    return Harvest(
        source,
        message.form,
        stems,
        len(products),
        (*notes, *doubts),
        simulated,
        keyed=True,
        written=max(written, default=None),
        object_ids=objects,
        product_dates=dict(dated),
    )


def species_name(definition: Element) -> str:
    name = text(definition, "SpeciesGroupName") or text(definition, "SpeciesGroupKey")
    return "" if name == UNNAMED_SPECIES else name


def dbh_height_cm(definition: Element) -> int:
    return round(number(text(definition, "DBHHeight", str(_BREAST_CM)), "DBHHeight"))


def _time(given: str) -> datetime | None:
    """A clock that was never set stands in the year 1. The stem is good without its time."""
    try:
        time = datetime.fromisoformat(given)
    except ValueError:
        return None
    return time.replace(tzinfo=None) if time.year > 1 else None


def _posix_time(given: str) -> float | None:
    try:
        return max(datetime.fromisoformat(given).timestamp(), 0) or None
    except (ValueError, OverflowError, OSError):
        return None


def _coordinates(stem: Element) -> Coordinates | None:
    """Those of the crane's tip, or else of the machine. The stem is good without them."""
    places = find_all(stem, "StemCoordinates")
    for place in sorted(places, key=lambda own: "Crane" not in own.get("receiverPosition", "")):
        try:
            north, east = (number(text(place, name), name) for name in ("Latitude", "Longitude"))
        except ValueError:
            continue
        if find(place, "Latitude").get("latitudeCategory") == "South":
            north = -abs(north)
        if find(place, "Longitude").get("longitudeCategory") == "West":
            east = -abs(east)
        if found := Coordinates.of(north, east):
            return found
    return None


def _stem(stem: Element, machine: str) -> Recorded:
    record = Recorded(machine, text(stem, "StemKey"), text(stem, "SpeciesGroupKey"), [])
    record.time = _time(text(stem, "HarvestDate"))
    record.bark_key = bark_key(stem)
    record.object_key = text(stem, "ObjectKey")
    record.operator, record.coordinates = text(stem, "OperatorKey"), _coordinates(stem)
    if re.fullmatch("[0-9]{1,9}", digits := text(stem, "StemNumber")):
        record.number = int(digits)
    body = find(stem, "SingleTreeProcessedStem")
    if body is None:
        body = find(stem, "MultiTreeProcessedStem")
        record.bunched = body is not None
    if body is None:
        record.skipped = "felled only"
        return record
    record.logs = [_log(log) for log in body.iterchildren(tag("Log"))]
    for grade in find_all(body, "StemGrade/GradeValue"):
        height = number(grade.get("gradeStartPosition", "0"), "gradeStartPosition")
        record.grades.append((max(0, round(height)), round(number(grade.text, "GradeValue"))))
    if dbh := round(number(text(body, "DBH", "0"), "DBH")):
        record.marks.append((-1, dbh))
    for diameters in body.iterchildren(tag("StemDiameters")):
        if diameters.get("diameterCategory", "Over bark") == "Over bark":
            record.profile = _profile(diameters)
            break
    return record


def _readings(diameters: Element) -> tuple[Floats, list[str]]:
    """Rows of heights and of diameters, and their categories where those may differ."""
    for packed in diameters.iterchildren(tag(PACKED)):
        numbers = np.fromstring(packed.text or "", dtype=np.int64, sep=" ")
        return numbers.reshape(-1, 2).T.astype(np.float32), []
    values, heights, categories = (list(path(diameters)) for path in _VALUES.values())  # type: ignore[arg-type]
    if len(values) != len(heights):
        raise ValueError("a DiameterValue lacks its value or its diameterPosition")
    return np.array([heights, values], dtype=np.float32), list(map(str, categories))


def _profile(diameters: Element) -> Floats | None:
    points, categories = _readings(diameters)
    if not points.size:
        return None
    if not np.isfinite(points).all() or points.min() < 0:
        raise ValueError("a DiameterValue or its position is negative or not a number")
    if (np.diff(points[0]) > 0).all():
        return points
    # Several readings at each height: the machine's average, or else our own.
    if "Average" in categories and len(categories) == points.shape[1]:
        points = points[:, np.array(categories) == "Average"]
    at, which = np.unique(points[0], return_inverse=True)
    return np.array([at, np.bincount(which, points[1]) / np.bincount(which)])


def _by_machine(elements: list[Element]) -> list[Element]:
    return [e for e in elements if e.get("logMeasurementCategory") == "Machine"] or elements


def _children(parent: Element) -> dict[str, list[Element]]:
    """By their tags. One pass is several times as fast as a search for each."""
    children = defaultdict(list)
    for child in parent:
        children[child.tag].append(child)
    return children


def _log(log: Element) -> HarvestedLog:
    parts = _children(log)
    volumes = {
        e.get("logVolumeCategory"): number(e.text, "LogVolume") for e in _by_machine(parts[_VOLUME])
    }
    if not parts[_MEASUREMENT]:
        raise ValueError("a Log has no LogMeasurement")
    sizes = _children(_by_machine(parts[_MEASUREMENT])[0])
    diameters = {
        e.get("logDiameterCategory"): round(number(e.text, "LogDiameter"))
        for e in reversed(sizes[_DIAMETER])
    }
    length = round(number(sizes[_LENGTH][0].text if sizes[_LENGTH] else None, "LogLength"))
    if length < 0:
        raise ValueError("a LogLength is negative")
    reason = parts[_CUTTING][0].findtext(_REASON, "") if parts[_CUTTING] else ""
    return HarvestedLog(
        (parts[_PRODUCT][0].text or "").strip() if parts[_PRODUCT] else "",
        length,
        diameters.get("Top ob"),
        diameters.get("Top ub"),
        diameters.get("Mid ob"),
        diameters.get("Butt ob"),
        volumes.get("m3sob", volumes.get("m3sobEstimated")),
        volumes.get("m3 (price)"),
        reason=_REASONS.get(reason.strip().casefold(), CutReason.NOT_RECORDED),
    )
