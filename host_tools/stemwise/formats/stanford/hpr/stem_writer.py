"""Stems for an .hpr, as text: a tree of elements is far too slow for their profiles.

Nothing but numbers and dates goes into that text, so nothing needs escaping.
"""

from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime
from typing import NamedTuple

from stemwise_head.bucking.bark import BREAST_SAMPLE
from stemwise_link.limits import MAX_DIAMETER_MM, MAX_SAMPLES

from ....model.trees.stems import Stem
from ..xml_reader import Element
from ..xml_writer import to_text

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


def _stem(cut: CutStem, object_key: int, species_key: int) -> Iterator[str]:
    stem, time = cut.stem, cut.time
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
        f"<SingleTree{body}Stem><DBH>{stem.dbh_mm}</DBH><ReferenceDiameter "
        f'referenceDiameterHeight="{BREAST_SAMPLE * 10}">{stem.dbh_mm}</ReferenceDiameter>\n'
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
    parts = (p for own in stems for p in _stem(own, object_key, species_keys[own.stem.species]))
    return "".join([before, *parts, closing, after])
