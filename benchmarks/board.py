"""The controller on the real MicroPython interpreter, against the first release in the same run.

Both are given the same job and stems, and their requests are recorded, five samples to a frame.
They then answer them again in turns, and each request counts with the least of its times.
"""

from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from stemwise.controller.firmware.boards import ANY, BOARDS, this_computer
from stemwise.controller.firmware.build import build_firmware
from stemwise_link.job import STRATEGIES

from tests.recording import record_again
from tests.release import Release
from tests.replaying import replay

from .measure import STANFORD, Figure

HEAPS_KIB = {"thesis": 128, "mill": 176}
STEMS = 300
SAMPLES_A_FRAME = 5
TURNS = 5
REQUESTS = {
    "a frame of samples": ["samples"],
    "a decision": ["decision", "cut"],
    "a stem's start": ["stem"],
    "a stem's end": ["end"],
}


def target(case, strategy, request):
    """A stem's start and end have none: once in a stem is too seldom for a steady percentile."""
    if request.startswith("a stem's"):
        return None
    if case == "mill" and request == "a decision" and strategy != "fixed":
        return 8
    return 4 if case == "mill" and request == "a frame of samples" else 1


def least_heap(library, frames, replies):
    for kib in range(108, 400, 4):
        results = replay(library, frames, kib)
        if results and [result.reply for result in results] == replies:
            return kib
    raise AssertionError("it runs in no heap")


def compare(libraries, case, strategy, before):
    label, now = f"{case}, {strategy}", record_again(before, SAMPLES_A_FRAME)
    changed = sum(old != new for old, new in zip(before.cuts, now.cuts, strict=True))
    yield Figure(f"{label}: stems cut otherwise than by the release", changed, at_most=0)
    recorded = [list(zip(*own.entries, strict=True)) for own in (before, now, now)]
    whats, frames, replies = zip(*recorded, strict=True)
    turns = [
        [replay(*own, HEAPS_KIB[case]) for own in zip(libraries, frames, strict=True)]
        for _ in range(TURNS)
    ]
    times = [
        np.array([[r.microseconds for r in run] for run in runs]).min(axis=0)
        for runs in zip(*turns, strict=True)
    ]
    answers = [tuple(r.reply for r in run) for run in turns[0]]
    wrong = sum(own != expected for own, expected in zip(answers, replies, strict=True))
    yield Figure(f"{label}: builds whose replies differ from CPython's", wrong, at_most=0)
    for request, kinds in REQUESTS.items():
        old, new = (np.percentile(times[n][np.isin(whats[n], kinds)], 99) for n in (0, 1))
        name = f"{label}: {request}, 99th percentile, {old:.0f} → {new:.0f} µs"
        yield Figure(name, old / new, "×", at_least=target(case, strategy, request))
    old, *totals = (times[n][np.not_equal(whats[n], "office")].sum() for n in range(3))
    for name, total in zip(("", ", as plain bytecode"), totals, strict=True):
        yield Figure(f"{label}: all of a stem{name}", old / total, "×", at_least=1)
    for kind in ("samples", "decision", "cut"):
        old, new = (
            np.mean([r.allocated_bytes for r, own in zip(run, what, strict=True) if own == kind])
            for run, what in zip(turns[0][:2], whats, strict=False)
        )
        yield Figure(f"{label}: allocated for {kind}, from {old:,.0f}", new, "bytes")
    heap = least_heap(libraries[1], frames[1], list(replies[1]))
    yield Figure(f"{label}: least heap, in steps of 4", heap, "KiB", HEAPS_KIB[case])


def figures():
    with TemporaryDirectory() as name:
        folder = Path(name)
        release = Release(folder / "release")
        release.python("-m", "stemwise", "firmware", "-o", folder / "old", "--json")
        build_firmware(folder / "tuned", this_computer())
        build_firmware(folder / "plain", BOARDS[ANY])
        libraries = [folder / own / "lib" for own in ("old", "tuned", "plain")]
        for case in HEAPS_KIB if STANFORD.is_dir() else ["thesis"]:
            for strategy in STRATEGIES:
                yield from compare(
                    libraries,
                    case,
                    strategy,
                    release.record(case, strategy, STEMS, SAMPLES_A_FRAME),
                )
