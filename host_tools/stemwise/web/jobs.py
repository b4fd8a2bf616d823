"""Runs each task in another process, which can be watched and stopped, and may crash.

A process keeps what it has read. So tasks on the same files share a lane, and a lane keeps to one
process while that is free.
"""

import multiprocessing
import secrets
import threading
import time
from dataclasses import dataclass, field
from pathlib import Path
from queue import SimpleQueue
from typing import Any

from .worker import CANCEL, DONE, GO_ON, work

_MOST_WORKERS, _KEPT_JOBS = 4, 50
_LOOK_S = 0.1
_PATIENCE_S = 2  # a task that takes no notice of being cancelled is then ended by force
_CRASHED = (
    "That stopped unexpectedly, perhaps for lack of memory. Your saved files are as they were."
)


@dataclass(eq=False)
class Job:
    task: str
    fields: dict[str, list[str]]
    lane: str
    label: str  # empty if it only shows something
    page: str  # that it was started from
    id: str = field(default_factory=lambda: secrets.token_hex(8))
    state: dict[str, Any] = field(default_factory=dict)  # its progress; in the end, its reply
    wish: int = GO_ON
    ended: threading.Event = field(default_factory=threading.Event)

    def end(self, reply: dict[str, Any]) -> None:
        self.state = reply
        self.ended.set()


class _Worker:
    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self.jobs: list[Job] = []  # the first is running
        self.lanes: set[str] = set()
        self._queue: SimpleQueue[Job] = SimpleQueue()
        self._start()
        threading.Thread(target=self._attend, daemon=True).start()

    def _start(self) -> None:
        context = multiprocessing.get_context("spawn")
        self._pipe, other = context.Pipe()
        self._process = context.Process(target=work, args=(self._folder, other), daemon=True)
        self._process.start()
        other.close()

    def _restart(self) -> None:
        self._process.kill()
        self._process.join()
        self._pipe.close()
        self.lanes.clear()
        self._start()

    def add(self, job: Job) -> None:
        self.jobs.append(job)
        self.lanes.add(job.lane)
        self._queue.put(job)

    def _run(self, job: Job) -> dict[str, Any]:
        self._pipe.send((job.task, job.fields))
        told, told_at = GO_ON, 0.0
        while True:
            if job.wish != told:
                self._pipe.send(told := job.wish)
                told_at = time.monotonic()
            if self._pipe.poll(_LOOK_S):
                kind, news = self._pipe.recv()
                if kind == DONE:
                    return dict(news)
                job.state = job.state | news
            if told == CANCEL and time.monotonic() > told_at + _PATIENCE_S:
                self._restart()
                return {"cancelled": True}

    def _attend(self) -> None:
        while job := self._queue.get():
            if not self._process.is_alive():
                self._restart()
            try:
                reply = {"cancelled": True} if job.wish == CANCEL else self._run(job)
            except (EOFError, OSError):
                reply = {"failure": _CRASHED}
            self.jobs.remove(job)
            job.end(reply)


class Jobs:
    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._workers = [_Worker(folder)]
        self._jobs: dict[str, Job] = {}

    def _worker_for(self, lane: str) -> _Worker:
        def rank(worker: _Worker) -> tuple[int, bool, int]:
            others = sum(job.lane != lane for job in [*worker.jobs])
            return others, lane not in worker.lanes, len(worker.jobs)

        return min(self._workers, key=rank)

    def start(self, job: Job) -> Job:
        """If the same task is running, as after a reload, that one is given instead."""
        for own in self.running:
            if (own.task, own.fields, own.wish) == (job.task, job.fields, GO_ON):
                return own
        for old in [own for own in self._jobs.values() if own.ended.is_set()][:-_KEPT_JOBS]:
            del self._jobs[old.id]
        self._jobs[job.id] = job
        worker = self._worker_for(job.lane)
        if (
            any(own.lane != job.lane for own in [*worker.jobs])
            and len(self._workers) < _MOST_WORKERS
        ):
            self._workers.append(worker := _Worker(self._folder))
        worker.add(job)
        return job

    def keep_one_free(self) -> None:
        """A process takes a second to start, which the next click should not wait for."""
        if all(own.jobs for own in self._workers) and len(self._workers) < _MOST_WORKERS:
            self._workers.append(_Worker(self._folder))

    def find(self, name: str) -> Job | None:
        return self._jobs.get(name)

    @property
    def running(self) -> list[Job]:
        return [job for job in self._jobs.values() if not job.ended.is_set()]
