"""Reads the stems and logs of a StanForD 2010 .hpr or .hqc."""

from dataclasses import replace
from datetime import datetime

import numpy as np
from lxml import etree

from ...model.arrays import Floats
from ...model.errors import InputError
from ...model.harvest import Harvest, HarvestedLog
from .recorded import Recorded, to_stems
from .xml_reader import NAMESPACE, Element, Message, find, find_all, local, number, tag, text

UNNAMED_SPECIES = "Unspecified"
SIMULATED_MACHINE = "Stemwise simulator"
_BREAST_CM = 120
_VALUES = {
    part: etree.XPath(f"s:DiameterValue/{part}", namespaces={"s": NAMESPACE}, smart_strings=False)
    for part in ("text()", "@diameterPosition", "@diameterMeasurementCategory")
}


def read_stanford(data: bytes, source: str) -> Harvest:
    message = Message(data, source)
    machine = ""
    simulated = False
    # Keys are a machine's own, and definitions may come after the stems that use them.
    species: dict[tuple[str, str], tuple[str, int]] = {}
    products: dict[tuple[str, str], str] = {}
    records: list[Recorded] = []
    for part in message.parts():
        name = local(part)
        try:
            if name == "Stem":
                records.append(_stem(part, machine))
            elif name == "MachineKey":
                machine = part.text or ""
            elif name == "MachineUserID":
                simulated |= part.text == SIMULATED_MACHINE
            elif name == "SpeciesGroupDefinition":
                breast = round(number(text(part, "DBHHeight", str(_BREAST_CM)), "DBHHeight"))
                species[machine, text(part, "SpeciesGroupKey")] = species_name(part), breast
            elif (product := find(part, "ClassifiedProductDefinition")) is not None:
                key = text(part, "ProductKey") or str(len(products))
                products[machine, key] = text(product, "ProductName", f"product {key}")
        except ValueError as error:
            raise InputError(f"{source}: line {part.sourceline}, {name}: {error}") from None
    for record in records:
        key = record.species
        record.species, breast = species.get((record.machine, key), (key, _BREAST_CM))
        record.marks = [(breast if at < 0 else at, mm) for at, mm in record.marks]
        record.logs = [
            replace(log, product=products.get((record.machine, log.product), ""))
            for log in record.logs
        ]
    stems, notes = to_stems(records, source)
    return Harvest(source, message.form, stems, len(products), tuple(notes), simulated)


def species_name(definition: Element) -> str:
    name = text(definition, "SpeciesGroupName") or text(definition, "SpeciesGroupKey")
    return "" if name == UNNAMED_SPECIES else name


def _time(given: str) -> datetime | None:
    """A clock that was never set stands in the year 1. The stem is good without its time."""
    try:
        time = datetime.fromisoformat(given)
    except ValueError:
        return None
    return time.replace(tzinfo=None) if time.year > 1 else None


def _stem(stem: Element, machine: str) -> Recorded:
    record = Recorded(machine, text(stem, "StemKey"), text(stem, "SpeciesGroupKey"), [])
    record.time = _time(text(stem, "HarvestDate"))
    body = find(stem, "SingleTreeProcessedStem")
    if body is None:
        body = find(stem, "MultiTreeProcessedStem")
        record.skipped = "felled only" if body is None else "processed in a bunch"
    if body is None:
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


def _profile(diameters: Element) -> Floats | None:
    values, heights, categories = (list(path(diameters)) for path in _VALUES.values())  # type: ignore[arg-type]
    if len(values) != len(heights):
        raise ValueError("a DiameterValue lacks its value or its diameterPosition")
    if not values:
        return None
    points = np.array([heights, values], dtype=np.float32)
    if not np.isfinite(points).all() or points.min() < 0:
        raise ValueError("a DiameterValue or its position is negative or not a number")
    if (np.diff(points[0]) > 0).all():
        return points
    # Several readings at each height: the machine's average, or else our own.
    if "Average" in categories and len(categories) == len(values):
        points = points[:, np.array(categories) == "Average"]
    at, which = np.unique(points[0], return_inverse=True)
    return np.array([at, np.bincount(which, points[1]) / np.bincount(which)])


def _log(log: Element) -> HarvestedLog:
    def by_machine(name: str) -> list[Element]:
        found = list(log.iterchildren(tag(name)))
        return [e for e in found if e.get("logMeasurementCategory") == "Machine"] or found

    volumes = {
        e.get("logVolumeCategory"): number(e.text, "LogVolume") for e in by_machine("LogVolume")
    }
    measurements = by_machine("LogMeasurement")
    if not measurements:
        raise ValueError("a Log has no LogMeasurement")
    diameters = {
        e.get("logDiameterCategory"): round(number(e.text, "LogDiameter"))
        for e in measurements[0].iterchildren(tag("LogDiameter"), reversed=True)
    }
    length = round(number(measurements[0].findtext(tag("LogLength")), "LogLength"))
    if length < 0:
        raise ValueError("a LogLength is negative")
    return HarvestedLog(
        (log.findtext(tag("ProductKey")) or "").strip(),
        length,
        diameters.get("Top ob"),
        diameters.get("Top ub"),
        diameters.get("Mid ob"),
        diameters.get("Butt ob"),
        volumes.get("m3sob"),
        volumes.get("m3 (price)"),
    )
