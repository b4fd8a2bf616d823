"""Turns the measurements of one stem into advice: feed on, saw here, done, or no advice.

Its methods are short because MicroPython allocates the frame of a call that has many variables.
"""

from stemwise_link import const
from stemwise_link.job import ADAPTIVE, FIXED, PRICED, LogType
from stemwise_link.limits import MAX_SAMPLES, TOP_CM
from stemwise_link.messages import DONE, FEED, GAP, NO_ADVICE, NO_LOG, NO_RULE_SET, SAW
from stemwise_link.samples import ACTION, DETAIL, END_CM, LOG_TYPE, RULE_SET, START_CM, new_advice

from . import loops
from .loops import CUT_CM, GAP_END, LOG_START_CM, RECEIVED, SEEN
from .predict import FIRST_LOOK, Predictor
from .species import species_index, species_matters, types_taking
from .stem import Stem
from .table import Table

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_FIRST_LOOK_CM = const(300)
_STRIDE_CM = const(200)  # between looks when there is no prediction to go by
_SURE_STRIDE_CM = const(410)
_STRETCH_CM = const(100)  # a stride is this much longer if that reaches the target
_MOST_WAITING = const(10)
_OPEN = const(-1)  # as a rule-set


class Advisor:
    """It decides only at heights that it named, so the cuts do not depend on frame sizes."""

    def __init__(self) -> None:
        self.advice = new_advice()
        self._rule_set = self._earliest_look_cm = self.position_cm = self._measured = 0
        self.look_cm = 0  # where it decides next
        self._standing = self.growing = self._scan = False
        self.forget()

    def forget(self) -> None:
        """There is no stem to advise on. This lets go of the job too."""
        nothing: Any = None
        self.table: Table = nothing
        self.stem: Stem = nothing
        self._predictor: Predictor = nothing
        self.forced: Any = None  # the operator's choice of the next log
        self.kinds: list[LogType] = []
        self.species = ""
        self.unknown_species = False

    def begin(self, table: Table, predictor: Predictor, species: str, scan: int) -> None:
        self.table, self.stem, self._predictor = table, table.stem, predictor
        self.stem.begin(None)
        predictor.forget_stem()
        self._measured, self.growing, self._scan = 0, False, bool(scan)
        self.take_species(species)

    def take_species(self, species: str) -> None:
        job = self.table.job
        index = species_index(job, species)
        self.species, self.unknown_species = species, index < 0 and species_matters(job)
        self.kinds = types_taking(job, index)
        self.stem.set_species(job.species[index] if index >= 0 else None)
        self.table.name_takers(self.kinds)
        self._rule_set = 0 if job.strategy == FIXED else _OPEN
        first_look = max(FIRST_LOOK * 10, min(_FIRST_LOOK_CM, self.stem.cells[loops.SHORTEST_CM]))
        self._earliest_look_cm = TOP_CM + 10 if self._scan else first_look
        self.withdraw()

    def settling_stop(self, count: int) -> int:
        """For so many new readings. Those that only bear one out must not move the decision."""
        stem, stop = self.stem, (self.look_cm + 19) // 10
        stem.cells[loops.LOOK] = stop - 1
        if stem.whole or count + len(stem.readings.waiting_mm) > _MOST_WAITING:
            return MAX_SAMPLES
        return stop if stem.cells[SEEN] < stop <= stem.cells[RECEIVED] else MAX_SAMPLES

    def withdraw(self) -> None:
        """The last advice no longer holds: a cut was made, or the quality changed."""
        self._standing = False

    def advise(self, position_cm: int) -> None:
        """Brings `advice` up to date."""
        cells = self.stem.cells
        self.position_cm = position_cm
        if position_cm >= cells[GAP_END] * 10:
            cells[GAP_END] = 0
        if self._is_due(cells[SEEN] * 10 - 10):
            self._decide()
            if self.forced and not cells[GAP_END]:
                self.forced.adjust(self)
            if self.table.reversing and not (self._scan or self.forced):
                self.table.reversing.adjust(self)
            self._standing = True
        if self.advice[ACTION] == FEED:
            self.advice[DETAIL] = self.look_cm
            if cells[RECEIVED] * 10 - 10 >= self.look_cm:  # a reading there is in doubt
                self.advice[DETAIL] = min(cells[RECEIVED] * 10, TOP_CM + 10)

    def _is_due(self, seen_cm: int) -> bool:
        if self.stem.whole or self.stem.cells[GAP_END]:
            return True
        if seen_cm < self._earliest_look_cm:
            self.say(FEED, NO_RULE_SET, self._earliest_look_cm)
            return False
        return not self._standing or (self.advice[ACTION] == FEED and seen_cm >= self.look_cm)

    def say(self, action: int, rule_set: int, detail: int) -> None:
        """Advice that names no log."""
        advice = self.advice
        advice[ACTION] = action
        advice[LOG_TYPE] = NO_LOG
        advice[RULE_SET] = NO_RULE_SET if rule_set == _OPEN else rule_set
        advice[START_CM] = advice[END_CM] = self.position_cm if self.table else 0
        advice[DETAIL] = self.look_cm = detail

    def _decide(self) -> None:
        cells = self.stem.cells
        self._measured = cells[loops.GAP_START] if cells[GAP_END] else cells[SEEN]
        self.growing = (
            not (self.stem.whole or cells[GAP_END])
            and cells[SEEN] < MAX_SAMPLES
            and self.stem.over_mm(cells[SEEN] - 1) >= cells[loops.THINNEST_MM]
        )
        if self.growing:
            self._predictor.look(cells)
        length = self._choose() if self._measured else 0
        if length:
            self.aim_at(length, self._rule_set, cells[LOG_START_CM])
        elif cells[GAP_END]:
            self.say(NO_ADVICE, NO_RULE_SET, GAP)
            self.advice[END_CM] = cells[GAP_END] * 10
        elif self.growing:  # a prediction or a change of quality may yet prove this wrong
            self.say(FEED, self._rule_set, min(cells[SEEN] * 10 - 10 + _STRIDE_CM, TOP_CM))
        else:
            self.say(DONE, self._rule_set, 0)

    def aim(self, log_type: int, rule_set: int, start_cm: int, end_cm: int) -> None:
        self.advice[LOG_TYPE] = log_type
        self.advice[RULE_SET] = NO_RULE_SET if rule_set == _OPEN else rule_set
        self.advice[START_CM] = start_cm
        self._aim_up_to(end_cm)

    def _aim_up_to(self, end_cm: int) -> None:
        self.advice[END_CM] = end_cm
        self.advice[DETAIL] = self.look_cm = self._next_look_cm(end_cm)
        self.advice[ACTION] = SAW
        if self.look_cm:
            self.advice[ACTION] = FEED

    def aim_at(self, length: int, rule_set: int, start_cm: int) -> None:
        job = self.table.cells
        self.advice[LOG_TYPE] = job[job[length + loops.TYPE] + loops.NUMBER]
        self.advice[RULE_SET] = NO_RULE_SET if rule_set == _OPEN else rule_set
        self.advice[START_CM] = start_cm
        self._aim_up_to(start_cm + job[length + CUT_CM])

    def _next_look_cm(self, wanted_cm: int) -> int:
        """0 if the stem has been measured far enough to saw there."""
        seen_cm = self.stem.cells[SEEN] * 10 - 10
        if self.growing:
            wanted_cm = min(wanted_cm + self.table.job.look_ahead_cm, TOP_CM)
        if wanted_cm <= seen_cm:
            return 0
        wanted_cm = (wanted_cm + 9) // 10 * 10
        stride_end = seen_cm + (_SURE_STRIDE_CM if self.table.job.predict else _STRIDE_CM)
        return stride_end if wanted_cm > stride_end + _STRETCH_CM else wanted_cm

    def _choose(self) -> int:
        """The length to cut from LOG_START_CM, or 0."""
        if self.table.job.strategy == PRICED:
            self.imagine()
            table = self.table
            return loops.best_first_log(self.stem.cells, table.cells, table.ways, self.position_cm)
        return self._adapt() if self.table.job.strategy == ADAPTIVE else self._follow()

    def _adapt(self) -> int:
        # The rule-set is open until the first cut. After that only the guard changes it.
        if self.position_cm and self._rule_set != _OPEN and not self.table.cells[loops.LOG_BY_LOG]:
            length = self._follow()
            if self._allowed(length):
                return length
        self.imagine()
        self._rule_set = loops.best_rule_set(self.stem.cells, self.table.cells, self.position_cm)
        length = 0 if self._rule_set == _OPEN else self._follow()
        return length if self._allowed(length) else 0

    def _allowed(self, length: int) -> bool:
        """The guard judges only a log that has been measured."""
        stem, job = self.stem.cells, self.table.cells
        if not length or stem[LOG_START_CM] + job[length + CUT_CM] > self._measured * 10 - 10:
            return True
        return bool(loops.guard(stem, job, loops.SLACK))

    def imagine(self) -> None:
        """Makes the stem ready to its top, as far as the last decision could tell."""
        stem = self.stem
        stem.make_ready(loops.predict_rest(stem.cells) if self.growing else self._measured)

    def _follow(self) -> int:
        self.stem.make_ready(self._measured)
        if self.growing and self.table.job.predict:
            length = self._next_log(loops.AS_PREDICTED)
            if length and self.stem.cells[LOG_START_CM] == self.position_cm:
                return length
        # No wood is given up on a prediction alone.
        return self._next_log(loops.AS_POSSIBLE if self.growing else loops.AS_READY)

    def _next_log(self, how: int) -> int:
        stem, job = self.stem.cells, self.table.cells
        return loops.next_log(stem, job, self._rule_set, self.position_cm, how)
