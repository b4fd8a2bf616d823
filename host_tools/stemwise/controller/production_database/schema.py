"""The production database: every job, stem and log that has been pulled into a folder."""

import os
import sqlite3
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import NamedTuple

from ...model.messages import InputError, run_task

DATABASE_NAME = "production.sqlite"
REJECT = "(reject)"
OFF_GRADE = "off grade"
# As the journal numbers them
REASONS = ("advised", "override", "no advice", "missed window", "corrected", OFF_GRADE)
AS_ADVISED = ("advised", "missed window")  # the operator chose all others
ENDINGS = ("finished", "broke", "dropped", "abandoned")
_APPLICATION_ID = 0x5354454D
_PATIENCE_S = 60  # for another program's pull to commit
_RETRY_S = 0.1

# Each format is the one before it and these statements. Only ever append.
_STEPS = (
    f"""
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
        length_class_cm INTEGER, top_mm INTEGER NOT NULL, bark_mm INTEGER NOT NULL,
        scaled_mm INTEGER, quality INTEGER NOT NULL, volume_m3 REAL NOT NULL, value REAL,
        reason TEXT NOT NULL, rule_set INTEGER,
        PRIMARY KEY (job, number)
    );
    CREATE TABLE unread_segments (controller INTEGER, number INTEGER, data BLOB,
        PRIMARY KEY (controller, number));
    PRAGMA application_id = {_APPLICATION_ID}
    """,
    """
    CREATE TABLE controllers (
        id INTEGER PRIMARY KEY,  -- the identity, unless another controller has it
        identity INTEGER NOT NULL,  -- of its storage, which a copy shares
        shared_logs INTEGER NOT NULL DEFAULT 0  -- cut before the copy was made
    );
    INSERT INTO controllers (id, identity) SELECT DISTINCT controller, controller FROM jobs;
    CREATE TABLE segments (  -- the journal as it was read
        controller INTEGER NOT NULL, number INTEGER NOT NULL, boot INTEGER, logs_through INTEGER,
        damaged INTEGER NOT NULL, data BLOB NOT NULL
    );
    CREATE INDEX segments_by_number ON segments (controller, number);
    INSERT INTO segments SELECT controller, number, NULL, NULL, 1, data FROM unread_segments;
    DROP TABLE unread_segments;
    CREATE VIEW unread_segments AS SELECT controller, number, data FROM segments WHERE damaged;
    ALTER TABLE jobs ADD simulated INTEGER NOT NULL DEFAULT 0;
    ALTER TABLE jobs ADD logs_before INTEGER;
    ALTER TABLE jobs ADD logs_through INTEGER;
    ALTER TABLE jobs ADD unstored_logs INTEGER NOT NULL DEFAULT 0;
    ALTER TABLE jobs ADD lapsed INTEGER NOT NULL DEFAULT 0;
    UPDATE jobs SET simulated = office_run OR hindsight_value NOT NULL;
    UPDATE jobs SET logs_before = 0 WHERE number = 1;
    UPDATE logs SET log_index = CAST(substr(log, 7) AS INTEGER) - 1
        WHERE log_index IS NULL AND value IS NULL;
    CREATE TABLE simulations (token INTEGER PRIMARY KEY)  -- those that are running
    """,
    """
    -- by the harvester's clock, as 2026-01-05 07:00:00
    ALTER TABLE stems ADD time TEXT;
    -- JSON: a simulated job on its true sizes
    ALTER TABLE jobs ADD delivered TEXT
    """,
    """
    -- for a log whose scale is not in m3, and whose volume_m3 is therefore 0
    ALTER TABLE logs ADD volume REAL;
    ALTER TABLE logs ADD unit TEXT
    """,
    """
    -- for a log whose type's classes go by its mid diameter; under bark if they are
    ALTER TABLE logs ADD mid_mm INTEGER
    """,
)
DATABASE_FORMAT = len(_STEPS)
VOLUME = "coalesce(volume, volume_m3)"  # of a log, in its scale's unit


class Schema(NamedTuple):
    what: str
    made_by: tuple[str, ...]  # the tasks
    application_id: int
    steps: tuple[str, ...]


_PRODUCTION = Schema("production database", ("pull", "simulate"), _APPLICATION_ID, _STEPS)


@contextmanager
def transaction(database: sqlite3.Connection) -> Iterator[None]:
    """What is read inside it cannot change before what is written has been committed."""
    if database.in_transaction:  # it is part of a larger one
        yield
        return
    with database:
        database.execute("BEGIN IMMEDIATE")
        yield


def _format(database: sqlite3.Connection, path: Path, schema: Schema) -> int:
    if not database.execute("SELECT 1 FROM sqlite_master").fetchone():
        return 0
    if database.execute("PRAGMA application_id").fetchone()[0] != schema.application_id:
        raise InputError(f"is not a Stemwise {schema.what}", at=path)
    version: int = database.execute("PRAGMA user_version").fetchone()[0]
    if version > len(schema.steps):
        raise InputError(f"has database format {version}; update Stemwise to read it", at=path)
    return version


def _migrate(database: sqlite3.Connection, path: Path, schema: Schema) -> None:
    with transaction(database):
        for step in schema.steps[_format(database, path, schema) :]:
            for statement in step.split(";\n"):  # executescript() would commit
                database.execute(statement)
        database.execute(f"PRAGMA user_version = {len(schema.steps)}")


def _sync_folders(path: Path) -> None:
    """A new folder lasts only once the one that holds it is on the disk."""
    for folder in path.resolve().parents if os.name == "posix" else ():
        try:
            handle = os.open(folder, os.O_RDONLY)
        except PermissionError:  # then it was not made just now
            break
        try:
            os.fsync(handle)
        except OSError:  # some file systems cannot
            break
        finally:
            os.close(handle)


def _hold_alone(database: sqlite3.Connection) -> None:
    database.execute("PRAGMA busy_timeout = 0")  # SQLite's own wait is deaf to Ctrl-C
    while True:
        try:
            database.execute("BEGIN EXCLUSIVE")
            break
        except sqlite3.OperationalError as error:
            if error.sqlite_errorcode != sqlite3.SQLITE_BUSY:
                raise
            time.sleep(_RETRY_S)
    database.execute("PRAGMA locking_mode = EXCLUSIVE")
    database.commit()


@contextmanager
def open_database(
    path: Path, create: bool = False, schema: Schema = _PRODUCTION, alone: bool = False
) -> Iterator[sqlite3.Connection]:
    """With `create` it is for writing, and migrates an earlier format. Reading changes nothing.

    With `alone` it waits until no other program has the file open so, and keeps them out.
    """
    new = not path.is_file()
    if new and not create:
        raise InputError(
            "no such file", *(run_task(own, "makes it") for own in schema.made_by), at=path
        )
    try:
        with closing(sqlite3.connect(path, timeout=_PATIENCE_S)) as database:
            if alone:
                _hold_alone(database)
            # A commit is the deletion of the rollback journal, and only EXTRA waits for that.
            database.execute("PRAGMA synchronous = EXTRA")
            database.execute("PRAGMA fullfsync = ON")
            current = _format(database, path, schema) == len(schema.steps)
            if current or create:
                if not current:
                    _migrate(database, path, schema)
                if new:
                    _sync_folders(path)
                yield database
                return
            with closing(sqlite3.connect("")) as copy:
                database.backup(copy)
                _migrate(copy, path, schema)
                yield copy
    except sqlite3.DatabaseError as error:
        raise InputError(error, at=path) from None
