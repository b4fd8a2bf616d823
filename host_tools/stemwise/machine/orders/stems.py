"""Keeps each stem once in an order's record, and reads them all back."""

import json
from collections import Counter, defaultdict
from dataclasses import replace
from datetime import datetime
from typing import NamedTuple

import numpy as np

from ...model.arrays import Bools, Floats
from ...model.logs import Logs
from ...model.market import Market
from ...model.order import Order, SoFar
from ...model.production import JobTerms, ProducedStem, Production
from ...model.stems import Stem
from ...model.wording import counted
from ...solve.appraisal import under_their_names
from .gaps import doubts, gaps
from .intake import Intake, StemRow, unpacked_logs
from .record import Record

RECENT_STEMS = 1200  # of a site, that stand for what is left of it
_DRIFT_STEMS = 800
_PRIOR_STEMS = 30  # what no drift at all weighs


class _Known(NamedTuple):
    id: int
    mark: str
    rank: int
    site: str


def shape_of(species: str | None, qualities: str | None, diameters_mm: bytes | None) -> Stem:
    changes = tuple((sample, quality) for sample, quality in json.loads(qualities or "[]"))
    return Stem(np.frombuffer(diameters_mm or b"", "<i2"), changes, species or "")


class Keeper:
    """For one update, inside its transaction."""

    def __init__(self, record: Record) -> None:
        self._ask = record.ask
        self._known: dict[tuple[str, str], list[_Known]] = defaultdict(list)
        for machine, key, *known in self._ask(
            "SELECT machine, key, id, mark, rank, site FROM stems"
        ):
            self._known[machine, key].append(_Known(*known))
        self.new_ids: dict[str, list[int]] = defaultdict(list)  # by site
        self._elsewhere: Counter[str] = Counter()

    def _put(self, number: int | None, row: StemRow) -> int:
        query = f"INSERT OR REPLACE INTO stems VALUES (?{',?' * len(row)})"
        return self._ask(query, (number, *row)).lastrowid or 0

    def _keep(self, row: StemRow) -> None:
        twins = self._known[row.machine, row.key]
        # A controller never starts its numbers again, so its stems have no mark.
        same = [own for own in twins if own.mark == row.mark or not (own.mark and row.mark)]
        if not same:
            self.new_ids[row.site].append(number := self._put(None, row))
            twins.append(_Known(number, row.mark, row.rank, row.site))
            return
        old = same[0]
        if old.site != row.site:
            self._elsewhere[old.site] += 1
        if row.rank > old.rank:
            self._put(old.id, row._replace(site=old.site))
            twins[twins.index(old)] = old._replace(mark=row.mark, rank=row.rank)

    def add(self, intake: Intake) -> None:
        for row in intake.rows:
            self._keep(row)
        for table in ("doubts", "counts", "serials"):
            for own in getattr(intake, table):
                self._ask(f"INSERT OR IGNORE INTO {table} VALUES ({','.join('?' * len(own))})", own)

    @property
    def notes(self) -> list[str]:
        return [
            f"{counted(count, 'stem', 'was', 'were')} counted for the site {site} before, and "
            f"{'stays' if count == 1 else 'stay'} there."
            for site, count in self._elsewhere.items()
        ]


def _drift(record: Record, site: str) -> Floats | None:
    stems, total = 0, []
    query = "SELECT stems, terms FROM drifts WHERE site = ? ORDER BY rowid DESC"
    for count, terms in record.ask(query, (site,)):
        if stems < _DRIFT_STEMS:
            stems += count
            total.append(json.loads(terms))
    return np.sum(total, axis=0) / (stems + _PRIOR_STEMS) if total else None


def _recent(record: Record, site: str) -> list[Stem]:
    query = (
        "SELECT species, qualities, diameters_mm FROM stems WHERE site = ? "
        "AND diameters_mm NOT NULL ORDER BY time DESC, length(key) DESC, key DESC, machine LIMIT ?"
    )
    return [shape_of(*row) for row in record.ask(query, (site, RECENT_STEMS))]


def _outside(logs: Logs, market: Market) -> Bools:
    """As they were cut, or by a specification that has been tightened since."""
    outside = np.zeros(len(logs), dtype=bool)
    for number, kind in enumerate(market.logs + market.by_hand):
        own = logs.kind == number
        tops = logs.sorting_mm[own]
        fits = np.isin(logs.quality[own], kind.qualities) & np.isin(
            logs.class_cm[own], kind.lengths_cm
        )
        outside[own] = ~fits | (tops < kind.min_top_mm) | (tops > kind.max_top_mm)
    return outside


def so_far(record: Record, order: Order) -> SoFar:
    """It does not depend on the order in which the files came."""
    rows = record.ask(
        "SELECT site, machine, time, simulated, rejects, rejects_m3, logs FROM stems "
        "ORDER BY time IS NULL, time, machine, length(key), key, mark"
    ).fetchall()
    sites, machines, times, simulated, rejects, rejects_m3, blobs = (
        list(zip(*rows, strict=True)) or [()] * 7
    )
    stems = tuple(
        ProducedStem(
            number,
            None,
            rejects=((0, 0, m3 / count),) * count if count else (),
            time=datetime.fromisoformat(time) if time else None,
        )
        for number, (time, count, m3) in enumerate(zip(times, rejects, rejects_m3, strict=True), 1)
    )
    logs = unpacked_logs(blobs)
    outside = _outside(logs, order.market)
    terms, logs = under_their_names(JobTerms(order.market, "order", (), None), logs)
    production = Production(order.name, terms, stems, logs, area_ha=order.area_ha)
    places = {site.name: place for place, site in enumerate(order.sites)}
    names = {name: place for place, name in enumerate(dict.fromkeys(machines))}
    cut = sorted(set(sites))
    drifts = {places[name]: _drift(record, name) for name in cut}
    return SoFar(
        order,
        replace(production, simulated=any(simulated), outside=outside),
        np.array([places[name] for name in sites], dtype=int),
        np.array([names[name] for name in machines], dtype=int),
        tuple(names),
        {places[name]: _recent(record, name) for name in cut},
        {place: drift for place, drift in drifts.items() if drift is not None},
        frozenset(place for (place,) in record.ask("SELECT place FROM sites WHERE finished")),
        tuple(doubts(record)),
        tuple(gaps(record)),
        sum(simulated),
    )
