"""Checks a job's constraints, rules and controls, once job_reading.py has read its log types.

A board has no room for the code of both at once.
"""

from . import layouts, limits
from .fields import array, checked, integer, integers, read_into
from .job import FIXED, PRICED, Constraint, Control, Job, LogType, Rule


def _constraint(wire: object, types: int) -> Constraint:
    constraint = Constraint()
    read_into(constraint, layouts.CONSTRAINT, wire, "a constraint")
    integers(
        constraint.part + constraint.whole, 2 * types, 0, types - 1, "a constraint's log types"
    )
    array(constraint.tops_mm or [0] * 4, 4, 4, "tops_mm")
    constraint.sign = 1 if constraint.least else -1
    return constraint


def _rule(wire: object, kind: LogType) -> Rule:
    """Nil is the market's own."""
    rule = Rule(*checked(layouts.RULE, wire or [kind.min_top_mm, kind.qualities], "a rule"))
    last = len(kind.lengths_cm) - 1
    return Rule(
        integer(rule.min_top_mm, kind.min_top_mm, limits.MAX_DIAMETER_MM, "min_top_mm"),
        rule.qualities & kind.qualities,
        rule.max_count,
        integer(rule.first_length, 0, last, "first_length"),
        min(rule.last_length, last),
    )


def _rules(wire: object, types: "list[LogType]", known: "dict[Rule, Rule]") -> "list[Rule]":
    rules = [_rule(*pair) for pair in zip(array(wire, len(types), len(types), "a rule-set"), types)]
    return [known.setdefault(rule, rule) for rule in rules]


def read_rules(job: Job) -> None:
    job.constraints = [_constraint(row, len(job.types)) for row in job.constraints]
    if not job.rule_sets and job.strategy != PRICED:
        raise ValueError("this strategy needs a rule-set")
    known: dict[Rule, Rule] = {}  # rule-sets share most rules
    for at, row in enumerate(job.rule_sets):
        job.rule_sets[at] = _rules(row, job.types, known)
    steered = 0 if job.strategy == FIXED else len(job.constraints)
    rows = array(job.controls, steered, steered, "controls")
    job.controls = [Control(*checked(layouts.CONTROL, row, "a control")) for row in rows]
    for control in job.controls:
        if control.barrier is not None:
            checked(layouts.BARRIER, control.barrier, "a barrier")
