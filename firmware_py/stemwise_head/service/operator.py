"""The requests of protocol 2 that come from the cab. A board holds this code for one stem."""

from stemwise_link import messages as m
from stemwise_link.fields import integer
from stemwise_link.job import LogType
from stemwise_link.limits import TOP_CM

from ..bucking import loops as at
from ..bucking.grading import grade_cut
from ..bucking.patterns import log_points, points_above
from ..storage import records
from .refusal import RefusalError

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    from ..bucking.advisor import Advisor
    from .harvester import Harvester


class Forced:
    """The operator's choice of the next log's type, its length or both."""

    def __init__(self, log_type: int, length_cm: int) -> None:
        self._log_type, self._length_cm = log_type, length_cm
        self.flags = m.FORCED

    def _best_cut_cm(self, advisor: "Advisor", kind: LogType) -> int:
        """The shortest, if no length fits."""
        table, start = advisor.table, advisor.position_cm
        advisor.imagine()
        best, best_total = 0, at.NO_FIT
        for index in range(len(kind.cuts_cm)):
            length = table.length_row(kind, index)
            total = log_points(table, length, start)
            if total != at.NO_FIT and total + points_above(table, length, start) > best_total:
                best, best_total = index, total + points_above(table, length, start)
        return int(kind.cuts_cm[best])

    def adjust(self, advisor: "Advisor") -> None:
        types, start, stem = advisor.table.job.types, advisor.position_cm, advisor.stem
        if self._length_cm:
            end = start + max(self._length_cm + types[0].extra_cm, 1)
        else:
            end = start + self._best_cut_cm(advisor, types[self._log_type])
        if end > (stem.cells[at.SEEN] * 10 - 10 if stem.whole else TOP_CM):
            advisor.forced = None  # the stem is too short for it
            return
        advisor.aim(self._log_type, m.NO_RULE_SET, start, end)
        self.flags = m.FORCED
        if not advisor.look_cm and self._log_type != m.REJECT:
            fitting = grade_cut(advisor.table, advisor.kinds, self._log_type, start, end, False)
            if self._log_type == m.NO_LOG:
                advisor.aim(fitting.log_type, m.NO_RULE_SET, start, end)
            elif fitting.log_type != self._log_type:
                self.flags |= m.OFF_SPECIFICATION


class Operator:
    def __init__(self, harvester: "Harvester") -> None:
        self._harvester, self._advisor = harvester, harvester.advisor

    def names(self, what: int, index: int) -> "Sequence[object]":
        ledger = self._harvester.ledger
        if not ledger.running:
            raise RefusalError(m.NO_ACTIVE_JOB, "there is no usable job")
        job = ledger.running.table.job
        named = ([job], job.types, job.species)[what]
        if index >= len(named):
            return ledger.place.job, len(named), "", []
        lengths = named[index].lengths_cm if what == m.OF_LOG_TYPE else []
        return ledger.place.job, len(named), named[index].name, lengths

    def handle(self, kind: int, number: int, *fields: int) -> None:
        self._harvester.check_open(number)
        if kind == m.FORCE:
            self._force(*fields)
        elif kind == m.CORRECT:
            self._correct(*fields)
        elif kind == m.AGAIN:
            self._again(*fields)
        else:
            self._advisor.take_species(str(fields[0]))
        self._advisor.withdraw()
        self._harvester.advise()

    def _check_type(self, log_type: int) -> None:
        if log_type < m.REJECT:
            integer(log_type, 0, len(self._advisor.table.job.types) - 1, "log_type")

    def _force(self, log_type: int, length_cm: int) -> None:
        self._check_type(log_type)
        if log_type == m.REJECT and not length_cm:
            raise ValueError("a reject needs a length")
        chosen = length_cm or log_type != m.NO_LOG
        self._advisor.forced = Forced(log_type, length_cm) if chosen else None

    def _again(self, first: int) -> None:
        stem = self._advisor.stem
        stem.readings.forget(integer(first, 0, stem.cells[at.RECEIVED], "first"))
        stem.whole = False

    def _correct(self, end: int, log_type: int) -> None:
        self._check_type(log_type)
        harvester, ledger = self._harvester, self._harvester.ledger
        old = ledger.last_log
        if not old or end != ledger.place.position_cm:
            raise ValueError("only the last log of the stem in the head can be corrected")
        harvester.check_measured(end)
        new = harvester.log(end - old.length_cm, end, log_type, m.NO_RULE_SET, m.CORRECTED)
        if (new.log_type, new.top_mm, new.volume_cl) == (old.log_type, old.top_mm, old.volume_cl):
            return
        # Unlike a cut, it has not happened unless it is stored.
        try:
            ledger.commit((records.Corrected(old, new),))
        except OSError:
            ledger.refused = ()
            raise
        if ledger.full:
            ledger.commit((records.Corrected(new, old),))
            raise RefusalError(m.STORAGE_FAILED, "the storage is full, so this is not stored")
        harvester.reprice()
