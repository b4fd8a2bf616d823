"""Keeps simulated production and real production out of each other's folders."""

import json
import secrets
import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ...model.markets.market import Market
from ...model.messages import InputError
from ...model.mix import Mix
from ...production.job import Hindsight
from ...production.regrading import Delivered
from .schema import open_database, transaction


def _folder(database: sqlite3.Connection) -> Path:
    return Path(database.execute("PRAGMA database_list").fetchone()[2]).parent


def refuse_real(database: sqlite3.Connection, job_is_simulated: bool) -> None:
    """Call it in the transaction that is to store real production."""
    (only_simulated,) = database.execute("SELECT min(simulated) FROM jobs").fetchone()
    if database.execute("SELECT 1 FROM simulations").fetchone():
        cause = "a simulation is writing to it, or was killed while it did"
    elif only_simulated or job_is_simulated:
        cause = "holds simulated production"
    else:
        return
    raise InputError(
        f"{cause}; pull into another folder. The logs are still on the controller",
        at=_folder(database),
    )


def _refuse_simulated(database: sqlite3.Connection, path: Path) -> None:
    if database.execute("SELECT 1 FROM jobs WHERE NOT simulated").fetchone():
        raise InputError(
            "holds production pulled from a machine; simulate into another folder", at=path.parent
        )


def check_free_for_simulation(path: Path) -> None:
    if path.is_file():
        with open_database(path) as database:
            _refuse_simulated(database, path)


@contextmanager
def claimed_for_simulation(path: Path) -> Iterator[sqlite3.Connection]:
    """While it is claimed, no pull stores real production in it."""
    token = secrets.randbits(62)
    with open_database(path, create=True) as database:
        with transaction(database):
            _refuse_simulated(database, path)
            database.execute("INSERT INTO simulations VALUES (?)", (token,))
        try:
            yield database
        finally:
            with transaction(database):
                database.execute("DELETE FROM simulations WHERE token = ?", (token,))


def erase_simulated(database: sqlite3.Connection) -> None:
    """The database must have been claimed, so that it holds nothing else."""
    for table in ("logs", "stems", "jobs", "segments", "controllers"):
        database.execute(f"DELETE FROM {table}")


def keep_hindsight(
    database: sqlite3.Connection, controller: int, office_run: bool, hindsight: Hindsight
) -> int | None:
    """Only the simulator knows the true stems. Returns the id of the controller's one job."""
    database.execute(
        "UPDATE jobs SET office_run = ?, hindsight_value = ?, hindsight_attainable = ? "
        "WHERE controller = ?",
        (office_run, hindsight.value, hindsight.attainable, controller),
    )
    row = database.execute("SELECT max(id) FROM jobs WHERE controller = ?", (controller,))
    job: int | None = row.fetchone()[0]
    return job


def keep_delivered(database: sqlite3.Connection, job: int, delivered: Delivered) -> None:
    document = {
        "logs": [[total.count, total.volume, total.value] for total in delivered.mix.logs],
        "constraints": [standing.actual for standing in delivered.mix.constraints],
        "limits": [standing.constraint.limit for standing in delivered.mix.constraints],
        "downgraded": delivered.downgraded,
        "rejected": delivered.rejected,
    }
    with transaction(database):
        database.execute("UPDATE jobs SET delivered = ? WHERE id = ?", (json.dumps(document), job))


def delivered_from(text: str, market: Market) -> Delivered:
    document = json.loads(text)
    if limits := document.get("limits"):  # those of a share depend on the logs
        market = market.with_limits(limits)
    mix = Mix.from_figures(market, document["logs"], document["constraints"])
    return Delivered(mix, document["downgraded"], document["rejected"])
