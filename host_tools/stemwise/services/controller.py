"""Works a controller on a port: loads a plan, reads the status, pulls the log."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from ..controller.jobs.encoding import encode_job
from ..controller.link.client import Client, Loaded, connect
from ..controller.link.ports import DEFAULT_BAUD
from ..controller.link.status import Status, StatusReader
from ..controller.production_database.logs_csv import write_logs_csv
from ..controller.production_database.pull import Pulled, pull_journal
from ..controller.production_database.schema import DATABASE_NAME, open_database
from ..controller.reloading import for_stems, over_the_job
from ..formats.disk.replacing import make_folder
from ..model.errors import InputError
from ..model.heads.head import Head
from ..model.plan import AUTO, Plan
from ..model.trees.stand import check_job_stems
from .sources import Source, head_at

LOGS_NAME = "logs.csv"
REPORT_NAME = "report.html"
Progress = Callable[[int, int], None]  # called with the work done and the work in all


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


def load(
    plan: Plan,
    port: str,
    *,
    strategy: str = AUTO,
    predict: bool = True,
    look_ahead_m: float = 0,
    baud: int = DEFAULT_BAUD,
    job_stems: int | None = None,
    machine: Head | Source | None = None,
) -> Loaded:
    """Put the plan on the controller as a new job. Only a site's share of an order keeps a tally.

    A volume of the whole job is spread over `job_stems`, by default the plan's. `machine` takes
    the place of any that the plan was made for.
    """
    if job_stems is not None:
        check_job_stems(job_stems)
    known = plan.notes
    plan = fitted(ready(plan, strategy), head_at(machine), strategy, job_stems)
    if plan.share and job_stems:
        plan = for_stems(plan, job_stems)
    encode_job(plan, strategy, predict, look_ahead_m, job_stems)  # a bad one needs no port
    with connect(port, baud) as client:
        return load_onto(client, plan, strategy, (predict, look_ahead_m, job_stems), known)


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


def status(port: str, *, baud: int = DEFAULT_BAUD) -> Status:
    """The active job, its mix so far, and the free storage."""
    with connect(port, baud) as client:
        return StatusReader(client).read()


def pull(
    port: str,
    folder: Source,
    *,
    keep: bool = False,
    baud: int = DEFAULT_BAUD,
    progress: Progress | None = None,
    force: bool = False,
) -> Pulled:
    """Add the controller's new logs to the folder's database and logs.csv.

    With `keep`, the controller's space is not freed, so they can be pulled again elsewhere.
    """
    folder = Path(folder)
    with connect(port, baud) as client:
        make_folder(folder)
        with open_database(folder / DATABASE_NAME, create=True) as database:
            pulled = pull_journal(client, database, keep, progress)
    try:
        write_logs_csv(folder / DATABASE_NAME, folder / LOGS_NAME, force)
    except InputError as error:
        safe = (
            f"The logs are safe: {folder / DATABASE_NAME} now holds {pulled.total_logs:,}, "
            f"{pulled.new_logs:,} of them new. Only {LOGS_NAME} is out of date, until the next pull"
        )
        raise InputError(" ".join([f"{safe}: {error}", *pulled.warnings])) from None
    return pulled
