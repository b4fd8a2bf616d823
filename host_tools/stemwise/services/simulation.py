"""Runs a plan in the office: loads it, feeds stems to the controller, pulls, and reports."""

import os
import shutil
import sqlite3
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from importlib import import_module
from pathlib import Path
from tempfile import TemporaryDirectory

from stemwise_link.job import STRATEGIES
from stemwise_link.messages import BEHIND, STORAGE_FULL
from stemwise_sim.faults import Faults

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
from ..formats.disk.kinds import REPORT, check_replaceable
from ..formats.disk.replacing import make_folder
from ..model.errors import InputError, MachineError
from ..model.heads.head import Head
from ..model.plan import AUTO, Plan
from ..model.trees.stand import Stand
from ..model.trees.stems import Stem
from ..model.trees.variation import Variation, class_stems, draw_stems
from ..model.wording import counted
from ..planning.lp.column_generation import hindsight
from ..planning.warnings import check_bark_is_known
from ..production.job import Hindsight, Simulation
from ..simulation.feed import Feed, FeedOptions, true_stem
from ..simulation.local_controller import SERIAL, switched_on
from ..simulation.true_sizes import calibrate_on, delivered, faults_of
from .controller import LOGS_NAME, REPORT_NAME, Progress, fitted, ready
from .sources import Source, head_at

MAX_STEMS = 200_000
_MEMORY_DISK = "/dev/shm"
_WATCH_S = 0.15
_SHORTFALL_STEMS = 30  # behind for this many stems in a row is more than bad luck


def _has_job_volume(plan: Plan) -> bool:
    return any(c.per_job for c in plan.market.constraints)


def stems_to_feed(
    plan: Plan, stems: int | None, seed: int, variation: Variation, replay: Stand | None
) -> list[Stem]:
    if stems is not None and not 1 <= stems <= MAX_STEMS:
        raise InputError(f"the number of stems is {stems}, but must be from 1 to {MAX_STEMS:,}")
    if replay is None:
        planned = plan.stand.job_stems if _has_job_volume(plan) or plan.share else None
        return draw_stems(plan.stand, stems or min(planned or 1000, MAX_STEMS), seed, variation)
    if variation != Variation():
        raise InputError(
            "replayed stems and class stems are fed as they are, with no variation or bias"
        )
    replay = replay.in_market(plan.market)
    fed = (class_stems(replay, seed) if replay.inventory else list(replay.stems))[:stems]
    if not 1 <= len(fed) <= MAX_STEMS:
        raise InputError(
            f"{replay.name}: gives {counted(len(fed), 'whole stem')}; "
            f"the limit is 1 to {MAX_STEMS:,}"
        )
    return fed


def memory_disk() -> str | None:
    """The controller writes once for every log, which is much quicker where there is one."""
    usable = os.access(_MEMORY_DISK, os.W_OK) and shutil.disk_usage(_MEMORY_DISK).free > 1 << 30
    return _MEMORY_DISK if usable else None


@contextmanager
def _controller(
    port: str | None, runtime: str, link: str, baud: int
) -> Iterator[tuple[Client, Callable[[], None] | None]]:
    if port:
        with connect(port, baud) as client:
            _check_at_rest(client)
            with client.trial() as trial:
                yield trial, None
        return
    with (
        TemporaryDirectory("", "stemwise-", memory_disk(), ignore_cleanup_errors=True) as scratch,
        switched_on(Path(scratch), runtime, link, baud) as controller,
    ):
        yield controller


def _check_at_rest(client: Client) -> None:
    account = read_account(client)
    if account.stem_open:
        raise MachineError(
            f"{client.name}: the machine has a stem in its head; simulate when it is idle"
        )
    if account.unreported_jobs:
        raise MachineError(
            f"{client.name}: the controller has logs that have not been pulled; "
            "run 'stemwise pull' first, without --keep"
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
            raise MachineError(f"{client.name}: its storage is full, and holds none of this run")
    return job, pulled.warnings


def simulate(
    plan: Plan,
    folder: Source,
    *,
    stems: int | None = None,
    seed: int = 0,
    strategy: str = AUTO,
    sensing: str = "live",
    runtime: str = "cpython",
    port: str | None = None,
    variation: Variation | None = None,
    replay: Stand | None = None,
    faults: Faults | None = None,
    predict: bool = True,
    look_ahead_m: float = 0,
    speed_m_s: float | None = None,
    baud: int | None = None,
    progress: Progress | None = None,
    watch: Callable[[Status], None] | None = None,
    warn: Callable[[str], None] | None = None,
    force: bool = False,
    machine: Head | Source | None = None,
    control_stems: int = 0,
    link: str = SERIAL,
) -> Simulation:
    """Feed `stems` drawn from the plan's stand (1,000 by default), or the stems of `replay`.

    Without a `port` it starts its own controller, and replaces an earlier office run in `folder`.
    With one, it runs as a trial beside that controller's own job, and is added to the folder.
    With `control_stems`, the head is first calibrated on so many stems. With the `link`
    "direct", the controller runs in this process, which is faster and gives the same cuts.
    """
    folder = Path(folder)
    head = head_at(machine)
    given = faults or Faults()
    faults = faults_of(head or plan.head, given)
    options = FeedOptions(sensing=sensing, faults=faults, seed=seed, speed_m_s=speed_m_s, baud=baud)
    fed = stems_to_feed(plan, stems, seed, variation or Variation(), replay)
    if control_stems:
        thinnest_mm = min(kind.min_top_mm for kind in plan.market.logs)
        calibration = calibrate_on(fed, control_stems, thinnest_mm, faults, seed)
        head = replace(head or plan.head or Head(), calibration=calibration)
    known, plan = plan.notes, for_stems(plan, len(fed)) if plan.share else plan
    as_planned = ready(plan, strategy)
    was_chosen = as_planned.strategy(strategy)
    plan = fitted(as_planned, head, strategy, len(fed))
    strategy = plan.strategy(strategy)
    options = replace(options, head=plan.head or Head())
    job = encode_job(plan, strategy, predict, look_ahead_m, len(fed))
    if port and options.faults.power:
        raise InputError(
            "the power can be cut only for the simulator's own controller, not on --port"
        )
    if port and link != SERIAL:
        raise InputError("a controller on a port has a serial link; leave out one of the two")
    check_folder(folder, force)
    warnings: list[str] = []

    def tell(warning: str) -> None:
        if warning not in warnings:
            warnings.append(warning)
            if warn:
                warn(warning)

    for note in plan.notes:
        if note not in known:
            tell(note)
    if given.mismeasures and plan.head and plan.head.calibration and not control_stems:
        tell("The simulated head errs as --fault says, and is corrected as its machine file says.")
    # A plan of format 1 may rest on trees with no bark. Its notes say so, and it still runs.
    strangers = {stem.species for stem in fed} - {stem.species for stem in plan.stand.stems}
    check_bark_is_known(plan.market, strangers, "the stems to feed")
    if left := sum(not plan.market.buys(stem.species) for stem in fed):
        if left == len(fed):
            raise InputError("no log type of the plan's market takes the species of these stems")
        tell(f"No log type takes the species of {left:,} of the stems; --species leaves them out.")
    if as_planned.is_for_another_size(len(fed)):
        planned_stems = as_planned.stand.job_stems or 0
        choice = f" For so many, {strategy} is better." if strategy != was_chosen else ""
        tell(
            f"The job's volumes were planned for {counted(planned_stems, 'stem')}, "
            f"and are now asked of {len(fed):,}.{choice}"
        )

    # The charts' library takes a second to import, and this process mostly waits for replies.
    threading.Thread(target=import_module, args=(".reporting", __package__)).start()
    with _controller(port, runtime, link, baud or DEFAULT_BAUD) as (client, cut_power):
        make_folder(folder)
        with claimed_for_simulation(folder / DATABASE_NAME) as database:
            client.load(job)
            reader = StatusReader(client)
            feed = Feed(client, plan.market, options, cut_power, _throttled(reader, watch))
            record, behind, shortfall = [], 0, None
            for stem in feed.run(fed):
                record.append(stem)
                behind = behind + 1 if stem.flags & BEHIND else 0
                due = behind and behind % _SHORTFALL_STEMS == 0 and not shortfall
                if due and (missed := _missed(reader.read())):  # else only a margin is short
                    shortfall = len(record)
                    tell(f"Shortfall after {shortfall:,} stems ({strategy}): {missed}.")
                if stem.flags & STORAGE_FULL:
                    tell(
                        "The controller's storage is full, so some logs are tallied but not "
                        "journalled."
                    )
                if progress:
                    progress(len(record), len(fed))
            hectares = len(fed) / plan.stand.trees if plan.stand.per_hectare else 0
            market = plan.market
            market = market.with_dues(plan.share.due_after(len(fed))) if plan.share else market
            bound = hindsight([true_stem(stem) for stem in record], market, hectares)
            number, found = _keep(client, database, bound, not port)
            stored = read_production(folder / DATABASE_NAME, number)
            keep_delivered(database, number, delivered(stored, record))
    for warning in found:
        tell(warning)
    write_logs_csv(folder / DATABASE_NAME, folder / LOGS_NAME, force)
    from .reporting import report_job

    report = report_job(folder / DATABASE_NAME, job=number, force=force)
    assert report.production
    return Simulation(
        report.production,
        report.path,
        sum(stem.fed_cm for stem in record) / 100,
        sum(stem.reversed_cm for stem in record) / 100,
        feed.cable.bytes_sent,
        feed.cable.bytes_received,
        shortfall,
        tuple(warnings),
    )


def _missed(status: Status) -> str:
    return "; ".join(
        f"{s.label} is {s.constraint.show(s.actual or 0)}, and must be {s.constraint.shown_limit}"
        + (" by the end" if s.constraint.per_job else "")
        for s in (status.mix.constraints if status.mix else ())
        if not s.met
    )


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


def strategies_of(plan: Plan) -> Sequence[str]:
    """The strategies that this plan can be loaded with."""
    return [n for n in STRATEGIES if (plan.fixed_rules if n == "fixed" else plan.steering)]
