"""Turns the measurements of one stem into advice: feed on, saw here, done, or no advice."""

from stemwise_link.job import ADAPTIVE, PRICED, Job
from stemwise_link.limits import MAX_SAMPLES
from stemwise_link.messages import DONE, FEED, GAP, NO_ADVICE, NO_LOG, NO_RULE_SET, SAW

from .bark import NONE
from .book import pick_rule_set
from .optimal import best_first_log
from .predict import FIRST_LOOK, Predictor
from .priority import Bucker
from .species import species_index, species_matters, types_taking
from .steering import Steering
from .stem import Stem
from .tally import Tally

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .grading import Log

    # Action, log type, rule-set, start cm, end cm, detail
    Advice = tuple[int, int, int, int, int, int]

_TOP_CM = (MAX_SAMPLES - 1) * 10
_FIRST_LOOK_CM = 300
_STRIDE_CM = 200  # between looks when there is no prediction to go by
_SURE_STRIDE_CM = 410


class Advisor:
    """It decides only at heights that it named, so the cuts do not depend on frame sizes."""

    def __init__(
        self,
        job: Job,
        tally: Tally,
        steering: Steering,
        stem: Stem,
        predictor: Predictor,
        species: str,
        scan: bool,
    ) -> None:
        index = species_index(job, species)
        stem.begin(*(job.species[index][1:] if index >= 0 else (NONE, 0, 0)))
        self.species = species
        self.unknown_species = index < 0 and species_matters(job)
        self.bucker = Bucker(stem, types_taking(job, index))
        self._job = job
        self._tally = tally
        self._steering = steering
        self._predictor = predictor
        self._rule_set = -1 if job.strategy else 0
        first_look = max(FIRST_LOOK * 10, min(_FIRST_LOOK_CM, self.bucker.shortest))
        self._earliest_look = _TOP_CM + 10 if scan else first_look
        self._standing: Advice | None = None
        if job.strategy:
            steering.begin_stem()

    def withdraw(self) -> None:
        """The last advice no longer holds: a cut was made, or the quality changed."""
        self._standing = None

    def advise(self, position: int, counts: "list[int]") -> "Advice":
        stem = self.bucker.stem
        seen_cm = (stem.seen - 1) * 10
        if position >= stem.gap_end * 10:
            stem.gap_end = 0
        if not (stem.whole or stem.gap_end):
            if seen_cm < self._earliest_look:
                return FEED, NO_LOG, NO_RULE_SET, position, position, self._earliest_look
            standing = self._standing
            if standing and (standing[0] != FEED or seen_cm < standing[5]):
                return standing
        self._standing = advice = self._decide(position, counts, seen_cm)
        return advice

    def _decide(self, position: int, counts: "list[int]", seen_cm: int) -> "Advice":
        bucker = self.bucker
        stem = bucker.stem
        growing = not (stem.whole or stem.gap_end) and seen_cm < _TOP_CM
        growing = growing and stem.over[stem.seen - 1] >= bucker.thinnest
        measured = stem.gap_start if stem.gap_end else stem.seen
        if growing:
            self._predictor.look(stem)
        log = self._choose(position, counts, measured, growing) if measured else None
        rule_set = NO_RULE_SET if self._rule_set < 0 else self._rule_set
        if log is None:
            if stem.gap_end:
                return NO_ADVICE, NO_LOG, NO_RULE_SET, position, stem.gap_end * 10, GAP
            if growing:  # a prediction or a change of quality may yet prove this wrong
                look = min(seen_cm + _STRIDE_CM, _TOP_CM)
                return FEED, NO_LOG, rule_set, position, position, look
            return DONE, NO_LOG, rule_set, position, position, 0
        kind, _, start, end = log[:4]
        wanted = min(end + self._job.look_ahead, _TOP_CM) if growing else end
        if wanted <= seen_cm:
            return SAW, kind.index, rule_set, start, end, 0
        stride = _SURE_STRIDE_CM if self._job.predict else _STRIDE_CM
        look = (wanted + 9) // 10 * 10
        if look > seen_cm + stride + 100:
            look = seen_cm + stride
        return FEED, kind.index, rule_set, start, end, look

    def _choose(
        self, position: int, counts: "list[int]", measured: int, growing: bool
    ) -> "Log | None":
        job = self._job
        if job.strategy == PRICED:
            self._imagine(measured, growing)
            return best_first_log(self.bucker, position, self._steering, self._tally.slacks)
        if job.strategy != ADAPTIVE:
            return self._follow(position, counts, measured, growing)
        # The rule-set is open until the first cut. After that only the guard changes it.
        if position and self._rule_set >= 0:
            log = self._follow(position, counts, measured, growing)
            if self._allowed(log, measured):
                return log
        self._imagine(measured, growing)
        self._rule_set = pick_rule_set(
            self.bucker, job.rule_sets, counts, position, self._steering, self._tally.slacks
        )
        log = self._follow(position, counts, measured, growing) if self._rule_set >= 0 else None
        return log if self._allowed(log, measured) else None

    def _allowed(self, log: "Log | None", measured: int) -> bool:
        if not log or log[3] > (measured - 1) * 10:
            return True
        return self._steering.after(self._tally.slacks, log) is not None

    def _imagine(self, measured: int, growing: bool) -> None:
        if growing:
            self._predictor.extend(self.bucker.stem, self.bucker.thinnest)
        else:
            self.bucker.stem.extend_to(measured)

    def _follow(
        self, position: int, counts: "list[int]", measured: int, growing: bool
    ) -> "Log | None":
        self.bucker.stem.extend_to(measured)
        rules = self._job.rule_sets[self._rule_set]
        if growing and self._job.predict:
            log = self.bucker.next_log(rules, counts, position, True, self._predictor)
            if log and log[2] == position:
                return log
        # No wood is given up on a prediction alone.
        return self.bucker.next_log(rules, counts, position, growing)
