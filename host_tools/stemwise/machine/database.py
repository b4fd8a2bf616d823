"""The production database: every job, stem and log that has been pulled into a folder."""

import json
import sqlite3
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from stemwise_link.messages import ENDINGS, NO_LOG, NO_RULE_SET, REASONS

from ..model.constraints import CL_PER_M3
from ..model.errors import InputError, MachineError
from ..model.grading import log_value
from ..model.market import Market
from ..model.production import Hindsight
from .orders import decode_job
from .segments import JournalLog, Segment

DATABASE_NAME = "production.sqlite"
DATABASE_FORMAT = 1
REJECT = "(reject)"
_APPLICATION_ID = 0x5354454D

_SCHEMA = f"""
BEGIN;
CREATE TABLE jobs (
    id INTEGER PRIMARY KEY, controller INTEGER NOT NULL, number INTEGER NOT NULL,
    name TEXT, strategy TEXT, wire BLOB,  -- null if the controller's copy was damaged
    office_run INTEGER NOT NULL DEFAULT 0, hindsight_value REAL, hindsight_attainable INTEGER,
    UNIQUE (controller, number)
);
CREATE TABLE stems (
    job INTEGER NOT NULL REFERENCES jobs, stem INTEGER NOT NULL,
    ending TEXT, reversed_cm INTEGER, species TEXT,
    qualities TEXT,  -- JSON: [[first sample, class], ...]
    diameters_mm BLOB,  -- every 10 cm, as little-endian 16-bit numbers
    PRIMARY KEY (job, stem)
);
CREATE TABLE logs (
    job INTEGER NOT NULL REFERENCES jobs, number INTEGER NOT NULL, stem INTEGER NOT NULL,
    log TEXT NOT NULL, log_index INTEGER, start_cm INTEGER NOT NULL, length_cm INTEGER NOT NULL,
    length_class_cm INTEGER, top_mm INTEGER NOT NULL, bark_mm INTEGER NOT NULL, scaled_mm INTEGER,
    quality INTEGER NOT NULL, volume_m3 REAL NOT NULL, value REAL,
    reason TEXT NOT NULL, rule_set INTEGER,
    PRIMARY KEY (job, number)
);
CREATE TABLE unread_segments (controller INTEGER, number INTEGER, data BLOB,
    PRIMARY KEY (controller, number));
PRAGMA application_id = {_APPLICATION_ID};
PRAGMA user_version = {DATABASE_FORMAT};
COMMIT;
"""


@contextmanager
def open_database(path: Path, create: bool = False) -> Iterator[sqlite3.Connection]:
    if not create and not path.is_file():
        raise InputError(f"{path}: no such file; 'stemwise pull' or 'stemwise simulate' makes it")
    try:
        with closing(sqlite3.connect(path, timeout=10)) as database:
            if create and not database.execute("SELECT 1 FROM sqlite_master").fetchone():
                database.executescript(_SCHEMA)
            if database.execute("PRAGMA application_id").fetchone()[0] != _APPLICATION_ID:
                raise InputError(f"{path}: is not a Stemwise production database")
            version = database.execute("PRAGMA user_version").fetchone()[0]
            if version > DATABASE_FORMAT:
                raise InputError(
                    f"{path}: has database format {version}; update Stemwise to read it"
                )
            yield database
    except sqlite3.DatabaseError as error:
        raise InputError(f"{path}: {error}") from None


class Store:
    """Adds segments. One that was stored before changes nothing."""

    def __init__(self, database: sqlite3.Connection, fetch_job: Callable[[int], bytes | None]):
        self._database = database
        self._fetch_job = fetch_job
        self._jobs: dict[tuple[int, int], tuple[int, Market | None]] = {}

    def _job(self, controller: int, number: int) -> tuple[int, Market | None]:
        key = (controller, number)
        if key not in self._jobs:
            query = "SELECT id, wire FROM jobs WHERE controller = ? AND number = ?"
            row = self._database.execute(query, key).fetchone()
            wire = row[1] if row else self._fetch_job(number)
            order = decode_job(wire) if wire else None
            if not row:
                # A job keeps the controller's number, unless another controller's job has it.
                self._database.execute(
                    "INSERT INTO jobs (id, controller, number, name, strategy, wire) "
                    "SELECT max(?, coalesce(max(id), 0) + 1), ?, ?, ?, ?, ? FROM jobs",
                    (number, *key, order and order.market.name, order and order.strategy, wire),
                )
                row = self._database.execute(query, key).fetchone()
            self._jobs[key] = row[0], order.market if order else None
        return self._jobs[key]

    def add(self, segment: Segment) -> int:
        """Returns how many logs were new."""
        jobs = {number: self._job(segment.controller, number) for number in sorted(segment.jobs)}
        for number, stem in segment.stems.items():
            shape = stem.stem
            self._database.execute(
                f"INSERT OR {'IGNORE' if stem.ending is None else 'REPLACE'} INTO stems "
                "VALUES (?,?,?,?,?,?,?)",
                (
                    jobs[stem.job][0],
                    number,
                    None if stem.ending is None else ENDINGS[stem.ending],
                    stem.reversed_cm,
                    shape and shape.species,
                    shape and json.dumps(shape.qualities),
                    shape and shape.diameters_mm.astype("<i2").tobytes(),
                ),
            )
        rows = [_log_row(log, *jobs[log.job]) for log in segment.logs]
        marks = ",".join("?" * 16)
        return self._database.executemany(
            f"INSERT OR IGNORE INTO logs VALUES ({marks})", rows
        ).rowcount

    def keep_unread(self, controller: int, number: int, data: bytes) -> None:
        query = "INSERT OR REPLACE INTO unread_segments VALUES (?,?,?)"
        self._database.execute(query, (controller, number, data))


def _log_row(log: JournalLog, job: int, market: Market | None) -> tuple[object, ...]:
    name, index, class_cm, scaled, value = REJECT, None, None, None, None
    if log.kind == NO_LOG:
        value = 0.0
    elif market is None:
        name = f"(type {log.kind + 1})"
    else:
        kind = market.logs[log.kind]
        length = kind.length_index(log.length_cm)
        top = log.top_mm - log.bark_mm * kind.limits_under_bark
        price = kind.prices[sum(top >= low for low in kind.classes_mm[1:])][length]
        name, index, class_cm = kind.name, log.kind, kind.lengths_cm[length]
        scaled = (
            (log.top_mm - log.bark_mm * kind.volume_under_bark) // kind.round_mm * kind.round_mm
        )
        value = log_value(kind, log.volume_cl, price, kind.factor(log.quality))
    return (
        job, log.number, log.stem, name, index, log.start_cm, log.length_cm, class_cm, log.top_mm,
        log.bark_mm, scaled, log.quality, log.volume_cl / CL_PER_M3, value, REASONS[log.reason],
        None if log.rule_set == NO_RULE_SET else log.rule_set + 1,
    )  # fmt: skip


def mark_simulated(
    database: sqlite3.Connection, controller: int, job: int, own: bool, hindsight: Hindsight
) -> int:
    """Keep the bound for the true stems, which only the simulator knows. Returns the job's id."""
    with database:
        database.execute(
            "UPDATE jobs SET office_run = ?, hindsight_value = ?, hindsight_attainable = ? "
            "WHERE controller = ? AND number = ?",
            (own, hindsight.value, hindsight.attainable, controller, job),
        )
    query = "SELECT id FROM jobs WHERE controller = ? AND number = ?"
    if row := database.execute(query, (controller, job)).fetchone():
        return int(row[0])
    raise MachineError(
        "the controller's storage was full, so it journalled none of this run; it has been "
        "pulled now, so try again"
    )


def holds_pulled_jobs(path: Path) -> bool:
    """Whether it holds anything but office runs, which can be run again."""
    if not path.exists():
        return False
    with open_database(path) as database:
        return bool(database.execute("SELECT 1 FROM jobs WHERE NOT office_run").fetchone())
