"""Replays recorded requests into the controller, and times each one. Storage is not counted."""

import gc
import json
import sys
import time
from array import array

gc.threshold(2048)

from stemwise_controller import Advisor, Controller, Files, Line  # noqa: E402

STEPS = 100
stored_us = 0
decided = False


def untimed(method):
    def call(*arguments):
        global stored_us
        start, before = time.ticks_us(), stored_us
        result = method(*arguments)
        stored_us = before + time.ticks_diff(time.ticks_us(), start)
        return result

    return call


for name in ("read", "write", "size", "remove", "free_bytes"):
    setattr(Files, name, untimed(getattr(Files, name)))
decide = Advisor._decide


def noting(*arguments):
    global decided
    decided = True
    return decide(*arguments)


Advisor._decide = noting


def percentile(counts, step_us, share):
    left = sum(counts) * (1 - share)
    for step in range(STEPS - 1, -1, -1):
        left -= counts[step]
        if left < 0:
            return (step + 1) * step_us
    return 0


def main(requests, folder, decision_step_us):
    global stored_us, decided
    controller = Controller(Files(folder), 7)
    line = Line(controller)
    samples, decisions = array("i", bytes(4 * STEPS)), array("i", bytes(4 * STEPS))
    used = []
    with open(requests, "rb") as file:
        while size := file.read(2):
            frame = file.read(size[0] << 8 | size[1])
            stem, seen = controller.ledger.place.stem, controller.cutting.stem.received
            stored_us, decided = 0, False
            start = time.ticks_us()
            line.receive(frame, 0)
            took = time.ticks_diff(time.ticks_us(), start) - stored_us
            if decided:
                decisions[min(took // decision_step_us, STEPS - 1)] += 1
            elif controller.cutting.stem.received > seen:
                samples[min(took // 2, STEPS - 1)] += 1
            gc.collect()  # as the board does, after it has replied
            if controller.ledger.place.stem != stem and controller.ledger.place.stem % 1000 == 0:
                used.append(gc.mem_alloc())
    result = {
        "logs": controller.ledger.place.logs,
        "sample_us": percentile(samples, 2, 0.99),
        "decision_us": percentile(decisions, decision_step_us, 0.99),
        "median_decision_us": percentile(decisions, decision_step_us, 0.5),
        "used": used,
    }
    print(json.dumps(result))


main(sys.argv[1], sys.argv[2], int(sys.argv[3]))
