"""Moves a controller's journal into the production database, and accounts for every log."""

import sqlite3
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass

from stemwise_link.messages import SEGMENT

from ...model.messages import ANY, run_task, warning
from ...model.wording import counted, listed
from ..link.client import Client
from .account import Account, read_account
from .reader import JobCount, job_counts
from .schema import transaction
from .segments import Segment, read_segment
from .store import Store

_SEGMENTS_A_COMMIT = 8
_FAILING = (
    "The controller's storage is failing. What could be read is stored here, but no room was freed."
)


@dataclass(frozen=True)
class Pulled:
    new_logs: int
    total_logs: int
    warnings: tuple[str, ...]
    missing_logs: int = 0  # cut in the folder's jobs, by the controllers' count, but not here


def sealed_segments(client: Client, numbers: Sequence[int]) -> Iterator[Segment]:
    for number in numbers:
        yield read_segment(number, client.read(SEGMENT, number), client.identity)


def pull_journal(
    client: Client,
    database: sqlite3.Connection,
    keep: bool = False,
    progress: Callable[[int, int], None] | None = None,
    simulated: bool = False,
) -> Pulled:
    """Space is freed only after the commit, so a pull that is cut short just goes on next time."""
    store = Store(database, client.job, simulated)
    account = read_account(client)  # before the seal, so that all it counts can be pulled
    numbers = client.seal()
    store.clones.begin(account, numbers.start)
    for job in account.unreported_jobs:
        store.wire(job)  # freeing segments deletes the jobs before them
    new = 0
    troubled = []
    failing = False
    for first in range(0, len(numbers), _SEGMENTS_A_COMMIT):
        batch = list(sealed_segments(client, numbers[first : first + _SEGMENTS_A_COMMIT]))
        with transaction(database):
            added = sum(map(store.add, batch))
            if added:  # so that a pull that is cut short does not pass for a whole one
                store.reconcile(account)
        new += added
        troubled += [segment for segment in batch if segment.damaged or segment.crashes]
        failing = failing or not (keep or client.free(batch[-1].number))
        if progress:
            progress(first + len(batch), len(numbers))
    with transaction(database):
        store.close(account)
    failing = failing or not (keep or client.reported(account.logs, account.damaged))
    findings = ([_FAILING] if failing else []) + list(_findings(store, account, troubled))
    return _account_for(database, new, findings)


def store_simulated(
    database: sqlite3.Connection,
    account: Account,
    segments: Sequence[Segment],
    job: Callable[[int], bytes | None],
) -> Pulled:
    """Call it inside a transaction."""
    store = Store(database, job, simulated=True)
    new = sum(map(store.add, segments))
    store.reconcile(account)
    return _account_for(database, new, _findings(store, account, segments))


def _findings(store: Store, account: Account, segments: Sequence[Segment]) -> Iterator[str]:
    for crash, times in Counter(text for segment in segments for text in segment.crashes).items():
        yield f"The controller crashed and came back, {counted(times, 'time')}: {crash}"
    if damaged := [segment for segment in segments if segment.damaged]:
        which = "Segment " if len(damaged) == 1 else "Segments "
        yield (
            f"{which}{listed([segment.number for segment in damaged])} of the journal: damaged. "
            "Every whole record is stored, and the bytes are in the table unread_segments."
        )
    if unsure := sum(not log.sure for segment in damaged for log in segment.logs):
        yield f"The damage leaves it unsure where on their stems {counted(unsure, 'log')} lay."
    if account.damaged:
        yield "The controller found its storage damaged, so the tally it steers by may be short."
    if account.unusable_job:
        yield (
            f"The controller cannot use its job {account.unusable_job}. It gives no advice and "
            "records no cut until you load a plan."
        )
    if store.clones.found_copy:
        yield warning(
            "This controller's storage and another's in this folder are copies of one. What each "
            "has cut since is kept apart, as jobs of its own.",
            run_task("report", "picks one", job=ANY),
        )


def _account_for(database: sqlite3.Connection, new: int, findings: Iterable[str]) -> Pulled:
    jobs = job_counts(database)
    warnings = (*findings, *(warning for job in jobs for warning in _job_warnings(job)))
    (total,) = database.execute("SELECT count(*) FROM logs").fetchone()
    return Pulled(new, total, warnings, sum(job.missing_logs for job in jobs))


def _job_warnings(job: JobCount) -> Iterator[str]:
    if job.missing_logs:
        yield job.missing_note
    if job.damaged and job.logs:
        yield warning(
            f"The controller's copy of job {job.id} was damaged. Its logs are stored, but have no "
            "value yet.",
            run_task("report", "values them by the plan it was", job=job.id, plan=ANY),
        )
