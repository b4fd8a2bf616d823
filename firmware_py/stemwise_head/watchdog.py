"""Feeds a board's watchdog between requests, and during long work as each step of it is done.

A hang does no further step. A loop that never ends may, so steps count for only a minute.
"""

import time

from stemwise_link import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_LONGEST_WORK_MS = const(60000)
watchdog: "Any" = []  # on a board: the function that feeds it, and when the work began


def step_done() -> None:
    clock: Any = time
    if watchdog and clock.ticks_diff(clock.ticks_ms(), watchdog[1]) < _LONGEST_WORK_MS:
        watchdog[0]()
