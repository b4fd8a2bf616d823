"""Advice for a head that can reverse only so far, or at a cost. A board loads it for such a job.

The strategy's choice stands unless it needs reversing, or may yet fail. Then every first log is
weighed with what its reversing and its failure would cost. docs/reference/sensors.md gives the
method.
"""

from stemwise_link import const
from stemwise_link.job import FIXED, REVERSE_CM, REVERSE_POINTS, SENSOR_CM
from stemwise_link.limits import SETTLING_CM, TOP_CM
from stemwise_link.messages import DONE, FEED, NO_LOG, NO_RULE_SET, REJECT
from stemwise_link.samples import ACTION, END_CM, LOG_TYPE, RULE_SET, START_CM

from . import loops as at
from .patterns import log_points, points_above
from .table import Table

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from .advisor import Advisor

_SURE_ERRORS = const(3)  # a top that is predicted this many mean errors above its limit holds
_CHANCE_ONE = const(256)
_SHORTER_LOSS = const(4)  # a shorter log that is still in reach loses about a quarter


class Reversing:
    def __init__(self, table: Table) -> None:
        self._table, head = table, table.job.head
        self._sensor_cm: int = head[SENSOR_CM]
        self._reach_cm: int = head[REVERSE_CM]
        self._points_a_m: int = head[REVERSE_POINTS]
        self._cut_cm = self._fed = 0

    def _saw_cm(self, position_cm: int) -> int:
        """The saw stands at the last cut until new readings come."""
        stem = self._table.stem
        fed = stem.cells[at.RECEIVED] + stem.whole
        if position_cm != self._cut_cm:
            self._cut_cm, self._fed = position_cm, fed
        if position_cm and fed == self._fed:
            return position_cm
        return max(position_cm, stem.cells[at.RECEIVED] * 10 - 10 - self._sensor_cm)

    def adjust(self, advisor: "Advisor") -> None:
        advice, position = advisor.advice, advisor.position_cm
        saw_cm = self._saw_cm(position)
        if advice[LOG_TYPE] == NO_LOG:
            return
        lowest_cm = saw_cm - self._reach_cm
        if advice[START_CM] > position:
            # The waste must come off before the saw has gone too far to come back to it.
            if advice[START_CM] < max(advice[END_CM], saw_cm) + SETTLING_CM - self._reach_cm:
                self._cut_off(advisor, max(advice[START_CM], lowest_cm))
            return
        kind = self._table.job.types[advice[LOG_TYPE]]
        length = self._table.length_row(kind, kind.length_index(advice[END_CM] - position))
        end_cm = advice[END_CM]
        if self._risk(advisor, length) or end_cm < (saw_cm if self._points_a_m else lowest_cm):
            self._choose(advisor, saw_cm)

    def _cut_off(self, advisor: "Advisor", end_cm: int) -> None:
        if end_cm + self._table.stem.cells[at.SHORTEST_CM] > TOP_CM:
            advisor.say(DONE, NO_RULE_SET, 0)
        else:
            advisor.aim(REJECT, NO_RULE_SET, advisor.position_cm, end_cm)

    def _lengths(self, advisor: "Advisor") -> "Iterator[int]":
        for kind in advisor.kinds:
            for index in range(len(kind.cuts_cm)):
                yield self._table.length_row(kind, index)

    def _rule(self, advisor: "Advisor", kind: int) -> int:
        """0 where no rule-set is followed."""
        job, rule_set = self._table.cells, advisor.advice[RULE_SET]
        place = rule_set * job[at.TYPE_COUNT] + job[kind + at.NUMBER]
        return 0 if rule_set == NO_RULE_SET else job[at.RULE_SETS] + place * at.RULE_CELLS

    def _spare_mm(self, length: int, sample: int, rule: int) -> int:
        """How far that log's top is above the least that it may have."""
        stem, job = self._table.stem.cells, self._table.cells
        kind, last = job[length + at.TYPE], stem[at.SEEN] - 1
        known = min(sample, last)
        top = stem[at.OVER_MM + job[kind + at.LIMITS_UNDER] * stem[at.BARK_SHIFT] + known]
        if sample > last:
            top += at.predicted_mm(stem, sample) - stem[at.OVER_MM + last]
        return top - (job[rule + at.RULE_MIN_TOP_MM] if rule else job[kind + at.MIN_TOP_MM])

    def _top_sample(self, advisor: "Advisor", length: int) -> int:
        job = self._table.cells
        top_cm = job[length + at.CUT_CM] - job[job[length + at.TYPE] + at.TOP_OFFSET_CM]
        return (advisor.position_cm + top_cm) // 10

    def _risk(self, advisor: "Advisor", length: int) -> int:
        """The chance that it will turn out too thin, in 1/_CHANCE_ONE."""
        stem, sample = self._table.stem.cells, self._top_sample(advisor, length)
        if sample < stem[at.SEEN] or not advisor.growing:
            return 0
        width = _SURE_ERRORS * at.mean_error_mm(stem, sample)
        fixed = self._table.job.strategy == FIXED
        rule = self._rule(advisor, self._table.cells[length + at.TYPE]) if fixed else 0
        near = max(width - self._spare_mm(length, sample, rule), 0)
        return min(_CHANCE_ONE * near * near // (2 * width * width), _CHANCE_ONE)

    def _keeps_the_rule(self, advisor: "Advisor", length: int) -> bool:
        stem, job, start = self._table.stem.cells, self._table.cells, advisor.position_cm
        kind = job[length + at.TYPE]
        rule, index = (
            self._rule(advisor, kind),
            (length - job[kind + at.LENGTHS]) // at.LENGTH_CELLS,
        )
        found = at.qualities(stem, start // 10, (start + job[length + at.CUT_CM]) // 10)
        return not rule or (
            job[rule + at.RULE_FIRST_LENGTH] <= index <= job[rule + at.RULE_LAST_LENGTH]
            and job[kind + at.CUT_FROM_STEM] < job[rule + at.RULE_MAX_COUNT]
            and not found & ~job[rule + at.RULE_QUALITIES]
            and self._spare_mm(length, self._top_sample(advisor, length), rule) >= 0
        )

    def _options(self, advisor: "Advisor", lowest_cm: int) -> "list[tuple[int, int, int]]":
        """The end, length and points of each first log that is in reach, from the shortest."""
        table, start, options = self._table, advisor.position_cm, []
        for length in self._lengths(advisor):
            end_cm = start + table.cells[length + at.CUT_CM]
            points = log_points(table, length, start) if end_cm >= lowest_cm else at.NO_FIT
            if points != at.NO_FIT and at.guard(table.stem.cells, table.cells, at.SLACK):
                options.append((end_cm, length, points))
        if table.job.strategy == FIXED:  # which has no prices to hold the order by
            options = [own for own in options if self._keeps_the_rule(advisor, own[1])] or options
        return sorted(options)

    def _failure(self, points: int, back_cm: int) -> int:
        """What it costs if a log fails, and the next shorter one ends that far below."""
        if back_cm + SETTLING_CM > self._reach_cm + self._sensor_cm:
            return points
        cost = self._points_a_m * max(back_cm - self._sensor_cm, 0) // 100
        return cost + (points // _SHORTER_LOSS if self._reach_cm < TOP_CM else 0)

    def _choose(self, advisor: "Advisor", saw_cm: int) -> None:
        advisor.imagine()
        start, lowest_cm = advisor.position_cm, saw_cm - self._reach_cm
        options = self._options(advisor, lowest_cm)
        best, best_total, shorter_cm, last_cm, above = 0, at.NO_FIT, -TOP_CM, -TOP_CM, 0
        for end_cm, length, points in options:
            if end_cm > last_cm:
                shorter_cm, last_cm = last_cm, end_cm
                above = points_above(self._table, length, start)
            failure = self._failure(max(points, 0), end_cm - shorter_cm)
            total = points + above - failure // _CHANCE_ONE * self._risk(advisor, length)
            total -= self._points_a_m * max(saw_cm - end_cm, 0) // 100
            if total > best_total:
                best, best_total = length, total
        if best:
            ruled = self._keeps_the_rule(advisor, best)
            advisor.aim_at(best, advisor.advice[RULE_SET] if ruled else NO_RULE_SET, start)
            self._look_in_time(advisor, best, options)
        elif advisor.advice[END_CM] < lowest_cm:
            self._cut_off(advisor, lowest_cm)

    def _look_in_time(
        self, advisor: "Advisor", length: int, options: "list[tuple[int, int, int]]"
    ) -> None:
        """While the target may fail, decide again before a shorter log is out of reach."""
        if advisor.advice[ACTION] != FEED or not self._risk(advisor, length):
            return
        free_cm = self._sensor_cm + (0 if self._points_a_m else self._reach_cm) - SETTLING_CM
        for end_cm, _, _ in options:
            look_cm = (end_cm + max(free_cm, 0) + 9) // 10 * 10
            if self._table.stem.cells[at.SEEN] * 10 <= look_cm < advisor.look_cm:
                advisor.look_cm = look_cm
