"""The controller's memory and speed on the real MicroPython interpreter."""

from pathlib import Path
from tempfile import TemporaryDirectory

import stemwise
from stemwise.controller.firmware.boards import BOARDS
from stemwise.controller.firmware.build import build_firmware
from stemwise_head.storage.records import Close, decode
from stemwise_link.job import STRATEGIES

from tests.generators import varied

from .measure import Figure, command, seconds
from .recording import Recording

HEAP_KIB = 128


def journal_bytes(store):
    """All that was written, and the part of it that keeps the stems' shapes."""
    used = shapes = 0
    for path in store.glob("s[0-9]*"):
        data, at = path.read_bytes(), 0
        while found := decode(data, at):
            if isinstance(found[0], Close):
                shapes += found[1] - at - 8  # tag, size, array, ending, reversing and CRC stay
            at = found[1]
        used += len(data)
    return used, shapes


def office_runs(plan):
    with TemporaryDirectory() as name:
        folder = Path(name)
        for board in BOARDS:
            size = sum(module.stat().st_size for module in build_firmware(folder, BOARDS[board]))
            yield Figure(f"compiled size for {board}", size / 1024, "KiB")
        stemwise.save_plan(plan, folder / "plan.json")
        simulate = command, "simulate", folder / "plan.json", "-o", folder
        for runtime in ("cpython", "micropython"):
            for strategy in STRATEGIES:
                took = seconds(*simulate, "--runtime", runtime, "--strategy", strategy, repeats=2)
                yield Figure(f"office run of 1,000 stems, {strategy} on {runtime}", took, "s", 10)


def figures():
    plan = stemwise.plan("thesis:20", "thesis:m6p1")
    yield from office_runs(plan)
    for strategy in STRATEGIES:
        recording = Recording(plan, varied(plan, 10_000), strategy)
        used = [result.used_bytes for result in recording.replay(HEAP_KIB) if result.used_bytes]
        label = f"{strategy}, 10,000 stems in a {HEAP_KIB} KiB heap"
        yield Figure(f"{label}: in use", max(used) / 1024, "KiB", HEAP_KIB)
        yield Figure(
            f"{label}: growth after the first 1,000",
            (max(used) - max(used[:1000])) / 1024,
            "KiB",
            0.5,
        )
    used, shapes = journal_bytes(recording.store)
    yield Figure("storage for a log", (used - shapes) / recording.logs, "bytes", 16)
    yield Figure("and for its share of the stem's shape", shapes / recording.logs, "bytes")
    yield from Recording(plan, varied(plan, 500), "adaptive").erases()
