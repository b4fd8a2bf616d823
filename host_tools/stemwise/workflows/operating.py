"""Works a controller on a port: loads a plan, reads the status, pulls the log."""

from collections.abc import Callable
from pathlib import Path

from ..machine.client import Client, Loaded, connect
from ..machine.database import DATABASE_NAME, open_database
from ..machine.jobs import encode_job
from ..machine.ports import DEFAULT_BAUD
from ..machine.pull import Pulled, pull_journal
from ..machine.status import Status, StatusReader
from ..model.plan import Plan
from ..write.files import make_folder
from ..write.spreadsheet import write_logs_csv
from .sources import Source

LOGS_NAME = "logs.csv"
Progress = Callable[[int, int], None]  # called with the work done and the work in all


def load(
    plan: Plan,
    port: str,
    *,
    strategy: str = "adaptive",
    predict: bool = True,
    look_ahead_m: float = 0,
    baud: int = DEFAULT_BAUD,
) -> Loaded:
    """Put the plan on the controller as a new job, with a new tally."""
    job = encode_job(plan, strategy, predict, look_ahead_m)
    with connect(port, baud) as client:
        return client.load(job)


def status(port: str, *, baud: int = DEFAULT_BAUD) -> Status:
    """The active job, its mix so far, and the free storage."""
    with connect(port, baud) as client:
        return StatusReader(client).read()


def pull_into(
    client: Client, folder: Path, keep: bool = False, progress: Progress | None = None
) -> Pulled:
    make_folder(folder)
    with open_database(folder / DATABASE_NAME, create=True) as database:
        return pull_journal(client, database, keep, progress)


def pull(
    port: str,
    folder: Source,
    *,
    keep: bool = False,
    baud: int = DEFAULT_BAUD,
    progress: Progress | None = None,
) -> Pulled:
    """Add the controller's new logs to the folder's database and logs.csv.

    With `keep`, the controller's space is not freed, so they can be pulled again elsewhere.
    """
    folder = Path(folder)
    with connect(port, baud) as client:
        pulled = pull_into(client, folder, keep, progress)
    write_logs_csv(folder / DATABASE_NAME, folder / LOGS_NAME)
    return pulled
