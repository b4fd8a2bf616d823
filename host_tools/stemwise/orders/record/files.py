"""The files that have been handed in to an order, and what the user has answered about them."""

import json
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property
from pathlib import Path, PurePath

import numpy as np

from ...controller.production_database.schema import DATABASE_NAME
from ...model.arrays import Ints
from ...model.harvest import KEYED
from ...model.messages import InputError, run_task
from ...model.wording import listed
from .accounts import Account
from .database import Record
from .intake import Job, Part, Report

_ID = "<i4"


@dataclass(frozen=True, eq=False)
class KeptPart:
    """A Part, as the record has it."""

    id: int
    machine: str
    object_key: str
    object_id: str
    job: Job | None
    accounts: Ints


@dataclass(frozen=True, eq=False)
class KeptFile:
    """A Report, as the record has it."""

    number: int  # in the order in which they were handed in
    site: str
    path: str
    digest: bytes
    handed_in: str
    modified: float
    written: float | None
    simulated: bool
    product_dates: dict[str, int]
    unread_logs: bool
    revision_due: int | None  # what its machine should have had when it wrote the file
    parts: tuple[KeptPart, ...]

    @property
    def name(self) -> str:
        """With its folder, since the machines of all sites may name their files alike."""
        parts = PurePath(self.path.replace("\\", "/")).parts
        return "/".join(parts[-2:-1] if parts[-1] == DATABASE_NAME else parts[-2:])

    @cached_property
    def age(self) -> tuple[float, int]:
        """The later file has the greater."""
        pulled = any(part.job for part in self.parts)
        return self.modified if pulled else self.written or 0, self.number

    @property
    def stems(self) -> int:
        return sum(len(part.accounts) for part in self.parts)


def kept_files(record: Record) -> list[KeptFile]:
    parts = defaultdict(list)
    query = "SELECT file, job, accounts, id, machine, object, object_id FROM parts ORDER BY id"
    for file, job, accounts, *names in record.ask(query):
        own = job and Job(**json.loads(job)), np.frombuffer(accounts, _ID)
        parts[file].append(KeptPart(*names, *own))  # type: ignore[call-arg]
    rows = record.ask(
        "SELECT id, site, path, digest, handed_in, modified, written, simulated, product_dates, "
        "unread_logs, revision_due FROM files ORDER BY id"
    )
    return [
        KeptFile(*first, bool(simulated), json.loads(dates), bool(unread), due, (*parts[first[0]],))  # type: ignore[call-arg]
        for *first, simulated, dates, unread, due in rows
    ]


def _account_id(record: Record, account: Account) -> int:
    if known := record.ask(
        "SELECT id FROM accounts WHERE digest = ?", (account.digest,)
    ).fetchone():
        return int(known[0])
    query = f"INSERT INTO accounts VALUES (NULL{',?' * len(account)})"
    return record.ask(query, account).lastrowid or 0


def _add_part(record: Record, file: int, part: Part) -> None:
    ids = np.array([_account_id(record, account) for account in part.accounts], dtype=_ID)
    job = part.job and json.dumps(part.job._asdict())
    row = file, part.machine, part.object_key, part.object_id, job, part.booked_in, ids.tobytes()
    record.ask("INSERT INTO parts VALUES (NULL,?,?,?,?,?,?,?)", row)


def _trees_in(record: Record, file: int) -> list[tuple[object, ...]]:
    """In the order of their numbers."""
    parts = record.ask("SELECT machine, object, accounts FROM parts WHERE file = ?", (file,))
    query = (
        "SELECT key, coalesce(time, iif(form = ?, '', lengths)) FROM accounts "
        "WHERE id IN (SELECT value FROM json_each(?)) ORDER BY number, length(key), key"
    )
    return [
        (machine, where, *tree)
        for machine, where, ids in parts.fetchall()
        for tree in record.ask(query, (KEYED, json.dumps(np.frombuffer(ids, _ID).tolist())))
    ]


def _replaced_by(record: Record, file: int, site: str, report: Report) -> dict[int, int]:
    """The earlier versions of that file, and how many stems of each the new one lacks.

    A machine may write each day's stems under the same name, so a name alone does not tell. And a
    version that lacks the last stems may be an older copy, so it replaces nothing.
    """
    query = "SELECT id FROM files WHERE site = ? AND path = ? AND coalesce(written <= ?, 1)"
    earlier = [n for (n,) in record.ask(query, (site, report.path, report.written)) if n != file]
    new, found = set(_trees_in(record, file) if earlier else ()), {}
    for number in earlier:
        old = _trees_in(record, number)
        lacking = len(set(old) - new)
        edited = old and old[-1] in new and 2 * lacking < len(old) and not report.parts[0].job
        if edited or not lacking:
            found[number] = lacking
    return found


def _written_at(report: Report) -> float:
    """By the office's clock. A copy is newer than the file, and a machine's clock may be wrong."""
    written = report.written or 0
    right = max(report.product_dates.values(), default=1) <= written
    return min(written + 1, report.modified) if right else report.modified  # it has whole seconds


def add_file(record: Record, site: str, report: Report) -> int:
    """One that the site has already is passed over. Returns how many stems a correction drops."""
    query = "SELECT 1 FROM files WHERE site = ? AND digest = ?"
    if record.ask(query, (site, report.digest)).fetchone() or not report.parts:
        return 0
    row = (
        site, report.path, report.digest, str(datetime.now().replace(microsecond=0)),
        report.modified, report.written, report.simulated, json.dumps(report.product_dates),
        report.unread_logs, record.revision_due(site, _written_at(report)),
    )  # fmt: skip
    file = record.ask(f"INSERT INTO files VALUES (NULL{',?' * len(row)})", row).lastrowid or 0
    for part in report.parts:
        _add_part(record, file, part)
    replaced = _replaced_by(record, file, site, report)
    remove_files(record, list(replaced))
    return sum(replaced.values())


def remove_files(record: Record, numbers: Sequence[int]) -> None:
    """With the accounts that no other file has."""
    if not numbers:
        return
    record.database.executemany("DELETE FROM parts WHERE file = ?", zip(numbers))
    record.database.executemany("DELETE FROM files WHERE id = ?", zip(numbers))
    kept = np.frombuffer(b"".join(row[0] for row in record.ask("SELECT accounts FROM parts")), _ID)
    ids = [row[0] for row in record.ask("SELECT id FROM accounts")]
    unused = np.setdiff1d(ids, kept).tolist()
    record.database.executemany("DELETE FROM graded WHERE account = ?", zip(unused))
    record.database.executemany("DELETE FROM accounts WHERE id = ?", zip(unused))


def move_file(record: Record, file: KeptFile, site: str) -> None:
    """If that site has the same file, the one that was handed in first stays."""
    record.ask("UPDATE files SET site = ? WHERE id = ?", (site, file.number))
    query = "SELECT id FROM files WHERE site = ? AND digest = ? ORDER BY id"
    remove_files(record, [row[0] for row in record.ask(query, (site, file.digest))][1:])


def find_files(record: Record, name: str) -> list[KeptFile]:
    """By its number, its path or the end of that; or all that are in one folder or archive."""
    files = kept_files(record)
    whole, end = Path(name).resolve(), "/" + name.replace("\\", "/").strip("/").casefold()
    found = [file for file in files if str(file.number) == name]
    found = found or [file for file in files if Path(file.path).is_relative_to(whole)]
    if found and len({file.site for file in found}) == 1:
        return found
    found = found or [
        file
        for file in files
        if any(
            f"/{own}".replace("\\", "/").casefold().endswith(end) for own in (file.path, file.name)
        )
    ]
    folder = record.path.parent
    if not found:
        raise InputError(
            f"no file {name!r} was handed in", run_task("order files", "lists them"), at=folder
        )
    if len(found) > 1:
        each = listed([f"{file.number} ({file.name} at {file.site})" for file in found])
        raise InputError(f"{name!r} could be any of {each}; give its number", at=folder)
    return found


def answers(record: Record) -> dict[tuple[str, str], bool]:
    """By site and subject."""
    rows = record.ask("SELECT site, subject, yes FROM answers")
    return {(site, subject): bool(yes) for site, subject, yes in rows}


def set_answer(record: Record, site: str, subject: str, yes: bool) -> None:
    record.ask("INSERT OR REPLACE INTO answers VALUES (?,?,?)", (site, subject, yes))
