"""A controller's own count of what it has cut, against which a pull is checked."""

from dataclasses import dataclass

from stemwise_head.storage.place import UNKNOWN
from stemwise_link import messages as m

from ..link.client import Client
from .segments import JobSpan


@dataclass(frozen=True)
class Account:
    identity: int
    boot: int | None
    stem_open: bool
    logs: int
    jobs: dict[int, JobSpan]
    unreported_jobs: list[int]  # those with logs that no pull has stored or found missing
    damaged: bool
    reported_logs: int  # stored by earlier pulls, or known to be missing
    unstored_logs: int  # at most this many would be forgotten by a restart
    unusable_job: int | None  # the active one, if it is damaged


def read_account(client: Client) -> Account:
    now = client.snapshot()
    identity, stem_open, job = now.hello.identity, now.hello.stem_open, now.hello.job
    before = now.place.logs_before_job if now.place else UNKNOWN
    if now.sums and not now.place:
        before = now.logs - sum(now.sums.counts)
    jobs = {number: JobSpan(*span) for number, *span in now.earlier_jobs or ()}
    if job:
        jobs[job] = JobSpan(None if before == UNKNOWN else before, now.logs)
    reported = now.reported_logs
    if reported is None:  # storage format 1 did not keep track, but says when logs are being lost
        reported = 0 if now.flags & (m.STORAGE_FULL | m.RECOVERED) else now.logs
    return Account(
        identity=identity,
        boot=now.place.boot if now.place else None,
        stem_open=bool(stem_open),
        logs=now.logs,
        jobs=jobs,
        unreported_jobs=[
            number
            for number, span in jobs.items()
            if span.logs_through > max(reported, span.logs_before or 0)
        ],
        damaged=bool(now.flags & m.RECOVERED),
        reported_logs=reported,
        unstored_logs=now.unjournalled if now.flags & m.NOT_STORED else 0,
        unusable_job=job if job and not now.sums else None,
    )
