"""The controller on the real MicroPython interpreter, against the first release in the same run.

The release records its requests, five samples to a frame. Both then answer them, in turns, and
each request counts with the least of its times.
"""

from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from stemwise.machine.firmware.boards import ANY, BOARDS, this_computer
from stemwise.machine.firmware.build import build_firmware
from stemwise_link.job import STRATEGIES

from tests.release import Release
from tests.replaying import replay

from .measure import STANFORD, Figure

HEAPS_KIB = {"thesis": 128, "mill": 176}
STEMS = 300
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
    for kib in range(96, 400, 4):
        results = replay(library, frames, kib)
        if results and [result.reply for result in results] == replies:
            return kib
    raise AssertionError("it runs in no heap")


def compare(libraries, case, strategy, recording):
    what, frames, replies = map(list, zip(*recording, strict=True))
    label = f"{case}, {strategy}"
    turns = [[replay(own, frames, HEAPS_KIB[case]) for own in libraries] for _ in range(TURNS)]
    old, tuned, plain = np.array([[[r.microseconds for r in run] for run in t] for t in turns]).min(
        0
    )
    different = sum(r.reply != own for run in turns[0] for r, own in zip(run, replies, strict=True))
    yield Figure(f"{label}: replies that differ from the release's", different, at_most=0)
    for request, kinds in REQUESTS.items():
        own = np.isin(what, kinds)
        before, after = (np.percentile(times[own], 99) for times in (old, tuned))
        name = f"{label}: {request}, 99th percentile, {before:.0f} → {after:.0f} µs"
        yield Figure(name, before / after, "×", at_least=target(case, strategy, request))
    working = np.not_equal(what, "office")
    for name, times in (("", tuned), (", as plain bytecode", plain)):
        ratio = old[working].sum() / times[working].sum()
        yield Figure(f"{label}: all of a stem{name}", ratio, "×", at_least=1)
    for kind in ("samples", "decision", "cut"):
        before, after = (
            np.mean([r.allocated_bytes for r, own in zip(run, what, strict=True) if own == kind])
            for run in turns[0][:2]
        )
        yield Figure(f"{label}: allocated for {kind}, from {before:,.0f}", after, "bytes")
    heap = least_heap(libraries[1], frames, replies)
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
                    libraries, case, strategy, release.record(case, strategy, STEMS, 5)
                )
