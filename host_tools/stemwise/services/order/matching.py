"""Finds the site that each of an evening's files is most probably from."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from enum import StrEnum
from pathlib import Path
from typing import NamedTuple

from ...model.harvest import object_name
from ...model.order import Order
from ...orders.record.files import KeptFile, kept_files
from ...orders.record.intake import Report
from ..request import Request, Source
from ..sources import production_at
from .planning import opened
from .updating import reports_in


class Clue(StrEnum):
    """The surest first."""

    JOB = "job"  # it was loaded for the site
    OBJECT = "object"  # the site's earlier files have it
    NAME = "name"  # the site's is in the file's, or in its object's
    MACHINE = "machine"  # it has cut only that site
    ONLY_SITE = "only site"  # that is open, with that kind of machine


class Match(NamedTuple):
    source: str
    stems: int
    objects: tuple[str, ...]  # each with its machine
    site: str | None  # None if the user must say
    clue: Clue | None
    known_at: str | None  # the site that has this very file already


def _words(text: str) -> str:
    return " " + " ".join(re.findall(r"[^\W\d_]+|\d+", text.casefold())) + " "


def _named_in(text: str, order: Order) -> set[str]:
    """Of "north" and "north 2", a text with both names the longer."""
    found = {site.name for site in order.sites if _words(site.name) in _words(text)}
    return {
        own for own in found if not any(_words(own) in _words(other) for other in found - {own})
    }


def _candidates(
    source: Path, reports: list[Report], order: Order, kept: list[KeptFile], open_sites: set[str]
) -> Iterator[tuple[Clue, set[str]]]:
    parts = [part for report in reports for part in report.parts]
    earlier = [(file.site, part) for file in kept for part in file.parts]
    objects = {(part.machine, part.object_key) for part in parts}
    yield Clue.JOB, {part.job.site for part in parts if part.job and part.job.site}
    yield Clue.OBJECT, {site for site, own in earlier if (own.machine, own.object_key) in objects}
    yield Clue.NAME, _named_in(" | ".join([source.stem, *(p.object_id for p in parts)]), order)
    machines = {machine for machine, _ in objects if machine}
    yield Clue.MACHINE, {site for site, own in earlier if own.machine in machines} & open_sites
    commercial = not production_at(source)
    yield Clue.ONLY_SITE, {s.name for s in order.sites if s.commercial == commercial} & open_sites


@dataclass(frozen=True)
class MatchRequest(Request[list[Match]]):
    """It changes nothing. A clue counts only if it points to one site."""

    folder: Source
    sources: Sequence[Source]

    def run(self) -> list[Match]:
        with opened(Path(self.folder)) as record:
            order, kept = record.order(), kept_files(record)
            open_sites = {site.name for site in order.sites if not record.is_finished(site)}
        names, found = {site.name for site in order.sites}, list[Match]()
        for source in map(Path, self.sources):
            self.tell(len(found), len(self.sources))
            reports = reports_in(source, order.market)
            clues = _candidates(source, reports, order, kept, open_sites)
            sure = ((clue, min(own)) for clue, own in clues if len(own) == 1 and own <= names)
            clue, site = next(sure, (None, None))
            digests = {report.digest for report in reports}
            known_at = next((file.site for file in kept if file.digest in digests), None)
            parts = [part for report in reports for part in report.parts]
            stems = sum(len(part.accounts) for part in parts)
            objects = dict.fromkeys(
                object_name(p.machine, p.object_id or p.object_key) for p in parts
            )
            found.append(
                Match(str(source), stems, tuple(objects), known_at or site, clue, known_at)
            )
        return found
