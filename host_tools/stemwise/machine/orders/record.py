"""The order's record: its terms, every stem that was cut for it, and each revision's prices."""

import json
import secrets
import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np

from ...formats.machine.reader import head_of
from ...formats.machine.writer import machine_document
from ...formats.market.reader import market_from
from ...formats.market.writer import market_document
from ...formats.plan.reader import stand_of
from ...formats.plan.schema import StandKeys
from ...formats.plan.writer import stand_document
from ...formats.schema import validate
from ...model.arrays import Floats
from ...model.errors import InputError
from ...model.market import LogType, Market
from ...model.order import Order, Site
from ...model.wording import listed
from ..production.database import Schema, open_database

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
)
_BY_SITE = ("stems", "doubts", "counts", "serials", "drifts")
_SCHEMA = Schema("order's record", "'stemwise order plan'", _APPLICATION_ID, _STEPS)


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


def _measured_alike(old: LogType, new: LogType) -> bool:
    fields = "name", "measured_as", "length_basis", "volume_under_bark", "limits_under_bark"
    return all(getattr(old, field) == getattr(new, field) for field in fields)


class Record:
    def __init__(self, database: sqlite3.Connection, path: Path) -> None:
        self.database, self.path = database, path
        self.ask = database.execute

    @property
    def identity(self) -> str:
        return str(self.ask("SELECT identity FROM terms").fetchone()[0])

    @property
    def is_office_run(self) -> bool:
        return bool(self.ask("SELECT 1 FROM terms WHERE office_run").fetchone())

    def _market(self) -> Market | None:
        row = self.ask("SELECT market FROM terms").fetchone()
        return market_from(json.loads(row[0]), f"{self.path}: market") if row else None

    def order(self) -> Order:
        market = self._market()
        if market is None:
            raise InputError(f"{self.path}: holds no order; run 'stemwise order plan' again")
        name, update_stems = self.ask("SELECT name, update_stems FROM terms").fetchone()
        rows = self.ask("SELECT name, area_ha, machine, facts FROM sites ORDER BY place")
        return Order(name, market, tuple(_site(market, *row) for row in rows), update_stems)

    def _check_keeps_production(self, order: Order, old: Market) -> None:
        cut = {name for (name,) in self.ask("SELECT DISTINCT site FROM stems")}
        if gone := sorted(cut - {site.name for site in order.sites}):
            raise InputError(
                f"{self.path}: holds production from {listed(gone)}, which the order no longer "
                "has; keep each site that has cut, or plan into another folder"
            )
        new = order.market
        alike = len(old.logs) == len(new.logs) and len(old.by_hand) == len(new.by_hand)
        pairs = zip(old.logs + old.by_hand, new.logs + new.by_hand, strict=False)
        if cut and not (alike and all(_measured_alike(*pair) for pair in pairs)):
            raise InputError(
                f"{self.path}: holds production, so its log types must keep their names, order and "
                "scales; prices and constraints may change. Or plan into another folder"
            )

    def set_terms(self, order: Order, office_run: bool) -> None:
        """What has been cut stays. A site whose area has changed is no longer finished."""
        old = self._market()
        identity = self.identity if old else secrets.token_hex(8)
        if old:
            self._check_keeps_production(order, old)
            if [replace(c, limit=0) for c in old.constraints] != [
                replace(c, limit=0) for c in order.market.constraints
            ]:
                self.ask("UPDATE revisions SET prices = 'null'")
            if old.constraints != order.market.constraints:
                self.ask("DELETE FROM drifts")
        self.ask("UPDATE revisions SET basis = ''")
        finished = self.ask("SELECT name, area_ha FROM sites WHERE finished").fetchall()
        self.ask("DELETE FROM terms")
        self.ask("DELETE FROM sites")
        facts = order.name, json.dumps(market_document(order.market)), order.update_stems
        self.ask("INSERT INTO terms VALUES (?,?,?,?,?)", (identity, *facts, office_run))
        for place, site in enumerate(order.sites):
            done = (site.name, site.area_ha) in finished
            row = site.name, place, site.area_ha, site.machine, _facts(site), done
            self.ask("INSERT INTO sites VALUES (?,?,?,?,?,?)", row)

    def erase(self) -> None:
        for table in ("terms", "sites", "revisions", *_BY_SITE):
            self.ask(f"DELETE FROM {table}")

    def forget(self, site: str) -> None:
        """All that was taken in for it. It is open again."""
        for table in _BY_SITE:
            self.ask(f"DELETE FROM {table} WHERE site = ?", (site,))
        self.ask("UPDATE sites SET finished = 0 WHERE name = ?", (site,))
        self.ask("UPDATE revisions SET basis = ''")

    def is_finished(self, site: str) -> bool:
        return bool(self.ask("SELECT 1 FROM sites WHERE name = ? AND finished", (site,)).fetchone())

    def finish(self, site: str) -> None:
        self.ask("UPDATE sites SET finished = 1 WHERE name = ?", (site,))

    def _basis(self) -> str:
        query = "SELECT count(*), total(rank), (SELECT total(finished) FROM sites) FROM stems"
        return json.dumps(self.ask(query).fetchone())

    @property
    def revisions(self) -> int:
        return int(self.ask("SELECT coalesce(max(number), 0) FROM revisions").fetchone()[0])

    def next_revision(self, now: datetime) -> tuple[int, datetime]:
        """Its number and date. With nothing changed it is the last, which machines have."""
        query = "SELECT number, time, basis FROM revisions ORDER BY number DESC"
        number, time, basis = self.ask(query).fetchone() or (0, str(datetime.min), "")
        if basis == self._basis():
            return number, datetime.fromisoformat(time)
        # A machine ignores a product with the date of the one that it has.
        return number + 1, max(now, datetime.fromisoformat(time) + timedelta(seconds=1))

    def add_revision(self, number: int, time: datetime, prices: tuple[float, ...]) -> None:
        row = number, str(time), json.dumps(prices), self._basis()
        self.ask("INSERT OR REPLACE INTO revisions VALUES (?,?,?,?)", row)

    def prices_at(self, time: str | None) -> Floats | None:
        """Those of the last revision before then; or where the clocks do not tell, the last."""
        query = "SELECT prices FROM revisions ORDER BY coalesce(time <= ?, 0) DESC, number DESC"
        row = self.ask(query, (time,)).fetchone()
        prices = json.loads(row[0]) if row else None
        return None if prices is None else np.array(prices, dtype=float)

    def add_drift(self, site: str, stems: int, terms: Floats) -> None:
        self.ask("INSERT INTO drifts VALUES (?,?,?)", (site, stems, json.dumps(terms.tolist())))


@contextmanager
def open_record(folder: Path, create: bool = False) -> Iterator[Record]:
    path = folder / RECORD_NAME
    if not (create or path.is_file()):
        raise InputError(f"{folder}: holds no {RECORD_NAME}; 'stemwise order plan' makes it")
    with open_database(path, True, _SCHEMA) as database:
        yield Record(database, path)
