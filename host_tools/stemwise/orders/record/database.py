"""The order's record: its tables, its terms, and each revision's prices."""

import json
import secrets
import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ...controller.production_database.schema import Schema, open_database
from ...formats.machine.reader import head_of
from ...formats.machine.writer import machine_document
from ...formats.market.reader import market_from
from ...formats.market.writer import market_document
from ...formats.plan.reader import stand_of
from ...formats.plan.schema import StandKeys
from ...formats.plan.writer import stand_document
from ...formats.schema import validate
from ...model.arrays import Floats
from ...model.markets.market import Market
from ...model.messages import InputError, run_task, say
from ...model.order import Order, Site
from ...model.wording import listed
from .accounts import digest_of

RECORD_NAME = "order.sqlite"
_APPLICATION_ID = 0x53544F52

# Each format is the one before it and these statements. Only ever append.
_STEPS = (
    f"""
    CREATE TABLE terms (
        identity TEXT NOT NULL, name TEXT NOT NULL, market TEXT NOT NULL,  -- JSON, as in a plan
        update_stems INTEGER NOT NULL, office_run INTEGER NOT NULL
    );
    CREATE TABLE sites (
        name TEXT PRIMARY KEY, place INTEGER NOT NULL, area_ha REAL NOT NULL,
        machine TEXT NOT NULL, facts TEXT NOT NULL, finished INTEGER NOT NULL DEFAULT 0
    );
    CREATE TABLE stems (
        id INTEGER PRIMARY KEY, site TEXT NOT NULL, machine TEXT NOT NULL, key TEXT NOT NULL,
        mark TEXT NOT NULL,  -- tells apart stems whose machine has started its numbers again
        rank INTEGER NOT NULL,  -- a fuller account of the stem replaces it
        time TEXT, simulated INTEGER NOT NULL, rejects INTEGER NOT NULL, rejects_m3 REAL NOT NULL,
        logs BLOB NOT NULL,  -- rows of intake.LOG_ROW; quality 0 is outside its specification
        species TEXT, qualities TEXT, diameters_mm BLOB,  -- null unless measured to its end
        job INTEGER  -- a controller's
    );
    CREATE INDEX stems_by_site ON stems (site, time, id);
    CREATE TABLE doubts (site TEXT NOT NULL, cause TEXT NOT NULL, UNIQUE (site, cause));
    CREATE TABLE counts (  -- a controller's own: the job's logs, and the site's stems up to its end
        site TEXT NOT NULL, machine TEXT NOT NULL, job INTEGER NOT NULL, logs INTEGER NOT NULL,
        stems INTEGER NOT NULL, UNIQUE (site, machine, job, logs, stems)
    );
    CREATE TABLE serials (  -- runs of a commercial machine's stem numbers that were handed in
        site TEXT NOT NULL, machine TEXT NOT NULL, object TEXT NOT NULL, first INTEGER NOT NULL,
        last INTEGER NOT NULL, UNIQUE (site, machine, object, first, last)
    );
    CREATE TABLE revisions (
        number INTEGER PRIMARY KEY, time TEXT NOT NULL, prices TEXT NOT NULL,
        basis TEXT NOT NULL  -- changes with all that it was planned from
    );
    CREATE TABLE drifts (site TEXT NOT NULL, stems INTEGER NOT NULL, terms TEXT NOT NULL);
    PRAGMA application_id = {_APPLICATION_ID}
    """,
    """
    ALTER TABLE stems RENAME TO format_1_stems;
    DROP TABLE doubts;
    DROP TABLE counts;
    DROP TABLE serials;
    DROP TABLE drifts;
    -- the area at which a site was said to be finished
    ALTER TABLE sites ADD finished_ha REAL;
    UPDATE sites SET finished_ha = area_ha WHERE finished;
    -- as last reported
    ALTER TABLE terms ADD stems INTEGER NOT NULL DEFAULT 0;
    UPDATE terms SET stems = (SELECT count(*) FROM format_1_stems);
    ALTER TABLE revisions ADD market BLOB;
    -- as a POSIX time, by the office's clock
    ALTER TABLE revisions ADD made REAL;
    -- the site whose update made it, or '' if it was made for all
    ALTER TABLE revisions ADD site TEXT NOT NULL DEFAULT '';
    CREATE TABLE instructions (  -- the products that a .pin gave its revision's date, as JSON
        revision INTEGER NOT NULL, site TEXT NOT NULL, date INTEGER NOT NULL, ids TEXT NOT NULL,
        PRIMARY KEY (site, revision)
    );
    CREATE TABLE files (  -- see files.KeptFile
        id INTEGER PRIMARY KEY AUTOINCREMENT, site TEXT NOT NULL, path TEXT NOT NULL,
        digest BLOB NOT NULL, handed_in TEXT NOT NULL, modified REAL NOT NULL, written REAL,
        simulated INTEGER NOT NULL, product_dates TEXT NOT NULL, unread_logs INTEGER NOT NULL,
        revision_due INTEGER
    );
    CREATE TABLE parts (  -- see intake.Part
        id INTEGER PRIMARY KEY, file INTEGER NOT NULL, machine TEXT NOT NULL, object TEXT NOT NULL,
        object_id TEXT NOT NULL, job TEXT, booked_in,
        accounts BLOB NOT NULL  -- their ids, as little-endian 32-bit numbers
    );
    CREATE TABLE accounts (  -- see accounts.Account
        id INTEGER PRIMARY KEY AUTOINCREMENT, form TEXT NOT NULL, key TEXT NOT NULL, number INTEGER,
        time TEXT, lengths TEXT NOT NULL, top_mm REAL NOT NULL, fullness INTEGER NOT NULL,
        product_date INTEGER, digest BLOB NOT NULL UNIQUE, facts BLOB NOT NULL, diameters_mm BLOB
    );
    CREATE TABLE answers (
        site TEXT NOT NULL, subject TEXT NOT NULL, yes INTEGER NOT NULL, PRIMARY KEY (site, subject)
    );
    -- These two only save time, and may be emptied.
    CREATE TABLE graded (
        account INTEGER PRIMARY KEY, basis BLOB NOT NULL, counts INTEGER NOT NULL,
        logs BLOB NOT NULL, rejects INTEGER NOT NULL, rejects_m3 REAL NOT NULL, species TEXT,
        qualities TEXT, findings TEXT
    );
    CREATE TABLE drifts (site TEXT PRIMARY KEY, basis BLOB NOT NULL, sums TEXT NOT NULL)
    """,
    """
    ALTER TABLE accounts ADD reasons TEXT;
    DROP TABLE drifts;
    -- It only saves time, and may be emptied.
    CREATE TABLE experience (site TEXT PRIMARY KEY, basis BLOB NOT NULL, facts TEXT NOT NULL)
    """,
)
_TABLES = "terms sites revisions instructions files parts accounts answers graded experience"
_SCHEMA = Schema("order's record", ("order plan",), _APPLICATION_ID, _STEPS)


def _facts(site: Site) -> str:
    head = machine_document(site.head) if site.head else None
    facts = {"stand": stand_document(site.stand), "head": head}
    return json.dumps(facts | {"grades": dict(site.grades), "start_grade": site.start_grade})


def _site(market: Market, name: str, area_ha: float, machine: str, text: str) -> Site:
    facts = json.loads(text)
    stand = stand_of(validate(StandKeys, facts["stand"], name)).in_market(market)
    head = head_of(facts["head"], name) if facts["head"] else None
    grades = {int(quality): grade for quality, grade in facts["grades"].items()}
    return Site(name, stand, area_ha, machine, head, grades, facts["start_grade"])


class Sent(NamedTuple):
    """A .pin, by what a machine will repeat of it."""

    date: int  # as a POSIX time
    ids: list[str]  # of the products that have that date


class Record:
    def __init__(self, database: sqlite3.Connection, path: Path) -> None:
        self.database, self.path = database, path
        self.ask = database.execute

    def _one(self, query: str, *values: object) -> Any:
        row = self.ask(query, values).fetchone()
        return row[0] if row else None

    @property
    def identity(self) -> str:
        return str(self._one("SELECT identity FROM terms"))

    @property
    def is_office_run(self) -> bool:
        return bool(self._one("SELECT office_run FROM terms"))

    @property
    def has_real_stems(self) -> bool:
        return bool(self._one("SELECT 1 FROM files WHERE NOT simulated"))

    @property
    def market_text(self) -> str:
        """As JSON; empty before there are terms."""
        return self._one("SELECT market FROM terms") or ""

    def order(self) -> Order:
        if not self.market_text:
            raise InputError(
                "holds no order", run_task("order plan", "puts it there again"), at=self.path
            )
        market = market_from(json.loads(self.market_text), f"{self.path}: market")
        name, update_stems = self.ask("SELECT name, update_stems FROM terms").fetchone()
        rows = self.ask("SELECT name, area_ha, machine, facts FROM sites ORDER BY place")
        return Order(name, market, tuple(_site(market, *row) for row in rows), update_stems)

    def make_way_for(self, order: Order, rename: bool) -> None:
        """Its production must not be taken for another order's, nor be lost."""
        cut = {name for (name,) in self.ask("SELECT DISTINCT site FROM files")}
        name = self._one("SELECT name FROM terms")
        if not cut:
            had_files = self._one("SELECT seq FROM sqlite_sequence WHERE name = 'files'")
            if had_files and name != order.name and not rename:  # or its jobs would count again
                self.erase()
            return
        # An order with no name of its own has its market's, which an edit may change.
        unnamed = (
            name == json.loads(self.market_text).get("name") and order.name == order.market.name
        )
        ended = not self._one("SELECT 1 FROM sites WHERE finished_ha IS NULL")
        if name != order.name and (ended or not unnamed) and not rename:
            raise InputError(
                f"holds production for the order {name!r}, but this one is {order.name!r}. Plan "
                "a new order into a new folder",
                say("says that it is the same order", rename=True),
                at=self.path,
            )
        if gone := sorted(cut - {site.name for site in order.sites}):
            raise InputError(
                f"holds production from {listed(gone)}, which the order no longer "
                "has; keep each site until its files are moved or taken back, or plan into "
                "another folder",
                at=self.path,
            )

    def set_terms(self, order: Order, office_run: bool) -> None:
        identity = self._one("SELECT identity FROM terms") or secrets.token_hex(8)
        finished = dict(self.ask("SELECT name, finished_ha FROM sites"))
        self.ask("DELETE FROM terms")
        self.ask("DELETE FROM sites")
        facts = order.name, json.dumps(market_document(order.market)), order.update_stems
        self.ask("INSERT INTO terms VALUES (?,?,?,?,?,0)", (identity, *facts, office_run))
        for place, site in enumerate(order.sites):
            row = (
                site.name,
                place,
                site.area_ha,
                site.machine,
                _facts(site),
                finished.get(site.name),
            )
            self.ask("INSERT INTO sites VALUES (?,?,?,?,?,0,?)", row)

    def erase(self) -> None:
        for table in _TABLES.split():
            self.ask(f"DELETE FROM {table}")
        self.ask("DELETE FROM sqlite_sequence")

    def is_finished(self, site: Site) -> bool:
        """It is open again while it has more area than it was finished at."""
        query = "SELECT finished_ha >= area_ha FROM sites WHERE name = ?"
        return bool(self._one(query, site.name))

    def finish(self, site: Site) -> None:
        self.ask("UPDATE sites SET finished_ha = area_ha WHERE name = ?", (site.name,))

    def reopen(self, site: Site) -> None:
        """It also forgets what the user has answered about it."""
        self.ask("UPDATE sites SET finished_ha = NULL WHERE name = ?", (site.name,))
        self.ask("DELETE FROM answers WHERE site = ?", (site.name,))

    @property
    def counted_stems(self) -> int:
        """As last reported."""
        return int(self._one("SELECT stems FROM terms"))

    def note_counted_stems(self, stems: int) -> None:
        self.ask("UPDATE terms SET stems = ?", (stems,))

    @property
    def revisions(self) -> int:
        return int(self._one("SELECT max(number) FROM revisions") or 0)

    @property
    def first_planned(self) -> str | None:
        time: str | None = self._one("SELECT min(time) FROM revisions")
        return time

    def _basis(self, of_the_stems: bytes) -> str:
        sites = self.ask("SELECT name, area_ha, machine, facts FROM sites ORDER BY place")
        terms = self.ask("SELECT market, update_stems FROM terms").fetchone()
        return digest_of(terms, sites.fetchall(), of_the_stems).hex()

    def next_revision(self, now: datetime, of_the_stems: bytes) -> tuple[int, datetime]:
        """Its number and date. With nothing changed it is the last, which machines have."""
        query = "SELECT number, time, basis FROM revisions ORDER BY number DESC"
        number, time, basis = self.ask(query).fetchone() or (0, str(datetime.min), "")
        if basis == self._basis(of_the_stems):
            return number, datetime.fromisoformat(time)
        # A machine ignores a product with the date of the one that it has.
        return number + 1, max(now, datetime.fromisoformat(time) + timedelta(seconds=1))

    def add_revision(
        self, number: int, time: datetime, prices: tuple[float, ...], of_the_stems: bytes, site: str
    ) -> None:
        """`site` is the one whose update made it, if any."""
        basis, market = self._basis(of_the_stems), digest_of(self.market_text)
        row = number, str(time), json.dumps(prices), basis, market, datetime.now().timestamp(), site
        self.ask("INSERT OR IGNORE INTO revisions VALUES (?,?,?,?,?,?,?)", row)

    def add_instruction(self, revision: int, site: str, sent: Sent) -> None:
        row = revision, site, sent.date, json.dumps(sent.ids)
        self.ask("INSERT OR REPLACE INTO instructions VALUES (?,?,?,?)", row)

    def instructions(self, site: str) -> dict[int, Sent]:
        """By revision."""
        rows = self.ask("SELECT revision, date, ids FROM instructions WHERE site = ?", (site,))
        return {revision: Sent(date, json.loads(ids)) for revision, date, ids in rows}

    def revision_due(self, site: str, posix_time: float) -> int | None:
        """The last that was made for that site by then. Other sites' updates may not be sent."""
        query = "SELECT max(number) FROM revisions WHERE site IN ('', ?) AND made <= ?"
        number: int | None = self._one(query, site, posix_time)
        return number

    def prices_of_this_market(self) -> dict[int | None, Floats]:
        """By revision."""
        query = "SELECT number, prices FROM revisions WHERE market = ?"
        rows = self.ask(query, (digest_of(self.market_text),))
        return {number: np.array(json.loads(prices), dtype=float) for number, prices in rows}


@contextmanager
def open_record(folder: Path, create: bool = False) -> Iterator[Record]:
    """A second program that opens it waits until the first has done."""
    path = folder / RECORD_NAME
    if not (create or path.is_file()):
        raise InputError(f"holds no {RECORD_NAME}", run_task("order plan", "makes it"), at=folder)
    with open_database(path, True, _SCHEMA, alone=True) as database:
        yield Record(database, path)
