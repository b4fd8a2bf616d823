"""Decides which objects and jobs belong to each site, and so which stems count there.

It looks only at the files that the record has now, and at the user's answers.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator
from datetime import datetime, timedelta

from ...model.harvest import KEYED, SHOWN_OF_A_KEY, StemIdentity
from ...model.messages import InputError
from ...model.order import Order
from ...model.remarks import Kind, Remark
from ...model.wording import listed
from .database import Record
from .files import KeptFile, KeptPart, answers, kept_files
from .format_1 import OLD_FORM
from .objects import Entry, Harvested, Source, object_subject, objects_of, sources_of

LONG_AGO = timedelta(days=30)  # between two objects that cannot be of one site


def ended_before(one: Harvested, time: str, by: timedelta = LONG_AGO) -> bool:
    if not one.period:
        return False
    return datetime.fromisoformat(time) - datetime.fromisoformat(one.period[1]) > by


class SiteAssignment:
    def __init__(self, record: Record, order: Order) -> None:
        self.identity, self.answers = record.identity, answers(record)
        self._sites = {site.name: site for site in order.sites}
        self.files = kept_files(record)
        rows = record.ask(
            "SELECT id, form, key, number, time, lengths, top_mm, fullness, product_date "
            "FROM accounts"
        )
        known = {row[0]: (StemIdentity._make(row[1:7]), row[7], row[8]) for row in rows}
        everything = sources_of(self.files, known, self._site_of)
        self.sources = [source for source in everything if source.form != OLD_FORM]
        self._by_site: dict[str, list[Source]] = defaultdict(list)
        for source in self.sources:
            for site in {source.site, *(file.site for file, _ in source.parts)}:
                self._by_site[site].append(source)
        self.remarks: list[Remark] = []
        self.objects: dict[str, list[Harvested]] = {}  # those that count, by their sites
        self.counted: list[Entry] = []  # an entry for each stem, with the site that it counts for

        homes = defaultdict(list)
        for own in objects_of(self.sources):
            refusing = {source.site for source in own.sources if self._answer(source) is False}
            if sites := {source.site for source in own.sources} - refusing:
                homes[self._home(own, sites)].append(own)
            else:
                self.remarks += (self.about(Kind.LEFT_OUT, s.site, own) for s in own.sources)
        for site in self._sites:
            self.objects[site] = list(self._choose(site, homes[site]))
            for own in self.objects[site]:
                self._count(site, own)
        for source in self.sources:
            if (site := source.parts[-1][0].site) != source.site:
                facts = len(source.entries), (source.site,), self.label(source, site)
                self.remarks.append(Remark(Kind.LOADED_ELSEWHERE, site, *facts))
        self._count_old([source for source in everything if source.form == OLD_FORM])

    def _site_of(self, file: KeptFile, part: KeptPart) -> str:
        """A job of this order counts for the site that it was loaded for, unless told otherwise."""
        job, subject = part.job, object_subject(part.machine, part.object_key)
        if job and job.order == self.identity and (file.site, subject) not in self.answers:
            return job.site if job.site and job.site in self._sites else file.site
        return file.site

    def _answer(self, source: Source) -> bool | None:
        return self.answers.get((source.site, source.subject))

    def is_admitted(self, site: str, own: Harvested) -> bool:
        return any(self._answer(source) for source in own.sources if source.site == site)

    def is_ours(self, own: Harvested) -> bool:
        """Whether it is a job that was loaded for this order."""
        return any(job.order == self.identity for job in own.jobs)

    def label(self, source: Source, site: str) -> str:
        """The shortest that the user can name it by, at that site."""
        key, others = source.object_key or "?", self._by_site[site]
        machines = {own.machine for own in others if own.object_key == source.object_key}
        if len(machines) == 1:
            return key
        apart = len({machine[-SHOWN_OF_A_KEY:] for machine in machines}) == len(machines)
        return f"{source.machine[-SHOWN_OF_A_KEY:] if apart else source.machine}:{key}"

    def named(self, site: str, label: str) -> Source:
        sources = self._by_site[site]
        for source in sources:
            machine, _, key = label.strip().rpartition(":")
            fully = machine and source.machine.endswith(machine) and key == source.object_key
            if fully or label.strip() == self.label(source, site):
                return source
        labels = listed(list(dict.fromkeys(self.label(own, site) for own in sources))) or "none"
        raise InputError(f"{site} has no object or job {label!r}; those handed in: {labels}")

    def about(self, kind: Kind, site: str, own: Harvested) -> Remark:
        source = next(source for source in own.sources if source.site == site)
        days = dict.fromkeys(time[:10] for time in own.period or ())
        names = own.name, source.parts[-1][0].name, *days
        return Remark(kind, site, len(own.stems), names, self.label(source, site))

    def _home(self, own: Harvested, sites: set[str]) -> str:
        """An object that came in for several sites is at the one that has most of it."""
        if len(sites) == 1:
            return min(sites)
        stems = own.stems_by_site()

        def claim(site: str) -> tuple[object, ...]:
            first = min(f.number for s in own.sources if s.site == site for f, _ in s.parts)
            loaded = self.is_ours(own) and own.jobs[0].site == site
            suits = self._sites[site].commercial != bool(own.jobs)
            return loaded, stems[site], suits, -len(self._by_site[site]), -first

        return max(sites, key=claim)

    def _choose(self, site: str, objects: list[Harvested]) -> Iterator[Harvested]:
        """The site's own jobs, or else its main object; and those that clearly go with them."""
        ours = [own for own in objects if self.is_ours(own)]
        others = [own for own in objects if not own.jobs]
        if others and not ours:
            latest = max((own.period[0] for own in others if own.period), default=None)
            recent = [own for own in others if not (latest and ended_before(own, latest))]
            ours = [max(recent, key=lambda own: len(own.stems))]
        chosen = ours + [own for own in objects if own not in ours and self.is_admitted(site, own)]
        yield from chosen
        machines, unsure = {own.main.machine for own in chosen}, []
        start = min((own.period[0] for own in ours if own.period), default=None)
        for own in (own for own in objects if own not in chosen):
            if own.jobs:
                kind = Kind.LEFT_OUT if self._is_earlier(own, ours) else Kind.UNCLEAR_SOURCE
            elif start and ended_before(own, start):
                fewer = len(own.stems) <= sum(len(main.stems) for main in ours)
                kind = Kind.EARLIER_OBJECT if fewer else Kind.UNCLEAR_SOURCE
            elif own.main.machine not in machines and _goes_with(own, ours[0]):
                machines.add(own.main.machine)
                unsure += [] if own.object_id else [own]
                yield own
                continue
            else:
                kind = Kind.UNCLEAR_SOURCE
            self.remarks.append(self.about(kind, site, own))
        if unsure:
            names = tuple(sorted(own.name for own in (*ours, *unsure)))
            self.remarks.append(Remark(Kind.SEVERAL_OBJECTS, site, names=names))

    def _is_earlier(self, own: Harvested, ours: list[Harvested]) -> bool:
        """Whether a job of no order, or of another, has clearly nothing to do with this one."""
        job, main = own.jobs[0], own.main
        numbers = [
            int(o.main.object_key) for o in ours if o.jobs and o.main.machine == main.machine
        ]
        elsewhere = job.site is not None and job.site not in self._sites
        return elsewhere or int(main.object_key) < min(numbers, default=0)

    def _count(self, home: str, own: Harvested) -> None:
        shared = {s.site for s in own.sources if s.site != home and self._answer(s)}
        strays: Counter[tuple[Kind, str]] = Counter()
        changed: Counter[tuple[Kind, tuple[str, ...]]] = Counter()
        for *earlier, entry in own.stems:
            if not earlier and entry.site == home:
                self.counted.append(entry)
                continue
            sites = {entry.site, *(other.site for other in earlier)}
            site = home if home in sites else min(sites & shared, default=home)
            self.counted.append(entry._replace(site=site))
            kind = Kind.COUNTED_ELSEWHERE if site in sites else Kind.WRONG_SITE
            strays.update((kind, other) for other in sites - {site})
            changed.update({_change(other, entry) for other in earlier if _differ(other, entry)})
        for (kind, site), count in strays.items():
            label = self.about(kind, site, own).source
            self.remarks.append(Remark(kind, site, count, (home, own.name), label))
        for (kind, names), count in changed.items():
            self.remarks.append(Remark(kind, home, count, names))

    def _count_old(self, sources: list[Source]) -> None:
        """Those of an earlier format's stems that no file has come in for."""
        given = {
            (source.form == KEYED or source.site, source.machine, entry.seen.key)
            for source in (self.sources if sources else ())
            for entry in source.entries
        }
        by_site = defaultdict(list)
        for source in sources:
            for entry in source.entries:
                if given.isdisjoint(
                    (s, source.machine, entry.seen.key) for s in (True, source.site)
                ):
                    by_site[source.site].append(entry)
        for site, entries in by_site.items():
            self.counted += entries
            days = sorted({entry.seen.time[:10] for entry in entries if entry.seen.time})
            number = str(entries[0].file.number)
            self.remarks.append(Remark(Kind.OLD_RECORD, site, len(entries), tuple(days), number))


def _goes_with(own: Harvested, main: Harvested) -> bool:
    """Whether it is another machine's part of the same object."""
    named = all(one.main.machine for one in (own, main))
    alike = (own.main.form, own.object_id) == (main.main.form, main.object_id)
    return named and alike and not main.jobs


def _differ(old: Entry, new: Entry) -> bool:
    """A controller's own account of a stem grows, and its operator may correct it."""
    return old.account != new.account and old.seen.form == new.seen.form and not new.part.job


def _change(old: Entry, new: Entry) -> tuple[Kind, tuple[str, ...]]:
    undated = old.file.written == new.file.written and old.fullness == new.fullness
    doubtful = undated and old.file.modified > new.file.modified
    return Kind.UNCLEAR_CORRECTION if doubtful else Kind.CORRECTED, (new.file.name, old.file.name)
