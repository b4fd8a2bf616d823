"""The Arm boards' own machine code, on a 32-bit Arm MicroPython, against CPython.

ARM_MICROPYTHON names the interpreter: Debian's for armhf, say, in a script that starts qemu-arm.
"""

import os
from pathlib import Path
from tempfile import TemporaryDirectory

from stemwise.controller.firmware.boards import BOARDS
from stemwise.controller.firmware.build import build_firmware
from stemwise_link.job import STRATEGIES

from tests.replaying import replay

from .board import cases, recorded
from .measure import Figure

ARM_BOARDS = ("rp2040", "rp2350", "imxrt")
HEAP_KIB = 112
STEMS = 50


def figures():
    if not (interpreter := os.environ.get("ARM_MICROPYTHON")):
        return
    with TemporaryDirectory() as name:
        libraries = [build_firmware(Path(name, b), BOARDS[b])[0].parent for b in ARM_BOARDS]
        for case, plan, stems in cases(Path(name), STEMS):
            different = used = 0
            for strategy in STRATEGIES:
                _, frames, replies = recorded(plan, stems, strategy)
                for library in libraries:
                    results = replay(library, frames, HEAP_KIB, interpreter)
                    different += sum(
                        r.reply != own for r, own in zip(results, replies, strict=True)
                    )
                    used = max(used, *(result.used_bytes for result in results))
            yield Figure(f"{case}: replies that differ from CPython's", different, at_most=0)
            yield Figure(f"{case}: heap in use, without the machine code", used / 1024, "KiB")
