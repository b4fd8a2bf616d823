"""Stems for an .hpr, as text: a tree of elements is far too slow for their profiles.

Nothing but numbers and dates goes into that text, so nothing needs escaping.
"""

from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime
from typing import NamedTuple

from stemwise_link.limits import MAX_DIAMETER_MM, MAX_SAMPLES

from ....model.trees.stems import Stem
from ..xml_reader import Element, find_all, text
from ..xml_writer import to_text
from .reader import dbh_height_cm

UNCLASSIFIED = 999_999  # as a ProductKey
_BY_MACHINE = 'logMeasurementCategory="Machine"'
_VALUE_STARTS = [
    f'<DiameterValue diameterPosition="{sample * 10}" diameterMeasurementCategory="Average">'
    for sample in range(MAX_SAMPLES)
]
_VALUE_ENDS = [f"{mm}</DiameterValue>\n" for mm in range(MAX_DIAMETER_MM + 1)]


class Piece(NamedTuple):
    product_key: int
    length_cm: int
    top_mm: int
    top_under_bark_mm: int | None
    priced_m3: float
    over_m3: float
    under_m3: float
    by_hand: bool


class CutStem(NamedTuple):
    number: int
    time: datetime | None
    stem: Stem
    pieces: Sequence[Piece]  # from the butt, with no gaps; none if it was felled only


def _log(key: int, piece: Piece) -> str:
    under = piece.top_under_bark_mm
    return (
        f"<Log><LogKey>{key}</LogKey><ProductKey>{piece.product_key}</ProductKey>\n"
        f'<LogVolume logVolumeCategory="m3 (price)" {_BY_MACHINE}>'
        f"{piece.priced_m3:.5f}</LogVolume>\n"
        f'<LogVolume logVolumeCategory="m3sob" {_BY_MACHINE}>{piece.over_m3:.5f}</LogVolume>\n'
        f'<LogVolume logVolumeCategory="m3sub" {_BY_MACHINE}>{piece.under_m3:.5f}</LogVolume>\n'
        f"<CuttingCategory><CuttingReason>{'Other manual' if piece.by_hand else 'Automatic'}"
        f"</CuttingReason></CuttingCategory>\n<LogMeasurement {_BY_MACHINE}>"
        f'<LogDiameter logDiameterCategory="Top ob">{piece.top_mm}</LogDiameter>'
        + (f'<LogDiameter logDiameterCategory="Top ub">{under}</LogDiameter>' if under else "")
        + f"<LogLength>{piece.length_cm}</LogLength></LogMeasurement></Log>\n"
    )


def _profile(stem: Stem) -> str:
    parts = [""] * (2 * len(stem.diameters_mm))
    parts[::2] = _VALUE_STARTS[: len(stem.diameters_mm)]
    parts[1::2] = map(_VALUE_ENDS.__getitem__, stem.diameters_mm.tolist())
    return (
        '<StemDiameters diameterCategory="Over bark">'
        "<DiameterMeasuredStartHeight>0</DiameterMeasuredStartHeight>"
        f"<DiameterMeasuredEndHeight>{stem.length_cm}</DiameterMeasuredEndHeight>\n"
        f"{''.join(parts)}</StemDiameters>\n"
    )


def _stem(cut: CutStem, object_key: int, species_key: int, dbh_cm: int) -> Iterator[str]:
    stem, time = cut.stem, cut.time
    dbh_mm = stem.diameters_mm[min(dbh_cm, stem.length_cm) // 10]
    category, body = ("Processing", "Processed") if cut.pieces else ("Felling", "Felled")
    yield (
        f"<Stem><StemKey>{cut.number}</StemKey><ObjectKey>{object_key}</ObjectKey>"
        f"<SpeciesGroupKey>{species_key}</SpeciesGroupKey><OperatorKey>1</OperatorKey>\n"
    )
    if time:  # a harvester's clock is taken to be in the office's time zone
        zone = time.tzinfo or datetime.now().astimezone().tzinfo
        yield f"<HarvestDate>{time.replace(tzinfo=zone).isoformat()}</HarvestDate>"
    yield (
        f"<StemNumber>{cut.number}</StemNumber>"
        f"<ProcessingCategory>SingleTree{category}</ProcessingCategory>\n"
        f"<SingleTree{body}Stem><DBH>{dbh_mm}</DBH><ReferenceDiameter "
        f'referenceDiameterHeight="{dbh_cm}">{dbh_mm}</ReferenceDiameter>\n'
    )
    if cut.pieces:
        for sample, grade in stem.qualities:
            value = f'<GradeValue gradeStartPosition="{sample * 10}">{grade}</GradeValue>'
            yield f"<StemGrade>{value}</StemGrade>\n"
        yield _profile(stem)
        yield from (_log(key, piece) for key, piece in enumerate(cut.pieces, 1))
    yield f"</SingleTree{body}Stem></Stem>\n"


def with_stems(
    root: Element, stems: Sequence[CutStem], object_key: int, species_keys: Mapping[str, int]
) -> str:
    """The text of a message, with the stems at the end of its Machine."""
    before, closing, after = to_text(root).rpartition("</Machine>")
    groups = find_all(root, "Machine/SpeciesGroupDefinition")
    dbh_cm = {int(text(own, "SpeciesGroupKey")): dbh_height_cm(own) for own in groups}
    keyed = ((own, species_keys[own.stem.species]) for own in stems)
    parts = (part for own, key in keyed for part in _stem(own, object_key, key, dbh_cm[key]))
    return "".join([before, *parts, closing, after])
