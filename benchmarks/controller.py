"""The controller's memory and speed on the real MicroPython interpreter."""

from pathlib import Path
from tempfile import TemporaryDirectory

import stemwise
from stemwise.machine.firmware import build_firmware
from stemwise_head.records import CLOSE, decode
from stemwise_link.job import STRATEGIES

from tests.generators import varied

from .measure import Figure, command, seconds
from .replaying import Recording

HEAP_KIB = 96


def journal_bytes(store):
    """All that was written, and the part of it that keeps the stems' shapes."""
    used = shapes = 0
    for path in store.glob("s[0-9]*"):
        data, at = path.read_bytes(), 0
        while found := decode(data, at):
            if found[0][0] == CLOSE:
                shapes += found[1] - at - 8  # tag, size, array, ending, reversing and CRC stay
            at = found[1]
        used += len(data)
    return used, shapes


def office_runs(plan):
    with TemporaryDirectory() as name:
        folder = Path(name)
        yield Figure("compiled size", build_firmware(folder).stat().st_size / 1024, "KiB", 40)
        stemwise.save_plan(plan, folder / "plan.json")
        for runtime in ("cpython", "micropython"):
            for strategy in STRATEGIES:
                arguments = (
                    folder / "plan.json",
                    "-o",
                    folder,
                    "--runtime",
                    runtime,
                    "--strategy",
                    strategy,
                )
                took = seconds(command, "simulate", *arguments, repeats=2)
                yield Figure(f"office run of 1,000 stems, {strategy} on {runtime}", took, "s", 10)


def figures():
    plan = stemwise.plan("thesis:20", "thesis:m6p1")
    yield from office_runs(plan)
    for strategy in STRATEGIES:
        recording = Recording(plan, varied(plan, 10_000), strategy)
        result = recording.replay(HEAP_KIB, decision_step_us=20)
        used = result["used"]
        label = f"{strategy}, 10,000 stems in a {HEAP_KIB} KiB heap"
        yield Figure(f"{label}: in use", max(used) / 1024, "KiB", HEAP_KIB)
        yield Figure(
            f"{label}: growth after the first 1,000", (used[-1] - used[0]) / 1024, "KiB", 0.5
        )
        yield Figure(
            f"{strategy}: a decision, 99th percentile", result["decision_us"] / 1000, "ms", 1
        )
    used, shapes = journal_bytes(recording.store)
    yield Figure("storage for a log", (used - shapes) / recording.logs, "bytes", 16)
    yield Figure("and for its share of the stem's shape", shapes / recording.logs, "bytes")
    result = Recording(plan, varied(plan, 500), "adaptive", samples_a_frame=1).replay(HEAP_KIB, 20)
    yield Figure(
        "a sample in a frame of its own, 99th percentile", result["sample_us"] / 1000, "ms", 0.1
    )
