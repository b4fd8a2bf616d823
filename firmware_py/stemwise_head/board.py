"""Serves the controller on MicroPython: a board's UARTs, or terminals on the unix interpreter."""

import gc
import os
import select
import sys
import time

from .controller import DEFAULT_CAPACITY_BYTES, Controller, Line
from .files import Files
from .memory import is_tight

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

_VTIME = 5
_VMIN = 6


def serve(
    ports: "list[Any]",
    folder: str,
    feed_watchdog: "Callable[[], None] | None" = None,
    capacity_bytes: int = DEFAULT_CAPACITY_BYTES,
) -> None:
    """Answer on these streams, whose reads must not block, until one of them hangs up."""
    try:
        os.mkdir(folder)
    except OSError:
        pass  # it exists, or the first read will say what is wrong
    controller = Controller(Files(folder), int.from_bytes(os.urandom(4), "big"), capacity_bytes)
    lines = {id(port): Line(controller) for port in ports}
    poller: Any = select.poll()
    for port in ports:
        poller.register(port, select.POLLIN)
    clock: Any = time
    tight = is_tight()
    while True:
        if feed_watchdog:
            feed_watchdog()
        for port, event in poller.ipoll(500):
            if event & select.POLLHUP:
                return
            try:
                port.write(lines[id(port)].receive(port.read(256) or b"", clock.ticks_ms()))
            except MemoryError:
                pass  # the request will come again
            if tight:
                gc.collect()  # now, while the line is quiet


def serve_terminals() -> None:
    """The unix interpreter's entry. Arguments: a folder, a capacity in bytes, then terminals."""
    import termios

    terminal: Any = termios
    ports = [open(path, "r+b") for path in sys.argv[3:]]  # noqa: SIM115
    for port in ports:
        terminal.setraw(port.fileno())
        settings = termios.tcgetattr(port.fileno())
        settings[6][_VMIN] = settings[6][_VTIME] = 0
        termios.tcsetattr(port.fileno(), termios.TCSANOW, settings)
    serve(ports, sys.argv[1], None, int(sys.argv[2]))
