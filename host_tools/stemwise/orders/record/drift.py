"""How a commercial machine has cut, against how the prices that it had would have it cut."""

import json
from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from ...analysis.machine_cuts import under_their_names
from ...bucking.optimal.longest_path import Network
from ...model.arrays import Floats
from ...model.logs import Logs
from ...model.markets.market import Market
from ...model.trees.stems import Stem
from ...production.job import JobTerms
from ..progress import Drift
from .accounts import digest_of
from .database import Record
from .grading import Graded, unpacked_logs
from .objects import Entry

_DRIFT_STEMS = 800
_PRIOR_STEMS = 30  # what no drift at all weighs


def _revisions(record: Record, site: str, entries: Sequence[Entry]) -> Iterator[int | None]:
    """That which each stem was cut to: by its products' dates, or else that which was due."""
    sent = record.instructions(site)
    by_date = {own.date: revision for revision, own in sent.items() if own.ids}
    latest: dict[str, int] = defaultdict(int)
    for entry in entries:
        machine, due = entry.part.machine, entry.first.revision_due
        latest[machine] = date = max(latest[machine], entry.product_date or 0)
        yield by_date.get(date) if date and (due not in sent or sent[due].ids) else due


def _sums(logs: Logs, market: Market, types: int) -> Floats:
    """The terms with their divisors; then the first types' counts, and their volumes."""
    by_type = [np.bincount(logs.kind, own, types)[:types] for own in (None, logs.volume_cl)]
    return np.concatenate([logs.terms(market, wholes=True).sum(axis=0), *by_type])


def drift_of(
    record: Record, market: Market, site: str, cut: Sequence[tuple[Entry, Graded, Stem]]
) -> Drift | None:
    """`cut` is in the order of time. Only revisions of today's market can be compared with."""
    prices = record.prices_of_this_market()
    revisions = _revisions(record, site, [entry for entry, *_ in cut])
    pairs = zip(revisions, cut, strict=True)
    known = [(own, row, stem) for own, (_, row, stem) in pairs if own in prices][-_DRIFT_STEMS:]
    if not known:
        return None
    basis = digest_of([(own, row.account, row.basis) for own, row, _ in known])
    query = "SELECT sums FROM drifts WHERE site = ? AND basis = ?"
    if stored := record.ask(query, (site, basis)).fetchone():
        sums = np.array(json.loads(stored[0]))
    else:
        logs = unpacked_logs([row for _, row, _ in known])[0]
        terms, logs = under_their_names(JobTerms(market, "", (), None), logs)
        sums = _sums(logs, terms.market, len(market.logs))
        for revision in {own for own, *_ in known}:
            network = Network([s for own, _, s in known if own == revision], market, keep=True)
            best = network.best_logs(network.cuts.pricing(market, prices[revision]))
            sums -= _sums(best, market, len(market.logs))
        row = site, basis, json.dumps(sums.tolist())
        record.ask("INSERT OR REPLACE INTO drifts VALUES (?,?,?)", row)
    size, types = len(market.constraints), len(market.logs)
    edges = np.cumsum([1 + size, size, types])
    return Drift(*np.split(sums / (len(known) + _PRIOR_STEMS), edges))
