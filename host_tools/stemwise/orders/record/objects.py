"""Joins the files' accounts into objects and jobs, in which each stem stands once."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from itertools import combinations, product
from typing import NamedTuple

import numpy as np

from ...model.harvest import KEYED, StemIdentity, object_name
from .files import KeptFile, KeptPart
from .intake import Job

_COMPARED_STEMS = 25  # to tell whether two sources have the same trees


class Entry(NamedTuple):
    """An account at one site, with the first and the latest file that has it there."""

    account: int
    seen: StemIdentity
    fullness: int
    product_date: int | None
    site: str
    first: KeptFile
    file: KeptFile
    part: KeptPart


Known = Mapping[
    int, tuple[StemIdentity, int, int | None]
]  # the first fields of an Entry, by account


def object_subject(machine: str, object_key: str) -> str:
    """Under which the user's answer is kept."""
    return f"object {object_key} of {machine}"


@dataclass(eq=False)
class Source:
    """What came in for one site, in one form, from one machine's object or job."""

    site: str
    form: str
    machine: str
    object_key: str
    parts: list[tuple[KeptFile, KeptPart]] = field(default_factory=list)  # the latest last
    entries: list[Entry] = field(default_factory=list)

    @property
    def subject(self) -> str:
        return object_subject(self.machine, self.object_key)

    @property
    def is_named(self) -> bool:
        """Whether its machine and key tell it from every other object."""
        return bool(self.machine and (self.object_key or self.form == KEYED))

    @cached_property
    def by_number(self) -> dict[object, StemIdentity]:
        return {entry.seen.number or entry.seen.key: entry.seen for entry in self.entries}

    def read(self, known: Known) -> None:
        ids = np.concatenate([part.accounts for _, part in self.parts])
        owner = np.repeat(np.arange(len(self.parts)), [len(p.accounts) for _, p in self.parts])
        accounts, first = np.unique(ids, return_index=True)
        last = len(ids) - 1 - np.unique(ids[::-1], return_index=True)[1]
        rows = zip(accounts.tolist(), owner[first].tolist(), owner[last].tolist(), strict=True)
        self.entries = [
            Entry(account, *known[account], self.site, self.parts[a][0], *self.parts[b])
            for account, a, b in rows
        ]

    def is_same_object(self, other: "Source") -> bool:
        if self.form == other.form and self.subject != other.subject:
            return False
        common = sorted(self.by_number.keys() & other.by_number.keys(), key=str)
        if not common:
            return self.form == other.form and self.is_named
        some = common[:: max(len(common) // _COMPARED_STEMS, 1)]
        return 2 * sum(self.by_number[n].is_like(other.by_number[n]) for n in some) > len(some)


def sources_of(
    files: Iterable[KeptFile], known: Known, site_of: Callable[[KeptFile, KeptPart], str]
) -> list[Source]:
    sources: dict[tuple[str, str, str, str], Source] = {}
    for file in sorted(files, key=lambda file: file.age):
        for part in file.parts:
            form = known[part.accounts[0]][0].form if len(part.accounts) else KEYED
            where = site_of(file, part), form, part.machine, part.object_key
            sources.setdefault(where, Source(*where)).parts.append((file, part))
    for source in sources.values():
        source.read(known)
    return [sources[where] for where in sorted(sources)]


@dataclass(eq=False)
class Harvested:
    """One object, or one job, with all that any file says of it."""

    sources: list[Source]

    @cached_property
    def main(self) -> Source:
        return min(self.sources, key=lambda own: (own.form != KEYED, -len(own.entries)))

    @cached_property
    def jobs(self) -> list[Job]:
        """What each pulled folder said, if it is a job."""
        return [part.job for own in self.sources for _, part in own.parts if part.job]

    @cached_property
    def object_id(self) -> str:
        return self.main.parts[-1][1].object_id

    @property
    def name(self) -> str:
        name = object_name(
            self.main.machine, self.main.object_key, "job" if self.jobs else "object"
        )
        return f"{name}, {self.object_id!r}" if self.object_id else name

    @cached_property
    def stems(self) -> list[list[Entry]]:
        """The accounts of each stem, with the one that counts last."""
        stems: list[list[Entry]] = []
        by_name: dict[object, list[list[Entry]]] = defaultdict(list)
        # Those with keys come first, so that the others can find them by their numbers.
        for source in sorted(self.sources, key=lambda own: own.form != KEYED):
            for entry in source.entries:
                seen = entry.seen
                keyed = seen.form == KEYED and seen.key
                namesakes = by_name[keyed or seen.number or (seen.key, seen.lengths)]
                for stem in namesakes:
                    if any(_is_same(own, entry) for own in stem):
                        stem.append(entry)
                        break
                else:
                    stems.append(stem := [entry])
                    namesakes.append(stem)
                    if keyed and len(self.sources) > 1:
                        by_name[seen.number].append(stem)
        for stem in stems:
            if len(stem) > 1:
                stem.sort(key=lambda e: (e.fullness, e.seen.form == KEYED, e.file.age, e.account))
        return stems

    @cached_property
    def period(self) -> tuple[str, str] | None:
        """When its first and its last stem were cut."""
        times = [stem[-1].seen.time for stem in self.stems if stem[-1].seen.time]
        return (min(times), max(times)) if times else None

    def repeated_numbers(self) -> list[str]:
        """Those that stand for several trees. In one Classic file, that is a new start."""
        files = defaultdict(set)
        for *_, entry in self.stems:
            seen = entry.seen
            if seen.form == KEYED or seen.number:
                files[seen.key].add(entry.account if seen.form == KEYED else entry.file.number)
        return sorted((key for key, own in files.items() if key and len(own) > 1), key=_as_numbers)

    def stems_by_site(self) -> Counter[str]:
        return Counter(site for stem in self.stems for site in {entry.site for entry in stem})


def _as_numbers(key: str) -> tuple[int, str]:
    return len(key), key


def _is_same(one: Entry, other: Entry) -> bool:
    """Of two accounts with the same key or number, in one object."""
    a, b = one.seen, other.seen
    if a.form != b.form:  # two forms are one object only if most of their stems are alike
        return True
    if a.form != KEYED or not a.key:  # such machines may start their numbers again
        return a.is_like(b)
    apart = a.time != b.time if a.time and b.time else one.file is other.file
    return a.lengths == b.lengths or not apart


def _pairs(sources: list[Source]) -> Iterator[tuple[Source, Source]]:
    """That may be one object."""
    by_subject, by_form = defaultdict(list), defaultdict(list)
    for source in sources:
        by_subject[source.form, source.subject].append(source)
        by_form[source.form].append(source)
    for namesakes in by_subject.values():
        yield from combinations(namesakes, 2)
    for one, other in combinations(by_form.values(), 2):
        yield from product(one, other)


def objects_of(sources: list[Source]) -> list[Harvested]:
    joined = {source: [source] for source in sources}
    for one, other in _pairs(sources):
        if joined[one] is not joined[other] and one.is_same_object(other):
            joined[one] += joined[other]
            joined.update(dict.fromkeys(joined[other], joined[one]))
    return [Harvested(own) for own in {id(own): own for own in joined.values()}.values()]
