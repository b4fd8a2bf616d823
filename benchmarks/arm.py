"""The Arm boards' own machine code, on a 32-bit Arm MicroPython, against CPython.

ARM_MICROPYTHON names the interpreter: Debian's for armhf, say, in a script that starts qemu-arm.
"""

import os
from pathlib import Path
from tempfile import TemporaryDirectory

from stemwise.controller.firmware.boards import BOARDS
from stemwise.controller.firmware.build import build_firmware
from stemwise_link.job import STRATEGIES

from tests.recording import record_again
from tests.release import Release
from tests.replaying import replay

from .measure import STANFORD, Figure

ARM_BOARDS = ("rp2040", "rp2350", "imxrt")
HEAP_KIB = 112


def figures():
    if not (interpreter := os.environ.get("ARM_MICROPYTHON")):
        return
    with TemporaryDirectory() as name:
        release = Release(Path(name, "release"))
        libraries = [build_firmware(Path(name, b), BOARDS[b])[0].parent for b in ARM_BOARDS]
        for case in ("thesis", "mill") if STANFORD.is_dir() else ("thesis",):
            different = used = 0
            for strategy in STRATEGIES:
                recording = record_again(release.record(case, strategy, 50, 5), 5)
                _, frames, replies = zip(*recording.entries, strict=True)
                for library in libraries:
                    results = replay(library, frames, HEAP_KIB, interpreter)
                    different += sum(
                        r.reply != own for r, own in zip(results, replies, strict=True)
                    )
                    used = max(used, *(result.used_bytes for result in results))
            yield Figure(f"{case}: replies that differ from CPython's", different, at_most=0)
            yield Figure(f"{case}: heap in use, without the machine code", used / 1024, "KiB")
