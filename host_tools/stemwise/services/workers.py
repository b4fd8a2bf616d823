"""Runs tasks on an executor: the caller's, or a process for each core."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor, Future, ProcessPoolExecutor, as_completed
from contextlib import contextmanager
from typing import Any, TypeVar

Result = TypeVar("Result")


def _follow_parent() -> None:
    """Leave Ctrl-C to the parent, and end with it however it ends."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    parent = multiprocessing.parent_process()

    def wait() -> None:
        if parent:
            parent.join()
            os._exit(1)

    threading.Thread(target=wait, daemon=True).start()


@contextmanager
def executor_or_cores(executor: Executor | None, workers: int | None = None) -> Iterator[Executor]:
    if executor:
        yield executor
        return
    # HiGHS keeps threads, which a forked process would inherit half alive.
    own = ProcessPoolExecutor(workers, multiprocessing.get_context("spawn"), _follow_parent)
    try:
        yield own
    finally:
        own.shutdown(cancel_futures=True)


@contextmanager
def _interrupts_held() -> Iterator[None]:
    """Processes started meanwhile are deaf to Ctrl-C from their first moment."""
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def as_finished(
    executor: Executor, function: Callable[..., Result], tasks: Sequence[tuple[Any, ...]]
) -> Iterator[tuple[int, Future[Result]]]:
    """Each task's place and its future, as they finish. The rest are cancelled on exit."""
    with _interrupts_held():
        places = {executor.submit(function, *task): place for place, task in enumerate(tasks)}
    try:
        for future in as_completed(places):
            yield places[future], future
    finally:
        for future in places:
            future.cancel()
