"""Takes production into an order's record, and plans what is left."""

import difflib
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from os import PathLike
from pathlib import Path

from ...formats.harvest import is_harvest, not_read, suffix_of
from ...machine.orders.intake import Intake, from_harvester, from_pulled, unpacked_logs
from ...machine.orders.record import Record, open_record
from ...machine.orders.stems import Keeper, shape_of
from ...machine.production.database import DATABASE_NAME, transaction
from ...model.errors import InputError
from ...model.market import Market
from ...model.order import Order, Site
from ...model.outlook import OrderPlan
from ...model.production import JobTerms
from ...model.wording import listed
from ...solve.appraisal import under_their_names
from ...solve.patterns.optimal import Network
from ..operating import Progress
from ..sources import Source, production_at
from .planning import check_folder, each, reported, revise

_MANY_BYTES = 100_000_000  # from which other processes are worth starting
_DRIFT_STEMS = 600


def _files(source: Path, notes: list[str]) -> Iterator[Path]:
    """A folder is read file by file, so that it may be of any size."""
    if database := production_at(source):
        yield database
    elif source.is_dir():
        files = [f for f in sorted(source.rglob("*")) if f.is_file() and f.name[0] != "."]
        files = [f for f in files if f.name == DATABASE_NAME or is_harvest(f)]
        if unread := [file.name for file in files if not_read(file.name)]:
            notes.append(f"{source}: not read: {listed(unread)}.")
        files = [
            f for f in files if not not_read(f.name) and suffix_of(f.name) not in (".pin", ".xml")
        ]
        if not files:
            raise InputError(f"{source}: holds no {DATABASE_NAME} and no .hpr, .stm or .pri")
        yield from files
    elif not source.exists():
        raise InputError(f"{source}: no such file or folder")
    elif not is_harvest(source) or suffix_of(source.name) == ".pin":
        raise InputError(f"{source}: is neither a pulled folder nor an .hpr, .stm or .pri")
    else:
        yield source


def _intake(market: Market, identity: str, site: Site, path: Path) -> Intake:
    if production_at(path):
        return from_pulled(path, market, identity, site.name)
    return from_harvester(path, market, site)


def _note_drift(record: Record, market: Market, site: Site, ids: list[int]) -> None:
    """How these stems were cut, against how the prices that were in force would have them cut."""
    query = "SELECT time, logs, species, qualities, diameters_mm FROM stems WHERE id = ?"
    rows = [record.ask(query, (number,)).fetchone() for number in ids[-_DRIFT_STEMS:]]
    rows = [row for row in rows if row[-1]]
    prices = record.prices_at(rows[len(rows) // 2][0]) if rows else None
    if prices is None:
        return
    terms = JobTerms(market, "", (), None)
    terms, cut = under_their_names(terms, unpacked_logs([row[1] for row in rows]))
    network = Network([shape_of(*row[2:]) for row in rows], market, keep=True)
    best = network.best_logs(network.cuts.pricing(market, prices))
    drift = cut.terms(terms.market).sum(axis=0) - best.terms(market).sum(axis=0)
    record.add_drift(site.name, len(rows), drift)


def take_in(
    record: Record,
    order: Order,
    site: Site,
    sources: Sequence[Source],
    workers: int | None = 1,
    anew: bool = False,
) -> tuple[int, list[str]]:
    """All of it or none. Returns how many stems were new, and notes."""
    notes: list[str] = []
    files = [file for source in sources for file in _files(Path(source), notes)]
    many = len(files) > 1 and sum(file.stat().st_size for file in files) > _MANY_BYTES
    reader = partial(_intake, order.market, record.identity, site)
    known = {own.name for own in order.sites}
    with transaction(record.database):
        if anew:
            record.forget(site.name)
        keeper = Keeper(record)
        for file, intake in zip(files, each(reader, files, workers if many else 1), strict=True):
            if gone := sorted({row.site for row in intake.rows} - known):
                raise InputError(
                    f"{file}: has jobs for {listed(gone)}, which the order no longer has"
                )
            keeper.add(intake)
            notes += intake.notes
        if keeper.new_ids[site.name] and record.is_finished(site.name):
            notes.append(f"{site.name} was finished, but its new stems count all the same.")
        if site.commercial:
            _note_drift(record, order.market, site, keeper.new_ids[site.name])
    return sum(map(len, keeper.new_ids.values())), list(dict.fromkeys(notes + keeper.notes))


def _site_named(order: Order, name: str, folder: Path) -> Site:
    for site in order.sites:
        if site.name.casefold() == name.strip().casefold():
            return site
    names = [site.name for site in order.sites]
    close = difflib.get_close_matches(name, names, 1)
    hint = f"did you mean {close[0]!r}?" if close else f"its sites: {listed(names)}"
    raise InputError(f"{folder}: the order has no site {name!r}; {hint}")


def update_order(
    folder: Source,
    site: str,
    sources: Source | Sequence[Source] = (),
    *,
    finished: bool = False,
    anew: bool = False,
    workers: int | None = 1,
    progress: Progress | None = None,
    force: bool = False,
) -> OrderPlan:
    """Take in pulled folders and harvesters' files. With `finished`, that site has no more.

    With `anew`, they take the place of all that the record has for the site.
    """
    folder = Path(folder)
    sources = [sources] if isinstance(sources, str | PathLike) else sources
    if not (sources or finished or anew):
        raise InputError("give the site's files or folders, or say --finished")
    with open_record(folder) as record:
        order = record.order()
        own = _site_named(order, site, folder)
        check_folder(folder, order, force)
        new, notes = take_in(record, order, own, sources, workers, anew)
        if finished:
            with transaction(record.database):
                record.finish(own.name)
        plan = revise(record, order, workers=workers, progress=progress, force=force)
    return reported(replace(plan, new_stems=new, notes=tuple(notes)), folder, force)
