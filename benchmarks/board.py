"""The controller on the real MicroPython interpreter, as native code and as plain bytecode.

A job's requests are recorded on CPython, five samples to a frame. The two builds then answer them
again in turns, and each request counts with the least of its times.
"""

from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import stemwise
from stemwise.controller.firmware.boards import ANY, BOARDS, this_computer
from stemwise.controller.firmware.build import build_firmware
from stemwise.controller.jobs.encoding import encode_job
from stemwise_link.job import STRATEGIES

from tests.generators import varied
from tests.recording import record_again
from tests.release import Recording
from tests.replaying import replay

from .measure import SPRUCES, Figure
from .real_stems import mill_plan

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


def least_heap(library, frames, replies):
    for kib in range(108, 400, 4):
        results = replay(library, frames, kib)
        if results and [result.reply for result in results] == replies:
            return kib
    raise AssertionError("it runs in no heap")


def recorded(plan, stems, strategy):
    """What each request was, its frame, and CPython's reply."""
    shapes = [(stem.diameters_mm.tolist(), stem.qualities, stem.species) for stem in stems]
    job = Recording((), encode_job(plan, strategy), shapes, {"faults": {}}, ())
    return zip(*record_again(job, SAMPLES_A_FRAME).entries, strict=True)


def compare(libraries, label, heap_kib, whats, frames, replies):
    turns = [[replay(own, frames, heap_kib) for own in libraries] for _ in range(TURNS)]
    native, bytecode = np.min(
        [[[r.microseconds for r in run] for run in turn] for turn in turns], axis=0
    )
    wrong = sum(tuple(r.reply for r in run) != replies for run in turns[0])
    yield Figure(f"{label}: builds whose replies differ from CPython's", wrong, at_most=0)
    for request, kinds in REQUESTS.items():
        time = np.percentile(native[np.isin(whats, kinds)], 99)
        yield Figure(f"{label}: {request}, 99th percentile", time, "µs")
    work = np.not_equal(whats, "office")
    yield Figure(f"{label}: all of a stem's requests", native[work].sum() / STEMS, "µs")
    gain = bytecode[work].sum() / native[work].sum()
    yield Figure(f"{label}: times as fast as plain bytecode", gain, "×", at_least=1)
    allocated = np.array([r.allocated_bytes for r in turns[0][0]])
    for kind in ("samples", "decision", "cut"):
        mean = allocated[np.equal(whats, kind)].mean()
        yield Figure(f"{label}: allocated for {kind}", mean, "bytes")
    heap = least_heap(libraries[0], frames, list(replies))
    yield Figure(f"{label}: least heap, in steps of 4", heap, "KiB", heap_kib)


def cases(folder, stems=STEMS):
    plan = stemwise.plan("thesis:20", "thesis:m6p1")
    yield "thesis", plan, varied(plan, stems)
    if SPRUCES.exists():
        rest = stemwise.read_stand(SPRUCES, species="GRAN", skip=300, first=stems)
        yield "mill", mill_plan(folder), rest.stems


def figures():
    with TemporaryDirectory() as name:
        folder = Path(name)
        build_firmware(folder / "native", this_computer())
        build_firmware(folder / "bytecode", BOARDS[ANY])
        libraries = [folder / own / "lib" for own in ("native", "bytecode")]
        for case, plan, stems in cases(folder):
            for strategy in STRATEGIES:
                requests = recorded(plan, stems, strategy)
                yield from compare(libraries, f"{case}, {strategy}", HEAPS_KIB[case], *requests)
