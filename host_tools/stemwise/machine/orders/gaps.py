"""What the machines' own counts show to be missing from an order's record."""

from collections.abc import Iterator
from itertools import groupby
from operator import itemgetter

from ...model.wording import counted, listed
from .intake import LOG_ROW
from .record import Record

_TELLING_STEMS = 5  # a machine may drop a number now and then


def doubts(record: Record) -> Iterator[str]:
    """Each keeps the order from being confirmed."""
    for site, cause in record.ask("SELECT site, cause FROM doubts ORDER BY 1, 2"):
        yield f"at {site}, {cause}"
    logs = {
        (machine, job): count
        for machine, job, count in record.ask(
            f"SELECT machine, job, sum(length(logs) / {LOG_ROW.itemsize} + rejects) FROM stems "
            "WHERE job NOT NULL GROUP BY 1, 2"
        )
    }
    stems = dict(record.ask("SELECT site, count(*) FROM stems GROUP BY 1"))
    query = (
        "SELECT site, machine, job, max(logs), max(stems) FROM counts GROUP BY 1, 2, 3 ORDER BY 1"
    )
    for site, rows in groupby(record.ask(query), itemgetter(0)):
        jobs = list(rows)
        if lost := sum(
            max(cut - logs.get((machine, job), 0), 0) for _, machine, job, cut, _ in jobs
        ):
            yield f"at {site}, {counted(lost, 'log', 'is missing', 'are missing')}"
        elif (lost := max(row[-1] for row in jobs) - stems.get(site, 0)) > 0:
            yield f"at {site}, {counted(lost, 'stem', 'is missing', 'are missing')}"


def gaps(record: Record) -> Iterator[str]:
    """These may have been cut for another order."""
    query = "SELECT machine, object, first, last, site FROM serials ORDER BY 1, 2, 3"
    by_site: dict[str, list[str]] = {}
    for _, runs in groupby(record.ask(query), itemgetter(0, 1)):
        reached = 0
        for *_, first, last, site in runs:
            if first - reached > _TELLING_STEMS:
                by_site.setdefault(site, []).append(f"{reached + 1:,} to {first - 1:,}")
            reached = max(reached, last)
    for site, spans in by_site.items():
        yield (
            f"At {site}, the stems numbered {listed(spans)} were never handed in. If they were cut "
            "for this order, its figures are incomplete."
        )
