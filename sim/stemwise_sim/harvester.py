"""The harvester head: it feeds as far as it is told, and saws where it is told."""

import random
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime
from typing import Any, NamedTuple

from stemwise_link import messages as m
from stemwise_link.limits import MAX_SAMPLES_PER_FRAME, MAX_STEM_NUMBER
from stemwise_link.requester import LinkError, Requester
from stemwise_link.status import Hello

from .cable import Cable
from .conversation import Advice, Conversation
from .faults import Faults
from .habits import Habits, lengths_to_choose
from .tree import Tree, damage, length_error_cm, sense

_PACED_SAMPLES = 5
_OVERRIDE_CM = (250, 600)
_USUAL_REQUESTS = 25  # to a stem: a fault strikes at one of them

# Its clock: shifts of ten hours from a Monday morning, and a stem a minute.
_FIRST_SHIFT_S = int(datetime(2026, 1, 5, 7, tzinfo=UTC).timestamp())
_BUSY_STEM_S = 10
_CLOCK_STEMS = 1_000_000
_STEM_S, _STEMS_A_SHIFT, _DAY_S = 60, 600, 86400


def clock_s(stems_before: int) -> int:
    day, stems = divmod(stems_before, _STEMS_A_SHIFT)
    return _FIRST_SHIFT_S + day * _DAY_S + stems * _STEM_S


class Geometry(NamedTuple):
    sensor_cm: int = 0  # above the saw
    kerf_cm: float = 0.0
    reverse_cm: int | None = None  # at most


class Cut(NamedTuple):
    start_cm: int
    end_cm: int
    log: int  # as advised; NO_LOG for the operator's own cuts
    reason: int


@dataclass
class Processed:
    """The simulator's own record of a stem."""

    number: int
    tree: Tree
    cuts: list[Cut] = field(default_factory=list)
    lengths_cm: list[float] = field(default_factory=list)  # of their logs, in truth
    head_cm: int = 0  # where the saw is
    fed_cm: int = 0
    reversed_cm: int = 0
    flags: int = 0


class _RestartingLink:
    """A requester whose computer may restart between a request and its reply."""

    def __init__(self, connect: Callable[[], Requester]) -> None:
        self._connect = connect
        self._requester = connect()
        self.strikes: dict[int, Callable[[], None]] = {}
        self.requests = 0
        self._restarting = False

    def restart(self) -> None:
        self._restarting = True

    def ask(self, *message: object) -> list[Any]:
        self.requests += 1
        if strike := self.strikes.pop(self.requests, None):
            strike()
        reply = self._requester.ask(*message)
        if self._restarting:
            # The reply is lost, and so are the sequence numbers. The request was kept.
            self._restarting = False
            self._requester = self._connect()
            return self._requester.ask(*message)
        return reply


class Harvester:
    def __init__(
        self,
        cable: Cable,
        connect: Callable[[], Requester],
        scan: bool,
        faults: Faults,
        classes: Sequence[int],
        seed: int,
        speed_m_s: float | None = None,
        watch: Callable[[Processed, Advice], None] | None = None,
        geometry: Geometry | None = None,
        start: datetime | None = None,
        habits: Habits | None = None,
        lengths_cm: Sequence[Sequence[int]] = (),
    ) -> None:
        """The operator chooses among the quality `classes`, and each log type's `lengths_cm`."""
        self._habits, self._lengths_cm = habits or Habits(), lengths_cm
        self._cable = cable
        self._link: Any = _RestartingLink(connect)
        self._scan = scan
        self._start_s = int(start.replace(tzinfo=UTC).timestamp()) if start else 0
        self._geometry = geometry or Geometry()
        # A scanner stands before the head, and sees the butt too.
        self._faults = replace(faults, butt=max(faults.butt, self._geometry.sensor_cm * (not scan)))
        self._classes = classes
        self._seed = seed
        self._speed_m_s = speed_m_s
        self._watch = watch
        self._due = 0.0
        self._number: int = Hello(*self._link.ask(m.HELLO)[: len(Hello._fields)]).stem
        self._count = 0

    def process(self, tree: Tree) -> Processed:
        self._number = self._number % MAX_STEM_NUMBER + 1
        self._count += 1
        # A generator for each stem, so that every strategy meets the same stems and readings.
        rng = random.Random(f"{self._seed}/{self._count}")
        faults = self._faults
        stem = Processed(self._number, damage(tree, faults, self._classes, rng))
        self._errors = random.Random(f"{self._seed}/{self._count}/errors")
        readings = sense(stem.tree, faults, rng, self._errors)
        self._plan_strikes(rng)
        cuts_left = rng.randrange(3) if rng.random() < faults.drops else -1
        now_s = clock_s(stem.number % _CLOCK_STEMS - 1)
        if self._start_s:  # then it works on without a break
            now_s = self._start_s + self._count * _BUSY_STEM_S
        talk = Conversation(lambda: self._link, stem.number, stem.tree, self._scan, now_s)
        self._due = time.monotonic()
        advice = talk.begin()
        while advice.action != m.DONE and len(stem.cuts) != cuts_left:
            if self._watch:
                self._watch(stem, advice)
            if advice.action == m.FEED:
                stop = max(advice.detail // 10 + 1, talk.sent + 1)
                advice = self._feed(stem, talk, readings, stop)
            elif advice.action == m.SAW or advice.detail == m.GAP:
                advice = self._saw(stem, talk, readings, advice, rng)
            else:
                cause = "a damaged job" if advice.detail == m.DAMAGED_JOB else "no job"
                raise LinkError(f"the controller gives no advice: it has {cause}")
        stem.flags = advice.flags
        ending = m.BROKE if stem.tree.broken else m.FINISHED
        talk.end(ending if advice.action == m.DONE else m.DROPPED, stem.reversed_cm)
        return stem

    def _plan_strikes(self, rng: random.Random) -> None:
        link, faults = self._link, self._faults
        for chance, strike in (
            (faults.unplug, self._cable.unplug),
            (faults.power, self._cable.fail_power),
            (faults.restarts, link.restart),
        ):
            if rng.random() < chance:
                link.strikes[link.requests + rng.randint(1, _USUAL_REQUESTS)] = strike

    def _move(self, stem: Processed, to_cm: int) -> None:
        distance = to_cm - stem.head_cm
        stem.head_cm = to_cm
        stem.fed_cm += max(distance, 0)
        stem.reversed_cm += max(-distance, 0)
        if self._speed_m_s:
            self._due += abs(distance) / 100 / self._speed_m_s
            time.sleep(max(0.0, self._due - time.monotonic()))

    def _saw_at(self, stem: Processed, height_cm: int) -> int:
        """Or as near to there as the head can go back."""
        if self._geometry.reverse_cm is not None:
            height_cm = max(height_cm, stem.head_cm - self._geometry.reverse_cm)
        self._move(stem, height_cm)
        return height_cm

    def _feed(self, stem: Processed, talk: Conversation, readings: list[int], stop: int) -> Advice:
        """Feed until `stop` samples have passed the sensor, or the top has."""
        top = stop > len(readings)
        stop = min(stop, len(readings))
        most = _PACED_SAMPLES if self._speed_m_s and not self._scan else MAX_SAMPLES_PER_FRAME
        while True:
            first = talk.sent
            changes = stem.tree.qualities
            quality = [quality for sample, quality in changes if sample <= first][-1]
            end = min(stop, first + most, *(sample for sample, _ in changes if sample > first))
            if not self._scan:  # a scanner stands before the head, and costs no feeding
                self._move(stem, max((end - 1) * 10 - self._geometry.sensor_cm, stem.head_cm))
            advice = talk.measure(quality, readings[first:end], top and end == stop)
            if end == stop:
                return advice
            if self._watch:
                self._watch(stem, advice)

    def _saw(
        self,
        stem: Processed,
        talk: Conversation,
        readings: list[int],
        advice: Advice,
        rng: random.Random,
    ) -> Advice:
        position = stem.cuts[-1].end_cm if stem.cuts else 0
        start, end, log, reason = advice.start_cm, advice.end_cm, advice.log, m.ADVISED
        if advice.action == m.NO_ADVICE:  # the operator cuts off the piece that was not measured
            reason = m.UNADVISED
        else:
            if rng.random() < self._faults.overrides:
                start, log, reason = position, m.NO_LOG, m.OVERRIDE
                end = start + rng.randint(*_OVERRIDE_CM)
            elif self._habits.manual and rng.random() < self._habits.manual:
                lengths_cm = lengths_to_choose(self._lengths_cm, log)
                end = start + self._habits.length_cm(end - start, lengths_cm, rng)
                log, reason = m.NO_LOG, m.OVERRIDE
            if self._faults.saw:
                end += round(rng.gauss(0, self._faults.saw))
        if start > position:
            start = self._saw_at(stem, start)  # to take off the waste
        end = min(max(end, start + 1), (len(readings) - 1) * 10)
        passed = min((end + self._geometry.sensor_cm) // 10 + 1, len(readings))
        if passed > talk.sent:
            self._feed(stem, talk, readings, passed)
        end = self._saw_at(stem, end)
        stem.cuts.append(Cut(start, end, log, reason))
        error_cm = length_error_cm(self._faults, self._errors)
        stem.lengths_cm.append(end - start - self._geometry.kerf_cm - error_cm)
        return talk.cut(start, end, log, advice.rule_set, reason)
