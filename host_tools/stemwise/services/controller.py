"""Works a controller on a port: loads a plan, reads the status, pulls the log. Builds one."""

import time
from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass, replace
from pathlib import Path
from typing import NamedTuple

from ..controller.jobs.encoding import encode_job
from ..controller.link.client import Client, Loaded, connect
from ..controller.link.ports import DEFAULT_BAUD
from ..controller.link.status import Status, StatusReader
from ..controller.production_database.logs_csv import write_logs_csv
from ..controller.production_database.pull import Pulled, pull_journal
from ..controller.production_database.schema import DATABASE_NAME, open_database
from ..controller.reloading import for_stems, over_the_job
from ..formats.disk.overwriting import MANIFEST, check_replaceable
from ..formats.disk.replacing import make_folder
from ..model.heads.head import Head
from ..model.messages import InputError
from ..model.plan import AUTO, Plan
from ..model.trees.stand import check_job_stems
from .request import Request, Source, as_function
from .sources import head_at

LOGS_NAME = "logs.csv"
REPORT_NAME = "report.html"
_WATCH_S = 0.25


def ready(plan: Plan, strategy: str) -> Plan:
    """Only a plan of format 1 needs the solvers again, and they take a while to import."""
    if strategy == "fixed" or not plan.steering or plan.steering.outlooks:
        return plan
    from ..planning.steering.derive import with_outlooks

    return with_outlooks(plan)


def fitted(plan: Plan, head: Head | None, strategy: str, job_stems: int | None = None) -> Plan:
    """For that head and so many stems; with neither, as it was planned."""
    resized = plan.is_for_another_size(job_stems) and not plan.share
    if head is None and not resized:
        return plan
    from ..planning.steering.fitting import fit_to_head, fit_to_size
    from ..simulation.reversing_cost import with_reversing_cost

    if resized and job_stems:
        plan, head = fit_to_size(plan, job_stems), head or plan.head
    if head is None:
        return plan
    plan = fit_to_head(plan, head, job_stems)
    return (
        with_reversing_cost(plan)
        if strategy == AUTO and plan.steering and head.minds_reversing
        else plan
    )


@dataclass(frozen=True)
class LoadRequest(Request[Loaded]):
    """Put the plan on the controller as a new job. Only a site's share of an order keeps a tally.

    A volume of the whole job is spread over `job_stems`, by default the plan's. `machine` takes
    the place of any that the plan was made for.
    """

    plan: Plan
    port: str
    _: KW_ONLY
    strategy: str = AUTO
    predict: bool = True
    look_ahead_m: float = 0
    baud: int = DEFAULT_BAUD
    job_stems: int | None = None
    machine: Head | Source | None = None

    def run(self) -> Loaded:
        strategy, stems = self.strategy, self.job_stems
        if stems is not None:
            check_job_stems(stems)
        plan = fitted(ready(self.plan, strategy), head_at(self.machine), strategy, stems)
        if plan.share and stems:
            plan = for_stems(plan, stems)
        options = self.predict, self.look_ahead_m, stems
        encode_job(plan, strategy, *options)  # a bad one needs no port
        with connect(self.port, self.baud) as client:
            return load_onto(client, plan, strategy, options, self.plan.notes)


def load_onto(
    client: Client,
    plan: Plan,
    strategy: str,
    options: tuple[bool, float, int | None] = (True, 0, None),
    known: tuple[str, ...] = (),
) -> Loaded:
    """`options` are those of encode_job. The plan's notes that are not `known` are passed on."""
    plan, notes = over_the_job(plan, StatusReader(client).read())
    notes = [note for note in plan.notes if note not in known] + notes
    loaded = client.load(encode_job(plan, strategy, *options))
    return replace(loaded, strategy=plan.strategy(strategy), notes=tuple(notes))


@dataclass(frozen=True)
class StatusRequest(Request[Status]):
    """The active job, its mix so far, and the free storage.

    `watch` is given the status again and again, until it raises an exception.
    """

    port: str
    _: KW_ONLY
    baud: int = DEFAULT_BAUD
    watch: Callable[[Status], None] | None = None

    def run(self) -> Status:
        with connect(self.port, self.baud) as client:
            reader = StatusReader(client)
            while self.watch:
                self.watch(reader.read())
                time.sleep(_WATCH_S)
            return reader.read()


@dataclass(frozen=True)
class PullRequest(Request[Pulled]):
    """Add the controller's new logs to the folder's database and logs.csv.

    With `keep`, the controller's space is not freed, so they can be pulled again elsewhere.
    """

    port: str
    folder: Source
    _: KW_ONLY
    keep: bool = False
    baud: int = DEFAULT_BAUD
    force: bool = False

    def run(self) -> Pulled:
        folder = Path(self.folder)
        with connect(self.port, self.baud) as client:
            make_folder(folder)
            with open_database(folder / DATABASE_NAME, create=True) as database:
                pulled = pull_journal(client, database, self.keep, self.progress)
        try:
            write_logs_csv(folder / DATABASE_NAME, folder / LOGS_NAME, self.force)
        except InputError as error:
            safe = (
                f"The logs are safe: {folder / DATABASE_NAME} now holds {pulled.total_logs:,}, "
                f"{pulled.new_logs:,} of them new. Only {LOGS_NAME} is out of date, until the next "
                "pull"
            )
            raise InputError(error, at=" ".join([*pulled.warnings, safe])) from None
        return pulled


class Firmware(NamedTuple):
    board: str
    modules: list[Path]
    size_bytes: int
    kept_main: bool  # the folder's own main.py
    warnings: list[str]


@dataclass(frozen=True)
class FirmwareRequest(Request[Firmware]):
    folder: Path
    board: str = "any"
    force: bool = False

    def run(self) -> Firmware:
        from ..controller.firmware.boards import board_named
        from ..controller.firmware.build import build_firmware

        board, main = board_named(self.board), self.folder / "main.py"
        check_replaceable(self.folder / "package.json", MANIFEST, self.force)
        make_folder(self.folder)
        kept, warnings = main.exists(), []
        modules = build_firmware(self.folder, board)
        if kept and f"on {board.title}.".encode() not in main.read_bytes():
            warnings.append(
                f"{main} was not written for {board.title}, so its pins may be unsafe; "
                "delete it to have a new one written"
            )
        size = sum(module.stat().st_size for module in modules)
        return Firmware(board.title, modules, size, kept, warnings)


load = as_function(LoadRequest, "load")
status = as_function(StatusRequest, "status")
pull = as_function(PullRequest, "pull")
