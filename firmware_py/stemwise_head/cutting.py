"""The harvester's requests: a stem begins, is measured, is cut, and ends.

Each request names its stem and its place on it, so a repeat is known by what it says, even after
a restart of either end.
"""

from stemwise_link import limits
from stemwise_link import messages as m
from stemwise_link.fields import integer, integers, text

from . import records
from .advisor import Advisor
from .grading import grade, grade_cut, solid_cl
from .ledger import Ledger
from .stem import Stem

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence
    from typing import Any

    from .advisor import Advice

_TOP_CM = (limits.MAX_SAMPLES - 1) * 10


class RefusalError(Exception):
    """Its arguments are the cause and the text of the reply."""


class Cutting:
    def __init__(self, ledger: Ledger) -> None:
        self._ledger = ledger
        self.stem = Stem()
        self._advisor: Advisor | None = None
        self.advice: Advice | None = None

    def forget(self) -> None:
        self._advisor = self.advice = None

    def flags(self) -> int:
        ledger = self._ledger
        behind = ledger.active is not None and ledger.active[0].behind
        unknown = self._advisor is not None and self._advisor.unknown_species
        return (
            ledger.full * m.STORAGE_FULL
            | behind * m.BEHIND
            | ledger.damaged * m.RECOVERED
            | (ledger.unsaved or bool(ledger.refused)) * m.NOT_STORED
            | unknown * m.UNKNOWN_SPECIES
        )

    def _advise(self) -> "Sequence[int]":
        ledger = self._ledger
        if self._advisor:
            self.advice = self._advisor.advise(ledger.place.position, ledger.counts)
        else:
            why = m.DAMAGED_JOB if ledger.place.job else m.NO_JOB
            self.advice = m.NO_ADVICE, m.NO_LOG, m.NO_RULE_SET, 0, 0, why
        return self.advice + (self.flags(),)

    def _is_new(self, number: object) -> bool:
        """False for the open stem. Numbers go round, so that one wild number blocks no others."""
        place = self._ledger.place
        number = integer(number, 1, limits.MAX_STEM_NUMBER, "a stem number")
        if place.stem_open <= place.stem - number < limits.ENDED_STEMS:
            raise RefusalError(m.OLD_STEM, f"stem {number} has ended; the last is {place.stem}")
        return number != place.stem

    def _check_open(self, number: object) -> Advisor:
        new = self._is_new(number)
        if not self._ledger.active:
            raise RefusalError(m.NO_ACTIVE_JOB, "there is no usable job")
        if new or not self._advisor:
            raise RefusalError(m.SEND_STEM_AGAIN, "send the stem and its measurements again")
        return self._advisor

    def _commit_or_go_on(self, record: "Sequence[Any]") -> None:
        try:
            self._ledger.commit(record)
        except OSError:
            self._ledger.pass_over()

    def begin(self, number: object, species: object, scan: object) -> "Sequence[int]":
        ledger = self._ledger
        name = text(species, "a species")
        scanned = integer(scan, 0, 1, "scan") == 1
        if self._is_new(number):
            if ledger.place.stem_open:
                self._commit_or_go_on(self._closing(m.ABANDONED, 0))
            if ledger.active:
                self._commit_or_go_on((records.OPEN, number))
        # The stem's measurements start afresh on a repeat, too; its cuts stand.
        self._advisor = None
        if ledger.active:
            tally, steering = ledger.active
            self._advisor = Advisor(
                tally.job, tally, steering, self.stem, ledger.predictor, name, scanned
            )
        return self._advise()

    def measure(
        self, number: object, first: object, quality: object, readings: object, top: object
    ) -> "Sequence[int]":
        advisor = self._check_open(number)
        stem = self.stem
        first = integer(first, 0, limits.MAX_SAMPLES, "the first sample")
        quality = integer(quality, 1, limits.MAX_QUALITY, "a quality")
        most = limits.MAX_SAMPLES_PER_FRAME
        diameters = integers(readings, most, 0, limits.MAX_DIAMETER_MM, "diameters")
        whole = integer(top, 0, 1, "top") == 1
        if first + len(diameters) > limits.MAX_SAMPLES:
            raise ValueError(f"a stem has at most {limits.MAX_SAMPLES} samples")
        if first > stem.received:
            raise RefusalError(m.SEND_STEM_AGAIN, "measurements are missing; send the stem again")
        changes = stem.changes
        if not changes or changes[-1][1] != quality or changes[-1][0] > first:
            stem.set_quality(first, quality)
            advisor.withdraw()
        stem.add(first, diameters)
        stem.whole = stem.whole or whole
        return self._advise()

    def cut(
        self, number: object, start: object, end: object, log: object, rules: object, why: object
    ) -> "Sequence[int]":
        advisor = self._check_open(number)
        ledger, stem = self._ledger, self.stem
        end = integer(end, 1, _TOP_CM, "a log's end")
        start = integer(start, 0, end - 1, "a log's start")
        wanted = integer(log, 0, m.NO_LOG, "a log type")
        rule_set = integer(rules, 0, m.NO_RULE_SET, "a rule-set")
        reason = integer(why, m.ADVISED, m.UNADVISED, "a reason")
        position = ledger.place.position
        if end != position:  # otherwise it is a repeat
            if start < position:
                raise ValueError(f"the stem is already cut up to {position} cm")
            if not stem.seen or (end // 10 > stem.received and not stem.whole):
                raise RefusalError(m.SEND_STEM_AGAIN, "the log has not been measured")
            record = self._log_record(advisor, start, end, wanted, rule_set, reason)
            advisor.withdraw()
            if start > position:
                ledger.commit((records.WASTE, start - position), record)
            else:
                ledger.commit(record)
        ledger.confirm()
        return self._advise()

    def _log_record(
        self, advisor: Advisor, start: int, end: int, wanted: int, rule_set: int, reason: int
    ) -> "Sequence[Any]":
        stem, kinds = self.stem, advisor.bucker.kinds
        for sample in range(stem.seen, end // 10 + 1):  # the saw may land past the last reading
            stem.over[sample] = stem.over[stem.seen - 1]
        stem.extend_to(max(stem.seen, end // 10 + 1))
        log = grade_cut(stem, kinds, wanted, start, end)
        if reason == m.ADVISED:
            reason = m.OFF_WINDOW
            for kind in kinds:
                index = kind.length_index(end - start) if kind.index == wanted else -1
                over = end - start - kind.lengths[index]
                if index >= 0 and kind.window_low <= over <= kind.window_high:
                    reason = m.ADVISED
                    # A little more trim does not unmake the log that was checked.
                    aim = start + kind.cuts[index]
                    if (not log or log[0] is not kind) and aim // 10 < stem.count:
                        log = grade(stem, kind, index, start, aim) or log
        if log:
            number, quality, volume = log[0].index, log[4], log[5]
            at = (log[3] - log[0].top_offset) // 10
        else:
            number, at = m.NO_LOG, end // 10
            quality = [q for sample, q in stem.changes if sample <= start // 10][-1]
            volume = min(solid_cl(stem.over, stem.over_cm3, start, end), 0xFFFFFF)
        top = stem.over[at]
        bark = min(top - stem.under[at], 255)
        return records.LOG, reason, quality, number, rule_set, end - start, top, bark, volume

    def end(self, number: object, ending: object, reversed_cm: object) -> "Sequence[int]":
        ending = integer(ending, m.FINISHED, m.DROPPED, "an ending")
        reversed_cm = integer(reversed_cm, 0, 1000000, "the distance reversed")
        ledger = self._ledger
        if number != ledger.place.stem or ledger.place.stem_open:
            self._check_open(number)
            ledger.commit(self._closing(ending, reversed_cm))
        ledger.confirm()
        return ()

    def _closing(self, ending: int, reversed_cm: int) -> "Sequence[Any]":
        stem, advisor = self.stem, self._advisor
        count = stem.seen if advisor else 0  # after a restart the measurements are gone
        species = advisor.species if advisor else ""
        if count:
            self._ledger.predictor.learn(stem)
        self.forget()  # the advisor holds the job, which the next may have to replace in memory
        changes = [number for change in stem.changes for number in change] if count else []
        place = self._ledger.place
        profile = records.pack_profile(stem.over, count)
        shape = (species, changes, stem.over[0], place.position, profile)
        return (records.CLOSE, ending, reversed_cm) + shape + (place.stem & records.LOW_BITS,)
