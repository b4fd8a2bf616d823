"""Tells apart controllers whose storages are copies of one another, as disk images are.

They have one identity, and number their segments and logs alike. Only what they hold differs.
"""

import sqlite3
from collections.abc import Callable

from ...model.markets.constraints import CL_PER_M3
from .account import Account
from .schema import VOLUME
from .segments import JournalLog, Segment

_NEXT_CLONE = 1 << 30  # above every identity


def _measures(log: JournalLog) -> tuple[int, ...]:
    cut = log.record
    return log.job, cut.length_cm, cut.top_mm, cut.bark_mm, cut.quality, cut.volume_cl


class ClonedControllers:
    """Follows one pull, and finds the row of `controllers` that each segment belongs to."""

    def __init__(self, database: sqlite3.Connection, job: Callable[[int], bytes | None]) -> None:
        self._database = database
        self._job = job
        self._current: dict[int, int] = {}  # by identity
        self.found_copy = False
        self._delivered: int | None = None  # the last log that this machine is known to have given

    def begin(self, account: Account, first_segment: int) -> None:
        (freed,) = self._database.execute(
            "SELECT max(logs_through) FROM segments JOIN controllers ON controller = id "
            "WHERE identity = ? AND number = ?",
            (account.identity, first_segment - 1),
        ).fetchone()
        self._delivered = max(account.reported_logs, freed or 0)

    def passed(self, segment: Segment) -> None:
        if self._delivered is not None:
            self._delivered = max(self._delivered, segment.logs_through or 0)

    def settle(self, account: Account) -> None:
        """After the last segment. A count never falls, so a lower one is that of a copy."""
        controller = self.controller_now(account.identity, account.boot, account.logs)
        if self._delivered is None or self._delivered >= account.logs:
            return
        counted, heard = self._database.execute(
            "SELECT max(logs_through - unstored_logs), "
            "EXISTS (SELECT 1 FROM segments WHERE controller = :id AND boot = :boot) "
            "FROM jobs WHERE controller = :id",
            {"id": controller, "boot": account.boot},
        ).fetchone()
        if (counted or 0) > account.logs and not heard:
            clones = len(self._candidates(account.identity, None, None))
            self._current[account.identity] = self._add(account.identity, clones, self._delivered)

    def _candidates(self, identity: int, boot: int | None, logs: int | None) -> list[int]:
        """The likeliest first: one that was heard from since this start, or left off here."""
        rows = self._database.execute(
            """
            SELECT id FROM controllers WHERE identity = :identity ORDER BY
                EXISTS (SELECT 1 FROM segments WHERE controller = id AND boot = :boot) DESC,
                id IS :current DESC,
                (SELECT abs(max(logs_through) - :logs) FROM jobs WHERE controller = controllers.id),
                id
            """,
            {
                "identity": identity,
                "boot": boot,
                "logs": logs,
                "current": self._current.get(identity),
            },
        )
        return [row[0] for row in rows]

    def _add(self, identity: int, clones: int, shared_logs: int) -> int:
        controller = identity + clones * _NEXT_CLONE
        row = (controller, identity, shared_logs)
        self._database.execute("INSERT INTO controllers VALUES (?,?,?)", row)
        self.found_copy |= clones > 0
        return controller

    def controller_now(self, identity: int, boot: int | None, logs: int) -> int:
        """The controller that the segments so far were from; with none, the likeliest."""
        known = self._current.get(identity)
        if known is None:
            known = (self._candidates(identity, boot, logs) or [self._add(identity, 0, 0)])[0]
        return known

    def holds(self, segment: Segment) -> bool:
        """Whether these very bytes are stored already."""
        row = self._database.execute(
            "SELECT controller FROM segments JOIN controllers ON controller = id "
            "WHERE identity = ? AND number = ? AND data = ?",
            (segment.identity, segment.number, segment.data),
        ).fetchone()
        if row:
            self._current[segment.identity] = row[0]
        return row is not None

    def controller_of(self, segment: Segment) -> int:
        """The first that holds nothing at odds with the segment, or else a new one."""
        candidates = self._candidates(segment.identity, segment.boot, segment.logs_before)
        shared = 0
        for controller in candidates:
            parting = self._parting(controller, segment)
            if parting is None:
                break
            shared = max(shared, parting)
        else:
            if self._delivered is not None and shared == segment.logs_before:
                shared = min(shared, self._delivered)  # what lies between never arrived
            controller = self._add(segment.identity, len(candidates), shared)
        self._current[segment.identity] = controller
        return controller

    def _parting(self, controller: int, segment: Segment) -> int | None:
        """After how many logs that controller's history differs from the segment's, if it does."""
        ask = self._database.execute
        start = segment.logs_before or 0
        other_boot = "SELECT 1 FROM segments WHERE controller = ? AND number = ? AND boot != ?"
        if ask(other_boot, (controller, segment.number, segment.boot)).fetchone():
            return start
        held = {
            number: tuple(measures)
            for number, *measures in ask(
                "SELECT logs.number, jobs.number, length_cm, top_mm, bark_mm, quality, "
                f"round({VOLUME} * {CL_PER_M3}) FROM jobs JOIN logs ON job = id "
                "WHERE controller = ? AND logs.number > ? AND logs.number <= ?",
                (controller, start, segment.logs_through),
            )
        }
        shared = start
        for log in segment.logs:
            if log.sure and held.get(log.number, _measures(log)) != _measures(log):
                return shared
            if log.number == shared + 1 and log.number in held:
                shared += 1
        return shared if self._other_jobs_or_stems(controller, segment) else None

    def _other_jobs_or_stems(self, controller: int, segment: Segment) -> bool:
        ask = self._database.execute
        for number in {stem.job for stem in segment.stems.values()}:
            query = "SELECT 1 FROM jobs WHERE controller = ? AND number = ? AND wire != ?"
            if ask(query, (controller, number, self._job(number))).fetchone():
                return True
        query = (
            "SELECT 1 FROM jobs JOIN stems ON job = id "
            "WHERE controller = ? AND number = ? AND stem = ? AND diameters_mm != ?"
        )
        return not segment.damaged and any(
            ask(query, (controller, stem.job, number, stem.diameters)).fetchone()
            for number, stem in segment.stems.items()
        )
