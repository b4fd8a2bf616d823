"""Serves the controller on MicroPython: on a board's UARTs, or on any other streams."""

import gc
import os
import select
import time

from stemwise_link import const

from ..memory import is_tight
from ..storage.files import (
    COUNT_FOLDER,
    LEAST_INLINE_BYTES,
    Files,
    LittlefsFiles,
    make_folder,
    names_in,
)
from ..watchdog import step_done, watchdog
from .controller import DEFAULT_CAPACITY_BYTES, Controller
from .line import Line, describe

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

_READ_BYTES = const(256)
_POLL_MS = const(500)
_BLOCKED_MS = const(1000)


class _Port:
    def __init__(self, stream: "Any", controller: Controller) -> None:
        self.stream = stream
        self._controller = controller
        self._line = Line(controller)
        self._buffer = bytearray(_READ_BYTES)
        self._tight = is_tight()

    def attend(self) -> None:
        clock: Any = time
        size = self.stream.readinto(self._buffer) or 0
        self._send(self._line.receive(self._buffer, clock.ticks_ms(), size))
        if self._line.lull:
            self._controller.use_pause()
            if self._tight:
                gc.collect()  # now, so that none is needed within the next stem

    def _send(self, reply: "Any") -> None:
        """A UART may take only a part. If it stays blocked, the request will come again."""
        clock: Any = time
        taken_ms = clock.ticks_ms()
        while reply and clock.ticks_diff(clock.ticks_ms(), taken_ms) < _BLOCKED_MS:
            taken = self.stream.write(reply)
            if taken:
                reply = memoryview(reply)[taken:] if taken < len(reply) else None
                taken_ms = clock.ticks_ms()


def serve(
    ports: "list[Any]",
    folder: str,
    feed_watchdog: "Callable[[], None] | None" = None,
    capacity_bytes: int = DEFAULT_CAPACITY_BYTES,
    inline_bytes: int = 0,
    after_crash: str = "",
) -> None:
    """Answer on these streams, whose reads must not block, until one of them hangs up.

    On littlefs, `inline_bytes` is the largest file that it keeps in a folder's own log.
    """
    clock: Any = time
    if feed_watchdog:
        watchdog.extend((feed_watchdog, clock.ticks_ms()))
    make_folder(folder)
    # One that has run on littlefs may have a tail there, whatever an older main.py says now.
    if [name for name in names_in(folder) if name == COUNT_FOLDER]:
        inline_bytes = inline_bytes or LEAST_INLINE_BYTES
    files = LittlefsFiles(folder, inline_bytes) if inline_bytes else Files(folder)
    controller = Controller(files, int.from_bytes(os.urandom(4), "big"), capacity_bytes)
    attended = [_Port(stream, controller) for stream in ports]
    poller: Any = select.poll()
    for stream in ports:
        poller.register(stream, select.POLLIN)
    while True:
        if after_crash:
            controller.crashed(after_crash)
            after_crash = ""
        if controller.needs_restart:
            watchdog.clear()  # so that it resets the board
        if watchdog:
            watchdog[1] = clock.ticks_ms()
            step_done()
        try:
            for stream, event in poller.ipoll(_POLL_MS):
                if event & select.POLLHUP:
                    return
                attended[ports.index(stream)].attend()
        except MemoryError:
            pass  # the request will come again
        except Exception as error:
            after_crash = describe(error)
