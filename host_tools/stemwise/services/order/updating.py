"""Takes production into an order's record, and plans what is left."""

import difflib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, replace
from functools import partial
from pathlib import Path

from ...controller.production_database.schema import DATABASE_NAME
from ...formats.harvest import holds_stems, is_harvest, not_read, suffix_of
from ...model.markets.market import Market
from ...model.messages import InputError, run_task, say
from ...model.order import Order, Site
from ...model.wording import counted, listed
from ...orders.order_plan import OrderPlan
from ...orders.record.checks import CONFIRMABLE, subject_of
from ...orders.record.counting import so_far
from ...orders.record.database import Record
from ...orders.record.files import add_file, kept_files, remove_files, set_answer
from ...orders.record.intake import Report, from_harvester, from_pulled
from ...orders.record.site_assignment import SiteAssignment
from ..request import Progress, Source, as_function, several
from ..sources import production_at
from .planning import OrderRequest, changing, check_folder, each, opened, reported, revise

_MANY_BYTES = 100_000_000  # from which other processes are worth starting


def _files(source: Path, notes: list[str]) -> Iterator[Path]:
    """A folder is read file by file, so that it may be of any size."""
    if database := production_at(source):
        yield database
    elif source.is_dir():
        files = [f for f in sorted(source.rglob("*")) if f.is_file() and f.name[0] != "."]
        files = [f for f in files if f.name == DATABASE_NAME or is_harvest(f)]
        if unread := [file.name for file in files if not_read(file.name)]:
            notes.append(f"{source}: not read: {listed(unread)}.")
        files = [f for f in files if not not_read(f.name) and suffix_of(f.name) != ".pin"]
        files = [f for f in files if suffix_of(f.name) != ".xml" or holds_stems(f)]
        if not files:
            raise InputError(f"holds no {DATABASE_NAME} and no .hpr, .stm or .pri", at=source)
        yield from sorted(files, key=lambda file: file.stat().st_mtime)  # corrections come last
    elif not source.exists():
        raise InputError("no such file or folder", at=source)
    elif not is_harvest(source) or suffix_of(source.name) == ".pin":
        raise InputError("is neither a pulled folder nor an .hpr, .stm or .pri", at=source)
    else:
        yield source


def _reports(market: Market, known: set[bytes], path: Path) -> list[Report]:
    if production_at(path):
        return [from_pulled(path, market)]
    return list(from_harvester(path, known))


def reports_in(source: Path, market: Market) -> list[Report]:
    return [own for file in _files(source, []) for own in _reports(market, set(), file)]


def take_in(
    record: Record,
    order: Order,
    site: Site,
    sources: Sequence[Source],
    workers: int | None = 1,
    progress: Progress | None = None,
) -> list[str]:
    """Call it in a transaction. Returns notes."""
    notes: list[str] = []
    files = [file for source in sources for file in _files(Path(source), notes)]
    many = len(files) > 1 and sum(file.stat().st_size for file in files) > _MANY_BYTES
    kept = [file for file in kept_files(record) if file.site == site.name]
    known, strangers = {file.digest for file in kept}, []
    objects = {(part.machine, part.object_key) for file in kept for part in file.parts}
    read = each(partial(_reports, order.market, known), files, workers if many else 1)
    for done, reports in enumerate(read):
        if progress:
            progress(done, len(files))
        for report in reports:
            if record.is_office_run and report.parts and not report.simulated:
                raise InputError(
                    f"is real production, but {record.path.parent} holds a simulated order",
                    run_task("order plan", "makes a folder for a real one"),
                    at=report.path,
                )
            notes += report.notes
            own = {(part.machine, part.object_key) for part in report.parts}
            if report.species and not any(map(order.market.buys, report.species)):
                strangers.append((report.path, report.species, own))
            else:
                objects |= own
            if dropped := add_file(record, site.name, report):
                notes.append(
                    f"{report.path}: replaces the earlier file of that name, which had "
                    f"{counted(dropped, 'stem')} more."
                )
    for path, species, own in strangers:  # a day of one object may well have only other species
        if own.isdisjoint(objects):
            raise InputError(
                f"has no stem of a species that the market takes, only "
                f"{listed([name or 'none stated' for name in species])}; if it is the site's, "
                "hand it in with the site's other files",
                at=path,
            )
    return list(dict.fromkeys(notes))


def _answer(
    record: Record, order: Order, site: Site, admit: Sequence[Source], leave_out: Sequence[Source]
) -> None:
    belonging = SiteAssignment(record, order)
    yes, no = (
        {belonging.named(site.name, str(own)).subject for own in s} for s in (admit, leave_out)
    )
    if yes & no:
        raise InputError("an object cannot be both admitted and left out")
    for subject in yes | no:
        set_answer(record, site.name, subject, subject in yes)


def _confirm(record: Record, order: Order, site: Site) -> None:
    for remark in so_far(record, order).production.remarks:
        if remark.site == site.name and remark.kind in CONFIRMABLE:
            set_answer(record, site.name, subject_of(remark), True)


def site_named(order: Order, name: str, folder: Path) -> Site:
    for site in order.sites:
        if site.name.casefold() == name.strip().casefold():
            return site
    names = [site.name for site in order.sites]
    close = difflib.get_close_matches(name, names, 1)
    hint = f"did you mean {close[0]!r}?" if close else f"its sites: {listed(names)}"
    raise InputError(f"the order has no site {name!r}; {hint}", at=folder)


@dataclass(frozen=True)
class OrderUpdateRequest(OrderRequest):
    """Take in pulled folders and harvesters' files, and plan what is left."""

    folder: Source
    site: str
    sources: Source | Sequence[Source] = ()
    _: KW_ONLY
    finished: bool = False  # the site has no more stems
    anew: bool = False  # the sources take the place of all that the record has for the site
    admit: Sequence[str] = ()  # objects or jobs
    leave_out: Sequence[str] = ()
    confirm: bool = False  # the site's files are all in

    def run(self) -> OrderPlan:
        folder, sources = Path(self.folder), several(self.sources)
        admit, leave_out = several(self.admit), several(self.leave_out)
        if not (sources or self.finished or self.anew or admit or leave_out or self.confirm):
            way = say("says that it has no more", finished=True)
            raise InputError("give the site's files or folders", way)
        with opened(folder) as record, changing(record, self.force) as drafts:
            order = record.order()
            site = site_named(order, self.site, folder)
            check_folder(folder, order, self.force, self.workbook)
            if self.anew:
                remove_files(record, [f.number for f in kept_files(record) if f.site == site.name])
                record.reopen(site)
            before = len(so_far(record, order).site) if self.anew else record.counted_stems
            was_finished = record.is_finished(site)
            notes = take_in(record, order, site, sources, self.workers, self.progress)
            if admit or leave_out:
                _answer(record, order, site, admit, leave_out)
            if self.finished:
                record.finish(site)
            if self.confirm:
                _confirm(record, order, site)
            plan = revise(
                record, order, drafts, site=site.name, workers=self.workers, progress=self.progress
            )
            new = max(plan.stems - before, 0)
            if new and was_finished:
                notes.append(f"{site.name} was finished, but its new stems count all the same.")
            return reported(
                replace(plan, new_stems=new, notes=tuple(notes)), folder, drafts, self.workbook
            )


update_order = as_function(OrderUpdateRequest, "update_order")


@dataclass(frozen=True)
class OrderIntakeRequest(OrderRequest):
    """Take in the files of several sites, all or none, and plan once."""

    folder: Source
    sources: Mapping[str, Sequence[Source]]  # by site
    finished: Sequence[str] = ()  # sites

    def run(self) -> OrderPlan:
        folder, notes = Path(self.folder), []
        with opened(folder) as record, changing(record, self.force) as drafts:
            order, before = record.order(), record.counted_stems
            check_folder(folder, order, self.force, self.workbook)
            for done, (name, sources) in enumerate(self.sources.items()):
                self.tell(done, len(self.sources))
                notes += take_in(record, order, site_named(order, name, folder), sources)
            for name in self.finished:
                record.finish(site_named(order, name, folder))
            plan = revise(record, order, drafts, workers=self.workers, progress=self.progress)
            plan = replace(plan, new_stems=max(plan.stems - before, 0), notes=tuple(notes))
            return reported(plan, folder, drafts, self.workbook)
