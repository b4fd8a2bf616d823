"""Grades the stems that count by today's terms. The record keeps the result until those change."""

import json
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import fields, replace
from typing import NamedTuple

import numpy as np

from ...analysis.machine_cuts import Finding, Products, read_cuts
from ...bucking.grading import diameter_class, log_value
from ...controller.jobs.decoding import decode_job
from ...formats.market.reader import market_from
from ...model.arrays import Bools
from ...model.harvest import HarvestedLog, HarvestedStem
from ...model.logs import Logs
from ...model.markets.market import LogType, Market
from ...model.order import Order, Site
from ...model.remarks import Kind
from ...model.trees.bark import plain_species
from ...production.at_the_mill import padded
from .accounts import digest_of, stem_of
from .database import Record
from .format_1 import OLD_NAME
from .objects import Entry

_METHOD = 1  # raise it when the same facts and terms would be graded otherwise
_BATCH_STEMS = 2000
_COLUMNS = [own.name for own in fields(Logs)[1:]]
_LOG_ROW = np.dtype(
    [*((name, "<f8" if name == "value" else "<i4") for name in _COLUMNS), ("outside", "?")]
)


class Graded(NamedTuple):
    """A row of the table `graded`."""

    account: int
    basis: bytes
    counts: bool  # False: it is of a species that neither the market nor the cruise has
    logs: bytes
    rejects: int
    rejects_m3: float
    species: str | None  # None unless it has a profile
    qualities: str | None  # as JSON, in the market's classes
    findings: str | None  # as JSON


def unpacked_logs(rows: Sequence[Graded]) -> tuple[Logs, Bools]:
    """And which of them are outside their specification. A log's `stem` is a place in `rows`."""
    table = np.frombuffer(b"".join(row.logs for row in rows), _LOG_ROW)
    stem = np.repeat(np.arange(len(rows)), [len(row.logs) // _LOG_ROW.itemsize for row in rows])
    columns = (table[name].astype(float if name == "value" else int) for name in _COLUMNS)
    return Logs(stem, *columns), table["outside"].copy()


def findings_of(row: Graded) -> list[Finding]:
    return [(Kind[kind], name) for kind, name in json.loads(row.findings)] if row.findings else []


def _packed_logs(logs: Logs, outside: Bools, stems: int) -> list[bytes]:
    table = np.zeros(len(logs), _LOG_ROW)
    for name in _COLUMNS:
        table[name] = getattr(logs, name)
    table["outside"] = outside
    order = np.lexsort((logs.start_cm, logs.stem))
    data = table[order].tobytes()
    edges = (np.searchsorted(logs.stem[order], np.arange(stems + 1)) * _LOG_ROW.itemsize).tolist()
    return [data[edges[place] : edges[place + 1]] for place in range(stems)]


def _specification(kind: LogType, market: Market) -> tuple[object, ...]:
    """All that goes into a log's grade and volume."""
    barks = {own.name: own.bark for own in market.species} if kind.under_bark else None
    follows = kind.classes_follow_window and kind.window_cm[0] > 0
    return (
        (kind.name, kind.lengths_cm, kind.window_cm, kind.longest_cm, follows, kind.top_offset_cm),
        (kind.min_top_mm, kind.max_top_mm, kind.max_butt_mm, kind.butt_log, set(kind.species)),
        (kind.classes_by_mid and kind.least_sorting_mm,),
        (kind.measured_as, kind.length_basis, kind.scaling and kind.scaling.volumes),
        (kind.limits_under_bark, kind.volume_under_bark, barks, set(kind.factors)),
    )


def unchanged_types(then: Market, products: Products) -> dict[int, int]:
    """Today's place of each log type whose specification is the same, by its place then."""
    market, found = products.market, {}
    for place, kind in enumerate(then.logs + then.by_hand):
        wanted = place >= len(then.logs), _specification(kind, then)
        for number, own in enumerate(market.logs):
            if (number >= products.advised, _specification(own, market)) == wanted:
                found[place] = number
    return found


def _at_todays_prices(
    booked: list[tuple[int, int, HarvestedLog]], market: Market
) -> tuple[Logs, Bools]:
    """Logs as a controller graded them, each after the places of its stem and its type."""
    rows, missed = [], []
    for stem, number, log in booked:
        assert log.booking and log.start_cm is not None
        _, class_cm, *sizes, off_grade = log.booking
        span = log.start_cm, log.start_cm + log.length_cm
        rows.append((stem, number, *span, class_cm, log.top_mm or 0, *sizes, 0))
        missed.append(off_grade)
    logs, outside = Logs.from_rows(rows), np.array(missed, dtype=bool)
    for number in np.unique(logs.kind).tolist():
        kind, own = market.logs[number], logs[logs.kind == number]
        index = np.searchsorted(kind.lengths_cm, own.class_cm).clip(max=len(kind.lengths_cm) - 1)
        price = kind.price_table[diameter_class(kind, own.sorting_mm), index]
        factor = [kind.factor(q) if q in kind.qualities else np.nan for q in own.quality.tolist()]
        unpriced = np.isnan(price * factor)
        price = np.where(unpriced, np.nanmin(kind.price_table), price * factor)
        logs.value[logs.kind == number] = log_value(kind, own.volume_cl, price, 1.0)
        too = (own.sorting_mm < kind.least_sorting_mm) | (own.sorting_mm > kind.max_top_mm)
        outside[logs.kind == number] |= unpriced | too | ~np.isin(own.class_cm, kind.lengths_cm)
    return logs, outside


class _Grader:
    """For one site's stems that were booked in one market, or in none."""

    def __init__(self, products: Products, site: Site, then: Market | None) -> None:
        self._products = products
        self._booked = then is not None
        self._kept = unchanged_types(then, products) if then else {}
        self._cruised = {plain_species(own.species).casefold() for own in site.stand.stems}
        self._site = site

    def _counts(self, stem: HarvestedStem) -> bool:
        cruised = plain_species(stem.species).casefold() in self._cruised
        return self._booked or cruised or self._products.is_wanted(stem)

    def _to_measure(self, stem: HarvestedStem) -> HarvestedStem:
        """With only the logs that are to be graded on its profile."""
        logs, shape = stem.logs, stem.stem
        if self._booked:
            logs = tuple(own for own in logs if own.booking and own.booking.kind not in self._kept)
            ends = [(log.start_cm or 0) + log.length_cm for log in logs]
            shape = padded(shape, max(ends)) if shape and ends else shape
        elif shape:
            shape = self._site.in_our_classes(shape)
        return replace(stem, logs=logs, stem=shape)

    def graded(self, stems: Sequence[HarvestedStem]) -> Iterator[tuple[object, ...]]:
        """The fields of a row from `counts` on."""
        products = self._products
        anew = {place: self._to_measure(s) for place, s in enumerate(stems) if self._counts(s)}
        measured = [place for place, stem in anew.items() if stem.stem]
        cuts = read_cuts([anew[place] for place in measured], products)
        booked = [
            (place, self._kept[log.booking.kind], log)
            for place, stem in enumerate(stems)
            for log in stem.logs
            if log.booking and log.booking.kind in self._kept
        ]
        logs, outside = _at_todays_prices(booked, products.market)
        own = replace(cuts.logs, stem=np.array(measured, dtype=int)[cuts.logs.stem])
        blobs = _packed_logs(Logs.join([own, logs]), np.append(cuts.outside, outside), len(stems))
        results = dict(zip(measured, zip(cuts.stems, cuts.findings, strict=True), strict=True))
        for place, stem in enumerate(stems):
            rejects = [log.solid_m3 or 0 for log in stem.logs if self._booked and not log.product]
            shape = None
            if place in results:
                cut, findings = results[place]
                shape = cut.stem
                rejects += [m3 for *_, m3 in cut.rejects]
            elif place not in anew:
                findings = [(Kind.OTHER_SPECIES, stem.species)]
            else:
                wanted = self._booked or products.is_wanted(stem)
                findings = products.uncounted(anew[place].logs) if wanted else []
            yield (
                *(place in anew, blobs[place], len(rejects), sum(rejects)),
                *((shape.species, json.dumps(shape.qualities)) if shape else (None, None)),
                json.dumps([(kind.name, name) for kind, name in findings]) if findings else None,
            )


def stored_stems(record: Record, accounts: Sequence[int]) -> list[HarvestedStem]:
    rows = record.ask(
        "SELECT time, facts, diameters_mm, reasons FROM json_each(?) AS wanted "
        "JOIN accounts ON accounts.id = value ORDER BY wanted.key",
        (json.dumps(accounts),),
    )
    return [stem_of(*row) for row in rows]


def _booked_in(record: Record, part: int) -> Market | None:
    (stored,) = record.ask("SELECT booked_in FROM parts WHERE id = ?", (part,)).fetchone()
    if isinstance(stored, str):
        return market_from(json.loads(stored), f"{record.path}: an earlier market")
    return decode_job(stored).market if stored else None


def grade(record: Record, order: Order, entries: Sequence[Entry]) -> list[Graded]:
    """A row for each entry."""
    sites, market = {site.name: site for site in order.sites}, digest_of(record.market_text)
    bases = {
        name: digest_of(
            _METHOD,
            market,
            sorted(site.grades.items()),
            sorted({s.species for s in site.stand.stems}),
        )
        for name, site in sites.items()
    }
    rows = {row[0]: Graded._make(row) for row in record.ask("SELECT * FROM graded")}
    stale = defaultdict(list)
    for entry in entries:
        if entry.account not in rows or rows[entry.account].basis != bases[entry.site]:
            booked = entry.part.job or entry.file.path == OLD_NAME
            stale[entry.site, entry.part.id if booked else None].append(entry.account)
    products = Products(order.market) if stale else None
    for (site, part), accounts in stale.items():
        assert products
        grader = _Grader(products, sites[site], _booked_in(record, part) if part else None)
        for first in range(0, len(accounts), _BATCH_STEMS):
            batch = accounts[first : first + _BATCH_STEMS]
            found = zip(batch, grader.graded(stored_stems(record, batch)), strict=True)
            new = [Graded._make((account, bases[site], *row)) for account, row in found]
            marks = ",".join("?" * len(Graded._fields))
            record.database.executemany(f"INSERT OR REPLACE INTO graded VALUES ({marks})", new)
            rows |= {row.account: row for row in new}
    return [rows[entry.account] for entry in entries]
