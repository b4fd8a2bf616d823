"""Makes stems of what a harvester recorded, whichever format it came in."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime

import numpy as np
from stemwise_link import limits

from ...model.arrays import Floats
from ...model.harvest import Coordinates, HarvestedLog, HarvestedStem
from ...model.trees.bark import with_bark_key
from ...model.trees.stems import Stem, settle
from ...model.wording import counted

_TOP_CM = (limits.MAX_SAMPLES - 1) * 10
_NEAR_A_CUT_CM = 15
_BUNCH_TAPER = 0.1  # mm for each cm, below the first log's middle and above the last's


@dataclass(slots=True)
class Recorded:
    machine: str
    key: str
    species: str
    logs: list[HarvestedLog]
    profile: Floats | None = None  # rows of heights in cm and of diameters in mm
    grades: list[tuple[int, int]] = field(default_factory=list)  # (height, grade)
    marks: list[tuple[int, int]] = field(default_factory=list)  # other diameters: (height, mm)
    skipped: str = ""
    time: datetime | None = None
    object_key: str = ""
    number: int | None = None
    bunched: bool = False
    bark_key: str = ""  # once its file has been read, only if that is not its species' usual bark
    operator: str = ""
    coordinates: Coordinates | None = None


def grades_are_in_dm(records: Sequence[Recorded]) -> bool:
    """Some machines write the heights of grades in dm. Grades change at cuts, which tells."""
    votes = changes = 0
    for record in records:
        cuts = np.cumsum([log.length_cm for log in record.logs] or [0])
        top = max(cuts[-1], 0 if record.profile is None else record.profile[0, -1])
        for height, _ in record.grades:
            if height and top:
                if height * 10 > top + _NEAR_A_CUT_CM:
                    return False
                changes += 1
                votes += int(np.abs(cuts - height * 10).min() <= _NEAR_A_CUT_CM)
                votes -= int(np.abs(cuts - height).min() <= _NEAR_A_CUT_CM)
    return votes > 0 or (votes == 0 and changes >= 10)


def _from_logs(record: Recorded) -> Floats | None:
    marks = dict(record.marks)
    height = 0
    for log in record.logs:
        for share, diameter in ((0, log.butt_mm), (0.5, log.mid_mm), (1, log.top_mm)):
            if diameter:
                marks[height + round(share * log.length_cm)] = diameter
        height += log.length_cm
    points = np.array(sorted(mark for mark in marks.items() if mark[0] <= height), dtype=float).T
    if len(marks) < 2 or not record.logs or not record.logs[-1].top_mm or points.shape[1] < 2:
        return None
    if points[0, 0] > 0:  # the butt, by the taper of the first stretch
        slope = np.clip((points[1, 0] - points[1, 1]) / (points[0, 1] - points[0, 0]), 0, 0.4)
        points = np.column_stack([(0, points[1, 0] + slope * points[0, 0]), points])
    return points


def _from_volumes(record: Recorded) -> Floats | None:
    """A head grips a bunch as a whole, so only the volumes that it estimates are a stem's own."""
    if not record.logs or not all(log.solid_m3 and log.length_cm for log in record.logs):
        return None
    lengths, m3 = np.array([(log.length_cm, log.solid_m3) for log in record.logs]).T
    middles_mm = 2000 * np.sqrt(m3 / (np.pi * lengths / 100))
    butt_mm = middles_mm[0] + _BUNCH_TAPER * lengths[0] / 2
    top_mm = max(middles_mm[-1] - _BUNCH_TAPER * lengths[-1] / 2, 1)
    heights = [0, *(lengths.cumsum() - lengths / 2), lengths.sum()]
    return np.array([heights, [butt_mm, *middles_mm, top_mm]])


def to_stem(record: Recorded, grade_unit_cm: int = 1) -> HarvestedStem:
    def harvested(stem: Stem | None, skipped: str = "") -> HarvestedStem:
        return HarvestedStem(
            record.machine,
            record.key,
            record.species,
            tuple(record.logs),
            stem,
            rebuilt=stem is not None and not measured,
            skipped=skipped,
            time=record.time,
            object_key=record.object_key,
            number=record.number,
            graded=bool(record.grades),
            bunched=record.bunched,
            operator=record.operator,
            coordinates=record.coordinates,
        )

    if record.skipped:
        return harvested(None, record.skipped)
    points = record.profile
    if points is not None and not (read := points[1] > 0).all():
        points = points[:, read]
    measured = points is not None and points.shape[1] > 1
    if not measured:
        points = _from_volumes(record) if record.bunched else None
    if not measured and points is None:
        points = _from_logs(record)
    if points is None:
        return harvested(None, "no profile, and too few diameters to rebuild one")
    top_cm = max(points[0, -1] // 10 * 10, sum(log.length_cm for log in record.logs))
    if top_cm > _TOP_CM or points[1].max() > limits.MAX_DIAMETER_MM:
        return harvested(None, f"over {_TOP_CM // 100} m long or {limits.MAX_DIAMETER_MM} mm thick")
    heights = np.arange(0, top_cm + 10, 10)
    diameters = settle(np.rint(np.interp(heights, points[0], points[1])).astype(np.int16))
    by_sample = {height * grade_unit_cm // 10: grade for height, grade in record.grades}
    qualities: list[tuple[int, int]] = []
    for sample, grade in sorted(by_sample.items()) or [(0, 1)]:
        if not qualities or (grade != qualities[-1][1] and sample < len(diameters) - 1):
            qualities.append((sample if qualities else 0, grade))
    if not all(1 <= grade <= limits.MAX_QUALITY for _, grade in qualities):
        return harvested(None, f"a grade outside 1 to {limits.MAX_QUALITY}")
    if len(qualities) > limits.MAX_QUALITY_CHANGES:
        return harvested(None, f"more than {limits.MAX_QUALITY_CHANGES} grades")
    name = with_bark_key(record.species, record.bark_key) if record.bark_key else record.species
    return harvested(Stem(diameters, tuple(qualities), name))


def to_stems(
    records: Sequence[Recorded], source: str
) -> tuple[tuple[HarvestedStem, ...], list[str]]:
    """The stems, and notes on what was assumed."""
    notes = []
    unit_cm = 10 if grades_are_in_dm(records) else 1
    if unit_cm > 1:
        notes.append(f"{source}: the heights of the grades fit the cuts as dm, and were read so.")
    if ungraded := sum(not record.grades and not record.skipped for record in records):
        notes.append(f"{source}: {counted(ungraded, 'stem')} with no grade got grade 1.")
    timeless = sum(record.time is None for record in records)
    if 0 < timeless < len(records):
        notes.append(f"{source}: {counted(timeless, 'stem', 'has', 'have')} no readable time.")
    return tuple(to_stem(record, unit_cm) for record in records), notes
