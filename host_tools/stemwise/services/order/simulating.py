"""Runs a whole order in the office, through real files and real controllers."""

import shutil
import uuid
import zlib
from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import KW_ONLY, dataclass, replace
from datetime import datetime, timedelta
from itertools import pairwise
from pathlib import Path

import numpy as np
from stemwise_link.limits import MAX_LENGTH_CM
from stemwise_sim.faults import Faults
from stemwise_sim.habits import Habits

from ...controller.production_database.pull import pull_journal
from ...controller.production_database.schema import DATABASE_NAME, open_database, transaction
from ...formats.disk.overwriting import HPR, REPORT, is_of_kind
from ...formats.disk.replacing import Drafts, make_folder, write_text
from ...formats.harvest import read_harvest
from ...formats.plan.reader import read_plan
from ...model.heads.head import Head
from ...model.markets.market import Market
from ...model.messages import ANY, InputError, Place
from ...model.order import Order, Site
from ...model.plan import AUTO
from ...model.trees.stems import Stem
from ...model.trees.variation import Variation, draw_stems
from ...orders.order_plan import OrderPlan
from ...orders.record.database import Record
from ...planning.lp.column_generation import hindsight
from ...simulation.commercial_harvester.harvester import CommercialHarvester
from ...simulation.feed import Feed, FeedOptions
from ...simulation.local_controller import RUNTIMES, fastest_link, switched_on
from ...simulation.true_sizes import faults_of
from ..controller import REPORT_NAME, load_onto
from ..request import Progress, Request, Source, as_function
from ..simulation import MAX_STEMS, scratch_folder
from .instructions import withdraw
from .planning import changing, check_folder, opened, order_at, reported, revise
from .updating import site_named, take_in

PRODUCTION_NAME = "simulated"  # the folder of the machines' own files
_FIRST_DAY = datetime(2026, 1, 5, 7)  # each batch takes a day
_MOST_BATCHES = 1000
_SHIFT = timedelta(hours=10)


class _Commercial:
    def __init__(self, site: Site, order: Order, folder: Path, options: FeedOptions) -> None:
        self._machine = CommercialHarvester(
            str(uuid.UUID(int=options.seed)),
            order.market.species,
            grades=site.grades,
            overrides=options.faults.overrides,
            habits=options.habits,
            seed=options.seed,
        )
        self._folder = folder

    def cut(self, instruction: Path | None, stems: Sequence[Stem], day: datetime) -> Path:
        if instruction:
            self._machine.load(instruction.read_text("utf-8"))
        steps = range(1, len(stems) + 1)
        self._machine.cut(
            stems, [(day + _SHIFT * step // len(stems)).replace(microsecond=0) for step in steps]
        )
        path = self._folder / f"{day:%Y-%m-%d}.hpr"
        write_text(path, self._machine.report(), HPR)
        return path


class _Controlled:
    """Its controller is switched on for each batch, so that any number of sites can have one."""

    def __init__(
        self,
        site: Site,
        order: Order,
        folder: Path,
        store: Path,
        runtime: str,
        options: FeedOptions,
    ) -> None:
        self._market, self._folder, self._store, self._runtime = (
            order.market,
            folder,
            store,
            runtime,
        )
        faults = faults_of(site.head, options.faults)
        self._options = replace(options, faults=faults, head=site.head or Head())
        store.mkdir()

    def cut(self, instruction: Path | None, stems: Sequence[Stem], day: datetime) -> Path:
        options = replace(self._options, seed=self._options.seed + day.toordinal(), start=day)
        with switched_on(self._store, self._runtime, fastest_link(self._runtime)) as (client, _):
            if instruction:
                load_onto(client, read_plan(instruction), AUTO)
            list(Feed(client, self._market, options).run(stems))
            make_folder(self._folder)
            with open_database(self._folder / DATABASE_NAME, create=True) as database:
                pull_journal(client, database, simulated=True)
        return self._folder


def _site_seed(seed: int, site: Site) -> int:
    """By its name, so that it has the same stems in any order."""
    return (seed << 32 | zlib.crc32(site.name.encode())) % (1 << 62)


def _batches(counts: Sequence[int], every: int) -> list[list[slice]]:
    """For each batch, each site's stems. The sites are cut side by side, and end together."""
    total = sum(counts)
    edges = np.array([*range(0, total, every), total]) / total
    marks = np.rint(np.outer(edges, counts)).astype(int).tolist()
    return [list(map(slice, *pair)) for pair in pairwise(marks)]


def _erase(record: Record, order: Order) -> None:
    """All that a simulated order leaves in its folder."""
    folder = record.path.parent
    shutil.rmtree(folder / PRODUCTION_NAME, ignore_errors=True)
    with changing(record, force=False) as drafts:
        record.erase()
        withdraw(drafts, folder, order.sites)
        if is_of_kind(folder / REPORT_NAME, REPORT):
            drafts.remove(folder / REPORT_NAME)


def run_order(
    order: Order,
    folder: Path,
    stems: Mapping[str, Sequence[Stem]],
    *,
    seed: int = 0,
    overrides: float = 0.0,
    habits: Habits | None = None,
    runtime: str = "cpython",
    progress: Progress | None = None,
    workbook: Source | None = None,
    force: bool = False,
    watch: Callable[[OrderPlan], None] | None = None,
) -> OrderPlan:
    """`stems` are what each site really has. `watch` sees each plan that machines are sent."""
    check_folder(folder, order, force, workbook)
    make_folder(folder)
    batches = _batches([len(stems[site.name]) for site in order.sites], order.update_stems)
    with (
        opened(folder, create=True) as record,
        scratch_folder() as scratch,
        ExitStack() as unless_done,
    ):
        files = folder / PRODUCTION_NAME
        if record.has_real_stems or (
            not record.is_office_run and (record.revisions or files.exists())
        ):
            raise InputError(
                "holds a real order or other files; simulate into another folder", at=folder
            )
        _erase(record, order)
        unless_done.callback(_erase, record, order)
        with transaction(record.database):
            record.set_terms(order, office_run=True)
        machines: list[_Commercial | _Controlled] = []
        for place, site in enumerate(order.sites):
            own, number = files / site.name, _site_seed(seed, site)
            options = FeedOptions(
                faults=Faults(overrides=overrides), seed=number, habits=habits or Habits()
            )
            machines.append(
                _Commercial(site, order, own, options)
                if site.commercial
                else _Controlled(site, order, own, Path(scratch, str(place)), runtime, options)
            )
        with changing(record, force) as drafts:
            first = plan = revise(record, order, drafts, now=_FIRST_DAY)
        for number, batch in enumerate(batches):
            day = _FIRST_DAY + timedelta(days=number)
            if watch:
                watch(plan)
            for place, (site, span) in enumerate(zip(order.sites, batch, strict=True)):
                if own_stems := stems[site.name][span]:
                    instruction = plan.sites[place].instruction if place in plan.sites else None
                    source = machines[place].cut(instruction, own_stems, day)
                    with transaction(record.database):
                        take_in(record, order, site, [source])
                if number == len(batches) - 1:
                    with transaction(record.database):
                        record.finish(site)
            with changing(record, force) as drafts:
                plan = revise(record, order, drafts, now=day + _SHIFT + timedelta(hours=1))
            if progress:
                progress(number + 1, len(batches))
        true = [stem for site in order.sites for stem in stems[site.name]]
        bound = hindsight(true, order.market, order.area_ha)
        if plan.value > bound.value:
            free = hindsight(true, replace(order.market, constraints=()), 0).value
            bound = replace(bound, unconstrained=max(free, plan.value))
        plan = replace(plan, lp_bound=first.lp_bound, separate_bound=first.separate_bound)
        with Drafts(force) as drafts:
            plan = reported(replace(plan, hindsight=bound), folder, drafts, workbook)
        unless_done.pop_all()
        return plan


def drawn_stems(order: Order, seed: int, variation: Variation) -> dict[str, list[Stem]]:
    return {
        site.name: draw_stems(site.stand, site.stems, _site_seed(seed, site), variation)
        for site in order.sites
    }


def recorded_stems(source: Source, site: Site, market: Market) -> list[Stem]:
    """Those of the species that the market buys, in the order cut and in our quality classes."""
    harvest = read_harvest(Path(source))
    cut = [own for own in harvest.stems if own.stem and not own.bunched]
    cut = [own for own in cut if market.buys(own.species)]
    if not cut:
        raise InputError(f"has no measured stem of a species that {market.name} buys", at=source)
    if all(own.time for own in cut):
        cut.sort(key=lambda own: own.time.timestamp() if own.time else 0)
    return [site.in_our_classes(own.stem) for own in cut if own.stem]


@dataclass(frozen=True)
class OrderSimulationRequest(Request[OrderPlan]):
    """Plan, cut and update after `every` stems, by default the order's `update_stems`.

    `replay` gives a site, by its name, the stems of a harvester's files instead of drawn ones.
    """

    order: Source
    folder: Source
    _: KW_ONLY
    every: int | None = None
    seed: int = 0
    variation: Variation | None = None
    replay: Mapping[str, Source] | None = None
    overrides: float = 0.0
    manual_cuts: float = 0.0  # the share that operators choose by their habits
    favourite_length_m: float = Habits.favourite_cm / 100
    runtime: str = "cpython"
    workbook: Source | None = None
    force: bool = False

    def run(self) -> OrderPlan:
        terms = order_at(self.order)
        recorded = {}
        for name, source in (self.replay or {}).items():
            site = site_named(terms, name, Path(self.order))
            recorded[site.name] = recorded_stems(source, site, terms.market)
        total = sum(len(recorded.get(site.name, ())) or site.stems for site in terms.sites)
        every = terms.update_stems if self.every is None else self.every
        if total > MAX_STEMS:
            raise InputError(f"has {total:,} stems; the limit is {MAX_STEMS:,}", at=self.order)
        if every < 1 or total > _MOST_BATCHES * every:
            raise InputError(f"must give 1 to {_MOST_BATCHES} updates", at=Place.of(every=ANY))
        if not 0 <= self.overrides <= 1:
            raise InputError("is a share from 0 to 1", at=Place.of(overrides=ANY))
        if not 0 <= self.manual_cuts <= 1:
            raise InputError("is a share from 0 to 1", at=Place.of(manual_cuts=ANY))
        if not 0 < self.favourite_length_m * 100 <= MAX_LENGTH_CM:
            cause = f"is a length in metres, up to {MAX_LENGTH_CM / 100:g}"
            raise InputError(cause, at=Place.of(favourite_length_m=ANY))
        if self.seed < 0:
            raise InputError("the seed must not be negative")
        if self.runtime not in RUNTIMES:
            raise InputError(f"unknown runtime {self.runtime!r}; known: {', '.join(RUNTIMES)}")
        others = tuple(site for site in terms.sites if site.name not in recorded)
        variation = self.variation or Variation()
        stems = drawn_stems(replace(terms, sites=others), self.seed, variation) | recorded
        return run_order(
            replace(terms, update_stems=every), Path(self.folder), stems, seed=self.seed,
            overrides=self.overrides, runtime=self.runtime, progress=self.progress,
            workbook=self.workbook, force=self.force,
            habits=Habits(self.manual_cuts, round(self.favourite_length_m * 100)),
        )  # fmt: skip


simulate_order = as_function(OrderSimulationRequest, "simulate_order")
