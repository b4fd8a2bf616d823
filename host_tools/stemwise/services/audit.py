"""Audits harvesters' files or pulled folders: where was value lost?"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import KW_ONLY, dataclass, replace
from pathlib import Path

import numpy as np

from ..analysis.audit.charges import audit_stems
from ..analysis.audit.result import Audit, Basis
from ..controller.production_database.schema import DATABASE_NAME
from ..formats.disk.overwriting import REPORT, RESULTS
from ..formats.disk.replacing import Drafts, check_apart
from ..formats.harvest import harvest_files, read_harvest
from ..formats.market.reader import market_from, read_market
from ..formats.options import StandOptions
from ..formats.stanford.pin.product_ids import is_own_id
from ..formats.stanford.pin.reader import products_in
from ..model.harvest import Harvest, HarvestedLog, HarvestedStem
from ..model.markets.market import Market
from ..model.messages import ANY, InputError, note, say, warning
from ..model.trees.bark import plain_species
from ..model.wording import listed
from ..planning.warnings import check_bark_is_known
from ..production.job import IN_THE_HEAD, Production
from .output_formats import checked_kind
from .request import Request, Source, as_function, several
from .sources import production_at

_GIVE_A_MARKET = say("gives the prices", market=ANY)


def usual_page(source: Source) -> Path:
    """In a pulled folder; or else in the working folder, named after the source."""
    if database := production_at(source):
        return database.with_name("audit.html")
    return Path(f"{Path(source).resolve().stem}-audit.html")


def _repriced(data: bytes, name: str, latest: Market) -> bool:
    """Whether that file has other prices for a product of the same name."""
    try:
        market = market_from(products_in(data, Path(name))[0], name)
    except InputError:
        return False  # it has none
    prices = {kind.name: kind.price_table for kind in latest.logs}
    return any(
        not np.array_equal(kind.price_table, prices[kind.name], equal_nan=True)
        for kind in market.logs
        if kind.name in prices
    )


def _own_market(harvest: Harvest, paths: Sequence[Path]) -> tuple[Market, list[str]]:
    """That of the latest file with products, and notes on it."""
    files = (file for path in paths for file in harvest_files(path))
    data = next((data for name, data in files if name == harvest.latest_products), None)
    if data is None:
        cause = "has no prices that can be read, so a market is needed"
        raise InputError(cause, _GIVE_A_MARKET, at=paths[0])
    path = Path(harvest.latest_products)
    try:
        document, notes = products_in(data, path)
        market = market_from(document, str(path))
    except InputError as error:
        raise InputError(error, _GIVE_A_MARKET) from None
    notes = [own for own in notes if "left out" in own]
    others = (file for source in paths for file in harvest_files(source))
    if any(
        name != harvest.latest_products and _repriced(data, name, market) for name, data in others
    ):
        cause = (
            f"The prices differ between the files. All stems are judged by those of {path.name}."
        )
        notes.append(warning(cause))
    versions = defaultdict(set)
    for log in (log for stem in harvest.stems for log in stem.logs if log.product_id):
        versions[log.product_id].add((log.product_date, log.product))
    if any(map(is_own_id, versions)):
        cause = (
            "Its products were exported by Stemwise, which may have multiplied their prices by 100 "
            "or converted them to m³. The shares hold, but the money may not."
        )
        notes.append(warning(cause, _GIVE_A_MARKET))
    if changed := sorted({name for own in versions.values() if len(own) > 1 for _, name in own}):
        cause = (
            f"Logs were cut by several versions of one product: {listed(changed)}. Each is paid as "
            f"the dearest version in {path.name} that it fits, and the best cuts may use any."
        )
        notes.append(note(cause, say("gives one price list", market=ANY)))
    if len(machines := {stem.machine for stem in harvest.stems}) > 1:
        cause = f"All {len(machines)} machines are judged by the products of {path.name}."
        notes.append(warning(cause, _GIVE_A_MARKET))
    return market, notes


def _stems_of(job: Production) -> Iterator[HarvestedStem]:
    pieces = defaultdict(list)
    columns = job.logs.stem, job.logs.start_cm, job.logs.end_cm, job.logs.kind
    for place, start, end, kind in zip(*(own.tolist() for own in columns), strict=True):
        pieces[place].append((start, end, job.order.market.logs[kind].name))
    for place, own in enumerate(job.stems):
        logs = tuple(
            HarvestedLog(name, end - start, start_cm=start, reason=own.reason_at(start))
            for start, end, name in sorted(pieces[place] + [(*r[:2], "") for r in own.rejects])
        )
        species = plain_species(own.stem.species) if own.stem else ""
        shape = None if own.ending == IN_THE_HEAD else own.stem  # its top is still to be cut
        yield HarvestedStem(job.machine, str(own.number), species, logs, shape, time=own.time)


@dataclass(frozen=True)
class AuditRequest(Request[Audit]):
    """Charge each cut in harvesters' files, or in pulled folders, with the value that it gave up.

    With no `market`, the prices are the files' own or the job's. An `output` is a page or an .xlsx.
    """

    sources: Source | Iterable[Source]
    market: Market | Source | None = None
    output: Source | None = None
    _: KW_ONLY
    species: str | None = None
    job: int | None = None
    force: bool = False

    def run(self) -> Audit:
        paths = list(map(Path, several(self.sources)))
        if not paths:
            raise InputError("no files to audit")
        for path in paths:
            if not path.exists():
                raise InputError("no such file or folder", at=path)
        check_apart([*paths, self.market], self.output)
        kind = self.output and checked_kind(self.output, REPORT, self.force)
        given = self.market
        market = given if given is None or isinstance(given, Market) else read_market(given)
        databases = [database for path in paths if (database := production_at(path))]
        if databases and len(databases) < len(paths):
            cause = "is a pulled job; audit it apart from harvesters' files, which may repeat it"
            raise InputError(cause, at=databases[0])
        audit = self._of_jobs(databases, market) if databases else self._of_files(paths, market)
        inner = [own for path in paths for own in path.rglob(DATABASE_NAME) if own not in databases]
        if inner:
            folders = listed([str(own.parent) for own in inner])
            left_out = warning(f"Pulled jobs are left out, and are audited apart: {folders}.")
            audit = replace(audit, notes=(left_out, *audit.notes))
        if all(stem.basis is Basis.NONE for stem in audit.stems):
            found = listed(sorted({stem.record.species for stem in audit.stems} - {""}))
            cause = "has no stems with a profile, of a species that the market takes"
            raise InputError(f"{cause}; it has {found}" if found else cause, at=paths[0])
        if not (self.output and kind):
            return audit
        from ..views.audit.page import audit_page

        content: str | bytes
        if kind is RESULTS:
            from ..views.workbook.audit import audit_workbook

            content = audit_workbook(audit)
        else:
            content = audit_page(audit)
        with Drafts(self.force) as drafts:
            drafts.write(Path(self.output), content, kind)
        return replace(audit, path=Path(self.output))

    def _chosen(self, title: str, stems: Sequence[HarvestedStem]) -> Sequence[HarvestedStem]:
        options = StandOptions(species=self.species)
        chosen = [stem for stem in stems if options.takes(stem.species)]
        if stems and not chosen:
            found = listed(sorted({stem.species or "no named species" for stem in stems}))
            raise InputError(f"has no stems of {self.species}, but only of {found}", at=title)
        return chosen

    def _audit(self, title: str, stems: Sequence[HarvestedStem], market: Market) -> Audit:
        chosen = self._chosen(title, stems)
        bought = filter(market.buys, {stem.species for stem in chosen if stem.stem})
        check_bark_is_known(market, bought, title)
        return audit_stems(title, chosen, market.with_kerf(0), progress=self.progress)

    def _of_files(self, paths: Sequence[Path], market: Market | None) -> Audit:
        harvest = read_harvest(*paths)
        if not harvest.stems:
            raise InputError("holds no stems", at=paths[0])
        market, notes = (market, []) if market else _own_market(harvest, paths)
        audit = self._audit(harvest.name, harvest.stems, market)
        notes = [*harvest.notes, *audit.notes, *notes]
        return replace(audit, notes=tuple(notes), simulated=harvest.simulated)

    def _jobs(self, database: Path) -> Sequence[int | None]:
        from ..controller.production_database.reader import job_numbers

        return (self.job is None and job_numbers(database)) or (self.job,)

    def _of_jobs(self, databases: Sequence[Path], market: Market | None) -> Audit:
        from ..controller.production_database.reader import read_production

        found = [
            read_production(database, job, alone=self.job is not None)
            for database in databases
            for job in self._jobs(database)
        ]
        found.sort(key=lambda job: len(job.logs))  # of two pulls of one job, the fuller counts
        first, *others = jobs = list({(job.machine, job.job): job for job in found}.values())
        title = listed([database.resolve().parent.name for database in databases])
        stems = [stem for job in jobs for stem in _stems_of(job)]
        notes = [own for job in jobs for own in job.notes]
        if len({job.simulated for job in jobs}) > 1:
            raise InputError("holds simulated production beside real", at=title)
        own = first.order.market
        if not market and any(
            job.order.market.with_kerf(own.kerf_cm).logs != own.logs for job in others
        ):
            one = say("picks one job", job=ANY)
            raise InputError("these jobs have different markets", _GIVE_A_MARKET, one, at=title)
        if market or others:
            audit = self._audit(title, stems, market or own)
            notes.append(note("The logs are valued on the stems' profiles, and not as booked."))
        else:
            chosen = set(self._chosen(title, stems))
            audit = audit_stems(title, stems, own, first.logs, self.progress)
            audit = audit.only(lambda stem: stem.record in chosen)
        return replace(audit, notes=(*notes, *audit.notes), simulated=first.simulated)


audit = as_function(AuditRequest, "audit")
