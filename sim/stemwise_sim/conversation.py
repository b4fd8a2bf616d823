"""The harvester's side of the protocol for one stem, with recovery after a restart."""

from collections.abc import Callable
from typing import NamedTuple

from stemwise_link import messages as m
from stemwise_link.limits import MAX_SAMPLES_PER_FRAME
from stemwise_link.requester import RefusedError, Requester

from .tree import Tree


class Advice(NamedTuple):
    action: int
    log: int
    rule_set: int
    start_cm: int
    end_cm: int
    detail: int
    flags: int
    job: int = 0


class Conversation:
    """It is handed readings only as they pass the sensor, so it cannot leak the unseen part."""

    def __init__(
        self, link: Callable[[], Requester], number: int, tree: Tree, scan: bool, time_s: int
    ) -> None:
        self._link = link
        self._number = number
        self._opening = (m.STEM, number, tree.species, int(scan), time_s)
        self._frames: list[tuple[object, ...]] = []
        self.sent = 0

    def begin(self) -> Advice:
        return Advice(*self._ask(*self._opening))

    def measure(self, quality: int, readings: list[int], top: bool) -> Advice:
        assert len(readings) <= MAX_SAMPLES_PER_FRAME
        frame = (m.MEASURE, self._number, self.sent, quality, readings, int(top))
        advice = Advice(*self._ask(*frame))
        self._frames.append(frame)
        self.sent += len(readings)
        return advice

    def cut(self, start_cm: int, end_cm: int, log: int, rule_set: int, reason: int) -> Advice:
        return Advice(*self._ask(m.CUT, self._number, start_cm, end_cm, log, rule_set, reason))

    def end(self, ending: int, reversed_cm: int) -> None:
        self._ask(m.END, self._number, ending, reversed_cm)

    def _ask(self, *message: object) -> list[int]:
        pending = [message]
        while True:
            try:
                return [self._link().ask(*request) for request in pending][-1]
            except RefusedError as refusal:
                if refusal.cause != m.SEND_STEM_AGAIN:
                    raise
                pending = [self._opening, *self._frames, message]
