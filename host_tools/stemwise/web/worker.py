"""The process that does the app's tasks. It works in the app's folder."""

import gc
import os
import signal
import time
import traceback
import warnings
from importlib import import_module
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any

SCREENS = ("start", "audit", "market", "stand", "plan", "simulate", "order", "machines")
GO_ON, STOP, CANCEL = range(3)  # what the user wishes; a task that is stopped keeps its work so far
NEWS, DONE = range(2)
_NEWS_S, _SLOW_S = 0.1, 1
_UNFORESEEN = (
    "Stemwise failed at this, which is a fault of its own. Your saved files are as they were."
)


class CancelledError(BaseException):
    """No handler for a task's own errors may catch it."""


class Line:
    """A task's line to the user."""

    def __init__(self, pipe: Connection) -> None:
        self._pipe, self._wish, self._due = pipe, GO_ON, 0.0

    def is_stopped(self) -> bool:
        while self._pipe.poll():
            self._wish = self._pipe.recv()
        if self._wish == CANCEL:
            raise CancelledError
        return self._wish == STOP

    def progress(self, done: int, total: int) -> None:
        if time.monotonic() >= self._due:
            self._due = time.monotonic() + _NEWS_S
            self.is_stopped()
            self._pipe.send((NEWS, {"share": done / max(total, 1)}))

    def show(self, **news: Any) -> None:
        """Its `live` HTML, or the `cab` as the cab's screen takes it."""
        self._pipe.send((NEWS, news))


def _reply(name: str, fields: dict[str, list[str]], line: Line) -> dict[str, Any]:
    from .tasks import perform

    try:
        return perform(name, fields, line)
    except CancelledError:
        return {"cancelled": True}
    except Exception as error:
        traceback.print_exc()
        return {"failure": f"{_UNFORESEEN} ({type(error).__name__}: {error})"}


def _spare_what_is_kept() -> None:
    """Or Python would search it for garbage now and then, in the middle of a drag."""
    gc.unfreeze()
    gc.collect()
    gc.freeze()


def work(folder: Path, pipe: Connection) -> None:
    """Until the server goes. While it has nothing to do, it imports the screens."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    warnings.filterwarnings("ignore", module="openpyxl")  # of features that it does not read
    os.chdir(folder)
    unread = list(SCREENS)
    try:
        while True:
            while unread and not pipe.poll():
                import_module(f"{__package__}.screens.{unread.pop(0)}")
            if isinstance(order := pipe.recv(), tuple):  # or else a wish that came too late
                start = time.monotonic()
                pipe.send((DONE, _reply(order[0], order[1], Line(pipe))))
                if time.monotonic() > start + _SLOW_S:
                    _spare_what_is_kept()
    except (EOFError, OSError):
        return
