"""Reads the production database back into the model."""

import json
import sqlite3
import uuid
from collections import defaultdict
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np

from ...model.harvest import CutReason
from ...model.logs import Logs
from ...model.markets.constraints import CL_PER_M3
from ...model.markets.market import Market
from ...model.messages import ANY, InputError, Place, note, say
from ...model.plan import Plan
from ...model.trees.stems import Stem
from ...model.wording import counted, listed
from ...production.job import (
    IN_THE_HEAD,
    SIMULATED_STEMS,
    Forecast,
    Hindsight,
    JobTerms,
    ProducedStem,
    Production,
)
from ..jobs.decoding import decode_job
from .schema import AS_ADVISED, OFF_GRADE, VOLUME, open_database
from .simulations import delivered_from
from .store import Measures, valuation

# A folder of format 1 may hold simulated jobs beside real ones. Then only the real ones count.
ONE_KIND = (
    "SELECT id FROM jobs WHERE simulated = "
    "(SELECT min(simulated) FROM jobs WHERE id IN (SELECT job FROM stems))"
)
_MACHINES = uuid.UUID("6f0d6f3e-5b1c-4a57-9d0e-7c1f3b8a2e64")  # a namespace of our own


def _stem(species: str | None, qualities: str | None, diameters: bytes | None) -> Stem | None:
    if not diameters or not qualities:
        return None
    changes = tuple((sample, quality) for sample, quality in json.loads(qualities))
    return Stem(np.frombuffer(diameters, "<i2"), changes, species or "")


@dataclass(frozen=True)
class JobCount:
    id: int
    simulated: bool
    damaged: bool  # its market is not known
    stems: int
    logs: int
    missing_logs: int
    lapsed: bool  # the controller could no longer use it

    @property
    def missing_note(self) -> str:
        return (
            f"{counted(self.missing_logs, 'log')} of job {self.id} "
            f"{'is' if self.missing_logs == 1 else 'are'} missing, of the "
            f"{self.logs + self.missing_logs:,} that the controller counted: cut while its storage "
            "was full or failing, lost to damage, pulled into another folder, or not yet pulled."
        )


def job_counts(database: sqlite3.Connection) -> list[JobCount]:
    counts = []
    for (
        job,
        simulated,
        damaged,
        stems,
        before,
        through,
        shared,
        unstored,
        lapsed,
    ) in database.execute(
        "SELECT jobs.id, simulated, wire IS NULL, "
        "(SELECT count(*) FROM stems WHERE job = jobs.id), logs_before, logs_through, shared_logs, "
        "unstored_logs, lapsed "
        "FROM jobs JOIN controllers ON controller = controllers.id ORDER BY jobs.id"
    ).fetchall():
        query = "SELECT count(*), min(number) - 1, max(number) FROM logs WHERE job = ?"
        logs, below, last = database.execute(query, (job,)).fetchone()
        starts = [count for count in (before, below) if count is not None]
        cut = max(through or 0, last or 0) - max(min(starts, default=0), shared)
        missing = max(0, cut - logs) if starts or not stems else 0
        missing = max(missing, unstored)
        counts.append(
            JobCount(job, bool(simulated), bool(damaged), stems, logs, missing, bool(lapsed))
        )
    return counts


def measured_stems(path: Path) -> tuple[list[Stem], list[str]]:
    """The stems of all jobs that were measured to their end, and notes on the others."""
    with open_database(path) as database:
        jobs = [job for job in job_counts(database) if job.stems]
        rows = database.execute(
            "SELECT ending, species, qualities, diameters_mm FROM stems "
            f"WHERE job IN ({ONE_KIND}) ORDER BY job, stem"
        ).fetchall()
    stems = [_stem(*row[1:]) for row in rows if row[0] in ("finished", "broke")]
    whole = [stem for stem in stems if stem]
    notes = []
    if others := len(rows) - len(whole):
        notes.append(f"Left out, as not measured to the end: {counted(others, 'stem')}.")
    if simulated := [job.id for job in jobs if job.simulated]:
        mixed = len(simulated) < len(jobs)
        left_out = f"The simulated jobs are left out: {listed(simulated)}."
        notes.append(left_out if mixed else SIMULATED_STEMS)
    return whole, notes


def read_production(
    path: Path, job: int | None = None, plan: Plan | Market | None = None, alone: bool = True
) -> Production:
    """One job; by default the latest that has cut. `plan` stands in for a job that was damaged.

    If it is read `alone`, a note names the other jobs.
    """
    with open_database(path) as database:
        jobs = {job.id: job for job in job_counts(database) if job.stems or job.missing_logs}
        if not jobs:
            raise InputError("holds no stems yet", at=path)
        if job is not None and job not in jobs:
            raise InputError(f"has no job {job}; its jobs: {', '.join(map(str, jobs))}", at=path)
        chosen = jobs[job] if job else max(jobs.values(), key=lambda j: (not j.simulated, j.id))
        notes = [chosen.missing_note] if chosen.missing_logs else []
        if alone and len(jobs) > 1:
            ids = ", ".join(map(str, jobs))
            notes.append(
                note(f"This is job {chosen.id} of the jobs {ids}.", say("picks another", job=ANY))
            )
        try:
            return _production(database, chosen, plan, notes)
        except ValueError as error:
            raise InputError(error, at=Place(path, f"job {chosen.id}")) from None


def job_numbers(path: Path) -> list[int]:
    """Of the jobs that have cut stems: the real ones, or else the simulated."""
    with open_database(path) as database:
        jobs = [job for job in job_counts(database) if job.stems]
    return [job.id for job in [own for own in jobs if not own.simulated] or jobs]


def _order(wire: bytes | None, job: JobCount, plan: Plan | Market | None) -> JobTerms:
    if wire and plan:
        raise InputError(
            "a pulled job carries its own plan", say("reports by that", plan=None, market=None)
        )
    if wire:
        return decode_job(wire)
    if plan is None:
        raise InputError(
            "the controller's copy of it was damaged, so there is no telling whether its order "
            f"was met. {counted(job.logs, 'log', 'is', 'are')} stored",
            say("gives the plan that was loaded", plan=ANY),
            say("picks another job", job=ANY),
        )
    if isinstance(plan, Plan):
        return JobTerms(plan.market, "strategy not known", (), Forecast.of(plan), head=plan.head)
    return JobTerms(plan, "strategy not known", (), None)


def _production(
    database: sqlite3.Connection, job: JobCount, plan: Plan | Market | None, notes: list[str]
) -> Production:
    def rows(query: str) -> sqlite3.Cursor:
        return database.execute(query, (job.id,))

    wire, bound, attainable, controller, number, delivered = rows(
        "SELECT wire, hindsight_value, hindsight_attainable, controller, number, delivered "
        "FROM jobs WHERE id = ?"
    ).fetchone()
    order = _order(wire, job, plan)
    rejects = defaultdict(list)
    for stem, *piece in rows(
        "SELECT stem, start_cm, start_cm + length_cm, volume_m3 FROM logs "
        "WHERE job = ? AND log_index IS NULL"
    ):
        rejects[stem].append(tuple(piece))
    reasons: dict[int, dict[int, CutReason]] = defaultdict(dict)
    for stem, start, reason in rows("SELECT stem, start_cm, reason FROM logs WHERE job = ?"):
        advised = reason in AS_ADVISED
        reasons[stem][start] = CutReason.AUTOMATIC if advised else CutReason.OTHER_MANUAL
    (last,) = rows("SELECT max(stem) FROM stems WHERE job = ?").fetchone()
    stems = tuple(
        ProducedStem(
            stem,
            _stem(*shape),
            ending or (IN_THE_HEAD if stem == last else "its end is not recorded"),
            back,
            tuple(rejects[stem]),
            datetime.fromisoformat(time) if time else None,
            reasons[stem],
        )
        for stem, ending, back, time, *shape in rows(
            "SELECT stem, ending, reversed_cm, time, species, qualities, diameters_mm FROM stems "
            "WHERE job = ? ORDER BY stem"
        )
    )
    table = rows(
        "SELECT stem, log_index, start_cm, start_cm + length_cm, length_class_cm, top_mm, "
        f"scaled_mm, quality, round({VOLUME} * {CL_PER_M3}), value, bark_mm, mid_mm, "
        f"reason = '{OFF_GRADE}', coalesce(rule_set, 0) "
        "FROM logs WHERE job = ? AND log_index NOT NULL ORDER BY number"
    ).fetchall()
    if not wire:
        table = [_valued(order, *row) for row in table]
        notes.append("The controller's copy of this job was damaged; the plan given stands for it.")
    logs = Logs.from_rows([_log_row(order.market, *row) for row in table])
    logs.stem[:] = np.searchsorted([stem.number for stem in stems], logs.stem)
    return Production(
        title=order.market.name,
        order=order,
        stems=stems,
        logs=logs,
        reasons=dict(rows("SELECT reason, count(*) FROM logs WHERE job = ? GROUP BY reason")),
        rule_set=np.array([row[-1] for row in table], dtype=int),
        hindsight=None if bound is None else Hindsight(bound, bool(attainable)),
        notes=tuple(notes),
        missing_logs=job.missing_logs,
        lapsed=job.lapsed,
        simulated=job.simulated,
        machine=str(uuid.uuid5(_MACHINES, str(controller))),
        job=number,
        delivered=delivered_from(delivered, order.market) if delivered else None,
        outside=np.array([row[-2] for row in table], dtype=bool),
    )


def _log_row(market: Market, *row: Any) -> tuple[Any, ...]:
    stem, kind, start, end, class_cm, top, scaled, quality, volume, value, bark, mid, *_ = row
    sorting = mid or top - bark * market.logs[kind].limits_under_bark
    return stem, kind, start, end, class_cm, top, scaled, sorting, quality, volume, value


def _valued(order: JobTerms, *row: Any) -> tuple[Any, ...]:
    """With no job to say otherwise, its piece was stored as its length."""
    stem, kind, start, end, _, top, _, quality, volume, _, bark, mid, off_grade, rule_set = row
    end -= order.extra_cm
    try:
        measures = Measures(end - start, top, bark, quality, volume, off_grade, mid)
        class_cm, scaled, value = valuation(order.market, kind, measures)
    except ValueError as error:
        raise ValueError(f"it was not cut by this plan: {error}") from None
    sizes = start, end, class_cm, top, scaled, quality, volume
    return stem, kind, *sizes, value, bark, mid, off_grade, rule_set
