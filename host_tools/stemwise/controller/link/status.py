"""What a controller is doing now."""

from dataclasses import dataclass

from stemwise_link import messages as m
from stemwise_link.status import Snapshot, Sums
from stemwise_sim.conversation import Advice

from ...model.markets.constraints import CL_PER_M3
from ...model.mix import Mix
from ...model.order import Account
from ...model.verdict import judge
from ...production.job import JobTerms
from ..jobs.decoding import decode_job
from .client import Client

_LITRES_A_M3 = 1000


@dataclass(frozen=True)
class Status:
    job: int  # 0: none has been loaded
    waiting_job: int | None  # starts with the next stem
    order: JobTerms | None  # None with no job, or a damaged one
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
    account: Account | None = None  # for its site, over all the jobs that it carries on from

    @property
    def met(self) -> bool | None:
        """So far. An order of which nothing has been cut is not."""
        if not (self.order and self.mix):
            return None
        planned = self.order.forecast.mix if self.order.forecast else None
        return judge(self.order.market, self.mix, (), planned=planned).met


def _mix(order: JobTerms, sums: Sums) -> Mix:
    unit = _LITRES_A_M3 * 10**order.decimals
    totals = [
        sums.counts,
        [cl / CL_PER_M3 for cl in sums.volumes_cl],
        [v / unit for v in sums.values],
    ]
    density = order.forecast.stems_per_ha if order.forecast else None
    ratios = [list(pair) for pair in zip(sums.parts, sums.wholes, strict=True)]
    hectares = sums.stems / density if density else 0
    return Mix.from_totals(order.market_after(sums.stems), totals, ratios, hectares)


def _account(order: JobTerms, sums: Sums) -> Account | None:
    own = Account(sums.stems, tuple(sums.parts), tuple(sums.wholes))
    return order.share.before.plus(own) if order.share else None


def status_of(now: Snapshot, order: JobTerms | None) -> Status:
    """`order` is that of the snapshot's job, if it can be read."""
    job, sums, flags = now.hello.job, now.sums, now.flags
    return Status(
        job=job,
        waiting_job=None if now.next_job == job else now.next_job,
        order=order,
        stems=sums.stems if order else 0,
        mix=_mix(order, sums) if order else None,
        rejects=sums.counts[-1] if order else 0,
        free_bytes=now.free_bytes,
        storage_full=bool(flags & m.STORAGE_FULL),
        recovered=bool(flags & m.RECOVERED),
        unjournalled=now.unjournalled,
        stem=now.hello.stem if now.hello.stem_open else None,
        measured_cm=max(now.samples - 1, 0) * 10,
        diameter_mm=now.diameter_mm,
        advice=Advice._make([*now.advice, flags, job]) if now.advice else None,
        rejects_m3=sums.volumes_cl[-1] / CL_PER_M3 if order else 0,
        not_stored=bool(flags & m.NOT_STORED),
        unknown_species=bool(flags & m.UNKNOWN_SPECIES),
        account=_account(order, sums) if order else None,
    )


class StatusReader:
    def __init__(self, client: Client) -> None:
        self._client = client
        self._job = 0
        self._order: JobTerms | None = None

    def read(self) -> Status:
        now = self._client.snapshot()
        job, sums = now.hello.job, now.sums
        if sums and job != self._job and (data := self._client.job(job)):
            self._job, self._order = job, decode_job(data)
        order = self._order if sums and job == self._job else None
        return status_of(now, order)
