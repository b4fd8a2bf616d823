"""Reads the control measurements of a StanForD 2010 .hqc."""

from collections import Counter, defaultdict
from datetime import datetime
from statistics import fmean

from ....model.heads.control_measurements import (
    DIAMETER,
    LENGTH,
    Adjustment,
    Controls,
    ControlStem,
    Pair,
)
from ....model.messages import InputError, Place
from ....model.wording import counted
from ..xml_reader import Element, Message, find_all, local, number, text

_PARTS = ("Stem", "MachineKey", "MachineBaseManufacturer", "CalibrationValues")
_ADJUSTED = {DIAMETER: "DiameterCalibration", LENGTH: "LengthCalibration"}
_REMARKS = {
    "audited": "measured by both an auditor and the operator; the auditor's values are used",
    "unwanted": "marked in the file as not for calibration, and used all the same",
    "unpaired": "calipered at other positions than the machine's; those diameters are left out",
}

Spot = tuple[float, str]  # a position on a log, and whether over or under bark


def read_hqc(data: bytes, source: str) -> Controls:
    key = maker = ""
    stems: list[ControlStem] = []
    remarks: Counter[str] = Counter()
    adjustments: list[Adjustment] = []
    notes: list[str] = []
    for part in Message(data, source).parts(_PARTS):
        name, machine = local(part), f"{maker} {key}".strip()
        if name == "MachineKey":
            key, maker = text(part, "."), ""
        elif name == "MachineBaseManufacturer":
            maker = text(part, ".")
        elif name == "CalibrationValues":
            for quantity, tag in _ADJUSTED.items():
                for date in find_all(part, f"{tag}/CalibrationDate"):
                    if time := _time(text(date, ".")):
                        adjustments.append(Adjustment(source, machine, quantity, time))
                    else:
                        notes.append(
                            f"{source}: line {date.sourceline}, CalibrationDate is not a date; "
                            "check that the stems were cut after that adjustment."
                        )
        else:
            try:
                stems.append(_stem(part, source, machine, len(stems) + 1, remarks))
            except ValueError as error:
                raise InputError(error, at=Place(source, f"line {part.sourceline}, Stem")) from None
    notes += [
        f"{source}: {counted(count, 'log', 'was', 'were')} {_REMARKS[remark]}."
        for remark, count in remarks.items()
        if count
    ]
    return Controls(tuple(stems), tuple(notes), tuple(adjustments))


def _time(given: str) -> datetime | None:
    """A clock that was never set stands in the year 1."""
    try:
        time = datetime.fromisoformat(given)
    except ValueError:
        return None
    return time if time.year > 1 else None


def _size(value: str | None, what: str) -> float:
    if (size := number(value, what)) < 0:
        raise ValueError(f"{what} is negative")
    return size


def _length(measurement: Element) -> float:
    return _size(text(measurement, "LogLength", "0"), "LogLength")


def _diameters(measurement: Element) -> dict[Spot, float]:
    """The average that the file gives, or else that of its crosswise readings."""
    averages: dict[Spot, list[float]] = defaultdict(list)
    singles: dict[Spot, list[float]] = defaultdict(list)
    for element in find_all(measurement, "ControlLogDiameter"):
        position = _size(element.get("diameterPosition"), "diameterPosition")
        spot = position, element.get("controlLogDiameterCategory", "ob")
        average = element.get("diameterMeasurementCategory", "Average") == "Average"
        if mm := _size(element.text, "ControlLogDiameter"):
            (averages if average else singles)[spot].append(mm)
    return {spot: fmean(values) for spot, values in (singles | averages).items()}


def _stem(
    stem: Element, source: str, machine: str, place: int, remarks: Counter[str]
) -> ControlStem:
    key = text(stem, "StemKey", str(place))
    diameters, lengths = [], []
    start_cm = 0.0
    for count, log in enumerate(find_all(stem, "SingleTreeProcessedStem/Log"), 1):
        by = {m.get("logMeasurementCategory"): m for m in find_all(log, "LogMeasurement")}
        if "Machine" not in by:
            raise ValueError(f"log {count} has no LogMeasurement by the machine")
        own, cut = _diameters(by["Machine"]), _length(by["Machine"])
        checks = [by[who] for who in ("Auditor", "Operator") if who in by]
        calipered = next(filter(None, map(_diameters, checks)), {})
        taped = next(filter(None, map(_length, checks)), 0)
        where = f"{source}: stem {key}, log {count}"
        # Where a spot has both, the sensor's own reading is the one over bark.
        spots = {at: (at, bark) for at, bark in sorted(own.keys() & calipered, reverse=True)}
        diameters += [
            Pair(key, own[spot], calipered[spot], start_cm + at, f"{where} at {at:g} cm")
            for at, spot in sorted(spots.items())
        ]
        if cut and taped:
            lengths.append(Pair(key, cut, taped, place=where))
        start_cm += cut
        remarks["audited"] += len(checks) > 1
        remarks["unwanted"] += bool(checks) and text(log, "CalibrationUseLog") in ("false", "0")
        remarks["unpaired"] += any(at not in spots for at, _ in calipered)
    felled = _time(text(stem, "HarvestDate"))
    return ControlStem(source, machine, key, tuple(diameters), tuple(lengths), felled)
