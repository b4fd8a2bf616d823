"""What the machines' own counts and dates show to be missing from an order, or amiss in it."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from datetime import timedelta

import numpy as np

from ...model.harvest import gaps
from ...model.order import Site
from ...model.remarks import Kind, Remark
from .database import Record
from .files import KeptFile
from .objects import Harvested
from .site_assignment import SiteAssignment, ended_before

# What the user may know to be right, though the files cannot show it
CONFIRMABLE = (
    Kind.MISSING_STEMS,
    Kind.GAP,
    Kind.REPEATED_NUMBERS,
    Kind.FEW_STEMS,
    Kind.SEVERAL_OBJECTS,
    Kind.CUT_BEFORE_THE_PLAN,
)
_ENOUGH_STEMS = 0.9  # of the cruise's
_BEFORE_THE_PLAN = timedelta(days=2)


def subject_of(remark: Remark) -> str:
    """Under which it is confirmed. Another gap or another count is a new question."""
    count = 0 if remark.kind is Kind.CUT_BEFORE_THE_PLAN else remark.count
    names = remark.names[:1] if remark.kind is Kind.CUT_BEFORE_THE_PLAN else remark.names
    return f"{remark.kind.key}: {count:g}, {names}"


def _of_jobs(site: str, jobs: list[Harvested], stems: int) -> Iterator[Remark]:
    lost = 0
    for own in jobs:
        here = sum(len(stem[-1].seen.lengths.split()) for stem in own.stems)
        lost += max(max(job.logs for job in own.jobs) - here, 0)
    if any(job.lapsed for own in jobs for job in own.jobs):
        yield Remark(Kind.LAPSED_JOB, site)
    if lost:
        yield Remark(Kind.MISSING_LOGS, site, lost)
    elif (lost := max((j.site_stems for own in jobs for j in own.jobs), default=0) - stems) > 0:
        yield Remark(Kind.MISSING_STEMS, site, lost)


def _of_numbers(home: str, own: Harvested, is_export: bool) -> Iterator[Remark]:
    """A controller numbers its stems through all its jobs, so its exports start anywhere."""
    named = any(source.is_named for source in own.sources)
    numbers: dict[str, list[int]] = defaultdict(list)
    for source in own.sources:
        numbers[home if named else source.site] += (e.seen.number or 0 for e in source.entries)
    for site, found in numbers.items():
        if missing := gaps(filter(None, found), from_one=not is_export):
            yield Remark(Kind.GAP, site, names=tuple(missing))
    if repeated := own.repeated_numbers():
        yield Remark(Kind.REPEATED_NUMBERS, home, names=tuple(repeated))


def _old_instructions(record: Record, site: str, objects: list[Harvested]) -> Iterator[Remark]:
    """By the latest file of each machine."""
    parts = [pair for own in objects for source in own.sources for pair in source.parts]
    parts.sort(key=lambda pair: (pair[0].age, pair[1].job.revision if pair[1].job else 0))
    for file, part in {part.machine: (file, part) for file, part in parts}.values():
        due = file.revision_due
        if due and part.job and 0 < part.job.revision < due:
            yield Remark(Kind.OLD_INSTRUCTION, site, due)
        elif due and file.product_dates and (sent := record.instructions(site).get(due)):
            held = {own: file.product_dates[own] for own in sent.ids if own in file.product_dates}
            old = tuple(own for own, date in held.items() if date < sent.date)
            if sent.ids and (old or not held):
                yield Remark(Kind.OLD_INSTRUCTION, site, due, old if len(old) < len(held) else ())


def _shorter_versions(files: list[KeptFile]) -> Iterator[Remark]:
    """A file that came again without its last stems, and does not say that it is the older."""
    last: dict[tuple[str, str], KeptFile] = {}
    for new in files:
        old, last[new.site, new.path] = last.get((new.site, new.path)), new
        if old and old.stems > new.stems and old.age < new.age and not new.parts[0].job:
            was, now = (np.concatenate([part.accounts for part in f.parts]) for f in (old, new))
            if 2 * len(np.intersect1d(was, now)) > new.stems:
                names = new.name, str(old.number), str(new.number)
                yield Remark(Kind.SHORTER_VERSION, new.site, old.stems - new.stems, names)


def _of_a_site(
    record: Record, belonging: SiteAssignment, site: Site, stems: int, finished: bool
) -> Iterator[Remark]:
    name, objects, planned = site.name, belonging.objects[site.name], record.first_planned
    yield from _of_jobs(name, [own for own in objects if own.jobs], stems)
    for own in (own for own in objects if not own.jobs):
        yield from _of_numbers(name, own, is_export=not site.commercial)
        files = [file for source in own.sources for file, _ in source.parts]
        if unread := sorted({file.name for file in files if file.unread_logs}):
            yield Remark(Kind.UNREAD_LOGS, name, names=tuple(unread))
        real = not (files[0].simulated or belonging.is_admitted(name, own))
        if real and planned and ended_before(own, planned, _BEFORE_THE_PLAN):
            yield belonging.about(Kind.CUT_BEFORE_THE_PLAN, name, own)
    if not finished:
        yield from _old_instructions(record, name, objects)
    elif 0 < stems < _ENOUGH_STEMS * site.stems:
        yield Remark(Kind.FEW_STEMS, name, stems, (f"{site.stems:,}",))


def remarks_on(
    record: Record, belonging: SiteAssignment, sites: Mapping[Site, bool], stems: Counter[str]
) -> list[Remark]:
    """`sites` says which are finished. What the user has confirmed is left out."""
    found = [*belonging.remarks, *_shorter_versions(belonging.files)]
    old = {own.site for own in found if own.kind is Kind.OLD_RECORD}
    for site, finished in sites.items():
        own = _of_a_site(record, belonging, site, stems[site.name], finished)
        # The files have gaps until all have been handed in again.
        found += (r for r in own if not (r.kind is Kind.GAP and site.name in old))
    if idle := [site.name for site, finished in sites.items() if finished and not stems[site.name]]:
        found.append(Remark(Kind.NO_STEMS, names=tuple(idle)))
    return [own for own in found if not belonging.answers.get((own.site, subject_of(own)))]
