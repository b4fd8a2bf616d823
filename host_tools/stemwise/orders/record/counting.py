"""Works out all that has been cut for an order, from the record's facts and today's terms."""

import json
import zlib
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import datetime

import numpy as np

from ...analysis.machine_cuts import Finding, remarks_of, under_their_names
from ...formats.machine.reader import head_of
from ...model.harvest import HarvestedStem
from ...model.heads.head import Calibration, Head
from ...model.order import Order, Site
from ...model.remarks import Kind, Remark
from ...model.trees.stems import Stem
from ...production.at_the_mill import MOST_STEMS
from ...production.job import HeadUse, JobTerms, ProducedStem, Production
from ..progress import OrderProgress
from .accounts import digest_of
from .checks import remarks_on
from .database import Record
from .grading import Graded, findings_of, grade, stored_stems, unpacked_logs
from .learning import Recent, experience_of
from .objects import Entry
from .site_assignment import SiteAssignment

RECENT_STEMS = 1200  # of a site, that stand for what is left of it
_LIKE_DBH_MM, _FARTHEST = 50, 30

Counted = tuple[Entry, Graded]


def _in_time(entry: Entry) -> tuple[object, ...]:
    seen, part = entry.seen, entry.part
    where = entry.site, part.machine, part.object_key, seen.number or 0, seen.key
    return not seen.time, seen.time, where, seen.lengths, seen.top_mm


def _shapes(record: Record, cut: Sequence[Counted]) -> Iterator[tuple[HarvestedStem, Stem]]:
    """Of stems that have profiles, with the qualities by which they were graded."""
    stems = stored_stems(record, [row.account for _, row in cut])
    for stem, (_, row) in zip(stems, cut, strict=True):
        assert stem.stem and row.qualities
        qualities = tuple((sample, quality) for sample, quality in json.loads(row.qualities))
        yield stem, Stem(stem.stem.diameters_mm, qualities, stem.stem.species)


def _graded_as_cruised(stem: Stem, site: Site) -> Stem:
    """To plan on: the qualities of a cruised tree of about its size, drawn by its own shape."""
    stand = site.stand
    nearness = np.exp(-np.square((stand.dbh_mm - stem.dbh_mm) / _LIKE_DBH_MM).clip(max=_FARTHEST))
    odds = np.cumsum(stand.weights * nearness)
    like = stand.stems[
        np.searchsorted(odds, zlib.crc32(stem.diameters_mm.tobytes()) / 2**32 * odds[-1])
    ]
    return replace(
        stem, qualities=tuple(own for own in like.qualities if own[0] * 10 < max(stem.length_cm, 1))
    )


def _recent(record: Record, site: Site, cut: Sequence[Counted]) -> list[Recent]:
    """The latest that were measured to their end."""
    latest = [own for own in cut if own[1].qualities][-RECENT_STEMS:]
    return [
        Recent(*own, stem, shape if stem.graded else _graded_as_cruised(shape, site))
        for own, (stem, shape) in zip(latest, _shapes(record, latest), strict=True)
        if stem.whole and not stem.bunched
    ]


def _heads(order: Order, cut: Sequence[Counted]) -> Iterator[HeadUse]:
    """A head errs as its site's machine file says, or else as its job was told."""
    by_part = defaultdict(list)
    for place, (entry, _) in enumerate(cut):
        by_part[entry.site, entry.part].append(place)
    heads = {site.name: site.head for site in order.sites}
    found: dict[tuple[Calibration | None, Head], dict[str, list[int]]] = defaultdict(dict)
    for (site, part), places in by_part.items():
        applied = head_of(part.job.head, site) if part.job and part.job.head else Head()
        truth = (heads[site] or applied).calibration or applied.calibration
        found[truth, applied if truth else Head()].setdefault(site, []).extend(places)
    for (truth, applied), sites in found.items():
        places = sorted(place for own in sites.values() for place in own)
        yield HeadUse(tuple(sorted(sites)), truth, applied, np.array(places))


def _production(record: Record, order: Order, cut: Sequence[Counted]) -> Production:
    """Only the stems on which the heads' errors are tried have their profiles."""
    heads = tuple(_heads(order, cut))
    tried = [
        place
        for head in heads
        for place in head.stems[:: -(-len(head.stems) // MOST_STEMS)].tolist()
        if head.truth and cut[place][1].qualities
    ]
    shapes = dict(zip(tried, _shapes(record, [cut[place] for place in tried]), strict=True))
    stems = tuple(
        ProducedStem(
            place + 1,
            shapes[place][1] if place in shapes else None,
            rejects=((0, 0, row.rejects_m3 / row.rejects),) * row.rejects if row.rejects else (),
            time=datetime.fromisoformat(entry.seen.time) if entry.seen.time else None,
        )
        for place, (entry, row) in enumerate(cut)
    )
    logs, outside = unpacked_logs([row for _, row in cut])
    terms, logs = under_their_names(JobTerms(order.market, "order", (), None), logs)
    species = Counter(row.species for _, row in cut if row.species is not None)
    production = Production(order.name, terms, stems, logs, area_ha=order.area_ha)
    return replace(production, outside=outside, species=species, heads=heads)


def so_far(record: Record, order: Order) -> OrderProgress:
    """Call it in a transaction, since it keeps what it has graded."""
    belonging = SiteAssignment(record, order)
    entries = sorted(belonging.counted, key=_in_time)
    graded = list(zip(entries, grade(record, order, entries), strict=True))
    cut = [own for own in graded if own[1].counts]
    by_site = defaultdict(list)
    findings: dict[str, list[Finding]] = defaultdict(list)
    for own in cut:
        by_site[own[0].site].append(own)
    for entry, row in graded:
        if row.findings:
            findings[entry.site] += findings_of(row)

    finished = {site: record.is_finished(site) for site in order.sites}
    stems = Counter({site: len(own) for site, own in by_site.items()})
    remarks = remarks_on(record, belonging, finished, stems)
    remarks += (remark for site, own in findings.items() for remark in remarks_of(own, site))
    simulated, office_run = sum(entry.file.simulated for entry, _ in cut), record.is_office_run
    if simulated and not office_run:
        remarks.append(Remark(Kind.SIMULATED, count=simulated))
    production = replace(
        _production(record, order, cut),
        remarks=tuple(remarks),
        simulated=0 < simulated == len(cut),
        exact=office_run,
    )

    recent, experience = {}, {}
    for place, site in enumerate(order.sites):
        latest = _recent(record, site, by_site[site.name])
        recent[place] = [own.shape for own in reversed(latest)]
        if latest:
            experience[place] = experience_of(record, order.market, site, latest)
    places = {site.name: place for place, site in enumerate(order.sites)}
    machines: dict[str, int] = {}
    return OrderProgress(
        order=order,
        production=production,
        site=np.array([places[entry.site] for entry, _ in cut], dtype=int),
        machine=np.array([machines.setdefault(e.part.machine, len(machines)) for e, _ in cut], int),
        machines=tuple(machines),
        recent=recent,
        experience=experience,
        finished=frozenset(places[site.name] for site in order.sites if finished[site]),
        basis=digest_of([(entry.site, entry.account) for entry, _ in cut], [*finished.values()]),
    )
