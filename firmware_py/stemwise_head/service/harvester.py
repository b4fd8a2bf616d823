"""The harvester's requests: a stem begins, is measured, is cut, and ends.

Each request names its stem and its place on it, so a repeat is known by what it says, even after
a restart of either end. All but END leave their answer in the advisor's `advice`.
"""

from stemwise_link import const
from stemwise_link import messages as m
from stemwise_link.job import GAIN, OFFSET, SENSOR_CM
from stemwise_link.limits import ENDED_STEMS, MAX_SAMPLES
from stemwise_link.samples import FLAGS, JOB, Measure

from ..bucking.advisor import Advisor
from ..bucking.grading import Piece, grade_cut
from ..bucking.loops import RECEIVED, SEEN, correct
from ..storage import records
from ..storage.job_store import drop_operator_code
from ..storage.ledger import Ledger
from .refusal import RefusalError

_UNREAD_SAMPLES = const(5)  # by which a cut may lie above the last reading


class Harvester:
    def __init__(self, ledger: Ledger) -> None:
        self.ledger = ledger
        self.advisor = Advisor()
        self.advised = False  # `advice` is about the stem in the head
        self.last_request: object = None
        self._time = 0  # of the stem in the head

    def forget(self) -> None:
        self.advisor.forget()
        self.advised = False

    def flags(self) -> int:
        ledger = self.ledger
        flags = m.RECOVERED if ledger.damaged else 0
        if ledger.full:
            flags |= m.STORAGE_FULL
        if ledger.unsaved or ledger.refused:
            flags |= m.NOT_STORED
        if ledger.running and ledger.running.tally.behind:
            flags |= m.BEHIND
        if self.advisor.unknown_species:
            flags |= m.UNKNOWN_SPECIES
        return flags | self.advisor.forced.flags if self.advisor.forced else flags

    def advise(self) -> None:
        advisor, place = self.advisor, self.ledger.place
        if advisor.table:
            advisor.advise(place.position_cm)
        else:
            advisor.say(m.NO_ADVICE, m.NO_RULE_SET, m.DAMAGED_JOB if place.job else m.NO_JOB)
        advisor.advice[FLAGS] = self.flags()
        advisor.advice[JOB] = place.job
        self.advised = True

    def _is_new(self, number: int) -> bool:
        """False for the open stem. Numbers go round, so that one wild number blocks no others."""
        place = self.ledger.place
        if place.stem_open <= place.stem - number < ENDED_STEMS:
            raise RefusalError(m.OLD_STEM, f"stem {number} has ended; the last is {place.stem}")
        return number != place.stem

    def check_open(self, number: int) -> None:
        new = self._is_new(number)
        if not self.ledger.running:
            raise RefusalError(m.NO_ACTIVE_JOB, "there is no usable job")
        if new or not self.advisor.table:
            raise RefusalError(m.SEND_STEM_AGAIN, "send the stem and its measurements again")

    def note(self, request: object) -> None:
        """After a failed write, the same request is another try; any other means going on."""
        if self.ledger.refused and request == self.last_request:
            self.ledger.commit(self.ledger.refused)
        elif self.ledger.refused:
            self.ledger.pass_over()
        self.last_request = request

    def commit_or_go_on(self, record: object) -> None:
        try:
            self.ledger.commit((record,))
        except OSError:
            self.ledger.pass_over()

    def begin(self, number: int, species: str, scan: int, time: int = 0) -> None:
        ledger = self.ledger
        if self._is_new(number):
            if ledger.place.stem_open:
                self.commit_or_go_on(self._closing(m.ABANDONED, 0))
            if ledger.running:
                self.commit_or_go_on(records.Open(number))
        # The stem's measurements start afresh on a repeat, too; its cuts stand.
        self.forget()
        self._time = time
        if ledger.running:
            ledger.running.set_prices()
            self.advisor.begin(ledger.running.table, ledger.predictor, species, scan)
        self.advise()

    def measure(self, request: Measure) -> None:
        self.check_open(request.stem)
        stem = self.advisor.stem
        if request.first + request.count > MAX_SAMPLES:
            raise ValueError(f"a stem has at most {MAX_SAMPLES} samples")
        head = self.advisor.table.job.head
        if head:
            correct(request.diameters_mm, request.count, head[GAIN], head[OFFSET])
            if not stem.cells[RECEIVED] and request.first * 10 < head[SENSOR_CM] + 10:
                stem.cells[RECEIVED] = request.first  # the sensor never saw the butt
        if request.first > stem.cells[RECEIVED]:
            raise RefusalError(m.SEND_STEM_AGAIN, "measurements are missing; send the stem again")
        if stem.set_quality(request.first, request.quality):
            self.advisor.withdraw()
        if request.top:
            stem.whole = True
        self._take(request, self.advisor.settling_stop(request.count))
        self.advise()

    def _take(self, request: Measure, stop: int) -> None:
        self.advisor.stem.add(request.first, request.diameters_mm, request.count, stop)

    def cut(self, number: int, start: int, end: int, wanted: int, rule_set: int, why: int) -> None:
        self.check_open(number)
        if start >= end:
            raise ValueError("a log's start must be below its end")
        ledger = self.ledger
        waste_cm = start - ledger.place.position_cm
        if end != ledger.place.position_cm:  # otherwise it is a repeat
            if waste_cm < 0:
                raise ValueError(f"the stem is already cut up to {ledger.place.position_cm} cm")
            self.check_measured(end)
            log = self.log(start, end, wanted, rule_set, m.OVERRIDE if self.advisor.forced else why)
            self._weigh(log, start)
            self.advisor.forced = None
            self.advisor.withdraw()
            ledger.commit((records.Waste(waste_cm), log) if waste_cm else (log,))
        ledger.confirm()
        self.reprice()
        self.advise()

    def reprice(self) -> None:
        if self.ledger.running and self.ledger.running.stale:
            self.ledger.running.set_prices()

    def check_measured(self, end: int) -> None:
        stem = self.advisor.stem
        if not stem.cells[SEEN] or (end // 10 > stem.cells[RECEIVED] and not stem.whole):
            raise RefusalError(m.NOT_MEASURED, "the log has not been measured")
        if end // 10 > stem.cells[RECEIVED] + _UNREAD_SAMPLES:
            raise ValueError(f"the stem's top is at {stem.cells[RECEIVED] * 10 - 10} cm")

    def _weigh(self, log: records.Log, start: int) -> None:
        targets = self.ledger.running and self.ledger.running.targets
        if targets and log.reason == m.ADVISED and log.log_type != m.NO_LOG:
            self.advisor.imagine()
            targets.weigh(log, start, self.ledger.place.position_cm, self.advisor.growing)

    def _booked_as(self, log_type: int, start: int, end: int) -> Piece:
        from ..bucking.booking import book_as  # a board holds it until the stem ends

        table = self.advisor.table
        return book_as(table, table.job.types[log_type], start, end)

    def log(self, start: int, end: int, wanted: int, rule_set: int, reason: int) -> records.Log:
        advisor, advised = self.advisor, reason == m.ADVISED
        piece = grade_cut(advisor.table, advisor.kinds, wanted, start, end, advised)
        if not advised and piece.log_type != wanted < len(advisor.table.job.types):
            piece, reason = self._booked_as(wanted, start, end), m.OFF_GRADE
        if piece.log_type != m.NO_LOG and end // 10 > advisor.stem.cells[SEEN] + _UNREAD_SAMPLES:
            reason = m.OFF_GRADE  # its top is a guess
        return records.Log(
            m.OFF_WINDOW if advised and not piece.in_window else reason,
            piece.quality,
            piece.log_type,
            rule_set,
            end - start,
            piece.top_mm,
            min(piece.bark_mm, records.MOST_BARK_MM),
            min(piece.volume_cl, records.MOST_VOLUME_CL),
            piece.mid_mm,
        )

    def end(self, number: int, ending: int, reversed_cm: int) -> None:
        ledger = self.ledger
        if number != ledger.place.stem or ledger.place.stem_open:
            self.check_open(number)
            ledger.commit((self._closing(ending, reversed_cm),), True)
        ledger.confirm()

    def _closing(self, ending: int, reversed_cm: int) -> records.Close:
        drop_operator_code()
        stem, place, species = self.advisor.stem, self.ledger.place, self.advisor.species
        self.forget()  # the advisor holds the job, which the next may have to replace in memory
        measured = stem and stem.cells[SEEN]  # a restart loses the measurements
        if measured:
            self.ledger.predictor.learn(stem.cells)
        return records.Close(
            ending,
            reversed_cm,
            species,
            stem.changes() if measured else [],
            stem.over_mm(0) if measured else 0,
            place.position_cm,
            stem.profile() if measured else b"",
            place.stem & records.LOW_BITS,
            self._time,
        )
