"""Brings in a record of format 1, which kept each stem as it had been graded."""

import json
import time
from collections.abc import Iterator
from dataclasses import fields
from datetime import datetime

import numpy as np

from ...model.harvest import HarvestedLog, HarvestedStem
from ...model.logs import Logs
from ...model.markets.market import Market
from ...model.trees.stems import Stem
from .accounts import Account, account_of, digest_of
from .database import Record
from .files import add_file
from .intake import Part, Report, booked_logs

OLD_FORM = "format 1"
OLD_NAME = "(an earlier version's record)"
_LOG_ROW = np.dtype([(own.name, "<f8" if own.name == "value" else "<i4") for own in fields(Logs)])


def _accounts(record: Record, market: Market, site: str, machine: str) -> Iterator[Account]:
    names = [kind.name for kind in market.logs + market.by_hand]
    for key, mark, when, rejects, m3, blob, species, qualities, diameters in record.ask(
        "SELECT key, mark, time, rejects, rejects_m3, logs, species, qualities, diameters_mm "
        "FROM format_1_stems WHERE site = ? AND machine = ? ORDER BY id",
        (site, machine),
    ).fetchall():
        rows = np.frombuffer(blob, _LOG_ROW)
        logs = Logs(*(rows[own.name] for own in fields(Logs)))
        pieces = booked_logs(logs, names, logs.quality == 0)
        pieces += [HarvestedLog("", 0, solid_m3=m3 / rejects, start_cm=0) for _ in range(rejects)]
        changes = tuple(map(tuple, json.loads(qualities or "[]")))
        shape = Stem(np.frombuffer(diameters, "<i2"), changes, species) if diameters else None
        when = when and datetime.fromisoformat(when)
        stem = HarvestedStem(
            machine, key, species or "", tuple(pieces), shape, time=when, object_key=mark
        )
        yield account_of(stem, OLD_FORM)


def bring_in(record: Record) -> None:
    """Each site's stems become a file, which gives way to any that has the same stems."""
    if not record.ask("SELECT 1 FROM sqlite_master WHERE name = 'format_1_stems'").fetchone():
        return
    query = "SELECT site, machine, max(simulated) FROM format_1_stems GROUP BY 1, 2"
    sources = record.ask(query).fetchall()
    for site in dict.fromkeys(row[0] for row in sources):
        own, market = [row for row in sources if row[0] == site], record.order().market
        parts = [
            Part(
                name, "", list(_accounts(record, market, site, name)), booked_in=record.market_text
            )
            for _, name, _ in own
        ]
        simulated = all(row[2] for row in own)
        report = Report(OLD_NAME, digest_of(site), parts, time.time(), simulated=simulated)
        add_file(record, site, report)
    record.ask("DROP TABLE format_1_stems")
