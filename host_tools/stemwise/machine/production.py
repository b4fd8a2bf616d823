"""Reads the production database back into the model."""

import json
import sqlite3
from collections import defaultdict
from pathlib import Path

import numpy as np

from ..model.constraints import CL_PER_M3
from ..model.errors import InputError
from ..model.logs import Logs
from ..model.production import Hindsight, ProducedStem, Production
from ..model.stems import Stem
from .database import open_database
from .orders import decode_job


def _stem(species: str | None, qualities: str | None, diameters: bytes | None) -> Stem | None:
    if not diameters or not qualities:
        return None
    changes = tuple((sample, quality) for sample, quality in json.loads(qualities))
    return Stem(np.frombuffer(diameters, "<i2"), changes, species or "")


def measured_stems(path: Path) -> tuple[list[Stem], int]:
    """The stems of all jobs that were measured to their end, and how many others there are."""
    with open_database(path) as database:
        rows = database.execute(
            "SELECT ending, species, qualities, diameters_mm FROM stems ORDER BY job, stem"
        ).fetchall()
    stems = [_stem(*row[1:]) for row in rows if row[0] in ("finished", "broke")]
    whole = [stem for stem in stems if stem]
    return whole, len(rows) - len(whole)


def job_ids(path: Path) -> list[int]:
    """The jobs that have stems and can be read."""
    with open_database(path) as database:
        query = "SELECT id FROM jobs WHERE wire NOT NULL AND id IN (SELECT job FROM stems)"
        return sorted(row[0] for row in database.execute(query))


def read_production(path: Path, job: int | None = None) -> Production:
    """One job; by default the latest that has stems."""
    ids = job_ids(path)
    if not ids:
        raise InputError(f"{path}: holds no stems yet")
    if job is not None and job not in ids:
        raise InputError(f"{path}: has no job {job}; its jobs: {', '.join(map(str, ids))}")
    job = job or ids[-1]
    notes = []
    if len(ids) > 1:
        notes.append(
            f"This is job {job} of the jobs {', '.join(map(str, ids))}; --job picks another."
        )
    with open_database(path) as database:
        return _production(database, job, notes)


def _production(database: sqlite3.Connection, job: int, notes: list[str]) -> Production:
    def rows(query: str) -> sqlite3.Cursor:
        return database.execute(query, (job,))

    wire, bound, attainable = rows(
        "SELECT wire, hindsight_value, hindsight_attainable FROM jobs WHERE id = ?"
    ).fetchone()
    rejects = defaultdict(list)
    for stem, *piece in rows(
        "SELECT stem, start_cm, start_cm + length_cm, volume_m3 FROM logs "
        "WHERE job = ? AND log_index IS NULL"
    ):
        rejects[stem].append(tuple(piece))
    stems = tuple(
        ProducedStem(number, _stem(*shape), ending or "in the head", back, tuple(rejects[number]))
        for number, ending, back, *shape in rows(
            "SELECT stem, ending, reversed_cm, species, qualities, diameters_mm FROM stems "
            "WHERE job = ? ORDER BY stem"
        )
    )
    table = rows(
        "SELECT stem, log_index, start_cm, start_cm + length_cm, length_class_cm, top_mm, "
        f"scaled_mm, quality, round(volume_m3 * {CL_PER_M3}), value, coalesce(rule_set, 0) "
        "FROM logs WHERE job = ? AND log_index NOT NULL ORDER BY number"
    ).fetchall()
    logs = Logs.from_rows([row[:-1] for row in table])
    logs.stem[:] = np.searchsorted([stem.number for stem in stems], logs.stem)
    (missing,) = rows(
        "SELECT max(number) - min(number) + 1 - count(*) FROM logs WHERE job = ?"
    ).fetchone()
    if missing:
        notes.append(
            f"{missing:,} logs of this job are not here: they were cut while the controller's "
            "storage was full, or were pulled into another folder."
        )
    order = decode_job(wire)
    return Production(
        title=order.market.name,
        order=order,
        stems=stems,
        logs=logs,
        reasons=dict(rows("SELECT reason, count(*) FROM logs WHERE job = ? GROUP BY reason")),
        rule_set=np.array([row[-1] for row in table], dtype=int),
        hindsight=None if bound is None else Hindsight(bound, bool(attainable)),
        notes=tuple(notes),
    )
