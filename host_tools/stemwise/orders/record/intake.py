"""Reads pulled folders and commercial machines' files as facts. No terms go into those."""

import json
from collections import defaultdict
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ...controller.production_database.reader import job_counts, read_production
from ...controller.production_database.schema import open_database
from ...formats.harvest import fates, harvest_files, not_read, read_file, suffix_of
from ...formats.machine.writer import machine_document
from ...formats.market.writer import market_document
from ...model.arrays import Bools
from ...model.harvest import KEYED, Booking, Harvest, HarvestedLog, HarvestedStem, form_of
from ...model.logs import Logs
from ...model.markets.market import Market
from ...model.messages import InputError
from ...production.job import Production
from .accounts import Account, account_of, digest_of


class Job(NamedTuple):
    """What a controller's job says of itself."""

    order: str | None  # the identity of the order that it was loaded for
    site: str | None
    revision: int
    logs: int  # by the controller's own count
    site_stems: int  # by the same, of all the site's jobs up to the end of this one
    lapsed: bool
    head: dict[str, Any] | None  # as it was applied, with the keys of a machine file


@dataclass(frozen=True)
class Part:
    """One machine's stems of one object, or of one job."""

    machine: str
    object_key: str
    accounts: list[Account]
    object_id: str = ""
    job: Job | None = None
    booked_in: bytes | str | None = None  # the job's bytes, or a market as JSON


@dataclass(frozen=True)
class Report:
    """One file, or one pulled folder."""

    path: str
    digest: bytes
    parts: list[Part]
    modified: float  # on the disk, as a POSIX time
    written: float | None = None  # by its own account
    simulated: bool = False
    product_dates: dict[str, int] = field(default_factory=dict)
    unread_logs: bool = False
    # These are not stored, but serve as it comes in.
    species: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()


def booked_logs(logs: Logs, names: list[str], outside: Bools | None) -> list[HarvestedLog]:
    """`names` are those of the log types."""
    missed = np.zeros(len(logs), dtype=bool) if outside is None else outside
    sizes = logs.kind, logs.class_cm, logs.scaled_mm, logs.sorting_mm, logs.quality, logs.volume_cl
    bookings = map(Booking._make, zip(*(own.tolist() for own in (*sizes, missed)), strict=True))
    places = (own.tolist() for own in (logs.start_cm, logs.end_cm, logs.top_mm))
    return [
        HarvestedLog(names[booking.kind], end - start, top, start_cm=start, booking=booking)
        for booking, start, end, top in zip(bookings, *places, strict=True)
    ]


def _job_stems(job: Production) -> Iterator[HarvestedStem]:
    pieces = defaultdict(list)
    booked = booked_logs(job.logs, [kind.name for kind in job.order.market.logs], job.outside)
    for place, log in zip(job.logs.stem.tolist(), booked, strict=True):
        pieces[place].append(log)
    for place, stem in enumerate(job.stems):
        for start, end, m3 in stem.rejects:
            pieces[place].append(HarvestedLog("", end - start, solid_m3=m3, start_cm=start))
        logs = (replace(own, reason=stem.reason_at(own.start_cm or 0)) for own in pieces[place])
        yield HarvestedStem(
            job.machine,
            str(stem.number),
            stem.stem.species if stem.stem else "",
            tuple(sorted(logs, key=lambda log: log.start_cm or 0)),
            stem.stem,
            time=stem.time,
            object_key=str(job.job),
            number=stem.number,
            whole=stem.ending in ("finished", "broke"),
        )


def from_pulled(path: Path, market: Market) -> Report:
    """`market` only stands in for that of a job whose copy was damaged."""
    with open_database(path) as database:
        counts = [job for job in job_counts(database) if job.stems or job.missing_logs]
        wires = dict(database.execute("SELECT id, wire FROM jobs"))
    real = [count for count in counts if not count.simulated]
    parts = []
    for count in real or counts:  # the earliest folders may hold both
        job = read_production(path, count.id, market if count.damaged else None)
        share, head = job.order.share, job.order.head
        facts = Job(
            order=share.order if share else None,
            site=share.site if share else None,
            revision=share.revision if share else 0,
            logs=len(job.logs) + round(job.rejects.count) + job.missing_logs,
            site_stems=share.before.stems + len(job.stems) if share else 0,
            lapsed=job.lapsed,
            head=machine_document(head) if head else None,
        )
        accounts = [account_of(stem, KEYED, booked=True) for stem in _job_stems(job)]
        booked_in = wires[count.id] or json.dumps(market_document(market))
        parts.append(Part(job.machine, str(job.job), accounts, job=facts, booked_in=booked_in))
    digest = digest_of([(own.job, [a.digest for a in own.accounts]) for own in parts])
    simulated = bool(counts) and not real
    return Report(str(path.resolve()), digest, parts, path.stat().st_mtime, simulated=simulated)


def _parts(harvest: Harvest) -> Iterator[Part]:
    by_object = defaultdict(list)
    for stem in harvest.stems:
        by_object[stem.machine, stem.object_key].append(account_of(stem, form_of(harvest)))
    for where, accounts in by_object.items():
        yield Part(*where, accounts, harvest.object_ids.get(where, ""))


def from_harvester(path: Path, known: Collection[bytes]) -> Iterator[Report]:
    """An archive gives a report for each of its files. One with a `known` digest is not read."""
    files, modified = 0, path.stat().st_mtime
    for name, data in harvest_files(path):
        if not_read(name) or suffix_of(name) == ".pin":
            continue
        files += 1
        if (digest := digest_of(data)) in known:
            continue
        harvest = read_file(name, data, path)
        species = sorted({stem.species for stem in harvest.stems})
        notes = [*harvest.notes, *(f"{name}: {note}" for note in fates(harvest.stems))]
        yield Report(
            path=str(path.resolve()) + name.removeprefix(str(path)),
            digest=digest,
            parts=list(_parts(harvest)),
            modified=modified,
            written=harvest.written,
            simulated=harvest.simulated,
            product_dates=dict(harvest.product_dates),
            unread_logs=harvest.unread_logs,
            species=tuple(species),
            notes=tuple(notes) if species else (f"{name}: holds no stems.",),
        )
    if not files:
        what = f"is {kind}" if (kind := not_read(path.name)) else "holds no harvester's stems"
        raise InputError(f"{what}; an order takes .hpr, .stm and .pri", at=path)
