"""Runs a plan in the office: loads it, feeds stems to the controller, pulls, and reports."""

import os
import shutil
import sqlite3
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import KW_ONLY, dataclass, replace
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from stemwise_head.service.controller import Controller
from stemwise_link.messages import BEHIND, STORAGE_FULL
from stemwise_sim.faults import Faults
from stemwise_sim.harvester import Processed

from ..controller.jobs.encoding import encode_job
from ..controller.link.client import Client, connect
from ..controller.link.ports import DEFAULT_BAUD
from ..controller.link.status import Status, StatusReader
from ..controller.production_database.account import read_account
from ..controller.production_database.logs_csv import LOGS, write_logs_csv
from ..controller.production_database.pull import sealed_segments, store_simulated
from ..controller.production_database.reader import read_production
from ..controller.production_database.schema import DATABASE_NAME, transaction
from ..controller.production_database.simulations import (
    check_free_for_simulation,
    claimed_for_simulation,
    erase_simulated,
    keep_delivered,
    keep_hindsight,
)
from ..controller.reloading import for_stems
from ..formats.disk.overwriting import REPORT, check_replaceable
from ..formats.disk.replacing import make_folder
from ..model.heads.head import Head
from ..model.messages import ANY, InputError, MachineError, Place, run_task, say, warning
from ..model.plan import AUTO, Plan
from ..model.trees.stand import Stand
from ..model.trees.stems import Stem
from ..model.trees.variation import Variation, class_stems, draw_stems
from ..model.wording import counted
from ..planning.lp.column_generation import hindsight
from ..planning.warnings import check_bark_is_known
from ..production.job import Hindsight, Simulation
from ..simulation.direct_link import DirectPort
from ..simulation.feed import Feed, FeedOptions, true_stem
from ..simulation.local_controller import SERIAL, switched_on
from ..simulation.true_sizes import calibrate_on, delivered, faults_of
from .controller import LOGS_NAME, REPORT_NAME, fitted, ready
from .reporting import ReviewRequest
from .request import Request, Source, as_function
from .sources import head_at

MAX_STEMS = 200_000
_MEMORY_DISK = "/dev/shm"
_WATCH_S = 0.15
_SHORTFALL_STEMS = 30  # behind for this many stems in a row is more than bad luck


def _check_at_rest(client: Client) -> None:
    account = read_account(client)
    if account.stem_open:
        raise MachineError(
            "the machine has a stem in its head; simulate when it is idle", at=client.name
        )
    if account.unreported_jobs:
        cause = "the controller has logs that have not been pulled"
        raise MachineError(
            cause, run_task("pull", "must free them first", keep=None), at=client.name
        )


def check_folder(folder: Path, force: bool) -> None:
    """Refuse a folder in which a run would mix with, or write over, something else."""
    check_free_for_simulation(folder / DATABASE_NAME)
    check_replaceable(folder / LOGS_NAME, LOGS, force)
    check_replaceable(folder / REPORT_NAME, REPORT, force)


def _keep(
    client: Client, database: sqlite3.Connection, bound: Hindsight, office_run: bool
) -> tuple[int, tuple[str, ...]]:
    """Store the whole run or none of it. Returns its job's id, and the pull's warnings."""
    account = read_account(client)
    segments = list(sealed_segments(client, client.seal()))
    with transaction(database):
        if office_run:
            erase_simulated(database)
        pulled = store_simulated(database, account, segments, client.job)
        job = keep_hindsight(database, client.identity, office_run, bound)
        if job is None:
            raise MachineError("its storage is full, and holds none of this run", at=client.name)
    return job, pulled.warnings


@dataclass(frozen=True)
class SimulationRequest(Request[Simulation]):
    """Feed `stems` drawn from the plan's stand (1,000 by default), or the stems of `replay`.

    Without a `port` it starts its own controller, and replaces an earlier office run in `folder`.
    With one, it runs as a trial beside that controller's own job, and is added to the folder.
    With no `folder`, nothing is kept. With `control_stems`, the head is first calibrated on so
    many stems. With the `link` "direct", the controller runs in this process, which is faster and
    gives the same cuts.
    """

    plan: Plan
    folder: Source | None = None
    _: KW_ONLY
    stems: int | None = None
    seed: int = 0
    strategy: str = AUTO
    sensing: str = "live"
    runtime: str = "cpython"
    link: str = SERIAL
    port: str | None = None
    variation: Variation | None = None
    replay: Stand | None = None
    faults: Faults | None = None
    predict: bool = True
    look_ahead_m: float = 0
    speed_m_s: float | None = None
    baud: int | None = None
    machine: Head | Source | None = None
    control_stems: int = 0
    force: bool = False
    watch: Callable[[Status], None] | None = None
    warn: Callable[[str], None] | None = None  # is given each warning as soon as it is known
    look: Callable[[Controller], None] | None = None  # at each advice, with the direct link
    until: Callable[[], bool] | None = None  # once it is true, no more stems are fed

    def run(self) -> Simulation:
        if self.folder is not None:
            return _Run(self).into(Path(self.folder), write=True)
        with scratch_folder() as folder:
            return _Run(self).into(Path(folder), write=False)


simulate = as_function(SimulationRequest, "simulate")


def memory_disk() -> str | None:
    """The controller writes once for every log, which is much quicker where there is one."""
    usable = os.access(_MEMORY_DISK, os.W_OK) and shutil.disk_usage(_MEMORY_DISK).free > 1 << 30
    return _MEMORY_DISK if usable else None


def scratch_folder() -> TemporaryDirectory[str]:
    return TemporaryDirectory("", "stemwise-", memory_disk(), ignore_cleanup_errors=True)


def _stems_to_feed(request: SimulationRequest) -> list[Stem]:
    plan, stems, variation = request.plan, request.stems, request.variation or Variation()
    if stems is not None and not 1 <= stems <= MAX_STEMS:
        raise InputError(f"the number of stems is {stems}, but must be from 1 to {MAX_STEMS:,}")
    if request.replay is None:
        sized = plan.share or any(c.per_job for c in plan.market.constraints)
        usual = min((sized and plan.stand.job_stems) or 1000, MAX_STEMS)
        return draw_stems(plan.stand, stems or usual, request.seed, variation)
    if variation != Variation():
        raise InputError(
            "replayed stems and class stems are fed as they are, with no variation or bias"
        )
    replay = request.replay.with_species_of(plan.market).in_market(plan.market)
    fed = (class_stems(replay, request.seed) if replay.inventory else list(replay.stems))[:stems]
    if not 1 <= len(fed) <= MAX_STEMS:
        cause = f"gives {counted(len(fed), 'whole stem')}; the limit is 1 to {MAX_STEMS:,}"
        raise InputError(cause, at=replay.name)
    return fed


class _Run:
    """Making one checks the request, draws the stems and fits the plan to them and to the head."""

    def __init__(self, request: SimulationRequest) -> None:
        self._request, self._warnings = request, list[str]()
        plan, head, seed = request.plan, head_at(request.machine), request.seed
        faults = faults_of(head or plan.head, request.faults or Faults())
        options = FeedOptions(
            sensing=request.sensing,
            faults=faults,
            seed=seed,
            speed_m_s=request.speed_m_s,
            baud=request.baud,
        )
        if request.port and faults.power:
            cause = "the power can be cut only for the simulator's own controller"
            raise InputError(cause, at=Place.of(port=ANY))
        if request.port and request.link != SERIAL:
            raise InputError("a controller on a port has a serial link; leave out one of the two")
        self._stems = stems = _stems_to_feed(request)
        if request.control_stems:
            thinnest_mm = min(kind.min_top_mm for kind in plan.market.logs)
            calibration = calibrate_on(stems, request.control_stems, thinnest_mm, faults, seed)
            head = replace(head or plan.head or Head(), calibration=calibration)
        plan = for_stems(plan, len(stems)) if plan.share else plan
        self._as_planned = ready(plan, request.strategy)
        self._plan = plan = fitted(self._as_planned, head, request.strategy, len(stems))
        self._strategy = strategy = plan.strategy(request.strategy)
        self._options = replace(options, head=plan.head or Head())
        self._job = encode_job(plan, strategy, request.predict, request.look_ahead_m, len(stems))

    def _warn(self, *warnings: str) -> None:
        for text in warnings:
            if text not in self._warnings:
                self._warnings.append(text)
                if self._request.warn:
                    self._request.warn(text)

    def _check_stems(self) -> None:
        request, plan, stems = self._request, self._plan, self._stems
        self._warn(*(text for text in plan.notes if text not in request.plan.notes))
        if plan.stand.has_defect:
            self._warn("A head sees no defect, so all figures are gross, and not net as planned.")
        errs = request.faults and request.faults.mismeasures
        if errs and plan.head and plan.head.calibration and not request.control_stems:
            self._warn(
                "The simulated head errs as its faults say, and is corrected as its machine file "
                "says."
            )
        # A plan of format 1 may rest on trees with no bark. Its notes say so, and it still runs.
        strangers = {stem.species for stem in stems} - {stem.species for stem in plan.stand.stems}
        check_bark_is_known(plan.market, strangers, "the stems to feed")
        if left := sum(not plan.market.buys(stem.species) for stem in stems):
            if left == len(stems):
                raise InputError(
                    "no log type of the plan's market takes the species of these stems"
                )
            text = f"No log type takes the species of {left:,} of the stems."
            self._warn(warning(text, say("leaves them out", species=ANY)))
        if self._as_planned.is_for_another_size(len(stems)):
            planned = counted(self._as_planned.stand.job_stems or 0, "stem")
            changed = self._strategy != self._as_planned.strategy(request.strategy)
            self._warn(
                f"The job's volumes were planned for {planned}, and are now asked of "
                f"{len(stems):,}."
                + (f" For so many, {self._strategy} is better." if changed else "")
            )

    @contextmanager
    def _controller(self) -> Iterator[tuple[Client, Callable[[], None] | None]]:
        request, baud = self._request, self._request.baud or DEFAULT_BAUD
        if request.port:
            with connect(request.port, baud) as client:
                _check_at_rest(client)
                with client.trial() as trial:
                    yield trial, None
            return
        with (
            scratch_folder() as store,
            switched_on(Path(store), request.runtime, request.link, baud) as controller,
        ):
            yield controller

    def _feed(self, feed: Feed, reader: StatusReader) -> tuple[list[Processed], int | None]:
        """Also gives the stem at which a lasting shortfall was first seen."""
        record, behind, shortfall = [], 0, None
        for stem in feed.run(self._stems):
            record.append(stem)
            behind = behind + 1 if stem.flags & BEHIND else 0
            due = behind and behind % _SHORTFALL_STEMS == 0 and not shortfall
            if due and (missed := _missed(reader.read())):  # else only a margin is short
                shortfall = len(record)
                self._warn(f"Shortfall after {shortfall:,} stems ({self._strategy}): {missed}.")
            if stem.flags & STORAGE_FULL:
                self._warn(
                    "The controller's storage is full, so some logs are tallied but not journalled."
                )
            self._request.tell(len(record), len(self._stems))
            if self._request.until and self._request.until():
                self._warn(f"Stopped after {counted(len(record), 'stem')} of {len(self._stems):,}.")
                break
        return record, shortfall

    def _bound(self, record: list[Processed]) -> Hindsight:
        plan, market = self._plan, self._plan.market
        hectares = len(record) / plan.stand.trees if plan.stand.per_hectare else 0
        market = market.with_dues(plan.share.due_after(len(record))) if plan.share else market
        return hindsight([true_stem(stem) for stem in record], market, hectares)

    def into(self, folder: Path, write: bool) -> Simulation:
        request, path = self._request, folder / DATABASE_NAME
        check_folder(folder, request.force)
        self._check_stems()
        with self._controller() as (client, cut_power):
            make_folder(folder)
            with claimed_for_simulation(path) as database:
                client.load(self._job)
                reader = StatusReader(client)
                look = _throttled(reader, request.watch)
                if request.look and isinstance(client.port, DirectPort):
                    look = partial(_look_in, client.port, request.look)
                feed = Feed(client, self._plan.market, self._options, cut_power, look)
                record, shortfall = self._feed(feed, reader)
                job, warnings = _keep(client, database, self._bound(record), not request.port)
                keep_delivered(database, job, delivered(read_production(path, job), record))
        self._warn(*warnings)
        report = ReviewRequest(path, job=job).run()
        if write:
            write_logs_csv(path, folder / LOGS_NAME, request.force)
            report = report.written(folder / REPORT_NAME, request.force)
        assert report.production
        return Simulation(
            report.production,
            report.path,
            sum(stem.fed_cm for stem in record) / 100,
            sum(stem.reversed_cm for stem in record) / 100,
            feed.cable.bytes_sent,
            feed.cable.bytes_received,
            shortfall,
            tuple(self._warnings),
        )


def _missed(status: Status) -> str:
    return "; ".join(
        f"{s.label} is {s.constraint.show(s.actual or 0)}, and must be {s.constraint.shown_limit}"
        + (" by the end" if s.constraint.per_job else "")
        for s in (status.mix.constraints if status.mix else ())
        if not s.met
    )


def _look_in(port: DirectPort, look: Callable[[Controller], None], *_: object) -> None:
    look(port.controller)


def _throttled(
    reader: StatusReader, watch: Callable[[Status], None] | None
) -> Callable[..., None] | None:
    due = 0.0

    def look(*_: object) -> None:
        nonlocal due
        if watch and time.monotonic() >= due:
            watch(reader.read())
            due = time.monotonic() + _WATCH_S

    return look if watch else None
