"""What a controller is doing now."""

from dataclasses import dataclass

import msgpack
from stemwise_link import messages as m
from stemwise_sim.conversation import Advice

from ..model.constraints import CL_PER_M3
from ..model.mix import Mix
from ..model.production import Order
from .client import Client
from .orders import decode_job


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


class StatusReader:
    def __init__(self, client: Client) -> None:
        self._client = client
        self._job = 0
        self._order: Order | None = None
        self._unit = 1

    def read(self) -> Status:
        snapshot = msgpack.unpackb(self._client.read(m.STATUS))
        hello, next_job, flags, free, _, lost, tally, advice, seen, diameter = snapshot[:10]
        _, stem, stem_open, _, job = hello[:5]
        if tally and job != self._job and (data := self._client.job(job)):
            self._job, self._order = job, decode_job(data)
            self._unit = 1000 * 10 ** msgpack.unpackb(data)[3]
        order = self._order if tally and job == self._job else None
        mix, stems, rejects = None, 0, 0
        if order:
            stems, counts, volumes, values, parts, wholes = tally
            rejects = counts[-1]
            totals = [counts, [v / CL_PER_M3 for v in volumes], [v / self._unit for v in values]]
            density = order.forecast.stems_per_ha if order.forecast else None
            sums = [list(pair) for pair in zip(parts, wholes, strict=True)]
            mix = Mix.from_totals(order.market, totals, sums, stems / density if density else 0)
        return Status(
            job=job,
            waiting_job=None if next_job == job else next_job,
            order=order,
            stems=stems,
            mix=mix,
            rejects=rejects,
            free_bytes=free,
            storage_full=bool(flags & m.STORAGE_FULL),
            recovered=bool(flags & m.RECOVERED),
            unjournalled=lost,
            stem=stem if stem_open else None,
            measured_cm=max(seen - 1, 0) * 10,
            diameter_mm=diameter,
            advice=Advice._make([*advice, flags]) if advice else None,
        )
