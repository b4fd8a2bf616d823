"""Compares a site's latest logs with the best ones at the prices that its machine had."""

import json
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import astuple
from typing import NamedTuple

import numpy as np

from ...analysis.machine_cuts import starts_cm, under_their_names
from ...bucking.optimal.longest_path import Network
from ...model.arrays import Bools, Floats, Ints
from ...model.harvest import HarvestedStem
from ...model.logs import Logs, add_by
from ...model.markets.market import Market
from ...model.order import Site
from ...model.trees.stems import Stem
from ...production.job import JobTerms
from ..experience import Drift, Experience, Habit, ground_of
from .accounts import digest_of
from .database import Record
from .grading import Graded, unpacked_logs
from .objects import Entry

_PRIOR_STEMS = 30  # what no drift at all weighs
_FAVOURED = 0.15  # by which a length's share of the manual logs exceeds its share of the others


class Recent(NamedTuple):
    """A stem that was measured to its end."""

    entry: Entry
    graded: Graded
    record: HarvestedStem
    shape: Stem


def _revisions(record: Record, site: str, entries: Sequence[Entry]) -> Iterator[int | None]:
    """That which each stem was cut to: by its products' dates, or else that which was due."""
    sent = record.instructions(site)
    by_date = {own.date: revision for revision, own in sent.items() if own.ids}
    latest: dict[str, int] = defaultdict(int)
    for entry in entries:
        machine, due = entry.part.machine, entry.first.revision_due
        latest[machine] = date = max(latest[machine], entry.product_date or 0)
        yield by_date.get(date) if date and (due not in sent or sent[due].ids) else due


def _by_stem(logs: Logs, market: Market, types: int, stems: int) -> Floats:
    """[stem, the fields of a Drift in a row], for the first `types` log types."""
    cell = logs.stem * len(market.logs) + logs.kind
    by_type = [
        np.bincount(cell, own, stems * len(market.logs)).reshape(stems, -1)[:, :types]
        for own in (None, logs.volume_cl)
    ]
    return np.hstack([add_by(logs.stem, logs.terms(market, wholes=True), stems), *by_type])


def _manual(logs: Logs, cut: Sequence[Recent]) -> Bools:
    starts = {
        (place, start_cm)
        for place, own in enumerate(cut)
        for log, start_cm in zip(own.record.logs, starts_cm(own.record), strict=True)
        if log.reason.manual
    }
    pairs = zip(logs.stem.tolist(), logs.start_cm.tolist(), strict=True)
    return np.array([own in starts for own in pairs], dtype=bool)


def _habit(lengths_cm: Ints, manual: Bools) -> Habit:
    if not manual.any():
        return Habit(0.0, 0, 0.0, 0)
    own, others = lengths_cm[manual], lengths_cm[~manual]
    shares, usual = (
        np.bincount(cm, minlength=lengths_cm.max() + 1) / max(len(cm), 1) for cm in (own, others)
    )
    most = int((shares - usual).argmax())
    favourite_cm = most if shares[most] - usual[most] >= _FAVOURED else 0
    shorter_cm = round(others.mean() - own.mean()) if len(others) else 0
    return Habit(float(manual.mean()), favourite_cm, float(shares[most]), shorter_cm)


def _best(stems: Sequence[Stem], market: Market, prices: Floats) -> Floats:
    """[stem, field] three times: at each stem's own prices, at none, and at the last stem's."""
    size, types = len(market.constraints), len(market.logs)
    found = np.zeros((3, len(stems), 1 + 2 * size + 2 * types))
    distinct, which = np.unique(prices, axis=0, return_inverse=True)
    for number, own in enumerate(distinct):
        places = np.flatnonzero(which.ravel() == number)
        network = Network([stems[place] for place in places.tolist()], market, keep=True)
        for row, at in enumerate((own, 0 * own, prices[-1])):
            logs = network.best_logs(network.cuts.pricing(market, at))
            found[row, places] = _by_stem(logs, market, types, len(places))
    return found


def _followed(cut: Floats, planned: Floats, gains: Floats) -> Floats:
    """The least share of the gains that the logs can be shown to have, stem by stem.

    An operator who only shortens a log leaves its product, and so its diameter, to the prices.
    """
    found = np.zeros(cut.shape[1])
    for k in np.flatnonzero(np.count_nonzero(gains, axis=0) >= _PRIOR_STEMS):
        causes = np.column_stack([gains[:, k], planned[:, k] - gains[:, k], np.ones(len(cut))])
        found[k] = np.linalg.lstsq(causes, cut[:, k], rcond=None)[0][0]
    return found.clip(max=1)


def _learnt(market: Market, cut: Sequence[Recent], prices: Floats, steady: Bools) -> Experience:
    """Only a `steady` stem is known to have been cut at its `prices`, but for its manual cuts."""
    size, types, stems = len(market.constraints), len(market.logs), len(cut)
    slack = slice(1, 1 + size)
    logs = unpacked_logs([own.graded for own in cut])[0]
    terms, logs = under_their_names(JobTerms(market, "", (), None), logs)
    manual = _manual(logs, cut)
    counted = [np.isin(logs.kind, c.whole) for c in market.constraints]
    shares = np.array(
        [logs.volume_cl[own & manual].sum() / max(logs.volume_cl[own].sum(), 1) for own in counted]
    )
    then, free, now = _best([own.shape for own in cut], market, prices)
    by_hand = _by_stem(logs[manual], terms.market, types, stems)[:, slack] - shares * then[:, slack]
    drifts = (_by_stem(logs, terms.market, types, stems) - then) * steady[:, np.newaxis]
    drifts[~steady, slack] = by_hand[~steady]
    weight = stems + _PRIOR_STEMS
    cut_slacks, gains = then[:, slack] + drifts[:, slack], (then - free)[:, slack]
    followed = 1 - shares * stems / weight
    if steady.all():
        followed = np.maximum(followed, _followed(cut_slacks, then[:, slack], gains))
    own_part = cut_slacks - followed * then[:, slack]
    dbh_mm = np.array([own.shape.dbh_mm for own in cut], dtype=float)
    size_patches, lately, others = ground_of(dbh_mm, own_part + followed * now[:, slack])
    return Experience(
        stems=stems,
        size_patches=size_patches,
        lately=lately,
        drift=Drift(*np.split(drifts.sum(axis=0) / weight, np.cumsum([1 + size, size, types]))),
        habits=tuple(_habit(logs.class_cm[own], manual[own]) for own in counted),
        operators_drift=by_hand.sum(axis=0) / weight,
        gains=gains.mean(axis=0),
        followed=followed,
        noise=own_part.std(axis=0),
        other_patches=others,
    )


def _stored(text: str) -> Experience:
    stems, size_patches, lately, drift, habits, *arrays = json.loads(text)
    drift, habits = Drift(*map(np.array, drift)), tuple(map(Habit._make, habits))
    return Experience(stems, size_patches, lately, drift, habits, *map(np.array, arrays))


def experience_of(record: Record, market: Market, site: Site, cut: Sequence[Recent]) -> Experience:
    """`cut` is in the order of time. Only revisions of today's market can be compared with.

    A controller moves its own prices, so it has no drift but that of its operators.
    """
    known = record.prices_of_this_market()
    revisions = [
        own if own in known else None
        for own in _revisions(record, site.name, [own.entry for own in cut])
    ]
    basis = digest_of(site.machine, revisions, [own.graded[:2] for own in cut])
    query = "SELECT facts FROM experience WHERE site = ? AND basis = ?"
    if stored := record.ask(query, (site.name, basis)).fetchone():
        return _stored(stored[0])
    prices = np.array([known.get(own, np.zeros(len(market.constraints))) for own in revisions])
    steady = np.array([site.commercial and own is not None for own in revisions])
    found = _learnt(market, cut, prices, steady)
    row = site.name, basis, json.dumps(astuple(found), default=np.ndarray.tolist)
    record.ask("INSERT OR REPLACE INTO experience VALUES (?,?,?)", row)
    return found
