"""MicroPython never compacts its heap, so what lasts must not be left scattered among garbage."""

import gc
import sys
from array import array

from stemwise_link import const

from .watchdog import step_done

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_ROOMY_BYTES = const(1 << 19)  # a larger heap does not splinter, and is slow to sweep
# How much may be allocated between two collections, with little free and with more
_TIDY_BYTES = const(2048)
_EASY_BYTES = const(16384)
_EASY_FREE_BYTES = const(48 << 10)
_NEVER = const(-1)


def zeros(count: int) -> "Any":
    if sys.implementation.name == "cpython":  # which indexes a list twice as fast
        return [0] * count
    cells = array("i", range(count))  # from a range, so that nothing else of that size is made
    for cell in range(count):
        cells[cell] = 0
    return cells


def is_tight(roomy_bytes: int = _ROOMY_BYTES) -> bool:
    collector: Any = gc
    return hasattr(collector, "mem_free") and collector.mem_free() < roomy_bytes


def collect_often(often: bool) -> None:
    """Switch it on while a job is built. It is too slow to leave on for decisions."""
    step_done()
    collector: Any = gc
    if hasattr(collector, "threshold"):
        collector.collect()
        tidy = _TIDY_BYTES if is_tight(_EASY_FREE_BYTES) else _EASY_BYTES
        collector.threshold(tidy if often and is_tight() else _NEVER)
