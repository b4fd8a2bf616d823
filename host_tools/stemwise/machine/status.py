"""What a controller is doing now."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import msgpack
from stemwise_head.place import UNKNOWN, Place
from stemwise_link import messages as m
from stemwise_sim.conversation import Advice

from ..model.constraints import CL_PER_M3
from ..model.mix import Mix
from ..model.production import Order
from .client import Client
from .orders import decode_job
from .segments import JobSpan


@dataclass(frozen=True)
class Status:
    job: int  # 0: none has been loaded
    waiting_job: int | None  # starts with the next stem
    order: Order | None  # None with no job, or a damaged one
    stems: int
    mix: Mix | None
    rejects: int
    free_bytes: int
    storage_full: bool
    recovered: bool  # storage was found damaged, so the tally may be short
    unjournalled: int  # logs that were tallied while the storage was full
    stem: int | None  # the one in the head
    measured_cm: int
    diameter_mm: int
    advice: Advice | None
    rejects_m3: float = 0.0
    not_stored: bool = False  # no write succeeds
    unknown_species: bool = False  # of the stem in the head


class _Snapshot(NamedTuple):
    """The status as the controller sends it. A controller of storage format 1 ends sooner."""

    hello: list[int]
    next_job: int
    flags: int
    free_bytes: int
    logs: int
    unjournalled: int
    tally: list[Any] | None
    advice: list[int] | None
    samples: int
    diameter_mm: int
    place: list[int] | None = None
    reported_logs: int = UNKNOWN
    earlier_jobs: Sequence[list[int]] = ()


def _snapshot(client: Client) -> _Snapshot:
    return _Snapshot(*msgpack.unpackb(client.read(m.STATUS))[: len(_Snapshot._fields)])


@dataclass(frozen=True)
class Account:
    """The controller's own count of what it has cut."""

    identity: int
    boot: int | None
    stem_open: bool
    logs: int
    jobs: dict[int, JobSpan]
    unreported_jobs: list[int]  # those with logs that no pull has stored or found missing
    damaged: bool


def read_account(client: Client) -> Account:
    now = _snapshot(client)
    identity, _, stem_open, _, job = now.hello[:5]
    place = Place(now.place or ())
    if now.tally and not now.place:
        place.logs_before_job = now.logs - sum(now.tally[1])
    jobs = {number: JobSpan(before, through) for number, before, through in now.earlier_jobs}
    if job:
        known = place.logs_before_job != UNKNOWN
        jobs[job] = JobSpan(place.logs_before_job if known else None, now.logs)
    # Storage format 1 did not keep what was reported, but it says when logs are being lost.
    losing = now.flags & (m.STORAGE_FULL | m.RECOVERED)
    reported = now.reported_logs if now.reported_logs != UNKNOWN else 0 if losing else now.logs
    return Account(
        identity=identity,
        boot=place.boot if now.place else None,
        stem_open=bool(stem_open),
        logs=now.logs,
        jobs=jobs,
        unreported_jobs=[
            number
            for number, span in jobs.items()
            if span.logs_through > max(reported, span.logs_before or 0)
        ],
        damaged=bool(now.flags & m.RECOVERED),
    )


class StatusReader:
    def __init__(self, client: Client) -> None:
        self._client = client
        self._job = 0
        self._order: Order | None = None
        self._unit = 1

    def read(self) -> Status:
        now = _snapshot(self._client)
        _, stem, stem_open, _, job = now.hello[:5]
        tally, flags = now.tally, now.flags
        if tally and job != self._job and (data := self._client.job(job)):
            self._job, self._order = job, decode_job(data)
            self._unit = 1000 * 10 ** msgpack.unpackb(data)[3]
        order = self._order if tally and job == self._job else None
        mix, stems, rejects, rejects_cl = None, 0, 0, 0
        if order and tally:
            stems, counts, volumes, values, parts, wholes = tally
            rejects, rejects_cl = counts[-1], volumes[-1]
            totals = [counts, [v / CL_PER_M3 for v in volumes], [v / self._unit for v in values]]
            density = order.forecast.stems_per_ha if order.forecast else None
            sums = [list(pair) for pair in zip(parts, wholes, strict=True)]
            mix = Mix.from_totals(order.market, totals, sums, stems / density if density else 0)
        return Status(
            job=job,
            waiting_job=None if now.next_job == job else now.next_job,
            order=order,
            stems=stems,
            mix=mix,
            rejects=rejects,
            free_bytes=now.free_bytes,
            storage_full=bool(flags & m.STORAGE_FULL),
            recovered=bool(flags & m.RECOVERED),
            unjournalled=now.unjournalled,
            stem=stem if stem_open else None,
            measured_cm=max(now.samples - 1, 0) * 10,
            diameter_mm=now.diameter_mm,
            advice=Advice._make([*now.advice, flags]) if now.advice else None,
            rejects_m3=rejects_cl / CL_PER_M3,
            not_stored=bool(flags & m.NOT_STORED),
            unknown_species=bool(flags & m.UNKNOWN_SPECIES),
        )
