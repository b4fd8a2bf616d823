"""Copies what a controller on CPython is doing, for a screen. It changes nothing."""

import time
from collections import deque
from copy import deepcopy
from typing import NamedTuple

from stemwise_head.bucking import loops
from stemwise_head.service.controller import Controller
from stemwise_head.service.office import Office
from stemwise_head.storage.job_store import stored_job
from stemwise_head.storage.records import Log
from stemwise_link.status import Snapshot

_UNSENT_LOGS = 1000  # that are kept for a screen that has stalled


class CutLog(NamedTuple):
    identity: int  # of the storage; a trial has its own
    job: int
    stem: int
    end_cm: int
    log: Log


class StemInHead(NamedTuple):
    cells: list[int]  # as stemwise_head.bucking.loops names them
    growing: bool  # its top is still to come, and can be predicted
    species: str
    changes: list[int]  # a first sample and a quality, for each stretch of one quality


class Glance(NamedTuple):
    snapshot: Snapshot
    job: bytes | None
    stem: StemInHead | None
    heard: float  # when the harvester last spoke, on the monotonic clock
    port_lost: bool = False


class Lookout:
    """Call `look` after each reply has been sent, while no other request is at work."""

    def __init__(self) -> None:
        self.latest: Glance | None = None
        self.logs: deque[CutLog] = deque(maxlen=_UNSENT_LOGS)
        self._counts: dict[int, int] = {}  # of logs, by identity
        self._job: tuple[tuple[int, int], bytes | None] = (0, 0), None
        self._port: object = None  # the harvester's
        self._progress: tuple[int, ...] = ()
        self._heard = float("-inf")

    def look(self, controller: Controller, port: object = None) -> None:
        if not (harvester := controller.harvester):
            return
        place, advisor = harvester.ledger.place, harvester.advisor
        received = advisor.stem.cells[loops.RECEIVED] if advisor.table else 0
        progress = place.identity, place.stem, place.position_cm, received
        if place.stem_open and progress != self._progress:
            self._port, self._progress = port, progress
        if port is self._port:
            self._heard = time.monotonic()
        elif self.latest and self.latest.stem and place.identity != self._progress[0]:
            return  # the office has asked about the machine's own work, in the middle of a trial
        log = harvester.ledger.last_log
        if log and place.logs > self._counts.get(place.identity, place.logs):
            self.logs.append(CutLog(place.identity, place.job, place.stem, place.position_cm, log))
        self._counts[place.identity] = place.logs
        if self._job[0] != (job := (place.identity, place.job)):
            self._job = job, stored_job(harvester.ledger.files, place.job)
        stem = None
        if advisor.table and place.stem_open:
            own = advisor.stem
            stem = StemInHead(list(own.cells), advisor.growing, advisor.species, own.changes())
        snapshot = deepcopy(Office(controller).snapshot())
        self.latest = Glance(snapshot, self._job[1], stem, self._heard)

    def lose(self, port: object) -> None:
        """That port cannot be read, as when its adapter is unplugged."""
        if self.latest and self._port in (port, None):
            self.latest = self.latest._replace(port_lost=True)

    def take_logs(self) -> list[CutLog]:
        return [self.logs.popleft() for _ in range(len(self.logs))]
