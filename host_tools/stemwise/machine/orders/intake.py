"""Reads pulled folders and commercial machines' files as rows of an order's record."""

import json
import zlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, fields, replace
from itertools import groupby
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...formats.harvest import read_harvest
from ...model.arrays import Bools
from ...model.errors import InputError
from ...model.harvest import HarvestedStem
from ...model.logs import Logs
from ...model.market import Market
from ...model.order import Site
from ...model.production import ProducedStem, Production
from ...model.stems import Stem
from ...model.wording import counted, listed
from ...solve.appraisal import read_cuts
from ...solve.cautions import check_bark_is_known
from ..production.database import open_database
from ..production.reader import job_counts, read_production

# A log as the record stores it. Never change it: add a column to the table instead.
LOG_ROW = np.dtype([(own.name, "<f8" if own.name == "value" else "<i4") for own in fields(Logs)])
_BATCH_STEMS = 2000
_LIKE_DBH_MM, _FARTHEST = 50, 30
_PULLED, _ENDED, _MEASURED = 1 << 12, 1 << 11, 1 << 10  # in a rank, above the count of pieces


class StemRow(NamedTuple):
    site: str
    machine: str
    key: str
    mark: str
    rank: int
    time: str | None
    simulated: bool
    rejects: int
    rejects_m3: float
    logs: bytes
    species: str | None
    qualities: str | None
    diameters_mm: bytes | None
    job: int | None


@dataclass
class Intake:
    rows: list[StemRow] = field(default_factory=list)
    # Rows of the record's tables with these names
    doubts: list[tuple[str, str]] = field(default_factory=list)
    counts: list[tuple[str, str, int, int, int]] = field(default_factory=list)
    serials: list[tuple[str, str, str, int, int]] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def unpacked_logs(blobs: Sequence[bytes]) -> Logs:
    """`stem` is a place in `blobs`."""
    rows = np.frombuffer(b"".join(blobs), LOG_ROW)
    logs = Logs(
        *(rows[own.name].astype(float if own.name == "value" else int) for own in fields(Logs))
    )
    counts = [len(blob) // LOG_ROW.itemsize for blob in blobs]
    return replace(logs, stem=np.repeat(np.arange(len(blobs)), counts))


def _packed_logs(logs: Logs, outside: Bools | None, stems: int) -> list[bytes]:
    if outside is not None:
        logs = replace(logs, quality=np.where(outside, 0, logs.quality))
    logs = logs.in_order()
    rows = np.zeros(len(logs), LOG_ROW)
    for own in fields(Logs)[1:]:
        rows[own.name] = getattr(logs, own.name)
    data = rows.tobytes()
    edges = (np.searchsorted(logs.stem, np.arange(stems + 1)) * LOG_ROW.itemsize).tolist()
    return [data[edges[place] : edges[place + 1]] for place in range(stems)]


def _facts(stem: ProducedStem, simulated: bool, logs: bytes) -> tuple[object, ...]:
    """The fields of a row from its time on."""
    shape = stem.stem if stem.ending in ("finished", "broke") else None
    return (
        str(stem.time) if stem.time else None,
        simulated,
        len(stem.rejects),
        sum(volume for _, _, volume in stem.rejects),
        logs,
        shape and shape.species,
        shape and json.dumps(shape.qualities),
        shape and shape.diameters_mm.astype("<i2").tobytes(),
    )


def _in_the_orders_types(production: Production, market: Market, source: str) -> Logs:
    names = [kind.name for kind in market.logs]
    places = []
    for kind in production.order.market.logs:
        own = market.logs[names.index(kind.name)] if kind.name in names else None
        if own is None or own.measured_as != kind.measured_as:
            raise InputError(
                f"{source}: job {production.job} was cut for another market: the order has no "
                f"log type {kind.name!r} with that scale"
            )
        places.append(names.index(kind.name))
    return replace(production.logs, kind=np.array(places)[production.logs.kind])


def from_pulled(path: Path, market: Market, identity: str, site: str) -> Intake:
    """A job that was loaded for a site of this order counts there, whatever `site` says."""
    with open_database(path) as database:
        counts = [job for job in job_counts(database) if job.stems or job.missing_logs]
    jobs = [read_production(path, job.id, market if job.damaged else None) for job in counts]
    shares = [job.order.share for job in jobs]
    own = [bool(share and share.order == identity) for share in shares]
    # Jobs that name no order are taken only from a folder that has none of this one.
    chosen = own if any(own) else [share is None for share in shares]
    intake, source = Intake(), str(path.parent)
    if jobs and not any(chosen):
        raise InputError(f"{source}: its jobs were loaded for another order")
    if others := [count.id for count, taken in zip(counts, chosen, strict=True) if not taken]:
        intake.notes.append(
            f"{source}: left out, as not loaded for this order: job {listed(others)}."
        )
    for job, share, taken in zip(jobs, shares, chosen, strict=True):
        if not taken:
            continue
        name = share.site if share else site
        if name != site:
            intake.notes.append(f"{source}: has jobs for the site {name}, which count there.")
        # What is missing from this folder may come in another.
        intake.doubts += [(name, doubt) for doubt in replace(job, missing_logs=0).doubts]
        cut = len(job.logs) + round(job.rejects.count) + job.missing_logs
        stems = share.before.stems + len(job.stems) if share else 0
        intake.counts.append((name, job.machine, job.job, cut, stems))
        blobs = _packed_logs(_in_the_orders_types(job, market, source), job.outside, len(job.stems))
        for stem, logs in zip(job.stems, blobs, strict=True):
            rank = _PULLED + _ENDED * bool(stem.stem) + len(logs) // LOG_ROW.itemsize
            facts = _facts(stem, job.simulated, logs)
            intake.rows.append(
                StemRow._make((name, job.machine, str(stem.number), "", rank, *facts, job.job))
            )
    return intake


def _in_our_classes(stem: HarvestedStem, classes: dict[int, int]) -> HarvestedStem:
    shape = stem.stem
    if not (classes and shape):
        return stem
    qualities = tuple((sample, classes.get(grade, grade)) for sample, grade in shape.qualities)
    return replace(stem, stem=Stem(shape.diameters_mm, qualities, shape.species))


def _graded_as_cruised(stem: Stem, site: Site) -> Stem:
    """To plan on: the qualities of a cruised tree of about its size, drawn by its own shape."""
    stand = site.stand
    nearness = np.exp(-np.square((stand.dbh_mm - stem.dbh_mm) / _LIKE_DBH_MM).clip(max=_FARTHEST))
    odds = np.cumsum(stand.weights * nearness)
    like = stand.stems[
        np.searchsorted(odds, zlib.crc32(stem.diameters_mm.tobytes()) / 2**32 * odds[-1])
    ]
    return replace(
        stem, qualities=tuple(own for own in like.qualities if own[0] * 10 < max(stem.length_cm, 1))
    )


def _mark(stem: HarvestedStem) -> str:
    return f"{stem.logs[0].length_cm}/{stem.logs[0].top_mm}" if stem.logs else "0"


def _key(stem: HarvestedStem) -> str:
    """One with no number is known by all its logs."""
    return stem.key or " ".join(f"{log.length_cm}/{log.top_mm}" for log in stem.logs)


def _valued(stems: list[HarvestedStem], market: Market) -> Iterator[tuple[ProducedStem, bytes]]:
    for first in range(0, len(stems), _BATCH_STEMS):
        cuts = read_cuts(stems[first : first + _BATCH_STEMS], market)
        yield from zip(
            cuts.stems, _packed_logs(cuts.logs, cuts.outside, len(cuts.stems)), strict=True
        )


def _unvalued(stems: list[HarvestedStem], market: Market, site: Site) -> list[tuple[str, str]]:
    """A doubt if ordered logs cannot be measured."""
    ordered = {market.logs[number].name.casefold() for number in market.constrained()}
    lost = any(log.product.casefold() in ordered for stem in stems for log in stem.logs)
    return [(site.name, "ordered logs from stems with no profile could not be counted")] * lost


def _runs(stems: Sequence[HarvestedStem], site: Site) -> Iterator[tuple[str, str, str, int, int]]:
    serials = sorted({(s.machine, s.object_key, s.number) for s in stems if s.number})
    for _, run in groupby(enumerate(serials), lambda pair: (*pair[1][:2], pair[1][2] - pair[0])):
        own = [serial for _, serial in run]
        yield site.name, *own[0], own[-1][2]


def from_harvester(path: Path, market: Market, site: Site) -> Intake:
    harvest = read_harvest(path)
    cruised = {stem.species.casefold() for stem in site.stand.stems}
    stems = [s for s in harvest.stems if market.buys(s.species) or s.species.casefold() in cruised]
    if harvest.stems and not any(market.buys(stem.species) for stem in harvest.stems):
        found = listed(sorted({stem.species or "none stated" for stem in harvest.stems}))
        raise InputError(f"{path}: has no stem of a species that the market takes, only {found}")
    if not harvest.stems:
        return Intake(notes=[f"{path}: holds no stems."])
    # Of several classes with one grade, the worst is taken.
    classes = {grade: quality for quality, grade in sorted(site.grades.items())}
    measured = [_in_our_classes(stem, classes) for stem in stems if stem.stem]
    check_bark_is_known(market, {s.species for s in measured if market.buys(s.species)}, str(path))
    unmeasured = [stem for stem in stems if not stem.stem]
    intake = Intake(doubts=_unvalued(unmeasured, market, site), notes=list(harvest.notes))
    intake.serials = list(_runs(harvest.stems, site)) if site.commercial else []
    if others := len(harvest.stems) - len(stems):
        intake.notes.append(f"{path}: left out, as of other species: {counted(others, 'stem')}.")
    names = {kind.name.casefold() for kind in market.logs + market.by_hand}
    products = {log.product for stem in measured for log in stem.logs if log.product}
    if foreign := sorted(
        own for own in products if not any(n.startswith(own.casefold()) for n in names)
    ):
        intake.notes.append(
            "These products are not in the market, so their logs count as the dearest type that "
            f"they fit: {listed(foreign)}."
        )
    bare = ((ProducedStem(0, None, time=stem.time), b"") for stem in unmeasured)
    for stem, (cut, logs) in zip(
        measured + unmeasured, (*_valued(measured, market), *bare), strict=True
    ):
        if cut.stem and not stem.graded:
            cut = replace(cut, stem=_graded_as_cruised(cut.stem, site))
        rank = _MEASURED * bool(stem.stem and not stem.rebuilt) + len(stem.logs)
        facts = _mark(stem), rank, *_facts(cut, harvest.simulated, logs)
        intake.rows.append(StemRow._make((site.name, stem.machine, _key(stem), *facts, None)))
    return intake
