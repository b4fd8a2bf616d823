"""Adds a controller's segments, and its own count of logs, to the production database."""

import json
import sqlite3
from collections.abc import Callable
from datetime import datetime, timedelta
from functools import cache
from typing import NamedTuple

import numpy as np
from stemwise_head.bucking.scales import scaled_top
from stemwise_link.messages import NO_LOG, NO_RULE_SET, OFF_GRADE

from ...bucking.grading import log_value
from ...model.markets.constraints import CL_PER_M3
from ...model.markets.market import Market
from ...model.units import M3
from ...production.job import JobTerms
from ..jobs.decoding import decode_job
from .account import Account
from .cloned_controllers import ClonedControllers
from .schema import ENDINGS, REASONS, REJECT
from .segments import JobSpan, JournalLog, JournalStem, Segment
from .simulations import refuse_real

_EPOCH = datetime(1970, 1, 1)


class Store:
    """For one pull. Only an operator's correction replaces a log, so a repeat changes nothing."""

    def __init__(
        self,
        database: sqlite3.Connection,
        fetch_job: Callable[[int], bytes | None],
        simulated: bool = False,
    ) -> None:
        self._database = database
        self.wire = cache(fetch_job)
        self._simulated = simulated
        self._jobs: dict[tuple[int, int], tuple[int, JobTerms | None]] = {}
        self.clones = ClonedControllers(database, self.wire)

    def _job(self, controller: int, number: int) -> tuple[int, JobTerms | None]:
        key = (controller, number)
        if key in self._jobs:
            return self._jobs[key]
        ask = self._database.execute
        query = "SELECT id, wire, simulated FROM jobs WHERE controller = ? AND number = ?"
        row = ask(query, key).fetchone()
        if not self._simulated:
            refuse_real(self._database, bool(row and row[2]))
        wire = row[1] if row else self.wire(number)
        order = decode_job(wire) if wire else None
        if not row:
            facts = (order and order.market.name, order and order.strategy, wire, self._simulated)
            # A job keeps the controller's number, unless another controller's job has it.
            ask(
                "INSERT INTO jobs (id, controller, number, name, strategy, wire, simulated) "
                "SELECT max(?, coalesce(max(id), 0) + 1), ?, ?, ?, ?, ?, ? FROM jobs",
                (number, *key, *facts),
            )
            row = ask(query, key).fetchone()
        self._jobs[key] = row[0], order
        return self._jobs[key]

    def add(self, segment: Segment) -> int:
        """Returns how many logs were new."""
        new = 0 if not segment.data or self.clones.holds(segment) else self._add(segment)
        self.clones.passed(segment)
        return new

    def _add(self, segment: Segment) -> int:
        ask = self._database.execute
        controller = self.clones.controller_of(segment)
        query = "SELECT shared_logs FROM controllers WHERE id = ?"
        (shared,) = ask(query, (controller,)).fetchone()
        logs = [log for log in segment.logs if log.number > shared]
        # A copy's first segment may begin with stems that were cut before it was made.
        own = {log.stem for log in logs}
        last_shared = max((log.stem for log in segment.logs if log.number <= shared), default=0)
        for number, stem in segment.stems.items():
            if number > last_shared or number in own:
                self._add_stem(self._job(controller, stem.job)[0], number, stem)
        rows = [_log_row(log, *self._job(controller, log.job)) for log in logs]
        query = f"INSERT OR IGNORE INTO logs VALUES ({','.join('?' * 19)})"
        new = max(0, self._database.executemany(query, rows).rowcount)
        for log in segment.corrections:
            self._correct(_log_row(log, *self._job(controller, log.job)))
        for number, span in segment.jobs.items():
            self._widen(controller, number, span)
        facts = (segment.number, segment.boot, segment.logs_through, segment.damaged, segment.data)
        ask("INSERT INTO segments VALUES (?,?,?,?,?,?)", (controller, *facts))
        return new

    def _correct(self, row: tuple[object, ...]) -> None:
        """A log that was pulled into another folder is not brought here by its correction."""
        ask = self._database.execute
        if ask("DELETE FROM logs WHERE job = ? AND number = ?", row[:2]).rowcount:
            ask(f"INSERT INTO logs VALUES ({','.join('?' * len(row))})", row)

    def _add_stem(self, job: int, number: int, stem: JournalStem) -> None:
        ask, shape = self._database.execute, stem.stem
        ask("DELETE FROM stems WHERE job = ? AND stem = ? AND ending IS NULL", (job, number))
        ending = None if stem.ending is None else ENDINGS[stem.ending]
        facts = (shape and shape.species, shape and json.dumps(shape.qualities), stem.diameters)
        time = str(_EPOCH + timedelta(seconds=stem.time)) if stem.time else None
        ask(
            "INSERT OR IGNORE INTO stems VALUES (?,?,?,?,?,?,?,?)",
            (job, number, ending, stem.reversed_cm, *facts, time),
        )

    def _widen(self, controller: int, number: int, span: JobSpan) -> None:
        """A job ends where the next begins."""
        ask = self._database.execute
        job = "WHERE controller = ? AND number = ?"
        through = f"UPDATE jobs SET logs_through = max(coalesce(logs_through, 0), ?) {job}"
        ask(through, (span.logs_through, controller, number))
        if span.logs_before is not None:
            before = f"UPDATE jobs SET logs_before = coalesce(logs_before, ?) {job}"
            ask(before, (span.logs_before, controller, number))
            ask(through, (span.logs_before, controller, number - 1))

    def reconcile(self, account: Account) -> int:
        """Record how many logs each job has cut, even if none arrived. Returns the controller."""
        controller = self.clones.controller_now(account.identity, account.boot, account.logs)
        for number in account.unreported_jobs:
            self._job(controller, number)
        for number, span in account.jobs.items():
            self._widen(controller, number, span)
        return controller

    def close(self, account: Account) -> None:
        """Reconcile, once all that the controller holds has been added."""
        self.clones.settle(account)
        controller = self.reconcile(account)
        ask = self._database.execute
        query = "UPDATE jobs SET lapsed = 1 WHERE controller = ? AND number = ?"
        ask(query, (controller, account.unusable_job))
        # A restart would give these logs' numbers to others, and they would no longer be missed.
        ask(
            "UPDATE jobs SET unstored_logs = max(unstored_logs, min(?, "
            "coalesce(logs_through - logs_before, 0) - "
            "(SELECT count(*) FROM logs WHERE job = jobs.id))) "
            "WHERE controller = ? AND logs_through = ?",
            (account.unstored_logs, controller, account.logs),
        )


class Measures(NamedTuple):
    length_cm: int
    top_mm: int
    bark_mm: int
    quality: int
    volume_cl: int
    off_grade: bool  # the operator booked it as its type, whatever the specification says
    mid_mm: int | None  # if its classes go by that


def valuation(market: Market, number: int, log: Measures) -> tuple[int, int, float]:
    """A log's length class, scaled top and value. ValueError if it cannot be of that type."""
    kind = market.logs[number] if number < len(market.logs) else None
    index = kind.length_index(log.length_cm) if kind else -1
    if kind and log.off_grade:
        index = max(kind.length_index(min(log.length_cm, kind.longest_cm)), 0)
    if kind is None or index < 0 or log.quality not in kind.qualities:
        raise ValueError(f"a log of {log.length_cm / 100:g} m does not fit log type {number + 1}")
    if kind.classes_by_mid != bool(log.mid_mm):
        raise ValueError(f"a log was not classed by the diameter that {kind.name} goes by")
    sorting = log.mid_mm or log.top_mm - log.bark_mm * kind.limits_under_bark
    price = kind.prices[sum(sorting >= low for low in kind.classes_mm[1:])][index]
    if price is None and not log.off_grade:
        raise ValueError(f"a log of {log.length_cm / 100:g} m is forbidden as {kind.name}")
    if price is None:
        price = float(np.nanmin(kind.price_table))
    top = log.top_mm - log.bark_mm * kind.volume_under_bark
    value = log_value(kind, log.volume_cl, price, kind.factor(log.quality))
    return kind.lengths_cm[index], scaled_top(kind.scale, kind.round_mm, top), value


def _log_row(log: JournalLog, job: int, order: JobTerms | None) -> tuple[object, ...]:
    cut = log.record
    length_cm = max(cut.length_cm - (order.extra_cm if order else 0), 0)
    name, class_cm, scaled, value, unit = REJECT, None, None, None, M3
    if cut.log_type == NO_LOG:
        value = 0.0
    elif order is None:
        name = f"(type {cut.log_type + 1})"
    else:
        sizes = (length_cm, cut.top_mm, cut.bark_mm, cut.quality, cut.volume_cl)
        measures = Measures(*sizes, cut.reason == OFF_GRADE, cut.mid_mm)
        class_cm, scaled, value = valuation(order.market, cut.log_type, measures)
        name, unit = order.market.logs[cut.log_type].name, order.market.logs[cut.log_type].unit
    volume = cut.volume_cl / CL_PER_M3
    return (
        job, log.number, log.stem, name, None if cut.log_type == NO_LOG else cut.log_type,
        log.start_cm, length_cm, class_cm, cut.top_mm, cut.bark_mm, scaled, cut.quality,
        volume * (unit == M3), value, REASONS[cut.reason],
        None if cut.rule_set == NO_RULE_SET else cut.rule_set + 1,
        *((None, None) if unit == M3 else (volume, unit.key)), cut.mid_mm or None,
    )  # fmt: skip
